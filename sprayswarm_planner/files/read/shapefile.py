"""Reads Shapefiles, even if their side files are missing or stale."""

from __future__ import annotations

import struct
from functools import partial
from pathlib import PurePath
from typing import Any

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.layer import Layer, Source
from sprayswarm_planner.files.text import code_page
from sprayswarm_planner.model.errors import InputError

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
SHAPEFILE_SIDES = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd")

_RAW_ENCODING = "ISO-8859-1"
"""This encoding maps each byte to one character, so the bytes can be decoded again later."""
_HEADER_BYTES = 100
_DBF_LANGUAGE_AT = 29
"""The offset of the byte in a .dbf's header that names its code page."""
_DBF_ANY_LANGUAGE = (0, 0x57)
"""The values of that byte that name no particular code page."""
_FOR_PROJ = ("EPSG:", "ESRI:", "+PROJ", "PROJCRS[", "GEOGCRS[", "COMPOUNDCRS[")
"""A .prj that begins with one of these is not in Esri's format, but PROJ can read it."""


def read_shapefile(source: Source) -> list[Layer]:
    import fiona

    stem = PurePath(source.name).stem
    table, page, prj = (source.beside(f"{stem}.{suffix}") for suffix in ("dbf", "cpg", "prj"))
    words = int.from_bytes(source.data[24:28], "big")
    if len(source.data) < max(2 * words, _HEADER_BYTES):
        raise source.damaged()
    system = _unquoted(prj.text) if prj else ""
    files = {"copy.shp": source.data}
    files |= {"copy.prj": system.encode()} if system else {}
    files |= {"copy.cpg": page.text.encode()} if page else {}
    encoding = None
    if table:
        files["copy.dbf"] = table.data
        encoding = _table_encoding(table, files.get("copy.cpg", b"").strip().upper())
    else:
        source.warnings.append(f"{source.name} has no .dbf beside it, so names and roles are lost.")
    # The index is rebuilt, so a lost or stale .shx does no harm.
    with gdal.copied(source.name, files, SHAPE_RESTORE_SHX="YES") as folder:
        opened = partial(fiona.open, folder / "copy.shp", driver="ESRI Shapefile")
        try:
            with opened() as collection:
                is_known = bool(collection.crs_wkt)
        except (fiona.errors.FionaError, fiona._err.CPLE_BaseError):
            is_known = False
        if not is_known:
            (folder / "copy.prj").unlink(missing_ok=True)
        with opened(encoding=encoding and _RAW_ENCODING) as collection:
            layer = gdal.layer_of(collection, source.name, partial(_recoded, encoding))
    if prj and system and not is_known:
        layer.crs = system if system.upper().startswith(_FOR_PROJ) else None
        layer.broken_system = "" if layer.crs else prj.name
    if table and len(layer.features) > int.from_bytes(table.data[4:8], "little"):
        raise InputError(f"{table.name} has fewer rows than there are shapes. Export both again.")
    return [layer]


def _unquoted(text: str) -> str:
    """Remove the quotes that a .prj gets when a script writes it as JSON or as a table's cell."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace('\\"', '"').replace('""', '"').strip()
    return text


def _table_encoding(table: Source, declared: bytes) -> str | None:
    """Return the encoding of the .dbf, or None if it declares a code page that GDAL will apply."""
    rows, header_bytes, row_bytes = struct.unpack("<4xIHH", table.data[:12].ljust(12, b"\xff"))
    if len(table.data) < max(header_bytes + rows * row_bytes, _DBF_LANGUAGE_AT + 1):
        raise table.damaged()
    has_language = table.data[_DBF_LANGUAGE_AT] not in _DBF_ANY_LANGUAGE
    if not declared.startswith(b"UTF") and (declared or (has_language and not table.encoding)):
        return None
    return code_page(table.data[header_bytes:], table.name, table.warnings, table.encoding)


def _recoded(encoding: str | None, value: Any) -> Any:
    """Decode a raw cell.

    Fiona would drop a name that the column's width has cut in mid-character.
    """
    if encoding and isinstance(value, str):
        return value.encode(_RAW_ENCODING).decode(encoding, "replace")
    return value
