"""Timing a path from rest to rest, and bringing a path that is under way to rest."""

from __future__ import annotations

import math

import numpy as np

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.trajectory import (
    FLOOR,
    HEIGHT,
    STANDING_M,
    TIME,
    Floats,
    Kind,
    Trajectory,
)
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.ramps_kernel import Ramps
from sprayswarm_planner.motion.timetable_kernel import Timetable

_BRAKING_SLACK = 1.25
"""Braking is given this much longer than the acceleration needs, since the aircraft must tilt."""
_COMMITTED_S = 2.0
"""This long before a corner, the aircraft has begun the next leg."""


def timed(corners: Trajectory, motion: Motion, heading: Point = (0.0, 0.0)) -> Trajectory:
    """The trajectory along these corners, timed from 0.

    A hold keeps its duration, but lasts no less than the autopilot's shortest stop. The ideal
    aircraft need not be at rest at the start, so its `heading` there counts for its first turn.
    """
    corners = flared(corners, motion.flare_m)
    table, sources = Timetable(motion, corners).written(*heading)
    return Trajectory(table, corners.fields[sources])


def flared(path: Trajectory, flare_m: float) -> Trajectory:
    """The path with a corner added `flare_m` above its landing.

    An autopilot comes down its last leg at a crawl, so that leg should be short.
    """
    if not (len(path) > 1 and path.kind[-1] == Kind.LANDING and path.height_m[-2] > flare_m > 0):
        return path
    rows = np.r_[: len(path) - 1, -2, -1]
    table = path.table[rows]
    table[-2, [HEIGHT, FLOOR]] = flare_m, table[-1, FLOOR]
    table[-2, TIME] = path.end_s - path.duration_s[-1] * flare_m / path.height_m[-2]
    return Trajectory(table, path.fields[rows])


def braking_s(motion: Motion) -> float:
    """How long before a place a drone at top speed must begin to brake, in its timetable."""
    _, marks_m = _braking(motion)
    return float(marks_m.max(initial=0)) / motion.transit_mps


def first_rest_s(path: Trajectory, motion: Motion) -> float:
    """The time on a path of the first place at which the drone can be brought to rest."""
    if motion.is_ideal or len(path) < 2:
        return path.start_s
    caps_mps, marks_m = _braking(motion)
    ground_m, times_s = path.ground_m, path.time_s
    speeds_mps, free_s = path.per_second(ground_m), path.start_s + _COMMITTED_S
    fastest_mps = speeds_mps[times_s[:-1] < free_s].max()
    needed_m = marks_m[max(int(caps_mps.searchsorted(fastest_mps)) - 1, 0)]
    braked_s = np.interp(needed_m, np.append(0, ground_m.cumsum()), times_s)

    # The drone may first reach a corner that it takes slowly anyway. A climb is always finished.
    slow = path.is_corner[1:] & (speeds_mps <= caps_mps[0]) & (times_s[1:] >= free_s)
    return float(times_s[1:][slow].min(initial=braked_s))


def rest_after_s(path: Trajectory, time_s: float, motion: Motion) -> float:
    """The given time or, if a real aircraft is then climbing or descending, the end of that leg."""
    leg = int(path.time_s.searchsorted(time_s)) - 1
    if motion.is_ideal or not 0 <= leg < len(path) - 1 or not path.steps[leg, HEIGHT]:
        return time_s
    return float(path.time_s[leg + 1 :][path.is_corner[leg + 1 :]][0])


def brought_to_rest(path: Trajectory, motion: Motion) -> Trajectory:
    """The same places, with the last legs slowed so that the drone can stop at the end."""
    if motion.is_ideal or len(path) < 2:
        return path
    caps_mps, marks_m = _braking(motion)
    along_m = np.append(0, path.ground_m.cumsum())
    for mark_m in along_m[-1] - marks_m:
        if mark_m > 0 and np.abs(along_m - mark_m).min() > STANDING_M:
            head, tail = path.split(float(np.interp(mark_m, along_m, path.time_s)))
            path = head.then(tail)
            along_m = np.append(0, path.ground_m.cumsum())
    left_m = along_m[-1] - (along_m[1:] + along_m[:-1]) / 2
    allowed_mps = np.append(caps_mps, math.inf)[marks_m.searchsorted(left_m)]
    table = path.table.copy()
    table[1:, TIME] = (
        path.start_s + np.maximum(path.duration_s, path.ground_m / allowed_mps).cumsum()
    )
    return Trajectory(table, path.fields)


def _braking(motion: Motion) -> tuple[Floats, Floats]:
    """A braking profile: rising speed limits, and the distance from rest up to which each holds."""
    if motion.is_ideal:
        return np.empty(0), np.empty(0)
    ramps = Ramps(motion.acceleration_mps2)
    speeds_mps = ramps.step_mps * np.arange(1, max(motion.transit_mps / ramps.step_mps, 2))
    return speeds_mps, (speeds_mps * ramps.dwell_s * _BRAKING_SLACK).cumsum()
