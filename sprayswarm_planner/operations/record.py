"""All that is known of a mission and must outlive a restart."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Battery, Job, Pass, Point
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.briefing import Briefing
from sprayswarm_planner.operations.history import History
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.stages import Stage

TRACE_M = 0.25
"""A stretch of pass no longer than this is not worth flying, or confirming."""
ASTRAY_M = 4.0
"""A drone that is further than this from a pad, or from where it landed, is no longer there."""


@dataclass(eq=False)
class Flight:
    """A sortie and what became of it.

    Its passes are sprayed in order, so two lengths describe its progress. The passes up to
    `sprayed_m` are done. Those from there to `claimed_m` may be done, or are about to be. The rest
    are free for other sorties.
    """

    number: int
    sortie: Sortie
    """The sortie as it was last ordered."""
    held: Sortie
    """The sortie as the drone was last known to hold it."""
    cleared: Sortie
    """The sortie as it was cleared. A reroute keeps the first of these passes, and adds none."""
    stage: Stage = Stage.PLANNED
    revision: int = 0
    """The revision of the mission in which `sortie` was ordered."""
    pace: float = 1.0
    """The share of full speed for which `sortie` is timed."""
    cleared_pace: float = 1.0
    """The pace for which the sortie was first timed. Only the journal's format needs it."""
    boot_id: str = ""
    flown_m: float = 0.0
    sprayed_m: float = 0.0
    claimed_m: float = 0.0
    ended_s: float = 0.0
    settings: Settings | None = None
    """The settings that the sortie was cleared with, if the mission's have changed since."""
    confirmed_m: float = 0.0
    """The last metres of `sprayed_m` that the operator confirmed and no drone reported."""
    zero_s: float | None = None
    """The clock time of mission time 0 when it left, if the clock has been set back since."""
    _profiles: dict[str, Profile] = field(default_factory=dict, repr=False)

    @property
    def drone(self) -> str:
        return self.sortie.drone

    @property
    def pad(self) -> Point:
        """Where it is meant to land."""
        return self.cleared.waypoints[-1][:2]

    @property
    def ends_astray(self) -> bool:
        """Whether it comes down in the field."""
        return math.dist(self.pad, self.sortie.waypoints[-1][:2]) > ASTRAY_M

    @property
    def turn(self) -> tuple[int, float]:
        """A key that sorts flights into the order of the day."""
        return self.sortie.stop, self.sortie.start_s

    @property
    def profile(self) -> Profile:
        """The running totals along the sortie as it was last ordered."""
        return self._measured("sortie", self.sortie)

    @property
    def ground(self) -> Profile:
        """The totals along the cleared sortie, which `sprayed_m` and `claimed_m` refer to."""
        return self._measured("cleared", self.cleared)

    @property
    def latest_end_s(self) -> float:
        """When it lands, whether or not the drone has heard its last order."""
        return max(self.sortie.end_s, self.held.end_s)

    @property
    def under_way(self) -> bool:
        return self.stage in (Stage.CLEARED, Stage.REVOKED, Stage.FLYING)

    @property
    def in_doubt(self) -> bool:
        """Whether the flight claims passes that are not known to be sprayed."""
        return self.claimed_m - self.sprayed_m > TRACE_M

    def _measured(self, role: str, sortie: Sortie) -> Profile:
        if role not in self._profiles or self._profiles[role].path is not sortie.trajectory:
            self._profiles[role] = Profile(sortie.trajectory)
        return self._profiles[role]


@dataclass(frozen=True)
class Handicap:
    """The shares of the nominal battery, tank and speed that a drone was found to achieve."""

    battery: float = 1.0
    tank: float = 1.0
    pace: float = 1.0
    charge: float = 1.0
    """The share of the usable charge that its battery held after the last turnaround."""


NO_HANDICAP = Handicap()


@dataclass(eq=False)
class Record:
    """The state of one mission, as the journal stores it."""

    mission_id: str
    job: Job
    settings: Settings
    """The settings that are in force."""
    start_s: float
    """The clock time of mission time 0."""
    time_s: float = 0.0
    """The mission time now."""
    revision: int = 0
    last_number: int = 0
    aborted: bool = False
    complete: bool = False
    owed: bool = False
    """Whether there is ground that no sortie is to spray, and that has not been given up."""
    fleet: tuple[str, ...] = ()
    """The drones that were free when it was last planned."""
    flights: dict[int, Flight] = field(default_factory=dict)
    layouts: dict[str, tuple[Pass, ...]] = field(default_factory=dict)
    """Every pass of each field, flown or not, by a hash of its outline."""
    handicaps: dict[str, Handicap] = field(default_factory=dict)
    unserved: tuple[Unserved, ...] = ()
    waived: tuple[str, ...] = ()
    """The fields that were out of reach when the operator asked for a plan, and was told so."""
    sprayed_before: tuple[Pass, ...] = ()
    """What the missions before this one sprayed, since the operator last started over."""
    outdated_until: int = 0
    """The number of the last sortie whose passes were laid for another margin or swath. It is 0
    once no such sortie matters."""
    outdated_fields: dict[str, int] = field(default_factory=dict)
    """For each field whose doses or dry ground have changed, the last sortie laid before that."""
    redrawn: dict[str, int] = field(default_factory=dict)
    """For each field that was changed, removed or dosed anew, the last sortie planned before
    that."""
    asked: Settings | None = None
    """The planner's own settings, of which some may wait for a request."""
    launched: Settings | None = None
    """The settings that the planner was started with."""
    stops: tuple[Stop, ...] = ()
    """The past and future stops. There is always at least one, where the truck first stands."""
    stop: int = 0
    """The index of the stop at which the truck stands or, while it moves, last stood."""
    moving: bool = False
    staying: bool = False
    """Whether the operator has ruled out any further move."""
    batteries: dict[int, Battery] = field(default_factory=dict)
    """The batteries by number, each as it last landed or was read. This is empty if there is always
    a fresh one."""
    charges: tuple[Charge, ...] = ()
    """The past and future charges, in the order in which they start."""
    history: History = field(default_factory=History)

    def __post_init__(self) -> None:
        self.stops = self.stops or (Stop(self.job.start.name, self.job.start_place, {}),)

    @property
    def here(self) -> Stop:
        return self.stops[self.stop]

    @property
    def next_stop(self) -> Stop | None:
        return self.stops[self.stop + 1] if self.stop + 1 < len(self.stops) else None

    @property
    def is_rationed(self) -> bool:
        """Whether the drones share a crew or batteries, so that one may wait for another."""
        return bool(self.settings.crew.size or self.settings.batteries.count)

    def take_charges(self, charges: Iterable[Charge]) -> None:
        self.charges = tuple(sorted(charges, key=lambda charge: charge.start_s))

    def count_from(self, start_s: float) -> None:
        """Follow a clock that was set back. The flights so far keep their times of day."""
        if start_s != self.start_s:
            for flight in self.flights.values():
                if flight.stage is not Stage.PLANNED and flight.zero_s is None:
                    flight.zero_s = self.start_s
            self.start_s = start_s

    def settings_of(self, flight: Flight) -> Settings:
        return flight.settings or self.settings


class Store(Protocol):
    """A place that keeps a record and a briefing.

    Loading and saving may raise `SprayswarmError`.
    """

    damage: str
    """A message about what the last `load` could not read. It is empty if all was read."""

    def load(self) -> Record | None: ...

    def save(self, record: Record) -> None: ...

    def load_briefing(self) -> Briefing | None: ...

    def save_briefing(self, briefing: Briefing) -> None: ...

    def close(self) -> None: ...
