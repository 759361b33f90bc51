"""Esri's File Geodatabase, which is a folder of tables."""

from __future__ import annotations

import re

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.folders import Folder, too_large
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError
from sprayswarm_planner.files.text import MAX_FILE_BYTES
from sprayswarm_planner.model.errors import InputError

_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtab(le|lx)", re.IGNORECASE)


def is_geodatabase(folder: Folder) -> bool:
    return any(map(_TABLE.fullmatch, folder.names))


def read_geodatabase(folder: Folder) -> list[Layer]:
    if any(name.lower().endswith(".cdf") for name in folder.names):
        raise InputError(f"{folder.name} is compressed. Uncompress it in ArcGIS, or export it.")
    files, size = {}, 0
    for name in filter(_TABLE.fullmatch, folder.names):
        files[f"copy.gdb/{name.lower()}"] = data = folder.read(name)
        if (size := size + len(data)) > MAX_FILE_BYTES:
            raise too_large(folder.name)
    with gdal.copied(folder.name, files) as copy, gdal.failing_on_logged_errors(folder.name):
        layers = [
            gdal.table_of(collection, folder.name)
            for collection in gdal.collections(copy / "copy.gdb", "OpenFileGDB")
            if collection.schema["geometry"] != "None"
        ]
    if not layers:
        raise NotBoundariesError(f"{folder.name} has no feature class. Export the fields to it.")
    return layers
