"""In the air: keep the autopilot on time, and give it new waypoints and a new fence."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import Coroutine, Coroutines, Link, RefusedError
from sprayswarm_planner.autopilot.onboard import OnboardMission
from sprayswarm_planner.autopilot.route import Block, blocks_of, frame_of
from sprayswarm_planner.autopilot.telemetry import Telemetry
from sprayswarm_planner.files.export.items import GROUND_SPEED
from sprayswarm_planner.following.aircraft import Limits, Task
from sprayswarm_planner.following.course import Course
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.record import TRACE_M

_SPEED_STEP_MPS = 0.15
"""A change of speed that is no larger than this is not sent."""
_TRIM_S = 1.0
"""The wait after a change of speed, or the end of a hold, before the next is sent."""
_PAUSE_AHEAD_S, _REPEAT_PAUSE_S = 1.0, 0.2
"""How much sooner than braking needs a pause is ordered, and the wait before it is repeated."""
_AT_HOLD_M, _AT_REST_MPS = 1.0, 0.5
"""An aircraft has arrived at a hold when it is within this distance and below this speed."""


class Steering:
    def __init__(
        self,
        link: Link,
        onboard: OnboardMission,
        task: Task,
        *,
        shut: Callable[[], None],
        give_up: Callable[[Diagnostic], None],
    ) -> None:
        """Begin to steer a sortie.

        `shut` is called when the pump must close, and `give_up` if an order cannot be followed.
        """
        self._link, self._onboard, self._copter = link, onboard, Telemetry(link)
        self._shut, self._give_up = shut, give_up
        self.coroutines = Coroutines()
        self.task, self.course = task, Course(task.sortie)
        self.blocks: list[Block] = []
        """The task's legs; empty until it is first followed."""
        self.fence_refusal: Diagnostic | None = None
        self.has_lifted = self._is_paused = False
        self._fork = len(onboard.route.blocks)
        """How many of the task's legs the autopilot holds, from the first."""
        self._fenced_for: tuple[object, ...] = ()
        self._trimmed = (0, 0.0)
        """A slot, and the speed that was last set on the leg to it."""
        self._mission_s = -math.inf

    def follow(self, task: Task, limits: Limits, mission_s: float) -> bool:
        """Steer along a task's waypoints, and return whether the autopilot is flying them yet."""
        if task is not self.task or not self.blocks:
            try:
                blocks = blocks_of(task, limits.settings)
            except InputError as error:
                self._give_up(Diagnostic(Level.ERROR, "unflyable_sortie", "", str(error)))
                return False
            self.task, self.course = task, Course(task.sortie, self.course.flown_m)
            route = self._onboard.route
            self.blocks = route.with_past_holds(blocks, self.course.leg_due(mission_s))
            self._fork = route.shared_with(self.blocks)
        leg, self._mission_s = self.locate(), mission_s
        if self._fork < len(self.blocks) or leg is None or self._is_paused:
            self._hold_back(limits)
            self.coroutines.begin("upload", self._reroute())
            return False
        if self._fenced_for != (limits, self._onboard.route) and "upload" not in self.coroutines:
            self._fenced_for = (limits, self._onboard.route)
            self.coroutines.begin("upload", self._fence(limits, mission_s))
        keep_time = self._end_hold if self.blocks[leg].hold_s else self._trim
        self.coroutines.begin("trim", keep_time(leg, mission_s))
        return True

    def place(self) -> tuple[float, float, float]:
        on_earth = self._copter.on_earth
        x_m, y_m = frame_of(self.task).to_local(np.array([on_earth[:2]]))[0].tolist()
        return x_m, y_m, on_earth[2]

    def locate(self) -> int | None:
        """Update the distance flown, and return the autopilot's leg, or None if that is cut off."""
        leg, place = self._onboard.route.leg_at(self._copter.slot), self.place()
        if not self.has_lifted:
            return 0
        if leg is not None:
            self.course.advance(place, min(leg, self._fork))
        if leg is None or leg >= self._fork:
            self.course.overrun(place)
        return leg

    def _hold_back(self, limits: Limits) -> None:
        """Keep an aircraft with the old waypoints from spraying or flying past the new ones."""
        speed_mps, drone = self._copter.speed_mps, limits.settings.drone
        delay_s = self._link.age_s("GLOBAL_POSITION_INT") + self._link.round_trip_s + 0.1
        due_m = self.course.due_sprayed_m + speed_mps * delay_s
        old = self._onboard.route.blocks
        spray_m = self.course.profile.spray_m
        is_cut_short = old and old[-1].sprayed_before_m > spray_m + TRACE_M
        if due_m >= spray_m and (is_cut_short or self._fork == len(self.blocks)):
            self._shut()
        ramp_s = speed_mps / drone.acceleration_mps2 + drone.acceleration_mps2 / drone.jerk_mps3
        ahead_m = self.course.flown_m + speed_mps * (ramp_s / 2 + _PAUSE_AHEAD_S)
        if self._fork < len(self.blocks) and (self._is_paused or ahead_m >= self._fork_m()):
            self.coroutines.begin("pause", self._pause())

    def _fork_m(self) -> float:
        """Return `flown_m` where the old and the new way part.

        The first new leg is often the old one cut short, and the ways then part at its end.
        """
        course, old = self.course, self._onboard.route.blocks[self._fork :]
        if not old:
            return 0.0
        goal = frame_of(self.task).to_local(np.array([old[0].goal.params[5:3:-1]]))[0]
        start, end = course.corners[self._fork : self._fork + 2, :2]
        is_cut_short = shapely.LineString([start, goal]).distance(shapely.Point(end)) < TRACE_M
        return course.from_m[self._fork + bool(is_cut_short)]

    def _pause(self) -> Coroutine[None]:
        """Order the autopilot to pause.

        The order must be repeated: it is refused on a waypoint, and each item written may end it.
        """
        is_accepted = yield from self._link.command(mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 0)
        self._is_paused |= is_accepted
        yield from self._link.sleep(_REPEAT_PAUSE_S)

    def _reroute(self) -> Coroutine[None]:
        link, onboard = self._link, self._onboard
        while self._fork < len(self.blocks):
            try:
                yield from onboard.reroute(self.blocks)
            except RefusedError as error:
                text = f"The autopilot refuses {error}, so it lands where it is."
                self._give_up(Diagnostic(Level.ERROR, "upload_refused", "", text))
                return
            self._fork = onboard.route.shared_with(self.blocks)
        while self._fork == len(self.blocks) and (leg := self._leg_to_select()) is not None:
            yield from link.command(
                mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, onboard.route.slots[leg]
            )
            yield from link.answer(lambda one: one.get_type() == "MISSION_CURRENT")
        while "pause" in self.coroutines:
            yield
        if self._is_paused and self._fork == len(self.blocks):
            yield from link.command(mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 1)
            self._is_paused = False

    def _leg_to_select(self) -> int | None:
        """Return the leg that the autopilot must be switched to, or None if it is on the right one.

        The aircraft cannot stop at the new end of a pass that was cut short, and would fly back to
        it. So once the script has seen that end, where it closes the pump, the aircraft is sent on
        to the next leg, on which it comes to rest.
        """
        due = self.course.leg_due(self._mission_s)
        if (flown := self._onboard.route.leg_at(self._copter.slot)) is None or flown < due:
            return due
        return due + 1 if flown == due and self.course.only_brakes(due + 1) else None

    def _fence(self, limits: Limits, mission_s: float) -> Coroutine[None]:
        try:
            from_s = mission_s - self.course.late_s(mission_s)
            yield from self._onboard.fence(
                self.task, limits, min(from_s, self.task.sortie.end_s - 1)
            )
        except RefusedError as error:
            text = f"The autopilot refuses {error}, and keeps the one that it had."
            self.fence_refusal = Diagnostic(Level.WARN, "upload_refused", "", text)

    def _trim(self, leg: int, mission_s: float) -> Coroutine[None]:
        """Adjust the speed on a leg to keep time.

        Each leg sets its own speed again, so if this program dies, the change ends with the leg.
        """
        block, slot = self.blocks[leg], self._copter.slot
        speed_mps = self.course.speed_mps(leg, block.speed_mps, mission_s)
        if block.kg_per_m:
            pumped_mps = self._copter.top_flow_kg_per_min / 60 / block.kg_per_m
            speed_mps = min(speed_mps, max(block.speed_mps, pumped_mps))
        onboard_mps = self._onboard.route.blocks[leg].speed_mps
        set_mps = self._trimmed[1] if self._trimmed[0] == slot else onboard_mps
        if abs(speed_mps - set_mps) > _SPEED_STEP_MPS and self.course.leg == leg:
            self._link.send_command(mavlink.MAV_CMD_DO_CHANGE_SPEED, GROUND_SPEED, speed_mps, -1)
            if (yield from self._link.acknowledgement(mavlink.MAV_CMD_DO_CHANGE_SPEED)):
                self._trimmed = (slot, speed_mps)
                yield from self._link.sleep(_TRIM_S)

    def _end_hold(self, leg: int, mission_s: float) -> Coroutine[None]:
        """End a hold when the timetable says so.

        The autopilot itself times a hold from its arrival, however late that was.
        """
        is_there = math.dist(self.place(), self.course.corners[leg]) < _AT_HOLD_M
        is_overdue = self.course.leg_due(mission_s) > leg
        if is_there and is_overdue and self._copter.speed_mps < _AT_REST_MPS:
            slot = self._onboard.route.slots[leg + 1]
            self._link.send_command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, slot)
            yield from self._link.sleep(_TRIM_S)
