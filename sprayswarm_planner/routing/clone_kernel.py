"""One clone of an antibody, and its hypermutation: ruin and recreate under simulated annealing."""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains
from cython.cimports.sprayswarm_planner.routing.insertion_kernel import Inserter
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.memo_kernel import HopMemo
from cython.cimports.sprayswarm_planner.routing.places_kernel import Stops
from cython.cimports.sprayswarm_planner.routing.random_kernel import Random
from cython.cimports.sprayswarm_planner.routing.recreate_kernel import Recreate
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.ruin_kernel import Ruin
from cython.cimports.sprayswarm_planner.routing.scoring_kernel import Scorer
from cython.cimports.sprayswarm_planner.routing.types import RouteRef, Score, ScoreRef, VisitRef
from cython.cimports.sprayswarm_planner.routing.unrouted_kernel import Unrouted

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import PLACE, Antibody, Problem

_ARCHIVE_SIZE = 128
"""The most mutants that one clone archives."""


class Clone:
    """Minimises the sum of the costs times `prices`, which should make a plan cost about 1.

    Its routes start from `stops`, and it may leave some of those unused.
    """

    def __init__(
        self,
        problem: Problem,
        chains: Chains,
        parameters: SearchParameters,
        prices: Floats,
        seed: int,
        stops: Sequence[int],
    ) -> None:
        hops = HopMemo(chains.hops, parameters.memo_slots)
        self.routes = Routes(chains, Stops(chains.places, stops), hops)
        self.random, self.limits = Random(seed), Limits(problem)
        unrouted = Unrouted(chains, self.routes.stops, self.random)
        self.ruin = Ruin(problem, self.routes, unrouted, self.limits, parameters)
        self.inserter = Inserter(problem, self.routes, self.limits, self.random)
        self.recreate = Recreate(unrouted, self.inserter, parameters)
        self.scorer = Scorer(problem, self.routes, self.limits)
        self.other_stop_chance = parameters.other_stop_chance
        self.shortening_chance = parameters.shortening_chance
        self.few_sorties = parameters.few_sorties
        archive: dict[int, Antibody] = {}
        self.archive, self.front_count = archive, -1

        self.weights = Score(distance=prices[0], energy=prices[1], makespan=prices[2], excess=1)
        self._price()

    def build(self) -> bool:
        """Start from greedy routes. Return False if some work fits in no sortie."""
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
        """Start from an antibody with other stops. Return False if these cannot serve its work."""
        self.routes.load(genes)
        repaired: cython.bint
        with cython.nogil:
            for index in range(self.routes.count):
                if not self._settle(index):
                    self.ruin.take(index, 1, self.routes.all[index].count)
            self.routes.commit()
            repaired = self.recreate.repair(INFINITY) and self._tidy()
            if repaired:
                self.routes.commit()
                self._start()
        return bool(repaired)

    def start_archive(self, known: Floats, counted: Floats, grain: float) -> None:
        """Collect in `archive` each mutant, even a rejected one, that no known costs dominate.

        `counted` is 1 for each cost that matters, and a gain must exceed the share `grain`.
        """
        self.front = np.vstack([known * counted, np.empty((_ARCHIVE_SIZE, 3))])
        self.front_count, self.counted, self.grain = len(known), counted, grain

    def mutate(self, times: cython.int, temperature: float) -> None:
        with cython.nogil:
            for _ in range(times):
                self._mutate(temperature)

    def fittest(self) -> Antibody:
        """Return the best that the clone has been."""
        genes = self.routes.genes(self.routes.kept, self.routes.kept_count)
        return self._antibody(cython.address(self.best), genes)

    def current(self) -> Antibody:
        """Return the clone as it is now."""
        genes = self.routes.genes(self.routes.all, self.routes.count)
        return self._antibody(cython.address(self.now), genes)

    def fittest_costs(self) -> tuple[float, float, float]:
        return self.best.distance, self.best.energy, self.best.makespan

    def hop_value(self) -> float:
        """Return what an average hop adds to the value, which is the unit of temperature."""
        prices = self.inserter.prices
        value: float = 0.0
        hops: cython.int = 0
        for index in range(self.routes.count):
            route: RouteRef = self.routes.all + index
            for at in range(1, route.count + 2 if route.count else 0):
                hop = route.visits[at].hop
                second: float = prices.second + prices.moment * route.visits[at].aboard_kg
                value += prices.metre * hop.metres + second * hop.seconds
                hops += 1
        return float(value / hops)

    def _price(self) -> None:
        """Set the inserter's prices. What a route adds to the makespan depends on what binds it."""
        charging: float = self.weights.makespan * self.scorer.charging_share
        refilling: float = (self.weights.makespan - charging) * self.scorer.crew_share
        per_drone_s: float = (self.weights.makespan - charging - refilling) / self.scorer.drones
        per_refill_s: float = per_drone_s + refilling / max(self.scorer.crew, 1)
        per_mah: float = self.weights.energy + charging * self.scorer.charge_s_per_mah
        per_mah *= self.limits.mean_factor
        self.inserter.prices.metre = self.weights.distance
        self.inserter.prices.second = per_mah * self.limits.empty_mah_per_s + per_drone_s
        self.inserter.prices.moment = per_mah * self.limits.mah_per_kg_s
        self.inserter.prices.sortie = per_refill_s * self.scorer.turnaround_s

    def _settle(self, index: cython.int) -> bool:
        """Fly a route from its own stop or the nearest to an end. Return whether any can."""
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
                cost: float = self.inserter.cost(cython.address(route.tally))
                if cost < least and self._is_allowed(index):
                    best, least = place, cost
        if best >= 0:
            self.routes.station(index, best)
        return bool(best >= 0)

    def _is_allowed(self, index: cython.int) -> bool:
        strain: float = self.limits.strain(cython.address(self.routes.all[index].tally))
        return bool(strain <= 1 + 1e-9 and not self.routes.strays(index))

    def _change_stop(self) -> None:
        """Fly some route from the nearest other stop."""
        index: cython.int = self.random.below(self.routes.count)
        route: RouteRef = self.routes.all + index
        if route.count > 0:
            visit: VisitRef = route.visits + 1 + self.random.below(route.count)
            pose = cython.address(visit.entry)
            place: cython.int = self.routes.stops.nearest(visit.sweep, pose, route.place)
            if place >= 0:
                self.routes.station(index, place)

    def _start(self) -> None:
        self.best = self.scorer.score()
        self._price()
        self._accept(self.best)
        self.routes.keep()
        visits: float = 0.0
        for index in range(self.routes.count):
            visits += self.routes.all[index].count
        self.ruin.mean_count = visits / self.scorer.flown
        self.ruin.hop_m = self.best.distance / (visits + self.scorer.flown)

    def _value(self, score: ScoreRef) -> float:
        return float(
            self.weights.distance * score.distance
            + self.weights.energy * score.energy
            + self.weights.makespan * score.makespan
            + self.weights.excess * score.excess
        )

    def _mutate(self, temperature: float) -> None:
        allowance: float = -temperature * log(self.random.uniform())
        stays: cython.int = self.scorer.drones * self.routes.stops.count
        few: cython.bint = self.scorer.flown <= self.few_sorties * stays
        if few and self.weights.makespan > 0 and self.random.uniform() < self.shortening_chance:
            # The cap is mostly near the longest sortie's time, and at the least half of it.
            shorter: float = 0.5 * self.random.uniform() ** 3
            self.limits.max_seconds = self.scorer.longest_s * (1.02 - shorter)
        repaired: cython.bint = True
        if self.routes.stops.count > 1 and self.random.uniform() < self.other_stop_chance:
            self._change_stop()
        else:
            if self.inserter.splittable:
                self.ruin.remove_cut_work()
            else:
                self.ruin.remove_whole_work()
            repaired = self.recreate.repair(allowance + self.unpriced)
        self.limits.max_seconds = INFINITY
        if not repaired or not self._tidy():
            self.routes.undo()
            return
        score: Score = self.scorer.score()
        if self.front_count >= 0 and score.excess == 0:
            self._archive_if_new(cython.address(score))
        value: float = self._value(cython.address(score))
        if value >= self._value(cython.address(self.now)) + allowance:
            self.routes.undo()
            return
        self.routes.commit()
        self._accept(score)
        if value < self._value(cython.address(self.best)) - 1e-12:
            self.best = score
            self.routes.keep()

    def _accept(self, score: Score) -> None:
        """Take on the latest score, and note what a mutation could gain beyond its prices."""
        self.now = score
        self.unpriced = self.weights.makespan * self.scorer.uneven_s
        if self.front_count >= 0 or score.excess > 0:
            self.unpriced = INFINITY

    def _tidy(self) -> bool:
        """Fly each changed route the thriftier way round. Return False if one breaks a limit."""
        for i in range(self.routes.touched_count):
            index: cython.int = self.routes.touched[i]
            route: RouteRef = self.routes.all + index
            if self.inserter.splittable:
                self.routes.fuse(index)
            backward_moment: float = route.tally.kg * route.tally.seconds - route.tally.moment
            if self.weights.energy > 0 and backward_moment < route.tally.moment:
                self.routes.reverse(index)
            if not self._is_allowed(index):
                return False
        return True

    def _archive_if_new(self, score: ScoreRef) -> None:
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
            self.archive[slot] = self._antibody(
                score, self.routes.genes(self.routes.all, self.routes.count)
            )

    def _antibody(self, score: ScoreRef, genes: Floats) -> Antibody:
        costs = np.array([score.distance, score.energy, score.makespan])
        order = np.asarray(self.routes.stops.order)
        is_used = np.isin(order, genes[:, PLACE])
        is_used[0] |= self.scorer.starts_at_first
        return Antibody(genes, costs, score.excess == 0, tuple(order[is_used].tolist()))
