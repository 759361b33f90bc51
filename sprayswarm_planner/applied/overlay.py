"""Unions and differences of strips. They abut along whole edges, so it is done on a grid."""

from __future__ import annotations

from collections.abc import Iterable

import shapely
from shapely.geometry.base import BaseGeometry

GRID_M = 1e-4
_SLIVER_M = 0.005


def union(shapes: Iterable[BaseGeometry]) -> shapely.MultiPolygon:
    whole = shapely.union_all([shapely.Polygon(), *shapes], grid_size=GRID_M)
    return shapely.MultiPolygon([part for part in shapely.get_parts(whole) if part.area])


def area_outside_m2(shape: BaseGeometry, other: BaseGeometry) -> float:
    return float(shapely.difference(shape, other, grid_size=GRID_M).area)


def without_slivers(shape: BaseGeometry) -> BaseGeometry:
    """With its cracks closed, which would cross themselves once it is rounded to degrees."""
    closed = shape.buffer(_SLIVER_M, join_style="bevel").buffer(-_SLIVER_M, join_style="mitre")
    return closed.simplify(_SLIVER_M)
