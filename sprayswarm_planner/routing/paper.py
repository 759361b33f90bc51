"""The paper's breeder: an order of the fields with break points, crossed and mutated."""

from __future__ import annotations

import numpy as np

from sprayswarm_planner.model.settings import SearchSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.blocks_kernel import Blocks
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.immune import ELITES, POPULATION, Judge
from sprayswarm_planner.routing.problem import BACKWARD, ROUTE, Antibody, Problem

CROSSOVER = 0.7
MUTATION = 0.2

_PATIENCE = 20
_TRIES = 200


class Paper:
    """The genes' rows are the order, and a change in their route column is a break point.

    The paper gives a field one boustrophedon, and here that is its shortest, entered at the nearer
    end. A field too large for one sortie is first cut into blocks, which then count as fields.
    """

    def __init__(
        self, problem: Problem, judge: Judge, budget: Budget, search: SearchSettings
    ) -> None:
        self._problem, self._judge, self._budget = problem, judge, budget
        self._random = np.random.default_rng(search.seed)
        self._kernel = Blocks(problem)
        self._blocks, ends = self._kernel.cut()
        self._ends = ends.tolist()
        turned = self._blocks.copy()
        turned[:, BACKWARD] = 1 - turned[:, BACKWARD]
        self._fits_both_ways = [self._kernel.price(gene[None]).feasible for gene in turned]
        self._index = {(low, high): i for i, (_, _, low, high, *_) in enumerate(self._blocks)}

    def founders(self) -> list[Antibody]:
        return [self._random_antibody() for _ in range(POPULATION)] if len(self._blocks) else []

    def next_generation(
        self, elites: list[Antibody], population: list[Antibody], odds: Floats
    ) -> list[Antibody]:
        offspring: list[Antibody] = []
        while len(offspring) < POPULATION - ELITES:
            parents = [population[i] for i in self._random.choice(len(odds), 2, p=odds)]
            orders = [self._order(parent) for parent in parents]
            if self._random.random() < CROSSOVER:
                start, end = sorted(self._random.choice(len(orders[0]) + 1, 2, replace=False))
                orders = [crossed(a, b, start, end) for a, b in (orders, orders[::-1])]
            for order, parent in zip(orders, parents, strict=True):
                if self._random.random() < MUTATION:
                    i, j = self._random.integers(len(order), size=2)
                    order[i], order[j] = order[j], order[i]
                offspring.append(self._antibody(order, parent.genes[:, ROUTE]))
        return (elites + offspring)[:POPULATION]

    def memory(self, memory: list[Antibody], population: list[Antibody]) -> list[Antibody]:
        """The paper keeps none: its answer is the last elites."""
        fitness = self._judge.fitness(population)
        return [population[i] for i in np.argsort(-fitness, kind="stable")[:ELITES]]

    def has_converged(self, stale_generations: int) -> bool:
        return stale_generations >= _PATIENCE * len(self._blocks)

    def _order(self, antibody: Antibody) -> list[int]:
        return [self._index[low, high] for _, _, low, high, *_ in antibody.genes.tolist()]

    def _random_antibody(self) -> Antibody:
        """A random order, broken where it must be and, if there are drones to spare, at random."""
        count = len(self._blocks)
        for _ in range(_TRIES):
            order = self._random.permutation(count).tolist()
            breaks = self._random.random(count) < (len(self._problem.ready_s) - 1) / count
            breaks &= self._random.random() < 0.5
            routes = self._kernel.break_up(self._genes(order, np.cumsum(breaks, dtype=np.float64)))
            antibody = self._antibody(order, routes)
            if antibody.feasible or self._budget.stopped:
                break
        return antibody

    def _genes(self, order: list[int], routes: Floats) -> Floats:
        genes = self._blocks[order]
        genes[:, ROUTE] = routes
        backward, route, x, y = [], None, 0.0, 0.0
        for block, its_route in zip(order, routes.tolist(), strict=True):
            if its_route != route:
                route, (x, y) = its_route, self._problem.sites.pads[0].tolist()
            x0, y0, x1, y1 = self._ends[block]
            if self._fits_both_ways[block]:
                backward.append((x1 - x) ** 2 + (y1 - y) ** 2 < (x0 - x) ** 2 + (y0 - y) ** 2)
            else:
                backward.append(bool(self._blocks[block, BACKWARD]))
            x, y = (x0, y0) if backward[-1] else (x1, y1)
        genes[:, BACKWARD] = backward
        return genes

    def _antibody(self, order: list[int], routes: Floats) -> Antibody:
        return self._kernel.price(self._genes(order, routes))


def crossed(own: list[int], other: list[int], start: int, end: int) -> list[int]:
    """Take a stretch from the other order; fields then there twice give way to the missing ones."""
    taken = set(other[start:end])
    missing = (field for field in own[start:end] if field not in taken)
    return [
        other[i] if start <= i < end else next(missing) if field in taken else field
        for i, field in enumerate(own)
    ]
