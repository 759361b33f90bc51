"""Ruin: take strings of work out of the routes near one place.

This is Christiaens and Vanden Berghe's string removal, for strings of visits or of passes.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, floor
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.routing.chains_kernel import square_to_box
from cython.cimports.sprayswarm_planner.routing.pool_kernel import Pool
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.types import Nearest, NearestRef, RouteRef, VisitRef

from sprayswarm_planner.routing.problem import Problem

MEAN_TAKEN = cython.declare(cython.double, 12.0)
LONGEST_STRING = cython.declare(cython.double, 16.0)
MOST_STRINGS = cython.declare(cython.int, 20)
BY_PASS_CHANCE = cython.declare(cython.double, 0.7)
GATHER_CHANCE = cython.declare(cython.double, 0.1)
CHOP_CHANCE = cython.declare(cython.double, 0.3)


class Ruin:
    """`mean_count` is the number of visits in an average route."""

    def __init__(self, problem: Problem, routes: Routes, pool: Pool) -> None:
        self.routes, self.pool, self.chains, self.dice = routes, pool, pool.chains, pool.dice
        self.splittable, self.tank_kg = problem.splittable, problem.tank_kg
        self.mean_count, self.near_count = 1.0, 0
        self.near = cython.cast(NearestRef, calloc(MOST_STRINGS, cython.sizeof(Nearest)))
        if self.near == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.near)

    def strike(self) -> None:
        self.pool.work.count = 0
        longest: float = min(LONGEST_STRING, self.mean_count)
        if not self.splittable:
            most: float = min(4 * MEAN_TAKEN / (1 + longest) - 1, MOST_STRINGS)
            self._find_near(1 + cython.cast(cython.int, self.dice.share() * most))
            for i in range(self.near_count):
                self._take_visits(self.near[i], longest)
            return

        # Cut work is slow to place, so small ruins, and many, do best.
        strings: cython.int = 1 + self.dice.below(3)
        self._find_near(strings + 1)
        by_pass: cython.bint = self.dice.share() < BY_PASS_CHANCE
        passes: cython.int = 2 << self.dice.below(3)
        for i in range(self.near_count):
            if i >= strings:  # Spared, but open to take work.
                self.routes.touch(self.near[i].route)
            elif by_pass:
                self._take_passes(self.near[i], passes)
            else:
                self._take_visits(self.near[i], min(longest, 3.0))
        draw: float = self.dice.share()
        if draw < GATHER_CHANCE:
            self._gather(INFINITY if draw < 0.002 else 2 * self.tank_kg)
        self.pool.fuse()
        if draw > 1 - CHOP_CHANCE:
            self.pool.chop()

    def _find_near(self, wanted: cython.int) -> None:
        """List the routes that come nearest to a random point of the work, nearest first."""
        route: RouteRef = self.routes.all + self.dice.below(self.routes.count)
        while route.count == 0:
            route = self.routes.all + self.dice.below(self.routes.count)
        seed: VisitRef = route.visits + 1 + self.dice.below(route.count)
        position: float = seed.low + self.dice.share() * (seed.high - seed.low)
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
            if square_to_box(cython.address(visit.box), x, y) >= best.square_m2:
                continue
            first = cython.cast(cython.int, visit.low)
            for link in range(first, cython.cast(cython.int, ceil(visit.high))):
                square_m2: float = self.chains.square_to(link, x, y)
                if square_m2 < best.square_m2:
                    best.square_m2, best.index, best.link = square_m2, at, link
        return best

    def _take_visits(self, near: Nearest, longest: float) -> None:
        """Take a string of visits round the nearest, half the time sparing some in its middle."""
        count: cython.int = self.routes.all[near.route].count
        taken = 1 + cython.cast(cython.int, self.dice.share() * min(longest + 0.5, count))
        spared: cython.int = 0
        if 1 < taken < count and self.dice.share() < 0.5:
            spared = 1
            while taken + spared < count and self.dice.share() > 0.1:
                spared += 1
        earliest: cython.int = max(near.index - taken - spared + 1, 1)
        latest: cython.int = min(near.index, count - taken - spared + 1)
        start: cython.int = earliest + self.dice.below(latest - earliest + 1)
        ahead: cython.int = 1 + self.dice.below(taken - 1) if spared else taken
        self.take(near.route, start + ahead + spared, taken - ahead)
        self.take(near.route, start, ahead)

    def _take_passes(self, near: Nearest, longest: cython.int) -> None:
        """Take a string of passes round the nearest, cutting the visits at its ends."""
        others: cython.int = self.dice.below(longest)
        after: cython.int = self.dice.below(others + 1)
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
        """End a visit so many passes later (step 1) or earlier (-1) than one; give its index."""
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
                self.pool.add(self.routes.all[index].visits + i)
            self.routes.remove(index, at, count)

    def _gather(self, heaviest_kg: float) -> None:
        """Take all the rest of one plot in the pool, so that it may be swept another way."""
        sweep: cython.int = self.pool.work.visits[0].sweep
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
