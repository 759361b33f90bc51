"""What moves a simulated drone: an autopilot on a body with inertia, or the ideal aircraft."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import accumulate, pairwise
from random import Random
from typing import Protocol

from sprayswarm_planner.model.settings import DroneSettings
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.simulation.guidance import Ground, Guidance, Place, top_speed_mps

TICK_S = 0.1
"""The time step of the real aircraft's simulation."""
_TINY = 1e-9
_STIFFNESS_PER_S2, _DAMPING_PER_S = 5.0, 4.0
"""The position controller's gains on the errors of position and of speed."""
_TILT_SHARE = 0.7
"""How much of the way to the wanted acceleration the airframe gets in a tick."""
_SPARE_THRUST = 2.0
"""The airframe can give this many times the acceleration that its autopilot plans with."""
_POSITION_NOISE_M, _GUST_MPS2 = 0.02, 0.05
"""The standard deviations of the measured position and of the gusts. The position is as good as
RTK's, which spraying needs."""
_NOISE_MEMORY = 0.95
"""The share of the position's error, and of a gust, that carries over to the next tick."""


class Pilot(Protocol):
    """What moves a simulated drone along a path."""

    time_s: float
    place: Place
    """Where the drone is."""
    sensed: Place
    """The position that the drone measures."""
    flown_m: float
    on_path: bool
    """False while it is making its way back to its waypoints."""

    @property
    def landed(self) -> bool: ...

    def follow(self, path: Trajectory) -> None:
        """Go on along this path, from the distance already flown."""

    def land(self, ground: Ground) -> None:
        """Give up the path, and come straight down."""

    def advance(self, until_s: float, speed_share: float) -> bool:
        """Make one straight step that ends by this time; False if there is no time for one."""


class RealPilot:
    """A position controller that chases the guidance, through noise, gusts and a lag."""

    def __init__(
        self, path: Trajectory, drone: DroneSettings, time_s: float, noise: Random
    ) -> None:
        self._guidance, self._noise = Guidance(path, drone), noise
        self.time_s, self.flown_m, self.on_path = time_s, 0.0, True
        self.place: Place = self._guidance.place
        self.sensed: Place = self.place
        level, upright = drone.acceleration_mps2, drone.climb_acceleration_mps2
        limits = (_SPARE_THRUST * most for most in (level, level, upright))
        self._axes = [_Axis(at, most) for at, most in zip(self.place, limits, strict=True)]

    @property
    def landed(self) -> bool:
        return self._guidance.is_done

    def follow(self, path: Trajectory) -> None:
        self._guidance.follow(path)

    def land(self, ground: Ground) -> None:
        self._guidance.land(ground)

    def advance(self, until_s: float, speed_share: float) -> bool:
        if self.time_s + TICK_S > until_s + _TINY:
            return False
        guidance, self.time_s = self._guidance, self.time_s + TICK_S
        guidance.step(self.time_s, TICK_S, speed_share)
        # On the ground it neither drifts nor is blown about.
        lowest_m = guidance.lowest_m
        noise = self._noise if guidance.place[2] > lowest_m + _TINY else None
        x, y, z = self._axes
        for axis, wanted_m in zip(self._axes, guidance.place, strict=True):
            axis.chase(wanted_m, noise)
        self.place = (x.at_m, y.at_m, max(z.at_m, lowest_m) if noise else lowest_m)
        sensed = (x.sensed_m, y.sensed_m, max(z.sensed_m, lowest_m))
        self.sensed = sensed if noise else guidance.place
        self.flown_m, self.on_path = guidance.flown_m, guidance.on_path
        return True


