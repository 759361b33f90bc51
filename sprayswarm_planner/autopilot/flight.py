"""One sortie as the autopilot flies it: what it has sprayed, and who has control."""

from __future__ import annotations

import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import FRESH_S, Coroutine, Coroutines, Link
from sprayswarm_planner.autopilot.onboard import OnboardMission
from sprayswarm_planner.autopilot.route import tag_of
from sprayswarm_planner.autopilot.steering import Steering
from sprayswarm_planner.autopilot.telemetry import Mode, Telemetry
from sprayswarm_planner.files.export.pump import SHUT_SWITCH
from sprayswarm_planner.following.aircraft import Task
from sprayswarm_planner.following.course import Course
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.record import ASTRAY_M

_HIGH = 2
"""The position of the auxiliary switch that closes the pump."""
_PUMP_BEHIND_M = 25.0
"""The pump has stopped if its count is this far behind the aircraft. A late report of the script
and a rounded corner together explain less than this."""


class Flight:
    """One sortie, from its take-off until the next, for as long as its counters are reported."""

    def __init__(self, link: Link, onboard: OnboardMission, task: Task) -> None:
        self._link, self._onboard, self._copter = link, onboard, Telemetry(link)
        self._coroutines = Coroutines()
        self.steering = Steering(link, onboard, task, shut=self._shut, give_up=self.give_up)
        self.under_way = True
        self.fault: Diagnostic | None = None
        """Why the aircraft has left its sortie. From then on it is no longer steered along it."""
        self._sprayed_m, self._is_counted, self._is_shut = 0.0, False, False
        self._written_s = link.now_s

    @property
    def task(self) -> Task:
        return self.steering.task

    @property
    def course(self) -> Course:
        return self.steering.course

    @property
    def sprayed_m(self) -> float:
        """The metres sprayed. It is NaN after the landing until the script has given its count."""
        return self._sprayed_m if self.under_way or self._is_counted else math.nan

    @property
    def has_stopped_spraying(self) -> bool:
        return self._is_shut or self.course.due_sprayed_m > self._sprayed_m + _PUMP_BEHIND_M

    @property
    def is_spraying(self) -> bool:
        leg, blocks = self.course.leg, self.steering.blocks
        is_on_pass = leg < len(blocks) and blocks[leg].kg_per_m > 0
        return is_on_pass and self.under_way and not self.has_stopped_spraying

    def step(self) -> None:
        copter, link, steering = self._copter, self._link, self.steering
        if self.under_way:
            steering.has_lifted |= copter.is_airborne
            self._watch()
            # Locate it before reporting, or the first status after a gap would seem late.
            if not self.fault:
                steering.locate()
            self._coroutines.advance()
            steering.coroutines.advance()
            is_waiting = copter.is_armed and copter.mode == Mode.AUTO and not steering.has_lifted
            if not (copter.is_airborne or is_waiting):
                self._land()
        if copter.script_tag == tag_of(self.task) and link.latest("SPRAY_M", FRESH_S):
            self._sprayed_m = max(self._sprayed_m, copter.script_sprayed_m)
            self._is_counted = not self.under_way

    def give_up(self, why: Diagnostic) -> None:
        if self.fault is None:
            self._leave(why)
            self._coroutines.begin("land", self._come_down())

    def _watch(self) -> None:
        """Leave the sortie if a pilot, a failsafe or another station has taken over."""
        copter, values = self._copter, {"sortie": self.task.number}
        if self.fault or not copter.is_airborne:
            return
        if copter.mode != Mode.AUTO:
            name = "failsafe" if copter.has_failsafe else "pilot_in_control"
            who = "A failsafe" if copter.has_failsafe else "The pilot, or the fence,"
            text = f"{who} has switched to {copter.mode_name}. The pump stays closed."
            self._leave(
                Diagnostic(Level.ERROR, name, "", text, values | {"mode": copter.mode_name})
            )
        elif "upload" in self.steering.coroutines:
            self._written_s = self._link.now_s
        elif self._holds_another_mission():
            text = "Another station has changed the mission in flight. The pump stays closed."
            self._leave(Diagnostic(Level.ERROR, "mission_changed", "", text, values))

    def _holds_another_mission(self) -> bool:
        link, route = self._link, self._onboard.route
        is_settled = link.now_s - link.age_s("MISSION_CURRENT") > self._written_s + FRESH_S
        return is_settled and (self._copter.item_count != len(route.items) or not route.slots)

    def _leave(self, why: Diagnostic) -> None:
        self.fault = why
        self.steering.coroutines.drop()
        self._shut()
        self._finish_if_unfollowed()

    def _land(self) -> None:
        self.under_way = False
        self._coroutines.drop()
        self.steering.coroutines.drop()
        self._finish_if_unfollowed()
        off_pad_m = math.dist(self.steering.place()[:2], self.course.corners[-1, :2])
        if not self.fault and off_pad_m < ASTRAY_M:
            self.course.finish()

    def _finish_if_unfollowed(self) -> None:
        """Report the sortie as flown to its end if this program has never followed it.

        After a restart the distance flown is unknown, and the planner ignores a count that falls.
        """
        if not self.steering.blocks:
            self.course.finish()

    def _shut(self) -> None:
        if not self._is_shut:
            self._is_shut = True
            coroutine = self._link.command(mavlink.MAV_CMD_DO_AUX_FUNCTION, SHUT_SWITCH, _HIGH)
            self._coroutines.begin("shut", coroutine)

    def _come_down(self) -> Coroutine[None]:
        """Switch to LAND, but only from AUTO, so that a pilot in control is left alone."""
        link, flag = self._link, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        while self._copter.mode == Mode.AUTO:
            link.send_command(mavlink.MAV_CMD_DO_SET_MODE, flag, Mode.LAND)
            yield from link.sleep(0.5)
