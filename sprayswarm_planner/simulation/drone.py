"""A drone that knows only what it receives."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import LEVEL, Terrain
from sprayswarm_planner.operations.protocol import (
    TAKE_OFF_WINDOW_S,
    Heartbeat,
    Mission,
    Order,
    State,
    Status,
)
from sprayswarm_planner.simulation.airframe import Airframe
from sprayswarm_planner.simulation.crew import Crew
from sprayswarm_planner.simulation.faults import Fault, Faults, Kind
from sprayswarm_planner.simulation.log import Flown
from sprayswarm_planner.simulation.noise import QUIET, Noise
from sprayswarm_planner.simulation.yard import Yard

_FLAT_BATTERY = 0.005
"""At this charge the drone gives up its sortie and lands, as an autopilot's failsafe does."""
_ON_PAD_M = 2.0
"""A drone within this distance of a pad is on it."""


class SimulatedDrone:
    """A drone that flies the missions which it receives, and reports its status.

    A simulated crew refills it, and carries it back to its pad when it is mended. Its noise is
    seeded by `search.seed`, its name and the sortie's number.
    """

    def __init__(
        self,
        name: str,
        pad: Point,
        settings: Settings,
        *,
        faults: Iterable[Fault] = (),
        noise: Noise = QUIET,
        yard: Yard | None = None,
        survey: Callable[[Sortie], Terrain] = lambda _: LEVEL,
    ) -> None:
        """Stand the drone on its pad.

        A caller that passes a `yard` must also step it. Without one, the crew and the batteries are
        unlimited. `survey` gives the true ground under a sortie, which the drone senses and may
        have to land on.
        """
        self.name, self._survey = name, survey
        self._pad, self._settings, self._faults = pad, settings, Faults(faults)
        self._yard = yard or Yard(Settings())
        self._crew = Crew(settings, self._faults, self._yard)
        self._noise, self._random = noise, Random(f"{settings.search.seed} {name}")
        boot_id = secrets.token_hex(8)
        self._status = Status(name, (*pad, 0.0), 1.0, boot_id=boot_id, has_tank_gauge=True)
        self._mission: Mission | None = None
        self._unread: Mission | None = None
        self._heartbeat: Heartbeat | None = None
        self._clock_s: float | None = None
        self._zero_s = math.inf
        """The clock time of mission time 0, as it stood at take-off."""
        self._order: Order | None = None
        """The last sortie on which the drone took off in this mission."""
        self._airframe: Airframe | None = None
        self._home = pad
        """Where the last sortie was to end, when it began."""
        self._broken = False
        self._log: list[Flown] = []

    @property
    def log(self) -> tuple[Flown, ...]:
        """Each sortie as it was flown, the one under way included."""
        if self._airframe and self.airborne:
            return (*self._log, self._entry(self._airframe))
        return tuple(self._log)

    @property
    def airborne(self) -> bool:
        """Whether the last entry of the log is still growing."""
        return self._airframe is not None and len(self._airframe.trail.points) > 1

    def inject(self, fault: Fault) -> None:
        self._faults.add(fault)

    def mend(self) -> None:
        """End every fault."""
        self._faults.clear(self._clock_s or 0.0)

    def carry_to(self, pad: Point) -> None:
        """Give the drone another pad. A drone that has failed gets there when it is mended."""
        self._pad = pad
        if not (self._broken or self._airframe):
            self._status = replace(self._status, position=(*pad, 0.0))

    def receive(self, message: Mission | Heartbeat) -> None:
        silent = self._faults.has(Kind.SILENCE)
        if isinstance(message, Heartbeat):
            self._heartbeat = None if silent else message
        elif message.drone == self.name and all(_is_sound(o.sortie) for o in message.orders):
            self._unread = message

    def step(self, now_s: float) -> Status | None:
        """Simulate up to this clock time, and return the status, or None during a silence."""
        if self._clock_s is not None and now_s < self._clock_s:
            self._zero_s += now_s - self._clock_s
            self._faults.shift(now_s - self._clock_s)
            self._heartbeat = None
        clock_s = now_s if self._clock_s is None else min(self._clock_s, now_s)
        while True:
            self._faults.update(clock_s, self._zero_s)
            self._read_mission()
            until_s = min(now_s, self._faults.next_change_s(clock_s, self._zero_s))
            if self._airframe:
                clock_s = self._fly(self._airframe, until_s)
            else:
                clock_s = self._stand(clock_s, until_s)
            if clock_s >= now_s:
                break
        self._clock_s = now_s
        self._faults.update(now_s, self._zero_s)
        return None if self._faults.has(Kind.SILENCE) else self._report(now_s)

    def _read_mission(self) -> None:
        new, old = self._unread, self._mission
        if new is None or self._faults.has(Kind.SILENCE):
            return
        if old is None or old.mission_id != new.mission_id:
            if self._airframe:
                return
            self._order = None
            self._status = replace(self._status, sortie=0, flown_m=0.0, sprayed_m=0.0)
        elif new.revision <= old.revision:
            self._unread = None
            return
        self._mission, self._unread = new, None
        if self._airframe is None:
            self._zero_s = new.start_s
        elif self._order and not self._broken:
            for order in new.orders:
                if order.number == self._order.number and order != self._order:
                    self._order = order
                    self._airframe.follow(order.sortie)

    def _stand(self, clock_s: float, until_s: float) -> float:
        """Wait on the ground. Returns the clock time reached, which is early at a take-off."""
        if self._faults.has(Kind.FAILURE):
            self._broken = True
            return until_s
        if self._broken:
            self._broken = False
            self._crew.finish()
            self._yard.take_back(self.name, self._status.battery_fraction)
            self._status = replace(self._status, position=(*self._pad, 0.0))
        crew, is_first = self._crew, self._order is None
        ready_s = crew.work(clock_s, until_s, self._next_sortie(), self._zero_s, is_first=is_first)
        supplies = (crew.battery_fraction, crew.tank_kg)
        if supplies != (self._status.battery_fraction, self._status.payload_kg):
            self._status = replace(
                self._status, battery_fraction=supplies[0], payload_kg=supplies[1]
            )
        order = self._cleared_order()
        if order is None or self._mission is None or self._heartbeat is None:
            return until_s
        self._zero_s = self._mission.start_s
        start_s = self._zero_s + order.sortie.start_s
        leave_s = max(start_s, ready_s)
        if leave_s > min(until_s, start_s + TAKE_OFF_WINDOW_S, self._heartbeat.valid_until_s):
            return until_s
        self._order, self._home = order, order.sortie.waypoints[-1][:2]
        noise = Random(f"{self._settings.search.seed} {self.name} {order.number}")
        loaded = replace(order.sortie, payload_kg=crew.tank_kg)
        terrain = self._survey(loaded)
        self._airframe = Airframe(loaded, self._settings, leave_s - self._zero_s, noise, terrain)
        self._airframe.battery_fraction = crew.battery_fraction
        self._yard.lend(order.sortie)
        self._status = replace(self._status, sortie=order.number, flown_m=0.0, sprayed_m=0.0)
        return leave_s

    def _next_sortie(self) -> Sortie | None:
        """Return the sortie to get ready for. After a restart, those long past are skipped."""
        orders, now_s = self._mission.orders if self._mission else (), self._clock_s or 0.0
        later = [order.sortie for order in orders if order.number > self._status.sortie]
        coming = (s for s in later if self._order or self._zero_s + s.end_s > now_s)
        return next(coming, later[0] if later else None)

    def _cleared_order(self) -> Order | None:
        mission, heartbeat = self._mission, self._heartbeat
        if not mission or not heartbeat or heartbeat.mission_id != mission.mission_id:
            return None
        if self._faults.has(Kind.SILENCE):
            return None
        for drone, number, revision in heartbeat.clearances:
            if drone == self.name and revision <= mission.revision:
                for order in mission.orders:
                    fresh = self._order is None or number > self._order.number
                    start = order.sortie.waypoints[0]
                    on_pad = math.dist(start[:3], self._status.position) <= _ON_PAD_M
                    if order.number == number and fresh and on_pad:
                        return order
        return None

    def _fly(self, airframe: Airframe, until_s: float) -> float:
        """Fly until `until_s` or the landing, and return the clock time reached."""
        faults = self._faults
        airframe.speed_share = faults.share(Kind.SLOW)
        airframe.battery_share = faults.share(Kind.WEAK_BATTERY)
        airframe.tank_share = faults.share(Kind.LEAK)
        is_flat = airframe.battery_fraction <= _FLAT_BATTERY
        if (is_flat or self._is_too_late_out_of_contact(airframe)) and not self._broken:
            faults.add(Fault(Kind.FAILURE))
        if faults.has(Kind.FAILURE) and not self._broken:
            self._broken = True
            airframe.land()
        airframe.fly(until_s - self._zero_s)
        x_m, y_m, height_m = airframe.sensed
        self._status = replace(
            self._status,
            position=(x_m, y_m, height_m),
            battery_fraction=airframe.battery_fraction,
            payload_kg=max(airframe.payload_kg, 0.0),
            flown_m=airframe.flown_m,
            sprayed_m=airframe.sprayed_m,
        )
        if not airframe.pilot.landed:
            return until_s
        if len(airframe.trail.points) > 1:
            self._log.append(self._entry(airframe))
        self._airframe = None
        stop = self._order.sortie.stop if self._order else 0
        self._crew.take_over(self._status.payload_kg, airframe.battery_fraction, stop)
        x_m, y_m = self._noise.beside((x_m, y_m), self._random)
        self._status = replace(self._status, position=(x_m, y_m, height_m))
        if math.dist(airframe.here[:2], self._home) <= _ON_PAD_M:
            self._yard.take_back(self.name, airframe.battery_fraction)
        elif not self._broken:
            # Ordered down away from its pad, it waits there for the crew.
            faults.add(Fault(Kind.FAILURE))
        return min(self._zero_s + airframe.here.time_s, until_s)

    def _is_too_late_out_of_contact(self, airframe: Airframe) -> bool:
        """Return whether the drone must land because it is too late and no planner is heard."""
        most_s = self._mission.give_up_late_s if self._mission else 0.0
        if not 0 < most_s < airframe.late_s or math.dist(airframe.here[:2], self._home) < _ON_PAD_M:
            return False
        heartbeat, now_s = self._heartbeat, self._zero_s + airframe.here.time_s
        return heartbeat is None or now_s > heartbeat.valid_until_s

    def _entry(self, airframe: Airframe) -> Flown:
        ordered = self._order.sortie if self._order else Sortie(self.name, 0.0, ())
        points = tuple(airframe.trail.points)
        sortie = replace(ordered, payload_kg=airframe.loaded_kg, waypoints=points)
        span = (self._zero_s + sortie.start_s, self._zero_s + sortie.end_s)
        silent = self._faults.spans({Kind.SILENCE}, *span)
        costly = self._faults.spans({Kind.WEAK_BATTERY, Kind.SLOW}, *span)
        return Flown(
            sortie,
            airframe.battery_fraction,
            drained=any(begin_s > span[0] or silent for begin_s, _ in costly),
            silent=tuple((a - self._zero_s, b - self._zero_s) for a, b in silent),
            lag_s=airframe.lag_s,
        )

    def _report(self, now_s: float) -> Status:
        if self._broken or self._faults.has(Kind.FAILURE):
            state = State.FAULT
        elif self._airframe:
            state = State.SPRAYING if self._airframe.spraying else State.FLYING
        else:
            state = State.REFILLING if self._crew.is_busy else State.IDLE
        mission = self._mission
        held = (mission.mission_id, mission.revision) if mission else ("", 0)
        status = replace(
            self._status, state=state, stamp_s=now_s, mission_id=held[0], revision=held[1]
        )
        return self._noise.read(status, self._random)


def _is_sound(sortie: Sortie) -> bool:
    rows = ((*w[:6], w.top_speed_mps, w.floor_m) for w in sortie.waypoints)
    numbers = (sortie.payload_kg, *(number for row in rows for number in row))
    return len(sortie.waypoints) > 1 and all(map(math.isfinite, numbers))
