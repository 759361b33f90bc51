"""Checks elevation grids in text formats, since GDAL reads any word among their numbers as 0."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from sprayswarm_planner.files.read.terrain.rasters import label_of
from sprayswarm_planner.model.errors import InputError

TEXT_DRIVERS = ("AAIGrid", "GRASSASCIIGrid", "XYZ")

_NUMBERS = b"0123456789+-.,;eE \t\r\n\x1a"
_FIRST_ROW = re.compile(rb"^[ \t]*[-+.\d]", re.MULTILINE)
_WORD = re.compile(rb"[^\s,;]*[^-+.,;\deE\s\x1a][^\s,;]*")
_DASH = re.compile(rb"-(?![\d.nN])")
_CHUNK_BYTES = 2**22


def check_text_grid(name: str, nodata: float | None) -> None:
    """Refuse a grid with a cell that is not a number. NaN is allowed if it is the nodata value."""
    allowed = (b"nan", b"-nan") if nodata is not None and math.isnan(nodata) else ()
    line, is_header = 1, True
    for text in _chunks(name):
        start = 0
        if is_header and (row := _FIRST_ROW.search(text)):
            start, is_header = row.start(), False
        if not is_header and (cell := _bad_cell(text, start, allowed)):
            line += text.count(b"\n", 0, cell.start())
            shown = cell[0][:30].decode(errors="replace")
            raise InputError(
                f"{label_of(name)}, line {line}, has {shown!r} for a cell, which would be read as "
                "an altitude of 0. Give a number, or the grid's nodata value, such as -9999."
            )
        line += text.count(b"\n")


def _bad_cell(text: bytes, start: int, allowed: tuple[bytes, ...]) -> re.Match[bytes] | None:
    if text[start:].translate(None, _NUMBERS):
        for word in _WORD.finditer(text, start):
            if word[0].lower() not in allowed:
                return word
    return _DASH.search(text, start)


def _chunks(name: str) -> Iterator[bytes]:
    """Yield the file in chunks of whole lines, a few megabytes each."""
    with ExitStack() as stack:
        if member := re.fullmatch(r"/vsizip/(.*?\.zip)/(.*)", name, re.IGNORECASE):
            archive = stack.enter_context(zipfile.ZipFile(member[1]))
            file = stack.enter_context(archive.open(member[2]))
        else:
            file = stack.enter_context(Path(name).open("rb"))
        while text := file.read(_CHUNK_BYTES):
            yield text + file.readline()
