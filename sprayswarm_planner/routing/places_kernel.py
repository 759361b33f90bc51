"""The places where the truck may stop, how far drones may go from each, and the stops of a day."""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.airspace.types import Pose, PoseRef
from cython.cimports.sprayswarm_planner.routing.types import VisitRef

from sprayswarm_planner.routing.problem import Problem


class Places:
    """`covers` tells, for each sweep and place, whether all of the sweep is within range."""

    def __init__(self, problem: Problem) -> None:
        sites = problem.sites
        self.hops, self.range_m, self.count = problem.hops, sites.range_m, len(sites.pads)
        self.centres = sites.centres
        self.covers = np.ones((len(problem.plot_of), self.count), dtype=np.uint8)
        self.pads = cython.cast(PoseRef, calloc(self.count, cython.sizeof(Pose)))
        if self.pads == cython.NULL:
            raise MemoryError
        for place in range(self.count):
            x, y = sites.pads[place]
            self.pads[place] = Pose(x=x, y=y, east=0, north=0, pass_m=0, pass_mps=1)

    def __dealloc__(self) -> None:
        free(self.pads)

    def away_m(self, place: cython.int, pose: PoseRef) -> float:
        dx: float = pose.x - self.centres[place, 0]
        dy: float = pose.y - self.centres[place, 1]
        return float(sqrt(dx * dx + dy * dy))

    def strays(self, place: cython.int, a: PoseRef, b: PoseRef, metres: float) -> bool:
        """Whether a hop of this length leaves the range, at an end or on its way round a zone."""
        if self.range_m == INFINITY:
            return False
        from_m: float = self.away_m(place, a)
        to_m: float = self.away_m(place, b)
        if max(from_m, to_m) > self.range_m:
            return True
        if from_m + metres + to_m <= 2 * self.range_m:
            return False
        walk = self.hops.walk(a, b, self.centres[place, 0], self.centres[place, 1])
        return bool(walk.farthest_m2 > self.range_m * self.range_m)


class Stops:
    """The places from which one clone's routes may start, in the order of the day."""

    def __init__(self, places: Places, order: Sequence[int]) -> None:
        self.places, self.order, self.count = places, np.array(order, dtype=np.intc), len(order)

    def has(self, place: cython.int) -> bool:
        for i in range(self.count):  # noqa: SIM110
            if self.order[i] == place:
                return True
        return False

    def nearest(self, sweep: cython.int, pose: PoseRef, but: cython.int) -> cython.int:
        """Return the nearest stop other than `but` that has a sweep in range, or -1 if none has."""
        nearest: cython.int = -1
        least_m: float = INFINITY
        for i in range(self.count):
            place: cython.int = self.order[i]
            if place != but and self.places.covers[sweep, place]:
                metres: float = self.places.away_m(place, pose)
                if metres < least_m:
                    nearest, least_m = place, metres
        return nearest

    def from_pad_m(self, visit: VisitRef) -> float:
        least_m2: float = INFINITY
        for i in range(self.count):
            pad: PoseRef = self.places.pads + self.order[i]
            dx: float = (visit.entry.x + visit.exit.x) / 2 - pad.x
            dy: float = (visit.entry.y + visit.exit.y) / 2 - pad.y
            least_m2 = min(least_m2, dx * dx + dy * dy)
        return float(sqrt(least_m2))