class _Axis:
    """The body's motion along east, north or up."""

    def __init__(self, at_m: float, most_mps2: float) -> None:
        self.at_m = self.sensed_m = self._wanted_m = at_m
        self._most_mps2 = most_mps2
        self._speed_mps = self._wanted_mps = self._thrust_mps2 = 0.0
        self._error_m = self._gust_mps2 = 0.0

    def chase(self, wanted_m: float, noise: Random | None) -> None:
        if noise:
            fresh = math.sqrt(1 - _NOISE_MEMORY**2)
            self._error_m = _NOISE_MEMORY * self._error_m + noise.gauss(
                0, fresh * _POSITION_NOISE_M
            )
            self._gust_mps2 = _NOISE_MEMORY * self._gust_mps2 + noise.gauss(0, fresh * _GUST_MPS2)
        wanted_mps = (wanted_m - self._wanted_m) / TICK_S
        asked_mps2 = (
            (wanted_mps - self._wanted_mps) / TICK_S
            + _DAMPING_PER_S * (self._wanted_mps - self._speed_mps)
            + _STIFFNESS_PER_S2 * (self._wanted_m - self.sensed_m)
        )
        asked_mps2 = min(max(asked_mps2, -self._most_mps2), self._most_mps2)
        self._thrust_mps2 += _TILT_SHARE * (asked_mps2 - self._thrust_mps2)
        self._speed_mps += (self._thrust_mps2 + self._gust_mps2) * TICK_S
        self.at_m += self._speed_mps * TICK_S
        self.sensed_m = self.at_m + self._error_m
        self._wanted_m, self._wanted_mps = wanted_m, wanted_mps


class IdealPilot:
    """An aircraft that changes speed at once. It keeps time if it can, and is never early."""

    def __init__(self, path: Trajectory, drone: DroneSettings, time_s: float) -> None:
        self.time_s, self.flown_m, self.on_path = time_s, 0.0, True
        self.place: Place = path[0].place
        self.sensed: Place = self.place
        self._drone = drone
        self._legs: list[tuple[Waypoint, Waypoint, float]] = []
        """The legs ahead in reverse order, each as its two ends and `flown_m` at its far end."""
        self.follow(path)

    @property
    def landed(self) -> bool:
        return not self._legs

    def follow(self, path: Trajectory) -> None:
        pairs = list(pairwise(path.waypoints))
        along_m = list(accumulate(math.dist(a[:3], b[:3]) for a, b in pairs))
        first = min(bisect_left(along_m, self.flown_m - _TINY), len(pairs) - 1)
        self._legs = [(a, b, m) for (a, b), m in zip(pairs, along_m, strict=True)][first:][::-1]
        start, end, end_m = self._legs[-1]
        back = max(end_m - self.flown_m, 0) / (math.dist(start[:3], end[:3]) or 1)
        entry = _toward(end.place, start.place, back)
        if math.dist(entry, self.place) > 0.005:
            # The order came after the fork was passed, so it cuts across to the new way.
            self._divert(entry, Kind.TRANSIT)

    def land(self, ground: Ground) -> None:
        self._legs.clear()
        self._divert((*self.place[:2], ground(*self.place[:2])), Kind.LANDING)

    def advance(self, until_s: float, speed_share: float) -> bool:
        if self.time_s >= until_s:
            return False
        start, end, end_m = self._legs[-1]
        quickest_s = max(
            math.dist(self.place[:2], end[:2]) / top_speed_mps(start, self._drone),
            abs(self.place[2] - end.altitude_m) / self._drone.climb_mps,
        )
        needed_s = max(end.time_s - self.time_s, quickest_s / speed_share)
        share = min((until_s - self.time_s) / needed_s, 1.0) if needed_s > _TINY else 1.0
        self.on_path = end_m > self.flown_m
        self.place = self.sensed = _toward(end.place, self.place, 1 - share)
        self.time_s = self.time_s + needed_s if share == 1 else until_s
        self.flown_m += share * max(end_m - self.flown_m, 0)
        if share == 1:
            self._legs.pop()
        return True

    def _divert(self, place: Place, kind: Kind) -> None:
        goal = Waypoint(place[0], place[1], place[2], 0.0, kind=kind)
        self._legs.append((goal, goal, self.flown_m))


def _toward(start: Place, end: Place, share: float) -> Place:
    return tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))
