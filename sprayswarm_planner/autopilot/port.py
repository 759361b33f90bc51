"""The bytes of a link, through pymavlink, opened again whenever it is lost."""

from __future__ import annotations

import contextlib
import re
import select
import threading
import time
from pathlib import Path
from typing import Any, Protocol

from pymavlink import mavutil

from sprayswarm_planner.model.errors import InputError

_NETWORK = re.compile(r"((tcp|tcpin|udp|udpin|udpout|udpbcast):)?[\w.-]+:(?P<port>\d{1,5})")
_SERIAL = re.compile(r"(?P<device>/[^,:]+)(,[1-9]\d*)?")
_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, tcpin:HOST:PORT or /dev/DEVICE,BAUD"
_RETRY_S = 1.0
"""The time between two attempts to open the link."""
_SILENT_S = 10.0
"""A stream that is silent for this long is opened anew, since a vanished peer leaves it open."""
_MOST_READS = 200
"""The most reads in one call, so that a flood of data cannot block the caller."""


class Port(Protocol):
    url: str
    trouble: str
    """Why the port is not open. It is empty if the port is open."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...


def check_url(url: str) -> None:
    """Raise InputError unless a URL names a network address or a serial device.

    Given anything else, pymavlink might replay a log or run a program.
    """
    network, serial = _NETWORK.fullmatch(url), _SERIAL.fullmatch(url)
    if network and 0 < int(network["port"]) < 2**16:
        return
    if serial and not (Path(serial["device"]).is_file() or Path(serial["device"]).is_dir()):
        return
    problem = f"The url {url!r} names no link" if url else "The parameter url is not set"
    raise InputError(f"{problem}. Give {_FORMS}.")


class UrlPort:
    """A port that is opened from a URL. It never blocks, and never raises if the link is down."""

    def __init__(self, url: str) -> None:
        check_url(url)
        self.url, self.trouble = url, "it is being opened"
        self._connection: Any = None
        self._heard_s, self._is_wanted = 0.0, True
        self._lost = threading.Event()
        self._lost.set()
        # Connecting to a host that does not answer takes minutes.
        threading.Thread(target=self._keep_open, daemon=True).start()

    def read(self) -> bytes:
        data = bytearray()
        if (connection := self._connection) is None:
            return b""
        try:
            for _ in range(_MOST_READS):
                if not select.select([connection.fd], [], [], 0)[0]:
                    break
                was_listening = connection.port is None
                if chunk := connection.recv(4096):
                    data += chunk
                elif not (was_listening or isinstance(connection, mavutil.mavudp)):
                    raise ConnectionResetError("the other end closed it")
        except OSError as error:
            self._drop(error.strerror or str(error))
        if data or isinstance(connection, mavutil.mavudp) or connection.port is None:
            self._heard_s = time.monotonic()
        elif self._connection and time.monotonic() > self._heard_s + _SILENT_S:
            self._drop("nothing came through it")
        return bytes(data)

    def write(self, data: bytes) -> None:
        if connection := self._connection:
            connection.write(data)

    def close(self) -> None:
        self._is_wanted = False
        self._lost.set()
        if self._connection:
            self._drop("it is closed")

    def _drop(self, why: str) -> None:
        connection, self._connection, self.trouble = self._connection, None, why
        with contextlib.suppress(OSError):
            connection.close()
        self._lost.set()

    def _keep_open(self) -> None:
        while self._lost.wait() and self._is_wanted:
            try:
                connection = mavutil.mavlink_connection(self.url, retries=1)
            except (OSError, ValueError) as error:
                self.trouble = getattr(error, "strerror", None) or str(error)
            else:
                self._lost.clear()
                self._heard_s, self.trouble, self._connection = time.monotonic(), "", connection
            time.sleep(_RETRY_S)
