"""Where a simulated autopilot wants to be. It shares no timing with the planner.

It steers by a sortie's corners alone, and makes its own ramps within the aircraft's limits, as
ArduCopter does. It holds the timetable by running its own clock slower, or a little faster. So a
timetable that asks too much leaves it late.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.model.settings import DroneSettings
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats, Kind, Trajectory, Waypoint
from sprayswarm_planner.simulation.s_curve import Limits, SCurve, State, largest

Place = tuple[float, ...]
"""x, y and altitude."""
Ground = Callable[[float, float], float]
"""The altitude of the ground at x and y."""

CATCH_UP = 1.03
"""A late drone flies this many times as fast as its limits."""
_SLOWEST = 0.05
"""The lowest rate at which the guidance's clock runs, as a share of real time."""
_RATE_PER_S = 0.15
"""The most that the clock's rate changes in a second while the drone is moving."""
_TILT_S = 0.28
"""The time that the aircraft takes to tilt before a leg, and to level after it."""
_SPOOL_UP_S = 1.3
"""The time from the start of a take-off until the aircraft begins to rise."""
_THROTTLE_JERK_MPS3 = 5.0
"""The limit of jerk at take-off and touchdown, where the aircraft need not tilt."""
_SHORTEST_HOLD_S = 1.0
"""A hold lasts at least this long, unless it was planned to be shorter."""
_FLARE_M = 3.0
"""An unplanned landing slows to the landing speed at this height."""
_ON_THE_PATH_M = 0.3
"""A leg that differs from the waypoints by less than this is on the path."""
_LATE_M, _LATE_S = 1.0, 1.0
"""The drone hurries once it is later than this time, with this distance allowed as slack."""


class Goal(NamedTuple):
    """A corner, and the leg that leads to it."""

    leg: Waypoint
    place: Place
    flown_m: float
    due_s: float
    lowest_m: float
    """The altitude at which the drone would stand on the ground, on this leg."""
    stretch: float = 1.0
    """The metres flown for each metre of `flown_m`, which takes no account of the terrain."""


@dataclass
class _Leg:
    """An S-curve along a line in space. Its progress runs from `from_m` to its goal's `flown_m`."""

    goal: Goal
    start: Place
    unit: Place
    from_m: float
    limits: Limits
    curve: SCurve
    rounds: bool
    """Whether it may overlap the legs beside it."""
    on_path: bool
    clock_s: float = 0.0

    @property
    def left_s(self) -> float:
        return self.curve.seconds - self.clock_s

    def place(self, metres: float) -> Place:
        return tuple(
            start + metres * unit for start, unit in zip(self.start, self.unit, strict=True)
        )

    def progress_m(self, metres: float) -> float:
        span_m = self.goal.flown_m - self.from_m
        if self.on_path:
            return min(metres / self.goal.stretch, span_m)
        return min(metres * span_m / (self.curve.metres or 1), span_m)


