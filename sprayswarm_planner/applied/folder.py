"""Writes a record's files into a folder."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from sprayswarm_planner.applied.maps import features_of, geojson_text, write_shapefile
from sprayswarm_planner.applied.page import page_text
from sprayswarm_planner.applied.spray_record import SprayRecord
from sprayswarm_planner.applied.table import csv_text
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.units import Units

TABLE, PAGE = "record.csv", "record.html"
GEOJSON, SHAPEFILE = "as_applied.geojson", "as_applied.shp"
FILES = (TABLE, PAGE, GEOJSON, SHAPEFILE)
_SIDE_FILES = tuple(
    f"as_applied.{end}" for end in ("shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx")
)
"""The shapefile's side files. They include the indexes that a GIS may have added, which would not
fit the new shapes.
"""


def write_record(
    record: SprayRecord, folder: str | os.PathLike[str], *, units: str | None = None
) -> list[str]:
    """Write a spray record as a table, as maps and as a page to print.

    The files are `record.csv`, `record.html`, `as_applied.geojson` and the shapefile
    `as_applied.shp`. They replace those of an earlier record only once all have been written.

    Args:
        record: The record, as `read_record` returns it.
        folder: The folder to write to. It is made if it does not exist.
        units: The units that the page shows: "metric", "us", "mu" or "rai". None shows kilograms
            and hectares. The table and the maps are always metric.

    Returns:
        A warning for each thing that the files could not hold, such as a text that is too long for
        a shapefile.

    Raises:
        InputError: The units are unknown, the folder cannot be written to, or a file would replace
            a folder or the file that the record was read from.
    """
    Units.named(units)
    folder, features, warnings = Path(folder), features_of(record), []
    texts = {TABLE: csv_text(record), PAGE: page_text(record, units)}
    if record.origin:
        texts[GEOJSON] = geojson_text(features)
    else:
        warnings.append(
            "The mission is tied to no place on Earth, so there is no GeoJSON, and the shapefile "
            "is in local metres."
        )
    names = (*FILES, *_SIDE_FILES)
    for path in (folder / name for name in names):
        if path.is_dir() or path.resolve() == record.path.resolve():
            raise InputError(f"{path} would be overwritten. Give another --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Nothing is replaced until all is written, so a full disk leaves the last record whole.
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as name:
            drafts = Path(name).absolute()
            for file, text in texts.items():
                (drafts / file).write_bytes(text.encode(errors="replace"))
            warnings += write_shapefile(features, drafts / SHAPEFILE, on_earth=GEOJSON in texts)
            for file in names:
                if (drafts / file).exists():
                    (drafts / file).replace(folder / file)
                else:
                    (folder / file).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write the record to {folder}: {error.strerror or error}. Free some space, "
            "or give another --out."
        ) from error
    return warnings
