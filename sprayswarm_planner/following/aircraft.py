"""The interface between the flight rules and an aircraft.

To fly your own aircraft, subclass `Aircraft`. docs/flight-controller.md lists the rules.
"""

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
"""A position as three coordinates. Each use says what they are."""
NOWHERE: Place = (math.nan, math.nan, math.nan)
"""The position of an aircraft that does not know where it is."""


class Task(NamedTuple):
    """A sortie to fly, as one revision of a mission describes it."""

    mission_id: str
    """The id of the mission that the sortie belongs to."""
    number: int
    """The sortie's number in that mission. It stays the same when the sortie is rerouted."""
    sortie: Sortie
    """The load to carry, and the waypoints with their mission times."""
    origin: Origin | None
    """The origin of the waypoints' frame, or None if the frame is tied to no place on Earth."""


class Limits(NamedTuple):
    """What the planner assumes of the aircraft, and where the aircraft must not go."""

    settings: Settings
    """The settings that the planner plans with, such as the aircraft's speeds and the clearance."""
    keep_out: tuple[Zone, ...] = ()
    """The keep-out zones, in longitude and latitude."""


@dataclass(frozen=True)
class Reading:
    """What the aircraft really does, which may differ from what it was told to do.

    Give NaN for a quantity that is not measured.
    """

    at_s: float
    """The time at which the position was read, on the clock that the drone and the planner
    share."""
    position: Place
    """Metres east and north of the origin that `Aircraft.read` was given, and above the ground."""
    battery_fraction: float = math.nan
    """The charge that is left in the battery, from 0 to 1."""
    payload_kg: float = math.nan
    """The liquid that is left in the tank."""
    on_earth: Place | None = None
    """Longitude, latitude and height above the ground. If set, it is reported instead of
    `position`."""
    task: Task | None = None
    """The last sortie on which the aircraft took off, or None if there has been none."""
    under_way: bool = False
    """Whether the aircraft has yet to land from `task`."""
    flown_m: float = 0.0
    """How far the aircraft has come along the waypoints of `task`. Keep it after the landing."""
    sprayed_m: float = 0.0
    """The length of passes of `task` that it has sprayed, unbroken from the first. Keep it after
    the landing. The planner never sprays that ground again."""
    spraying: bool = False
    """Whether the nozzles are open."""
    airborne: bool = False
    """Whether the aircraft is in the air, even if a pilot is flying it."""
    has_fault: bool = False
    """Whether the aircraft has abandoned its sortie, or is unfit to take off."""


class Aircraft(ABC):
    """An aircraft that can fly the planner's sorties.

    The follower decides what the aircraft should do, and calls these methods at each of its steps
    for as long as they apply. So expect each call to be repeated, and never block in one.
    """

    limits: Limits | None = None
    """The latest limits from the planner, or None until the first have arrived."""

    @abstractmethod
    def read(self, now_s: float, origin: Origin | None) -> Reading | None:
        """Report the aircraft's present state. Each step begins with this call.

        Args:
            now_s: The time on the clock that the drone and the planner share.
            origin: The origin that `Reading.position` counts from. It is None before the first
                mission, and if the mission is tied to no place on Earth.

        Returns:
            The state, or None while it is unknown. The drone then sends no status.
        """

    @abstractmethod
    def prepare(self, task: Task | None, due_in_s: float) -> bool:
        """Get ready for the next sortie. This is called while no sortie is under way.

        Args:
            task: The next sortie, or None if there is none to get ready for.
            due_in_s: The time until that sortie starts. It is negative once the start has
                passed, and infinite if there is no sortie.

        Returns:
            Whether the aircraft could take off on that sortie at once.
        """

    @abstractmethod
    def take_off(self, task: Task) -> None:
        """Take off now.

        The calls stop once the time for the take-off has passed. An aircraft that cannot leave at
        once must stay down, and must not try later on its own.

        Args:
            task: The sortie that the planner has cleared.
        """

    @abstractmethod
    def fly(self, task: Task, mission_s: float) -> bool:
        """Keep to a sortie's waypoints and their times. This is called until the landing.

        Args:
            task: The sortie under way. After a reroute it has the same number and new waypoints,
                which begin as the old ones did.
            mission_s: The mission time now, which is the time that the waypoints are given in.

        Returns:
            Whether the aircraft is now flying these waypoints. Until it is, the drone does not
            report that it holds the new revision of the mission.
        """

    @abstractmethod
    def give_up(self) -> None:
        """Close the nozzles and land straight down, unless a pilot or a failsafe has control."""

    def recognises(self, task: Task) -> bool:
        """Tell whether the aircraft took off on a sortie before this program was restarted.

        This is asked about each sortie of a new mission or revision, as long as `Reading.task` is
        None. Once the answer is yes, the readings must describe that sortie.

        Args:
            task: One of the mission's sorties.

        Returns:
            Whether the aircraft has taken off on it. The default is False.
        """
        return False

    def diagnostics(self) -> list[Diagnostic]:
        """List what the operator should know about the aircraft now.

        Returns:
            The diagnostics to publish. The follower fills in the drone's name. By default there
            are none.
        """
        return []