class Guidance:
    """The position that the autopilot wants, over time.

    Each leg is an S-curve from rest to rest. The next leg begins before the last one ends, which
    rounds the corner between them.
    """

    def __init__(self, path: Trajectory, drone: DroneSettings) -> None:
        self.place: Place = path[0].place
        self.lowest_m = path[0].floor_m
        """The altitude at which the drone would stand on the ground, on the leg being flown."""
        self.flown_m, self.on_path = 0.0, True
        self._drone, self._rate = drone, 1.0
        self._legs: list[_Leg] = []
        self._goals, self._timetable = _goals_of(path), _timetable_of(path)
        self._prepare()

    @property
    def is_done(self) -> bool:
        return not (self._legs or self._next)

    def follow(self, path: Trajectory) -> None:
        """Go on along a path that begins as the last one did."""
        goals, self._timetable = _goals_of(path), _timetable_of(path)
        lead = self._legs[-1] if self._legs else None
        reached_m = self.flown_m
        if lead and lead.curve.metres:
            reached_m = lead.from_m + lead.progress_m(lead.curve.at(lead.clock_s).metres)
            same = [
                g
                for g in goals
                if g.flown_m > lead.from_m and math.dist(g.place, lead.goal.place) < 0.01
            ]
            if same and abs(same[0].flown_m - lead.goal.flown_m) < 0.01:
                lead.goal = same[0]
                self._goals = goals[goals.index(same[0]) + 1 :]
                self._prepare()
                return
        # A hold at the place where it stands is still to come.
        self._goals = [
            g for g in goals if g.flown_m > reached_m + (-0.01 if g.leg.kind is Kind.HOLD else 1e-6)
        ]
        if lead and not lead.curve.metres:
            self._legs.pop()
        elif lead and self._goals and _is_ahead(self._goals[0], lead):
            while self._goals and _is_ahead(self._goals[0], lead):
                goal = self._goals.pop(0)
            self._replan_curve(lead, goal, math.dist(lead.start, goal.place))
        elif lead:
            # The order came after the fork was passed, so it stops, and cuts across to the new way.
            self._brake(lead)
            entry = _place_along(path, reached_m)
            self._goals.insert(0, lead.goal._replace(leg=_dry(entry), place=entry, due_s=0.0))
        self._prepare()

    def land(self, ground: Ground) -> None:
        """Stop, and come straight down."""
        if self._legs:
            self._brake(self._legs[-1])
        x_m, y_m, altitude_m = self._end()
        down, ground_m = Waypoint(x_m, y_m, altitude_m, 0.0, kind=Kind.LANDING), ground(x_m, y_m)
        heights_m = [_FLARE_M] * (altitude_m > ground_m + _FLARE_M) + [0.0]
        self._goals = [
            Goal(down, (x_m, y_m, ground_m + height_m), self.flown_m, 0.0, ground_m)
            for height_m in heights_m
        ]
        self._prepare()

    def step(self, now_s: float, seconds: float, speed_share: float) -> None:
        """Move on by so many seconds, to this mission time."""
        if not self._legs:
            self._launch()
        lead = self._legs[-1]
        self._trim(lead, now_s - seconds, seconds, speed_share * CATCH_UP)
        for leg in self._legs:
            leg.clock_s += seconds * self._rate
        if lead.goal.leg.kind is Kind.HOLD and now_s < lead.goal.due_s:
            lead.clock_s = min(lead.clock_s, lead.curve.seconds - 1e-6)
        if self._next and lead.left_s <= self._overlap_s:
            early_s = self._overlap_s - lead.left_s
            self._launch()
            self._legs[-1].clock_s = min(early_s, seconds)

        *ending, lead = self._legs
        metres = lead.curve.at(lead.clock_s).metres
        place, flown_m = lead.place(metres), lead.from_m + lead.progress_m(metres)
        for leg in ending:
            metres = leg.curve.at(leg.clock_s).metres
            left_m = leg.curve.metres - metres
            place = tuple(at - left_m * unit for at, unit in zip(place, leg.unit, strict=True))
            flown_m -= leg.goal.flown_m - leg.from_m - leg.progress_m(metres)
        self.place, self.flown_m, self.on_path = place, max(self.flown_m, flown_m), lead.on_path
        self.lowest_m = min(leg.goal.lowest_m for leg in self._legs)
        self._legs = [leg for leg in self._legs if leg.left_s > 0]

    def _trim(self, lead: _Leg, now_s: float, seconds: float, most: float) -> None:
        """Set its clock's rate so as to pass the next corner on time, or to hurry if it is late."""
        own_s, due_s = lead.left_s - self._overlap_s / 2, lead.goal.due_s - now_s
        is_late = now_s - np.interp(self.flown_m + _LATE_M, *self._timetable) > _LATE_S
        wanted = most if is_late or due_s <= 0 or lead.goal.leg.kind is Kind.HOLD else own_s / due_s
        change = min(max(wanted, _SLOWEST), most) - self._rate
        is_still = len(self._legs) == 1 and not lead.curve.at(lead.clock_s).speed_mps
        most_change = math.inf if is_still else _RATE_PER_S * seconds
        self._rate += min(max(change, -most_change), most_change)

    def _launch(self) -> None:
        if self._next:
            self._legs.append(self._next)
            del self._goals[0]
            self._prepare()

    def _prepare(self) -> None:
        """Plan the next leg, and how long before the end of this one it begins."""
        self._next = self._planned(self._goals[0]) if self._goals else None
        self._overlap_s = 0.0
        if self._legs and self._next and self._legs[-1].rounds and self._next.rounds:
            self._overlap_s = _overlap_s(self._legs[-1], self._next, self._drone.corner_radius_m)

    def _planned(self, goal: Goal) -> _Leg:
        drone, start, kind = self._drone, self._end(), goal.leg.kind
        from_m = self._legs[-1].goal.flown_m if self._legs else self.flown_m
        metres = math.dist(start, goal.place)
        unit = tuple((b - a) / (metres or 1) for a, b in zip(start, goal.place, strict=True))
        limits, pauses_s = _limits(goal.leg, unit, drone), (_TILT_S, _TILT_S)
        touches_down = kind is Kind.LANDING and goal.place[2] <= goal.lowest_m
        if kind is Kind.TAKE_OFF:
            limits, pauses_s = limits._replace(jerk_mps3=_THROTTLE_JERK_MPS3), (_SPOOL_UP_S, 0.0)
        elif touches_down:
            limits = Limits(drone.landing_mps, drone.climb_acceleration_mps2, _THROTTLE_JERK_MPS3)
        elif kind is Kind.HOLD:
            pauses_s = (min(goal.due_s - goal.leg.time_s, _SHORTEST_HOLD_S), 0.0)
        rounds = not (touches_down or kind in (Kind.TAKE_OFF, Kind.HOLD))
        on_path = abs((goal.flown_m - from_m) * goal.stretch - metres) < _ON_THE_PATH_M
        curve = SCurve(State(), metres, limits, pauses_s)
        return _Leg(goal, start, unit, from_m, limits, curve, rounds, on_path)

    def _end(self) -> Place:
        """Where the legs begun so far come to rest."""
        return self._legs[-1].place(self._legs[-1].curve.metres) if self._legs else self.place

    def _replan_curve(self, leg: _Leg, goal: Goal, metres: float) -> None:
        leg.curve = SCurve(leg.curve.at(leg.clock_s), metres, leg.limits, (0.0, _TILT_S))
        leg.goal, leg.clock_s = goal, 0.0

    def _brake(self, leg: _Leg) -> None:
        """Stop as hard as the drone can.

        The distance flown meanwhile does not count as progress.
        """
        metres = leg.curve.at(leg.clock_s).metres
        reached_m = leg.from_m + leg.progress_m(metres)
        goal = Goal(_dry(leg.start), leg.start, reached_m, 0.0, leg.goal.lowest_m)
        self._replan_curve(leg, goal, metres)
        leg.rounds = leg.on_path = False


