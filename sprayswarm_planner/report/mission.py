"""The chosen alternative, worked out by sortie, by drone and by field."""

from __future__ import annotations

import colorsys
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone, Field, Point
from sprayswarm_planner.model.mix import mix_or_why_not
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats
from sprayswarm_planner.model.units import AS_STORED, Units

# This is Okabe and Ito's palette without its yellow and black, and then four of Paul Tol's muted
# colours.
_PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#999933", "#882255", "#117733"),
)
_ON_PAD_M = 2.0
"""A sortie that ends further than this from its pad has landed away."""


@dataclass(frozen=True)
class DroneView:
    index: int
    name: str
    tank_kg: float
    energy: EnergyModel
    battery_mah: float

    @property
    def colour(self) -> str:
        """The drone's colour. A fleet larger than the palette reuses it in other shades."""
        lap, place = divmod(self.index, len(_PALETTE))
        hue, light, saturation = colorsys.rgb_to_hls(
            *(byte / 255 for byte in bytes.fromhex(_PALETTE[place][1:]))
        )
        if lap:
            hue = (hue + lap * 0.13) % 1
            light = 0.2 + (light - 0.2 + lap * 0.19) % 0.5
        rgb = colorsys.hls_to_rgb(hue, light, saturation)
        return "#" + bytes(round(255 * part) for part in rgb).hex()


@dataclass(frozen=True, eq=False)
class SortieView:
    sortie: Sortie
    drone: DroneView
    number: int
    """The sortie's number in the plan, counted from 1 as in the names of exported missions."""
    pad: Point
    keeps_battery: bool
    """Whether its battery has stayed aboard since the drone's last sortie."""
    tank_kg: Floats
    """The liquid that is left at each waypoint."""
    battery_share: Floats
    """The share of the battery that is left at each waypoint, in the mean wind."""
    least_battery_share: float
    """The share of the battery that is left on landing, in the worst wind."""

    @property
    def lands_away(self) -> bool:
        return bool(np.hypot(*(self.sortie.trajectory.xy_m[-1] - self.pad)) > _ON_PAD_M)


@dataclass(frozen=True)
class FieldView:
    field: Field
    rate_kg_per_ha: float
    """The field's dose. With a prescription it is the mean over the sprayed ground, or 0."""
    rates_kg_per_ha: tuple[float, float]
    """The lowest and the highest dose of the field's passes."""
    liquid_kg: float
    span_s: tuple[float, float] | None
    """When its spraying starts and ends; None if it is not sprayed."""
    unserved_m2: float


