"""SMAA's selection: worked by hand, and shown to matter to the whole search."""

from collections import Counter

import numpy as np
import pytest
from bare_problems import instance, problem_of, solved

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.paper import Paper
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody
from sprayswarm_planner.routing.selection import Selection


def antibody(distance, energy):
    return Antibody(np.empty((0, 6)), np.array([distance, energy, 1.0]), feasible=True)


# With a weight w on distance, these cost 110 - 10 w, 100 + 30 w, 120 and 112 - 4 w per cent. The
# first two cross at w = 0.25, and neither of the others is ever the cheapest.
POPULATION = [antibody(100, 1100), antibody(130, 1000), antibody(120, 1200), antibody(108, 1120)]
SHORT, THRIFTY, DOMINATED, NEARLY_SHORT = POPULATION


def selection_for(prefer=""):
    values = {"decision.criteria": ["distance", "energy"], "decision.prefer": prefer}
    criteria = Criteria(Settings().updated(values).decision)
    problem = problem_of(*instance(0, 3))
    selection = Selection(problem, criteria, SearchParameters(), np.random.default_rng(0))
    selection.scale_to(antibody(100, 1000))
    return selection


def test_parents_are_drawn_by_the_share_of_weights_that_rank_them_first():
    selection = selection_for()
    drawn = Counter(id(selection.draw(POPULATION)[0]) for _ in range(1000))
    assert set(drawn) == {id(SHORT), id(THRIFTY)}
    assert drawn[id(SHORT)] == pytest.approx(750, abs=40)


def test_a_parent_matures_under_the_mean_of_the_weights_that_rank_it_first():
    selection = selection_for()
    for parent, weights in (selection.draw(POPULATION) for _ in range(30)):
        assert weights == pytest.approx([0.625, 0.375] if parent is SHORT else [0.125, 0.875])


def test_a_preference_leaves_no_effort_for_what_it_rules_out():
    selection = selection_for("distance>energy")
    assert all(selection.draw(POPULATION)[0] is SHORT for _ in range(30))
    assert min(selection.weights_to_explore(POPULATION)[0] for _ in range(30)) >= 0.5


def test_an_explorer_starts_from_the_best_for_its_weights():
    selection = selection_for()
    assert selection.first_under(np.array([0.2, 0.8]), POPULATION) is THRIFTY
    assert selection.first_under(np.array([0.3, 0.7]), POPULATION) is SHORT


def test_explorers_take_each_corner_and_then_the_one_with_regret():
    """The centre's best plan is the best for distance too, so that corner has no regret."""
    selection = selection_for()
    first, second, *rest = (selection.weights_to_explore([SHORT, THRIFTY])[0] for _ in range(200))
    assert {first, second} == {0, 1}
    assert rest.count(0) > 80
    assert rest.count(1) < 5


def test_the_way_across_the_widest_gap_leads_away_from_the_centre():
    between = antibody(105, 1070)
    start, weights = selection_for().way_across_gap([SHORT, THRIFTY, between])
    assert start is between
    assert weights.tolist() == [0, 1]


def test_the_least_acceptable_die_first():
    survivors = selection_for().most_acceptable(POPULATION[::-1], 3)
    assert list(map(id, survivors)) == [id(SHORT), id(THRIFTY), id(NEARLY_SHORT)]


def expected_cost(values, customers, seeds):
    """The mean, over seeds and weights, of the logarithm of the best weighted cost on offer."""
    points, demands = instance(7, customers)
    weights = np.linspace([1, 0], [0, 1 / 5], 21)
    means = []
    for seed in range(seeds):
        routing = solved(points, demands, {**values, "search.seed": seed})
        costs = np.array([(each.distance, each.energy) for each in routing.alternatives])
        means.append(np.log((costs @ weights.T).min(axis=0)).mean())
    return np.mean(means)


def test_the_memetic_search_does_worse_without_selection_or_with_it_inverted(monkeypatch):
    """Short generations that branch early leave the choice of parents to make the difference."""
    few_mutations = SearchParameters(
        whole_work=SearchParameters().whole_work._replace(hot=0.2),
        least_mutations=60,
        mutations_per_visit=0,
        branching_from=0.05,
        exploring_share=0.25,
    )
    monkeypatch.setattr("sprayswarm_planner.routing.search.SearchParameters", lambda: few_mutations)
    true_utilities, random = Selection.utilities, np.random.default_rng(0)

    def cost_with(utilities):
        monkeypatch.setattr(Selection, "utilities", utilities)
        return expected_cost({"search.generations": 60}, customers=250, seeds=4)

    on = cost_with(true_utilities)
    assert cost_with(lambda _, some: random.random((len(some), 1)).repeat(2, axis=1)) > on + 0.005
    assert cost_with(lambda self, some: -true_utilities(self, some)) > on + 0.005


def test_the_papers_search_does_worse_without_its_fitness(monkeypatch):
    values = {"search.method": "paper", "search.generations": 40}
    on = expected_cost(values, customers=20, seeds=2)
    monkeypatch.setattr(Paper, "fitness", lambda _, population: np.ones(len(population)))
    assert expected_cost(values, customers=20, seeds=2) > on + 0.05