def _goals_of(path: Trajectory) -> list[Goal]:
    goals, flown_m = [], 0.0
    for a, b in pairwise(path.corners().waypoints):
        counted_m, metres = math.dist(a[:3], b[:3]), math.dist(a.place, b.place)
        flown_m, stretch = flown_m + counted_m, metres / counted_m if counted_m and metres else 1.0
        goals.append(Goal(a, b.place, flown_m, b.time_s, min(a.floor_m, b.floor_m), stretch))
    return goals


def _timetable_of(path: Trajectory) -> tuple[Floats, Floats]:
    return np.append(0, path.progress_m.cumsum()), path.time_s.copy()


def _dry(place: Place) -> Waypoint:
    return Waypoint(place[0], place[1], place[2], 0.0, kind=Kind.TRANSIT)


def _place_along(path: Trajectory, flown_m: float) -> Place:
    for goal in _goals_of(path):
        if goal.flown_m > flown_m:
            start = goal.leg.place
            back = (goal.flown_m - flown_m) * goal.stretch / (math.dist(start, goal.place) or 1)
            return tuple(b + back * (a - b) for a, b in zip(start, goal.place, strict=True))
    return path[-1].place


def _is_ahead(goal: Goal, leg: _Leg) -> bool:
    """Whether the way to a goal keeps to the line of a leg that is being flown."""
    on_line = leg.place((goal.flown_m - leg.from_m) * leg.goal.stretch)
    is_hold = goal.leg.kind is Kind.HOLD
    return leg.on_path and not is_hold and math.dist(on_line, goal.place) < _ON_THE_PATH_M


def _limits(leg: Waypoint, unit: Place, drone: DroneSettings) -> Limits:
    """Return the limits along a leg that keep its level and upright parts within their own."""
    level, upright = max(math.hypot(*unit[:2]), 1e-9), max(abs(unit[2]), 1e-9)
    return Limits(
        min(top_speed_mps(leg, drone) / level, drone.climb_mps / upright),
        min(drone.acceleration_mps2 / level, drone.climb_acceleration_mps2 / upright),
        drone.jerk_mps3,
    )


def top_speed_mps(leg: Waypoint, drone: DroneSettings) -> float:
    """Return the highest ground speed that the leg, the aircraft and its pump all allow."""
    most_mps = drone.transit_speed_mps
    if kg_per_m := leg.swath_m * leg.rate_kg_per_ha / M2_PER_HA:
        most_mps = min(drone.spray_speed_mps, drone.max_flow_kg_per_min / 60 / kg_per_m)
    return min(leg.top_speed_mps or most_mps, most_mps)


def _overlap_s(a: _Leg, b: _Leg, radius_m: float) -> float:
    """Return the longest overlap of two legs that keeps within the corner's radius and speed."""

    def is_safe(seconds: float) -> bool:
        ending, starting = a.curve.at(a.curve.seconds - seconds / 2), b.curve.at(seconds / 2)
        left_m, axes = a.curve.metres - ending.metres, list(zip(a.unit, b.unit, strict=True))
        missed_m = math.hypot(*(starting.metres * v - left_m * u for u, v in axes))
        speed_mps = math.hypot(*(starting.speed_mps * v + ending.speed_mps * u for u, v in axes))
        return missed_m <= radius_m and speed_mps <= min(a.limits.speed_mps, b.limits.speed_mps)

    return largest(0.0, min(a.curve.seconds, b.curve.seconds) / 2, is_safe)
