"""What a simulated drone really did."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.paths import delayed

_LEG = slice(4, 8)
"""The members of a waypoint that tell what was done on its leg: from `swath_m` to `kind`."""


@dataclass(frozen=True)
class Flown:
    """One sortie as it was really flown."""

    sortie: Sortie
    battery_fraction: float = 1.0
    """The charge that was left at the end of the sortie."""
    drained: bool = False
    """Whether a fault that costs charge began during the flight, or was in force on a flight on
    which the drone lost contact."""
    silent: tuple[tuple[float, float], ...] = ()
    """The spans of mission time in which no order could reach the drone."""
    lag_s: float = 0.0
    """The most that the drone was early or late, against the waypoints that it then held."""

    def later(self, seconds: float) -> Flown:
        """Return this entry with all its times later by so many seconds."""
        silent = tuple((from_s + seconds, to_s + seconds) for from_s, to_s in self.silent)
        return replace(self, sortie=delayed(self.sortie, seconds), silent=silent)


class Trail:
    """The waypoints of a flown path. Steps along one line at one speed merge into one leg."""

    def __init__(self, start: Waypoint, tolerance_m: float) -> None:
        self.points = [start]
        self._tolerance_m = tolerance_m
        self._velocity: tuple[float, ...] = ()
        """The velocity with which the last leg began."""

    def extend(self, end: Waypoint, like: Waypoint) -> None:
        """Add the step to `end`, which was flown as the leg that leaves `like`."""
        points, last, leg = self.points, self.points[-1], like[_LEG]
        if len(points) > 1 and points[-2][_LEG] == leg:
            first, seconds = points[-2], end.time_s - points[-2].time_s
            due = [a + v * seconds for a, v in zip(_position(first), self._velocity, strict=True)]
            if math.dist(due, _position(end)) < self._tolerance_m:
                points[-1] = end
                return
        seconds = (end.time_s - last.time_s) or 1.0
        ends = zip(_position(last), _position(end), strict=True)
        self._velocity = tuple((b - a) / seconds for a, b in ends)
        points[-1:] = [Waypoint(*last[:4], *like[4:8], floor_m=last.floor_m), end]


def _position(point: Waypoint) -> tuple[float, ...]:
    """Return x, y, height and floor, so that a merged leg keeps both height and altitude true."""
    return *point[:3], point.floor_m
