"""Which reader a file needs. Its content decides, since suffixes are often wrong."""

from __future__ import annotations

from pathlib import Path, PurePath

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.folders import Allowance, Folder, on_disk, unzipped
from sprayswarm_planner.files.read.geojson import read_geojson
from sprayswarm_planner.files.read.gpx import read_gpx
from sprayswarm_planner.files.read.isoxml import read_accesses, read_isoxml
from sprayswarm_planner.files.read.json_text import parse_json
from sprayswarm_planner.files.read.kml import read_kml
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.poly import is_poly, read_poly
from sprayswarm_planner.files.read.properties import Role
from sprayswarm_planner.files.read.qgc import is_qgc, read_qgc
from sprayswarm_planner.files.read.table import read_table
from sprayswarm_planner.files.read.xml_text import parse_xml
from sprayswarm_planner.model.errors import InputError

FORMATS = (
    "GeoJSON, KML, KMZ, GPX, Shapefile, GeoPackage, ISOXML, .poly, QGroundControl .plan or CSV"
)

MEMBER_ENDINGS = (
    *(".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".shp", ".gpkg", "taskdata.xml"),
    *(".poly", ".plan", ".csv", ".tsv", ".wkt", ".zip"),
)
RASTER_ENDINGS = (".tif", ".tiff")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_JSON_SUFFIXES = (".geojson", ".json", ".plan")
_TABLE_SUFFIXES = (".csv", ".tsv", ".wkt")
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


class UnknownKindError(InputError):
    """A file is in no format that is read."""


class _UnknownTextError(UnknownKindError, NotBoundariesError):
    pass


def read_layers(
    path: Path, warnings: list[str], encoding: str | None, use: Role | None = None
) -> list[Layer]:
    """All that a file, an archive or a folder holds. `use` is the role that it was given for."""
    opened = on_disk(path, warnings, encoding)
    if isinstance(opened, Folder):
        return _read_folder(opened, use, Allowance(), depth=0)
    return _read(opened, use, Allowance(), depth=0)


def _read(source: Source, use: Role | None, allowance: Allowance, depth: int) -> list[Layer]:
    if source.data.startswith(ZIP_MARKS):
        return _read_folder(unzipped(source, allowance, depth), use, allowance, depth + 1)
    if source.data.startswith(TIFF_MARKS):
        raise InputError(
            f"{source.name} is a raster, which has no boundaries. "
            "If it is a map of doses, give it with --prescription."
        )
    return read_source(source, use)


def is_in_rx(name: str) -> bool:
    """Whether a folder's member is where DJI and John Deere keep prescriptions."""
    return PurePath(name).parent.name.lower() == "rx"


def read_source(source: Source, use: Role | None = None) -> list[Layer]:
    """All that a file holds which is no archive."""
    suffix = PurePath(source.name).suffix.lower()
    if suffix in gdal.SHAPEFILE_SIDES:
        raise InputError(f"{source.name} is one part of a Shapefile. Give the .shp file.")
    if source.data.startswith(gdal.SHAPEFILE_MARK):
        return gdal.read_shapefile(source)
    if source.data.startswith(gdal.SQLITE_MARK):
        return gdal.read_geopackage(source)
    start = source.text.lstrip().lstrip("\x1e")[:1000]
    if not start:
        raise InputError(f"{source.name} is empty. Save or download it again.")
    if "\0" in source.text or suffix in (".shp", ".gpkg"):
        raise UnknownKindError(
            f"{source.name} is damaged, or binary data of an unknown kind. Give {FORMATS}."
        )
    if start[0] == "<":
        return _read_xml(source, use)
    if suffix in _JSON_SUFFIXES or (start[0] in "{[" and suffix not in _TABLE_SUFFIXES):
        values = parse_json(source)
        return read_qgc(source, values[0], use) if is_qgc(values) else read_geojson(source, values)
    if is_poly(source, suffix):
        return read_poly(source)
    if suffix not in (*_TABLE_SUFFIXES, ".txt"):
        try:
            return read_table(source, use)
        except NotBoundariesError:
            raise _unknown(source) from None
    return read_table(source, use)


def _read_xml(source: Source, use: Role | None) -> list[Layer]:
    root = parse_xml(source)
    if root.tag == "iso11783_taskdata":
        return read_accesses(source, root) if use == "parking" else read_isoxml(source, root)
    if root.tag == "gpx":
        return read_gpx(source, root)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return read_kml(source, root)
    if root.tag == "html":
        raise InputError(f"{source.name} is a web page. Download the boundary file itself.")
    raise _unknown(source)


def _read_folder(folder: Folder, use: Role | None, allowance: Allowance, depth: int) -> list[Layer]:
    layers, maps = [], []
    # Beside boundaries, a GPX file is more likely the log of a drive than a field.
    endings = (*MEMBER_ENDINGS, ".gpx") if use == "parking" else MEMBER_ENDINGS
    names = {name for name in folder.names if name.lower().endswith(endings)}
    has_boundaries = not folder.is_archive or not all(map(is_in_rx, names))
    for name in folder.names:
        if name.lower().endswith(RASTER_ENDINGS):
            maps.append(Layer(folder.shown(name), other_map="a raster"))
        elif name in names and is_in_rx(name) and has_boundaries:
            maps.append(Layer(folder.shown(name), other_map="a prescription"))
        elif name in names:
            try:
                layers += _read(folder.open(name), use, allowance, depth)
            except NotBoundariesError as error:
                folder.warnings.append(f"Passed over: {error}")
    if not layers:
        hint = f" Give {maps[0].source} with --prescription, if it is a map." if maps else ""
        raise NotBoundariesError(f"{folder.name} holds no boundary file. Give {FORMATS}.{hint}")
    return layers + maps


def _unknown(source: Source) -> InputError:
    return _UnknownTextError(f"{source.name} is no boundary file of a known kind. Give {FORMATS}.")
