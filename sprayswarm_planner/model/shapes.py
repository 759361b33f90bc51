"""Small helpers for shapely's geometry."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.trajectory import Floats

SEAM_M = 0.3
"""Fields that are no farther apart than this count as touching."""
_DENSE_VERTICES = 1000
"""An outline is dense if it has more vertices than this, and more than one a metre."""
_STAGES_M = (0.1, 0.4)
"""The small buffers that smooth a dense outline before the rest of its offset."""


class Region:
    """Ground in many parts, indexed so that a look-up handles only the parts that are near."""

    def __init__(self, shape: BaseGeometry) -> None:
        self._tree = shapely.STRtree(polygons_of(shape))

    def near(self, shape: BaseGeometry, reach_m: float = 0.0) -> BaseGeometry:
        """The parts that lie within `reach_m` of a shape."""
        found = self._tree.query(shape, predicate="dwithin", distance=reach_m)
        return shapely.MultiPolygon(list(self._tree.geometries[np.sort(found)]))

    def outside(self, shape: BaseGeometry) -> BaseGeometry:
        """The shape less this ground. If the two do not meet, it returns the same object."""
        if not len(self._tree) or (near := self.near(shape)).is_empty:
            return shape
        return shapely.MultiPolygon(polygons_of(shape - near))


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """The polygons in any geometry, without the stray lines and points that an overlay leaves."""
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in polygons_of(part)]


def rings_of(shape: BaseGeometry) -> list[Floats]:
    """Every outline and hole, as closed rows of x and y."""
    rings: list[Floats] = []
    for polygon in polygons_of(shape):
        holed = shapely.get_num_interior_rings(polygon)
        rings += map(shapely.get_coordinates, shapely.get_rings(polygon) if holed else [polygon])
    return rings


def edges_of(shape: BaseGeometry) -> Floats:
    """Every edge, as a row of x0, y0, x1, y1."""
    edges = [np.hstack([ring[:-1], ring[1:]]) for ring in rings_of(shape)]
    return np.concatenate(edges) if edges else np.empty((0, 4))


def corners_kept(points: Floats, tolerance_m: float) -> list[int]:
    """The indices of the points that Douglas and Peucker's simplification keeps of a line."""
    numbered = shapely.linestrings(np.column_stack([points, np.arange(len(points))]))
    simple = shapely.simplify(numbered, tolerance_m, preserve_topology=False)
    return [int(index) for index in shapely.get_coordinates(simple, include_z=True)[:, 2]]


def offset(shapes: Iterable[BaseGeometry], metres: float, **style: object) -> np.ndarray:
    """Buffer the shapes as `shapely.buffer` does, to within 3 cm.

    This is many times faster for a densely logged outline.
    """
    given = np.fromiter(shapes, dtype=np.object_)
    is_dense = shapely.get_num_coordinates(given) > np.maximum(
        shapely.length(given), _DENSE_VERTICES
    )
    given[~is_dense] = shapely.buffer(given[~is_dense], metres, **style)
    for index in np.flatnonzero(is_dense):
        given[index] = _in_stages(given[index], metres, **style)
    for index in np.flatnonzero(~shapely.is_valid(given)):
        given[index] = made_valid(given[index])
    return given


@lru_cache(maxsize=8)
def _in_stages(shape: BaseGeometry, metres: float, **style: object) -> BaseGeometry:
    """Buffer a shape in steps, each of which smooths the wobbles that would slow the next."""
    for stage_m in _STAGES_M:
        if abs(metres) > 2 * stage_m:
            step_m = math.copysign(stage_m, metres)
            shape, metres = shape.buffer(step_m, quad_segs=4).simplify(0.01), metres - step_m
    return shape.buffer(metres, **style)


def made_valid(area: BaseGeometry) -> BaseGeometry:
    """The area, repaired if it is not valid.

    A mitred buffer or a simplification can cross itself, and would then fail an overlay.
    """
    return area if area.is_valid else shapely.union_all(polygons_of(shapely.make_valid(area)))


def grown_square(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """A buffer that keeps corners sharp."""
    # GEOS finds parallel sides by dividing by 0, which numpy would report.
    with np.errstate(divide="ignore", invalid="ignore"):
        return made_valid(shape.buffer(metres, join_style="mitre", mitre_limit=2))


def closed(shape: BaseGeometry, gap_m: float) -> BaseGeometry:
    """The morphological closing of a shape: every gap narrower than `gap_m` is filled."""
    return grown_square(grown_square(shape, gap_m / 2), -gap_m / 2)


def connected_groups(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The connected components of the numbers below `count`, where each pair is a link.

    The groups, and the numbers in each, are in rising order.
    """
    leaders = list(range(count))

    def leader(member: int) -> int:
        while leaders[member] != member:
            leaders[member] = member = leaders[leaders[member]]
        return member

    for one, other in pairs:
        leaders[leader(one)] = leader(other)
    groups: dict[int, list[int]] = {}
    for member in range(count):
        groups.setdefault(leader(member), []).append(member)
    return list(groups.values())
