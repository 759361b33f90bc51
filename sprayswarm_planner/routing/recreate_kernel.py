"""Recreate: put the pool's work back into routes, greedily."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, exp, floor, hypot, sqrt
from cython.cimports.sprayswarm_planner.routing.chains_kernel import square_to_box
from cython.cimports.sprayswarm_planner.routing.placing_kernel import Placer
from cython.cimports.sprayswarm_planner.routing.pool_kernel import Pool
from cython.cimports.sprayswarm_planner.routing.types import (
    ANY_ROUTE,
    NEW_ROUTE,
    PlacingRef,
    RouteRef,
    Visit,
    VisitRef,
)

OVER_LIMIT_FEE = cython.declare(cython.double, 1e3)  # Prices make a whole plan cost about 1.
BLINK_CHANCE = cython.declare(cython.double, 0.01)
OTHER_SWEEP_CHANCE = cython.declare(cython.double, 0.2)


class Recreate:
    def __init__(self, pool: Pool, placer: Placer) -> None:
        self.pool, self.placer = pool, placer
        self.routes, self.chains, self.dice = placer.routes, placer.chains, placer.dice

    def repair(self) -> bool:
        """Place all the pool; False if some of it fits nowhere."""
        self.placer.blink = BLINK_CHANCE
        self.placer.haste = exp(-4.5 * self.dice.share()) if self.placer.splittable else 0.0
        self.pool.shuffle()
        while self.pool.work.count > 0:
            if not self.place_last(ANY_ROUTE, OTHER_SWEEP_CHANCE):
                return False
        return True

    def build(self) -> bool:
        """From nothing: start each route at the farthest work left, and fill it from nearby."""
        self.placer.blink, self.placer.haste = 0.0, 1.0
        self.routes.clear()
        self.pool.work.count = 0
        for plot in range(self.chains.first_sweep.shape[0] - 1):
            self.pool.add(self.chains.wholes + self._cheapest_sweep(plot))
        index: cython.int = NEW_ROUTE
        while self.pool.work.count > 0:
            visits: VisitRef = self.pool.work.visits
            last: cython.int = self.pool.work.count - 1
            placed: VisitRef = cython.address(self.placer.best.visit)
            x: float = (placed.entry.x + placed.exit.x) / 2
            y: float = (placed.entry.y + placed.exit.y) / 2
            chosen: cython.int = last
            least: float = INFINITY
            for i in range(last + 1):
                if index == NEW_ROUTE:
                    key: float = -self.routes.stops.from_pad_m(visits + i)
                else:
                    key = square_to_box(cython.address(visits[i].box), x, y)
                if key < least:
                    chosen, least = i, key
            visits[chosen], visits[last] = visits[last], visits[chosen]
            small: cython.bint = visits[last].tally.kg <= self.placer.limits.tank_kg
            if self.place_last(index, 1.0 if small else 0.0):
                index = self.placer.best.route
            elif index == NEW_ROUTE:
                return False
            else:
                index = NEW_ROUTE
        self.routes.commit()
        return True

    def _cheapest_sweep(self, plot: cython.int) -> cython.int:
        """The sweep that costs least if the plot has its sorties to itself."""
        first: cython.int = self.chains.first_sweep[plot]
        cheapest: cython.int = first
        least: float = INFINITY
        others: cython.int = self.pool.work.count
        for sweep in range(first, self.chains.first_sweep[plot + 1]):
            self.pool.add(self.chains.wholes + sweep)
            cost: float = 0.0
            while self.pool.work.count > others and cost < least:
                if not self.place_last(NEW_ROUTE, 0.0):
                    cost = INFINITY
                    break
                route: RouteRef = self.routes.all + self.placer.best.route
                # The last sortie will be shared, so it pays only its part of the round trip.
                share: float = 1.0
                if self.pool.work.count == others and self.placer.splittable:
                    share = route.tally.kg / self.placer.limits.tank_kg
                    share = max(share, self.placer.limits.strain(cython.address(route.tally)) ** 4)
                own: float = self.placer.cost(cython.address(route.visits[1].tally))
                trip: float = self.placer.cost(cython.address(route.tally)) - own
                trip -= self._cost_of_far_ends(route)
                cost += own + share * (trip + self.placer.prices.sortie)
                self.routes.undo()
            self.pool.work.count = others
            if cost < least:
                cheapest, least = sweep, cost
        return cheapest

    def _cost_of_far_ends(self, route: RouteRef) -> float:
        """What a part of a sweep pays for not starting and ending where its passes near the pad.

        The search will move the cuts there, so this favours passes that point at the stop.
        """
        visit: VisitRef = route.visits + 1
        if self.chains.is_whole(visit):
            return 0.0
        pad, prices = route.visits[0].exit, self.placer.prices
        metres: float = hypot(visit.entry.x - pad.x, visit.entry.y - pad.y)
        metres += hypot(visit.exit.x - pad.x, visit.exit.y - pad.y)
        first = cython.cast(cython.int, floor(visit.low))
        last = cython.cast(cython.int, ceil(visit.high) - 1)
        metres -= sqrt(self.chains.square_to(first, pad.x, pad.y))
        metres -= sqrt(self.chains.square_to(last, pad.x, pad.y))
        second: float = prices.second + prices.moment * visit.tally.kg / 2
        return float(metres * (prices.metre + second * self.chains.hops.pace_s_per_m))

    def place_last(self, only: cython.int, other_sweeps: float) -> bool:
        """Place what fits of the pool's last work. A whole plot tries other sweeps by chance."""
        work: VisitRef = self.pool.work.visits + self.pool.work.count - 1
        best: PlacingRef = cython.address(self.placer.best)
        vacant: cython.int = self.routes.vacant()
        fee: float = self.placer.prices.sortie
        if self.placer.limits.max_routes < INFINITY and only == ANY_ROUTE:
            flown: cython.int = 0
            for index in range(self.routes.count):
                if self.routes.all[index].count > 0:
                    flown += 1
            if flown >= self.placer.limits.max_routes:
                fee += OVER_LIMIT_FEE

        best.score = INFINITY
        self._offer(work, only, vacant, fee)
        plot: cython.int = self.chains.plot_of[work.sweep]
        if other_sweeps > 0 and self.chains.is_whole(work):
            for sweep in range(self.chains.first_sweep[plot], self.chains.first_sweep[plot + 1]):
                if sweep != work.sweep and self.dice.share() < other_sweeps:
                    self._offer(self.chains.wholes + sweep, only, vacant, fee)
        if best.score == INFINITY or (only >= 0 and best.route != only):
            return False
        if best.route == vacant:
            self.routes.station(vacant, best.place)
        if not self.placer.splittable:
            self.routes.insert(best.route, best.index, cython.address(best.visit))
            self.pool.drop_last()
            return True

        if not self.placer.trim():
            return False
        self.routes.insert(best.route, best.index, cython.address(best.visit))
        source: Visit = best.source
        if best.visit.high < source.high:
            self.chains.cut(source.sweep, best.visit.high, source.high, work)
        elif best.visit.low > source.low:
            self.chains.cut(source.sweep, source.low, best.visit.low, work)
        else:
            self.pool.drop_last()
        if only != ANY_ROUTE:
            self.chains.bound(work)
        return True

    def _offer(self, source: VisitRef, only: cython.int, vacant: cython.int, fee: float) -> None:
        self.placer.consider(source, self.routes.stops.from_pad_m(source))
        if only >= 0:
            self.placer.offer(only, 0.0)
        elif only == ANY_ROUTE:
            for i in range(self.routes.touched_count):
                if self.routes.all[self.routes.touched[i]].count > 0:
                    self.placer.offer(self.routes.touched[i], 0.0)
            # Where work can be cut, tanks are full: only the routes near the ruin have room.
            most_kg: float = self.placer.limits.tank_kg - source.tally.kg
            for index in range(0 if self.placer.splittable else self.routes.count):
                route: RouteRef = self.routes.all + index
                if route.tally.kg <= most_kg and route.count > 0 and not route.touched:
                    self.placer.offer(index, 0.0)
        self._offer_new(source, vacant, fee)

    def _offer_new(self, source: VisitRef, vacant: cython.int, fee: float) -> None:
        """A new route, from the stop nearest to either end of the work, or failing that any."""
        if self.routes.stops.count == 1:
            self._offer_at(self.routes.stops.order[0], vacant, fee)
            return
        entry, leaving = cython.address(source.entry), cython.address(source.exit)
        first: cython.int = self.routes.stops.nearest(source.sweep, entry, -1)
        self._offer_at(first, vacant, fee)
        self._offer_at(self.routes.stops.nearest(source.sweep, leaving, first), vacant, fee)
        for i in range(self.routes.stops.count if self.placer.best.score == INFINITY else 0):
            self._offer_at(self.routes.stops.order[i], vacant, fee)

    def _offer_at(self, place: cython.int, vacant: cython.int, fee: float) -> None:
        if place >= 0:
            self.routes.station(vacant, place)
            self.placer.offer(vacant, fee)
