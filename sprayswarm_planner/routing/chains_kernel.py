"""Sweeps as chains of passes with running totals, so any part of one is priced in constant time."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, floor, hypot
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.airspace.types import Pose, PoseRef
from cython.cimports.sprayswarm_planner.routing.places_kernel import Places
from cython.cimports.sprayswarm_planner.routing.types import (
    BoxRef,
    Link,
    LinkRef,
    Tally,
    Visit,
    VisitRef,
)

from sprayswarm_planner.coverage.lanes import SHORTEST_PIECE_M
from sprayswarm_planner.routing.problem import Problem

SHORTEST_M = cython.declare(cython.double, SHORTEST_PIECE_M)


def flip(visit: VisitRef) -> None:
    """Turn a visit round. The liquid that was sprayed early is now carried long."""
    entry: Pose = visit.entry
    visit.entry = visit.exit
    visit.exit = entry
    visit.entry.east, visit.entry.north = -visit.entry.east, -visit.entry.north
    visit.exit.east, visit.exit.north = -visit.exit.east, -visit.exit.north
    visit.tally.moment = visit.tally.kg * visit.tally.seconds - visit.tally.moment
    visit.backward = not visit.backward


def square_to_box(box: BoxRef, x: float, y: float) -> float:
    dx: float = x - min(max(x, box.west), box.east)
    dy: float = y - min(max(y, box.south), box.north)
    return dx * dx + dy * dy


class Chains:
    """Nothing changes it once it is built, so threads share it."""

    def __init__(self, problem: Problem) -> None:
        self.hops, self.places = problem.hops, Places(problem)
        self.plot_of, self.first_sweep = problem.plot_of, problem.first_sweep
        passes: cython.double[:, ::1] = problem.passes
        first_pass: cython.int[::1] = problem.first_pass
        sweeps: cython.int = len(problem.plot_of)
        self.links = cython.cast(LinkRef, calloc(passes.shape[0], cython.sizeof(Link)))
        self.wholes = cython.cast(VisitRef, calloc(sweeps, cython.sizeof(Visit)))
        if self.links == cython.NULL or self.wholes == cython.NULL:
            raise MemoryError
        end = cython.declare(Pose)
        for sweep in range(sweeps):
            for i in range(first_pass[sweep], first_pass[sweep + 1]):
                link: LinkRef = self.links + i
                link.start.x, link.start.y, link.start.east = passes[i, 0], passes[i, 1], 1.0
                link.metres = hypot(passes[i, 2] - passes[i, 0], passes[i, 3] - passes[i, 1])
                if link.metres > 0:
                    link.start.east = (passes[i, 2] - passes[i, 0]) / link.metres
                    link.start.north = (passes[i, 3] - passes[i, 1]) / link.metres
                link.kg, link.seconds = passes[i, 4], passes[i, 5]
                link.start.pass_m = link.metres
                link.start.pass_mps = link.metres / link.seconds if link.seconds > 0 else 1.0
                link.added = self.hops.added_to(cython.address(link.start), True)
                link.seconds += link.added.seconds
                if i > first_pass[sweep]:
                    link.before = self._upto(i - 1, 1.0, cython.address(end))
                    end.x, end.y = passes[i - 1, 2], passes[i - 1, 3]
                    walk = self.hops.walk(cython.address(end), cython.address(link.start), 0, 0)
                    self.links[i - 1].leaving_s, link.entering_s = walk.leaving_s, walk.arriving_s
                    hop = walk.hop
                    link.before.metres += hop.metres
                    link.before.seconds += hop.seconds
                    link.before.waypoints += hop.waypoints + 2
            self.cut(sweep, first_pass[sweep], first_pass[sweep + 1], self.wholes + sweep)
            self.bound(self.wholes + sweep)
            for place in range(self.places.count if self.places.range_m < INFINITY else 0):
                self.places.covers[sweep, place] = self._in_range(sweep, place)

    def __dealloc__(self) -> None:
        free(self.links)
        free(self.wholes)

    def _in_range(self, sweep: cython.int, place: cython.int) -> bool:
        whole: VisitRef = self.wholes + sweep
        for end in range(2):
            pose: PoseRef = cython.address(whole.exit) if end else cython.address(whole.entry)
            if self.places.away_m(place, pose) > self.places.range_m:
                return False
        first = cython.cast(cython.int, whole.low)
        for link in range(first + 1, cython.cast(cython.int, whole.high)):
            if self.strays(link, place):
                return False
        return True

    def strays(self, link: cython.int, place: cython.int) -> bool:
        """Whether the hop to a pass, from the one before it in its sweep, leaves the range."""
        end = cython.declare(Pose)
        before: Tally = self._upto(link - 1, 1.0, cython.address(end))
        metres: float = self.links[link].before.metres - before.metres
        start: PoseRef = cython.address(self.links[link].start)
        return bool(self.places.strays(place, cython.address(end), start, metres))

    def _upto(self, link: cython.int, share: float, pose: PoseRef) -> Tally:
        """Return the tally of a sweep from its start to a point on a pass. Set the pose there."""
        at: LinkRef = self.links + link
        tally: Tally = at.before
        metres: float = share * at.metres
        kg: float = share * at.kg
        pose[0] = at.start
        pose.x += metres * pose.east
        pose.y += metres * pose.north
        tally.moment += kg * (tally.seconds + share * at.seconds / 2)
        tally.east += kg * (at.start.x + pose.x) / 2
        tally.north += kg * (at.start.y + pose.y) / 2
        tally.metres += metres + share * at.added.metres
        tally.waypoints += cython.cast(cython.int, ceil(share * at.added.waypoints))
        tally.seconds += share * at.seconds
        tally.kg += kg
        return tally

    def cut(self, sweep: cython.int, low: float, high: float, out: VisitRef) -> None:
        """Write to `out` the forward visit between two positions of a sweep."""
        first = cython.cast(cython.int, floor(low))
        last = cython.cast(cython.int, ceil(high) - 1)
        a: Tally = self._upto(first, low - first, cython.address(out.entry))
        b: Tally = self._upto(last, high - last, cython.address(out.exit))
        out.sweep, out.low, out.high, out.backward = sweep, low, high, False
        out.tally.metres, out.tally.seconds = b.metres - a.metres, b.seconds - a.seconds
        out.tally.kg = b.kg - a.kg
        out.tally.moment = b.moment - a.moment - a.seconds * out.tally.kg
        out.tally.east, out.tally.north = b.east - a.east, b.north - a.north
        out.tally.waypoints = b.waypoints - a.waypoints + 2
        # A part of a pass has its own ramps, and may be too short for the overlap at its corner.
        head: LinkRef = self.links + first
        tail: LinkRef = self.links + last
        out.entry.pass_m = (min(high, first + 1) - low) * head.metres
        out.exit.pass_m = (high - max(low, last)) * tail.metres
        if first < last and low > first:
            entry: PoseRef = cython.address(out.entry)
            longer_s: float = self.hops.shortened_s(entry, head.metres, head.leaving_s)
            out.tally.seconds += longer_s
            out.tally.moment += longer_s * out.tally.kg
        if first < last and high < last + 1:
            end: PoseRef = cython.address(out.exit)
            out.tally.seconds += self.hops.shortened_s(end, tail.metres, tail.entering_s)

    def take(self, source: VisitRef, kg: float, from_high: bool, out: VisitRef) -> bool:
        """Cut at most `kg` from one end of a larger visit. Return False if that is too short."""
        first = cython.cast(cython.int, floor(source.low))
        last = cython.cast(cython.int, ceil(source.high) - 1)
        mark_kg: float = self.links[first].before.kg + (source.low - first) * self.links[first].kg
        mark_kg += source.tally.kg - kg if from_high else kg
        while first < last:
            middle: cython.int = (first + last + 1) // 2
            if self.links[middle].before.kg <= mark_kg:
                first = middle
            else:
                last = middle - 1
        link: LinkRef = self.links + first
        at: float = first + (mark_kg - link.before.kg) / link.kg
        shortest: float = SHORTEST_M / link.metres
        begin: float = max(source.low, first)
        end: float = min(source.high, first + 1)
        if from_high:
            at = max(at, begin + shortest)
            at = end if at > end - shortest else at
            if at < source.high:
                self.cut(source.sweep, at, source.high, out)
            return bool(at < source.high)
        at = min(at, end - shortest)
        at = begin if at < begin + shortest else at
        if at > source.low:
            self.cut(source.sweep, source.low, at, out)
        return bool(at > source.low)

    def bound(self, visit: VisitRef) -> None:
        """Set a visit's box to that of the passes it touches."""
        box: BoxRef = cython.address(visit.box)
        box.west, box.south, box.east, box.north = INFINITY, INFINITY, -INFINITY, -INFINITY
        first = cython.cast(cython.int, floor(visit.low))
        for i in range(first, cython.cast(cython.int, ceil(visit.high))):
            start: PoseRef = cython.address(self.links[i].start)
            x: float = start.x + start.east * self.links[i].metres
            y: float = start.y + start.north * self.links[i].metres
            box.west, box.east = min(box.west, x, start.x), max(box.east, x, start.x)
            box.south, box.north = min(box.south, y, start.y), max(box.north, y, start.y)

    def square_to(self, link: cython.int, x: float, y: float) -> float:
        """The squared distance from a point to a pass."""
        start: PoseRef = cython.address(self.links[link].start)
        x, y = x - start.x, y - start.y
        along: float = min(max(x * start.east + y * start.north, 0.0), self.links[link].metres)
        x, y = x - along * start.east, y - along * start.north
        return x * x + y * y

    def is_whole(self, visit: VisitRef) -> bool:
        whole: VisitRef = self.wholes + visit.sweep
        return bool(visit.low == whole.low and visit.high == whole.high)
