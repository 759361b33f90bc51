"""The patches of ground that flown sorties leave dry, or dose twice.

A real aircraft wavers along a pass and rounds its ends, whatever the planner does. So slivers and
wedges do not count: only a patch as wide as most of the narrowest pass.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.flight.verify.coverage import targets_of
from sprayswarm_planner.flight.verify.legs import Legs, Shapes
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie

_PATCH_SWATHS = 0.7
"""For a real aircraft, a patch counts only if it is this share of the narrowest swath wide."""
_GRID_M = 1e-4
"""Strips are merged on a grid of this size, which keeps the union robust."""


def left_dry_m2(job: Job, settings: Settings, sorties: Sequence[Sortie]) -> float:
    owed = shapely.union_all(targets_of(job, settings))
    return _patches_m2(
        owed - shapely.union_all([shapely.Polygon(), *_strips(sorties)], grid_size=_GRID_M),
        settings,
    )


def dosed_twice_m2(settings: Settings, sorties: Sequence[Sortie]) -> float:
    strips = _strips(sorties)
    first, second = shapely.STRtree(strips).query(strips, predicate="intersects")
    shared = shapely.intersection(strips[first[first < second]], strips[second[first < second]])
    return sum(_patches_m2(one, settings) for one in shared)


def _strips(sorties: Sequence[Sortie]) -> Shapes:
    flown = [sortie for sortie in sorties if len(sortie.waypoints) > 1]
    return Legs.of(flown).strips()[1] if flown else np.empty(0, dtype=np.object_)


def _patches_m2(ground: BaseGeometry, settings: Settings) -> float:
    radius_m = _PATCH_SWATHS * settings.min_swath_m / 2 * bool(settings.drone.acceleration_mps2)
    return float(ground.buffer(-radius_m).buffer(radius_m).area)
