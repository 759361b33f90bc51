"""Where along a pass to change its rate."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY

from sprayswarm_planner.model.trajectory import Floats


def spread(
    sums: cython.double[::1],
    squares: cython.double[::1],
    low: cython.Py_ssize_t,
    high: cython.Py_ssize_t,
) -> float:
    """The sum of the squared relative errors of the doses from `low` to `high`, about their mean.

    `sums` and `squares` are the running totals of the doses and of their squares.
    """
    total: float = sums[high] - sums[low]
    if total <= 1e-9:
        return 0.0
    count: float = high - low
    return float(count * ((squares[high] - squares[low]) * count / (total * total) - 1))


def rate_changes(doses: Floats, run_prices: Floats, fewest: int, spread_price: float) -> list[int]:
    """The cheapest division of even samples into runs, as the indices of its cuts and both ends.

    A run of n samples costs `run_prices[n]`, plus its spread times `spread_price`. It has at least
    `fewest` samples, unless it is the whole.
    """
    count: cython.Py_ssize_t = len(doses)
    least: cython.Py_ssize_t = min(fewest, count)
    sums: cython.double[::1] = np.append(0.0, doses.cumsum())
    squares: cython.double[::1] = np.append(0.0, (doses * doses).cumsum())
    prices: cython.double[::1] = run_prices
    cost: cython.double[::1] = np.full(count + 1, np.inf)
    came_from: cython.Py_ssize_t[::1] = np.zeros(count + 1, dtype=np.intp)
    cost[0] = 0.0
    for high in range(least, count + 1):
        for low in range(high - least + 1):
            if cost[low] < INFINITY:
                total: float = cost[low] + prices[high - low]
                total += spread_price * spread(sums, squares, low, high)
                if total < cost[high]:
                    cost[high], came_from[high] = total, low
    cuts = [count]
    while count > 0:
        count = came_from[count]
        cuts.append(count)
    cuts.reverse()
    return cuts
