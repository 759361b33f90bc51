"""The ground under each sortie, and how high the sortie flies above it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Floats, Trajectory

MAX_STATIONS = 300_000
"""The most points at which the ground is sampled between the waypoints of all sorties. A vast job
is sampled in longer steps.
"""

_MAX_STEP_M, _MIN_STEP_M = 2.0, 0.25
_NEAR_PAD_M = 2.0
"""Heights this near the take-off or the landing do not count in a sortie's range of heights."""
_TOLERANCE_M = 0.1
"""How far the ground that is drawn may depart from the samples."""
_UNKNOWN_M = -1e5
"""Stands for NaN while a line is simplified."""


class Profile(NamedTuple):
    flown_m: Floats
    """How far the sortie has flown, in three dimensions, at each bend of the ground under it."""
    ground_m: Floats
    """The altitude of the ground there; NaN where there is no data."""
    heights_m: tuple[float, float] | None
    """The least and the greatest height above known ground, away from take-off and landing."""
    climbed_m: float


class Profiles(NamedTuple):
    sorties: list[Profile]
    step_m: float
    """The ground is looked at under each waypoint, and at least this often between them."""

    @property
    def heights_m(self) -> tuple[float, float] | None:
        ends_m = [end_m for profile in self.sorties for end_m in profile.heights_m or ()]
        return (min(ends_m), max(ends_m)) if ends_m else None

    @property
    def climbed_m(self) -> float:
        return sum(profile.climbed_m for profile in self.sorties)


def profiles_of(plan: Plan) -> Profiles | None:
    """Return the chosen alternative's profiles, or None for level ground or if nothing flies."""
    terrain, paths = plan.job.terrain, [sortie.trajectory for sortie in plan.sorties]
    if not terrain or not paths:
        return None
    fine_m = min(max(min(terrain.cell_m) / 2, _MIN_STEP_M), _MAX_STEP_M)
    step_m = max(fine_m, sum(sortie.distance_m for sortie in plan.sorties) / MAX_STATIONS)
    step_m = math.ceil(round(step_m / _MIN_STEP_M, 1)) * _MIN_STEP_M
    return Profiles([_profile(path, terrain, step_m) for path in paths], step_m)


def _profile(path: Trajectory, terrain: Terrain, step_m: float) -> Profile:
    # A waypoint's own height cannot be used: in transit it is measured from a floor that bridges
    # hollows.
    waypoints_m = np.concatenate([[0.0], np.cumsum(path.length_m)])
    flown_m = np.sort(np.append(waypoints_m, np.arange(0, waypoints_m[-1], step_m)), kind="stable")
    x, y, altitude_m = (np.interp(flown_m, waypoints_m, axis) for axis in path.places.T)
    ground_m = terrain.altitudes_at(np.array([x, y]).T)
    is_counted = ~np.isnan(ground_m)
    line = np.column_stack([flown_m, np.where(is_counted, ground_m, _UNKNOWN_M)])
    for end in (0, -1):
        is_counted &= (x - x[end]) ** 2 + (y - y[end]) ** 2 > _NEAR_PAD_M**2
    heights_m = (altitude_m - ground_m)[is_counted]
    if len(line) > 2:
        bends = shapely.simplify(shapely.linestrings(line), _TOLERANCE_M, preserve_topology=False)
        line = shapely.get_coordinates(bends)
    return Profile(
        flown_m=line[:, 0],
        ground_m=np.where(line[:, 1] > _UNKNOWN_M, line[:, 1], np.nan),
        heights_m=(float(heights_m.min()), float(heights_m.max())) if len(heights_m) else None,
        climbed_m=float(np.maximum(path.rise_m, 0).sum()),
    )
