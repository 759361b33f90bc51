"""MAVLink with one vehicle: what it last said, and requests that are repeated until it answers.

Nothing here blocks. Work that takes time is a `Coroutine`: a generator, advanced after each poll.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.port import Port

_Result = TypeVar("_Result")
Coroutine = Generator[None, None, _Result]

OWN_SYSTEM = 254
"""This program's system id. It is not 255, since the autopilot's failsafe watches the heartbeat of
the ground station with that id."""
FRESH_S = 2.0
"""A message that is older than this no longer describes the vehicle."""
_GAP_S = 1.5
"""A silence that is longer than this is a gap in the link."""
_OTHERS_S = 5.0
"""Another vehicle counts as present for this long after the last sign of it."""
_TWIN_JUMPS = 3
"""If the vehicle's clock goes back this often within `_OTHERS_S`, two vehicles share its id."""
_LEAST_WAIT_S, _MOST_WAIT_S = 0.1, 1.0
"""The limits of the wait for an answer, which is otherwise two round trips."""


class RefusedError(Exception):
    """The autopilot answered, and said no."""


class Link:
    def __init__(self, port: Port, system_id: int = 0) -> None:
        """Use a port. With a `system_id` of 0, the vehicle is the first one that is heard."""
        self.port, self.system_id = port, system_id
        self._is_chosen = bool(system_id)
        self._mavlink = mavlink.MAVLink(port, OWN_SYSTEM, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mavlink.robust_parsing = True
        self._component = 0
        self.now_s = 0.0
        """The link's own time. It never goes back, though the clock may."""
        self._clock_s = math.inf
        self.inbox: list[Any] = []
        """What the vehicle said since the last poll."""
        self.parameters: dict[str, float] = {}
        self.boots = 0
        """A count that rises whenever the vehicle's own clock goes back."""
        self.round_trip_s = 0.1
        self._heard_s = self._resumed_s = -math.inf
        self._latest: dict[str, tuple[Any, float]] = {}
        self._vehicles: dict[int, float] = {}
        self._jumps_s = deque([-math.inf] * _TWIN_JUMPS, maxlen=_TWIN_JUMPS)
        self._heartbeat_sent_s = -math.inf

    def poll(self, clock_s: float) -> None:
        self.now_s += max(clock_s - self._clock_s, 0.0)
        self._clock_s, self.inbox = clock_s, []
        for message in self._mavlink.parse_buffer(self.port.read()) or ():
            if self._is_from_the_vehicle(message):
                self._note(message)
        if self.now_s >= self._heartbeat_sent_s + 1:
            self._heartbeat_sent_s = self.now_s
            kinds = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
            self._mavlink.heartbeat_send(*kinds, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def latest(self, kind: str, within_s: float = math.inf) -> Any:
        """The last message of a type, or the last named value of a name; None if it is older."""
        return self._latest[kind][0] if self.age_s(kind) < within_s else None

    def age_s(self, kind: str) -> float:
        return self.now_s - self._latest[kind][1] if kind in self._latest else math.inf

    def is_heard_since_gap(self, kind: str) -> bool:
        """Return whether a type of message has come since the last gap in the link.

        After a gap, a new message of one type must not be combined with an old one of another.
        """
        return kind in self._latest and self._latest[kind][1] >= self._resumed_s

    def other_vehicles(self) -> list[int]:
        """Return the system ids of the vehicles that could be mistaken for ours.

        Our own id is among them if a second vehicle seems to share it.
        """
        since_s = self.now_s - _OTHERS_S
        twin = [self.system_id] * (self._jumps_s[0] > since_s)
        others = [n for n, at_s in self._vehicles.items() if at_s > since_s and n != self.system_id]
        return twin + sorted(others) * (not self._is_chosen)

    def send(self, kind: str, *values: object, **named: object) -> None:
        """Send the vehicle a message whose first two fields are the target's ids."""
        encode = getattr(self._mavlink, f"{kind.lower()}_encode")
        self._mavlink.send(encode(self.system_id, self._component, *values, **named))

    def send_command(self, number: int, *params: float) -> None:
        self.send("COMMAND_LONG", number, 0, *params, *[0] * (7 - len(params)))

    def command(self, number: int, *params: float) -> Coroutine[bool]:
        """Repeat a command until it is answered, and return whether it was accepted.

        The vehicle may receive the command more than once.
        """
        answer = None
        while answer is None:
            self.send_command(number, *params)
            answer = yield from self.acknowledgement(number)
        return answer

    def acknowledgement(self, number: int) -> Coroutine[bool | None]:
        """Whether the command that was just sent is accepted; None if the answer is overdue."""
        answer = yield from self.answer(
            lambda one: one.get_type() == "COMMAND_ACK" and one.command == number
        )
        return None if answer is None else bool(answer.result == mavlink.MAV_RESULT_ACCEPTED)

    def ask(self, send: Callable[[], None], is_answer: Callable[[Any], bool]) -> Coroutine[Any]:
        """Call `send` again and again until an answer comes, and return the answer."""
        send()
        while (answer := (yield from self.answer(is_answer))) is None:
            send()
        return answer

    def answer(self, is_answer: Callable[[Any], bool], *, to_many: bool = False) -> Coroutine[Any]:
        """Wait for the answer to what was just sent, and return it, or None if it is overdue.

        Set `to_many` if many packets were sent. One of those is often lost, so a missing answer is
        then no sign of a longer round trip.
        """
        sent_s = self.now_s
        while self.now_s < sent_s + min(max(2 * self.round_trip_s, _LEAST_WAIT_S), _MOST_WAIT_S):
            yield
            for message in filter(is_answer, self.inbox):
                self.round_trip_s += 0.2 * (self.now_s - sent_s - self.round_trip_s)
                return message
        if not to_many:
            self.round_trip_s = min(1.1 * self.round_trip_s, _MOST_WAIT_S)
        return None

    def sleep(self, seconds: float) -> Coroutine[None]:
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            yield

    def _is_from_the_vehicle(self, message: Any) -> bool:
        """Return whether a message comes from our vehicle, and is meant for us or for everyone.

        Ground stations, radios and cameras share the link, and answers to them pass over it too.
        """
        system, component = message.get_srcSystem(), message.get_srcComponent()
        if message.get_type() == "HEARTBEAT" and _is_vehicle(message):
            self._vehicles[system] = self.now_s
            self.system_id = self.system_id or system
            if system == self.system_id:
                self._component = self._component or component
        is_ours = self._component and (system, component) == (self.system_id, self._component)
        return bool(is_ours) and getattr(message, "target_system", 0) in (0, OWN_SYSTEM)

    def _note(self, message: Any) -> None:
        kind = message.get_type()
        if self.now_s > self._heard_s + _GAP_S:
            self._resumed_s = self.now_s
        self._heard_s = self.now_s
        if kind == "NAMED_VALUE_FLOAT":
            kind = message.name
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        elif kind == "GLOBAL_POSITION_INT" and (last := self.latest(kind)):
            # A network may swap two packets.
            if message.time_boot_ms < last.time_boot_ms - 1000:
                self.boots += 1
                self._jumps_s.append(self.now_s)
            elif message.time_boot_ms < last.time_boot_ms:
                return
        self._latest[kind] = (message, self.now_s)
        self.inbox.append(message)


def _is_vehicle(heartbeat: Any) -> bool:
    is_station = heartbeat.type in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_GIMBAL)
    return not is_station and heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID


def name_in(enum: str, number: int) -> str:
    """Return the short name of an enum's value, such as NO_SPACE for 4 in MAV_MISSION_RESULT."""
    if (entry := mavlink.enums[enum].get(number)) is None:
        return str(number)
    return str(entry.name).removeprefix(enum.removesuffix("_RESULT") + "_")


class Coroutines:
    """The coroutines that are running, by name."""

    def __init__(self) -> None:
        self._running: dict[str, Coroutine[object]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._running

    def begin(self, name: str, coroutine: Coroutine[object]) -> None:
        """Start a coroutine, unless one of that name is running."""
        if name not in self._running:
            self._running[name] = coroutine
            self._advance(name)

    def advance(self, *only: str) -> None:
        """Advance the named coroutines by one step, or all of them if none is named."""
        for name in only or list(self._running):
            if name in self._running:
                self._advance(name)

    def drop(self, *kept: str) -> None:
        """End all coroutines except the named ones."""
        self._running = {name: one for name, one in self._running.items() if name in kept}

    def _advance(self, name: str) -> None:
        try:
            next(self._running[name])
        except StopIteration:
            self._running.pop(name, None)
