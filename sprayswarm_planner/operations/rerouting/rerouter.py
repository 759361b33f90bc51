"""Keeps the flights under way safe: it turns a drone when its sortie no longer is."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from sprayswarm_planner.flight.separation import may_meet, meets
from sprayswarm_planner.flight.verify.terrain import departures
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory
from sprayswarm_planner.motion.timing import braking_s
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.diagnostics import Level, Notices
from sprayswarm_planner.operations.fleet.handicaps import CAUTION, SLOWEST_PACE, Handicaps
from sprayswarm_planner.operations.fleet.pace import battery_share_at
from sprayswarm_planner.operations.fleet.telemetry import Telemetry
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.record import TRACE_M, Flight
from sprayswarm_planner.operations.rerouting.airways import Airways
from sprayswarm_planner.operations.rerouting.detours import Situation, safest_detour
from sprayswarm_planner.operations.stages import Stage

_LEAST_LATE_S = 1.5
"""A drone may be early or late by half the time margin, and always by this much."""
_LOOK_AHEAD_S = 15.0
"""How far ahead a slow drone's flight is forecast. It covers the time that a neighbour takes to
get an order and come to rest, and the seconds that the drone needs to leave the neighbour's way."""
_LAST_CHARGE = 0.02
"""The share of a battery that no path may use, even when it draws on the reserve."""
_BATTERY_SLACK = 0.002
"""A forecast may fall short by this share of a battery before the drone is rerouted."""
_BATTERY_CHECK_S = 2.0
"""The time between two comparisons of a drone's battery with the way ahead."""
_WORTH_SPEEDING_UP_S = 20.0
"""A slowed flight is tried at full speed only if at least this much of it is left."""
_TOUCHDOWN_M = 0.5
"""Lateness within this distance of a sortie's end does not lower a drone's pace, because an
autopilot takes seconds on the ground to know that it has landed."""
_TAKING_UP_S = 12.0
"""An autopilot brakes to take up a new path, so its pace is not measured for this long
afterwards."""


