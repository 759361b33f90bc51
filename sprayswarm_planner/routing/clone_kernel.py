# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: language_level=3, infer_types=True
"""One clone of an antibody, and its hypermutation: ruin and recreate, accepted by annealing."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains
from cython.cimports.sprayswarm_planner.routing.dice_kernel import Dice
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.placing_kernel import Placer
from cython.cimports.sprayswarm_planner.routing.pool_kernel import Pool
from cython.cimports.sprayswarm_planner.routing.recreate_kernel import Recreate
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.ruin_kernel import Ruin
from cython.cimports.sprayswarm_planner.routing.scoring_kernel import Scorer
from cython.cimports.sprayswarm_planner.routing.types import RouteRef, Score, ScoreRef

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.problem import Antibody, Problem

_FRONT_SIZE = 128


class Clone:
    """Minimises the sum of the costs times `prices`, which should make a plan cost about 1."""

    def __init__(self, problem: Problem, chains: Chains, prices: Floats, seed: int) -> None:
        self.dice, self.routes, self.limits = Dice(seed), Routes(chains), Limits(problem)
        pool = Pool(chains, self.dice)
        self.ruin = Ruin(problem, self.routes, pool)
        self.placer = Placer(problem, self.routes, self.limits, self.dice)
        self.recreate = Recreate(pool, self.placer)
        self.scorer = Scorer(problem, self.routes, self.limits)
        finds: dict[int, Antibody] = {}
        self.finds, self.front_count = finds, -1

        self.weights = Score(distance=prices[0], energy=prices[1], makespan=prices[2], excess=1)
        per_mah: float = self.weights.energy * self.limits.mean_factor
        per_drone_s: float = self.weights.makespan / self.scorer.drones
        self.placer.prices.metre = self.weights.distance
        self.placer.prices.second = per_mah * self.limits.empty_mah_per_s + per_drone_s
        self.placer.prices.moment = per_mah * self.limits.mah_per_kg_s
        self.placer.prices.sortie = per_drone_s * problem.turnaround_s

    def build(self) -> bool:
        """Start from greedy routes; False if some work fits in no sortie."""
        built: cython.bint
        with cython.nogil:
            built = self.recreate.build()
            if built:
                self._start()
        return bool(built)

    def load(self, genes: Floats) -> None:
        """Start from an antibody's genes."""
        self.routes.load(genes)
        self._start()

    def watch(self, known: Floats, counted: Floats, grain: float) -> None:
        """Collect in `finds` each mutant, even a rejected one, that no known costs dominate.

        `counted` is 1 for each cost that matters, and a gain must exceed the share `grain`.
        """
        self.front = np.vstack([known * counted, np.empty((_FRONT_SIZE, 3))])
        self.front_count, self.counted, self.grain = len(known), counted, grain

    def mutate(self, times: cython.int, temperature: float) -> None:
        with cython.nogil:
            for _ in range(times):
                self._mutate(temperature)

    def fittest(self) -> Antibody:
        genes = self.routes.genes(self.routes.kept, self.routes.kept_count)
        return self._antibody(cython.address(self.best), genes)

    def fittest_costs(self) -> tuple[float, float, float]:
        return self.best.distance, self.best.energy, self.best.makespan

    def hop_value(self) -> float:
        """What an average hop adds to the value: the scale for temperatures."""
        value: float = 0.0
        hops: cython.int = 0
        for index in range(self.routes.count):
            route: RouteRef = self.routes.all + index
            for at in range(1, route.count + 2 if route.count else 0):
                hop = route.visits[at].hop
                value += self.placer.prices.metre * hop.metres
                value += self.placer.prices.second * hop.seconds
                value += self.placer.prices.moment * hop.seconds * route.visits[at].aboard_kg
                hops += 1
        return float(value / hops)

    def _start(self) -> None:
        self.best = self.scorer.score()
        self.now = self.best
        self.routes.keep()
        visits: float = 0.0
        for index in range(self.routes.count):
            visits += self.routes.all[index].count
        self.ruin.mean_count = visits / self.scorer.flown

    def _value(self, score: ScoreRef) -> float:
        return float(
            self.weights.distance * score.distance
            + self.weights.energy * score.energy
            + self.weights.makespan * score.makespan
            + self.weights.excess * score.excess
        )

    def _mutate(self, temperature: float) -> None:
        few: cython.bint = self.scorer.flown <= 4 * self.scorer.drones
        if few and self.weights.makespan > 0 and self.dice.share() < 0.3:
            self.limits.max_seconds = self.scorer.longest_s * (1.02 - 0.5 * self.dice.share() ** 3)
        self.ruin.strike()
        repaired: cython.bint = self.recreate.repair()
        self.limits.max_seconds = INFINITY
        if not repaired or not self._tidy():
            self.routes.undo()
            return
        score: Score = self.scorer.score()
        if self.front_count >= 0 and score.excess == 0:
            self._note(cython.address(score))
        value: float = self._value(cython.address(score))
        if value >= self._value(cython.address(self.now)) - temperature * log(self.dice.share()):
            self.routes.undo()
            return
        self.routes.commit()
        self.now = score
        if value < self._value(cython.address(self.best)) - 1e-12:
            self.best = score
            self.routes.keep()

    def _tidy(self) -> bool:
        """Fly each changed route the thriftier way round; False if one breaks a limit."""
        for i in range(self.routes.touched_count):
            index: cython.int = self.routes.touched[i]
            route: RouteRef = self.routes.all + index
            if self.placer.splittable:
                self.routes.fuse(index)
            backward_moment: float = route.tally.kg * route.tally.seconds - route.tally.moment
            if self.weights.energy > 0 and backward_moment < route.tally.moment:
                self.routes.reverse(index)
            if self.limits.strain(cython.address(route.tally)) > 1 + 1e-9:
                return False
        return True

    def _note(self, score: ScoreRef) -> None:
        distance: float = score.distance * self.counted[0]
        energy: float = score.energy * self.counted[1]
        makespan: float = score.makespan * self.counted[2]
        slot: cython.int = self.front_count
        for i in range(self.front_count):
            if (
                self.front[i, 0] <= distance * (1 + self.grain)
                and self.front[i, 1] <= energy * (1 + self.grain)
                and self.front[i, 2] <= makespan * (1 + self.grain)
            ):
                return
            if (
                distance <= self.front[i, 0]
                and energy <= self.front[i, 1]
                and makespan <= self.front[i, 2]
            ):
                slot = i
        if slot == self.front.shape[0]:
            return
        self.front_count += slot == self.front_count
        self.front[slot, 0], self.front[slot, 1], self.front[slot, 2] = distance, energy, makespan
        with cython.gil:
            self.finds[slot] = self._antibody(
                score, self.routes.genes(self.routes.all, self.routes.count)
            )

    def _antibody(self, score: ScoreRef, genes: Floats) -> Antibody:
        costs = np.array([score.distance, score.energy, score.makespan])
        return Antibody(genes, costs, score.excess == 0)
