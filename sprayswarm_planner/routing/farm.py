"""A farm's plots as a routing problem, and an antibody's routes as passes again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.coverage.snakes import backward
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.model.day import Stop, move_s
from sprayswarm_planner.model.energy import EnergyModel, spare_charge
from sprayswarm_planner.model.job import Battery, Drone, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS, M2_PER_HA, Floats
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.routing.problem import PLACE, SWEEP, Antibody, Problem, Sites

TANK_SLACK_KG = 0.001
"""A field that fills the tank exactly must not spill into a second sortie by rounding."""

_ROUNDING_SLACK = 2e-4
"""The share of a battery that is left for the rounding of waypoints."""
_SPARE_WAYPOINTS = 2
"""The waypoints that a route leaves free for the scheduler."""
_UNNOTICED_S = 3.0
"""A real aircraft can be this late before its lag stands out from the swing of its ramps."""
_NO_CHARGER_S = 100_000.0
"""The time that a full charge is taken to need where there is no charger."""
_DRAINED_SHARE = 0.97
"""The share of the batteries' charge that sorties can be packed into, if none is recharged."""
_OVERSHOOT_M = 1.5
"""How far a real aircraft may run past a corner, which must be within range too."""


class Day(NamedTuple):
    """The drones, stops and batteries that a plan has to work with."""

    drones: Sequence[Drone]
    stops: Sequence[Stop]
    """Where the truck may stop."""
    starts_at_first: bool = True
    batteries: Sequence[Battery] = ()
    leaving_s: float = 0.0
    """When the truck can first move."""


class Farm:
    """Routes are priced from each stop's most central pad, with battery to spare for the others.

    `slack` is the share of the battery and of the autopilot's memory that routes leave unused.
    """

    def __init__(
        self,
        plots: Sequence[Plot],
        day: Day,
        battery_share: float,
        settings: Settings,
        airspace: Airspace,
        slack: float = 0.0,
    ) -> None:
        self.plots, self.stops, drones = plots, day.stops, day.drones
        self._passes = np.concatenate([s.passes for p in plots for s in p.sweeps]).round(DECIMALS)
        able = [drone.name for drone in drones if drone.battery_share >= battery_share]
        pads, offsets_m = zip(
            *(_central([s.pads[n] for n in able]) for s in day.stops), strict=True
        )
        energy = EnergyModel.of(settings)
        offset_s = max(offsets_m) / airspace.motion.transit_mps
        there_and_back = energy.mah_per_s(settings.drone.tank_kg) + energy.mah_per_s(0.0)
        usable_mah = settings.usable_mah * battery_share * (1 - _ROUNDING_SLACK - slack)
        if not airspace.motion.is_ideal:
            usable_mah -= min(_UNNOTICED_S * there_and_back / 2, usable_mah / 10)
        stored_mah, charge_s_per_mah = _charging(day.batteries, battery_share, settings)
        self.problem = Problem(
            plots=self._priced(airspace.motion),
            sites=_sites(day, pads, settings),
            hops=airspace.hops,
            energy=energy,
            tank_kg=settings.drone.tank_kg + TANK_SLACK_KG,
            usable_mah=usable_mah - min(offset_s * there_and_back, usable_mah / 20),
            max_waypoints=(settings.max_waypoints or math.inf) * (1 - slack) - _SPARE_WAYPOINTS,
            max_routes=settings.fleet.max_sorties * len(drones) or math.inf,
            splittable=settings.spray.split_fields,
            ready_s=[drone.ready_s for drone in drones],
            turnaround_s=settings.fleet.turnaround_s,
            leaving_s=day.leaving_s,
            crew=settings.crew.size,
            stored_mah=stored_mah,
            charge_s_per_mah=charge_s_per_mah,
        )

    def routes(self, antibody: Antibody) -> list[tuple[list[tuple[Plot, Floats]], Stop]]:
        """Return each route's visits and its stop.

        A visit is a plot, and its passes as flown: x0, y0, x1, y1, width and rate.
        """
        return [
            (
                [self._visit(*gene) for gene in route[:, SWEEP:PLACE].tolist()],
                self.stops[int(route[0, PLACE])],
            )
            for route in antibody.routes()
        ]

    def _visit(self, sweep: float, low: float, high: float, back: float) -> tuple[Plot, Floats]:
        whole = self._passes[math.floor(low) : math.ceil(high)]
        passes = whole
        if low % 1 or high % 1:
            passes = whole.copy()
            passes[0, :2] += low % 1 * (whole[0, 2:4] - whole[0, :2])
            passes[-1, 2:4] -= -high % 1 * (whole[-1, 2:4] - whole[-1, :2])
            passes = passes.round(DECIMALS)
        return self.plots[self.problem.plot_of[int(sweep)]], backward(passes) if back else passes

    def _priced(self, motion: Motion) -> list[list[Floats]]:
        """Return each sweep's passes, with their liquid and their time at top speed."""
        counts = [len(sweep.passes) for plot in self.plots for sweep in plot.sweeps]
        metres = lengths_m(self._passes)
        kg_per_m = self._passes[:, 4] * self._passes[:, 5] / M2_PER_HA
        own_mps = np.array(list(map(motion.pass_mps, kg_per_m.tolist())))
        speeds_mps = own_mps.copy()
        if not motion.is_ideal:
            # A pass is flown no faster than one that it runs on into, which may be at either end.
            joints = np.flatnonzero((self._passes[1:, :2] == self._passes[:-1, 2:4]).all(axis=1))
            np.minimum.at(speeds_mps, np.r_[joints, joints + 1], own_mps[np.r_[joints + 1, joints]])
        seconds = metres / speeds_mps
        table = np.ascontiguousarray(np.c_[self._passes[:, :4], metres * kg_per_m, seconds])
        parts = (table[start:end] for start, end in pairwise(accumulate(counts, initial=0)))
        return [[next(parts) for _ in plot.sweeps] for plot in self.plots]


def _charging(
    batteries: Sequence[Battery], share: float, settings: Settings
) -> tuple[float, float]:
    """Return the mAh that the batteries can spare, and the seconds that each further one takes.

    No charger counts as a very slow one, so that the search saves energy until the job fits.
    """
    if not batteries:
        return 0.0, 0.0
    full_mah = settings.drone.battery_mah * share
    stored_mah = spare_charge(batteries, settings) * full_mah
    if chargers := min(settings.batteries.chargers, len(batteries)):
        return stored_mah, settings.batteries.charge_s / (chargers * full_mah)
    return stored_mah * _DRAINED_SHARE, _NO_CHARGER_S / full_mah


def _central(pads: Sequence[Point]) -> tuple[Point, float]:
    """Return the pad whose farthest neighbour is nearest, and how far that is."""
    spreads = [(pad, max(math.dist(pad, other) for other in pads)) for pad in pads]
    return min(spreads, key=lambda spread: spread[1])


def _sites(day: Day, pads: Sequence[Point], settings: Settings) -> Sites:
    centres = [stop.place for stop in day.stops]
    slack_m = _OVERSHOOT_M if settings.drone.acceleration_mps2 else 0.01
    return Sites(
        centres=np.array(centres, dtype=np.float64),
        pads=np.array(pads, dtype=np.float64),
        moves_s=np.array([[move_s(a, b, settings.truck) for b in centres] for a in centres]),
        starts_at_first=day.starts_at_first,
        range_m=(settings.safety.max_range_m or math.inf) - slack_m,
    )
