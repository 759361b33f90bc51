"""How far a track is from a timetable, in time and in space."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trials.record import Floats, Timetable, between, run_m

STEP_M = 0.25
STRIDE = 16
"""Steps from one sample to the next: a power of two, and enough to cut a corner."""
NEAR_M = 0.5
"""A drone is on time if it is due this near, along its path. A hold is thus a span of time."""


class Offsets(NamedTuple):
    """For each sample of a track."""

    late_s: Floats
    """Below 0 where it is early."""
    off_path_m: Floats


def offsets(times_s: Floats, flown: Floats, timetable: Timetable) -> Offsets:
    """The track begins with the timetable's path, and may end anywhere along it."""
    along_m = run_m(timetable.places)
    marks_m = np.append(np.arange(0, along_m[-1], STEP_M), along_m[-1])
    marks = between(marks_m, along_m, timetable.places)
    matched = _matched(flown, marks)
    from_s = np.interp(marks_m[matched] - NEAR_M, along_m, timetable.times_s)
    until_s = np.interp(marks_m[matched] + NEAR_M, along_m, timetable.times_s)
    late_s = times_s - np.clip(times_s, from_s, until_s)
    return Offsets(late_s, np.linalg.norm(flown - marks[matched], axis=1))


def _matched(flown: Floats, marks: Floats) -> list[int]:
    """A mark for each sample, at or a little after the last one's, with the least distance in all.

    The nearest mark would not do, since a path comes back to where it has been.
    """
    totals = np.empty((len(flown), len(marks)), np.float32)
    before = np.where(np.arange(len(marks)) < STRIDE, 0, np.inf)
    for row, place in zip(totals, flown, strict=True):
        row[:] = before + np.sqrt(np.square(marks - place).sum(axis=1))
        before, reach = row.copy(), 1
        while reach < STRIDE:
            before[reach:] = np.minimum(before[reach:], before[:-reach])
            reach *= 2
    matched = [int(totals[-1].argmin())]
    for row in totals[-2::-1]:
        first = max(matched[-1] - STRIDE + 1, 0)
        matched.append(first + int(row[first : matched[-1] + 1].argmin()))
    return matched[::-1]
