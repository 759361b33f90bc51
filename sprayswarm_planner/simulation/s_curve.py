"""S-curves: motion along one line within limits of speed, acceleration and jerk."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

Phase = tuple[float, float]
"""A duration in seconds, and the constant jerk during it."""

_HARDEST = 8.0
"""To stop in time, the autopilot raises its jerk up to this many times."""
_HARDEST_ACCELERATION = 1.5
"""To stop in time, the autopilot also raises its acceleration up to this many times."""
_HALVINGS = 30
"""The number of steps in a bisection."""


class Limits(NamedTuple):
    speed_mps: float
    acceleration_mps2: float
    jerk_mps3: float


class State(NamedTuple):
    metres: float = 0.0
    speed_mps: float = 0.0
    acceleration_mps2: float = 0.0

    def after(self, seconds: float, jerk: float) -> State:
        metres, speed, acceleration = self
        return State(
            metres + seconds * (speed + seconds * (acceleration / 2 + seconds * jerk / 6)),
            speed + seconds * (acceleration + seconds * jerk / 2),
            acceleration + seconds * jerk,
        )


class SCurve:
    """The quickest motion from a state to rest at a distance.

    If the aircraft cannot stop so soon, it stops as little beyond that distance as it can.
    """

    def __init__(
        self, start: State, metres: float, limits: Limits, pauses_s: tuple[float, float]
    ) -> None:
        """Plan the motion. `pauses_s` are the waits before and after it, to tilt and to level."""
        self._phases: list[tuple[float, float, State]] = []
        self.seconds, state = 0.0, start
        for seconds, jerk in [(pauses_s[0], 0.0), *_quickest(start, metres, limits)]:
            self._phases.append((self.seconds, jerk, state))
            self.seconds, state = self.seconds + seconds, state.after(seconds, jerk)
        self.metres = metres if abs(state.metres - metres) < 1e-3 else state.metres
        self._phases.append((self.seconds, 0.0, State(self.metres)))
        self._phases.reverse()
        self.seconds += pauses_s[1]

    def at(self, time_s: float) -> State:
        for begin_s, jerk, state in self._phases:
            if time_s >= begin_s:
                return state.after(time_s - begin_s, jerk)
        return state


def largest(low: float, high: float, holds: Callable[[float], bool]) -> float:
    """Return the greatest value that meets a condition, by bisection, or `low` if none does."""
    if holds(high):
        return high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _quickest(start: State, metres: float, limits: Limits) -> list[Phase]:
    def by_way_of(peak_mps: float, cruise_s: float = 0.0) -> list[Phase]:
        up, down = _change(start, peak_mps, limits), _change(State(0, peak_mps), 0.0, limits)
        return [*up, (cruise_s, 0.0), *down]

    def braking(softness: float) -> list[Phase]:
        acceleration = limits.acceleration_mps2 * min(1 / softness, _HARDEST_ACCELERATION)
        return _change(start, 0.0, Limits(0.0, acceleration, limits.jerk_mps3 / softness))

    def spare_m(phases: list[Phase]) -> float:
        state = start
        for phase in phases:
            state = state.after(*phase)
        return metres - state.metres

    if spare_m(by_way_of(0.0)) < 0:
        return braking(largest(1 / _HARDEST, 1.0, lambda soft: spare_m(braking(soft)) >= 0))
    peak_mps = largest(0.0, limits.speed_mps, lambda peak: spare_m(by_way_of(peak)) >= 0)
    return by_way_of(peak_mps, spare_m(by_way_of(peak_mps)) / peak_mps if peak_mps else 0.0)


def _change(start: State, speed_mps: float, limits: Limits) -> list[Phase]:
    """The quickest way to a steady speed: the acceleration grows, stays, and dies away."""
    jerk, now = limits.jerk_mps3, start.acceleration_mps2
    sign = math.copysign(1, speed_mps - start.speed_mps - now * abs(now) / (2 * jerk))
    gain_mps, now = sign * (speed_mps - start.speed_mps), sign * now
    peak = min(math.sqrt(max(jerk * gain_mps + now**2 / 2, 0)), max(limits.acceleration_mps2, now))
    steady_s = (gain_mps - (2 * peak**2 - now**2) / (2 * jerk)) / peak if peak else 0.0
    return [
        ((peak - now) / jerk, sign * jerk),
        (max(steady_s, 0), 0.0),
        (peak / jerk, -sign * jerk),
    ]
