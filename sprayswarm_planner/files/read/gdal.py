"""Shapefiles and GeoPackages, through GDAL.

GDAL sees only a private copy of a file whose kind has been checked, and one driver. So neither a
path nor a disguised VRT can lead it to other files or to the network.
"""

from __future__ import annotations

import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path, PurePath
from typing import Any

from sprayswarm_planner.files.read.areas import AT_ONCE
from sprayswarm_planner.files.read.geojson import to_shapes
from sprayswarm_planner.files.read.layer import Layer, Source, check_count
from sprayswarm_planner.files.text import code_page
from sprayswarm_planner.model.errors import InputError, SprayswarmError

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
SHAPEFILE_SIDES = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd")
SQLITE_MARK = b"SQLite format 3\x00"

_RAW = "ISO-8859-1"
_HEADER_BYTES = 100
_DBF_LANGUAGE_AT = 29
_DBF_ANY_LANGUAGE = (0, 0x57)
_UNDEFINED_SYSTEMS = ("LOCAL_CS", "ENGCRS", 'GEOGCS["Undefined', 'GEOGCRS["Undefined')


def read_shapefile(source: Source) -> list[Layer]:
    stem = PurePath(source.name).stem
    sides = {suffix: source.beside(f"{stem}.{suffix}") for suffix in ("dbf", "cpg", "prj")}
    words = int.from_bytes(source.data[24:28], "big")
    if len(source.data) < max(2 * words, _HEADER_BYTES):
        raise source.damaged()
    # The index is rebuilt, so a lost or stale .shx does no harm.
    files = {"copy.shp": source.data}
    files |= {f"copy.{s}": side.text.encode() for s in ("cpg", "prj") if (side := sides[s])}
    encoding = None
    if table := sides["dbf"]:
        files["copy.dbf"] = table.data
        encoding = _table_encoding(table, files.get("copy.cpg", b"").strip().upper())
    else:
        source.warnings.append(f"{source.name} has no .dbf beside it, so names and roles are lost.")
    with _copied(source, files) as folder:
        layer = _layer(source, source.name, folder / "copy.shp", "ESRI Shapefile", None, encoding)
    if table and len(layer.features) > int.from_bytes(table.data[4:8], "little"):
        raise InputError(f"{table.name} has fewer rows than there are shapes. Export both again.")
    return [layer]


def read_geopackage(source: Source) -> list[Layer]:
    files = {"copy.gpkg": source.data}
    # A GeoPackage that is open in a GIS keeps its latest edits in this log.
    if log := source.beside(f"{PurePath(source.name).name}-wal"):
        files["copy.gpkg-wal"] = log.data
    with _copied(source, files) as folder:
        path = folder / "copy.gpkg"
        tables = _feature_tables(source, path)
        return [
            _layer(source, f"{source.name}:{table}", path, "GPKG", table, None) for table in tables
        ]


def _table_encoding(table: Source, declared: bytes) -> str | None:
    """None if the file declares a code page, which GDAL then applies."""
    rows, header_bytes, row_bytes = struct.unpack("<4xIHH", table.data[:12].ljust(12, b"\xff"))
    if len(table.data) < max(header_bytes + rows * row_bytes, _DBF_LANGUAGE_AT + 1):
        raise table.damaged()
    has_language = table.data[_DBF_LANGUAGE_AT] not in _DBF_ANY_LANGUAGE
    if not declared.startswith(b"UTF") and (declared or (has_language and not table.encoding)):
        return None
    return code_page(table.data[header_bytes:], table.name, table.warnings, table.encoding)


def _feature_tables(source: Source, path: Path) -> list[str]:
    """Only plain tables are read: a view is a program, and may never end."""
    with closing(sqlite3.connect(path)) as database:
        plain = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = {name for (name,) in database.execute(plain)}
        views = "SELECT 1 FROM sqlite_master WHERE type = 'view' AND name LIKE 'gpkg%'"
        if "gpkg_contents" not in tables or database.execute(views).fetchone():
            raise InputError(f"{source.name} is a database but no GeoPackage. Export it as one.")
        listed = "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' ORDER BY rowid"
        names = [str(name) for (name,) in database.execute(listed)]
    source.warnings.extend(
        f"{source.name}: left out the layer {name!r}, which is a view. Save it as a table."
        for name in names
        if name.lower() not in tables
    )
    return [name for name in names if name.lower() in tables]


def _layer(
    source: Source, name: str, path: Path, driver: str, table: str | None, encoding: str | None
) -> Layer:
    import fiona  # Slow to import, and most jobs do without it.

    # A damaged record can also surface as a SystemError, or as an error of GDAL's own.
    damage = (fiona.errors.FionaError, fiona._err.CPLE_BaseError, SystemError)
    try:
        with (
            fiona.Env(SHAPE_RESTORE_SHX="YES"),
            fiona.open(path, driver=driver, layer=table, encoding=encoding and _RAW) as collection,
        ):
            check_count(len(collection), name)
            crs = collection.crs_wkt
            layer = Layer(name, None if crs.startswith(_UNDEFINED_SYSTEMS) else crs or None)
            titles = {title: _recoded(title, encoding) for title in collection.schema["properties"]}
            features = iter(collection)
            while lot := list(islice(features, AT_ONCE)):
                first = len(layer.features) + 1
                places = [f"{name}, feature {first + index}" for index in range(len(lot))]
                shapes = to_shapes([_geometry(feature.geometry) for feature in lot], places, [])
                for feature, shape, where in zip(lot, shapes, places, strict=True):
                    cells = feature.properties
                    properties = {t: _recoded(cells[raw], encoding) for raw, t in titles.items()}
                    layer.add(shape, properties, where)
    except (*damage, ValueError, LookupError) as error:
        raise source.damaged() from error
    return layer


def _geometry(geometry: Any) -> Any:
    """As GeoJSON. Fiona's own conversion takes longer than the reading."""
    if geometry is None or (coordinates := geometry.coordinates) is None:
        return geometry and geometry.__geo_interface__
    return {"type": geometry.type, "coordinates": coordinates}


def _recoded(value: Any, encoding: str | None) -> Any:
    """Left to fiona, a name that the column's width has cut in mid-letter would vanish."""
    if encoding and isinstance(value, str):
        return value.encode(_RAW).decode(encoding, "replace")
    return value


@contextmanager
def _copied(source: Source, files: dict[str, bytes]) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="sprayswarm-") as folder:
            for name, data in files.items():
                Path(folder, name).write_bytes(data)
            yield Path(folder)
    except (sqlite3.Error, UnicodeError):
        raise source.damaged() from None
    except OSError as error:
        raise SprayswarmError(
            f"Cannot make a working copy of {source.name}: {error.strerror or error}. "
            "Free some space in the temporary folder, or set TMPDIR."
        ) from None
