"""Laying parallel lanes over a polygon. Here u runs along the lanes, and v across them."""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.model.trajectory import Floats

Indices = NDArray[np.intp]

# A stretch of a lane that is shorter than this gets no pass.
SHORTEST_M = cython.declare(cython.double, 1.0)
# How far a lane's side may overlap ground that must stay dry.
GRAZE_M = cython.declare(cython.double, 0.015)
# Ground left bare between two lanes costs this many times as much as ground at the edge.
GAP_FACTOR = cython.declare(cython.double, 4.0)


def rank_of(value: float, rising: cython.double[::1]) -> cython.Py_ssize_t:
    """How many of the numbers are less than the value."""
    low: cython.Py_ssize_t = 0
    high: cython.Py_ssize_t = rising.shape[0]
    while low < high:
        middle: cython.Py_ssize_t = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


class Scan:
    """Where lines of constant v, in rising order, enter and leave a polygon."""

    def __init__(
        self,
        ends: cython.double[:, ::1],
        at: cython.double[::1],
        shortest_m: float = 0.0,
        bridged_m: float = 0.0,
    ) -> None:
        """A stretch under `shortest_m` is dropped, and a gap under `bridged_m` is bridged."""
        size: cython.Py_ssize_t = at.shape[0] + 1
        self.starts, self.inside_m = np.zeros(size, dtype=np.intp), np.zeros(size)
        self.pieces = np.zeros(size, dtype=np.intp)
        filled: cython.Py_ssize_t[::1] = np.zeros(size, dtype=np.intp)
        for edge in range(ends.shape[0]):
            first: cython.Py_ssize_t = rank_of(min(ends[edge, 1], ends[edge, 3]), at)
            for line in range(first, rank_of(max(ends[edge, 1], ends[edge, 3]), at)):
                self.starts[line + 1] += 1
        for line in range(1, size):
            self.starts[line] += self.starts[line - 1]
            filled[line] = self.starts[line]
        self.cuts = np.empty(self.starts[size - 1] + 1)
        for edge in range(ends.shape[0]):
            first = rank_of(min(ends[edge, 1], ends[edge, 3]), at)
            for line in range(first, rank_of(max(ends[edge, 1], ends[edge, 3]), at)):
                share: float = (at[line] - ends[edge, 1]) / (ends[edge, 3] - ends[edge, 1])
                u: float = ends[edge, 0] + share * (ends[edge, 2] - ends[edge, 0])
                slot: cython.Py_ssize_t = filled[line]
                while slot > self.starts[line] and self.cuts[slot - 1] > u:
                    self.cuts[slot] = self.cuts[slot - 1]
                    slot -= 1
                self.cuts[slot] = u
                filled[line] += 1
        for line in range(at.shape[0]):
            for i in range(self.starts[line], self.starts[line + 1], 2):
                is_last: cython.bint = i + 2 == self.starts[line + 1]
                if not is_last and self.cuts[i + 2] - self.cuts[i + 1] < bridged_m:
                    self.cuts[i + 1] = self.cuts[i + 2] = self.cuts[i]
                if self.cuts[i + 1] - self.cuts[i] < shortest_m:
                    self.cuts[i + 1] = self.cuts[i]
                self.inside_m[line] += self.cuts[i + 1] - self.cuts[i]
                self.pieces[line] += 1 if self.cuts[i + 1] > self.cuts[i] else 0

    def shared_m(self, line: cython.Py_ssize_t, other: Scan, its: cython.Py_ssize_t) -> float:
        """The length of u that is inside both on a line of this scan and on one of another."""
        i: cython.Py_ssize_t = self.starts[line]
        j: cython.Py_ssize_t = other.starts[its]
        shared: float = 0.0
        while i < self.starts[line + 1] and j < other.starts[its + 1]:
            end: float = min(self.cuts[i + 1], other.cuts[j + 1])
            shared += max(end - max(self.cuts[i], other.cuts[j]), 0.0)
            if self.cuts[i + 1] == end:
                i += 2
            else:
                j += 2
        return shared


def _sides(v: cython.double[::1], narrowest_m: float, widest_m: float) -> tuple[Indices, Indices]:
    """For every possible lane, the indices in `v` of its lower and its upper border."""
    count: cython.Py_ssize_t = 0
    for low in range(v.shape[0]):
        count += rank_of(v[low] + widest_m + 1e-6, v) - rank_of(v[low] + narrowest_m - 1e-6, v)
    lows, highs = np.empty(count, dtype=np.intp), np.empty(count, dtype=np.intp)
    low_of: cython.Py_ssize_t[::1] = lows
    high_of: cython.Py_ssize_t[::1] = highs
    lane: cython.Py_ssize_t = 0
    for low in range(v.shape[0]):
        nearest: cython.Py_ssize_t = rank_of(v[low] + narrowest_m - 1e-6, v)
        for high in range(nearest, rank_of(v[low] + widest_m + 1e-6, v)):
            low_of[lane], high_of[lane] = low, high
            lane += 1
    return lows, highs


