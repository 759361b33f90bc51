"""The paper's breeder: an order of the fields with break points, crossed and mutated."""

from __future__ import annotations

import numpy as np

from sprayswarm_planner.decision.smaa import smaa
from sprayswarm_planner.model.settings import SearchSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.blocks_kernel import Blocks
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import BACKWARD, ROUTE, Antibody, Problem


class Paper:
    """The genes' rows are the order, and a change in their route column is a break point.

    The paper gives a field one boustrophedon, and here that is its shortest, entered at the nearer
    end. A field too large for one sortie is first cut into blocks, which then count as fields.
    """

    def __init__(
        self,
        problem: Problem,
        criteria: Criteria,
        budget: Budget,
        settings: SearchSettings,
        parameters: SearchParameters,
    ) -> None:
        self._problem, self._criteria, self._budget = problem, criteria, budget
        self._random = np.random.default_rng(settings.seed)
        self._parameters = parameters
        self._kernel = Blocks(problem, parameters)
        self._blocks, ends = self._kernel.cut()
        self._ends = ends.tolist()
        turned = self._blocks.copy()
        turned[:, BACKWARD] = 1 - turned[:, BACKWARD]
        self._fits_both_ways = [self._kernel.price(gene[None]).feasible for gene in turned]
        self._index = {(low, high): i for i, (_, _, low, high, *_) in enumerate(self._blocks)}

    def founders(self) -> list[Antibody]:
        count = self._parameters.population if len(self._blocks) else 0
        return [self._random_antibody() for _ in range(count)]

    def next_generation(self, population: list[Antibody], memory: list[Antibody]) -> list[Antibody]:
        """The elites survive, and the parents of the rest are drawn by roulette."""
        fitness = self.fitness(population)
        elites = self._elites(population, fitness)
        odds = fitness if fitness.any() else np.ones(len(population))
        odds = odds / odds.sum()
        offspring: list[Antibody] = []
        while len(elites) + len(offspring) < self._parameters.population:
            parents = [population[i] for i in self._random.choice(len(odds), 2, p=odds)]
            orders = [self._order(parent) for parent in parents]
            if self._random.random() < self._parameters.paper_crossover_chance:
                start, end = sorted(self._random.choice(len(orders[0]) + 1, 2, replace=False))
                orders = [crossed(a, b, start, end) for a, b in (orders, orders[::-1])]
            for order, parent in zip(orders, parents, strict=True):
                if self._random.random() < self._parameters.paper_mutation_chance:
                    i, j = self._random.integers(len(order), size=2)
                    order[i], order[j] = order[j], order[i]
                offspring.append(self._antibody(order, parent.genes[:, ROUTE]))
        return (elites + offspring)[: self._parameters.population]

    def worth_remembering(
        self, population: list[Antibody], memory: list[Antibody]
    ) -> list[Antibody]:
        """The paper keeps no memory, so its answer is the last elites."""
        return self._elites(population, self.fitness(population))

    def has_converged(self, stale_generations: int) -> bool:
        return stale_generations >= self._parameters.paper_patience * len(self._blocks)

    def fitness(self, population: list[Antibody]) -> Floats:
        """Return each one's holistic acceptability within the population, or 0 if infeasible."""
        fitness = np.zeros(len(population))
        if feasible := [i for i, antibody in enumerate(population) if antibody.feasible]:
            costs = self._criteria.costs([population[i] for i in feasible])
            samples = self._parameters.weight_samples
            fitness[feasible] = smaa(costs, self._criteria.space, samples=samples).holistic
        return fitness

    def _elites(self, population: list[Antibody], fitness: Floats) -> list[Antibody]:
        order = np.argsort(-fitness, kind="stable")
        return [population[i] for i in order[: self._parameters.paper_elites]]

    def _order(self, antibody: Antibody) -> list[int]:
        return [self._index[low, high] for _, _, low, high, *_ in antibody.genes.tolist()]

    def _random_antibody(self) -> Antibody:
        """Draw an order, and break it where it must be and, with drones to spare, at random."""
        count = len(self._blocks)
        for _ in range(self._parameters.paper_founder_tries):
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
