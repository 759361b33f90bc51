"""The cheapest place in a route for some work, or for as much of it as fits."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.string import memset
from cython.cimports.sprayswarm_planner.airspace.types import Hop
from cython.cimports.sprayswarm_planner.routing.chains_kernel import flip
from cython.cimports.sprayswarm_planner.routing.dice_kernel import Dice
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.types import (
    Placing,
    Prices,
    RouteRef,
    Tally,
    TallyRef,
    Visit,
    VisitRef,
)

from sprayswarm_planner.routing.problem import Problem


class Placer:
    """`consider` some work and `offer` it to routes; `best` is then the winner.

    Work left over is charged what it would cost to spray, plus `haste` times its share of a round
    trip: at 1 any room is worth a detour, and near 0 none is. Each place is overlooked with the
    chance `blink`.
    """

    def __init__(self, problem: Problem, routes: Routes, limits: Limits, dice: Dice) -> None:
        self.routes, self.chains, self.limits, self.dice = routes, routes.chains, limits, dice
        self.splittable, self.blink, self.haste = problem.splittable, 0.0, 1.0
        self.prices = Prices(metre=0, second=0, moment=0, sortie=0)
        nowhere = cython.declare(Placing)
        memset(cython.address(nowhere), 0, cython.sizeof(Placing))
        self.best = self.trial = nowhere

    def cost(self, tally: TallyRef) -> float:
        prices = self.prices
        return float(
            prices.metre * tally.metres
            + prices.second * tally.seconds
            + prices.moment * tally.moment
        )

    def consider(self, source: VisitRef, from_pad_m: float) -> None:
        self.trial.source = source[0]
        if not self.splittable:
            return
        prices = self.prices
        out_s: float = from_pad_m * self.chains.hops.pace_s_per_m
        round_trip: float = 2 * (prices.metre * from_pad_m + prices.second * out_s) + prices.sortie
        load_kg: float = min(source.tally.kg, self.limits.tank_kg)
        spraying: float = prices.metre * source.tally.metres + prices.second * source.tally.seconds
        carried_s: float = out_s + source.tally.seconds * load_kg / source.tally.kg / 2
        self.rest_price = self.haste * round_trip / load_kg
        self.kg_price = self.rest_price + spraying / source.tally.kg + prices.moment * carried_s

    def offer(self, index: cython.int, fee: float) -> None:
        """Try the work in a route, which charges a fee for it."""
        source: VisitRef = cython.address(self.trial.source)
        if not self.chains.places.covers[source.sweep, self.routes.all[index].place]:
            return
        room_kg: float = self.limits.tank_kg - self.routes.all[index].tally.kg
        if source.tally.kg <= room_kg:
            self.trial.from_high = self.splittable and self.dice.share() < 0.5
            self._scan(index, source, fee)
            return
        if not self.splittable or room_kg < 1e-3 * self.limits.tank_kg:
            return
        part = cython.declare(Visit)
        for end in range(2):
            self.trial.from_high = end
            if self.chains.take(source, room_kg - 1e-9, end, cython.address(part)):
                left_kg: float = source.tally.kg - part.tally.kg
                self._scan(index, cython.address(part), fee + left_kg * self.kg_price)

    def _scan(self, index: cython.int, part: VisitRef, fee: float) -> None:
        """Try every gap, both ways round, where even straight level hops could beat the best."""
        route: RouteRef = self.routes.all + index
        prices = self.prices
        pace: float = self.chains.hops.pace_s_per_m
        rounding_m: float = 0.5 * self.chains.hops.rounded
        # What a hop from or to the pad climbs, at the least.
        pad_m: float = self.chains.hops.pad_m
        pad_s: float = self.chains.hops.pad_s
        is_point: cython.bint = part.tally.metres == 0
        way = cython.declare(Visit)
        way = part[0]
        for _ in range(2 - is_point):
            own: float = fee + self.cost(cython.address(way.tally))
            carrying: float = prices.moment * way.tally.kg
            for at in range(1, route.count + 2):
                before: VisitRef = route.visits + at - 1
                after: VisitRef = before + 1
                dx: float = way.entry.x - before.exit.x
                dy: float = way.entry.y - before.exit.y
                in_m: float = sqrt(dx * dx + dy * dy) - rounding_m
                dx, dy = after.entry.x - way.exit.x, after.entry.y - way.exit.y
                hops_m: float = in_m + sqrt(dx * dx + dy * dy) - rounding_m
                pads: cython.int = (1 if at == 1 else 0) + (1 if at > route.count else 0)
                longer_s: float = hops_m * pace + pads * pad_s - after.hop.seconds
                least: float = (
                    own
                    + prices.metre * (hops_m + pads * pad_m - after.hop.metres)
                    + prices.second * longer_s
                    + prices.moment * after.aboard_kg * (longer_s + way.tally.seconds)
                    + carrying * (before.end_s + in_m * pace + (pad_s if at == 1 else 0.0))
                )
                if least >= self.best.score:
                    continue
                turns_s: float = self.chains.hops.turns_s(
                    cython.address(before.exit), cython.address(way.entry)
                )
                least += carrying * turns_s
                turns_s += self.chains.hops.turns_s(
                    cython.address(way.exit), cython.address(after.entry)
                )
                least += turns_s * (prices.second + prices.moment * after.aboard_kg)
                if least < self.best.score:
                    self._try(index, at, cython.address(way), fee)
            if not is_point:
                flip(cython.address(way))

    def _try(self, index: cython.int, at: cython.int, part: VisitRef, fee: float) -> None:
        route: RouteRef = self.routes.all + index
        tally: Tally = self.joined(route, at, part)
        score: float = fee + self.cost(cython.address(tally))
        score -= self.cost(cython.address(route.tally))
        if not score < self.best.score or (route.count > 0 and self.dice.share() < self.blink):
            return
        strain: float = self.limits.strain(cython.address(tally))
        if strain > 1:
            if not self.splittable:
                return
            # Guess the share that fits from the strain of the detour alone.
            start_s: float = route.visits[at - 1].end_s + part.hop.seconds
            tally.moment -= part.tally.moment + part.tally.kg * start_s
            tally.moment -= part.tally.seconds * route.visits[at].aboard_kg
            tally.seconds -= part.tally.seconds
            tally.waypoints -= part.tally.waypoints - 2
            tally.east, tally.north = route.tally.east, route.tally.north
            bare: float = self.limits.strain(cython.address(tally))
            if bare > 0.995 and route.count > 0:
                return
            score += (strain - 1) / max(strain - bare, 1e-9) * part.tally.kg * self.rest_price
            if score >= self.best.score:
                return
        self.best.score, self.best.route, self.best.index = score, index, at
        self.best.place, self.best.visit = route.place, part[0]
        self.best.from_high = self.trial.from_high
        if self.splittable:
            self.best.source = self.trial.source

    def joined(self, route: RouteRef, at: cython.int, part: VisitRef) -> Tally:
        """The route's tally with a visit put in before another. Sets the hop into that visit.

        It takes for ever if it leaves the range.
        """
        before: VisitRef = route.visits + at - 1
        after: VisitRef = before + 1
        start, entry = cython.address(before.exit), cython.address(part.entry)
        leaving, end = cython.address(part.exit), cython.address(after.entry)
        part.hop = self.routes.hops.hop(start, entry)
        onward: Hop = self.routes.hops.hop(leaving, end)
        if self.chains.places.strays(
            route.place, start, entry, part.hop.metres
        ) or self.chains.places.strays(route.place, leaving, end, onward.metres):
            onward.seconds = INFINITY
        longer_s: float = part.hop.seconds + part.tally.seconds + onward.seconds - after.hop.seconds
        tally: Tally = route.tally
        tally.metres += part.hop.metres + part.tally.metres + onward.metres - after.hop.metres
        tally.seconds += longer_s
        tally.kg += part.tally.kg
        tally.moment += part.tally.kg * (before.end_s + part.hop.seconds) + part.tally.moment
        tally.moment += longer_s * after.aboard_kg
        tally.east += part.tally.east - part.tally.kg * route.visits[0].exit.x
        tally.north += part.tally.north - part.tally.kg * route.visits[0].exit.y
        tally.waypoints += part.hop.waypoints + part.tally.waypoints + onward.waypoints
        tally.waypoints -= after.hop.waypoints
        return tally

    def trim(self) -> bool:
        """Shorten the best visit until its route is within limits; False if nothing fits."""
        route: RouteRef = self.routes.all + self.best.route
        visit: VisitRef = cython.address(self.best.visit)
        tally: Tally = self.joined(route, self.best.index, visit)
        over: float = self.limits.strain(cython.address(tally))
        if over <= 1:
            return True
        under: float = self.limits.strain(cython.address(route.tally))
        under_kg: float = 0.0
        over_kg: float = visit.tally.kg
        source: VisitRef = cython.address(self.best.source)
        backward: cython.bint = visit.backward
        found: cython.bint = False
        part = cython.declare(Visit)
        for attempt in range(24):
            # False position, kept off the ends as the strain jumps at each turn.
            share: float = min(max((0.9995 - under) / (over - under), 0.1), 0.9)
            kg: float = under_kg + (share if found or attempt < 2 else 0.5) * (over_kg - under_kg)
            if not self.chains.take(source, kg, self.best.from_high, cython.address(part)):
                under_kg = kg
                continue
            if backward:
                flip(cython.address(part))
            tally = self.joined(route, self.best.index, cython.address(part))
            strain: float = self.limits.strain(cython.address(tally))
            if not strain <= 1:
                over, over_kg = strain if strain < INFINITY else over, kg
            else:
                under, under_kg, found = strain, kg, True
                visit[0] = part
            if (found and under > 0.998) or (attempt > 5 and (found or route.count > 0)):
                break
        return bool(found)