class Rerouter:
    def __init__(
        self, table: FlightTable, handicaps: Handicaps, clock: SharedClock, notices: Notices
    ) -> None:
        self._table, self._record, self._handicaps = table, table.record, handicaps
        self._clock, self._notices = clock, notices
        self._airways: dict[int, Airways] = {}
        """The airways for the settings in force and those of earlier clearances, by their `id`."""

    @property
    def airways(self) -> Airways:
        return self._airways_with(self._record.settings)

    def take_job(self, redrawn: Iterable[str] = ()) -> None:
        """Take in the record's new fields, zones or settings."""
        self._airways.clear()
        self._record.redrawn.update(dict.fromkeys(redrawn, self._record.last_number))

    def objection(self, flight: Flight) -> str:
        """Return why a sortie that has not begun must not be flown, or an empty string."""
        if any(self._is_void(flight, name) for name in flight.sortie.fields):
            return "a field changed"
        if self.airways.dryness.allowed_m(flight.sortie.trajectory) < math.inf:
            return "a sortie would wet a no-spray zone or its buffer"
        stop = self._record.stops[flight.sortie.stop].place
        if self.airways.strays(flight.sortie.trajectory.xy_m, stop):
            return "a sortie would go beyond safety.max_range_m"
        record = self._record
        if any(
            departures(flight.sortie.trajectory, record.job.terrain, record.settings_of(flight))
        ):
            return "a sortie was planned over other terrain"
        return "a zone appeared" if self.airways.blocked(flight.sortie.trajectory).any() else ""

    def others(self, drone: str) -> list[Trajectory]:
        """What is still ahead of every other flight under way."""
        now_s = self._record.time_s
        sorties = self._table.reserved(but=drone)
        return [sortie.trajectory.split(now_s)[1] for sortie in sorties if sortie.end_s > now_s]

    def check_cleared(self) -> None:
        """Take back the clearances that no longer hold."""
        for flight in self._table.under_way():
            if flight.stage is Stage.CLEARED and (
                self._record.aborted
                or self.objection(flight)
                or meets(flight.sortie.trajectory, self.others(flight.drone), self._record.settings)
            ):
                self._table.revoke(flight)

    def check(self, flight: Flight, telemetry: Telemetry) -> bool:
        """Reroute a drone if need be. Returns whether the others must now look out for it."""
        status = telemetry.status
        margin_s = self._record.settings_of(flight).safety.time_margin_s
        tolerated_s = max(margin_s / 2, _LEAST_LATE_S)
        if is_review := telemetry.at_s >= telemetry.checked_s + _BATTERY_CHECK_S:
            telemetry.checked_s = telemetry.at_s
        short = is_review and self._short_of_battery(flight, telemetry)
        # A lag that is far from using up the time margin may still use up the battery.
        off_time = status.revision >= flight.revision and (
            abs(telemetry.late_s) > tolerated_s
            or (short and telemetry.lag_ratio > 1 and telemetry.late_s > 0)
            or self._will_be_in_the_way(flight, telemetry, tolerated_s)
        )
        self._handicaps.watch(flight, telemetry)
        spray_m = flight.profile.spray_m
        how = "late" if telemetry.late_s > 0 else "early"
        why = f"is {abs(telemetry.late_s):.1f} s {how}" if off_time else ""
        if (reach_m := self._tank_reach_m(flight, telemetry, 1.0)) < spray_m - TRACE_M:
            why = "is running out of liquid"
            spray_m = min(self._tank_reach_m(flight, telemetry, CAUTION), reach_m)
        if telemetry.unchecked:
            telemetry.unchecked = False
            if (dry_m := self._dry_from_m(flight)) < spray_m:
                why, spray_m = "was to wet a no-spray zone or its buffer", dry_m
            hazard, allowed_m = self._hazard(flight, telemetry)
            why, spray_m = hazard or why, min(spray_m, allowed_m)
        if not why and short:
            why = "is running out of battery"
        if not why and is_review and flight.held is flight.sortie:
            self._try_full_speed(flight, telemetry)
        return bool(why) and (self._turn(flight, telemetry, why, spray_m, off_time) or off_time)

    def _will_be_in_the_way(self, flight: Flight, telemetry: Telemetry, tolerated_s: float) -> bool:
        """Return whether a drone that keeps its present pace will soon be late near another.

        A neighbour needs several seconds to give way. If the planner waited until the drone had
        lost `tolerated_s`, the neighbour might be unable to stop short of it.
        """
        if telemetry.late_s <= 0:
            return False
        stretch = flight.pace / max(telemetry.pace.value, SLOWEST_PACE)
        if telemetry.late_s + _LOOK_AHEAD_S * (1 - 1 / stretch) <= tolerated_s:
            return False
        now_s, settings = self._record.time_s, self._record.settings_of(flight)
        soon, _ = _fitted(flight, telemetry, stretch).split(now_s)[1].split(now_s + _LOOK_AHEAD_S)
        margin_s = max(settings.safety.time_margin_s - tolerated_s, 0.0)
        rules = replace(settings, safety=replace(settings.safety, time_margin_s=margin_s))
        return len(soon) > 1 and meets(soon, self.others(flight.drone), rules)

    def _try_full_speed(self, flight: Flight, telemetry: Telemetry) -> None:
        """Time a slowed flight for full speed from its next corner, if its way is clear then."""
        if not self._handicaps.is_due_for_trial(flight, telemetry):
            return
        path, now_s = _fitted(flight, telemetry, 1.0), self._record.time_s
        corners_s = path.time_s[path.is_corner & (path.time_s > now_s + self._clock.reaction_s)]
        fork_s = float(corners_s.min(initial=path.end_s))
        if path.end_s - fork_s < _WORTH_SPEEDING_UP_S:
            return
        head, ahead = path.split(fork_s)
        path = head.then(ahead.retimed(0.0, flight.pace))
        if may_meet(path.split(now_s)[1], self.others(flight.drone), self._record.settings):
            return
        self._handicaps.begin_trial(flight, fork_s - now_s)
        flight.pace = 1.0
        telemetry.measure_pace_from(fork_s, flight.pace)
        self._table.order(flight, flight.sortie.rerouted(path))
        self._table.held_up.add(flight.drone)
        telemetry.retimed()
        text = f"{flight.drone} has kept to its slower times, and is timed for full speed again."
        self._notices.post("rerouted", flight.drone, text, sortie=flight.number, pace_fraction=1.0)

    def _tank_reach_m(self, flight: Flight, telemetry: Telemetry, caution: float) -> float:
        """Return the value of `sprayed_m` at which a tank that drains too fast will be empty."""
        if telemetry.tank.ratio == 1:
            return math.inf
        left_kg = max(telemetry.tank.left, 0.0) / (telemetry.tank.ratio * caution)
        return flight.ground.sprayed_with(flight.ground.liquid_for(flight.sprayed_m) + left_kg)

    def _dry_from_m(self, flight: Flight) -> float:
        """Return the value of `sprayed_m` at which a flight would wet ground that must stay dry.

        The buffers follow the present wind, and not the wind that the sortie was cleared in.
        """
        _, ahead = flight.sortie.trajectory.split(flight.profile.done_s(flight.sprayed_m))
        return flight.sprayed_m + self.airways.dryness.allowed_m(ahead)

    def _hazard(self, flight: Flight, telemetry: Telemetry) -> tuple[str, float]:
        """Return what lies in the way ahead, if anything, and the limit for `sprayed_m`."""
        profile, airways = flight.profile, self._airways_of(flight)
        _, ahead = flight.sortie.trajectory.split(telemetry.at_s - telemetry.late_s)
        if len(ahead) < 2:
            return "", math.inf
        if self._record.aborted:
            return "is called home", 0.0
        blocked = airways.blocked(ahead)
        for point, is_blocked in zip(ahead.waypoints, blocked, strict=False):
            if point.swath_m > 0 and (is_blocked or self._is_void(flight, point.field)):
                why = "was heading for a zone" if is_blocked else "was to spray a changed field"
                return why, profile.sprayed_by(point.time_s)
        if blocked.any():
            return "was heading for a zone", math.inf
        crowded = meets(ahead, self.others(flight.drone), airways.settings)
        return "gives way to another drone" if crowded else "", math.inf

    def _short_of_battery(self, flight: Flight, telemetry: Telemetry) -> bool:
        airways, battery = self._airways_of(flight), telemetry.battery
        _, ahead = flight.sortie.trajectory.split(telemetry.at_s - telemetry.late_s)
        mah = airways.energy.mean_mah(ahead, max(telemetry.tank.left, 0.0))
        slowness = max(telemetry.lag_ratio, flight.pace / self._table.handicap(flight.drone).pace)
        needed = mah * battery.ratio * slowness / airways.settings.drone.battery_mah
        # With no pass left to give up, only a flat battery changes anything.
        can_give_up = flight.profile.spray_m > flight.sprayed_m + TRACE_M
        floor = airways.settings.safety.battery_reserve if can_give_up else _LAST_CHARGE
        return battery.left + battery.doubt - needed < floor - _BATTERY_SLACK

    def _turn(
        self, flight: Flight, telemetry: Telemetry, why: str, spray_m: float, off_time: bool
    ) -> bool:
        """Order the best way on. Returns whether it falls short of the rules."""
        airways, now_s = self._airways_of(flight), self._record.time_s
        settings, pace = airways.settings, flight.pace
        is_down = telemetry.status.flown_m > flight.profile.flown_m[-1] - _TOUCHDOWN_M
        if off_time and telemetry.late_s > 0 and not is_down:
            pace = self._handicaps.fall_behind(flight, telemetry)
        path = _fitted(flight, telemetry, flight.pace / pace)
        soonest_s = now_s + self._clock.reaction_s
        clear_until_s = airways.clear_until_s(path.split(now_s)[1])
        latest_s, profile = clear_until_s - braking_s(airways.airspace.motion), Profile(path)
        if (dry_m := self._dry_from_m(flight)) < math.inf:
            latest_s = min(latest_s, profile.done_s(dry_m))
        fork_s = max(min(soonest_s, latest_s), now_s)
        head, ahead = path.split(fork_s)
        sprayed_m = profile.sprayed_by(fork_s)

        concern, aboard_kg = "", max(telemetry.tank.left, 0.0)
        if len(ahead) > 1:
            ratio = telemetry.battery.ratio * (CAUTION if telemetry.battery.ratio > 1 else 1)
            # A drone on trial is timed for full speed, but its battery must cover its slow pace.
            share = battery_share_at(min(pace, self._table.handicap(flight.drone).pace)) / pace
            full_mah = settings.drone.battery_mah * share / ratio
            before = head.split(telemetry.at_s)[1]
            charge = telemetry.battery.left - airways.energy.worst_mah(before, aboard_kg) / full_mah
            ground = flight.ground
            case = Situation(
                behind=head,
                ahead=ahead,
                spray_m=max(spray_m - sprayed_m, 0.0),
                payload_kg=aboard_kg - ground.liquid_for(sprayed_m) + self._used_kg(flight),
                pace=pace,
                usable_mah=(charge - settings.safety.battery_reserve) * full_mah,
                last_mah=(charge - _LAST_CHARGE) * full_mah,
                others=self.others(flight.drone),
            )
            way, concern = safest_detour(case, airways, settings)
            if way.waypoints == ahead.waypoints and not off_time:
                self._warn_of(concern, flight)
                return False
            path = head.then(way)
        elif not off_time:
            return False
        flight.pace = pace
        if not off_time and settings.drone.acceleration_mps2:
            telemetry.measure_pace_from(now_s + _TAKING_UP_S, pace)
        self._table.order(flight, flight.sortie.rerouted(path))
        telemetry.retimed()
        text = f"{flight.drone} {why}, and has a new path."
        self._notices.post("rerouted", flight.drone, text, reason=why, **_values(flight))
        self._warn_of(concern, flight)
        return bool(concern)

    def _warn_of(self, concern: str, flight: Flight) -> None:
        if concern:
            text, values = f"{flight.drone} {concern}.", _values(flight) | {"reason": concern}
            self._notices.post("risky_path", flight.drone, text, Level.ERROR, **values)

    def _airways_of(self, flight: Flight) -> Airways:
        return self._airways_with(self._record.settings_of(flight))

    def _airways_with(self, settings: Settings) -> Airways:
        if id(settings) not in self._airways:
            self._airways[id(settings)] = Airways(self._record.job, settings)
        return self._airways[id(settings)]

    def _used_kg(self, flight: Flight) -> float:
        return flight.ground.liquid_for(flight.sprayed_m)

    def _is_void(self, flight: Flight, field: str) -> bool:
        """Return whether a field was changed or removed after a flight was planned."""
        return flight.number <= self._record.redrawn.get(field, 0)


def _values(flight: Flight) -> dict[str, object]:
    return {"sortie": flight.number, "pace_fraction": round(flight.pace, 3)}


def _fitted(flight: Flight, telemetry: Telemetry, stretch: float) -> Trajectory:
    """Return the path retimed to fit the last status, the rest taking `stretch` times as long."""
    done, ahead = flight.sortie.trajectory.split(telemetry.at_s - telemetry.late_s)
    start_s, planned_s = min(done.start_s, telemetry.at_s), done.end_s - done.start_s
    done = done.retimed(start_s, (telemetry.at_s - start_s) / planned_s if planned_s else 1.0)
    return done.then(ahead.retimed(0.0, stretch)).retimed(start_s if planned_s else telemetry.at_s)
