"""When a trajectory may be flown without coming too close to others."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sprayswarm_planner.flight.envelope_kernel import Envelope
from sprayswarm_planner.flight.separation_kernel import meeting_delays
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory

# Two layers exactly one separation apart are separated, whatever rounding does to them.
_ROUNDING_M = 1e-3
_OVERSHOOT_M = 1.2
"""How far a real aircraft may overshoot where it brakes."""
_FIRST_WINDOW_S = 10.0
"""The span of delays that is searched first. Each further span is three times as long."""
_STARTING_DOUBT_S = 10.0
"""An upper bound on how far a flight's doubt can exceed the time for which it has flown."""


def kept_apart_m(settings: Settings) -> float:
    """The horizontal distance to plan for: the separation, plus a real aircraft's overshoot."""
    apart_m = settings.safety.separation_m
    return apart_m + _OVERSHOOT_M if apart_m and settings.drone.acceleration_mps2 else apart_m


def blocked_delays(
    path: Trajectory,
    others: Iterable[Trajectory],
    settings: Settings,
    earliest_s: float = -math.inf,
    latest_s: float = math.inf,
    *,
    sure: bool = False,
) -> list[tuple[float, float]]:
    """The delays of a path that would break separation, as sorted disjoint intervals.

    The time margin, both paths' doubt and their cut corners all count. The intervals are complete
    only from `earliest_s` to `latest_s`. They err on the wide side or, with `sure`, on the narrow
    side.

    Over terrain, drones are kept apart by altitude and also by height, since one that follows the
    ground by a rangefinder flies just its heights.
    """
    safety = settings.safety
    across_m, above_m = kept_apart_m(settings), safety.vertical_separation_m - _ROUNDING_M
    if across_m <= 0 or above_m <= 0:
        return []
    margin_s = safety.time_margin_s
    meetings, others = [], list(others)
    for by_altitude in (False, True) if path.floor_m.any() else (False,):
        own = Envelope(path, by_altitude)
        for theirs in (Envelope(other, by_altitude) for other in others):
            meetings += meeting_delays(
                own, theirs, across_m, above_m, margin_s, earliest_s, latest_s, sure
            )
    blocked: list[tuple[float, float]] = []
    for low, high in sorted(meetings):
        if not blocked or low > blocked[-1][1]:
            blocked.append((low, high))
        elif high > blocked[-1][1]:
            blocked[-1] = (blocked[-1][0], high)
    return blocked


def matters_at(path: Trajectory, time_s: float, settings: Settings) -> bool:
    """Whether a flight could still be in the way of one that starts at this time, or later."""
    late_s = settings.safety.time_margin_s + path.doubt_s.max(initial=0) + _STARTING_DOUBT_S
    return bool(path.end_s + late_s > time_s)


def may_meet(path: Trajectory, others: Iterable[Trajectory], settings: Settings) -> bool:
    """Whether a path may come too close to another.

    It errs towards yes, by up to a quarter of a metre, and so suits the choice of a new path.
    """
    return any(low < 0 < high for low, high in blocked_delays(path, others, settings, 0.0, 0.0))


def meets(path: Trajectory, others: Iterable[Trajectory], settings: Settings) -> bool:
    """Whether a path surely comes too close to another.

    It errs towards no, by up to a quarter of a metre, and so suits checking again a path that may
    be only just clear.
    """
    blocked = blocked_delays(path, others, settings, 0.0, 0.0, sure=True)
    return any(low < 0 < high for low, high in blocked)


def first_clear_delay(
    path: Trajectory,
    others: Iterable[Trajectory],
    settings: Settings,
    earliest_s: float,
    latest_s: float = math.inf,
) -> float:
    """The least delay from `earliest_s` on, in hundredths of a second, that keeps separation.

    Past `latest_s` it gives up, with a delay that need not be clear.
    """
    others = list(others)
    delay_s, window_s = math.ceil(earliest_s * 100) / 100, _FIRST_WINDOW_S
    while delay_s <= latest_s:
        until_s = min(delay_s + window_s, latest_s)
        for low, high in blocked_delays(path, others, settings, delay_s, until_s):
            if low > delay_s:
                break
            delay_s = max(delay_s, math.ceil(high * 100 + 1) / 100)
        if delay_s <= until_s:
            break
        window_s *= 3
    return delay_s
