"""The routes of one antibody while it changes, with an undo and a copy of the best so far."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import abort, free, realloc
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.sprayswarm_planner.airspace.types import Ints
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains, flip
from cython.cimports.sprayswarm_planner.routing.memo_kernel import HopMemo
from cython.cimports.sprayswarm_planner.routing.places_kernel import Stops
from cython.cimports.sprayswarm_planner.routing.types import (
    BoxRef,
    Route,
    RouteRef,
    Tally,
    Visit,
    VisitRef,
)

from sprayswarm_planner.model.trajectory import Floats


def make_room(route: RouteRef, count: cython.int) -> None:
    if route.room < count + 2:
        route.room = 2 * count + 4
        size: cython.size_t = route.room * cython.sizeof(Visit)
        route.visits = cython.cast(VisitRef, realloc(route.visits, size))
        if route.visits == cython.NULL:
            abort()


def copy_route(source: RouteRef, target: RouteRef) -> None:
    if source.stamp != target.stamp:
        make_room(target, source.count)
        memcpy(target.visits, source.visits, (source.count + 2) * cython.sizeof(Visit))
        target.count, target.stamp, target.place = source.count, source.stamp, source.place
        target.tally, target.box = source.tally, source.box
        target.longest_hop_m = source.longest_hop_m


def tally_up(route: RouteRef) -> None:
    """Sum a route's visits. The liquid of each is carried for all the time before it."""
    total = cython.declare(Tally)
    memset(cython.address(total), 0, cython.sizeof(Tally))
    for i in range(1, route.count + 2):
        visit: VisitRef = route.visits + i
        total.seconds += visit.hop.seconds
        total.moment += visit.tally.kg * total.seconds + visit.tally.moment
        total.seconds += visit.tally.seconds
        total.metres += visit.hop.metres + visit.tally.metres
        total.waypoints += visit.hop.waypoints + visit.tally.waypoints
        total.east += visit.tally.east
        total.north += visit.tally.north
        visit.end_s = total.seconds
    for i in range(route.count, 0, -1):
        total.kg += route.visits[i].tally.kg
        route.visits[i].aboard_kg = total.kg
    total.east -= total.kg * route.visits[0].exit.x
    total.north -= total.kg * route.visits[0].exit.y
    route.tally = total


