"""One clone of an antibody, and its hypermutation: ruin and recreate, accepted by annealing."""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains
from cython.cimports.sprayswarm_planner.routing.dice_kernel import Dice
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.places_kernel import Stops
from cython.cimports.sprayswarm_planner.routing.placing_kernel import Placer
from cython.cimports.sprayswarm_planner.routing.pool_kernel import Pool
from cython.cimports.sprayswarm_planner.routing.recreate_kernel import Recreate
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.ruin_kernel import Ruin
from cython.cimports.sprayswarm_planner.routing.scoring_kernel import Scorer
from cython.cimports.sprayswarm_planner.routing.types import RouteRef, Score, ScoreRef, VisitRef

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.problem import PLACE, Antibody, Problem

_FRONT_SIZE = 128
RESTATION_CHANCE = cython.declare(cython.double, 0.03)


class Clone:
    """Minimises the sum of the costs times `prices`, which should make a plan cost about 1.

    Its routes start from `stops`, and it may leave some of those unused.
    """

    def __init__(
        self, problem: Problem, chains: Chains, prices: Floats, seed: int, stops: Sequence[int]
    ) -> None:
        self.routes = Routes(chains, Stops(chains.places, stops))
        self.dice, self.limits = Dice(seed), Limits(problem)
        pool = Pool(chains, self.routes.stops, self.dice)
        self.ruin = Ruin(problem, self.routes, pool)
        self.placer = Placer(problem, self.routes, self.limits, self.dice)
        self.recreate = Recreate(pool, self.placer)
        self.scorer = Scorer(problem, self.routes, self.limits)
        finds: dict[int, Antibody] = {}
        self.finds, self.front_count = finds, -1

        self.weights = Score(distance=prices[0], energy=prices[1], makespan=prices[2], excess=1)
        self._price()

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

    def adopt(self, genes: Floats) -> bool:
        """Start from the genes of an antibody with other stops; False if these cannot serve it."""
        self.routes.load(genes)
        repaired: cython.bint
        with cython.nogil:
            for index in range(self.routes.count):
                if not self._settle(index):
                    self.ruin.take(index, 1, self.routes.all[index].count)
            self.routes.commit()
            repaired = self.recreate.repair() and self._tidy()
            if repaired:
                self.routes.commit()
                self._start()
        return bool(repaired)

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

    def _price(self) -> None:
        """What a route adds to the makespan depends on what binds the day."""
        charging: float = self.weights.makespan * self.scorer.charging_share
        refilling: float = (self.weights.makespan - charging) * self.scorer.crew_share
        per_drone_s: float = (self.weights.makespan - charging - refilling) / self.scorer.drones
        per_refill_s: float = per_drone_s + refilling / max(self.scorer.crew, 1)
        per_mah: float = self.weights.energy + charging * self.scorer.charge_s_per_mah
        per_mah *= self.limits.mean_factor
        self.placer.prices.metre = self.weights.distance
        self.placer.prices.second = per_mah * self.limits.empty_mah_per_s + per_drone_s
        self.placer.prices.moment = per_mah * self.limits.mah_per_kg_s
        self.placer.prices.sortie = per_refill_s * self.scorer.turnaround_s

    def _settle(self, index: cython.int) -> bool:
        """Move a route to the best of its own stop and the nearest; False if none can fly it."""
        route: RouteRef = self.routes.all + index
        best: cython.int = -1
        least: float = INFINITY
        for choice in range(3):
            place: cython.int = route.place
            if choice > 0:
                end: VisitRef = route.visits + (1 if choice == 1 else route.count)
                pose = cython.address(end.entry) if choice == 1 else cython.address(end.exit)
                place = self.routes.stops.nearest(end.sweep, pose, -1)
            if self.routes.stops.has(place):
                self.routes.station(index, place)
                cost: float = self.placer.cost(cython.address(route.tally))
                if cost < least and self._is_lawful(index):
                    best, least = place, cost
        if best >= 0:
            self.routes.station(index, best)
        return bool(best >= 0)

    def _is_lawful(self, index: cython.int) -> bool:
        strain: float = self.limits.strain(cython.address(self.routes.all[index].tally))
        return bool(strain <= 1 + 1e-9 and not self.routes.strays(index))

    def _restation(self) -> None:
        """Fly some route from the nearest other stop."""
        index: cython.int = self.dice.below(self.routes.count)
        route: RouteRef = self.routes.all + index
        if route.count > 0:
            visit: VisitRef = route.visits + 1 + self.dice.below(route.count)
            pose = cython.address(visit.entry)
            place: cython.int = self.routes.stops.nearest(visit.sweep, pose, route.place)
            if place >= 0:
                self.routes.station(index, place)

    def _start(self) -> None:
        self.best = self.scorer.score()
        self._price()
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
        few: cython.bint = self.scorer.flown <= 4 * self.scorer.drones * self.routes.stops.count
        if few and self.weights.makespan > 0 and self.dice.share() < 0.3:
            self.limits.max_seconds = self.scorer.longest_s * (1.02 - 0.5 * self.dice.share() ** 3)
        repaired: cython.bint = True
        if self.routes.stops.count > 1 and self.dice.share() < RESTATION_CHANCE:
            self._restation()
        else:
            self.ruin.strike()
            repaired = self.recreate.repair()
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
            if not self._is_lawful(index):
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
        order = np.asarray(self.routes.stops.order)
        is_used = np.isin(order, genes[:, PLACE])
        is_used[0] |= self.scorer.starts_at_first
        return Antibody(genes, costs, score.excess == 0, tuple(order[is_used].tolist()))
