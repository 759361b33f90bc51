"""The whole Pareto front of distance and energy, by dynamic programming over sets of customers.

A set is a bit mask. The work grows as 3 to the power of the customers, so a dozen is the limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache

from instances import Costs, Instance

Front = list[Costs]


def exact_front(instance: Instance) -> Front:
    """Every pair of costs that no feasible routes beat, in order of distance."""
    customers = range(1, len(instance.demands))
    distances, demands = instance.distances.tolist(), instance.demands.tolist()

    @cache
    def load_of(group: int) -> int:
        return sum(demands[c] for c in customers if group >> c & 1)

    @cache
    def home_through(here: int, group: int) -> Front:
        """From a node, with the group's load aboard, to each of its customers and the depot."""
        rate = instance.rate(load_of(group))
        if not group:
            return [Costs(distances[here][0], distances[here][0] * rate)]
        return _non_dominated(
            Costs(rest.distance + distances[here][c], rest.energy + distances[here][c] * rate)
            for c in customers
            if group >> c & 1
            for rest in home_through(c, group ^ 1 << c)
        )

    @cache
    def served(group: int, routes: float) -> Front:
        if not group:
            return [Costs(0, 0)]
        if not routes or load_of(group) > routes * instance.capacity:
            return []
        return _non_dominated(
            Costs(first.distance + rest.distance, first.energy + rest.energy)
            for route in _subsets_with_lowest(group)
            if load_of(route) <= instance.capacity
            for rest in served(group ^ route, routes - 1)
            for first in home_through(0, route)
        )

    return served(sum(1 << c for c in customers), instance.max_routes or math.inf)


def _subsets_with_lowest(group: int) -> Iterator[int]:
    """Some route serves the lowest customer, so trying only those counts each partition once."""
    lowest = group & -group
    others = subset = group ^ lowest
    while subset:
        yield subset | lowest
        subset = (subset - 1) & others
    yield lowest


def _non_dominated(points: Iterable[Costs]) -> Front:
    front: Front = []
    for point in sorted(points):
        if not front or point.energy < front[-1].energy - 1e-9:
            front.append(point)
    return front
