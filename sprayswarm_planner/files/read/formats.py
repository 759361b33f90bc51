"""Chooses the reader for a file by its content, since suffixes are often wrong."""

from __future__ import annotations

import re
from pathlib import PurePath

from sprayswarm_planner.files.read.fences import is_mission, read_fence_items
from sprayswarm_planner.files.read.folders import Folder
from sprayswarm_planner.files.read.geodatabase import is_geodatabase, read_geodatabase
from sprayswarm_planner.files.read.geojson import read_geojson
from sprayswarm_planner.files.read.geopackage import SQLITE_MARK, read_geopackage
from sprayswarm_planner.files.read.gml import is_gml, read_gml
from sprayswarm_planner.files.read.gpx import read_gpx
from sprayswarm_planner.files.read.isoxml import read_accesses, read_isoxml
from sprayswarm_planner.files.read.json_text import parse_json
from sprayswarm_planner.files.read.kml import read_kml
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.parquet import PARQUET_MARK, read_parquet
from sprayswarm_planner.files.read.poly import is_poly, read_poly
from sprayswarm_planner.files.read.properties import Role
from sprayswarm_planner.files.read.qgc import is_qgc, read_qgc
from sprayswarm_planner.files.read.shapefile import SHAPEFILE_MARK, SHAPEFILE_SIDES, read_shapefile
from sprayswarm_planner.files.read.table import read_table
from sprayswarm_planner.files.read.telepac import TELEPAC_ROOTS, read_telepac
from sprayswarm_planner.files.read.workbook import is_workbook, read_workbook
from sprayswarm_planner.files.read.xml_text import parse_xml
from sprayswarm_planner.model.errors import InputError

FORMATS = (
    "GeoJSON, KML, KMZ, GPX, GML, Shapefile, GeoPackage, FileGDB, GeoParquet, ISOXML, Telepac, "
    "CSV, a workbook, or a ground station's polygon, fence or plan"
)

RASTER_ENDINGS = (".tif", ".tiff")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_MEMBER_ENDINGS = (
    *(".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".shp", ".gpkg", "taskdata.xml", ".gpx"),
    *(".poly", ".plan", ".csv", ".tsv", ".wkt", ".zip", ".gml", ".parquet", ".geoparquet"),
    *(".xlsx", ".xlsm", ".ods", ".fen", ".waypoints"),
)
_BINARY_SUFFIXES = (".shp", ".gpkg", ".parquet", ".xlsx", ".ods")
_JSON_SUFFIXES = (".geojson", ".json", ".plan")
_TABLE_SUFFIXES = (".csv", ".tsv", ".wkt")
_BOUNDARY_XML = re.compile(rb"opengis\.net/gml|x-telepac")
"""An .xml file in a folder is read only if its start matches this."""
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "is an old or locked Office file. Save it as .xlsx, with no password",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it",
    b"Rar!\x1a": "is a RAR archive. Unpack it",
    b"\x1f\x8b\x08": "is packed with gzip. Unpack it",
    b"%PDF-": "is a PDF. Ask for the boundary file that it was drawn from",
    b"$Boundary": "is in AgOpenGPS's own metres. Give the Field.kml beside it",
}
"""What to say about the formats that are recognised but not read, by their first bytes."""


class UnknownKindError(InputError):
    """A file is in no format that is read."""


class _UnknownTextError(UnknownKindError, NotBoundariesError):
    pass


def is_in_rx(name: str) -> bool:
    """Whether a folder's member is where DJI and John Deere keep prescriptions."""
    return PurePath(name).parent.name.lower() == "rx"


def members_of(folder: Folder) -> list[str]:
    """List the members that may hold shapes.

    A geodatabase is one member, whose name ends in a slash.
    """
    members = []
    for name in folder.names:
        lower = name.lower()
        if lower.endswith(".gdbtable"):
            members.append(name[: name.rfind("/") + 1])
        elif lower.endswith(_MEMBER_ENDINGS) and not PurePath(name).name.startswith("~$"):
            members.append(name)
        elif lower.endswith(".xml") and not lower.endswith(".shp.xml"):
            start = folder.peek(name).replace(b"\0", b"")
            if _BOUNDARY_XML.search(start) and b"MD_Metadata" not in start:
                members.append(name)
    return list(dict.fromkeys(members))


def read_bundle(folder: Folder, use: Role | None = None) -> list[Layer] | None:
    """Read a folder or an archive that is one geodatabase or workbook.

    Return None for any other.
    """
    if is_geodatabase(folder):
        return read_geodatabase(folder)
    return read_workbook(folder, use) if is_workbook(folder) else None


def read_source(source: Source, use: Role | None = None) -> list[Layer]:
    """Read all layers of a file that is not an archive."""
    suffix = PurePath(source.name).suffix.lower()
    if suffix in SHAPEFILE_SIDES:
        raise InputError(f"{source.name} is one part of a Shapefile. Give the .shp file.")
    if suffix.startswith(".gdb"):
        raise InputError(f"{source.name} is one part of a geodatabase. Give its whole folder.")
    if source.data.startswith(SHAPEFILE_MARK):
        return read_shapefile(source)
    if source.data.startswith(SQLITE_MARK):
        return read_geopackage(source)
    if source.data.startswith(PARQUET_MARK):
        return read_parquet(source)
    for mark, what in _NOT_READ.items():
        if source.data.startswith(mark):
            raise UnknownKindError(f"{source.name} {what}.")
    start = source.text.lstrip().lstrip("\x1e")[:1000]
    if not start:
        raise InputError(f"{source.name} is empty. Save or download it again.")
    if "\0" in source.text or suffix in _BINARY_SUFFIXES:
        raise UnknownKindError(
            f"{source.name} is damaged, or binary data of an unknown kind. Give {FORMATS}."
        )
    if start[0] == "<":
        return _read_xml(source, use)
    if suffix in _JSON_SUFFIXES or (start[0] in "{[" and suffix not in _TABLE_SUFFIXES):
        values = parse_json(source)
        return read_qgc(source, values[0], use) if is_qgc(values) else read_geojson(source, values)
    if is_mission(start):
        return read_fence_items(source)
    if is_poly(source, suffix):
        return read_poly(source, suffix)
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
    if root.tag in TELEPAC_ROOTS:
        return read_telepac(source, root)
    if root.tag == "html":
        raise InputError(f"{source.name} is a web page. Download the boundary file itself.")
    if is_gml(source):
        return read_gml(source, root)
    raise _unknown(source)


def _unknown(source: Source) -> InputError:
    return _UnknownTextError(f"{source.name} is no boundary file of a known kind. Give {FORMATS}.")
