"""The annealing schedule: rounds of generations, over each of which the temperature falls."""

from __future__ import annotations

from typing import NamedTuple

from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.parameters import SearchParameters, WorkTuning


class Stage(NamedTuple):
    """One generation's part of a round."""

    start: float
    """The share of the round that is over when it starts."""
    end: float
    mutations: int
    """The most mutations that a clone makes."""
    until_s: float
    """The time of the search by which it ends, if its mutations do not end it sooner."""
    hot: float
    cold: float
    quench_share: float

    def temperature(self, share: float) -> float:
        """Return the temperature after this share of the stage, in average hops."""
        progress = self.start + share * (self.end - self.start)
        quench = min((1 - progress) / self.quench_share, 1.0)
        return float(self.hot * (self.cold / self.hot) ** progress * quench)


class Cooling:
    """A large job has one round, which lasts the whole budget. A small one settles, and has many.

    `visits` are the founder's, and `cloning_s` is the time that it took to clone. `generations` is
    the number of generations in the present round.
    """

    def __init__(
        self,
        visits: int,
        cloning_s: float,
        tuning: WorkTuning,
        budget: Budget,
        parameters: SearchParameters,
    ) -> None:
        self._budget, self._parameters, self._visits = budget, parameters, visits
        self._tuning = tuning
        self._least_s = max(parameters.least_generation_s, cloning_s / parameters.cloning_share)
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
        hot, cold, quench_share = self._tuning.hot, self._tuning.cold, self._parameters.quench_share
        return Stage(start, end, int(mutations), until_s, hot, cold, quench_share)

    def _round_length(self) -> int:
        budget, parameters = self._budget, self._parameters
        if budget.generations:
            left = budget.generations - budget.generation
            return min(self._settling // self._fixed_mutations(), left)
        return min(
            parameters.most_generations,
            self._settling // parameters.least_mutations,
            int((budget.limit_s - budget.elapsed_s) / self._least_s),
        )

    def _fixed_mutations(self) -> int:
        """Return a clone's mutations in a search that is limited by generations."""
        parameters = self._parameters
        mutations = parameters.least_mutations + parameters.mutations_per_visit * self._visits
        return min(mutations, parameters.most_mutations)
