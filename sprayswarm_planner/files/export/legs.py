"""A sortie in the terms that an autopilot knows: corners, speeds, holds and flows."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import SLOWEST_MPS, Kind, Waypoint
from sprayswarm_planner.motion.timing import flared

_LOWEST_M = 0.5
"""No real aircraft is sent on a leg that is lower than this."""
_SAME_PLACE_M = 0.01
_SAME_FLOW_SHARE = 0.005
"""Two flows that differ by less than this share count as one."""


class Step(NamedTuple):
    """A part of a leg that is flown at one pace."""

    start: Waypoint
    seconds: float
    liquid_kg: float

    @property
    def flow_kg_per_min(self) -> float:
        return 60 * self.liquid_kg / self.seconds if self.liquid_kg else 0.0


class Leg(NamedTuple):
    """The flight from one corner to the next."""

    start: Waypoint
    end: Waypoint
    speed_mps: float
    """The top speed over the ground. It is 0 for a climb, a descent or a hold."""
    steps: tuple[Step, ...]

    @property
    def whole(self) -> Step:
        """All the steps merged into one, which pumps the same liquid in the same time."""
        liquid_kg = sum(step.liquid_kg for step in self.steps)
        return Step(self.start, self.end.time_s - self.start.time_s, liquid_kg)

    @property
    def is_pass(self) -> bool:
        return self.start.swath_m > 0


def legs_of(sortie: Sortie, settings: Settings) -> list[Leg]:
    """The legs from take-off to landing. Raises InputError if no autopilot could fly them."""
    path = sortie.trajectory
    heights_m = path.height_m[path.is_corner]
    if len(heights_m) < 3 or heights_m[1:-1].min() < _LOWEST_M:
        raise InputError(
            f"{sortie.drone} flies lower than {_LOWEST_M} m, which is no height for a real "
            "aircraft. Plan again with a higher spray.height_m and transit.height_m."
        )
    ends = (path.kind[[0, -1]].tolist(), path.ground_m[[0, -1]].max() <= _SAME_PLACE_M)
    if ends != ([Kind.TAKE_OFF, Kind.LANDING], True):
        raise InputError(
            f"{sortie.drone} does not take off and land vertically, as an autopilot would. "
            "Export a plan as `sprayswarm plan` wrote it."
        )
    if not settings.drone.acceleration_mps2:
        path = flared(path, max(settings.spray.height_m, _LOWEST_M))
    points = path.waypoints
    steps = list(map(Step, points, path.duration_s.tolist(), path.liquid_kg.tolist()))
    return [
        Leg(points[a], points[b], _speed_mps(points[a], points[b], settings), _joined(steps[a:b]))
        for a, b in pairwise(path.is_corner.nonzero()[0].tolist())
    ]


def _joined(steps: list[Step]) -> tuple[Step, ...]:
    """Join the steps that are split only because the pass enters another field at the same flow."""
    joined = steps[:1]
    for before, step in pairwise(steps):
        is_steady = math.isclose(
            step.flow_kg_per_min, before.flow_kg_per_min, rel_tol=_SAME_FLOW_SHARE
        )
        if step.start.field != before.start.field and is_steady:
            start, seconds, liquid_kg = joined.pop()
            step = Step(start, seconds + step.seconds, liquid_kg + step.liquid_kg)
        joined.append(step)
    return tuple(joined)


def _speed_mps(start: Waypoint, end: Waypoint, settings: Settings) -> float:
    """Return the speed to command for a leg.

    If the plan states no top speed, a pass gets its mean speed and any other leg the transit speed.
    The plan's slow turns are not copied, since an autopilot brakes for those by itself.
    """
    length_m = math.dist(start[:2], end[:2])
    if length_m <= _SAME_PLACE_M:
        return 0.0
    speed_mps = start.top_speed_mps or settings.drone.transit_speed_mps
    if start.swath_m and not start.top_speed_mps:
        seconds = max(end.time_s - start.time_s, length_m / settings.drone.spray_speed_mps)
        speed_mps = length_m / seconds
    return round(max(speed_mps, SLOWEST_MPS), 3)
