"""What is to be sprayed, and by whom. Coordinates are metres east and north of the origin."""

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
    """A valid polygon or multipolygon to spray. Its holes are obstacles."""

    name: str
    shape: BaseGeometry
    rate_kg_per_ha: float = 0.0
    """The dose; 0 means `spray.rate_kg_per_ha`."""
    sweep_angle_deg: float | None = None
    """The bearing of the passes, clockwise from north; None leaves it to the search."""
    passes: tuple[Pass, ...] | None = None
    """If given, spray just these, less what zones now forbid: the rest of a begun field."""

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
    """Ground that no drone may spray. A point or line is already grown to an area."""

    name: str
    shape: BaseGeometry
    no_spray: bool = False
    """A no-spray zone may be flown over. Any other is a keep-out zone, which may not."""
    downwind_buffer_m: float | None = None
    """For a no-spray zone, in place of `spray.downwind_buffer_m`."""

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
    shape: BaseGeometry
    """A point or a line, or several of either."""


@dataclass(frozen=True)
class Battery:
    """One of a limited number, which the drones share."""

    number: int
    charge: float = 1.0
    """The share of a full charge that it holds at `free_s`."""
    free_s: float = 0.0
    """The mission time from which it can be flown or charged."""
    drone: str = ""
    """The drone that has it aboard, if any."""


@dataclass(frozen=True)
class Drone:
    """A drone that can be given sorties."""

    name: str
    pad: Point
    """At the stop where the truck stands."""
    ready_s: float = 0.0
    """The mission time of its earliest take-off."""
    battery_share: float = 1.0
    """The share of `drone.battery_mah` that its batteries really deliver."""
    charge_share: float = 1.0
    """The share of the usable charge that the battery for its first sortie holds."""
    load_kg: float = 0.0
    """If not 0, its first sortie leaves with just this load, and sprays no more than that."""
    needs_refill: bool = False
    """Whether the crew must refill it first. With hands free at once, that ends at `ready_s`."""
    aircraft: Aircraft | None = None
    """None is the type that the settings describe."""


@dataclass(frozen=True)
class Job:
    """Everything a plan is made for, apart from the settings."""

    fields: tuple[Field, ...]
    zones: tuple[Zone, ...] = ()
    base: Point = (0.0, 0.0)
    origin: Origin | None = None
    """None for a job in local metres that is tied to no place on Earth."""
    drones: tuple[Drone, ...] = ()
    """If empty, the planner places `fleet.size` drones, named drone_1, drone_2 and so on,
    and the day may start at any parking place. Otherwise it starts where these stand."""
    reserved: tuple[Sortie, ...] = ()
    """Sorties already under way, from which new ones keep their distance."""
    warnings: tuple[str, ...] = ()
    """What was repaired or assumed while the job was read."""
    prescription: Prescription = _NO_PRESCRIPTION
    """Its doses replace those of the fields."""
    parking: tuple[Parking, ...] = ()
    """Where the truck may stop, besides the base."""
    parked_at: Parking | None = None
    """The point at which the job's drones stand, if that is not the base."""
    batteries: tuple[Battery, ...] = ()
    """If empty, there are `batteries.count` full ones, numbered from 1."""
    terrain: Terrain = LEVEL
    """The altitude of the ground, which is level unless it is given."""

    @property
    def has_parking(self) -> bool:
        """Whether the truck may stand anywhere but at the base."""
        return bool(self.parking or self.parked_at)

    @property
    def start(self) -> Parking:
        """Where the truck stands."""
        return self.parked_at or Parking(BASE, shapely.Point(self.base))

    @property
    def start_place(self) -> Point:
        return (self.parked_at.shape.x, self.parked_at.shape.y) if self.parked_at else self.base

    @property
    def keep_out_zones(self) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if not zone.no_spray)

    @property
    def no_spray_zones(self) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if zone.no_spray)
