"""Where the terrain itself is a hazard: banks, cliffs, and ground of which nothing is known."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Flags

_ROTOR_REACH_M = 2.0
"""How far the aircraft reaches from its centre. A slope is measured over this distance."""
_TOLERANCE_M = 0.7
"""How far a pass may depart from its height, of the metre that the verifier allows.

The rest is for the ground between the places that are sampled.
"""
_LEAST_BAND_M = 2.0
"""The room that a way over a cliff needs, between the cliff's top and the ceiling at its foot."""
_ROUNDING_M = 0.011
"""The error that rounding altitudes to the centimetre can add to a rise."""
_SMOOTHING_M = 0.4
"""The tolerance with which a landform's outline is simplified."""
_BEYOND_M = 100.0
"""The width of the band of unknown ground that is drawn round the grid and the job."""
_ROWS_AT_ONCE = 256
"""The grid is scanned in bands of this many rows, to bound the memory that it takes."""
_NOTHING = shapely.Polygon()


class Landforms(NamedTuple):
    """The parts of the terrain that are hazards."""

    banks: BaseGeometry = _NOTHING
    """The ground too steep to fly low over, with a margin.

    It is found only near fields and stops.
    """
    cliffs: BaseGeometry = _NOTHING
    """The ground that is too steep and high to cross under the ceiling."""
    voids: BaseGeometry = _NOTHING
    """The cells with no data and, if a way could lead there, what lies beyond the grid."""


def landforms_of(job: Job, settings: Settings) -> Landforms:
    terrain = job.terrain
    if not terrain:
        return Landforms()
    slope = math.tan(math.radians(settings.spray.max_slope_deg))
    height_m, clearance_m = settings.spray.height_m, clear_reach_m(settings)
    bank_m = min(slope * _ROTOR_REACH_M, (height_m or math.inf) - tolerance_m(settings))
    wall_m = max(slope * clearance_m, height_m)
    cliff_m = max(settings.transit.max_height_m - height_m - _LEAST_BAND_M, wall_m)
    stops = [shapely.Point(job.base), job.start.shape, *(one.shape for one in job.parking)]
    flown_low = (
        *shapely.envelope([field.shape for field in job.fields]),
        *shapely.buffer(stops, settings.base.radius_m, quad_segs=2),
    )
    near = shapely.GeometryCollection(flown_low)
    reach_m = settings.drone.swath_m + 2 * clearance_m
    banks = [
        _rising(terrain, bank_m, _ROTOR_REACH_M, near, reach_m),
        _rising(terrain, wall_m, clearance_m, near, reach_m),
    ]
    cliffs, voids = _rising(terrain, cliff_m, clearance_m), _voids(terrain)
    needed = near.convex_hull.buffer(reach_m, quad_segs=2)
    is_open = not job.keep_out_zones and cliffs.is_empty and voids.is_empty
    if not (is_open and terrain.extent.covers(needed)):
        world = shapely.box(*shapely.total_bounds([needed, terrain.extent]))
        voids |= world.buffer(_BEYOND_M, join_style="mitre") - terrain.extent
    return Landforms(shapely.union_all(banks), cliffs, voids)


def tolerance_m(settings: Settings) -> float:
    """How far a pass may depart from its height."""
    return min(_TOLERANCE_M, max(settings.spray.height_m / 3, 0.01))


def clear_reach_m(settings: Settings) -> float:
    """The distance from the aircraft's centre within which the ground must stay below it."""
    return max(settings.safety.clearance_m, _ROTOR_REACH_M)


@lru_cache(maxsize=6)
def _rising(
    terrain: Terrain,
    rise_m: float,
    within_m: float,
    near: BaseGeometry | None = None,
    reach_m: float = 0.0,
) -> BaseGeometry:
    """The ground that rises or falls by more than `rise_m` over the distance `within_m`.

    If `near` is given, only the ground within `reach_m` of it is returned.
    """
    if terrain.steepest * within_m <= rise_m:
        return _NOTHING
    cells, (across_m, down_m) = terrain.altitudes_m, terrain.cell_m
    rows, columns = (size - 1 for size in cells.shape)
    across = max(min(round(within_m / across_m), columns), 1)
    down = max(min(round(within_m / down_m), rows), 1)
    is_steep = np.zeros((max(rows + 1 - down, 0), max(columns + 1 - across, 0)), dtype=np.bool_)
    for top in range(0, len(is_steep), _ROWS_AT_ONCE):
        band = cells[top : top + _ROWS_AT_ONCE + down]
        east, south = band[:, across:] - band[:, :-across], band[down:] - band[:-down]
        slopes = np.hypot(
            (east[down:] + east[:-down]) / (2 * across * across_m),
            (south[:, across:] + south[:, :-across]) / (2 * down * down_m),
        )
        is_steep[top : top + _ROWS_AT_ONCE] = slopes * within_m > rise_m + _ROUNDING_M
    squares = _runs(is_steep, terrain, 0.0, (across, down))
    if near is not None:
        parts = shapely.get_parts(near)
        found = shapely.STRtree(squares).query(parts, predicate="dwithin", distance=reach_m)
        squares = squares[np.unique(found[1])]
    # A square of several cells already reaches to both sides of the step that it holds.
    return _outline(squares, within_m - min((across - 1) * across_m, (down - 1) * down_m))


@lru_cache(maxsize=2)
def _voids(terrain: Terrain) -> BaseGeometry:
    return _outline(_runs(np.isnan(terrain.altitudes_m), terrain, -0.5, (1, 1)), 0.0)


def _runs(is_set: Flags, terrain: Terrain, start: float, size: tuple[int, int]) -> np.ndarray:
    """A polygon for each run of set cells in a row of the grid.

    A cell stands for a rectangle of `size` columns and rows, which begins `start` cells from its
    centre.
    """
    edges = np.diff(is_set, axis=1, prepend=False, append=False)
    rows, columns = (index.reshape(-1, 2) + start for index in np.nonzero(edges))
    boxes = shapely.box(
        columns[:, 0], rows[:, 0], columns[:, 1] - 1 + size[0], rows[:, 0] + size[1]
    )
    # Grown by a hair, since rows that only touch would leave cracks once they are bent into place.
    hair = np.array([[1, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]]) * 0.01
    corners = shapely.get_coordinates(boxes).reshape(-1, 5, 2) + hair
    return np.asarray(shapely.polygons(terrain.places_of(corners.reshape(-1, 2)).reshape(-1, 5, 2)))


def _outline(squares: np.ndarray, margin_m: float) -> BaseGeometry:
    """An outline with few corners that contains the squares and a margin round them."""
    if not len(squares):
        return _NOTHING
    whole = shapely.union_all(squares)
    grown = whole.buffer(margin_m + _SMOOTHING_M, join_style="mitre", mitre_limit=1.05)
    return grown.simplify(_SMOOTHING_M)
