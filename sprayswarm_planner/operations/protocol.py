"""What the planner, the drones and the crew tell one another.

A drone takes off only on a clearance, which comes moments before the sortie's start. So a sortie
without one can be replaced freely, and a sortie with one is treated as already in the air.

A *clock time* is read from the clock that planner and drones share. A *mission time* counts from
`Mission.start_s`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.sortie import Sortie

TAKE_OFF_WINDOW_S = 1.0
"""A drone that cannot leave within this time of a sortie's start leaves that sortie unflown."""
DRONE_NAME = re.compile(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]{0,63}")
"""The form of a drone's name, which must be valid as a part of a ROS topic's name."""


def check_drone_name(name: str) -> None:
    if not DRONE_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a drone. Use up to 64 letters, digits and single underscores, "
            "and no digit first."
        )


class State(IntEnum):
    IDLE = 0
    FLYING = 1
    SPRAYING = 2
    REFILLING = 3
    FAULT = 4
    """It has stopped spraying for good, and is landing or has landed where it is."""

    @property
    def airborne(self) -> bool:
        return self in (State.FLYING, State.SPRAYING)


@dataclass(frozen=True)
class Status:
    """A drone's report. Its counters are running totals, so a lost report loses nothing.

    NaN stands for a quantity that is not measured.
    """

    drone: str
    position: tuple[float, float, float]
    """Metres east, north and above the ground."""
    battery_fraction: float
    state: int = State.IDLE
    stamp_s: float = 0.0
    """The clock time of the reading. With 0, the time at which the status arrives is used."""
    payload_kg: float = 0.0
    mission_id: str = ""
    """The id of the mission that the drone holds."""
    revision: int = 0
    sortie: int = 0
    """The number of the last sortie on which it took off in that mission; 0 for none."""
    flown_m: float = 0.0
    """How far it is along that sortie's waypoints, measured by x, y and height, not altitude."""
    sprayed_m: float = 0.0
    """How much of that sortie's passes it has sprayed, unbroken from the first."""
    boot_id: str = ""
    """A random id that the drone draws at each start. It reveals restarts and shared names."""
    has_tank_gauge: bool = False
    """Whether `payload_kg` is measured on the ground too, so that 0 means empty."""


class Order(NamedTuple):
    """A sortie with its number. Numbers rise from 1 within a mission and are never used again."""

    number: int
    sortie: Sortie


@dataclass(frozen=True)
class Mission:
    """One drone's sorties. They replace any other mission, and any lower revision of this one.

    A sortie under way is rerouted by listing other waypoints under its number. They begin as
    before, so `flown_m` and `sprayed_m` keep their meaning. If it is no longer listed,
    the drone flies it to its end.
    """

    mission_id: str
    revision: int
    drone: str
    start_s: float
    """The clock time of mission time 0."""
    orders: tuple[Order, ...]
    give_up_late_s: float = 0.0
    """A drone that is out of contact and this far behind its waypoints lands. With 0 it never
    does."""


@dataclass(frozen=True)
class Day:
    """The crew's schedule.

    Its times are mission times, and are forecasts until they have passed.
    """

    mission_id: str
    start_s: float
    """The clock time of mission time 0."""
    stops: tuple[Stop, ...]
    current: int = 0
    """The index of the stop at which the truck stands or, while it moves, last stood."""
    moving: bool = False
    """Whether the truck is to go to the next stop. No drone is cleared until they stand there."""
    sorties: tuple[int, ...] = ()
    """The number of sorties that are flown from each stop."""
    mix_kg: tuple[float, ...] = ()
    """The liquid that is loaded at each stop."""
    charges: tuple[Charge, ...] = ()


class Clearance(NamedTuple):
    """Permission to fly a sortie, for a drone that holds at least this revision of the mission."""

    drone: str
    sortie: int
    revision: int


@dataclass(frozen=True)
class Heartbeat:
    """The planner's sign of life. It replaces the last heartbeat and all of its clearances."""

    mission_id: str
    valid_until_s: float
    """The clock time after which a drone that has heard no more is out of contact."""
    clearances: tuple[Clearance, ...] = ()
