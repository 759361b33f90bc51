"""The seven rules of docs/flight-controller.md, for any aircraft."""

from __future__ import annotations

import math
import secrets

from sprayswarm_planner.following.aircraft import Aircraft, Reading, Task
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.protocol import (
    TAKE_OFF_WINDOW_S,
    Heartbeat,
    Mission,
    State,
    Status,
)
from sprayswarm_planner.operations.record import TRACE_M

NEAR_M = 2.0
"""A drone within this distance of a sortie's start or end counts as being there. A sortie begins
within 0.75 m of where the drone last stood, and the rest allows for the error of its position."""
_SAME_STOP_M = 60.0
"""A sortie that begins farther away than this is for another stop, unless the base is wider."""
_LEAVING_S = 2.0
"""For this long after the order to take off, an aircraft may be leaving without showing it."""


class Follower:
    """Applies the planner's missions and heartbeats to an aircraft, and reports its status."""

    def __init__(self, name: str, aircraft: Aircraft) -> None:
        self.name, self.aircraft = name, aircraft
        self.reading: Reading | None = None
        self._boot_id = secrets.token_hex(8)
        self._heartbeat = Heartbeat("", -math.inf)
        self._mission = Mission("", 0, name, 0.0, ())
        self._origin: Origin | None = None
        self._unread: tuple[Mission, Origin | None] | None = None
        self._tasks: dict[int, Task] = {}
        self._foreseen: set[int] = set()
        """The sorties whose start had not passed when they were first heard of. Only these fly."""
        self._held = ("", 0)
        """The mission and revision that the aircraft has taken up. The status reports these."""
        self._flying: tuple[Task, Profile] | None = None
        self._told_to_leave_s = -math.inf
        self._gave_up_late_s = 0.0
        self._in_contact = False

    def receive_mission(self, mission: Mission, origin: Origin | None) -> None:
        if mission.drone == self.name:
            self._unread = (mission, origin)

    def receive_heartbeat(self, heartbeat: Heartbeat) -> None:
        self._heartbeat = heartbeat

    def step(self, now_s: float) -> Status | None:
        """Act on all that was received, and return the status, or None if the state is unknown."""
        self._in_contact = now_s <= self._heartbeat.valid_until_s
        reading = self.aircraft.read(now_s, self._origin)
        if reading and self._take_up(reading, now_s):
            # The frame may have moved, and a sortie under way may have been recognised.
            reading = self.aircraft.read(now_s, self._origin)
        self.reading = reading
        if reading is None:
            return None
        if reading.under_way and reading.task:
            return self._report(reading, self._fly(reading, reading.task, now_s))
        return self._report(reading, self._stand(reading, now_s))

    def diagnostics(self) -> list[Diagnostic]:
        found = self.aircraft.diagnostics()
        if not self._in_contact:
            text = "No heartbeat of the planner is in force, so no sortie begins."
            found.append(Diagnostic(Level.WARN, "no_planner", "", text))
        if late_s := self._gave_up_late_s:
            text = f"Out of contact and {late_s:.0f} s late, it gave up its sortie and lands."
            found.append(Diagnostic(Level.ERROR, "gave_up", "", text, {"late_s": round(late_s, 1)}))
        return [one._replace(drone=self.name) for one in (*found, *self._left_unsprayed())]

    def _take_up(self, reading: Reading, now_s: float) -> bool:
        """Switch to the mission that was last received, if allowed, and return whether it did.

        Rule 1: a higher revision counts at once, and another mission after the landing.
        """
        is_leaving = not reading.under_way and 0 <= now_s - self._told_to_leave_s <= _LEAVING_S
        if self._unread is None or is_leaving:
            return False
        new, origin = self._unread
        is_other = new.mission_id != self._mission.mission_id
        if is_other and reading.under_way:
            return False
        self._unread = None
        if not is_other and new.revision <= self._mission.revision:
            return False
        self._mission, self._origin = new, origin
        self._tasks = {n: Task(new.mission_id, n, sortie, origin) for n, sortie in new.orders}
        missed_s = now_s - new.start_s - TAKE_OFF_WINDOW_S
        coming = {number for number, sortie in new.orders if sortie.start_s >= missed_s}
        self._foreseen = coming if is_other else self._foreseen | coming
        if reading.task is None and any(map(self.aircraft.recognises, self._tasks.values())):
            self._held = (new.mission_id, 0)
        return True

    def _stand(self, reading: Reading, now_s: float) -> State:
        """Rules 2 and 3: leave only on a clearance, on time and in place."""
        mission, self._flying = self._mission, None
        task = None if reading.has_fault or reading.airborne else self._next(reading)
        due_in_s = mission.start_s + task.sortie.start_s - now_s if task else math.inf
        is_waiting = not self.aircraft.prepare(task, due_in_s) and task is not None
        # REFILLING before a first sortie would have the planner wait for a whole turnaround.
        if not is_waiting or self._held[0] == mission.mission_id:
            self._held = (mission.mission_id, mission.revision)
        if task and not is_waiting and task.number in self._cleared():
            on_time = 0 <= -due_in_s <= TAKE_OFF_WINDOW_S
            if on_time and _off_start_m(task, reading) < NEAR_M:
                self._gave_up_late_s, self._told_to_leave_s = 0.0, now_s
                self.aircraft.take_off(task)
        if reading.has_fault:
            return State.FAULT
        if reading.airborne:
            return State.FLYING
        return State.REFILLING if is_waiting and self._held[0] == mission.mission_id else State.IDLE

    def _next(self, reading: Reading) -> Task | None:
        """Return the sortie to get ready for. There is none while the planner is not heard."""
        last = reading.task
        flown = last.number if last and last.mission_id == self._mission.mission_id else 0
        coming = [t for n, t in self._tasks.items() if n > flown and n in self._foreseen]
        cleared = self._cleared()
        task = min(coming, key=lambda t: (t.number not in cleared, t.sortie.start_s), default=None)
        limits = self.aircraft.limits
        stop_m = max(_SAME_STOP_M, 2 * limits.settings.base.radius_m if limits else 0)
        is_elsewhere = task is not None and _off_start_m(task, reading) > stop_m
        return task if self._in_contact and not is_elsewhere else None

    def _cleared(self) -> set[int]:
        heartbeat, mission = self._heartbeat, self._mission
        if not self._in_contact or heartbeat.mission_id != mission.mission_id:
            return set()
        return {
            number
            for drone, number, revision in heartbeat.clearances
            if drone == self.name and revision <= mission.revision
        }

    def _fly(self, reading: Reading, flown: Task, now_s: float) -> State:
        """Keep rules 4 to 7. A sortie that the mission no longer lists is flown to its end."""
        mission = self._mission
        task = self._tasks.get(flown.number, flown)
        if self._flying is None or self._flying[0] is not task:
            self._flying = (task, Profile(task.sortie.trajectory))
        mission_s = reading.at_s - mission.start_s
        late_s = mission_s - self._flying[1].due_s(reading.flown_m, mission_s)
        is_home = math.dist(reading.position[:2], task.sortie.waypoints[-1][:2]) < NEAR_M
        if 0 < mission.give_up_late_s < late_s and not (self._in_contact or is_home):
            self._gave_up_late_s = self._gave_up_late_s or late_s * (not reading.has_fault)
        if reading.has_fault or self._gave_up_late_s:
            self.aircraft.give_up()
            return State.FAULT
        if self.aircraft.fly(task, now_s - mission.start_s):
            self._held = (mission.mission_id, mission.revision)
        return State.SPRAYING if reading.spraying else State.FLYING

    def _report(self, reading: Reading, state: State) -> Status:
        mission_id, revision = self._held
        task = reading.task if reading.task and reading.task.mission_id == mission_id else None
        return Status(
            drone=self.name,
            position=reading.on_earth or reading.position,
            battery_fraction=reading.battery_fraction,
            state=state,
            stamp_s=reading.at_s,
            payload_kg=reading.payload_kg,
            mission_id=mission_id,
            revision=revision,
            sortie=task.number if task else 0,
            flown_m=reading.flown_m if task else 0.0,
            sprayed_m=reading.sprayed_m if task else 0.0,
            boot_id=self._boot_id,
        )

    def _left_unsprayed(self) -> list[Diagnostic]:
        reading = self.reading
        if not (reading and reading.task) or (reading.under_way and not reading.has_fault):
            return []
        left_m = Profile(reading.task.sortie.trajectory).spray_m - reading.sprayed_m
        if not left_m > TRACE_M:
            return []
        number = reading.task.number
        text = f"Sortie {number} left the last {left_m:.0f} m of its passes unsprayed."
        values = {"sortie": number, "sprayed_m": round(reading.sprayed_m, 1)}
        values["unsprayed_m"] = round(left_m, 1)
        return [Diagnostic(Level.WARN, "left_unsprayed", "", text, values)]


def _off_start_m(task: Task, reading: Reading) -> float:
    return math.dist(reading.position[:2], task.sortie.waypoints[0][:2])
