"""Checks that a real aircraft can follow the waypoints, and that its cut corners are declared."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sprayswarm_planner.flight.verify.fault import SLACK_M, SLACK_SHARE, Fault
from sprayswarm_planner.model.settings import DroneSettings
from sprayswarm_planner.model.trajectory import HEIGHT, TIME, Kind, Trajectory

_STEP_MPS = 3.0
"""The change of velocity that is allowed at once, since waypoints show a ramp as steps."""
_SLACK_MPS = 0.01
_INSTANT_S = 1e-6
"""A leg that takes no longer than this has no velocity."""
_STRAIGHT = 0.01
"""A corner whose unit vectors differ by less cannot be cut by more than the slack."""


def motion_faults(path: Trajectory, drone: DroneSettings) -> Iterator[Fault]:
    yield from _hidden_corners(path)
    if drone.acceleration_mps2:
        yield from _sudden_changes(path, drone.acceleration_mps2)
        yield from _undeclared_cuts(path.corners(), drone.corner_radius_m)


def _hidden_corners(path: Trajectory) -> Iterator[Fault]:
    """Check that ramps keep to the line between two corners, as an autopilot gets only those."""
    is_corner, places = path.is_corner, path.places
    corners, ramps = np.flatnonzero(is_corner), np.flatnonzero(~is_corner)
    after = corners.searchsorted(ramps)
    first, last = corners[after - 1], corners[after]
    along_m = np.append(0, path.length_m.cumsum())
    span_m = np.maximum(along_m[last] - along_m[first], 1e-12)
    shares = (along_m[ramps] - along_m[first]) / span_m
    on_line = places[first] + shares[:, None] * (places[last] - places[first])
    astray = np.linalg.norm(places[ramps] - on_line, axis=1) > SLACK_M
    for spray in (path.swath_m, path.rate_kg_per_ha):
        astray |= spray[ramps] != spray[first]
    if astray.any():
        when_s = path.time_s[ramps[astray.argmax()]]
        yield Fault("motion", f"changes its way or its spray on a ramp, at {when_s:.0f} s")


def _sudden_changes(path: Trajectory, acceleration_mps2: float) -> Iterator[Fault]:
    """Check that velocity never changes by more than one step plus what acceleration allows."""
    legs = np.flatnonzero(path.duration_s > _INSTANT_S)
    steps = path.steps[legs]
    velocities = np.pad(steps[:, :HEIGHT] @ [1, 1j] / steps[:, TIME], 1)
    # The drone stands still before its first leg, and after its last.
    changes_s = np.append(path.time_s[legs], path.end_s)
    most_mps = 2 * np.abs(velocities).max()
    for apart in range(1, len(velocities)):
        between_s = changes_s[apart - 1 :] - changes_s[: len(changes_s) - apart + 1]
        allowed_mps = (_STEP_MPS + acceleration_mps2 * between_s) * (1 + SLACK_SHARE) + _SLACK_MPS
        if allowed_mps.min() > most_mps:
            return
        over = np.abs(velocities[apart:] - velocities[:-apart]) > allowed_mps
        if over.any():
            when_s = changes_s[over.argmax() + apart - 1]
            yield Fault("motion", f"changes its velocity faster than it can, at {when_s:.0f} s")
            return


def _undeclared_cuts(corners: Trajectory, radius_m: float) -> Iterator[Fault]:
    """Check that no stated cut is too small, since clearance and separation rely on them."""
    lengths_m, kinds = corners.length_m, corners.kind
    units = np.diff(corners.places, axis=0) / np.maximum(lengths_m, 1e-12)[:, None]
    bends = np.linalg.norm(units[1:] - units[:-1], axis=1)
    shorter_m = np.minimum(lengths_m[1:], lengths_m[:-1])
    needed_m = np.minimum(4 * radius_m / np.maximum(bends, _STRAIGHT), shorter_m / 2)
    rounded = (bends > _STRAIGHT) & (kinds[:-1] != Kind.TAKE_OFF)
    rounded[-1:] &= kinds[-1] != Kind.LANDING
    short = rounded & (corners.cut_m[1:-1] < needed_m * (1 - 10 * SLACK_SHARE) - SLACK_M)
    if short.any():
        when_s = corners.time_s[short.argmax() + 1]
        yield Fault("motion", f"does not allow for the corner that it cuts at {when_s:.0f} s")
