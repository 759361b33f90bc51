"""The immune algorithm's loop. `paper` and `memetic` differ only in how they breed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sprayswarm_planner.decision.pareto import non_dominated, thin
from sprayswarm_planner.decision.smaa import smaa
from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.problem import Antibody

POPULATION = 20
ELITES = 3

_FITNESS_SAMPLES = 233
_MEMORY = 100


class Judge:
    """Compares antibodies on the costs that count, under the weights that the user allows."""

    def __init__(self, columns: Sequence[int], space: WeightSpace) -> None:
        self.columns, self.space = list(columns), space

    def costs(self, antibodies: Sequence[Antibody]) -> Floats:
        """Rounded, or SMAA's scaling would blow the order of a sum up into a difference."""
        return np.array([antibody.costs[self.columns] for antibody in antibodies]).round(5)

    def fitness(self, population: Sequence[Antibody]) -> Floats:
        """Holistic acceptability within the population, and 0 if infeasible."""
        fitness = np.zeros(len(population))
        feasible = [i for i, antibody in enumerate(population) if antibody.feasible]
        if feasible:
            costs = self.costs([population[i] for i in feasible])
            fitness[feasible] = smaa(costs, self.space, samples=_FITNESS_SAMPLES).holistic
        return fitness

    def front(self, antibodies: Sequence[Antibody], count: int) -> list[Antibody]:
        """At most so many feasible antibodies that none dominates, spanning the trade-off."""
        feasible = [antibody for antibody in antibodies if antibody.feasible]
        if not feasible:
            return []
        front = [feasible[i] for i in non_dominated(self.costs(feasible))]
        return [front[i] for i in thin(self.costs(front), count, self.space)]


class Breeder(Protocol):
    def founders(self) -> list[Antibody]:
        """The first population."""

    def next_generation(
        self, elites: list[Antibody], population: list[Antibody], odds: Floats
    ) -> list[Antibody]:
        """The elites and the offspring of parents drawn by roulette, with these odds."""

    def memory(self, memory: list[Antibody], population: list[Antibody]) -> list[Antibody]:
        """The antibodies to answer with, were the search to end now."""

    def has_converged(self, stale_generations: int) -> bool:
        """Whether to stop, after so many generations that left the memory as it was."""


def evolve(breeder: Breeder, judge: Judge, budget: Budget) -> list[Antibody]:
    """The best antibodies found within the budget; none if none was feasible."""
    population = breeder.founders()
    memory: list[Antibody] = []
    stale = 0
    while population:
        remembered = judge.front(breeder.memory(memory, population), _MEMORY)
        stale = stale + 1 if _costs_in(remembered) == _costs_in(memory) else 0
        memory = remembered
        for antibody in memory:
            budget.witness(antibody.costs)
        if budget.spent or (memory and breeder.has_converged(stale)):
            break
        budget.report()

        fitness = judge.fitness(population)
        elites = [population[i] for i in np.argsort(-fitness, kind="stable")[:ELITES]]
        odds = fitness if fitness.any() else np.ones(len(population))
        population = breeder.next_generation(elites, population, odds / odds.sum())
        budget.generation += 1
    budget.report(final=True)
    return memory


def _costs_in(antibodies: list[Antibody]) -> set[tuple[float, ...]]:
    return {tuple(antibody.costs.round(5)) for antibody in antibodies}
