"""The routing problem, in the flat form that the kernels read. It knows no geometry but passes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.airspace.hops_kernel import Hops
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.trajectory import Floats

Indices = NDArray[np.intc]

ROUTE, SWEEP, LOW, HIGH, BACKWARD, PLACE = range(6)
"""The columns of an antibody's genes, which have a row for each visit in flying order."""


@dataclass(frozen=True)
class Sites:
    """The places where the truck may stop. Each array has a row for each."""

    centres: Floats
    pads: Floats
    """The pad that routes are priced from."""
    moves_s: Floats
    """The time that the truck takes to each other place."""
    starts_at_first: bool = True
    """Whether the truck stands at the first already. Otherwise the day may start at any."""
    range_m: float = math.inf
    """How far from its centre a route may go."""

    @classmethod
    def only(cls, pad: Point) -> Sites:
        return cls(np.array([pad]), np.array([pad]), np.zeros((1, 1)))


@dataclass(frozen=True)
class Problem:
    """Spray each plot by one of its sweeps, in sorties from some of the sites."""

    plots: Sequence[Sequence[Floats]]
    """Each plot's sweeps. A sweep has a row for each pass: x0, y0, x1, y1, kg and seconds."""
    sites: Sites
    hops: Hops
    energy: EnergyModel
    tank_kg: float
    usable_mah: float = math.inf
    max_waypoints: float = math.inf
    max_routes: float = math.inf
    splittable: bool = False
    ready_s: Sequence[float] = (0.0,)
    """Each drone's earliest take-off."""
    turnaround_s: float = 0.0
    leaving_s: float = 0.0
    """The earliest time at which the truck can leave the first place, if it stands there."""
    crew: int = 0
    """The number of drones that can be refilled at once, or 0 for no limit."""
    stored_mah: float = 0.0
    """What the batteries can give before any is charged."""
    charge_s_per_mah: float = 0.0
    """The time in which all chargers together make up for a mAh beyond that."""

    @cached_property
    def sweeps(self) -> list[Floats]:
        return [sweep for plot in self.plots for sweep in plot]

    @cached_property
    def passes(self) -> Floats:
        return np.concatenate(self.sweeps)

    @cached_property
    def first_pass(self) -> Indices:
        """The index of each sweep's first pass, and then the number of passes."""
        return np.cumsum([0, *map(len, self.sweeps)], dtype=np.intc)

    @cached_property
    def first_sweep(self) -> Indices:
        """The index of each plot's first sweep, and then the number of sweeps."""
        return np.cumsum([0, *map(len, self.plots)], dtype=np.intc)

    @cached_property
    def plot_of(self) -> Indices:
        """The index of each sweep's plot."""
        return np.repeat(np.arange(len(self.plots), dtype=np.intc), np.diff(self.first_sweep))


class Antibody(NamedTuple):
    """A way to deal the work out into routes."""

    genes: Floats
    costs: Floats
    """Distance, energy and makespan, as estimated before pads and separation are settled."""
    feasible: bool
    stops: tuple[int, ...] = (0,)
    """The places that the truck stops at, in order."""

    def routes(self) -> list[Floats]:
        return np.split(self.genes, np.flatnonzero(np.diff(self.genes[:, ROUTE])) + 1)
