"""In the air: follow the autopilot along its sortie, keep it on time, and give it new waypoints."""

from __future__ import annotations

import math

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.aboard import Aboard
from sprayswarm_planner.autopilot.link import FRESH_S, Errand, Errands, Link, RefusedError
from sprayswarm_planner.autopilot.route import Block, blocks_of, frame_of, tag_of
from sprayswarm_planner.autopilot.telemetry import Mode, Telemetry
from sprayswarm_planner.files.export.items import GROUND_SPEED
from sprayswarm_planner.files.export.pump import SHUT_SWITCH
from sprayswarm_planner.following.aircraft import Limits, Task
from sprayswarm_planner.following.course import Course
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.record import ASTRAY_M, TRACE_M

_HIGH = 2
_SPEED_STEP_MPS = 0.15
_TRIM_S = 1.0
_PAUSE_AHEAD_S, _REPEAT_PAUSE_S = 1.0, 0.2
_AT_HOLD_M, _AT_REST_MPS = 1.0, 0.5
_PUMP_BEHIND_M = 25.0
"""More than two reports of the script and a corner can differ by."""


class Flight:
    """It lasts from a take-off until the next, since its counters are reported that long."""

    def __init__(self, link: Link, aboard: Aboard, task: Task) -> None:
        self._link, self._aboard, self._copter = link, aboard, Telemetry(link)
        self._errands = Errands()
        self.task, self.course = task, Course(task.sortie)
        self.under_way = True
        self.fault: Diagnostic | None = None
        """Why it has left its sortie. From then on it gets no order but to close the pump."""
        self.fence_refusal: Diagnostic | None = None
        self._sprayed_m, self._is_counted = 0.0, False
        self._has_lifted = self._is_shut = self._is_paused = False
        self._blocks: list[Block] = []
        self._fork = len(aboard.route.blocks)
        """How many of the task's legs the autopilot holds, from the first."""
        self._fenced_for: tuple[object, ...] = ()
        self._trimmed = (0, 0.0)
        """A slot, and the speed that was last set on the leg to it."""
        self._written_s, self._mission_s = link.now_s, -math.inf

    @property
    def sprayed_m(self) -> float:
        """NaN if it has landed and the script has not said how far it got."""
        return self._sprayed_m if self.under_way or self._is_counted else math.nan

    @property
    def has_stopped_spraying(self) -> bool:
        return self._is_shut or self.course.due_sprayed_m > self._sprayed_m + _PUMP_BEHIND_M

    @property
    def is_spraying(self) -> bool:
        leg, blocks = self.course.leg, self._blocks
        is_on_pass = leg < len(blocks) and blocks[leg].kg_per_m > 0
        return is_on_pass and self.under_way and not self.has_stopped_spraying

    def step(self) -> None:
        copter, link = self._copter, self._link
        if self.under_way:
            self._has_lifted |= copter.is_airborne
            self._watch()
            # Before it is reported, or the first status after a gap would be late by that gap.
            if not self.fault:
                self._locate()
            self._errands.advance()
            is_waiting = copter.is_armed and copter.mode == Mode.AUTO and not self._has_lifted
            if not (copter.is_airborne or is_waiting):
                self._land()
        if copter.script_tag == tag_of(self.task) and link.latest("SPRAY_M", FRESH_S):
            self._sprayed_m = max(self._sprayed_m, copter.script_sprayed_m)
            self._is_counted = not self.under_way

    def follow(self, task: Task, limits: Limits, mission_s: float) -> bool:
        """True if the autopilot is flying these waypoints."""
        if task is not self.task or not self._blocks:
            try:
                blocks = blocks_of(task, limits.settings)
            except InputError as error:
                self.give_up(Diagnostic(Level.ERROR, "unflyable_sortie", "", str(error)))
                return False
            self.task, self.course = task, Course(task.sortie, self.course.flown_m)
            route = self._aboard.route
            self._blocks = route.with_past_holds(blocks, self.course.leg_due(mission_s))
            self._fork = route.shared_with(self._blocks)
        leg, self._mission_s = self._locate(), mission_s
        if self._fork < len(self._blocks) or leg is None or self._is_paused:
            self._hold_back(limits)
            self._errands.begin("upload", self._reroute())
            return False
        if self._fenced_for != (limits, self._aboard.route) and "upload" not in self._errands:
            self._fenced_for = (limits, self._aboard.route)
            self._errands.begin("upload", self._fence(limits, mission_s))
        keep_time = self._end_hold if self._blocks[leg].hold_s else self._trim
        self._errands.begin("trim", keep_time(leg, mission_s))
        return True

    def give_up(self, why: Diagnostic) -> None:
        if self.fault is None:
            self._leave(why)
            self._errands.begin("land", self._come_down())

    def _watch(self) -> None:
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
        elif "upload" in self._errands:
            self._written_s = self._link.now_s
        elif self._holds_another_mission():
            text = "Another station has changed the mission in flight. The pump stays closed."
            self._leave(Diagnostic(Level.ERROR, "mission_changed", "", text, values))

    def _holds_another_mission(self) -> bool:
        link, route = self._link, self._aboard.route
        is_settled = link.now_s - link.age_s("MISSION_CURRENT") > self._written_s + FRESH_S
        return is_settled and (self._copter.item_count != len(route.items) or not route.slots)

    def _leave(self, why: Diagnostic) -> None:
        self.fault = why
        self._errands.drop("shut")
        self._shut()
        self._finish_if_unfollowed()

    def _land(self) -> None:
        self.under_way = False
        self._errands.drop()
        self._finish_if_unfollowed()
        if not self.fault and math.dist(self._place()[:2], self.course.corners[-1, :2]) < ASTRAY_M:
            self.course.finish()

    def _finish_if_unfollowed(self) -> None:
        """After a restart its place is not known, and the planner ignores a count that falls."""
        if not self._blocks:
            self.course.finish()

    def _place(self) -> tuple[float, float, float]:
        on_earth = self._copter.on_earth
        x_m, y_m = frame_of(self.task).to_local(np.array([on_earth[:2]]))[0].tolist()
        return x_m, y_m, on_earth[2]

    def _locate(self) -> int | None:
        """Note how far it is. Returns the leg that the autopilot flies, if that is on its route."""
        leg, place = self._aboard.route.leg_at(self._copter.slot), self._place()
        if not self._has_lifted:
            return 0
        if leg is not None:
            self.course.advance(place, min(leg, self._fork))
        if leg is None or leg >= self._fork:
            self.course.overrun(place)
        return leg

    def _hold_back(self, limits: Limits) -> None:
        """While it flies the old waypoints, it neither sprays nor flies beyond the new ones."""
        speed_mps, drone = self._copter.speed_mps, limits.settings.drone
        delay_s = self._link.age_s("GLOBAL_POSITION_INT") + self._link.round_trip_s + 0.1
        due_m = self.course.due_sprayed_m + speed_mps * delay_s
        old = self._aboard.route.blocks
        spray_m = self.course.profile.spray_m
        is_cut_short = old and old[-1].sprayed_before_m > spray_m + TRACE_M
        if due_m >= spray_m and (is_cut_short or self._fork == len(self._blocks)):
            self._shut()
        ramp_s = speed_mps / drone.acceleration_mps2 + drone.acceleration_mps2 / drone.jerk_mps3
        ahead_m = self.course.flown_m + speed_mps * (ramp_s / 2 + _PAUSE_AHEAD_S)
        if self._fork < len(self._blocks) and (self._is_paused or ahead_m >= self._fork_m()):
            self._errands.begin("pause", self._pause())

    def _fork_m(self) -> float:
        """Where the two ways part. The first new leg is often the old one, cut short."""
        course, old = self.course, self._aboard.route.blocks[self._fork :]
        if not old:
            return 0.0
        goal = frame_of(self.task).to_local(np.array([old[0].goal.params[5:3:-1]]))[0]
        start, end = course.corners[self._fork : self._fork + 2, :2]
        is_cut_short = shapely.LineString([start, goal]).distance(shapely.Point(end)) < TRACE_M
        return course.from_m[self._fork + bool(is_cut_short)]

    def _shut(self) -> None:
        if not self._is_shut:
            self._is_shut = True
            errand = self._link.command(mavlink.MAV_CMD_DO_AUX_FUNCTION, SHUT_SWITCH, _HIGH)
            self._errands.begin("shut", errand)

    def _pause(self) -> Errand[None]:
        """It is repeated, as it is refused on a waypoint, and as each item written may end it."""
        is_accepted = yield from self._link.command(mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 0)
        self._is_paused |= is_accepted
        yield from self._link.sleep(_REPEAT_PAUSE_S)

    def _reroute(self) -> Errand[None]:
        link, aboard = self._link, self._aboard
        while self._fork < len(self._blocks):
            try:
                yield from aboard.reroute(self._blocks)
            except RefusedError as error:
                text = f"The autopilot refuses {error}, so it lands where it is."
                self.give_up(Diagnostic(Level.ERROR, "upload_refused", "", text))
                return
            self._fork = aboard.route.shared_with(self._blocks)
        while self._fork == len(self._blocks) and (leg := self._leg_to_select()) is not None:
            yield from link.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, aboard.route.slots[leg])
            yield from link.answer(lambda one: one.get_type() == "MISSION_CURRENT")
        while "pause" in self._errands:
            yield
        if self._is_paused and self._fork == len(self._blocks):
            yield from link.command(mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 1)
            self._is_paused = False

    def _leg_to_select(self) -> int | None:
        """None if the autopilot flies the right one.

        It could not stop at the new end of a pass that is cut short, and would fly back to it. So
        once the script has seen that end, where it closes the pump, it is sent on to come to rest.
        """
        due = self.course.leg_due(self._mission_s)
        if (flown := self._aboard.route.leg_at(self._copter.slot)) is None or flown < due:
            return due
        return due + 1 if flown == due and self.course.only_brakes(due + 1) else None

    def _fence(self, limits: Limits, mission_s: float) -> Errand[None]:
        try:
            from_s = mission_s - self.course.late_s(mission_s)
            yield from self._aboard.fence(
                self.task, limits, min(from_s, self.task.sortie.end_s - 1)
            )
        except RefusedError as error:
            text = f"The autopilot refuses {error}, and keeps the one that it had."
            self.fence_refusal = Diagnostic(Level.WARN, "upload_refused", "", text)

    def _trim(self, leg: int, mission_s: float) -> Errand[None]:
        """Each leg sets its own speed again, so no trim outlasts the node by more than a leg."""
        block, slot = self._blocks[leg], self._copter.slot
        speed_mps = self.course.speed_mps(leg, block.speed_mps, mission_s)
        if block.kg_per_m:
            pumped_mps = self._copter.top_flow_kg_per_min / 60 / block.kg_per_m
            speed_mps = min(speed_mps, max(block.speed_mps, pumped_mps))
        aboard_mps = self._aboard.route.blocks[leg].speed_mps
        set_mps = self._trimmed[1] if self._trimmed[0] == slot else aboard_mps
        if abs(speed_mps - set_mps) > _SPEED_STEP_MPS and self.course.leg == leg:
            self._link.send_command(mavlink.MAV_CMD_DO_CHANGE_SPEED, GROUND_SPEED, speed_mps, -1)
            if (yield from self._link.acknowledgement(mavlink.MAV_CMD_DO_CHANGE_SPEED)):
                self._trimmed = (slot, speed_mps)
                yield from self._link.sleep(_TRIM_S)

    def _end_hold(self, leg: int, mission_s: float) -> Errand[None]:
        """The autopilot times a hold from its arrival, however late that was."""
        is_there = math.dist(self._place(), self.course.corners[leg]) < _AT_HOLD_M
        is_overdue = self.course.leg_due(mission_s) > leg
        if is_there and is_overdue and self._copter.speed_mps < _AT_REST_MPS:
            slot = self._aboard.route.slots[leg + 1]
            self._link.send_command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, slot)
            yield from self._link.sleep(_TRIM_S)

    def _come_down(self) -> Errand[None]:
        """Only ever out of AUTO, so that a pilot who has taken over is left alone."""
        link, flag = self._link, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        while self._copter.mode == Mode.AUTO:
            link.send_command(mavlink.MAV_CMD_DO_SET_MODE, flag, Mode.LAND)
            yield from link.sleep(0.5)
