"""Estimates how much of each end of a pass an aircraft leaves out as it rounds the corner.

A drone reports a pass as sprayed from corner to corner. But its nozzles switch halfway through the
rounded corner, and its flow follows the ground that it really covers. On passes of 30 m the
difference is 3%.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from sprayswarm_planner.applied.strips import Strip
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS, Trajectory
from sprayswarm_planner.motion.motion_kernel import Motion

_TILT_S = 0.25
"""The time at either end of a leg in which the aircraft tilts and does not yet move."""
_LOST_SHARE = 0.75
"""The share of the shortfall that counts as unsprayed. The track ends short of the corner, but it
has begun to curve aside, which wets some ground too.
"""
_MAX_LEG_SHARE = 0.4
"""The largest share of a leg that may be lost at either end."""


def shortfalls_m(path: Trajectory, settings: Settings) -> dict[Point, float]:
    """Return the metres that the track loses on either side of each corner of a pass, by place."""
    motion, drone, corners = Motion(settings), settings.drone, path.corners()
    steps, lengths_m = np.diff(corners.places, axis=0), corners.length_m
    wet, found = corners.swath_m > 0, {}
    for leg in np.flatnonzero(wet[1:] | wet[:-1]).tolist() if drone.acceleration_mps2 else ():
        both = [leg, leg + 1]
        if not (corners.cut_m[leg + 1] and lengths_m[both].all()):
            continue
        before, after = steps[both] / lengths_m[both, None]
        bend = float(np.linalg.norm(after - before))
        # The next leg begins no sooner than halfway through the quicker of the two.
        quickest_s = min(motion.leg_s(np.hypot(*step[:2]), step[2]) for step in steps[both])
        left_m = _covered_m(quickest_s / 4 - _TILT_S, drone.acceleration_mps2, drone.jerk_mps3)
        short_m = min(left_m * bend, drone.corner_radius_m) * bend / 2
        found[_key(corners[leg + 1][:2])] = _LOST_SHARE * short_m
    return found


def rounded(strip: Strip, shortfalls: Mapping[Point, float]) -> Strip:
    """Return the strip shortened by the shortfalls at its corners, with less liquid to match."""
    points = list(strip.track.coords)
    lost_m = [shortfalls.get(_key(point), 0.0) for point in points]
    if not any(lost_m):
        return strip
    # A bend within the strip is cut across, so that the track gets shorter by the bend's shortfall.
    for index in range(1, len(points) - 1):
        before, here, after = points[index - 1 : index + 2]
        ways = [np.subtract(end, here) / math.dist(end, here) for end in (before, after)]
        lost_m[index] /= max(1 - math.dist(*ways) / 2, 1e-9)
    kept = [
        _toward(points[here], points[other], lost_m[here])
        for leg in range(len(points) - 1)
        for here, other in ((leg, leg + 1), (leg + 1, leg))
    ]
    track = shapely.remove_repeated_points(shapely.LineString(kept))
    liquid_kg = strip.liquid_kg * track.length / strip.track.length
    return replace(strip, track=track, liquid_kg=liquid_kg)


def _toward(start: Point, end: Point, metres: float) -> Point:
    share = min(metres / math.dist(start, end), _MAX_LEG_SHARE)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _key(place: Point) -> Point:
    """Round a place back to the waypoints' grid of 0.1 mm, so that it can be a dictionary key."""
    return round(float(place[0]), DECIMALS), round(float(place[1]), DECIMALS)


def _covered_m(seconds: float, most_mps2: float, jerk_mps3: float) -> float:
    """Return the distance covered from rest, within the limits of acceleration and jerk."""
    rising_s = min(most_mps2 / jerk_mps3, max(seconds, 0.0))
    return jerk_mps3 * rising_s * (rising_s**2 / 3 + seconds * (seconds - rising_s)) / 2