def lay_lanes(
    edges: Floats,
    walls: Floats,
    borders: Floats,
    widths_m: tuple[float, float, float],
    prices_m: tuple[float, float, float],
    bridged_m: float,
) -> tuple[Floats, float, float]:
    """The cheapest lanes whose sides lie on `borders`, by dynamic programming across the polygon.

    Args:
        edges: The polygon's edges, each a row of u0, v0, u1, v1.
        walls: The edges of ground that must stay dry, for which a pass will be cut back.
        borders: The values of v at which a lane's side may lie, in rising order.
        widths_m: The least width of a lane, the even width, and the greatest.
        prices_m: The prices of a pass, of a square metre missed and of one spilled on, in metres of
            flight.
        bridged_m: A pass runs on across a gap that is shorter than this.

    Returns:
        A table of the passes, the area missed and the area spilled on. A row of the table holds the
        lane's number, its v and its width, the u of the pass's two ends, and how far the polygon
        runs on in the lane beyond each end.
    """
    even_m: float = widths_m[1]
    pass_price: float = prices_m[0]
    miss_price: float = prices_m[1]
    spill_price: float = prices_m[2]
    v: cython.double[::1] = borders
    count: cython.Py_ssize_t = len(borders)
    slices: Scan = Scan(edges, (borders[1:] + borders[: count - 1]) / 2)
    is_walled: cython.bint = len(walls) > 0
    over: Scan = Scan(walls, borders + GRAZE_M) if is_walled else slices
    under: Scan = Scan(walls, borders - GRAZE_M) if is_walled else slices
    below: cython.double[::1] = np.zeros(count)
    cost: cython.double[::1] = np.zeros(count)
    for i in range(1, count):
        below[i] = below[i - 1] + slices.inside_m[i - 1] * (v[i] - v[i - 1])
        cost[i] = below[i] * miss_price

    lows, highs = _sides(v, widths_m[0], widths_m[2])
    centres = (borders[lows] + borders[highs]) / 2
    order = centres.argsort(kind="stable")
    lanes: Scan = Scan(edges, centres[order], SHORTEST_M, bridged_m)
    line_of: cython.Py_ssize_t[::1] = order.argsort()
    low_of: cython.Py_ssize_t[::1] = lows
    high_of: cython.Py_ssize_t[::1] = highs

    came_by: cython.Py_ssize_t[::1] = np.full(count, -1, dtype=np.intp)
    wetted: cython.double[::1] = np.zeros(len(lows) + 1)
    lane: cython.Py_ssize_t = 0
    last: cython.Py_ssize_t = 0
    least: float = below[count - 1] * miss_price
    for low in range(count):
        if low > 0:
            skipped: float = cost[low - 1] + GAP_FACTOR * miss_price * (below[low] - below[low - 1])
            if skipped < cost[low] - 1e-9:
                cost[low], came_by[low] = skipped, -1
        finished: float = cost[low] + miss_price * (below[count - 1] - below[low])
        if finished < least - 1e-9:
            last, least = low, finished
        while lane < low_of.shape[0] and low_of[lane] == low:
            high: cython.Py_ssize_t = high_of[lane]
            line: cython.Py_ssize_t = line_of[lane]
            width_m: float = v[high] - v[low]
            for i in range(low, high):
                wetted[lane] += (v[i + 1] - v[i]) * slices.shared_m(i, lanes, line)
            barred_m: float = under.shared_m(high, lanes, line) if is_walled else 0.0
            for i in range(low, high if is_walled else low):
                barred_m = max(barred_m, over.shared_m(i, lanes, line))
            total: float = (
                cost[low]
                + lanes.inside_m[line]
                + pass_price * lanes.pieces[line]
                + miss_price * width_m * barred_m
                + miss_price * (below[high] - below[low] - wetted[lane])
                + spill_price * (lanes.inside_m[line] * width_m - wetted[lane])
                + (width_m - even_m) * (width_m - even_m)
            )
            if total < cost[high] and lanes.inside_m[line] > 0:
                cost[high], came_by[high] = total, lane
            lane += 1

    rows = []
    missed_m2: float = below[count - 1]
    spilled_m2: float = 0.0
    number: cython.int = 0
    while last > 0:
        lane = came_by[last]
        if lane < 0:
            last -= 1
            continue
        high, last, line = last, low_of[lane], line_of[lane]
        width_m = v[high] - v[last]
        missed_m2 -= wetted[lane]
        spilled_m2 += lanes.inside_m[line] * width_m - wetted[lane]
        for i in range(lanes.starts[line], lanes.starts[line + 1], 2):
            start, end = lanes.cuts[i], lanes.cuts[i + 1]
            if start == end:
                continue
            before: float = 0.0
            beyond: float = 0.0
            for j in range(slices.starts[last], slices.starts[high], 2):
                if slices.cuts[j] < end and slices.cuts[j + 1] > start:
                    before = max(before, start - slices.cuts[j])
                    beyond = max(beyond, slices.cuts[j + 1] - end)
            rows.append((number, v[last] + width_m / 2, width_m, start, end, before, beyond))
        number += 1
    return np.array(rows, dtype=np.float64).reshape(len(rows), 7), missed_m2, spilled_m2