class Mission:
    def __init__(self, plan: Plan, shown: Units = AS_STORED) -> None:
        self.plan, self.shown = plan, shown
        self.mix, of_the_mix = mix_or_why_not(plan, shown)
        self.warnings = (*of_the_mix, *map(shown.glossed, plan.warnings))

    @cached_property
    def drones(self) -> list[DroneView]:
        """The job's drones, then any other that flies."""
        known = {drone.name: drone for drone in self.plan.job.drones}
        for sortie in self.plan.sorties:
            known.setdefault(sortie.drone, Drone(sortie.drone, sortie.waypoints[0][:2]))
        views = []
        for index, drone in enumerate(known.values()):
            own = self.plan.settings.flying(drone.aircraft)
            full_mah = own.drone.battery_mah * (drone.battery_share or 1)
            views.append(
                DroneView(index, drone.name, own.drone.tank_kg, EnergyModel.of(own), full_mah)
            )
        return views

    @cached_property
    def pads(self) -> list[dict[str, Point]]:
        """The pads, by stop and drone. If the plan names none, it is where the drone takes off."""
        pads = [dict(stop.pads) for stop in self.plan.stops]
        for sortie in self.plan.sorties:
            pads[sortie.stop].setdefault(sortie.drone, sortie.waypoints[0][:2])
        return pads

    @cached_property
    def sorties(self) -> list[SortieView]:
        drones = {drone.name: drone for drone in self.drones}
        views = []
        rows = zip(self.plan.sorties, self.plan.take_off_charges, self._kept(), strict=True)
        for number, (sortie, charge, keeps) in enumerate(rows, 1):
            drone, path, payload_kg = drones[sortie.drone], sortie.trajectory, sortie.payload_kg
            tank_kg = np.maximum(payload_kg - _running(path.liquid_kg), 0)
            battery = charge - _running(drone.energy.leg_mah(path, payload_kg)) / drone.battery_mah
            least = charge - drone.energy.worst_mah(path, payload_kg) / drone.battery_mah
            pad = self.pads[sortie.stop][drone.name]
            views.append(SortieView(sortie, drone, number, pad, keeps, tank_kg, battery, least))
        return views

    def _kept(self) -> Iterator[bool]:
        """For each sortie, whether the last use of its battery was the drone's last sortie."""
        last_of_drone: dict[str, Sortie] = {}
        last_of_battery: dict[int | None, Sortie] = {}
        coming = list(reversed(self.plan.charges))
        for sortie in self.plan.sorties:
            while coming and coming[-1].start_s < sortie.start_s:
                last_of_battery.pop(coming.pop().battery, None)
            last = last_of_battery.get(sortie.battery) if sortie.battery is not None else None
            yield last is not None and last is last_of_drone.get(sortie.drone)
            last_of_drone[sortie.drone] = last_of_battery[sortie.battery] = sortie

    @cached_property
    def fields(self) -> list[FieldView]:
        liquid_kg: dict[str, float] = defaultdict(float)
        times_s: dict[str, list[float]] = defaultdict(list)
        sprayed_ha: dict[str, float] = defaultdict(float)
        rates: dict[str, set[float]] = defaultdict(set)
        for sortie in self.plan.sorties:
            legs_kg = sortie.trajectory.liquid_kg.tolist()
            for (here, there), kg in zip(pairwise(sortie.waypoints), legs_kg, strict=True):
                if here.swath_m > 0:
                    liquid_kg[here.field] += kg
                    times_s[here.field] += here.time_s, there.time_s
                    sprayed_ha[here.field] += (
                        math.dist(here[:2], there[:2]) * here.swath_m / M2_PER_HA
                    )
                    rates[here.field].add(here.rate_kg_per_ha)
        spans_s = {name: (min(times), max(times)) for name, times in times_s.items()}
        unserved_m2: dict[str, float] = defaultdict(float)
        for part in self.plan.unserved:
            unserved_m2[part.field] += part.area_m2

        def dose(field: Field) -> float:
            if self.plan.job.prescription:
                return liquid_kg[field.name] / (sprayed_ha[field.name] or 1)
            return field.rate_kg_per_ha or self.plan.settings.spray.rate_kg_per_ha

        return [
            FieldView(
                field=field,
                rate_kg_per_ha=dose(field),
                rates_kg_per_ha=(min(rates[field.name] or {0}), max(rates[field.name] or {0})),
                liquid_kg=liquid_kg[field.name],
                span_s=spans_s.get(field.name),
                unserved_m2=unserved_m2[field.name],
            )
            for field in self.plan.job.fields
        ]

    @property
    def liquid_kg(self) -> float:
        return sum(sortie.payload_kg for sortie in self.plan.sorties)

    @property
    def drones_flying(self) -> int:
        return len({sortie.drone for sortie in self.plan.sorties})

    @property
    def matches_totals(self) -> bool:
        """False if the waypoints were changed after the totals were worked out."""
        totals, sorties = self.plan.totals, self.plan.sorties
        flown = sum(s.distance_m for s in sorties), max((s.end_s for s in sorties), default=0)
        return bool(np.allclose(flown, (totals.distance_m, totals.makespan_s), 0.005, 0.1))


def _running(legs: Floats) -> Floats:
    """The sum of the legs before each waypoint."""
    return np.concatenate([[0.0], np.cumsum(legs)])
