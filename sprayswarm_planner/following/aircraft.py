"""What the rules need of an aircraft. Whatever steers one implements `Aircraft`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.model.job import Origin, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.diagnostics import Diagnostic

Place = tuple[float, float, float]
NOWHERE: Place = (math.nan, math.nan, math.nan)


class Task(NamedTuple):
    """A sortie as one revision of a mission has it."""

    mission_id: str
    number: int
    sortie: Sortie
    origin: Origin | None
    """Of the frame that its waypoints are in."""


class Limits(NamedTuple):
    """What the planner assumes of the aircraft, and where that must not go."""

    settings: Settings
    keep_out: tuple[Zone, ...] = ()
    """In longitude and latitude."""


@dataclass(frozen=True)
class Reading:
    """What the aircraft does, and not what it was told. NaN is for what is not measured."""

    at_s: float
    """The clock time at which the position was read."""
    position: Place
    """Metres east and north of the origin that `read` was given, and above the ground."""
    battery_fraction: float = math.nan
    payload_kg: float = math.nan
    on_earth: Place | None = None
    """Longitude, latitude and height, which are reported in place of `position`."""
    task: Task | None = None
    """The last on which it left."""
    under_way: bool = False
    """Whether it has yet to land from that one."""
    flown_m: float = 0.0
    sprayed_m: float = 0.0
    spraying: bool = False
    airborne: bool = False
    """Also when a pilot flies it."""
    has_fault: bool = False
    """Whether it has left its sortie, or is unfit to leave on one."""


class Aircraft(ABC):
    """No method may block. Each is called again and again, for as long as it applies."""

    limits: Limits | None = None
    """The planner's latest, once it is heard."""

    @abstractmethod
    def read(self, now_s: float, origin: Origin | None) -> Reading | None:
        """Begins each step. None, while nothing is known, keeps the drone silent."""

    @abstractmethod
    def prepare(self, task: Task | None, due_in_s: float) -> bool:
        """On the ground: get ready for the next sortie, if any. True if it could leave at once."""

    @abstractmethod
    def take_off(self, task: Task) -> None:
        """Leave now. This is not called once the time for it has passed, so do not try later."""

    @abstractmethod
    def fly(self, task: Task, mission_s: float) -> bool:
        """Keep to these waypoints and their times. True once they are the ones being flown."""

    @abstractmethod
    def give_up(self) -> None:
        """Close the nozzles and land straight down, unless a pilot or a failsafe has control."""

    def recognises(self, task: Task) -> bool:
        """After a restart: whether it has left on this sortie. If so, readings tell of that."""
        return False

    def diagnostics(self) -> list[Diagnostic]:
        return []
