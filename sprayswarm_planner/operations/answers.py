"""How the operator's requests are answered."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.model.plan import Plan


class Code(IntEnum):
    """Why a request was refused; 0 is kept for success."""

    BAD_INPUT = 1
    NO_FIELDS = 2
    NO_DRONES = 3
    INFEASIBLE = 4
    BUSY = 5
    STALE = 6
    UNKNOWN_MISSION = 7
    NOTHING_LEFT = 8
    CANCELLED = 9
    JOURNAL = 10
    INTERNAL = 11


class RefusedError(SprayswarmError):
    """A request was not carried out. The running mission goes on as it was."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Answer:
    """A plan for what is left to spray, previewed or dispatched."""

    mission_id: str
    plan: Plan
    dispatched: bool
    planning_s: float
    warnings: tuple[str, ...] = ()
    """The plan's warnings, and the reason for each drone that was left out."""
    remarks: tuple[str, ...] = ()
    """What else the planner has lately ignored, dropped or changed."""
    bottleneck: str = ""
    """A sentence that says what limits the length of the day in the plan that the search chose."""
