"""What a file says of a mission that was flown, whichever kind of file it is."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from sprayswarm_planner.applied.strips import Strip
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.history import History


class Outcome(Enum):
    COMPLETE = "complete"
    ABORTED = "aborted"
    UNFINISHED = "unfinished"
    DAMAGED = "damaged"
    """The file lacks a part of the mission."""
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Source:
    mission_id: str
    outcome: Outcome
    job: Job
    settings: Settings
    """The settings that were last in force."""
    history: History
    strips: tuple[Strip, ...]
    unserved: tuple[Unserved, ...]
    notes: tuple[str, ...]
