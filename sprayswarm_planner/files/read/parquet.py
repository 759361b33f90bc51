"""Reads GeoParquet through pyarrow, since the usual builds of GDAL have no driver for it."""

from __future__ import annotations

import json
from typing import Any

import shapely
from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.folders import too_large
from sprayswarm_planner.files.read.geojson import to_shapes
from sprayswarm_planner.files.read.layer import (
    WGS84,
    Layer,
    NotBoundariesError,
    Source,
    check_count,
)
from sprayswarm_planner.files.repair import positions
from sprayswarm_planner.files.text import MAX_FILE_BYTES
from sprayswarm_planner.model.errors import InputError

PARQUET_MARK = b"PAR1"

_BATCH_ROWS = 64
"""Rows are read in small batches, since a compressed value may expand in every row."""


def read_parquet(source: Source) -> list[Layer]:
    try:
        import pyarrow  # pyarrow is optional, and slow to import.
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source.name} is GeoParquet, which needs pyarrow. Install it with "
            "`pip install 'sprayswarm_planner[parquet]'`, or export the file as a GeoPackage."
        ) from None
    try:
        return [_layer(source, pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.data)))]
    except (
        *(pyarrow.ArrowException, shapely.errors.ShapelyError, OSError, RecursionError),
        *(ValueError, LookupError, TypeError, AttributeError, OverflowError, NotImplementedError),
    ):
        raise source.damaged() from None


def _layer(source: Source, file: Any) -> Layer:
    import pyarrow.types

    facts = file.metadata
    if b"geo" not in (facts.metadata or {}):
        raise NotBoundariesError(f"{source.name} is Parquet with no shapes. Save it as GeoParquet.")
    check_count(facts.num_rows, source.name)
    groups = map(facts.row_group, range(facts.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_FILE_BYTES:
        raise too_large(source.name)
    geo = json.loads(facts.metadata[b"geo"])
    primary = geo["primary_column"]
    column = geo["columns"][primary]
    crs = column.get("crs", WGS84)
    layer = Layer(source.name, json.dumps(crs) if isinstance(crs, dict) else crs)
    plain = [
        field.name
        for field in file.schema_arrow
        if field.name not in geo["columns"]
        and not (pyarrow.types.is_nested(field.type) or pyarrow.types.is_temporal(field.type))
    ]
    size = 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=[*plain, primary], use_threads=False):
        if (size := size + batch.nbytes) > MAX_FILE_BYTES:
            raise too_large(source.name)
        rows, first = batch.to_pylist(), len(layer.features) + 1
        places = [f"{source.name}, row {first + index}" for index in range(len(rows))]
        shapes = _shapes([row.pop(primary) for row in rows], column["encoding"], places)
        for shape, row, where in zip(shapes, rows, places, strict=True):
            layer.add(shape, row, where)
    return layer


def _shapes(cells: list[Any], encoding: str, places: list[str]) -> list[BaseGeometry]:
    """Decode shapes from well-known binary, or from GeoArrow's nested lists of points."""
    if encoding.upper() != "WKB":
        geometries = [cell and {"type": encoding, "coordinates": _nested(cell)} for cell in cells]
        return to_shapes([geometry or None for geometry in geometries], places, [])
    flat = shapely.force_2d(shapely.from_wkb(cells))
    shapes = [GeometryCollection() if shape is None else shape for shape in flat]
    for shape, where in zip(shapes, places, strict=True):
        positions(shapely.get_coordinates(shape), where)
    return shapes


def _nested(cell: Any) -> Any:
    if isinstance(cell, dict):
        return [cell["x"], cell["y"]]
    return list(map(_nested, cell)) if isinstance(cell, list) else cell
