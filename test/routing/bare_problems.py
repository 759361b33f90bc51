"""Small bare routing problems, and their costs worked out plainly."""

import math
from itertools import pairwise

import numpy as np

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.routing.bare import as_problem, solve

CAPACITY = 20
RATES = {"energy.empty_mah_per_m": 3, "energy.loaded_mah_per_m": 7}


def instance(seed, customers):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 100, (customers + 1, 2)), np.array([0.0, *rng.integers(1, 11, customers)])


def solved(points, demands, values, max_routes=None, **hooks):
    settings = Settings().updated({**RATES, "decision.max_alternatives": 100, **values})
    return solve(points, demands, CAPACITY, settings, max_routes=max_routes, rounded=False, **hooks)


def costs(routes, points, demands, capacity=CAPACITY):
    distance = energy = 0.0
    for route in routes:
        load = sum(demands[c] for c in route)
        if load > capacity:
            return math.inf, math.inf
        for here, there in pairwise([0, *route, 0]):
            metres = math.dist(points[here], points[there])
            distance, energy = distance + metres, energy + metres * (3 + 4 * load / capacity)
            load -= demands[there]
    return round(distance, 6), round(energy, 6)


def problem_of(points, demands, capacity=CAPACITY):
    energy = Settings().updated(RATES).energy
    return as_problem(points, demands, capacity, energy, max_routes=None, rounded=False)
