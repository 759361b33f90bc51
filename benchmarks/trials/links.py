"""A simulator's two MAVLink links: the one that the node gets, and the one that watches it."""

from __future__ import annotations

import random
import select
import socket
import threading
import time
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyproj import Proj

from trials.record import Sample

LOOPBACK = "127.0.0.1"
TARGET = (1, 1)
STATION = 255
"""The only system whose sticks an autopilot obeys."""
WATCHED_HZ = {"SIM_STATE": 20, "SERVO_OUTPUT_RAW": 20, "HEARTBEAT": 10}
POLL_S = 0.1


def loopback_socket() -> socket.socket:
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.bind((LOOPBACK, 0))
    return opened


def decoder() -> Any:
    found = mavlink.MAVLink(None)
    found.robust_parsing = True
    return found


class Watch:
    """Records where the simulated aircraft truly is, and what its pump is told.

    It sends no heartbeat, so that the autopilot does not take it for a ground station.
    """

    def __init__(self, to_map: Proj) -> None:
        self.samples: list[Sample] = []
        self.said: list[tuple[float, str]] = []
        self.latest: dict[str, Any] = {}
        self.mav = mavlink.MAVLink(self, srcSystem=STATION, srcComponent=mavlink.MAV_COMP_ID_USER1)
        self.socket = loopback_socket()
        self.socket.settimeout(POLL_S)
        self.port: int = self.socket.getsockname()[1]
        self._to_map, self._decoder = to_map, decoder()
        self._peer: tuple[str, int] | None = None
        self._ground_m: float | None = None

    def write(self, packet: bytes) -> None:
        if self._peer:
            self.socket.sendto(packet, self._peer)

    def command(self, number: int, *params: float) -> None:
        self.mav.command_long_send(*TARGET, number, 0, *params, *[0] * (7 - len(params)))

    def set(self, name: str, value: float) -> None:
        self.mav.param_set_send(*TARGET, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)

    def hear(self) -> list[Any]:
        """The autopilot's messages in the next packet, if one comes soon."""
        try:
            packet, self._peer = self.socket.recvfrom(4096)
        except TimeoutError:
            return []
        heard = self._decoder.parse_buffer(packet) or []
        heard = [m for m in heard if (m.get_srcSystem(), m.get_srcComponent()) == TARGET]
        for message in heard:
            self._note(message)
        return heard

    def run(self, ended: threading.Event) -> None:
        while not ended.is_set():
            self.hear()

    def _note(self, message: Any) -> None:
        kind = message.get_type()
        if kind != "SERVO_OUTPUT_RAW" or message.port == 0:
            self.latest[kind] = message
        if kind == "STATUSTEXT":
            self.said.append((time.time(), message.text))
        elif not all(name in self.latest for name in WATCHED_HZ):
            if kind == "HEARTBEAT" and message.system_status >= mavlink.MAV_STATE_STANDBY:
                for name, rate_hz in WATCHED_HZ.items():
                    number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                    self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz)
        elif kind == "SIM_STATE":
            self.samples.append(self._sample(message))

    def _sample(self, truth: Any) -> Sample:
        outputs, heartbeat = self.latest["SERVO_OUTPUT_RAW"], self.latest["HEARTBEAT"]
        if self._ground_m is None:
            self._ground_m = truth.alt
        x_m, y_m = self._to_map(truth.lon_int / 1e7, truth.lat_int / 1e7)
        return Sample(
            time_s=time.time(),
            clock_s=outputs.time_usec / 1e6,
            x_m=x_m,
            y_m=y_m,
            height_m=truth.alt - self._ground_m,
            pump_us=outputs.servo9_raw,
            mode=heartbeat.custom_mode,
            armed=bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
        )


class Relay:
    """Carries packets between a simulator and its node, as well or as badly as it is told to."""

    def __init__(self, seed: str) -> None:
        self.loss = self.delay_s = 0.0
        self.sent: list[tuple[float, Any]] = []
        """All that the node sent, whether or not it arrived."""
        self.socket = loopback_socket()
        self.port: int = self.socket.getsockname()[1]
        with loopback_socket() as free:
            self._node = free.getsockname()
        self.url = f"udpin:{LOOPBACK}:{self._node[1]}"
        self._random, self._decoder = random.Random(seed), decoder()
        self._simulator: tuple[str, int] | None = None
        self._under_way: deque[tuple[float, bytes, tuple[str, int]]] = deque()

    def run(self, ended: threading.Event) -> None:
        while not ended.is_set():
            wait_s = self._under_way[0][0] - time.monotonic() if self._under_way else POLL_S
            if select.select([self.socket], [], [], max(wait_s, 0))[0]:
                self._take(*self.socket.recvfrom(4096))
            while self._under_way and self._under_way[0][0] <= time.monotonic():
                self.socket.sendto(*self._under_way.popleft()[1:])

    def _take(self, packet: bytes, sender: tuple[str, int]) -> None:
        if sender == self._node:
            self.sent += [(time.time(), m) for m in self._decoder.parse_buffer(packet) or []]
            receiver = self._simulator
        else:
            self._simulator, receiver = sender, self._node
        if receiver and self._random.random() >= self.loss:
            self._under_way.append((time.monotonic() + self.delay_s, packet, receiver))
