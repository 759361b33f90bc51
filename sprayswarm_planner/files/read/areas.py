"""Builds well-formed GeoJSON polygons in batches, which is much quicker than one by one."""

from __future__ import annotations

from itertools import chain, product
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

BATCH_SIZE = 2000
"""How many geometries make a batch."""
_KINDS = ("Polygon", "MultiPolygon")


def plain_areas(geometries: list[Any]) -> list[BaseGeometry | None]:
    """Return the shape of each polygon or multipolygon, and None for any other geometry.

    If one polygon is malformed or open, all those of its type in its batch get None.
    """
    shapes = np.full(len(geometries), None)
    for start, kind in product(range(0, len(geometries), BATCH_SIZE), _KINDS):
        batch = enumerate(geometries[start : start + BATCH_SIZE], start)
        rows = [row for row, g in batch if type(g) is dict and g.get("type") == kind]
        try:
            shapes[rows] = _areas([geometries[row].get("coordinates") for row in rows], kind)
        except (ValueError, TypeError, OverflowError):
            continue
    return list(shapes)


def _areas(nested: list[Any], kind: str) -> Any:
    """Build the shapes of one batch. Raises ValueError if any is malformed or open."""
    offsets = []
    for least in (1, 4) if kind == "Polygon" else (1, 1, 4):
        counts, nested = _opened(nested, least)
        offsets.append(np.append(0, counts.cumsum()))
    widths, numbers = _opened(nested, 2)
    xy = np.array(numbers, dtype=np.float64).reshape(len(widths), widths.max())[:, :2]
    starts, ends = offsets[-1][:-1], offsets[-1][1:] - 1
    is_even = widths.min() == widths.max()
    if not (is_even and np.isfinite(xy).all() and (xy[starts] == xy[ends]).all()):
        raise ValueError
    geometry_type = shapely.GeometryType[kind.upper()]
    return shapely.from_ragged_array(geometry_type, np.ascontiguousarray(xy), offsets[::-1])


def _opened(lists: list[Any], least: int) -> tuple[np.ndarray, list[Any]]:
    """Return the length of each list, and all their items in one list."""
    counts = np.fromiter(map(len, lists), dtype=np.int64, count=len(lists))
    if not set(map(type, lists)) <= {list, tuple} or counts.min() < least:
        raise ValueError
    return counts, list(chain.from_iterable(lists))
