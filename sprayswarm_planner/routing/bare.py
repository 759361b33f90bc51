"""The bare routing problem, with customers at points and no flight rules, to compare solvers."""

from __future__ import annotations

import dataclasses
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sprayswarm_planner.airspace.airspace import open_plane
from sprayswarm_planner.decision.smaa import smaa
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.model.plan import Progress
from sprayswarm_planner.model.settings import EnergySettings, Settings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.problem import SWEEP, Problem, Sites
from sprayswarm_planner.routing.search import search

# At a metre a second with no climbs or turns, the draw per second is the paper's rate per metre.
_FLAT = Settings().updated(
    {"drone.transit_speed_mps": 1, "drone.turn_s": 0, "spray.height_m": 0, "transit.height_m": 0}
)


@dataclass(frozen=True)
class RouteSet:
    routes: list[list[int]]
    """Customers are numbered from 1."""
    distance: float
    energy: float
    acceptability: float


@dataclass(frozen=True)
class Routing:
    chosen: int
    alternatives: list[RouteSet]


def solve(
    coordinates: Floats,
    demands: Floats,
    capacity: float,
    settings: Settings,
    *,
    max_routes: int | None,
    rounded: bool,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Routing:
    """Search for routes. Row 0 of the coordinates and of the demands is the depot's."""
    names = tuple(c for c in settings.decision.criteria if c != "makespan") or ("distance",)
    criteria = Criteria(dataclasses.replace(settings.decision, criteria=names))
    budget = Budget(settings.search, on_progress, stop)
    _check_capacity(demands, capacity, max_routes)
    problem = as_problem(
        coordinates, demands, capacity, settings.energy, max_routes=max_routes, rounded=rounded
    )
    found = search(problem, criteria, budget, settings.search)
    if not found:
        raise InfeasibleError(
            f"No way was found to fit the demand into {max_routes} routes. "
            "Allow more routes, or more time."
        )
    front = criteria.front(found, settings.decision.max_alternatives)
    front.sort(key=lambda antibody: tuple(antibody.costs))
    acceptability = smaa(criteria.costs(front), criteria.space).holistic
    alternatives = [
        RouteSet(
            routes=[(route[:, SWEEP].astype(int) + 1).tolist() for route in antibody.routes()],
            distance=round(float(antibody.costs[0]), 6),
            energy=round(float(antibody.costs[1]), 6),
            acceptability=float(share),
        )
        for antibody, share in zip(front, acceptability, strict=True)
    ]
    return Routing(int(acceptability.argmax()), alternatives)


def as_problem(
    coordinates: Floats,
    demands: Floats,
    capacity: float,
    energy: EnergySettings,
    *,
    max_routes: int | None,
    rounded: bool,
) -> Problem:
    """Make each customer a plot, with one pass of no length."""
    empty, loaded = energy.empty_mah_per_m, energy.loaded_mah_per_m
    passes = np.column_stack([coordinates, coordinates, demands, np.zeros(len(demands))])[1:]
    return Problem(
        plots=[[row[None]] for row in passes.astype(np.float64)],
        sites=Sites.only((float(coordinates[0, 0]), float(coordinates[0, 1]))),
        hops=open_plane(_FLAT, rounded=rounded),
        energy=EnergyModel(empty, (loaded - empty) / capacity),
        tank_kg=capacity * (1 + 1e-12),
        max_routes=max_routes or math.inf,
    )


def _check_capacity(demands: Floats, capacity: float, max_routes: int | None) -> None:
    if demands.max() > capacity:
        raise InfeasibleError(
            f"Customer {demands.argmax()} demands {demands.max():g}, more than the capacity of "
            f"{capacity:g}. Split that customer, or raise the capacity."
        )
    needed = math.ceil(demands.sum() / capacity - 1e-9)
    if max_routes and needed > max_routes:
        raise InfeasibleError(
            f"The demand of {demands.sum():g} needs at least {needed} routes, and {max_routes} "
            "are allowed. Allow more routes."
        )
