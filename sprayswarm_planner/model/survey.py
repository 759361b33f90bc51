"""How much of a terrain model a job needs."""

from __future__ import annotations

import numpy as np
import shapely

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings

Bounds = tuple[float, float, float, float]

_MARGIN_M = 150.0
"""The margin that leaves room for detours round a zone that appears in flight."""
_FARTHEST_M = 2000.0
"""Parking and zones count only up to this distance beyond the fields and the truck."""
_ROUNDS = 3
"""How many times the box is grown to take in the zones that it meets."""


def ground_needed(job: Job, settings: Settings) -> Bounds:
    """A box round the fields, the stops, the flights under way and the zones in their way."""
    margin_m = _MARGIN_M + settings.base.radius_m + settings.safety.clearance_m
    shapes = [shapely.Point(job.base), job.start.shape, *(field.shape for field in job.fields)]
    shapes += [shapely.multipoints(sortie.trajectory.xy_m) for sortie in job.reserved]
    box = shapely.box(*shapely.total_bounds(shapes))
    farthest = shapely.box(*np.add(box.bounds, np.repeat([-_FARTHEST_M, _FARTHEST_M], 2)))
    parking = shapely.intersection([one.shape for one in job.parking], farthest)
    zones = shapely.intersection([zone.shape for zone in job.keep_out_zones], farthest)
    bounds = shapely.total_bounds([*shapes, *parking])
    # The way round one zone may meet another.
    for _ in range(_ROUNDS):
        is_near = shapely.dwithin(zones, shapely.box(*bounds).envelope, settings.safety.clearance_m)
        bounds = shapely.total_bounds([*shapes, *parking, *zones[is_near]])
    west, south, east, north = bounds.tolist()
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m
