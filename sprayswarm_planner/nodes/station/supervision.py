"""Decides what happens when a launched process ends. It needs neither ROS nor `launch`."""

from __future__ import annotations

import signal
from dataclasses import dataclass
from enum import Enum, auto

from sprayswarm_planner.nodes.process import STARTED


class Response(Enum):
    """What a launch does when one of its processes ends."""

    RESTART = auto()
    CARRY_ON = auto()
    STOP_OTHERS = auto()
    """Stop the other processes of its launch file. A stack that includes that file goes on."""
    END_LAUNCH = auto()


@dataclass(frozen=True)
class Verdict:
    response: Response
    failure: str = ""
    """The reason for which the launch should exit with an error, or "" if it should not."""


@dataclass
class Watch:
    """One process of a launch, through all its restarts."""

    name: str
    on_death: Response
    started: bool = False
    """Whether it has ever run. From then on, drones may be in the air."""
    _heard: bytes = b""

    def hear(self, output: bytes) -> None:
        """Scan the process's standard output for `STARTED`. It may come in pieces of any size."""
        heard = self._heard + output
        self.started |= STARTED.encode() in heard
        self._heard = heard[-len(STARTED) :]

    def ended(self, status: int | None) -> Verdict:
        """Decide what follows the process's end.

        `status` is negative for a signal, and None if the executable could not be run.
        """
        if status != 0 and not self.started:
            return Verdict(Response.END_LAUNCH, f"{self.name} could not start: {_cause(status)}.")
        if status == 0 or self.on_death is Response.RESTART:
            return Verdict(self.on_death)
        return Verdict(self.on_death, f"{self.name} has died: {_cause(status)}.")


def _cause(status: int | None) -> str:
    if status is None:
        return "its executable cannot be run. Build or install the package again"
    if status < 0:
        return f"it got signal {-status} ({signal.strsignal(-status)})"
    return f"it ended with status {status}, and its own output says why"
