"""Delimited text as a spreadsheet saves it: finds the header, the delimiter and the rows."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from sprayswarm_planner.files.read.layer import NotBoundariesError, Source
from sprayswarm_planner.files.read.properties import DECISIVE, clean_key, key
from sprayswarm_planner.files.read.wkt import is_wkt
from sprayswarm_planner.files.text import MAX_FILE_BYTES
from sprayswarm_planner.model.errors import InputError

MAX_ROWS = 2_000_000

_WKT = ("wkt", "wktgeom", "geometry", "geom", "thegeom", "geomwkt", "geometrywkt")
_LON = ("lon", "lng", "long", "longitude", "longitud", "längengrad", "долгота", "経度", "经度")
_LAT = ("lat", "latitude", "latitud", "breitengrad", "широта", "緯度", "纬度")
_X = ("x", "easting", "east", "pointx", "xcoord", "rechtswert")
_Y = ("y", "northing", "north", "pointy", "ycoord", "hochwert")
_UNIT = re.compile(r"[(\[].*|[\s_](deg|degrees|dd|wgs84|m)\s*$", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_DELIMITERS = ",;\t| "
_HEADER_WITHIN_ROWS = 100
"""The header is looked for in this many lines at the start of the file."""
_MAX_HEADER_LENGTH = 100_000
_END = "\uffff"
"""This is appended as a last line. If it turns up inside a cell, a quote was never closed."""

Row = tuple[int, tuple[str, ...]]
"""A line's number, and its cells."""


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    shape_columns: tuple[int, ...]
    """The index of the WKT column, or the indices of the x and y columns."""
    rows: list[Row]
    """The rows, each as long as the header. Empty rows are left out."""


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    cells: list[str]
    shape_columns: tuple[int, ...]

    def fits(self, line: str) -> bool:
        cells = _cells(line, self.delimiter) + [""] * len(self.cells)
        return all(_DIGIT.search(cells[column]) for column in self.shape_columns)


def read_sheet(source: Source) -> Sheet:
    lines = source.text.split("\n", _HEADER_WITHIN_ROWS)[:_HEADER_WITHIN_ROWS]
    check_rows(source.text.count("\n"), source.name)
    header = _find_header(lines, source)
    if header is not None:
        meanings = list(map(clean_key, header.cells))
        for name in DECISIVE:
            if meanings.count(name) > 1:
                raise InputError(f"{source.name} has two columns for {name}. Keep one of them.")
        rows = list(_rows(source, header))
        if rows and not any(_DIGIT.search(cell) for cell in rows[0][1]):
            source.warnings.append(f"Took {source.name}, line {rows.pop(0)[0]}, for a subheading.")
        return Sheet(header.cells, header.shape_columns, rows)
    for skipped, text in enumerate(lines):
        if is_wkt(text.lstrip('" ')):
            rest = enumerate(source.text.split("\n")[skipped:], skipped + 1)
            return Sheet(["wkt"], (0,), [(n, (t.strip('" '),)) for n, t in rest if t.strip()])
    raise NotBoundariesError(
        f"{source.name} has no header that names its coordinates. Name a column wkt, or two "
        "columns lat and lon, or x and y."
    )


def check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"{source} has more than the limit of {MAX_ROWS:,} rows. "
            "Save just the part that this job needs."
        )


def _find_header(lines: list[str], source: Source) -> _Header | None:
    """Find the last line before the data that could be a header, as a title may look like one."""
    header = None
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(_DELIMITERS)]
    for (number, line), (_, following) in itertools.pairwise([*filled, (0, "")]):
        if is_wkt(line.lstrip('" ')) or (header and header.fits(line)):
            break
        # Delimiters that the line has are tried first, since any other would make it a single
        # column. A space comes last, since it may be part of a name.
        for delimiter in sorted(_DELIMITERS, key=lambda d: (d == " ", d not in line)):
            cells = _cells(line, delimiter)
            if columns := _shape_columns(cells, _cells(following, delimiter), source):
                header = _Header(number, delimiter, cells, columns)
                break
    return header


def _cells(line: str, delimiter: str) -> list[str]:
    text = line[:_MAX_HEADER_LENGTH]
    row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


def _shape_columns(header: list[str], first: list[str], source: Source) -> tuple[int, ...]:
    if any(map(is_wkt, header)):
        return ()
    keys = [key(_UNIT.sub("", cell[:100])) for cell in header]
    wkt = [i for i, cell in enumerate(first[: len(keys)]) if is_wkt(cell) and keys[i]]
    if wkt and (len(first) <= len(header) or keys[wkt[0]] in _WKT):
        return (wkt[0],)
    for names in ((_WKT,), (_LON, _LAT), (_X, _Y)):
        found = [[i for i, k in enumerate(keys) if k in spellings] for spellings in names]
        if all(found):
            if any(len(columns) > 1 for columns in found):
                twice = [header[i] for columns in found if len(columns) > 1 for i in columns]
                raise InputError(f"{source.name} has the columns {twice}. Keep one of them.")
            return tuple(columns[0] for columns in found)
    return ()


def _rows(source: Source, found: _Header) -> Iterator[Row]:
    skip, delimiter, header = found.line, found.delimiter, tuple(found.cells)
    width, passed_over = len(header), (header, (_END,))
    lines = itertools.islice(io.StringIO(f"{source.text}\n{_END}"), skip, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    old_limit = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        for row in reader:
            cells = tuple(map(str.strip, row))
            if not any(cells) or cells in passed_over:
                continue
            if cells[-1].endswith(_END):
                raise InputError(
                    f"{source.name} is cut short, or has a quote that is never closed. "
                    "Correct it, or export it again."
                )
            if len(cells) != width:
                if any(cells[width:]):
                    raise InputError(
                        f"{source.name}, line {skip + reader.line_num}, has more cells than the "
                        f"header. Put quotes round a cell that holds {delimiter!r}, as WKT and "
                        "decimal commas do."
                    )
                cells = (cells + ("",) * width)[:width]
            yield skip + reader.line_num, cells
    finally:
        csv.field_size_limit(old_limit)
