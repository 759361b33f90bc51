"""Unions and differences of strips.

Strips touch along whole edges, which is fragile in floating point, so the work is done on a grid.
"""

from __future__ import annotations

from collections.abc import Iterable

import shapely
from shapely.geometry.base import BaseGeometry

GRID_M = 1e-4
"""The spacing of the grid to which corners are snapped."""
_SLIVER_M = 0.005
"""Cracks up to twice this wide are closed."""


def union(shapes: Iterable[BaseGeometry]) -> shapely.MultiPolygon:
    whole = shapely.union_all([shapely.Polygon(), *shapes], grid_size=GRID_M)
    return shapely.MultiPolygon([part for part in shapely.get_parts(whole) if part.area])


def area_outside_m2(shape: BaseGeometry, other: BaseGeometry) -> float:
    return float(shapely.difference(shape, other, grid_size=GRID_M).area)


def without_slivers(shape: BaseGeometry) -> BaseGeometry:
    """Close the shape's cracks, whose sides would cross once they are rounded to degrees."""
    closed = shape.buffer(_SLIVER_M, join_style="bevel").buffer(-_SLIVER_M, join_style="mitre")
    return closed.simplify(_SLIVER_M)
