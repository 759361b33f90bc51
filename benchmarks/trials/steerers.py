"""The two ways to steer a sortie, each by the simulator's clock, for `steering.py` to compare."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from trials.links import TARGET, Watch
from trials.record import Floats, Timetable, between

GUIDED, LAND = 4, 9
PERIOD_S = 0.1
SMOOTHING_S = 0.5
"""The timetable's speed comes in steps. A bell curve with this sigma makes them flyable."""
STREAM_FROM_M, LAND_FROM_M = 0.5, 1.0
RETRY_S, PATIENCE_S, IDLE_S = 0.5, 120.0, 3.0
SILENCE_S = 20.0
IGNORE_YAW = 0b1100_0000_0000
Steerer = Callable[[float], None]
"""Sends what is due at a time on the simulator's clock."""


class Sender:
    """A link whose packets to the autopilot can be lost."""

    def __init__(self, watch: Watch, seed: int) -> None:
        self.watch, self.loss = watch, 0.0
        self.mav = mavlink.MAVLink(self, watch.mav.srcSystem, watch.mav.srcComponent)
        self._random = random.Random(seed)

    @property
    def now_s(self) -> float:
        return self.watch.samples[-1].clock_s if self.watch.samples else 0.0

    def write(self, packet: bytes) -> None:
        if self._random.random() >= self.loss:
            self.watch.write(packet)

    def hear(self) -> list[Any]:
        """What the autopilot says next, less what the link loses."""
        end_s = time.monotonic() + SILENCE_S
        while not (heard := self.watch.hear()):
            if time.monotonic() > end_s:
                raise TimeoutError("The simulator is silent.")
        return [message for message in heard if self._random.random() >= self.loss]

    def during(self, duration_s: float) -> Iterator[Any]:
        end_s = self.now_s + duration_s
        while self.now_s < end_s:
            yield from self.hear()

    def rest(self, duration_s: float) -> None:
        for _ in self.during(duration_s):
            pass

    def insist(self, number: int, *params: float) -> None:
        """Repeat a command until it is accepted."""
        for _ in range(round(PATIENCE_S / RETRY_S)):
            self.mav.command_long_send(*TARGET, number, 0, *params, *[0] * (7 - len(params)))
            for message in self.during(RETRY_S):
                is_answer = message.get_type() == "COMMAND_ACK" and message.command == number
                if is_answer and message.result == mavlink.MAV_RESULT_ACCEPTED:
                    return
        raise TimeoutError(f"Command {number} is refused: {self.watch.said[-3:]}")

    def arm(self) -> None:
        self.insist(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, GUIDED)
        self.insist(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.rest(IDLE_S)


def upload(sender: Sender, rows: Sequence[Sequence[float]]) -> None:
    """`rows` are those of a QGC WPL file."""
    asked: int | None = None
    end_s = sender.now_s + PATIENCE_S
    while sender.now_s < end_s:
        if asked is None:
            sender.mav.mission_count_send(*TARGET, len(rows))
        else:
            _, _, frame, command, *params, x, y, z, _ = rows[asked]
            scale = 1 if frame == mavlink.MAV_FRAME_MISSION else 1e7
            item = (asked, int(frame), int(command), 0, 1, *params)
            sender.mav.mission_item_int_send(*TARGET, *item, round(x * scale), round(y * scale), z)
        for message in sender.during(RETRY_S):
            if message.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
                asked = message.seq
                break
            # The last item's answer may be lost, and its repetition is then refused.
            if message.get_type() == "MISSION_ACK" and asked == len(rows) - 1:
                return
    raise TimeoutError("The mission is not taken.")


def by_mission(sender: Sender) -> Steerer:
    """Once begun, an uploaded mission needs nothing more."""
    sender.watch.command(mavlink.MAV_CMD_MISSION_START)
    return lambda _: None


def by_set_points(sender: Sender, timetable: Timetable) -> Steerer:
    """Position, velocity and acceleration, between the autopilot's own take-off and landing."""
    times_s, motion = _smoothed(timetable)
    sender.watch.command(mavlink.MAV_CMD_NAV_TAKEOFF, *[0] * 6, timetable.places[1, 2])
    due_s, halfway_s = -math.inf, timetable.times_s[[0, -1]].mean()

    def steer(now_s: float) -> None:
        nonlocal due_s
        sample = sender.watch.samples[-1]
        if now_s < due_s or sample.mode == LAND or sample.height_m < STREAM_FROM_M:
            return
        due_s = now_s + 0.9 * PERIOD_S
        state = between(now_s, times_s, motion)
        if now_s > halfway_s and -state[2] < LAND_FROM_M:
            sender.mav.set_mode_send(TARGET[0], mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, LAND)
        else:
            head = (0, *TARGET, mavlink.MAV_FRAME_LOCAL_NED, IGNORE_YAW)
            sender.mav.set_position_target_local_ned_send(*head, *state, 0, 0)

    return steer


def _smoothed(timetable: Timetable) -> tuple[Floats, Floats]:
    """Times, and the nine members of a set-point at each: north, east and down from the pad."""
    step_s, reach_s = 0.02, 4 * SMOOTHING_S
    times_s = np.arange(timetable.times_s[0] - reach_s, timetable.times_s[-1] + reach_s, step_s)
    half = round(reach_s / step_s)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) * step_s / SMOOTHING_S) ** 2)
    east, north, up = (timetable.at(times_s) - timetable.places[0]).T
    smooth = [np.convolve(axis, bell / bell.sum(), "valid") for axis in (north, east, -up)]
    position = np.column_stack(smooth)
    velocity = np.gradient(position, step_s, axis=0)
    return times_s[half:-half], np.hstack(
        [position, velocity, np.gradient(velocity, step_s, axis=0)]
    )
