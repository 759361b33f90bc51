"""The annealing schedule: rounds of generations, over each of which the temperature falls."""

from __future__ import annotations

from typing import NamedTuple

from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.parameters import SearchParameters, WorkTuning


class Stage(NamedTuple):
    """One generation's part of a round. Temperatures are in average hops."""

    progress: float
    """The share of the round that lies before it."""
    start_temperature: float
    end_temperature: float
    mutations: int
    """The most mutations that a clone makes."""
    until_s: float
    """The time of the search by which it ends, if its mutations do not end it sooner."""


class Cooling:
    """A large job has one round, which lasts the whole budget. A small one settles, and has many.

    `generations` is the number of generations in the present round.
    """

    def __init__(
        self, visits: int, tuning: WorkTuning, budget: Budget, parameters: SearchParameters
    ) -> None:
        self._budget, self._parameters, self._visits = budget, parameters, visits
        self._hot, self._cold = tuning.hot, tuning.cold
        self._settling = parameters.least_mutations + int(tuning.settling_factor * visits**3)
        self.generations = self._done = 0

    @property
    def round_is_over(self) -> bool:
        return self._done == self.generations

    def next_stage(self) -> Stage:
        budget = self._budget
        if self.round_is_over:
            self.generations, self._done = max(self._round_length(), 1), 0
        start, end = self._done / self.generations, (self._done + 1) / self.generations
        until_s = budget.elapsed_s
        until_s += (budget.limit_s - until_s) / (self.generations - self._done)
        self._done += 1
        mutations = (
            self._fixed_mutations() if budget.generations else self._settling * (end - start)
        )
        return Stage(start, self._at(start), self._at(end), int(mutations), until_s)

    def _at(self, progress: float) -> float:
        return float(self._hot * (self._cold / self._hot) ** progress)

    def _round_length(self) -> int:
        budget, parameters = self._budget, self._parameters
        if budget.generations:
            left = budget.generations - budget.generation
            return min(self._settling // self._fixed_mutations(), left)
        least_s = max(parameters.least_generation_s, self._visits * parameters.least_s_per_visit)
        return min(
            parameters.most_generations,
            self._settling // parameters.least_mutations,
            int((budget.limit_s - budget.elapsed_s) / least_s),
        )

    def _fixed_mutations(self) -> int:
        """Return a clone's mutations in a search that is limited by generations."""
        parameters = self._parameters
        mutations = parameters.least_mutations + parameters.mutations_per_visit * self._visits
        return min(mutations, parameters.most_mutations)