class Routes:
    """Slots for routes, some of them empty. Changes stand only once they are committed."""

    def __init__(self, chains: Chains, stops: Stops, hops: HopMemo) -> None:
        self.chains, self.stops, self.hops = chains, stops, hops
        self.all = self.saved = self.kept = cython.NULL
        self.touched = cython.NULL
        self.count = self.room = self.touched_count = self.kept_count = self.stamp = 0
        self.last_vacant = 0

    def __dealloc__(self) -> None:
        for i in range(self.room):
            free(self.all[i].visits)
            free(self.saved[i].visits)
            free(self.kept[i].visits)
        free(self.all)
        free(self.saved)
        free(self.kept)
        free(self.touched)

    def load(self, genes: cython.double[:, ::1]) -> None:
        """Take on the routes of an antibody."""
        self.clear()
        visit = cython.declare(Visit)
        index: cython.int = 0
        for i in range(genes.shape[0]):
            if i == 0 or genes[i, 0] != genes[i - 1, 0]:
                index = self.vacant()
                self.station(index, cython.cast(cython.int, genes[i, 5]))
            sweep = cython.cast(cython.int, genes[i, 1])
            self.chains.cut(sweep, genes[i, 2], genes[i, 3], cython.address(visit))
            self.chains.bound(cython.address(visit))
            if genes[i, 4]:
                flip(cython.address(visit))
            self.insert(index, self.all[index].count + 1, cython.address(visit))
        self.commit()

    def genes(self, routes: RouteRef, count: cython.int) -> Floats:
        """Return the genes of an antibody with these routes, either `all` or `kept`."""
        row: cython.int = 0
        for index in range(count):
            row += routes[index].count
        genes = np.empty((row, 6))
        rows: cython.double[:, ::1] = genes
        row = 0
        for index in range(count):
            for i in range(1, routes[index].count + 1):
                visit: VisitRef = routes[index].visits + i
                rows[row, 0], rows[row, 1], rows[row, 2] = index, visit.sweep, visit.low
                rows[row, 3], rows[row, 4] = visit.high, visit.backward
                rows[row, 5] = routes[index].place
                row += 1
        return genes

    def vacant(self) -> cython.int:
        """Return an empty slot. Making one may move the others, so keep no pointer across this."""
        if self.last_vacant < self.count and self.all[self.last_vacant].count == 0:
            return self.last_vacant
        for i in range(self.count):
            if self.all[i].count == 0:
                self.last_vacant = i
                return i
        if self.count == self.room:
            self.room = 2 * self.room + 16
            size: cython.size_t = self.room * cython.sizeof(Route)
            self.all = cython.cast(RouteRef, realloc(self.all, size))
            self.saved = cython.cast(RouteRef, realloc(self.saved, size))
            self.kept = cython.cast(RouteRef, realloc(self.kept, size))
            self.touched = cython.cast(Ints, realloc(self.touched, size))
            if not (self.all and self.saved and self.kept and self.touched):
                abort()
            size -= self.count * cython.sizeof(Route)
            memset(self.all + self.count, 0, size)
            memset(self.saved + self.count, 0, size)
            memset(self.kept + self.count, 0, size)
        route: RouteRef = self.all + self.count
        make_room(route, 0)
        memset(route.visits, 0, 2 * cython.sizeof(Visit))
        self.stamp += 1
        route.count, route.stamp = 0, self.stamp
        self.station(self.count, self.stops.order[0])
        tally_up(route)
        self.count += 1
        return self.count - 1

    def station(self, index: cython.int, place: cython.int) -> None:
        """Have a route start and end at a place."""
        route: RouteRef = self.all + index
        if route.count > 0:
            self.touch(index)
        route.place = place
        route.visits[0].exit = route.visits[route.count + 1].entry = self.chains.places.pads[place]
        if route.count > 0:
            self._link(route, 1)
            self._link(route, route.count + 1)
            tally_up(route)

    def strays(self, index: cython.int) -> bool:
        """Whether a route leaves the range of its stop."""
        route: RouteRef = self.all + index
        if self.chains.places.range_m == INFINITY or route.count == 0:
            return False
        for at in range(1, route.count + 2):
            visit: VisitRef = route.visits + at
            if at <= route.count and not self.chains.places.covers[visit.sweep, route.place]:
                return True
            start, end = cython.address(route.visits[at - 1].exit), cython.address(visit.entry)
            if self.chains.places.strays(route.place, start, end, visit.hop.metres):
                return True
        return False

    def touch(self, index: cython.int) -> RouteRef:
        """Save a route that is about to change, and return it."""
        route: RouteRef = self.all + index
        if not route.touched:
            copy_route(route, self.saved + index)
            self.stamp += 1
            route.touched, route.stamp = True, self.stamp
            self.touched[self.touched_count] = index
            self.touched_count += 1
        return route

    def commit(self) -> None:
        for i in range(self.touched_count):
            route: RouteRef = self.all + self.touched[i]
            route.touched = False
            box: BoxRef = cython.address(route.box)
            box.west, box.south, box.east, box.north = INFINITY, INFINITY, -INFINITY, -INFINITY
            route.longest_hop_m = 0.0
            for j in range(2, route.count + 1):
                route.longest_hop_m = max(route.longest_hop_m, route.visits[j].hop.metres)
            for j in range(1, route.count + 1):
                part: BoxRef = cython.address(route.visits[j].box)
                box.west, box.east = min(box.west, part.west), max(box.east, part.east)
                box.south, box.north = min(box.south, part.south), max(box.north, part.north)
        self.touched_count = 0

    def undo(self) -> None:
        for i in range(self.touched_count):
            index: cython.int = self.touched[i]
            copy_route(self.saved + index, self.all + index)
            self.all[index].touched = False
        self.touched_count = 0

    def keep(self) -> None:
        """Remember the committed routes as the best."""
        for i in range(self.count):
            copy_route(self.all + i, self.kept + i)
        self.kept_count = self.count

    def clear(self) -> None:
        self.commit()
        self.count = 0

    def _link(self, route: RouteRef, at: cython.int) -> None:
        visit: VisitRef = route.visits + at
        if route.count == 0:
            visit.hop = route.visits[0].hop
        else:
            start = cython.address(route.visits[at - 1].exit)
            visit.hop = self.hops.hop(start, cython.address(visit.entry))

    def insert(self, index: cython.int, at: cython.int, visit: VisitRef) -> None:
        route: RouteRef = self.touch(index)
        make_room(route, route.count + 1)
        place: VisitRef = route.visits + at
        memmove(place + 1, place, (route.count + 2 - at) * cython.sizeof(Visit))
        place[0] = visit[0]
        route.count += 1
        self._link(route, at)
        self._link(route, at + 1)
        tally_up(route)

    def remove(self, index: cython.int, at: cython.int, count: cython.int) -> None:
        route: RouteRef = self.touch(index)
        place: VisitRef = route.visits + at
        route.count -= count
        memmove(place, place + count, (route.count + 2 - at) * cython.sizeof(Visit))
        self._link(route, at)
        tally_up(route)

    def split(self, index: cython.int, at: cython.int, position: float) -> None:
        """Make two visits of one, flown as before."""
        old: Visit = self.all[index].visits[at]
        lower = cython.declare(Visit)
        upper = cython.declare(Visit)
        self.chains.cut(old.sweep, old.low, position, cython.address(lower))
        self.chains.cut(old.sweep, position, old.high, cython.address(upper))
        self.chains.bound(cython.address(lower))
        self.chains.bound(cython.address(upper))
        if old.backward:
            flip(cython.address(lower))
            flip(cython.address(upper))
            lower, upper = upper, lower
        route: RouteRef = self.touch(index)
        lower.hop = old.hop
        route.visits[at] = lower
        self.insert(index, at + 1, cython.address(upper))

    def fuse(self, index: cython.int) -> None:
        """Make one visit of any two of which the second carries on where the first stops."""
        route: RouteRef = self.touch(index)
        for at in range(route.count - 1, 0, -1):
            a: VisitRef = route.visits + at
            b: VisitRef = a + 1
            if a.sweep != b.sweep or a.backward != b.backward:
                continue
            if (a.low == b.high) if a.backward else (a.high == b.low):
                self.chains.cut(a.sweep, min(a.low, b.low), max(a.high, b.high), a)
                if b.backward:
                    flip(a)
                self.chains.bound(a)
                self.remove(index, at + 1, 1)

    def reverse(self, index: cython.int) -> None:
        route: RouteRef = self.touch(index)
        visits: VisitRef = route.visits
        last: cython.int = route.count + 1
        for i in range(1, (last + 1) // 2):
            visits[i], visits[last - i] = visits[last - i], visits[i]
        # A hop costs the same both ways, but now leads to the visit on its other side. Only
        # those at the pad differ, as a take-off does from a landing.
        for i in range(last, 1, -1):
            visits[i].hop = visits[i - 1].hop
            flip(visits + i - 1)
        self._link(route, 1)
        self._link(route, last)
        tally_up(route)

    def exchange_tails(
        self, one: cython.int, one_at: cython.int, other: cython.int, other_at: cython.int
    ) -> None:
        """Swap the visits of two routes from these indices on. Both must have the same stop."""
        routes: RouteRef = self.all
        self.touch(one)
        self.touch(other)
        one_tail: cython.int = routes[one].count + 2 - one_at
        other_tail: cython.int = routes[other].count + 2 - other_at
        longer: cython.int = max(one_tail, other_tail)
        make_room(routes + one, one_at + longer)
        make_room(routes + other, other_at + longer)
        a: VisitRef = routes[one].visits + one_at
        b: VisitRef = routes[other].visits + other_at
        for i in range(longer):
            a[i], b[i] = b[i], a[i]
        routes[one].count += other_tail - one_tail
        routes[other].count += one_tail - other_tail
        self._link(routes + one, one_at)
        self._link(routes + other, other_at)
        tally_up(routes + one)
        tally_up(routes + other)
