"""GeoPackages: every table of features."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path, PurePath

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.layer import Layer, Source
from sprayswarm_planner.model.errors import InputError

SQLITE_MARK = b"SQLite format 3\x00"


def read_geopackage(source: Source) -> list[Layer]:
    import fiona

    files = {"copy.gpkg": source.data}
    # A GeoPackage that is open in a GIS keeps its latest edits in this log.
    if log := source.beside(f"{PurePath(source.name).name}-wal"):
        files["copy.gpkg-wal"] = log.data
    layers = []
    with gdal.copied(source.name, files) as folder:
        try:
            tables = _feature_tables(source, folder / "copy.gpkg")
        except sqlite3.Error:
            raise source.damaged() from None
        for table in tables:
            with fiona.open(folder / "copy.gpkg", driver="GPKG", layer=table) as collection:
                layers.append(gdal.table_of(collection, source.name))
    return layers


def _feature_tables(source: Source, path: Path) -> list[str]:
    """List the feature tables. Views are left out, since a view is a query that may never end."""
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
