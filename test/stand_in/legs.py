"""One straight leg from rest to rest, with limited speed, acceleration and jerk."""

import math
from typing import NamedTuple

from stand_in.space import ZERO

SNAP_S = 0.3
"""What a ramp takes longer because the jerk itself builds up smoothly."""
ROOM_TO_CHANGE_S = 12 * SNAP_S
"""A leg under way ignores a new speed unless it has this much cruising left."""


class Limits(NamedTuple):
    speed_mps: float
    up_mps: float
    down_mps: float
    accel_mps2: float
    vertical_accel_mps2: float
    jerk_mps3: float


class Ramp(NamedTuple):
    """A change of speed, or a cruise if both speeds are the same."""

    from_mps: float
    to_mps: float
    duration_s: float
    jerk_s: float = 0.0
    jerk_mps3: float = 0.0

    @property
    def length_m(self):
        return (self.from_mps + self.to_mps) / 2 * self.duration_s

    def at(self, time_s):
        """Distance, speed and acceleration. The second half mirrors the first."""
        if time_s <= self.duration_s / 2:
            distance, speed, accel = self._gained(time_s)
            return self.from_mps * time_s + distance, self.from_mps + speed, accel
        left_s = self.duration_s - time_s
        distance, speed, accel = self._gained(left_s)
        return self.length_m - self.to_mps * left_s + distance, self.to_mps - speed, accel

    def _gained(self, time_s):
        moving_s = max(time_s - SNAP_S / 2, 0.0)
        rising_s = min(moving_s, self.jerk_s)
        steady_s = moving_s - rising_s
        accel = self.jerk_mps3 * rising_s
        speed = accel * rising_s / 2
        distance = speed * rising_s / 3 + speed * steady_s + accel * steady_s**2 / 2
        return distance, speed + accel * steady_s, accel


def _along(direction, level, up, down):
    """The limit along a slope, given the limits on the level and straight up and down."""
    vertical = up if direction.up > 0 else down
    return 1 / max(direction.level_length / level, abs(direction.up) / vertical)


def _nearest(is_possible, safe, wanted):
    """The possible value nearest to `wanted`, on the way there from `safe`."""
    if is_possible(wanted):
        return wanted
    for _ in range(20):
        middle = (safe + wanted) / 2
        safe, wanted = (middle, wanted) if is_possible(middle) else (safe, middle)
    return safe


class Leg:
    def __init__(self, start, end, limits):
        self.start, self.end = start, end
        self.length_m = (end - start).length
        self.time_s = self.duration_s = self.limit_mps = 0.0
        self.direction = ZERO
        self._ramps = []
        if self.length_m > 1e-3:
            self.direction = (end - start) * (1 / self.length_m)
            vertical = limits.vertical_accel_mps2
            self._accel_mps2 = _along(self.direction, limits.accel_mps2, vertical, vertical)
            self._jerk_mps3 = limits.jerk_mps3
            self.limit_speed(limits)

    @property
    def left_s(self):
        return max(self.duration_s - self.time_s, 0.0)

    @property
    def braking_s(self):
        return self._ramps[-1].duration_s if self._ramps else 0.0

    @property
    def pulling_s(self):
        """When the first acceleration begins to ease."""
        first = self._ramps[0]
        return first.duration_s - first.jerk_s - SNAP_S

    def at(self, time_s):
        """Distance, speed and acceleration along the leg."""
        behind_m = 0.0
        for ramp in self._ramps:
            if time_s < ramp.duration_s:
                distance, speed, accel = ramp.at(time_s)
                return behind_m + distance, speed, accel
            time_s -= ramp.duration_s
            behind_m += ramp.length_m
        return self.length_m, 0.0, 0.0

    def limit_speed(self, limits):
        """Take up a new speed: after the ramp under way, and not at all once braking."""
        if not self.direction.length:
            return
        wanted = _along(self.direction, *limits[:3])
        if math.isclose(wanted, self.limit_mps):
            return
        self.limit_mps = wanted
        if self.time_s == 0:
            half_m = self.length_m / 2
            top = _nearest(lambda speed: self._ramp(0, speed).length_m <= half_m, 0.0, wanted)
            self._finish([self._ramp(0, top)])
        elif self.left_s > self.braking_s:
            self._change_speed(self._committed(wanted), wanted)

    def _committed(self, wanted):
        """The ramps that are flown whatever the new speed is."""
        first = self._ramps[0]
        # Only the part of the first ramp with a steady acceleration can be cut short.
        spared_s = self.pulling_s - max(self.time_s, first.jerk_s + SNAP_S)
        if spared_s > 0 and wanted < first.to_mps:
            return [self._ramp(0, max(wanted, first.to_mps - self._accel_mps2 * spared_s))]
        kept, time_s = [], self.time_s
        for ramp in self._ramps:
            if time_s <= ramp.duration_s:
                is_cruise = ramp.from_mps == ramp.to_mps
                return [*kept, ramp._replace(duration_s=time_s) if is_cruise else ramp]
            kept.append(ramp)
            time_s -= ramp.duration_s
        return kept

    def _change_speed(self, kept, wanted):
        speed = kept[-1].to_mps
        left_m = self.length_m - sum(ramp.length_m for ramp in kept)
        cruise_m = left_m - self._ramp(speed, 0).length_m

        def fits(new):
            change_m = self._ramp(speed, new).length_m
            return change_m <= cruise_m / 2 and change_m + self._ramp(new, 0).length_m <= left_m

        if cruise_m > ROOM_TO_CHANGE_S * speed and not math.isclose(speed, wanted):
            new = _nearest(fits, speed, min(wanted, cruise_m / ROOM_TO_CHANGE_S))
            kept = [*kept, self._ramp(speed, new)]
        self._finish(kept)

    def _finish(self, ramps):
        speed = ramps[-1].to_mps
        braking = self._ramp(speed, 0)
        cruise_m = self.length_m - braking.length_m - sum(ramp.length_m for ramp in ramps)
        self._ramps = [*ramps, Ramp(speed, speed, max(cruise_m, 0.0) / speed), braking]
        self.duration_s = sum(ramp.duration_s for ramp in self._ramps)

    def _ramp(self, from_mps, to_mps):
        change = abs(to_mps - from_mps)
        if not change:
            return Ramp(from_mps, to_mps, 0.0)
        jerk_s = min(self._accel_mps2 / self._jerk_mps3, math.sqrt(change / self._jerk_mps3))
        duration_s = change / (self._jerk_mps3 * jerk_s) + jerk_s + SNAP_S
        jerk = math.copysign(self._jerk_mps3, to_mps - from_mps)
        return Ramp(from_mps, to_mps, duration_s, jerk_s, jerk)
