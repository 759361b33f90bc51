"""The rough model that proposes stops, against trying every set and every order."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from sprayswarm_planner.airspace.airspace import open_plane
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.itineraries import are_worth_their_moves
from sprayswarm_planner.routing.problem import Problem, Sites
from sprayswarm_planner.routing.siting import Siting


def scattered(seed, *, fixed=False, range_m=np.inf):
    """Thirty loads of a tank each, seven places, and moves that are only a tie-break."""
    random = np.random.default_rng(seed)
    loads, places = random.uniform(0, 2000, (30, 2)), random.uniform(0, 2000, (7, 2))
    moves_s = np.linalg.norm(places[:, None] - places, axis=2) / 1e4
    sites = Sites(places, places, moves_s, fixed)
    problem = Problem([], sites, open_plane(Settings(), rounded=False), EnergyModel(1, 1), 40)
    away_m = np.linalg.norm(loads[:, None] - places, axis=2)
    pieces = np.c_[loads, loads, np.full(30, 40), np.ones(30)]
    return Siting(problem, pieces, away_m < range_m), away_m, moves_s


@pytest.mark.parametrize("seed", range(4))
def test_each_rung_is_within_two_per_cent_of_the_best_set_of_its_size(seed):
    siting, away_m, _ = scattered(seed)
    rungs = list(siting.ladder())
    assert [len(stops) for stops in rungs[:4]] == [1, 2, 3, 4]
    for stops in rungs:
        sets = combinations(range(7), len(stops))
        least_m = min(away_m[:, one].min(axis=1).sum() for one in sets)
        assert away_m[:, stops].min(axis=1).sum() <= 1.02 * least_m


def test_the_first_rung_has_the_fewest_stops_that_leave_nothing_out_of_range():
    siting, away_m, _ = scattered(1, range_m=900)
    in_range = (away_m < 900)[away_m.min(axis=1) < 900]
    covers = (
        one
        for k in range(1, 8)
        for one in combinations(range(7), k)
        if in_range[:, one].any(1).all()
    )
    first = next(siting.ladder())
    assert in_range[:, first].any(axis=1).all()
    assert len(first) == len(next(covers)) > 2


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_stops_are_put_in_the_order_that_drives_least(seed, fixed):
    siting, _, moves_s = scattered(seed, fixed=fixed)

    def driving_s(stops):
        return sum(moves_s[move] for move in pairwise(stops))

    orders = [one for one in permutations(range(6)) if one[0] == 0 or not fixed]
    ordered = siting.ordered(tuple(range(6)))
    assert ordered in orders
    assert driving_s(ordered) == pytest.approx(min(map(driving_s, orders)))


def test_a_truck_that_stands_somewhere_starts_every_proposal_there():
    siting, random = scattered(0, fixed=True)[0], np.random.default_rng(0)
    proposals = list(siting.ladder())
    proposals += [siting.neighbour(proposals[2], random) for _ in range(50)]
    assert {stops[0] for stops in proposals} == {0}
    assert {len(stops) for stops in proposals[-50:]} == {2, 3, 4}


@pytest.mark.parametrize(
    ("prefer", "offered"),
    [("", [True, True, False]), ("makespan=1", [True, True, False]), ("distance=1", [True] * 3)],
)
def test_a_move_must_save_flight_for_the_time_it_costs_unless_time_is_nothing(prefer, offered):
    costs = np.array([[100, 100, 100], [80, 85, 110], [76, 82, 125]], dtype=float)
    criteria = Criteria(Settings().updated({"decision.prefer": prefer}).decision)
    assert are_worth_their_moves(costs, [1, 2, 3], criteria).tolist() == offered
