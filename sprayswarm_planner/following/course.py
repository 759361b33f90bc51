"""How far along its sortie an aircraft is, and how fast it must fly to be on time."""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from sprayswarm_planner.following.aircraft import Place
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import SLOWEST_MPS
from sprayswarm_planner.operations.paths import SAME_M, Profile

MAX_SPEED_FACTOR = 1.1
"""A late aircraft flies at up to this many times its leg's speed."""
_ON_TIME_S = 0.7
"""An aircraft that is early or late by no more than this keeps its speed."""
_CATCH_UP_S = 10.0
"""An aircraft that is early or late aims to be on time again after this long."""
_CRUISE_M = 12.0
"""The speed is adjusted only on a leg that has at least this many metres at a steady speed."""
_SLOWED = 0.8
"""A timetable normally cruises a little below the top speed. One that cruises below this share of
it was made for a slow drone."""
_SLACK_M = 1.0
"""An aircraft within this distance of where it is due counts as being there."""
_STRAIGHT_M = 0.01
"""Two legs form a straight line if they are less than this much longer than that line."""


class Course:
    """A sortie's legs from corner to corner, for an autopilot that makes its own ramps."""

    def __init__(self, sortie: Sortie, flown_m: float = 0.0) -> None:
        path = self._path = sortie.trajectory
        self.profile, self.flown_m = Profile(path), flown_m
        self._indices: list[int] = path.is_corner.nonzero()[0].tolist()
        self.corners = path.places[self._indices] - (0, 0, path.floor_m[0])
        """Each corner in metres east, north and above the pad, as an autopilot measures its
        position."""
        self.from_m = [self.profile.flown_m[index] for index in self._indices]
        """The value of `flown_m` at each corner."""

    @property
    def leg(self) -> int:
        """The index of the leg that the aircraft is on."""
        return min(bisect_right(self.from_m, self.flown_m), len(self.from_m) - 1) - 1

    def leg_due(self, mission_s: float) -> int:
        """Return the leg that the aircraft should be on.

        This is `leg`, except at a hold. A hold has no length, so only the time tells if it is over.
        """
        leg = self.leg
        if leg + 2 < len(self.from_m) and self._is_at_hold(leg + 1):
            leg += 2
        while leg > 0 and self._is_at_hold(leg - 1) and mission_s < self._leaves_s(leg):
            leg -= 1
        return min(leg, len(self.from_m) - 2)

    def only_brakes(self, leg: int) -> bool:
        """Whether a leg runs straight on from a pass that was cut short."""
        if not 0 < leg < len(self.from_m) - 1:
            return False
        swaths_m = self._path.swath_m[self._indices[leg - 1 : leg + 1]]
        start_m, corner_m, end_m = self.from_m[leg - 1 : leg + 2]
        before, after = self._path.points[self._indices[leg - 1 : leg + 2 : 2], :3]
        bend_m = end_m - start_m - math.dist(before, after)
        return bool(swaths_m[0] and not swaths_m[1]) and end_m > corner_m and bend_m < _STRAIGHT_M

    @property
    def due_sprayed_m(self) -> float:
        """The length of the passes that lie behind the aircraft."""
        return float(np.interp(self.flown_m, self.profile.flown_m, self.profile.sprayed_m))

    @property
    def floor_m(self) -> float:
        """The ground's height above the pad under the aircraft, as the waypoints give it."""
        return self.profile.floor_at(self.flown_m) - self.profile.floor_at(0.0)

    def advance(self, place: Place, leg: int) -> None:
        """Update `flown_m` from a position and the leg that the autopilot says it is flying.

        The autopilot begins a leg while it is still rounding the corner, so the nearer of that leg
        and the one before it counts.
        """
        leg = min(leg, len(self.from_m) - 2)
        nearest = min((leg, max(leg - 1, 0)), key=lambda one: self._measure(one, place)[1])
        self._reach(nearest, place)

    def overrun(self, place: Place) -> None:
        """Update `flown_m` from a position alone, while the autopilot is flying other waypoints."""
        while (leg := self.leg) < len(self.from_m) - 2 and self._measure(leg, place)[0] >= 1:
            self.flown_m = self.from_m[leg + 1]
        self._reach(self.leg, place)

    def finish(self) -> None:
        self.flown_m = self.from_m[-1]

    def late_s(self, mission_s: float) -> float:
        return mission_s - self.profile.due_s(self.flown_m, mission_s, _SLACK_M)

    def speed_mps(self, leg: int, set_mps: float, mission_s: float) -> float:
        """Return the speed that keeps time on a leg whose own speed is `set_mps`."""
        steps = slice(self._indices[leg], self._indices[leg + 1])
        step = steps.start + int(self._path.ground_m[steps].argmax())
        from_m, to_m = self.profile.flown_m[step : step + 2]
        # A speed that is set while the aircraft brakes would be applied to the next leg.
        if self._path.ground_m[step] < _CRUISE_M or not from_m <= self.flown_m < to_m:
            return set_mps
        cruise_mps = float(self._path.ground_m[step] / self._path.duration_s[step])
        # A sortie that was timed for a slow drone keeps its top speeds.
        steady_mps = set_mps if cruise_mps > _SLOWED * set_mps else MAX_SPEED_FACTOR * cruise_mps
        late_s = self.late_s(mission_s)
        wanted_mps = steady_mps * (1 + late_s / _CATCH_UP_S * (abs(late_s) > _ON_TIME_S))
        return min(max(wanted_mps, SLOWEST_MPS), MAX_SPEED_FACTOR * set_mps)

    def _is_at_hold(self, leg: int) -> bool:
        start_m, end_m = self.from_m[leg : leg + 2]
        return end_m - start_m < SAME_M and abs(self.flown_m - start_m) < _SLACK_M

    def _leaves_s(self, leg: int) -> float:
        return float(self._path.time_s[self._indices[leg]])

    def _reach(self, leg: int, place: Place) -> None:
        start_m, end_m = self.from_m[leg : leg + 2]
        share = min(max(self._measure(leg, place)[0], 0.0), 1.0)
        self.flown_m = max(self.flown_m, start_m + share * (end_m - start_m))

    def _measure(self, leg: int, place: Place) -> tuple[float, float]:
        """Return how far along a leg a position is, as a share, and its distance from the leg."""
        start, step = self.corners[leg], self.corners[leg + 1] - self.corners[leg]
        share = float((place - start) @ step / max(step @ step, 1e-9))
        return share, math.dist(place, start + min(max(share, 0.0), 1.0) * step)
