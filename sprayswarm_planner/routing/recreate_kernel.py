"""The recreate step, which puts the unrouted work back into routes greedily."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, floor, hypot, sqrt
from cython.cimports.sprayswarm_planner.routing.chains_kernel import square_to_box
from cython.cimports.sprayswarm_planner.routing.insertion_kernel import Inserter
from cython.cimports.sprayswarm_planner.routing.types import (
    ANY_ROUTE,
    NEW_ROUTE,
    InsertionRef,
    RouteRef,
    Visit,
    VisitRef,
)
from cython.cimports.sprayswarm_planner.routing.unrouted_kernel import Unrouted

from sprayswarm_planner.routing.parameters import SearchParameters

OVER_LIMIT_FEE = cython.declare(cython.double, 1e3)
"""The fee for a route beyond the fleet's limit. Prices make a whole plan cost about 1."""


class Recreate:
    def __init__(
        self, unrouted: Unrouted, inserter: Inserter, parameters: SearchParameters
    ) -> None:
        self.unrouted, self.inserter = unrouted, inserter
        self.routes, self.chains, self.random = inserter.routes, inserter.chains, inserter.random
        self.blink_chance = parameters.blink_chance
        self.other_sweep_chance = parameters.other_sweep_chance
        self.least_leftover_share = parameters.least_leftover_share
        self.sure_share = parameters.sure_share

    def repair(self, allowance: float) -> bool:
        """Insert all the unrouted work. Return False if some fits nowhere.

        It also gives up once the routes are all but sure to cost `allowance` more than they did
        before the ruin, since the result would be rejected.
        """
        self.inserter.blink_chance = self.blink_chance
        if self.inserter.splittable:
            self.inserter.leftover_share = self.least_leftover_share ** self.random.uniform()
        self.unrouted.shuffle()
        while self.unrouted.work.count > 0:
            self.unrouted.bring_next()
            if not self.insert_last(ANY_ROUTE, self.other_sweep_chance):
                return False
            if self._least_rise() > allowance:
                return False
        return True

    def _least_rise(self) -> float:
        """Return what the changed routes cost more than before, with the spraying still to add."""
        prices = self.inserter.prices
        rise: float = 0.0
        for i in range(self.routes.touched_count):
            now: RouteRef = self.routes.all + self.routes.touched[i]
            before: RouteRef = self.routes.saved + self.routes.touched[i]
            rise += prices.metre * (now.tally.metres - before.tally.metres)
            rise += prices.second * (now.tally.seconds - before.tally.seconds)
            rise += prices.moment * (now.tally.moment - before.tally.moment)
            rise += prices.sortie * (min(now.count, 1) - min(before.count, 1))
        for i in range(self.unrouted.work.count):
            tally = cython.address(self.unrouted.work.visits[i].tally)
            rise += self.sure_share * (prices.metre * tally.metres + prices.second * tally.seconds)
        return rise

    def build(self) -> bool:
        """Build all the routes. Each starts at the farthest work left, and fills from nearby."""
        self.inserter.blink_chance, self.inserter.leftover_share = 0.0, 1.0
        self.routes.clear()
        self.unrouted.work.count = 0
        for plot in range(self.chains.first_sweep.shape[0] - 1):
            self.unrouted.add(self.chains.wholes + self._cheapest_sweep(plot))
        index: cython.int = NEW_ROUTE
        while self.unrouted.work.count > 0:
            visits: VisitRef = self.unrouted.work.visits
            last: cython.int = self.unrouted.work.count - 1
            placed: VisitRef = cython.address(self.inserter.best.visit)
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
            small: cython.bint = visits[last].tally.kg <= self.inserter.limits.tank_kg
            if self.insert_last(index, 1.0 if small else 0.0):
                index = self.inserter.best.route
            elif index == NEW_ROUTE:
                return False
            else:
                index = NEW_ROUTE
        self.routes.commit()
        return True

    def _cheapest_sweep(self, plot: cython.int) -> cython.int:
        """Return the sweep that costs least if the plot has its sorties to itself."""
        first: cython.int = self.chains.first_sweep[plot]
        cheapest: cython.int = first
        least: float = INFINITY
        others: cython.int = self.unrouted.work.count
        for sweep in range(first, self.chains.first_sweep[plot + 1]):
            self.unrouted.add(self.chains.wholes + sweep)
            cost: float = 0.0
            while self.unrouted.work.count > others and cost < least:
                if not self.insert_last(NEW_ROUTE, 0.0):
                    cost = INFINITY
                    break
                route: RouteRef = self.routes.all + self.inserter.best.route
                # The last sortie will be shared, so it pays only its part of the round trip.
                share: float = 1.0
                if self.unrouted.work.count == others and self.inserter.splittable:
                    share = route.tally.kg / self.inserter.limits.tank_kg
                    share = max(
                        share, self.inserter.limits.strain(cython.address(route.tally)) ** 4
                    )
                own: float = self.inserter.cost(cython.address(route.visits[1].tally))
                trip: float = self.inserter.cost(cython.address(route.tally)) - own
                trip -= self._cost_of_far_ends(route)
                cost += own + share * (trip + self.inserter.prices.sortie)
                self.routes.undo()
            self.unrouted.work.count = others
            if cost < least:
                cheapest, least = sweep, cost
        return cheapest

    def _cost_of_far_ends(self, route: RouteRef) -> float:
        """Return what a part of a sweep pays for not ending where its passes are nearest the pad.

        The search will move the cuts there, so this favours passes that point at the stop.
        """
        visit: VisitRef = route.visits + 1
        if self.chains.is_whole(visit):
            return 0.0
        pad, prices = route.visits[0].exit, self.inserter.prices
        metres: float = hypot(visit.entry.x - pad.x, visit.entry.y - pad.y)
        metres += hypot(visit.exit.x - pad.x, visit.exit.y - pad.y)
        first = cython.cast(cython.int, floor(visit.low))
        last = cython.cast(cython.int, ceil(visit.high) - 1)
        metres -= sqrt(self.chains.square_to(first, pad.x, pad.y))
        metres -= sqrt(self.chains.square_to(last, pad.x, pad.y))
        second: float = prices.second + prices.moment * visit.tally.kg / 2
        return float(metres * (prices.metre + second * self.chains.hops.pace_s_per_m))

    def insert_last(self, only: cython.int, other_sweeps: float) -> bool:
        """Insert what fits of the last unrouted work. A whole plot tries other sweeps by chance."""
        work: VisitRef = self.unrouted.work.visits + self.unrouted.work.count - 1
        best: InsertionRef = cython.address(self.inserter.best)
        vacant: cython.int = self.routes.vacant()
        fee: float = self.inserter.prices.sortie
        if self.inserter.limits.max_routes < INFINITY and only == ANY_ROUTE:
            flown: cython.int = 0
            for index in range(self.routes.count):
                if self.routes.all[index].count > 0:
                    flown += 1
            if flown >= self.inserter.limits.max_routes:
                fee += OVER_LIMIT_FEE

        best.score = INFINITY
        self._offer(work, only, vacant, fee)
        plot: cython.int = self.chains.plot_of[work.sweep]
        first, end = self.chains.first_sweep[plot], self.chains.first_sweep[plot + 1]
        if other_sweeps > 0 and end > first + 1 and self.chains.is_whole(work):
            for sweep in range(first, end):
                if sweep != work.sweep and self.random.uniform() < other_sweeps:
                    self._offer(self.chains.wholes + sweep, only, vacant, fee)
        if best.score == INFINITY or (only >= 0 and best.route != only):
            return False
        if best.route == vacant:
            self.routes.station(vacant, best.place)
        if not self.inserter.splittable:
            self.routes.insert(best.route, best.index, cython.address(best.visit))
            self.unrouted.drop_last()
            return True

        if not self.inserter.trim():
            return False
        self.chains.bound(cython.address(best.visit))
        self.routes.insert(best.route, best.index, cython.address(best.visit))
        source: Visit = best.source[0]
        if best.visit.high < source.high:
            self.chains.cut(source.sweep, best.visit.high, source.high, work)
        elif best.visit.low > source.low:
            self.chains.cut(source.sweep, source.low, best.visit.low, work)
        else:
            self.unrouted.drop_last()
        if only != ANY_ROUTE:
            self.chains.bound(work)
        return True

    def _offer(self, source: VisitRef, only: cython.int, vacant: cython.int, fee: float) -> None:
        self.inserter.consider(source)
        if only >= 0:
            self.inserter.offer(only, 0.0)
        elif only == ANY_ROUTE:
            for i in range(self.routes.touched_count):
                if self.routes.all[self.routes.touched[i]].count > 0:
                    self.inserter.offer(self.routes.touched[i], 0.0)
        self.inserter.choose()
        # Where work can be cut, tanks are full, and only the routes near the ruin have room.
        if only == ANY_ROUTE and not self.inserter.splittable:
            most_kg: float = self.inserter.limits.tank_kg - source.tally.kg
            routes: RouteRef = self.routes.all
            for index in range(self.routes.count):
                route: RouteRef = routes + index
                if route.tally.kg <= most_kg and route.count > 0 and not route.touched:
                    self.inserter.offer_distant(index)
            self.inserter.choose()
        self._offer_new(source, vacant, fee)

    def _offer_new(self, source: VisitRef, vacant: cython.int, fee: float) -> None:
        """Offer a new route from the stop nearest to either end of the work, or else from any."""
        if self.routes.stops.count == 1:
            self._offer_at(self.routes.stops.order[0], vacant, fee)
            return
        entry, leaving = cython.address(source.entry), cython.address(source.exit)
        first: cython.int = self.routes.stops.nearest(source.sweep, entry, -1)
        self._offer_at(first, vacant, fee)
        self._offer_at(self.routes.stops.nearest(source.sweep, leaving, first), vacant, fee)
        for i in range(self.routes.stops.count if self.inserter.best.score == INFINITY else 0):
            self._offer_at(self.routes.stops.order[i], vacant, fee)

    def _offer_at(self, place: cython.int, vacant: cython.int, fee: float) -> None:
        if place >= 0:
            if self.routes.all[vacant].place != place:
                self.routes.station(vacant, place)
            self.inserter.offer(vacant, fee)
            self.inserter.choose()
