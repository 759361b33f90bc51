"""A job: the ground to spray and the drones that spray it.

Coordinates are metres east and north of the job's origin.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import MAX_BUFFER_M, Aircraft
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import LEVEL, Terrain

Point = tuple[float, float]

BASE = "base"
"""The name of the stop at the base."""
_NO_PRESCRIPTION = Prescription()


class Origin(NamedTuple):
    """Where the local frame's (0, 0) lies on WGS 84, in degrees."""

    latitude: float
    longitude: float


class Pass(NamedTuple):
    """A straight stretch flown with the nozzles on, in either direction."""

    start: Point
    end: Point
    swath_m: float


@dataclass(frozen=True)
class Field:
    """An area to spray.

    The planner refuses a field whose shape is not valid, or whose name is that of another.

    Raises:
        InputError: The dose is negative or not finite, or the angle is not finite.
    """

    name: str
    """The field's name, which must be unique within the job."""
    shape: BaseGeometry
    """A valid shapely polygon or multipolygon, in local metres. Its holes are obstacles."""
    rate_kg_per_ha: float = 0.0
    """The dose of mixed liquid. 0 stands for the setting `spray.rate_kg_per_ha`."""
    sweep_angle_deg: float | None = None
    """The bearing of the passes, clockwise from north; None leaves it to the search."""
    passes: tuple[Pass, ...] | None = None
    """The passes that remain of a field that a mission has begun.

    If they are given, only these are sprayed, less what zones now forbid. With None, the planner
    lays out the passes.
    """

    def __post_init__(self) -> None:
        if not 0 <= self.rate_kg_per_ha < math.inf:
            raise InputError(
                f"Field {self.name!r} has rate_kg_per_ha {self.rate_kg_per_ha}. "
                "Give a positive dose, or 0 for the default."
            )
        if self.sweep_angle_deg is not None and not math.isfinite(self.sweep_angle_deg):
            raise InputError(
                f"Field {self.name!r} has sweep_angle_deg {self.sweep_angle_deg}. "
                "Give a bearing in degrees, or leave it out."
            )


@dataclass(frozen=True)
class Zone:
    """Ground that no drone may spray.

    Raises:
        InputError: The downwind buffer is out of range, or is given for a keep-out zone.
    """

    name: str
    """The name by which messages and reports refer to the zone."""
    shape: BaseGeometry
    """A valid shapely polygon or multipolygon, in local metres.

    The file readers grow a point or a line to an area before they make a zone of it.
    """
    no_spray: bool = False
    """True for a no-spray zone, which may be flown over; False for a keep-out zone."""
    downwind_buffer_m: float | None = None
    """A no-spray zone's own buffer. None stands for the setting `spray.downwind_buffer_m`."""

    def __post_init__(self) -> None:
        if self.downwind_buffer_m is None:
            return
        if not self.no_spray:
            raise InputError(
                f"Zone {self.name!r} has a downwind_buffer_m, but it is a keep-out zone. "
                "Give the same shape as a no-spray zone too, with the buffer."
            )
        if not 0 <= self.downwind_buffer_m <= MAX_BUFFER_M:
            raise InputError(
                f"Zone {self.name!r} has downwind_buffer_m {self.downwind_buffer_m:g}. "
                f"Give 0 to {MAX_BUFFER_M} m."
            )


@dataclass(frozen=True)
class Parking:
    """Where the truck may stop: at a point, or anywhere along a line."""

    name: str
    """The name of the stops that are made here. They are numbered if there are several."""
    shape: BaseGeometry
    """A shapely point or line, or several of either, in local metres."""


@dataclass(frozen=True)
class Battery:
    """One of the limited number of batteries that the drones share."""

    number: int
    """The battery's number, which is at least 1 and unique within the job."""
    charge: float = 1.0
    """The share of a full charge that it holds at `free_s`."""
    free_s: float = 0.0
    """The mission time from which it can be flown or charged."""
    drone: str = ""
    """The name of the drone that has it aboard; empty if it is in none."""


@dataclass(frozen=True)
class Drone:
    """A drone that can be given sorties."""

    name: str
    """The drone's name, which must be unique within the job."""
    pad: Point
    """Where it takes off and lands, at the stop where the truck stands now."""
    ready_s: float = 0.0
    """The mission time of its earliest take-off."""
    battery_share: float = 1.0
    """The share of `drone.battery_mah` that its batteries really deliver."""
    charge_share: float = 1.0
    """The share of the usable charge that the battery for its first sortie holds."""
    load_kg: float = 0.0
    """If not 0, its first sortie leaves with just this load, and sprays no more than that."""
    needs_refill: bool = False
    """Whether the crew must refill it first. If the crew is free, the refill ends at `ready_s`."""
    aircraft: Aircraft | None = None
    """Its type of aircraft. None stands for the type that the settings describe."""


@dataclass(frozen=True)
class Job:
    """Everything a plan is made for, apart from the settings."""

    fields: tuple[Field, ...]
    """The fields to spray. A plan needs at least one."""
    zones: tuple[Zone, ...] = ()
    """The keep-out zones and the no-spray zones."""
    base: Point = (0.0, 0.0)
    """The place of the base, in metres east and north of the origin."""
    origin: Origin | None = None
    """The latitude and longitude of (0, 0); None if the job is tied to no place on Earth."""
    drones: tuple[Drone, ...] = ()
    """The drones, each on its pad. The day starts where they stand.

    If there are none, the planner places `fleet.size` drones, named drone_1, drone_2 and so on, and
    the day may start at any parking place.
    """
    reserved: tuple[Sortie, ...] = ()
    """Sorties already under way, from which new ones keep their distance."""
    warnings: tuple[str, ...] = ()
    """What was repaired or assumed while the job was read."""
    prescription: Prescription = _NO_PRESCRIPTION
    """A map of doses, which replace the fields' own doses wherever it has a patch."""
    parking: tuple[Parking, ...] = ()
    """Where the truck may stop, besides the base."""
    parked_at: Parking | None = None
    """The point at which the job's drones stand, if that is not the base."""
    batteries: tuple[Battery, ...] = ()
    """The batteries. If none are given, there are `batteries.count` full ones, numbered from 1."""
    terrain: Terrain = LEVEL
    """The altitude of the ground, which is level unless it is given."""

    @property
    def has_parking(self) -> bool:
        """Whether the truck may stand anywhere but at the base."""
        return bool(self.parking or self.parked_at)

    @property
    def start(self) -> Parking:
        """Where the truck stands when the job is planned: at `parked_at`, or else at the base."""
        return self.parked_at or Parking(BASE, shapely.Point(self.base))

    @property
    def start_place(self) -> Point:
        """The x and y of `start`."""
        return (self.parked_at.shape.x, self.parked_at.shape.y) if self.parked_at else self.base

    @property
    def keep_out_zones(self) -> tuple[Zone, ...]:
        """The zones that may not be flown over."""
        return tuple(zone for zone in self.zones if not zone.no_spray)

    @property
    def no_spray_zones(self) -> tuple[Zone, ...]:
        """The zones that may be flown over, but not sprayed."""
        return tuple(zone for zone in self.zones if zone.no_spray)
