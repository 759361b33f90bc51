"""The work that is out of every route, between a ruin and its repair."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import ceil, floor
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains, flip
from cython.cimports.sprayswarm_planner.routing.places_kernel import Stops
from cython.cimports.sprayswarm_planner.routing.random_kernel import Random
from cython.cimports.sprayswarm_planner.routing.routes_kernel import make_room
from cython.cimports.sprayswarm_planner.routing.types import Route, Visit, VisitRef


class Unrouted:
    """Holds forward visits from index 0. The last of them is the next to be inserted."""

    def __init__(self, chains: Chains, stops: Stops, random: Random) -> None:
        self.chains, self.stops, self.random = chains, stops, random
        work = cython.declare(Route)
        memset(cython.address(work), 0, cython.sizeof(Route))
        self.work = work

    def __dealloc__(self) -> None:
        free(self.work.visits)

    def add(self, visit: VisitRef) -> None:
        make_room(cython.address(self.work), self.work.count + 1)
        self.work.visits[self.work.count] = visit[0]
        if visit.backward:
            flip(self.work.visits + self.work.count)
        self.work.count += 1

    def drop_last(self) -> None:
        self.work.count -= 1

    def fuse(self) -> None:
        """Join the pieces that meet end to end on a sweep."""
        visits: VisitRef = self.work.visits
        for i in range(self.work.count - 1, 0, -1):
            for j in range(i):
                a: VisitRef = visits + i
                b: VisitRef = visits + j
                if a.sweep == b.sweep and (a.high == b.low or b.high == a.low):
                    self.chains.cut(a.sweep, min(a.low, b.low), max(a.high, b.high), b)
                    self.work.count -= 1
                    a[0] = visits[self.work.count]
                    break

    def chop(self, cuts: cython.int) -> None:
        """Cut pieces between passes, at random, so that the parts can go separate ways."""
        upper = cython.declare(Visit)
        chance: float = self.random.uniform()
        i: cython.int = 0
        while i < self.work.count and cuts > 0:
            visit: VisitRef = self.work.visits + i
            gaps = cython.cast(cython.int, ceil(visit.high) - floor(visit.low) - 1)
            if gaps == 0 or self.random.uniform() > chance:
                i += 1
                continue
            at: float = floor(visit.low) + 1 + self.random.below(gaps)
            self.chains.cut(visit.sweep, at, visit.high, cython.address(upper))
            self.chains.cut(visit.sweep, visit.low, at, visit)
            self.add(cython.address(upper))
            cuts -= 1

    def shuffle(self) -> None:
        """Order the work at random, heaviest first, farthest first or nearest first.

        The odds are 4 to 4 to 2 to 1, as in Christiaens and Vanden Berghe's method.
        """
        visits: VisitRef = self.work.visits
        draw: cython.int = self.random.below(11)
        for i in range(self.work.count):
            # Out of a route a visit has no time, so `end_s` is free to hold the key.
            if draw < 4:
                visits[i].end_s = self.random.uniform()
            elif draw < 8:
                visits[i].end_s = visits[i].tally.kg + 1e-6 * self.random.uniform()
            else:
                visits[i].end_s = self.stops.from_pad_m(visits + i) * (1 if draw < 10 else -1)

    def bring_next(self) -> None:
        """Move the work that comes first in that order to the end. Most repairs end early."""
        visits: VisitRef = self.work.visits
        last: cython.int = self.work.count - 1
        top: cython.int = last
        key: float = visits[last].end_s
        for i in range(last):
            top = i if visits[i].end_s > key else top
            key = max(key, visits[i].end_s)
        if top != last:
            visits[top], visits[last] = visits[last], visits[top]
