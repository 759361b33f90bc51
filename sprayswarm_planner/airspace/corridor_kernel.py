"""A line of few straight pieces between a lower and an upper bound, each given at stations."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.sprayswarm_planner.airspace.types import StationRef

# About this many stations are tried as the place of each bend.
PLACES_TRIED = cython.declare(cython.int, 8)
# The error in a slope that is put down to rounding.
SLACK = cython.declare(cython.double, 1e-9)
# An autopilot is slow on a short leg, so the last bend is also judged by the shorter of its two
# legs. Each metre of that leg, up to LONG_ENOUGH_M, is worth this many metres of the line's length.
PRICE_OF_SHORTNESS = cython.declare(cython.double, 0.005)
LONG_ENOUGH_M = cython.declare(cython.double, 40.0)


def fit_polyline(stations: StationRef, count: cython.int) -> None:
    """Link the bends by `next`, from the first station to the last, and set their `floor_m`.

    Both ends must have their `floor_m` already, and the last one's bounds must both equal it. The
    fit is greedy: of a few points that the last bend can reach, the next bend is the one from which
    a straight piece leads farthest.
    """
    at: cython.int = 0
    last: cython.int = count - 1
    far: cython.int = farthest_in_sight(stations, count, 0, stations[0].floor_m)
    while far < last:
        here: StationRef = stations + at
        stride: cython.int = max((far - at) // PLACES_TRIED, 1)
        least: float = -INFINITY
        most: float = INFINITY
        best: float = -INFINITY
        best_m: float = 0.0
        farthest: cython.int = far
        for index in range(at + 1, far + 1):
            there: StationRef = stations + index
            run_m: float = there.along_m - here.along_m
            least = max(least, (there.low_m - here.floor_m) / run_m)
            most = min(most, (there.high_m - here.floor_m) / run_m)
            if (far - index) % stride:
                continue
            for level in range(3):
                rise_m: float = run_m * (least + (most - least) * level / 2)
                reach: cython.int = farthest_in_sight(stations, count, index, here.floor_m + rise_m)
                worth: float = reach + (index - abs(level - 1) / 2.0) / count
                if reach == last:
                    rest_m: float = stations[last].along_m - there.along_m
                    fall_m: float = stations[last].floor_m - here.floor_m - rise_m
                    longer_m: float = sqrt(run_m * run_m + rise_m * rise_m) - run_m
                    longer_m += sqrt(rest_m * rest_m + fall_m * fall_m) - rest_m
                    shorter_m: float = min(run_m, rest_m, LONG_ENOUGH_M)
                    worth = 1e9 - longer_m + PRICE_OF_SHORTNESS * shorter_m
                if worth > best:
                    best, best_m, here.next, farthest = worth, here.floor_m + rise_m, index, reach
        at, far = here.next, farthest
        stations[at].floor_m = best_m
    stations[at].next = last


def farthest_in_sight(
    stations: StationRef, count: cython.int, at: cython.int, floor_m: float
) -> cython.int:
    """The last station that one straight piece can reach, from a point at a station."""
    least: float = -INFINITY
    most: float = INFINITY
    for index in range(at + 1, count):
        there: StationRef = stations + index
        per_m: float = 1 / (there.along_m - stations[at].along_m)
        least = max(least, (there.low_m - floor_m) * per_m)
        most = min(most, (there.high_m - floor_m) * per_m)
        if least > most + SLACK:
            return index - 1
    return count - 1
