"""The kernels of one clone work as a whole, so they are tested as one against plain statements."""

import math

import numpy as np
import pytest
from bare_problems import costs, instance, problem_of

from sprayswarm_planner.routing.chains_kernel import Chains
from sprayswarm_planner.routing.clone_kernel import Clone
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import SWEEP

MOVES = {
    "as tuned": {},
    "tails always": {"tail_exchange_chance": 1, "tail_overload": 1, "tail_detour_hops": math.inf},
    "dividing always": {"tail_exchange_chance": 0, "divide_chance": 1},
}


def clone_of(problem, prices=(1e-3, 2e-4, 0), tail_exchange_chance=0.5, **changes):
    tuning = SearchParameters().whole_work._replace(tail_exchange_chance=tail_exchange_chance)
    parameters = SearchParameters(whole_work=tuning, **changes)
    clone = Clone(problem, Chains(problem), parameters, np.array(prices, dtype=float), 1, [0])
    assert clone.build()
    return clone


def customers_of(antibody):
    return [(route[:, SWEEP].astype(int) + 1).tolist() for route in antibody.routes()]


@pytest.mark.parametrize("moves", MOVES)
@pytest.mark.parametrize(("customers", "capacity"), [(1, 20), (2, 20), (60, 20), (300, 2000)])
def test_running_totals_are_the_plain_sums_after_any_mutations(moves, customers, capacity):
    """The last size has a route with more gaps than the inserter can list at once."""
    points, demands = instance(5, customers)
    clone = clone_of(problem_of(points, demands, capacity), **MOVES[moves])
    for temperature in (10, 1, 0.1, 0):
        clone.mutate(150, temperature * clone.hop_value())
        for antibody in (clone.current(), clone.fittest()):
            routes = customers_of(antibody)
            assert sorted(c for route in routes for c in route) == list(range(1, customers + 1))
            assert antibody.costs[:2] == pytest.approx(costs(routes, points, demands, capacity))


def test_a_cold_clone_leaves_no_customer_a_cheaper_gap():
    """Were a bound too high, or a distant route passed over wrongly, a gap would stay unseen."""
    points, demands = instance(6, 40)
    clone = clone_of(problem_of(points, demands), prices=(1e-3, 0, 0), mean_removed=2)
    clone.mutate(20_000, 0)
    routes = customers_of(clone.fittest())
    distance, _ = costs(routes, points, demands)
    for customer in range(1, 41):
        rest = [[c for c in route if c != customer] for route in [*routes, []]]
        for i, route in enumerate(rest):
            for at in range(len(route) + 1):
                moved = [*rest[:i], [*route[:at], customer, *route[at:]], *rest[i + 1 :]]
                assert costs(moved, points, demands)[0] >= distance - 1e-6


def test_exchanging_tails_uncrosses_two_full_routes():
    """Each route serves the near half of one row and the far half of the other."""
    rows = [(x, y) for y in (5, -5) for x in range(10, 410, 10)]
    points, demands = np.array([(0, 0), *rows], dtype=float), np.array([0.0, *[1] * 80])
    crossed = [[*range(20), *range(60, 80)], [*range(40, 60), *range(20, 40)]]
    genes = np.array([(i, c, c, c + 1, 0, 0) for i in (0, 1) for c in crossed[i]], dtype=float)

    def distance_after(chance):
        problem = problem_of(points, demands, 40)
        single = {"mean_removed": 0.5, "longest_string": 0.5, "divide_chance": 0}
        clone = clone_of(problem, (1e-3, 0, 0), tail_exchange_chance=chance, **single)
        clone.load(genes)
        clone.mutate(2000, 0)
        return clone.fittest().costs[0]

    uncrossed = 2 * (math.hypot(10, 5) + 390 + math.hypot(400, 5))
    assert distance_after(1) <= uncrossed + 1e-6 < distance_after(0)
