"""How far along its sortie an aircraft is, and how fast it must fly to be on time."""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from sprayswarm_planner.following.aircraft import Place
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import SLOWEST_MPS
from sprayswarm_planner.operations.paths import Profile

MOST_HASTE = 1.1
"""A late aircraft flies up to this many times its leg's speed."""
_ON_TIME_S = 0.7
_CATCH_UP_S = 10.0
"""It aims to be on time again after so long."""
_CRUISE_S = 3.0
"""A leg with no step of steady speed this long is all ramps, where a new speed does little."""
_SLACK_M = 1.0


class Course:
    """A sortie's legs from corner to corner, for an autopilot that makes its own ramps."""

    def __init__(self, sortie: Sortie, flown_m: float = 0.0) -> None:
        path = self._path = sortie.trajectory
        self.profile, self.flown_m = Profile(path), flown_m
        self._indices: list[int] = path.is_corner.nonzero()[0].tolist()
        self.corners = path.points[self._indices, :3]
        self.from_m = [self.profile.flown_m[index] for index in self._indices]
        """`flown_m` at each corner."""

    @property
    def leg(self) -> int:
        """The one that the aircraft is on."""
        return min(bisect_right(self.from_m, self.flown_m), len(self.from_m) - 1) - 1

    @property
    def due_sprayed_m(self) -> float:
        """The length of the passes behind it."""
        return float(np.interp(self.flown_m, self.profile.flown_m, self.profile.sprayed_m))

    def advance(self, place: Place, leg: int) -> None:
        """The autopilot flies this leg. It begins one while the aircraft still rounds the last."""
        leg = min(leg, len(self.from_m) - 2)
        nearest = min((leg, max(leg - 1, 0)), key=lambda one: self._measure(one, place)[1])
        self._reach(nearest, place)

    def overrun(self, place: Place) -> None:
        """The autopilot flies other waypoints, so only its place tells which legs are behind it."""
        while (leg := self.leg) < len(self.from_m) - 2 and self._measure(leg, place)[0] >= 1:
            self.flown_m = self.from_m[leg + 1]
        self._reach(self.leg, place)

    def finish(self) -> None:
        self.flown_m = self.from_m[-1]

    def late_s(self, mission_s: float) -> float:
        return mission_s - self.profile.due_s(self.flown_m, mission_s, _SLACK_M)

    def speed_mps(self, leg: int, set_mps: float, mission_s: float) -> float:
        """What to fly a leg at, in place of the speed that the autopilot was given for it."""
        steps = slice(self._indices[leg], self._indices[leg + 1])
        durations_s, lengths_m = self._path.duration_s[steps], self._path.ground_m[steps]
        longest = durations_s.argmax()
        if durations_s[longest] < _CRUISE_S or lengths_m.sum() < _SLACK_M:
            return set_mps
        # A sortie that was timed for a slow drone keeps its top speeds.
        cruise_mps = float((lengths_m / np.maximum(durations_s, 1e-6)).max())
        late_s = self.late_s(mission_s)
        if abs(late_s) < _ON_TIME_S:
            return set_mps if MOST_HASTE * cruise_mps > set_mps else cruise_mps
        wanted_mps = min(cruise_mps * MOST_HASTE, set_mps) * (1 + late_s / _CATCH_UP_S)
        return min(max(wanted_mps, SLOWEST_MPS), MOST_HASTE * set_mps)

    def _reach(self, leg: int, place: Place) -> None:
        start_m, end_m = self.from_m[leg : leg + 2]
        share = min(max(self._measure(leg, place)[0], 0.0), 1.0)
        self.flown_m = max(self.flown_m, start_m + share * (end_m - start_m))

    def _measure(self, leg: int, place: Place) -> tuple[float, float]:
        """The share of a leg that a place is abreast of, and its distance from the leg."""
        start, step = self.corners[leg], self.corners[leg + 1] - self.corners[leg]
        share = float((place - start) @ step / max(step @ step, 1e-9))
        return share, math.dist(place, start + min(max(share, 0.0), 1.0) * step)
