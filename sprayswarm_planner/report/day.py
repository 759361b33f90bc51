"""The day on the ground, stop by stop: where to park, what to mix, and what to charge."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayswarm_planner.files.frame import position_of
from sprayswarm_planner.flight.bottleneck import Bottleneck, bottleneck
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.report import units
from sprayswarm_planner.report.mission import DroneView, Mission, SortieView


@dataclass(frozen=True)
class ChargeView:
    charge: Charge
    share: float
    """The battery's charge at the end, as a share, if the sorties met the worst wind."""


@dataclass(frozen=True, eq=False)
class StopView:
    stop: Stop
    number: int
    """The stop's number in the day, counted from 1."""
    position: str
    away_m: float
    """The straight distance from the stop before."""
    mix_kg: float
    sorties: list[SortieView]
    pads: list[tuple[DroneView, str]]
    """Each drone that flies here, and the way from the truck to its pad."""
    charges: list[ChargeView]
    """The charges that begin here, or during the move to the next stop."""


class Day:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.plan = mission, mission.plan

    @property
    def moves(self) -> bool:
        return len(self.plan.stops) > 1

    @property
    def has_stops(self) -> bool:
        """Whether there is anything to say of where the truck stands."""
        return self.moves or self.plan.job.has_parking

    @cached_property
    def has_batteries(self) -> bool:
        return any(sortie.battery is not None for sortie in self.plan.sorties)

    @cached_property
    def has_refills(self) -> bool:
        """Whether refills have times of their own, because they wait for a crew or a battery."""
        is_limited = bool(self.plan.settings.crew.size) or self.has_batteries
        return is_limited and any(sortie.service_s is not None for sortie in self.plan.sorties)

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        return bottleneck(self.plan) if self.plan.sorties else None

    @cached_property
    def stops(self) -> list[StopView]:
        stops, mission, shown = self.plan.stops, self.mission, self.mission.shown
        sorties: list[list[SortieView]] = [[] for _ in stops]
        for view in mission.sorties:
            sorties[view.sortie.stop].append(view)
        charges: list[list[ChargeView]] = [[] for _ in stops]
        arrivals_s = [stop.arrive_s for stop in stops[1:]]
        for one in self._charges():
            charges[bisect.bisect(arrivals_s, one.charge.start_s)].append(one)
        views = []
        for index, (stop, mix_kg) in enumerate(zip(stops, self.plan.mix_kg, strict=True)):
            flying = {view.drone.name for view in sorties[index]}
            pads = []
            for drone in (drone for drone in mission.drones if drone.name in flying):
                east_m, north_m = np.subtract(mission.pads[index][drone.name], stop.place)
                pads.append((drone, units.offset(east_m, north_m, shown)))
            away_m = math.dist(stops[max(index - 1, 0)].place, stop.place)
            position = self._position(stop.place)
            views.append(
                StopView(
                    stop, index + 1, position, away_m, mix_kg, sorties[index], pads, charges[index]
                )
            )
        return views

    def _position(self, place: Point) -> str:
        """Latitude and longitude, as a navigation app takes them."""
        if not (origin := self.plan.job.origin):
            way = units.offset(*place, self.mission.shown)
            return f"{way} of the origin" if any(place) else "The origin"
        return ", ".join(position_of(place, origin))

    def _charges(self) -> list[ChargeView]:
        held: dict[int | None, float] = {b.number: b.charge for b in self.plan.job.batteries}
        coming = sorted(self.mission.sorties, key=lambda view: -view.sortie.start_s)
        views = []
        for charge in self.plan.charges:
            while coming and coming[-1].sortie.start_s <= charge.start_s:
                flown = coming.pop()
                held[flown.sortie.battery] = flown.least_battery_share
            gained = (charge.end_s - charge.start_s) / self.plan.settings.batteries.charge_s
            held[charge.battery] = min(held.get(charge.battery, 1.0) + gained, 1.0)
            views.append(ChargeView(charge, held[charge.battery]))
        return views
