"""The ground to keep away from: holes and zones, each grown by the clearance.

A hazard that has been grown by the clearance is called a wall.
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import polygons_of, rings_of
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.motion.motion_kernel import Motion

NOISE_HOLE_M2 = 0.24
"""A smaller hole is digitising noise.

This is just under the verifier's 0.25 m², so that a borderline hole is avoided.
"""
MAX_CORNERS = 3000
"""The most convex corners that the zones' walls may have. The graph of ways grows as its square."""
GAP_M = 0.02
"""The gap between a wall and a leg along it, so that rounding never puts the leg across."""

_SLIVER_M = 0.05
"""A little extra room round the wide corners, against rounding."""
_SEAM_M = 0.098
"""A narrower hole is a seam between two outlines.

This is just under the verifier's 10 cm, so that a borderline hole is avoided.
"""
_TOLERANCES_M = (0.05, 0.2, 0.5, 1.0)
"""The tolerances with which walls are simplified, tried in turn until few enough corners remain."""
_COARSE_M = 1.5
"""The tolerance with which zones are simplified for the wide corners that a real aircraft takes."""


def grown(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """A buffer with few corners that contains the round buffer: its bevels lie outside the arcs."""
    return shape.buffer(metres, join_style="mitre", mitre_limit=1.05)


def obstacles_in(job: Job) -> BaseGeometry:
    """The holes in the fields, except where another field fills them."""
    parts = [part for field in job.fields for part in polygons_of(field.shape)]
    holed = [part for part in parts if part.interiors]
    holes = shapely.union_all([shapely.Polygon(ring) for part in holed for ring in part.interiors])
    if holes.is_empty:
        return shapely.Polygon()
    tree = shapely.STRtree(parts)
    unfilled = holes - shapely.union_all(
        tree.geometries[np.unique(tree.query(polygons_of(holes))[1])]
    )
    solid = unfilled.buffer(-_SEAM_M / 2).buffer(_SEAM_M / 2, join_style="mitre")
    return shapely.MultiPolygon([part for part in polygons_of(solid) if part.area >= NOISE_HOLE_M2])


def walls_round(shape: BaseGeometry, clearance_m: float) -> BaseGeometry:
    """A shape grown by the clearance, and by a little more where that buys fewer corners."""
    return _walls(shape, clearance_m, _TOLERANCES_M[0])


def zone_walls(zones: BaseGeometry, clearance_m: float) -> BaseGeometry:
    """The walls round the zones, simplified as far as it takes to have `MAX_CORNERS` at most."""
    for tolerance_m in _TOLERANCES_M:
        walls = _walls(zones, clearance_m, tolerance_m)
        if (count := len(convex_corners(walls))) <= MAX_CORNERS:
            return walls
    raise InputError(
        f"The keep-out zones have {count} corners, and the limit is {MAX_CORNERS}. "
        "Merge neighbouring zones, or leave out those far from the fields. A terrain model's "
        "cliffs and gaps count as zones: give one of the bare ground, with its gaps filled."
    )


def convex_corners(region: BaseGeometry) -> Floats:
    """A row for each corner that juts out of a region: x and y, then its two neighbours'."""
    rows = [np.empty((0, 6))]
    for polygon in polygons_of(region):
        for ring in rings_of(shapely.geometry.polygon.orient(polygon)):
            at = ring[:-1]
            before, after = np.roll(at, 1, axis=0), np.roll(at, -1, axis=0)
            (ax, ay), (bx, by) = (at - before).T, (after - at).T
            rows.append(np.hstack([at, before, after])[ax * by - ay * bx > 0])
    return np.concatenate(rows)


def turning_points(forbidden: BaseGeometry, zones: BaseGeometry, settings: Settings) -> Floats:
    """Where a way may bend round the zones, in the form that `Graph` takes.

    A real aircraft cuts a corner, and is slow through many small ones. So it is offered a few
    sharp corners well outside the clearance. Those on the clearance itself remain for narrow
    gaps, at the price of a stop.
    """
    motion, tight = Motion(settings), convex_corners(forbidden)
    if motion.is_ideal or zones.is_empty:
        return np.hstack([tight, np.zeros((len(tight), 2))])
    simple, lost_m = _simplified(zones, _COARSE_M)
    band_m = lost_m + motion.radius_m + _COARSE_M
    outline = simple.buffer(
        settings.safety.clearance_m + lost_m + motion.radius_m + _SLIVER_M,
        join_style="mitre",
        mitre_limit=2,
    )
    wide = convex_corners(outline)
    wide = wide[~shapely.intersects_xy(forbidden, wide[:, :2])]
    for neighbour in (wide[:, 2:4], wide[:, 4:]):
        away = neighbour - wide[:, :2]
        neighbour[:] = wide[:, :2] + away / np.hypot(*away.T)[:, None]
    stop_m = motion.transit_mps * (motion.turn_lost_s(180) + motion.stop_s) + 2 * band_m
    turn_m = motion.transit_mps * max(motion.turn_lost_s(45), 0)
    return np.block(
        [
            [tight, np.tile([stop_m, 0], (len(tight), 1))],
            [wide, np.tile([turn_m, band_m], (len(wide), 1))],
        ]
    )


def _simplified(shape: BaseGeometry, tolerance_m: float) -> tuple[BaseGeometry, float]:
    """The simplified shape, and the farthest that the original sticks out of it.

    That can be twice the tolerance where a ring starts.
    """
    simple = shape.simplify(tolerance_m)
    corners = shapely.points(shapely.get_coordinates(shape))
    _, lost_m = shapely.STRtree(polygons_of(simple)).query_nearest(corners, return_distance=True)
    return simple, float(lost_m.max())


def _walls(shape: BaseGeometry, clearance_m: float, tolerance_m: float) -> BaseGeometry:
    if shape.is_empty:
        return shapely.Polygon()
    simple, lost_m = _simplified(shape, tolerance_m)
    return grown(simple, clearance_m + max(lost_m, tolerance_m / 2) + GAP_M)
