"""What a drone can spray on a sortie of its own, and still get home."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains, flip
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.types import Tally, Visit, VisitRef

from sprayswarm_planner.model.trajectory import Flags
from sprayswarm_planner.routing.problem import Problem


class Reach:
    def __init__(self, problem: Problem) -> None:
        self.chains, self.limits = Chains(problem), Limits(problem)
        self.places = self.chains.places

    def whole(self, sweep: cython.int, place: cython.int) -> bool:
        """Whether one sortie from a place can fly all of a sweep, both ways round."""
        visit: Visit = self.chains.wholes[sweep]
        if not (self.places.covers[sweep, place] and self._flyable(cython.address(visit), place)):
            return False
        flip(cython.address(visit))
        return bool(self._flyable(cython.address(visit), place))

    def pieces(self, sweep: cython.int, counts: cython.int[::1], places: cython.int[::1]) -> Flags:
        """Cut each pass into so many equal pieces, and tell for each which places can fly it."""
        flyable = np.zeros((np.sum(counts), places.shape[0]), dtype=np.uint8)
        table: cython.uchar[:, ::1] = flyable
        visit = cython.declare(Visit)
        row: cython.int = 0
        for index in range(counts.shape[0]):
            link: float = self.chains.wholes[sweep].low + index
            for i in range(counts[index]):
                low: float = link + cython.cast(cython.double, i) / counts[index]
                high: float = link + (i + 1.0) / counts[index]
                self.chains.cut(sweep, low, high, cython.address(visit))
                for column in range(places.shape[0]):
                    table[row, column] = self._flyable(cython.address(visit), places[column])
                row += 1
        return flyable.astype(np.bool_)

    def strays(self, link: cython.int, place: cython.int) -> bool:
        """Whether the hop to a pass, from the one before it, leaves the range of a place."""
        return bool(self.chains.strays(link, place))

    def _flyable(self, visit: VisitRef, place: cython.int) -> bool:
        pad = self.places.pads + place
        entry, leaving = cython.address(visit.entry), cython.address(visit.exit)
        if self.places.away_m(place, entry) > self.places.range_m:
            return False
        out, back = self.chains.hops.hop(pad, entry), self.chains.hops.hop(leaving, pad)
        if self.places.strays(place, pad, entry, out.metres):
            return False
        if self.places.strays(place, leaving, pad, back.metres):
            return False
        tally: Tally = visit.tally
        tally.moment += tally.kg * out.seconds
        tally.seconds += out.seconds + back.seconds
        tally.waypoints += out.waypoints + back.waypoints
        tally.east -= tally.kg * pad.x
        tally.north -= tally.kg * pad.y
        return bool(self.limits.allow(cython.address(tally)))
