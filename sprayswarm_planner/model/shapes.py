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
"""Fields that are no farther apart than this touch."""
_DENSE = 1000
_STAGES_M = (0.1, 0.4)


class Region:
    """Ground in many parts, of which a look-up handles only the near ones."""

    def __init__(self, shape: BaseGeometry) -> None:
        self._tree = shapely.STRtree(polygons_of(shape))

    def near(self, shape: BaseGeometry, reach_m: float = 0.0) -> BaseGeometry:
        found = self._tree.query(shape, predicate="dwithin", distance=reach_m)
        return shapely.MultiPolygon(list(self._tree.geometries[np.sort(found)]))

    def outside(self, shape: BaseGeometry) -> BaseGeometry:
        """The shape less this ground: the very same shape, if the two do not meet."""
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
    """`shapely.buffer`, within 3 cm. It is many times faster for a densely logged outline."""
    given = np.fromiter(shapes, dtype=np.object_)
    is_dense = shapely.get_num_coordinates(given) > np.maximum(shapely.length(given), _DENSE)
    given[~is_dense] = shapely.buffer(given[~is_dense], metres, **style)
    for index in np.flatnonzero(is_dense):
        given[index] = _in_stages(given[index], metres, **style)
    for index in np.flatnonzero(~shapely.is_valid(given)):
        given[index] = sound(given[index])
    return given


@lru_cache(maxsize=8)
def _in_stages(shape: BaseGeometry, metres: float, **style: object) -> BaseGeometry:
    """Each stage smooths the wobbles that would tangle the next."""
    for stage_m in _STAGES_M:
        if abs(metres) > 2 * stage_m:
            step_m = math.copysign(stage_m, metres)
            shape, metres = shape.buffer(step_m, quad_segs=4).simplify(0.01), metres - step_m
    return shape.buffer(metres, **style)


def sound(area: BaseGeometry) -> BaseGeometry:
    """A mitred buffer or a simplification can cross itself, and would then fail an overlay."""
    return area if area.is_valid else shapely.union_all(polygons_of(shapely.make_valid(area)))


def grown_square(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """A buffer that keeps corners sharp."""
    # GEOS finds parallel sides by dividing by 0, which numpy would report.
    with np.errstate(divide="ignore", invalid="ignore"):
        return sound(shape.buffer(metres, join_style="mitre", mitre_limit=2))


def closed(shape: BaseGeometry, gap_m: float) -> BaseGeometry:
    """With every gap filled that is narrower than this."""
    return grown_square(grown_square(shape, gap_m / 2), -gap_m / 2)


def linked(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The numbers below `count`, in the groups that the pairs join. All are in rising order."""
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
