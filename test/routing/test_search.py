"""The search on bare problems, small enough to solve by trying every order."""

import threading
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from bare_problems import costs, instance, solved

from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.routing.paper import crossed


def exact_front(points, demands, max_routes):
    count, every = len(demands) - 1, set()
    points, demands = points.tolist(), demands.tolist()
    for order, breaks in product(permutations(range(1, count + 1)), product((0, 1), repeat=5)):
        cuts = [0, *(i + 1 for i, cut in enumerate(breaks) if cut), count]
        if len(cuts) - 1 <= max_routes:
            every.add(costs([order[a:b] for a, b in pairwise(cuts)], points, demands))
    front = []
    for point in sorted(every):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def assert_valid(routing, points, demands):
    for each in routing.alternatives:
        assert sorted(c for route in each.routes for c in route) == list(range(1, len(demands)))
        assert (each.distance, each.energy) == pytest.approx(costs(each.routes, points, demands))


@pytest.mark.parametrize(("seed", "max_routes"), [(1, 6), (4, 3), (12, 2)])
def test_the_whole_pareto_front_is_found(seed, max_routes):
    points, demands = instance(seed, 6)
    routing = solved(points, demands, {"search.generations": 8}, max_routes)
    found = [(each.distance, each.energy) for each in routing.alternatives]
    assert np.array(found) == pytest.approx(np.array(exact_front(points, demands, max_routes)))


def test_a_small_job_stops_when_it_has_converged():
    reports = []
    solved(*instance(0, 5), {"search.time_limit_s": 86400}, on_progress=reports.append)
    assert reports[-1].share_done == 1
    assert reports[-1].generation < 1000


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_no_time_to_search_still_gives_valid_routes(method):
    points, demands = instance(1, 60)
    routing = solved(points, demands, {"search.time_limit_s": 0, "search.method": method})
    assert_valid(routing, points, demands)


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_stopped_search_answers_with_its_best_so_far(method):
    points, demands, stop = *instance(2, 300), threading.Event()
    values = {"search.time_limit_s": 86400, "search.method": method}
    routing = solved(points, demands, values, stop=stop, on_progress=lambda _: stop.set())
    assert_valid(routing, points, demands)


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_a_seed_and_generations_fix_the_result_on_any_number_of_threads(method):
    values = {"search.generations": 1, "search.method": method}
    one, four, other = (
        solved(*instance(3, 45), {**values, "search.threads": threads, "search.seed": seed})
        for threads, seed in [(1, 5), (4, 5), (1, 6)]
    )
    assert one == four != other


def test_the_papers_elites_improve_and_the_memetic_search_beats_them():
    points, demands = instance(4, 15)

    def shortest(method, generations):
        values = {"search.method": method, "search.generations": generations}
        routing = solved(points, demands, {**values, "decision.prefer": "distance=1"})
        assert_valid(routing, points, demands)
        return routing.alternatives[routing.chosen].distance

    assert shortest("paper", 1) > shortest("paper", 40) > shortest("memetic", 1)


def test_crossover_swaps_a_stretch_and_twins_give_way_to_the_missing():
    assert crossed([1, 2, 3, 4, 5, 6, 7], [5, 4, 6, 7, 2, 1, 3], 2, 5) == [1, 3, 6, 7, 2, 4, 5]


def test_routes_that_cannot_be_packed_are_refused():
    """The demand is under two loads in all, but no two of the three share a load."""
    points, _ = instance(0, 3)
    with pytest.raises(InfeasibleError, match="Allow more routes"):
        solved(points, np.array([0.0, 11, 11, 11]), {"search.generations": 1}, max_routes=2)
