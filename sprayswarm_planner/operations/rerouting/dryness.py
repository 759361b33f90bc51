"""Where a sortie would first wet ground that must stay dry."""

from __future__ import annotations

import math

import numpy as np
import shapely

from sprayswarm_planner.model.drift import dry_ground
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory

WETTED_M2 = 0.25
"""Up to this much wetted ground is put down to rounding, as the verifier also does."""
_STAND_OFF_M = 0.2
"""Spray stops this far short of dry ground. It is below `TRACE_M`, so no sortie is sent for the
stretch that it leaves."""


class Dryness:
    """The no-spray zones, and their buffers in the wind of these settings."""

    def __init__(self, job: Job, settings: Settings) -> None:
        self.ground = dry_ground(job.no_spray_zones, settings)
        shapely.prepare(self.ground)

    def allowed_m(self, path: Trajectory) -> float:
        """Return how many metres of a path's passes may be sprayed, or infinity if all may."""
        if self.ground.is_empty or len(path) < 2:
            return math.inf
        path = path.corners()
        legs = np.flatnonzero((path.swath_m > 0) & (path.ground_m > 0))
        lines = shapely.linestrings(np.stack([path.xy_m[legs], path.xy_m[legs + 1]], axis=1))
        strips = shapely.buffer(lines, path.swath_m[legs] / 2, cap_style="flat")
        touching = np.flatnonzero(shapely.intersects(self.ground, strips))
        wetted = shapely.intersection(strips[touching], self.ground)
        too_much = shapely.area(wetted).cumsum() > WETTED_M2
        if not too_much.any():
            return math.inf
        first, corners = touching[too_much][0], shapely.get_coordinates(wetted[too_much][0])
        free_m = shapely.line_locate_point(lines[first], shapely.points(corners)).min()
        return max(float(path.progress_m[legs[:first]].sum() + free_m) - _STAND_OFF_M, 0.0)
