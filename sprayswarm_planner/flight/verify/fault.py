"""What a check reports, and how much rounding every check forgives."""

from __future__ import annotations

from typing import NamedTuple

from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.sortie import Sortie

SLACK_M = 0.05
SLACK_S = 0.005
SLACK_SHARE = 0.001


class Fault(NamedTuple):
    """A broken rule, and where it is broken."""

    rule: str
    text: str


def label(index: int, sortie: Sortie) -> str:
    return f"sortie {index + 1} ({sortie.drone})"


def stop_label(index: int, stop: Stop) -> str:
    return f"stop {index + 1} ({stop.name})"
