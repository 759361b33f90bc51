"""The division of a pass into runs of one rate, against trying every division."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from sprayswarm_planner.coverage.doses_kernel import rate_changes


def price(doses, cuts, run_prices):
    parts = [doses[low:high] for low, high in pairwise(cuts)]
    spreads = (((part / part.mean() - 1) ** 2).sum() if part.any() else 0 for part in parts)
    return sum(run_prices[len(part)] for part in parts) + 3 * sum(spreads)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("fewest", [1, 3])
def test_no_division_is_cheaper(seed, fewest):
    doses = np.random.default_rng(seed).choice([0.0, 10, 12, 40], 11)
    run_prices = 1 + np.sqrt(np.arange(12))
    every = ([0, *cuts, 11] for count in range(11) for cuts in combinations(range(1, 11), count))
    least = min(price(doses, cuts, run_prices) for cuts in every if min(np.diff(cuts)) >= fewest)
    found = rate_changes(doses, run_prices, fewest, 3)
    assert min(np.diff(found)) >= fewest
    assert price(doses, found, run_prices) == pytest.approx(least)


def test_a_pass_shorter_than_any_run_is_one():
    assert rate_changes(np.array([5.0, 50]), np.ones(3), 4, 100) == [0, 2]
