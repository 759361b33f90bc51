"""Arithmetic on passes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Pass
from sprayswarm_planner.operations.record import TRACE_M

_ON_THE_LINE_M = 0.05
"""A stretch runs along a pass if both its ends are within this distance of the pass's line."""


class PassIndex:
    """Finds the passes near a shape."""

    def __init__(self, passes: Sequence[Pass]) -> None:
        self._passes = passes
        ends = np.array([one[:2] for one in passes], dtype=np.float64).reshape(-1, 2, 2)
        self._tree = shapely.STRtree(shapely.linestrings(ends))

    def near(self, shape: BaseGeometry, reach_m: float) -> list[Pass]:
        found = self._tree.query(shape, predicate="dwithin", distance=reach_m)
        return [self._passes[index] for index in sorted(found)]


def area_m2(passes: Iterable[Pass]) -> float:
    return sum(math.dist(one.start, one.end) * one.swath_m for one in passes)


def less(passes: Iterable[Pass], taken: Sequence[Pass]) -> list[Pass]:
    """The parts of the passes along which none of the taken stretches runs."""
    ends = np.array([[complex(*line.start), complex(*line.end)] for line in taken]).reshape(-1, 2)
    parts = []
    for one in passes:
        start, span = complex(*one.start), complex(*one.end) - complex(*one.start)
        heading = span / abs(span)
        local = (ends - start) / heading
        along = np.sort(local.real[(np.abs(local.imag) < _ON_THE_LINE_M).all(axis=1)], axis=1)
        free_m = 0.0
        for low, high in [*sorted(along.tolist()), (math.inf, math.inf)]:
            if (until_m := min(low, abs(span))) - free_m > TRACE_M:
                a, b = start + free_m * heading, start + until_m * heading
                parts.append(Pass((a.real, a.imag), (b.real, b.imag), one.swath_m))
            free_m = max(free_m, high)
    return parts


def within(one: Pass, ground: BaseGeometry, least_m: float = TRACE_M) -> list[Pass]:
    """The parts of a pass whose centre line is on this ground."""
    parts = shapely.get_parts(shapely.LineString(one[:2]) & ground)
    return [Pass(p.coords[0], p.coords[-1], one.swath_m) for p in parts if p.length > least_m]
