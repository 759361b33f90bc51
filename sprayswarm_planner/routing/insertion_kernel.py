"""The cheapest insertion of some work into a route, or of as much of it as fits."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memset
from cython.cimports.sprayswarm_planner.airspace.types import Hop
from cython.cimports.sprayswarm_planner.routing.chains_kernel import flip, square_to_box
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.random_kernel import Random
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.types import (
    Gap,
    GapRef,
    Insertion,
    Piece,
    PieceRef,
    Prices,
    RouteRef,
    Tally,
    TallyRef,
    Visit,
    VisitRef,
)

from sprayswarm_planner.routing.problem import Problem

MAX_PIECES = cython.declare(cython.int, 32)
MAX_GAPS = cython.declare(cython.int, 256)
"""With so many pieces or gaps listed, they are priced before any more are added."""


class Inserter:
    """To insert work, `consider` it, `offer` it to routes, `choose`, and then read `best`.

    Pricing a hop exactly is slow. So an offer only lists each gap of the route with a lower bound
    on its cost, and `choose` prices the gaps in order of their bounds until none can win.

    Work that does not fit is charged what it would cost to spray, plus `leftover_share` of its
    part of a round trip. At 1, any room in a tank is worth a detour, and near 0 none is. Each gap
    is overlooked with the chance `blink_chance`.
    """

    def __init__(self, problem: Problem, routes: Routes, limits: Limits, random: Random) -> None:
        self.routes, self.chains, self.limits, self.random = routes, routes.chains, limits, random
        self.splittable, self.blink_chance, self.leftover_share = problem.splittable, 0.0, 1.0
        self.prices = Prices(metre=0, second=0, moment=0, sortie=0)
        nowhere = cython.declare(Insertion)
        memset(cython.address(nowhere), 0, cython.sizeof(Insertion))
        self.best, self.gap_count = nowhere, 0
        self.pieces = cython.cast(PieceRef, calloc(MAX_PIECES, cython.sizeof(Piece)))
        self.gaps = cython.cast(GapRef, calloc(MAX_GAPS, cython.sizeof(Gap)))
        if self.pieces == cython.NULL or self.gaps == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.pieces)
        free(self.gaps)

    def cost(self, tally: TallyRef) -> float:
        prices = self.prices
        return float(
            prices.metre * tally.metres
            + prices.second * tally.seconds
            + prices.moment * tally.moment
        )

    def consider(self, source: VisitRef) -> None:
        """Make this the work on offer. Its first pieces are the whole of it, each way round."""
        self.source, self.piece_count = source, 0
        self.ways = 1 if source.tally.metres == 0 else 2
        self.pieces[0].visit = source[0]
        self._add_piece(self.splittable and self.random.uniform() < 0.5)
        if not self.splittable:
            return
        prices = self.prices
        from_pad_m: float = self.routes.stops.from_pad_m(source)
        out_s: float = from_pad_m * self.chains.hops.pace_s_per_m
        round_trip: float = 2 * (prices.metre * from_pad_m + prices.second * out_s) + prices.sortie
        load_kg: float = min(source.tally.kg, self.limits.tank_kg)
        spraying: float = prices.metre * source.tally.metres + prices.second * source.tally.seconds
        carried_s: float = out_s + source.tally.seconds * load_kg / source.tally.kg / 2
        self.rest_price = self.leftover_share * round_trip / load_kg
        self.kg_price = self.rest_price + spraying / source.tally.kg + prices.moment * carried_s

    def _add_piece(self, from_high: bool) -> None:
        """Count in the piece that has just been written, and add it the other way round."""
        piece: PieceRef = self.pieces + self.piece_count
        piece.from_high = from_high
        if self.ways == 2:
            piece[1] = piece[0]
            flip(cython.address(piece[1].visit))
        self.piece_count += self.ways

    def offer(self, index: cython.int, fee: float) -> None:
        """List a route's gaps for the work, or for what fits of either end. It charges a fee."""
        source: VisitRef = self.source
        if not self.chains.places.covers[source.sweep, self.routes.all[index].place]:
            return
        room_kg: float = self.limits.tank_kg - self.routes.all[index].tally.kg
        if source.tally.kg <= room_kg:
            self._list_gaps(index, 0, fee, 1)
            return
        if not self.splittable or room_kg < 1e-3 * self.limits.tank_kg:
            return
        for end in range(2):
            if self.piece_count + self.ways > MAX_PIECES:
                self.choose()
                self.piece_count = self.ways
            part: VisitRef = cython.address(self.pieces[self.piece_count].visit)
            if self.chains.take(source, room_kg - 1e-9, end, part):
                self._add_piece(end == 1)
                left: float = (source.tally.kg - part.tally.kg) * self.kg_price
                self._list_gaps(index, self.piece_count - self.ways, fee + left, 1)

    def offer_distant(self, index: cython.int) -> None:
        """Offer whole work to an unchanged route: only to its two ends, if the rest is too far."""
        source: VisitRef = self.source
        route: RouteRef = self.routes.all + index
        if not self.chains.places.covers[source.sweep, route.place]:
            return
        per_m: float = self.prices.metre + self.prices.second * self.chains.hops.pace_s_per_m
        detour_m: float = (self.best.score - self.cost(cython.address(source.tally))) / per_m
        detour_m += source.tally.metres
        # The points within a given detour of a hop fill an ellipse, and this is its half-width.
        square_m2: float = detour_m * (detour_m + 2 * route.longest_hop_m) / 4
        away_m2: float = square_to_box(cython.address(route.box), source.entry.x, source.entry.y)
        self._list_gaps(index, 0, 0.0, route.count if away_m2 > square_m2 else 1)

    def _list_gaps(
        self, index: cython.int, piece: cython.int, fee: float, step: cython.int
    ) -> None:
        """List every `step`th gap of a route where straight, level hops could beat the best."""
        route: RouteRef = self.routes.all + index
        prices = self.prices
        pace: float = self.chains.hops.pace_s_per_m
        rounding_m: float = 0.5 * self.chains.hops.rounded
        for way in range(piece, piece + self.ways):
            part: VisitRef = cython.address(self.pieces[way].visit)
            own: float = fee + self.cost(cython.address(part.tally))
            carrying: float = prices.moment * part.tally.kg
            at: cython.int = 1
            while at <= route.count + 1:
                after: VisitRef = route.visits + at
                before: VisitRef = after - 1
                dx: float = part.entry.x - before.exit.x
                dy: float = part.entry.y - before.exit.y
                in_m: float = sqrt(dx * dx + dy * dy) - rounding_m
                dx, dy = after.entry.x - part.exit.x, after.entry.y - part.exit.y
                hops_m: float = in_m + sqrt(dx * dx + dy * dy) - rounding_m
                hops_s: float = hops_m * pace
                in_s: float = in_m * pace
                if at == 1:
                    hops_m += self.chains.hops.pad_m
                    hops_s += self.chains.hops.pad_s
                    in_s += self.chains.hops.pad_s
                if at > route.count:
                    hops_m += self.chains.hops.pad_m
                    hops_s += self.chains.hops.pad_s
                longer_s: float = hops_s - after.hop.seconds
                bound: float = (
                    own
                    + prices.metre * (hops_m - after.hop.metres)
                    + prices.second * longer_s
                    + prices.moment * after.aboard_kg * (longer_s + part.tally.seconds)
                    + carrying * (before.end_s + in_s)
                )
                if bound < self.best.score:
                    gap: GapRef = self.gaps + self.gap_count
                    gap.bound, gap.fee, gap.route, gap.index = bound, fee, index, at
                    gap.piece, gap.lacks_turns = way, self.chains.hops.quarter_s > 0
                    self.gap_count += 1
                    if self.gap_count == MAX_GAPS:
                        self.choose()
                at += step

    def choose(self) -> None:
        """Price the listed gaps, the lowest bound first, and keep the cheapest in `best`."""
        gaps: GapRef = self.gaps
        count: cython.int = self.gap_count
        while count > 0:
            lowest: cython.int = 0
            least: float = INFINITY
            for i in range(count):
                lowest = i if gaps[i].bound < least else lowest
                least = min(least, gaps[i].bound)
            if not least < self.best.score:
                break
            if gaps[lowest].lacks_turns:
                self._add_turns(gaps + lowest)
            else:
                self._try(gaps + lowest)
                count -= 1
                gaps[lowest] = gaps[count]
        self.gap_count = 0

    def _add_turns(self, gap: GapRef) -> None:
        """Raise a gap's bound by the least time that the turns of its two hops take."""
        after: VisitRef = self.routes.all[gap.route].visits + gap.index
        part: VisitRef = cython.address(self.pieces[gap.piece].visit)
        start, entry = cython.address((after - 1).exit), cython.address(part.entry)
        turns_s: float = self.chains.hops.turns_s(start, entry)
        gap.bound += self.prices.moment * part.tally.kg * turns_s
        turns_s += self.chains.hops.turns_s(cython.address(part.exit), cython.address(after.entry))
        gap.bound += turns_s * (self.prices.second + self.prices.moment * after.aboard_kg)
        gap.lacks_turns = False

    def _try(self, gap: GapRef) -> None:
        """Price a gap exactly, and make it the best if it is."""
        route: RouteRef = self.routes.all + gap.route
        if route.count > 0 and self.random.uniform() < self.blink_chance:
            return
        at: cython.int = gap.index
        part: VisitRef = cython.address(self.pieces[gap.piece].visit)
        tally: Tally = self.joined(route, at, part)
        score: float = gap.fee + self.cost(cython.address(tally))
        score -= self.cost(cython.address(route.tally))
        if not score < self.best.score:
            return
        strain: float = self.limits.strain(cython.address(tally))
        if strain > 1:
            if not self.splittable:
                return
            # Estimate the share that fits from the strain of the detour alone.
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
        self.best.score, self.best.route, self.best.index = score, gap.route, at
        self.best.place, self.best.visit = route.place, part[0]
        self.best.from_high, self.best.source = self.pieces[gap.piece].from_high, self.source

    def joined(self, route: RouteRef, at: cython.int, part: VisitRef) -> Tally:
        """Return the tally that a route would have with a visit inserted at an index.

        This also sets the hop into that visit. The time is infinite if a hop leaves the range.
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
        """Shorten the best visit until its route is within limits. Return whether it is."""
        route: RouteRef = self.routes.all + self.best.route
        visit: VisitRef = cython.address(self.best.visit)
        tally: Tally = self.joined(route, self.best.index, visit)
        over: float = self.limits.strain(cython.address(tally))
        if over <= 1:
            return True
        under: float = self.limits.strain(cython.address(route.tally))
        under_kg: float = 0.0
        over_kg: float = visit.tally.kg
        source: VisitRef = self.best.source
        backward: cython.bint = visit.backward
        found: cython.bint = False
        part = cython.declare(Visit)
        for attempt in range(24):
            # This is the method of false position. It keeps off the ends of the interval, since
            # the strain jumps at each turn.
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
