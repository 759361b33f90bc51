"""The ways to fill a shape with passes: parallel lanes, an angle for each arm, or along a curve."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.angles import sweep_angles
from sprayswarm_planner.coverage.arms import arms_of
from sprayswarm_planner.coverage.curves import along_the_curve
from sprayswarm_planner.coverage.lanes import SHORTEST_GAP_M, Lanes, Tariff
from sprayswarm_planner.coverage.site import Site
from sprayswarm_planner.coverage.snakes import both_ways, nearest_next, snakes
from sprayswarm_planner.coverage.sweep import Sweep, clipped
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.trajectory import Floats

_CONTENDING = 1.3
"""A layout that is first estimated at this many times the price of the best is not pursued."""
_ARM_ANGLES = 3
"""The number of an arm's longest sides along which lanes are tried."""


class Fills:
    """The sweeps that fill one shape.

    With `is_fixed`, the passes keep to the given angles. `adjust` may lengthen the lanes.
    """

    def __init__(
        self,
        shape: BaseGeometry,
        site: Site,
        angles_rad: Sequence[float],
        *,
        is_fixed: bool,
        adjust: Callable[[Lanes], Lanes] = lambda lanes: lanes,
    ) -> None:
        self._shape, self._site, self._angles_rad, self._adjust = shape, site, angles_rad, adjust
        self._parts = [] if is_fixed else polygons_of(shape)

    def sweeps(self, tariff: Tariff) -> list[Sweep]:
        """The promising sweeps of every kind, the cheapest first."""
        found = [*self._of_lanes(tariff), *self._of_arms(tariff)]
        least_m = min((sweep.price_m(tariff) for sweep in found), default=math.inf)
        for sweeps in self._of_curves:
            found += sweeps()
            if not any(s.price_m(tariff) < _CONTENDING * least_m for s in sweeps()):
                break
        return sorted(found, key=lambda sweep: sweep.price_m(tariff))

    def _of_lanes(self, tariff: Tariff) -> list[Sweep]:
        site, layouts = self._site, self._site.lanes(self._shape, self._angles_rad, tariff)
        return [
            sweep
            for lanes in layouts
            if lanes.price_m <= _CONTENDING * layouts[0].price_m
            for sweep in site.estimated(
                snakes(self._adjust(lanes), site.seconds), lanes.missed_m2, lanes.spilled_m2
            )
        ]

    def _of_arms(self, tariff: Tariff) -> list[Sweep]:
        site, pieces, missed_m2, spilled_m2 = self._site, [], 0.0, 0.0
        for arm in self._arms:
            if layouts := site.lanes(arm, sweep_angles(arm, _ARM_ANGLES), tariff):
                pieces.append(both_ways(snakes(self._adjust(layouts[0]), site.seconds)))
            missed_m2 += layouts[0].missed_m2 if layouts else arm.area
            spilled_m2 += layouts[0].spilled_m2 if layouts else 0.0
        chains = [
            nearest_next(start, pieces[:i] + pieces[i + 1 :])
            for i, piece in enumerate(pieces)
            for start in piece
        ]
        return site.estimated(sorted(chains, key=site.seconds)[:2], missed_m2, spilled_m2)

    @cached_property
    def _arms(self) -> list[BaseGeometry]:
        divided = [arms_of(part, self._site.settings.drone.swath_m) for part in self._parts]
        if not any(divided):
            return []
        return [
            arm for part, arms in zip(self._parts, divided, strict=True) for arm in arms or [part]
        ]

    @cached_property
    def _of_curves(self) -> list[Callable[[], list[Sweep]]]:
        """A function for each way along a curved strip, which measures its sweeps on first call."""
        ways = along_the_curve(self._parts[0], self._site.settings) if len(self._parts) == 1 else []
        return [cache(partial(self._followed, chains)) for chains in ways]

    def _followed(self, chains: list[Floats]) -> list[Sweep]:
        inside = (clipped(chain, self._shape, SHORTEST_GAP_M) for chain in chains)
        return self._site.measured(inside, self._shape)
