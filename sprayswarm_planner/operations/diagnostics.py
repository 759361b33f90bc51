"""What is wrong now, or went wrong lately, each under a fixed name."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import NamedTuple

_SHOWN_S = 30.0
"""A notice stays on show for this much real time."""
_MOST = 256
"""The most notices that are kept on show, and the most that wait to be logged."""


class Level(IntEnum):
    """How serious a diagnostic is."""

    OK = 0
    WARN = 1
    ERROR = 2


class Diagnostic(NamedTuple):
    """One thing that the operator should know."""

    level: Level
    """How serious it is."""
    name: str
    """A fixed name for the kind of trouble, such as `stale_status`."""
    drone: str
    """The name of the drone concerned. It is empty if no single drone is concerned."""
    message: str
    """What is the matter, in words for the operator."""
    values: Mapping[str, object] = MappingProxyType({})
    """The message's figures and names, for programs. A quantity's key ends in its unit."""


class Notices:
    """Diagnostics of passing events. The last of each kind stays on show for a while."""

    def __init__(self, wall: Callable[[], float]) -> None:
        self._wall = wall
        self._shown: dict[tuple[str, str], tuple[float, Diagnostic]] = {}
        self._unlogged: deque[Diagnostic] = deque(maxlen=_MOST)

    def post(
        self, name: str, drone: str, message: str, level: Level = Level.WARN, /, **values: object
    ) -> None:
        self._shown.pop((name, drone), None)
        self._shown[name, drone] = (self._wall(), Diagnostic(level, name, drone, message, values))
        if len(self._shown) > _MOST:
            del self._shown[next(iter(self._shown))]

    def record(
        self, name: str, message: str, level: Level = Level.WARN, /, **values: object
    ) -> None:
        """Post an event that must be logged each time, however soon it is repeated."""
        self.post(name, "", message, level, **values)
        self._unlogged.append(self._shown[name, ""][1])

    def take_log(self) -> list[Diagnostic]:
        """The recorded events since the last call."""
        events = list(self._unlogged)
        self._unlogged.clear()
        return events

    def current(self) -> list[Diagnostic]:
        since_s = self._wall() - _SHOWN_S
        return [notice for posted_s, notice in self._shown.values() if posted_s >= since_s]
