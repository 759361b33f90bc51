"""The ruin step, which takes strings of work out of the routes near one place.

This is Christiaens and Vanden Berghe's string removal, for strings of visits or of passes.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, floor, sqrt
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.airspace.types import Pose
from cython.cimports.sprayswarm_planner.routing.chains_kernel import square_to_box
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.types import Nearest, NearestRef, RouteRef, VisitRef
from cython.cimports.sprayswarm_planner.routing.unrouted_kernel import Unrouted

from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Problem

MOST_ROUTES = cython.declare(cython.int, 24)
"""The most routes that one ruin can reach."""


def apart_m(a: Pose, b: Pose) -> float:
    return float(sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)))


class Ruin:
    """`mean_count` is the number of visits in an average route, and `hop_m` an average hop."""

    def __init__(
        self,
        problem: Problem,
        routes: Routes,
        unrouted: Unrouted,
        limits: Limits,
        parameters: SearchParameters,
    ) -> None:
        self.routes, self.unrouted, self.limits = routes, unrouted, limits
        self.chains, self.random = unrouted.chains, unrouted.random
        self.mean_removed, self.longest_string = parameters.mean_removed, parameters.longest_string
        self.split_string_chance = parameters.split_string_chance
        self.split_string_end_chance = parameters.split_string_end_chance
        self.most_cut_strings = parameters.most_cut_strings
        self.longest_cut_string = parameters.longest_cut_string
        self.pass_string_doublings = parameters.pass_string_doublings
        self.pass_string_chance = parameters.pass_string_chance
        self.whole_plot_chance = parameters.whole_plot_chance
        self.large_plot_tanks = parameters.large_plot_tanks
        self.chop_chance, self.most_chops = parameters.chop_chance, parameters.most_chops
        self.tail_exchange_chance = parameters.tuning_for(problem).tail_exchange_chance
        self.divide_chance = parameters.divide_chance
        self.spared_routes = parameters.spared_routes
        self.tail_overload = parameters.tail_overload
        self.tail_detour_hops = parameters.tail_detour_hops
        self.mean_count, self.hop_m, self.near_count = 1.0, 0.0, 0
        self.near = cython.cast(NearestRef, calloc(MOST_ROUTES, cython.sizeof(Nearest)))
        if self.near == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.near)

    def remove_whole_work(self) -> None:
        """Remove a string of visits from each of some neighbouring routes."""
        self.unrouted.work.count = 0
        longest: float = min(self.longest_string, self.mean_count)
        most: float = min(4 * self.mean_removed / (1 + longest) - 1, MOST_ROUTES)
        strings: cython.int = 1 + cython.cast(cython.int, self.random.uniform() * most)
        crosses: cython.bint = self.random.uniform() < self.tail_exchange_chance
        self._find_near(max(strings, 2) if crosses else strings)
        if crosses and self._exchange_tails():
            strings = self.near_count
        elif self.random.uniform() < self.divide_chance:
            self._divide()
        for i in range(min(self.near_count, strings)):
            self._take_visits(self.near[i], longest)
            self._relieve(self.near[i])

    def remove_cut_work(self) -> None:
        """Remove a few short strings. Work that may be cut is slow to insert, so these do best."""
        self.unrouted.work.count = 0
        strings: cython.int = 1 + self.random.below(self.most_cut_strings)
        self._find_near(strings + self.spared_routes)
        if self.random.uniform() < self.divide_chance:
            self._divide()
        elif self.random.uniform() < self.tail_exchange_chance and self._exchange_tails():
            for i in range(2):
                self._relieve(self.near[i])
            for i in range(self.near_count):
                self.routes.touch(self.near[i].route)
            return
        by_pass: cython.bint = self.random.uniform() < self.pass_string_chance
        passes: cython.int = 2 << self.random.below(self.pass_string_doublings)
        for i in range(self.near_count):
            if i >= strings:  # This route loses nothing, but may take work.
                self.routes.touch(self.near[i].route)
            elif by_pass:
                self._take_passes(self.near[i], passes)
            else:
                self._take_visits(self.near[i], min(self.mean_count, self.longest_cut_string))
        draw: float = self.random.uniform()
        if draw < self.whole_plot_chance:
            self._gather(self.large_plot_tanks * self.limits.tank_kg)
        self.unrouted.fuse()
        if draw > 1 - self.chop_chance:
            self.unrouted.chop(self.most_chops)

    def _exchange_tails(self) -> bool:
        """Cross the two nearest routes where they meet (2-opt*), if some way of it is promising.

        Each is cut before or after its nearest visit. The head of the first goes on as the tail
        of the second, or as its head reversed. Return whether they were crossed.
        """
        if self.near_count < 2:
            return False
        one: RouteRef = self.routes.all + self.near[0].route
        other: RouteRef = self.routes.all + self.near[1].route
        if one.place != other.place:
            return False
        most_kg: float = (1 + self.tail_overload) * self.limits.tank_kg
        first: cython.int = self.random.below(8)
        for turn in range(8):
            way: cython.int = first ^ turn
            at: cython.int = self.near[0].index + (way & 1)
            other_at: cython.int = self.near[1].index + (way >> 1 & 1)
            a: VisitRef = one.visits + at
            b: VisitRef = other.visits + other_at
            reverses: cython.bint = way >= 4
            kg: float = other.tally.kg - b.aboard_kg if reverses else b.aboard_kg
            kg += one.tally.kg - a.aboard_kg
            if max(kg, one.tally.kg + other.tally.kg - kg) > most_kg:
                continue
            onward = (b - 1).exit if reverses else b.entry
            back = b.entry if reverses else (b - 1).exit
            detour_m: float = apart_m((a - 1).exit, onward) + apart_m(back, a.entry)
            detour_m -= apart_m((a - 1).exit, a.entry) + apart_m(back, onward)
            if detour_m > self.tail_detour_hops * self.hop_m or detour_m == 0:
                continue
            if reverses:
                self.routes.reverse(self.near[1].route)
                other_at = other.count + 2 - other_at
            self.routes.exchange_tails(self.near[0].route, at, self.near[1].route, other_at)
            self.near[0].index, self.near[1].index = min(at, one.count), min(other_at, other.count)
            return True
        return False

    def _divide(self) -> None:
        """Make two sorties of the nearest route, so that each carries less."""
        index: cython.int = self.near[0].route
        at: cython.int = self.near[0].index
        if at < self.routes.all[index].count:
            vacant: cython.int = self.routes.vacant()
            self.routes.station(vacant, self.routes.all[index].place)
            self.routes.exchange_tails(index, at + 1, vacant, 1)

    def _relieve(self, near: Nearest) -> None:
        """Take further visits from a route that an exchange of tails has left over its tank."""
        route: RouteRef = self.routes.all + near.route
        while route.tally.kg > self.limits.tank_kg:
            at: cython.int = near.index - self.random.below(2)
            self.take(near.route, max(min(at, route.count), 1), 1)

    def _find_near(self, wanted: cython.int) -> None:
        """List the routes that come nearest to a random point of the work, nearest first."""
        route: RouteRef = self.routes.all + self.random.below(self.routes.count)
        while route.count == 0:
            route = self.routes.all + self.random.below(self.routes.count)
        seed: VisitRef = route.visits + 1 + self.random.below(route.count)
        position: float = seed.low + self.random.uniform() * (seed.high - seed.low)
        link = cython.cast(cython.int, min(position, ceil(seed.high) - 1))
        along_m: float = (position - link) * self.chains.links[link].metres
        x: float = self.chains.links[link].start.x + along_m * self.chains.links[link].start.east
        y: float = self.chains.links[link].start.y + along_m * self.chains.links[link].start.north

        self.near_count = 0
        within_m2: float = INFINITY
        for index in range(self.routes.count):
            route = self.routes.all + index
            if route.count == 0 or square_to_box(cython.address(route.box), x, y) >= within_m2:
                continue
            found: Nearest = self._nearest(index, x, y, within_m2)
            if found.square_m2 >= within_m2:
                continue
            self.near_count = min(self.near_count + 1, wanted)
            slot: cython.int = self.near_count - 1
            while slot > 0 and self.near[slot - 1].square_m2 > found.square_m2:
                self.near[slot] = self.near[slot - 1]
                slot -= 1
            self.near[slot] = found
            if self.near_count == wanted:
                within_m2 = self.near[wanted - 1].square_m2

    def _nearest(self, index: cython.int, x: float, y: float, within_m2: float) -> Nearest:
        best = cython.declare(Nearest)
        best.square_m2, best.route, best.index, best.link = within_m2, index, 0, 0
        for at in range(1, self.routes.all[index].count + 1):
            visit: VisitRef = self.routes.all[index].visits + at
            square_m2: float = square_to_box(cython.address(visit.box), x, y)
            if square_m2 >= best.square_m2:
                continue
            if visit.tally.metres == 0:  # A point is its own box.
                best.square_m2, best.index = square_m2, at
                continue
            first = cython.cast(cython.int, visit.low)
            for link in range(first, cython.cast(cython.int, ceil(visit.high))):
                square_m2 = self.chains.square_to(link, x, y)
                if square_m2 < best.square_m2:
                    best.square_m2, best.index, best.link = square_m2, at, link
        return best

    def _take_visits(self, near: Nearest, longest: float) -> None:
        """Take a string of visits round the nearest, by chance sparing some in its middle."""
        count: cython.int = self.routes.all[near.route].count
        if count == 0:
            return
        taken = 1 + cython.cast(cython.int, self.random.uniform() * min(longest + 0.5, count))
        spared: cython.int = 0
        if 1 < taken < count and self.random.uniform() < self.split_string_chance:
            spared = 1
            while taken + spared < count and self.random.uniform() > self.split_string_end_chance:
                spared += 1
        earliest: cython.int = max(near.index - taken - spared + 1, 1)
        latest: cython.int = min(near.index, count - taken - spared + 1)
        start: cython.int = earliest + self.random.below(latest - earliest + 1)
        ahead: cython.int = 1 + self.random.below(taken - 1) if spared else taken
        self.take(near.route, start + ahead + spared, taken - ahead)
        self.take(near.route, start, ahead)

    def _take_passes(self, near: Nearest, longest: cython.int) -> None:
        """Take a string of passes round the nearest, cutting the visits at its ends."""
        others: cython.int = self.random.below(longest)
        after: cython.int = self.random.below(others + 1)
        last: cython.int = self._split_beside(near.route, near.index, near.link, after, 1)
        count: cython.int = self.routes.all[near.route].count
        first: cython.int = self._split_beside(
            near.route, near.index, near.link, others - after, -1
        )
        last += self.routes.all[near.route].count - count
        self.take(near.route, first, last - first + 1)

    def _split_beside(
        self,
        index: cython.int,
        at: cython.int,
        link: cython.int,
        passes: cython.int,
        step: cython.int,
    ) -> cython.int:
        """End a visit so many passes later (step 1) or earlier (-1) than one. Return its index."""
        route: RouteRef = self.routes.all + index
        edge: float = 0.0
        inside: cython.bint = True
        while True:
            visit: VisitRef = route.visits + at
            if visit.backward == (step < 0):
                edge = (link if inside else floor(visit.low)) + 1 + passes
                beyond: float = edge - ceil(visit.high)
            else:
                edge = (link if inside else ceil(visit.high) - 1) - passes
                beyond = floor(visit.low) - edge
            if beyond < 0:
                self.routes.split(index, at, edge)
                return at if step > 0 else at + 1
            if beyond == 0 or not 1 <= at + step <= route.count:
                return at
            at, passes, inside = at + step, cython.cast(cython.int, beyond) - 1, False

    def take(self, index: cython.int, at: cython.int, count: cython.int) -> None:
        if count > 0:
            for i in range(at, at + count):
                self.unrouted.add(self.routes.all[index].visits + i)
            self.routes.remove(index, at, count)

    def _gather(self, heaviest_kg: float) -> None:
        """Take all the rest of one plot that has lost work, so that it may be swept another way."""
        sweep: cython.int = self.unrouted.work.visits[0].sweep
        whole: VisitRef = self.chains.wholes + sweep
        if whole.tally.kg > heaviest_kg:
            return
        for index in range(self.routes.count):
            route: RouteRef = self.routes.all + index
            if route.box.west > whole.box.east or route.box.east < whole.box.west:
                continue
            for at in range(route.count, 0, -1):
                if route.visits[at].sweep == sweep:
                    self.take(index, at, 1)
