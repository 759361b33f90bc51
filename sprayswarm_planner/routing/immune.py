"""The immune algorithm's loop. `paper` and `memetic` differ in how they select and breed."""

from __future__ import annotations

from typing import Protocol

from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.problem import Antibody


class Breeder(Protocol):
    def founders(self) -> list[Antibody]:
        """Return the first population."""

    def next_generation(self, population: list[Antibody], memory: list[Antibody]) -> list[Antibody]:
        """Select parents by their acceptability, and return the population that follows."""

    def worth_remembering(
        self, population: list[Antibody], memory: list[Antibody]
    ) -> list[Antibody]:
        """Return the antibodies to answer with, were the search to end now."""

    def has_converged(self, stale_generations: int) -> bool:
        """Return whether to stop, after so many generations that left the memory as it was."""


def evolve(
    breeder: Breeder, criteria: Criteria, budget: Budget, memory_size: int
) -> list[Antibody]:
    """Return the best antibodies found within the budget, or none if none was feasible."""
    population = breeder.founders()
    memory: list[Antibody] = []
    stale = 0
    while population:
        remembered = criteria.front(breeder.worth_remembering(population, memory), memory_size)
        stale = stale + 1 if _costs_in(remembered) == _costs_in(memory) else 0
        memory = remembered
        for antibody in memory:
            budget.record(antibody.costs)
        if budget.spent or (memory and breeder.has_converged(stale)):
            break
        budget.report()
        population = breeder.next_generation(population, memory)
        budget.generation += 1
    budget.report(final=True)
    return memory


def _costs_in(antibodies: list[Antibody]) -> set[tuple[float, ...]]:
    return {tuple(antibody.costs.round(5)) for antibody in antibodies}
