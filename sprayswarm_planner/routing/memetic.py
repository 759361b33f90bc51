"""The default breeder: clones of good antibodies mature by ruin and recreate."""

from __future__ import annotations

import math
import os
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.decision.pareto import distinct
from sprayswarm_planner.model.settings import SearchSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.chains_kernel import Chains
from sprayswarm_planner.routing.clone_kernel import Clone
from sprayswarm_planner.routing.immune import POPULATION, Judge
from sprayswarm_planner.routing.itineraries import Itineraries
from sprayswarm_planner.routing.prices import Pricer
from sprayswarm_planner.routing.problem import Antibody, Problem
from sprayswarm_planner.routing.siting import Stops

_FIRST_SHARE = 0.7
"""The share of the time limit by which the first generation ends."""
_SETS_TO_TRY = 12
"""Clones after the first generation, where there are stops to choose."""
_STEPS = 200
"""Temperatures in one maturation."""
_BATCH_S = 0.02
_TWIN_SHARE = 1e-5
_SMALL_VISITS = 40
_TOURNAMENT = 6


class Climate(NamedTuple):
    """The temperatures at which a maturation starts and ends, in average hops."""

    hot: float
    cold: float


_WHOLE_WORK = Climate(0.4, 0.01)
_CUT_WORK = Climate(0.2, 0.003)


class Brood(NamedTuple):
    """How one clone is to mature."""

    parent: Antibody
    stops: Stops
    prices: Floats
    heat: float
    """The first temperature, in average hops."""
    seed: int


