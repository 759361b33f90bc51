"""A trajectory measured along its length."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress, groupby
from typing import NamedTuple

from sprayswarm_planner.model.job import Pass, Point
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import (
    M2_PER_HA,
    Trajectory,
    Waypoint,
)

SAME_M = 1e-3
"""Distances along a sortie that differ by less than this are one place."""


class Stretch(NamedTuple):
    """A pass, or a part of one, with the field that it doses."""

    field: str
    line: Pass
    area_m2: float
    liquid_kg: float


class Profile:
    """Running totals of time, distance, spray and liquid along a path, and look-ups in them."""

    def __init__(self, path: Trajectory) -> None:
        self.path, lengths_m = path, path.progress_m
        self.times_s: list[float] = path.time_s.tolist()
        self.flown_m: list[float] = [0.0, *lengths_m.cumsum().tolist()]
        self.sprayed_m: list[float] = [0.0, *(lengths_m * (path.swath_m > 0)).cumsum().tolist()]
        self.liquid_kg: list[float] = [0.0, *path.liquid_kg.cumsum().tolist()]
        self._tallied: tuple[float, list[tuple[str, float, float]]] = (0.0, [])

    @property
    def spray_m(self) -> float:
        """The length of all the path's passes."""
        return self.sprayed_m[-1]

    def due_s(self, flown_m: float, near_s: float, slack_m: float = SAME_M) -> float:
        """Return when the drone is due at a distance along the path.

        The distance is known to within `slack_m`, and at a hold the drone stays for a while. Of the
        times that fit, the one nearest to `near_s` is returned.
        """
        first_s = _look_up(flown_m - slack_m, self.flown_m, self.times_s)
        last_s = _look_up(flown_m + slack_m, self.flown_m, self.times_s)
        return min(max(near_s, first_s), last_s)

    def floor_at(self, flown_m: float) -> float:
        """Return the altitude that heights count from, at a distance along the path."""
        return _look_up(flown_m, self.flown_m, self._floors_m[0])

    def climbed_by(self, flown_m: float) -> float:
        """Return how far the path has risen with the terrain by a distance, ignoring descents."""
        return _look_up(flown_m, self.flown_m, self._floors_m[1])

    def sprayed_by(self, time_s: float) -> float:
        return _look_up(time_s, self.times_s, self.sprayed_m)

    def done_s(self, sprayed_m: float) -> float:
        """Return the first time at which this length of passes has been sprayed."""
        index = bisect_left(self.sprayed_m, sprayed_m - SAME_M)
        if index < len(self.times_s) and self.sprayed_m[index] <= sprayed_m + SAME_M:
            return self.times_s[index]
        return _look_up(sprayed_m, self.sprayed_m, self.times_s)

    def liquid_for(self, sprayed_m: float) -> float:
        return _look_up(sprayed_m, self.sprayed_m, self.liquid_kg)

    def sprayed_with(self, liquid_kg: float) -> float:
        return _look_up(liquid_kg, self.liquid_kg, self.sprayed_m)

    def tally(self, to_m: float) -> list[tuple[str, float, float]]:
        """Return the field, area and liquid of each run of passes up to a value of `sprayed_m`."""
        if self._tallied[0] != to_m:
            runs = [list(run) for _, run in groupby(self.stretches(0.0, to_m), lambda s: s.field)]
            sums = [
                (run[0].field, sum(s.area_m2 for s in run), sum(s.liquid_kg for s in run))
                for run in runs
            ]
            self._tallied = (to_m, sums)
        return self._tallied[1]

    def stretches(self, from_m: float = 0.0, to_m: float = math.inf) -> Iterator[Stretch]:
        """What is sprayed between two readings of `sprayed_m`."""
        points, totals = self._corners
        for leg in range(max(bisect_right(totals, from_m) - 1, 0), len(points) - 1):
            if totals[leg] >= to_m:
                return
            low, high = max(from_m, totals[leg]), min(to_m, totals[leg + 1])
            if high - low > SAME_M:
                a, b, length_m = points[leg], points[leg + 1], totals[leg + 1] - totals[leg]
                start, end = (_between(a, b, (m - totals[leg]) / length_m) for m in (low, high))
                area_m2, line = (high - low) * a.swath_m, Pass(start, end, a.swath_m)
                yield Stretch(a.field, line, area_m2, area_m2 * a.rate_kg_per_ha / M2_PER_HA)

    @cached_property
    def _floors_m(self) -> tuple[list[float], list[float]]:
        """Each waypoint's floor, and the running total of the rises."""
        floors_m = self.path.floor_m
        return floors_m.tolist(), [0.0, *(floors_m[1:] - floors_m[:-1]).clip(0).cumsum().tolist()]

    @cached_property
    def _corners(self) -> tuple[tuple[Waypoint, ...], list[float]]:
        """The waypoints at which stretches begin, and `sprayed_m` at each.

        A stretch begins at every corner, and wherever a pass enters another field.
        """
        kept, names = self.path.is_corner, self.path.fields
        kept[1:] |= names[1:] != names[:-1]
        points = Trajectory(self.path.table[kept], names[kept]).waypoints
        return points, list(compress(self.sprayed_m, kept))


def delayed(sortie: Sortie, delay_s: float, stretch: float = 1.0) -> Sortie:
    """Return a sortie that starts `delay_s` later, and takes `stretch` times as long."""
    return sortie.rerouted(sortie.trajectory.retimed(sortie.start_s + delay_s, stretch))


def shifted(sortie: Sortie, by_s: float, stretch: float = 1.0) -> Sortie:
    """Return a sortie that is put off as by `delayed`, with its refill put off as well."""
    service_s = None if sortie.service_s is None else sortie.service_s + by_s
    return replace(sortie, service_s=service_s).rerouted(delayed(sortie, by_s, stretch).trajectory)


def _between(a: Waypoint, b: Waypoint, share: float) -> Point:
    return (a.x_m + share * (b.x_m - a.x_m), a.y_m + share * (b.y_m - a.y_m))


def _look_up(x: float, xs: list[float], ys: list[float]) -> float:
    """Interpolate as `numpy.interp` does, which is many times slower for a single value."""
    index = bisect_right(xs, x)
    if index in (0, len(xs)):
        return ys[-1 if index else 0]
    share = (x - xs[index - 1]) / (xs[index] - xs[index - 1])
    return ys[index - 1] + share * (ys[index] - ys[index - 1])
