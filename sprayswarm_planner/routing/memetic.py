"""The default breeder: SMAA selects antibodies, and their clones mature by ruin and recreate."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.model.settings import SearchSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.budget import REPORT_S, Budget
from sprayswarm_planner.routing.chains_kernel import Chains
from sprayswarm_planner.routing.clone_kernel import Clone
from sprayswarm_planner.routing.cooling import Cooling, Stage
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.itineraries import Itineraries
from sprayswarm_planner.routing.maturation import Offspring, mature
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody, Problem
from sprayswarm_planner.routing.selection import Selection
from sprayswarm_planner.routing.siting import Stops

_EXACT = 1e-9
"""The grain of an archive that is to hold a whole front. Only rounding differs by less."""


class Cloning(NamedTuple):
    """What one clone is made from, and what it minimises."""

    parent: Antibody
    weights: Floats
    stops: Stops
    replaces_parent: bool = False
    archives: bool = False
    """Whether it collects the non-dominated mutants on its way, whatever the job's size."""


class Memetic:
    """Anneals a population, which begins each round as one line and branches as it cools.

    Early in a round, each clone keeps to one weight vector. Later, a clone either improves a parent
    for the weights that rank it first, or explores other weights and stops. A clone that improves
    takes its parent's place even if it is worse, since annealing must be free to climb.
    """

    def __init__(
        self,
        problem: Problem,
        criteria: Criteria,
        budget: Budget,
        settings: SearchSettings,
        parameters: SearchParameters,
    ) -> None:
        self._problem, self._criteria = problem, criteria
        self._budget, self._parameters = budget, parameters
        self._chains = Chains(problem)
        self._random = np.random.default_rng(settings.seed)
        self._selection = Selection(problem, criteria, parameters, self._random)
        covers = np.asarray(self._chains.places.covers, dtype=np.bool_)
        self._itineraries = Itineraries(problem, covers, criteria, parameters, self._random)
        self._threads = settings.threads or _cores()
        # A repeatable search must not depend on the machine's cores.
        self._clones = parameters.repeatable_clones if settings.generations else self._threads
        self._round_weights = [criteria.space.centre] * self._clones
        self._exploring_due = 0.0
        self._found: list[Antibody] = []

        self._founders = self._itineraries.founders(self._founder, budget)
        self._visits = len(self._founders[-1].genes) if self._founders else 0
        self._is_small = self._visits <= parameters.small_visits
        cloning_s = 0.0
        if self._founders:
            prices = self._selection.prices(criteria.space.centre)
            best = min(self._founders, key=lambda one: one.costs @ prices)
            self._selection.scale_to(best)
            began_s = budget.elapsed_s
            self._clone(criteria.space.centre, best.stops).load(best.genes)
            cloning_s = budget.elapsed_s - began_s
        tuning = parameters.tuning_for(problem)
        self._cooling = Cooling(self._visits, cloning_s, tuning, budget, parameters)

    def founders(self) -> list[Antibody]:
        return self._founders

    def next_generation(self, population: list[Antibody], memory: list[Antibody]) -> list[Antibody]:
        stage = self._cooling.next_stage()
        eligible = self._eligible(population)
        if stage.start == 0:
            clonings, population = self._new_round(memory or eligible), []
        elif stage.end <= self._parameters.branching_from:
            clonings = [self._continuing(weights, eligible) for weights in self._round_weights]
        else:
            clonings = [self._branching(eligible, memory, stage) for _ in range(self._clones)]

        self._found = []
        for cloning, offspring in zip(
            clonings, self._matured(clonings, stage, memory), strict=True
        ):
            if offspring:
                replaced = cloning.parent if cloning.replaces_parent else None
                population = [offspring.last, *(one for one in population if one is not replaced)]
                self._found += offspring.found
        size = self._parameters.population + self._clones
        return self._selection.most_acceptable(self._eligible(population) or eligible, size)

    def worth_remembering(
        self, population: list[Antibody], memory: list[Antibody]
    ) -> list[Antibody]:
        return self._itineraries.worthy([*memory, *self._found, *population])

    def has_converged(self, stale_generations: int) -> bool:
        if not (stale_generations and self._cooling.round_is_over):
            return False
        patience = self._parameters.patience + self._visits
        patience *= self._parameters.patience_with_stops if self._itineraries.has_choice else 1
        return stale_generations // self._cooling.generations * self._clones >= patience

    def _eligible(self, population: list[Antibody]) -> list[Antibody]:
        """Return those that may be parents. Infeasible ones may only while there are no others."""
        return self._itineraries.worthy([one for one in population if one.feasible] or population)

    def _new_round(self, parents: list[Antibody]) -> list[Cloning]:
        """The first round follows the centre of the weight space, and later ones explore it."""
        if self._budget.generation > 0:
            clonings = [self._exploring(parents) for _ in range(self._clones)]
            self._round_weights = [cloning.weights for cloning in clonings]
            return clonings
        clonings = []
        for weights in self._round_weights:
            founder = self._itineraries.untried(self._selection.prices(weights))
            clonings.append(self._continuing(weights, [founder] if founder else parents))
        return clonings

    def _continuing(self, weights: Floats, parents: list[Antibody]) -> Cloning:
        parent = self._selection.first_under(weights, parents)
        return Cloning(parent, weights, parent.stops, replaces_parent=True)

    def _branching(
        self, population: list[Antibody], memory: list[Antibody], stage: Stage
    ) -> Cloning:
        if self._itineraries.has_choice or len(self._criteria.space.vertices) > 1:
            self._exploring_due += self._parameters.exploring_share
        if self._exploring_due > 0:
            self._exploring_due -= 1
            if stage.start >= 1 - stage.quench_share and len(memory) > 1:
                parent, weights = self._selection.way_across_gap(memory)
                return Cloning(parent, weights, parent.stops, archives=True)
            return self._exploring(memory or population)
        parent, central_weights = self._selection.draw(population)
        return Cloning(parent, central_weights, parent.stops, replaces_parent=True)

    def _exploring(self, parents: list[Antibody]) -> Cloning:
        weights = self._selection.weights_to_explore(parents)
        parent = self._selection.first_under(weights, parents)
        founder = self._itineraries.untried(self._selection.prices(weights))
        stops = founder.stops if founder else self._itineraries.varied(parent.stops)
        return Cloning(parent, weights, stops)

    def _matured(
        self, clonings: list[Cloning], stage: Stage, memory: list[Antibody]
    ) -> list[Offspring | None]:
        """Mature the clones on threads, and report progress meanwhile."""
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                futures = []
                for parent, weights, stops, _, archives in clonings:
                    clone = self._clone(weights, stops)
                    if archives or (self._is_small and len(self._criteria.space.vertices) > 1):
                        self._start_archive(clone, memory)
                    futures.append(pool.submit(mature, clone, parent, stops, stage, self._budget))
                while wait(futures, timeout=REPORT_S).not_done:
                    self._budget.report()
            except BaseException:
                self._budget.abandon()
                raise
        return [future.result() for future in futures]

    def _start_archive(self, clone: Clone, memory: list[Antibody]) -> None:
        """No weighted sum finds the straight or hollow parts of a front, but mutants pass them."""
        counted = np.isin(np.arange(3), self._criteria.columns).astype(np.float64)
        known = np.array([antibody.costs for antibody in memory]).reshape(-1, 3)
        is_exact = self._is_small and not self._problem.splittable
        clone.start_archive(known, counted, _EXACT if is_exact else self._parameters.archive_grain)

    def _founder(self, stops: Stops) -> Antibody | None:
        clone = self._clone(self._criteria.space.centre, stops)
        return clone.fittest() if clone.build() else None

    def _clone(self, weights: Floats, stops: Stops) -> Clone:
        prices, seed = self._selection.prices(weights), int(self._random.integers(2**62))
        return Clone(self._problem, self._chains, self._parameters, prices, seed, stops)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
