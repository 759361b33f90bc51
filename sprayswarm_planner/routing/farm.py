"""A farm's plots as a routing problem, and an antibody's routes as passes again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.coverage.snakes import backward
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS, M2_PER_HA, Floats
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.routing.problem import Antibody, Problem

TANK_SLACK_KG = 0.001
"""A field that fills the tank exactly must not spill into a second sortie by rounding."""

_ROUNDING_SLACK = 2e-4
_SPARE_WAYPOINTS = 2
_UNNOTICED_S = 3.0
"""A real aircraft can be this late before its lag stands out from the swing of its ramps."""


class Farm:
    """Routes are priced from the most central pad, with battery to spare for the others.

    `slack` is the share of the battery and of the autopilot's memory that routes leave unused.
    """

    def __init__(
        self,
        plots: Sequence[Plot],
        drones: Sequence[Drone],
        battery_share: float,
        settings: Settings,
        airspace: Airspace,
        slack: float = 0.0,
    ) -> None:
        self.plots = plots
        self._passes = np.concatenate([s.passes for p in plots for s in p.sweeps]).round(DECIMALS)
        able = [drone.pad for drone in drones if drone.battery_share >= battery_share]
        pad = min(able, key=lambda pad: max(math.dist(pad, other) for other in able))
        energy = EnergyModel.of(settings)
        offset_s = max(math.dist(pad, other) for other in able) / airspace.motion.transit_mps
        there_and_back = energy.mah_per_s(settings.drone.tank_kg) + energy.mah_per_s(0.0)
        usable_mah = settings.usable_mah * battery_share * (1 - _ROUNDING_SLACK - slack)
        if not airspace.motion.is_ideal:
            usable_mah -= min(_UNNOTICED_S * there_and_back / 2, usable_mah / 10)
        self.problem = Problem(
            plots=self._priced(airspace.motion),
            pad=pad,
            hops=airspace.hops,
            energy=energy,
            tank_kg=settings.drone.tank_kg + TANK_SLACK_KG,
            usable_mah=usable_mah - min(offset_s * there_and_back, usable_mah / 20),
            max_waypoints=(settings.max_waypoints or math.inf) * (1 - slack) - _SPARE_WAYPOINTS,
            max_routes=settings.fleet.max_sorties * len(drones) or math.inf,
            splittable=settings.spray.split_fields,
            ready_s=[drone.ready_s for drone in drones],
            turnaround_s=settings.fleet.turnaround_s,
        )

    def visits(self, antibody: Antibody) -> list[list[tuple[Plot, Floats]]]:
        """Per route and visit, its plot and its passes as flown: x0, y0, x1, y1, width and rate."""
        return [[self._visit(*gene[1:]) for gene in route.tolist()] for route in antibody.routes()]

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
        """Each sweep's passes, with their liquid and their time at top speed."""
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
