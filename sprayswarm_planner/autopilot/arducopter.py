"""ArduCopter as an `Aircraft`. Another autopilot would be another `Aircraft` on a `Link`."""

from __future__ import annotations

import math

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.flight import Flight
from sprayswarm_planner.autopilot.inspection import Inspection
from sprayswarm_planner.autopilot.link import Link
from sprayswarm_planner.autopilot.onboard import OnboardMission
from sprayswarm_planner.autopilot.preflight import Preflight
from sprayswarm_planner.autopilot.route import tag_of
from sprayswarm_planner.autopilot.telemetry import Mode, Telemetry
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.following.aircraft import NOWHERE, Aircraft, Place, Reading, Task
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.words import quoted
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level

_START_S = 1.5
"""Within this time of an order to start, the autopilot's heartbeat shows whether it started."""
_REPEAT_S = 0.1
"""The least time between two orders to start."""
_ALOFT_M = 0.5
"""Over terrain, an aircraft in the air is reported as at least this high."""


class ArduCopter(Aircraft):
    """An ArduCopter that gets each sortie as a mission, and finishes it if this program dies."""

    def __init__(self, link: Link, *, arms_itself: bool = False) -> None:
        self._link, self._copter, self._arms_itself = link, Telemetry(link), arms_itself
        self._onboard = OnboardMission(link)
        self._inspection = Inspection(link, self._onboard, needs_simulator=arms_itself)
        self._preflight = self._new_preflight(was_armed=False)
        self._flight: Flight | None = None
        self._started_s = -math.inf
        self._starting: Task | None = None

    def read(self, now_s: float, origin: Origin | None) -> Reading | None:
        link, copter = self._link, self._copter
        link.poll(now_s)
        if not self._inspection.step(is_busy=self._is_busy):
            if self._inspection.may_have_rebooted and not self._is_busy:
                self._preflight = self._new_preflight(was_armed=self._preflight.must_disarm)
            return None
        self._follow_events()
        on_earth, flight = self._above_the_ground(), self._flight
        x_m, y_m = Frame(origin).to_local(np.array([on_earth[:2]]))[0] if origin else NOWHERE[:2]
        has_left = bool(
            flight and flight.fault and (flight.under_way or self._preflight.must_disarm)
        )
        is_unfit = not self._is_busy and bool(self._inspection.faults(self.limits))
        return Reading(
            at_s=now_s - link.age_s("GLOBAL_POSITION_INT"),
            position=(x_m, y_m, on_earth[2]),
            battery_fraction=copter.battery_fraction,
            on_earth=on_earth,
            task=flight.task if flight else None,
            under_way=self._is_busy,
            flown_m=flight.course.flown_m if flight else 0.0,
            sprayed_m=flight.sprayed_m if flight else 0.0,
            spraying=bool(flight and flight.is_spraying),
            airborne=copter.is_airborne,
            has_fault=has_left or (is_unfit and not copter.is_airborne),
        )

    def prepare(self, task: Task | None, due_in_s: float) -> bool:
        return self._preflight.prepare(
            task if self._copter.has_fix else None,
            self.limits,
            due_in_s,
            self._inspection.ceiling_m,
        )

    def take_off(self, task: Task) -> None:
        if self._link.now_s >= self._started_s + _REPEAT_S:
            self._starting, self._started_s = task, self._link.now_s
            self._link.send_command(mavlink.MAV_CMD_MISSION_START)

    def fly(self, task: Task, mission_s: float) -> bool:
        flight, limits = self._flight, self.limits
        return bool(flight and limits and flight.steering.follow(task, limits, mission_s))

    def give_up(self) -> None:
        if self._flight:
            text = "It has closed its pump, and lands where it is."
            self._flight.give_up(Diagnostic(Level.ERROR, "landing", "", text))

    def recognises(self, task: Task) -> bool:
        if self._copter.script_tag != tag_of(task):
            return False
        self._begin(task)
        return True

    def diagnostics(self) -> list[Diagnostic]:
        if troubles := self._inspection.link_faults():
            return troubles
        flight, copter = self._flight, self._copter
        found = [*self._inspection.faults(self.limits), self._preflight.hindrance]
        if not copter.has_fix:
            text = "It has no three-dimensional GPS fix, so no sortie begins."
            found.append(Diagnostic(Level.ERROR, "no_fix", "", text, {"fix_type": copter.fix_type}))
        if self.limits is None:
            text = "Nothing is heard on limits, so the aircraft cannot be checked against the plan."
            found.append(Diagnostic(Level.WARN, "no_limits", "", text))
        if names := self._onboard.fencing.unfenced:
            text = f"The fence lacks all or part of {quoted(names)}. The route avoids every zone."
            found.append(Diagnostic(Level.WARN, "unfenced_zones", "", text, {"zones": len(names)}))
        if flight and (flight.under_way or self._preflight.must_disarm):
            found += [flight.fault, flight.steering.fence_refusal]
        if flight and flight.under_way and flight.has_stopped_spraying:
            text = f"The pump is closed for the rest of sortie {flight.task.number}."
            found.append(Diagnostic(Level.WARN, "pump_closed", "", text))
        text = f"It is {'armed' if copter.is_armed else 'disarmed'} in {copter.mode_name}."
        values = {"system_id": self._link.system_id, "mode": copter.mode_name}
        values |= {"armed": copter.is_armed, "round_trip_s": round(self._link.round_trip_s, 2)}
        return [Diagnostic(Level.OK, "autopilot", "", text, values), *filter(None, found)]

    @property
    def _is_busy(self) -> bool:
        return self._flight is not None and self._flight.under_way

    def _above_the_ground(self) -> Place:
        """Return the longitude, the latitude and the height above the ground.

        The autopilot measures heights from the pad, so the ground's height comes from the sortie.
        """
        longitude, latitude, height_m = self._copter.on_earth
        if not self._copter.is_airborne:
            return longitude, latitude, height_m
        floor_m = self._flight.course.floor_m if self._flight and self._is_busy else 0.0
        # Over a hollow it can sink below its waypoints' floor, and must not be taken for landed.
        return longitude, latitude, max(height_m - floor_m, _ALOFT_M if floor_m else 0.0)

    def _follow_events(self) -> None:
        """Note a take-off or a landing."""
        link, copter = self._link, self._copter
        if not self._is_busy:
            self._preflight.step()
            in_auto = copter.is_armed and copter.mode == Mode.AUTO
            task = self._starting or self._preflight.loaded
            # The pilot may have started it, or it may have flown it all while the link was down.
            has_left = in_auto and (self._starting or copter.is_airborne)
            # A heartbeat from before the start would make the sortie look given up.
            is_settled = link.now_s - link.age_s("HEARTBEAT") > self._started_s + _START_S
            has_begun = task and is_settled and self._starting and copter.script_tag == tag_of(task)
            if task and (has_left or has_begun):
                self._begin(task)
            elif is_settled:
                self._starting = None
        if self._flight:
            self._flight.step()

    def _begin(self, task: Task) -> None:
        self._flight, self._starting = Flight(self._link, self._onboard, task), None
        self._preflight = self._new_preflight(was_armed=True)

    def _new_preflight(self, *, was_armed: bool) -> Preflight:
        return Preflight(
            self._link, self._onboard, arms_itself=self._arms_itself, was_armed=was_armed
        )
