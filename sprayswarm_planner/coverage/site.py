"""What every sweep of one plot must keep to, and how it is timed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.airspace.hops_kernel import Hops
from sprayswarm_planner.coverage.lanes import SHORTEST_GAP_M, Lanes, Tariff, lanes_over
from sprayswarm_planner.coverage.margin import clear_of
from sprayswarm_planner.coverage.sweep import Sweep, clipped, dosed_m2
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import edges_of
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats


@dataclass(frozen=True)
class Site:
    """The limits that the sweeps of one plot keep to, and the model that times them.

    A chain is an array of passes in flying order, a row each.
    """

    settings: Settings
    """The job's settings, with the narrowest pass widened until the pump can meter the dose."""
    rate_kg_per_ha: float
    """The mean dose, which sets the speed."""
    hops: Hops
    flyable: BaseGeometry
    """Where a pass's centre line may run."""
    barred: BaseGeometry
    """Where no spray at all may fall."""
    shortest_gap_m: float = SHORTEST_GAP_M
    """The pump keeps running across a gap that is shorter than this."""

    def lanes(
        self, shape: BaseGeometry, angles_rad: Iterable[float], tariff: Tariff
    ) -> list[Lanes]:
        """A layout for each angle at which any pass is worth flying, the cheapest first."""
        edges = edges_of(shape)
        layouts = (
            lanes_over(edges, angle, self.settings, tariff, self._barred_edges, self.shortest_gap_m)
            for angle in angles_rad
        )
        priced = (self._on_terrain(lanes, tariff) for lanes in layouts if len(lanes.passes))
        return sorted(priced, key=lambda lanes: lanes.price_m)

    def allowed(self, chain: Floats) -> Floats:
        """The parts of a chain that may be flown and sprayed; the same object if all of it may."""
        return clear_of(self.barred, clipped(chain, self.flyable, SHORTEST_GAP_M))

    def seconds(self, chain: Floats) -> float:
        return float(
            self.hops.chain_s(np.ascontiguousarray(chain), self.rate_kg_per_ha / M2_PER_HA)
        )

    def estimated(
        self, chains: Iterable[Floats], missed_m2: float, spilled_m2: float
    ) -> list[Sweep]:
        """Make sweeps of chains whose fit is known. What must be cut from them counts as missed."""
        sweeps = []
        for chain in chains:
            if len(kept := self.allowed(chain)):
                lost_m2 = 0.0 if kept is chain else dosed_m2(chain) - dosed_m2(kept)
                saved_m2 = min(spilled_m2, lost_m2 / 2)
                fit = missed_m2 + lost_m2 - saved_m2, spilled_m2 - saved_m2
                sweeps.append(Sweep(kept, *fit, seconds=self.seconds(kept)))
        return sweeps

    def measured(self, chains: Iterable[Floats], target: BaseGeometry) -> list[Sweep]:
        """Make sweeps of chains that are orders of the same passes, measuring their fit once."""
        kept = [chain for chain in map(self.allowed, chains) if len(chain)]
        fit = Sweep.measured(kept[0], target) if kept else None
        return [replace(fit, passes=chain, seconds=self.seconds(chain)) for chain in kept if fit]

    def _on_terrain(self, lanes: Lanes, tariff: Tariff) -> Lanes:
        added_s = self.hops.terrain_s(lanes.passes, self.rate_kg_per_ha / M2_PER_HA)
        return (
            replace(lanes, price_m=lanes.price_m + tariff.second_m * added_s) if added_s else lanes
        )

    @cached_property
    def _barred_edges(self) -> Floats:
        return edges_of(shapely.simplify(self.barred, 0.005))