class Memetic:
    """The first generation gets most of the time; the later ones spread along the trade-off."""

    def __init__(
        self, problem: Problem, judge: Judge, budget: Budget, search: SearchSettings
    ) -> None:
        self._problem, self._judge, self._budget = problem, judge, budget
        self._chains = Chains(problem)
        self._random = np.random.default_rng(search.seed)
        self._pricer = Pricer(problem, judge, self._random)
        covers = np.asarray(self._chains.places.covers, dtype=np.bool_)
        self._itineraries = Itineraries(problem, covers, judge, self._random)
        self._has_one_aim = self._pricer.is_fixed and not self._itineraries.has_choice
        self._threads = search.threads or _cores()
        # A repeatable search must not depend on the machine's cores.
        self._clones = 2 if search.generations else self._threads
        self._memory: list[Antibody] = []
        self._visits = 0
        self._climate = _CUT_WORK if problem.splittable else _WHOLE_WORK

    def founders(self) -> list[Antibody]:
        founders = self._itineraries.founders(self._built, self._budget)
        if founders:
            prices = self._pricer.central()
            self._pricer.scale_to(min(founders, key=lambda founder: founder.costs @ prices))
            self._visits = len(founders[-1].genes)
        return founders

    def next_generation(
        self, elites: list[Antibody], population: list[Antibody], odds: Floats
    ) -> list[Antibody]:
        first = self._budget.generation == 0
        broods = []
        for _ in range(self._clones):
            prices = self._pricer.central() if first else self._pricer.next()
            drawn = [population[i] for i in self._random.choice(len(odds), _TOURNAMENT, p=odds)]
            # An antibody bred for other weights needs time to adapt, which only a small job has.
            rivals = drawn if self._visits <= _SMALL_VISITS else drawn + self._memory
            parent = min(rivals, key=lambda antibody: antibody.costs @ prices)
            heat = self._climate.hot if first else self._reheat()
            stops = parent.stops if first else self._itineraries.varied(parent.stops)
            if founder := self._itineraries.untried(prices):
                parent, stops = founder if first else parent, founder.stops
            broods.append(Brood(parent, stops, prices, heat, self._seed()))

        until_s = self._deadline_s()
        with ThreadPoolExecutor(self._threads) as pool:
            futures = [pool.submit(self._mature, brood, until_s) for brood in broods]
            try:
                while wait(futures, timeout=0.05).not_done:
                    self._budget.report()
            except BaseException:
                self._budget.abandon()
                raise
        offspring = [antibody for future in futures for antibody in future.result()]
        survivors = [population[i] for i in np.argsort(-odds, kind="stable") if odds[i] > 0]
        everyone = [*offspring, *elites, *survivors]
        unlike = distinct(np.array([antibody.costs for antibody in everyone]), _TWIN_SHARE)
        return [everyone[i] for i in unlike[: POPULATION + len(offspring)]]

    def memory(self, memory: list[Antibody], population: list[Antibody]) -> list[Antibody]:
        self._memory = memory
        return self._itineraries.worthy(memory + population)

    def has_converged(self, stale_generations: int) -> bool:
        patience = 4 if self._itineraries.has_choice else 1
        return stale_generations * self._clones >= patience * (20 + self._visits)

    def _built(self, stops: Stops) -> Antibody | None:
        clone = Clone(self._problem, self._chains, self._pricer.central(), self._seed(), stops)
        return clone.fittest() if clone.build() else None

    def _mutations(self) -> int:
        """Enough for one maturation to settle."""
        if self._budget.generations:
            return min(2000 + 100 * self._visits, 50_000)
        if self._problem.splittable:
            return 60 * self._visits**2 + 2000
        # A small problem gains more from many short maturations than from a few long ones.
        return self._visits**3 // 20 + 1000

    def _deadline_s(self) -> float:
        """When this generation must end, in the search's own time."""
        budget = self._budget
        if budget.generations or self._has_one_aim:
            return budget.limit_s
        if budget.generation == 0:
            return _FIRST_SHARE * budget.limit_s
        clones = _SETS_TO_TRY if self._itineraries.has_choice else self._pricer.round
        share = (1 - _FIRST_SHARE) / math.ceil(clones / self._clones)
        return min(budget.elapsed_s + share * budget.limit_s, budget.limit_s)

    def _reheat(self) -> float:
        """Back to a random temperature where there is time to cool again; else only a little."""
        is_walked = self._budget.generation > self._pricer.round
        settled = self._has_one_aim or (is_walked and not self._itineraries.has_choice)
        if settled or self._visits <= _SMALL_VISITS:
            return self._climate.hot * float(self._random.uniform(0.3, 2.0))
        return self._climate.hot / 15

    def _mature(self, brood: Brood, until_s: float) -> list[Antibody]:
        """Cool over a number of mutations or, if that comes first, by the deadline."""
        clone = Clone(self._problem, self._chains, brood.prices, brood.seed, brood.stops)
        if brood.stops == brood.parent.stops:
            clone.load(brood.parent.genes)
        elif not (clone.adopt(brood.parent.genes) or clone.build()):
            return []
        if self._visits <= _SMALL_VISITS:
            counted = np.isin(np.arange(3), self._judge.columns).astype(np.float64)
            known = np.array([antibody.costs for antibody in self._memory]).reshape(-1, 3)
            clone.watch(known, counted, 1e-3 if self._problem.splittable else 1e-9)
        scale = clone.hop_value()
        cold = min(self._climate.cold, brood.heat)
        budget, total = self._budget, self._mutations()
        began_s = budget.elapsed_s
        batch = math.ceil(total / _STEPS) if budget.generations else 20
        done, share = 0, 0.0
        while share < 1 and not budget.stopped:
            clone.mutate(batch, scale * brood.heat * (cold / brood.heat) ** share)
            done += batch
            taken_s = budget.elapsed_s - began_s
            share = max(done / total, taken_s / max(until_s - began_s, 1e-9))
            if not budget.generations:
                batch_s = min(_BATCH_S, (until_s - began_s) / _STEPS)
                batch = max(int(min(batch_s * done / taken_s, total / 30, 2 * batch)), 1)
            if brood.parent.feasible:
                budget.witness(clone.fittest_costs())
        return [clone.fittest(), *clone.finds.values()]

    def _seed(self) -> int:
        return int(self._random.integers(2**62))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
