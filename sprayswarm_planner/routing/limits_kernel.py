"""What one sortie may take. The energy is that of `model.energy`, from a tally."""

from __future__ import annotations

import math

from cython.cimports.libc.math import sqrt
from cython.cimports.sprayswarm_planner.routing.types import TallyRef

from sprayswarm_planner.routing.problem import Problem


class Limits:
    """`max_seconds` is not a rule. The search sets it now and then, to try for an earlier end."""

    def __init__(self, problem: Problem) -> None:
        self.tank_kg, self.usable_mah = problem.tank_kg, problem.usable_mah
        self.max_waypoints, self.max_routes = problem.max_waypoints, problem.max_routes
        self.max_seconds = math.inf
        energy = problem.energy
        self.empty_mah_per_s, self.mah_per_kg_s = energy.empty_mah_per_s, energy.mah_per_kg_s
        self.drag = energy.drag_s2_per_m2
        self.mean_factor = 1 + energy.drag_s2_per_m2 * energy.mean_square_wind
        self.least_wind, self.most_wind = energy.least_wind_mps, energy.most_wind_mps
        self.from_east = math.sin(energy.wind_from_rad)
        self.from_north = math.cos(energy.wind_from_rad)
        self.spread_cos = math.cos(energy.wind_spread_rad)
        self.spread_sin = math.sin(energy.wind_spread_rad)

    def mean_mah(self, tally: TallyRef) -> float:
        """This leaves out the term for carrying liquid upwind, which is the same for every plan."""
        calm_mah: float = self.empty_mah_per_s * tally.seconds + self.mah_per_kg_s * tally.moment
        return calm_mah * self.mean_factor

    def worst_mah(self, tally: TallyRef) -> float:
        calm_mah: float = self.empty_mah_per_s * tally.seconds + self.mah_per_kg_s * tally.moment
        if self.most_wind == 0:
            return calm_mah
        upwind: float = tally.east * self.from_east + tally.north * self.from_north
        across: float = abs(tally.east * self.from_north - tally.north * self.from_east)
        against: float = sqrt(upwind * upwind + across * across)
        if upwind < against * self.spread_cos:
            against = upwind * self.spread_cos + across * self.spread_sin
        against *= 2 * self.mah_per_kg_s
        return calm_mah + self.drag * max(
            self.least_wind * (self.least_wind * calm_mah + against),
            self.most_wind * (self.most_wind * calm_mah + against),
        )

    def strain(self, tally: TallyRef) -> float:
        """Return the greatest share that a route uses of any limit other than the tank."""
        return max(
            self.worst_mah(tally) / self.usable_mah,
            tally.waypoints / self.max_waypoints,
            tally.seconds / self.max_seconds,
        )

    def allow(self, tally: TallyRef) -> bool:
        return tally.kg <= self.tank_kg and self.strain(tally) <= 1
