"""Shortest ways round the zones, on the graph of their corners that see one another."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.sprayswarm_planner.airspace.fence_kernel import Fence
from cython.cimports.sprayswarm_planner.airspace.types import (
    MAX_TANGENTS,
    Tangents,
    TangentsRef,
    Way,
)

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.trajectory import Floats

GROUP = cython.declare(cython.int, 8)
FEE = cython.declare(cython.int, 6)
BAND = cython.declare(cython.int, 7)


class Graph:
    """`corners` has a row per convex corner: its x and y, and those of its two neighbours.

    Two more columns give the metres that a way pays to bend there, and the width of the band of
    free air between the corner's outline and the walls. Where there is a band, the neighbours are
    a metre away.
    """

    def __init__(self, walls: Fence, corners: Floats) -> None:
        self.walls, self.count = walls, len(corners)
        if not self.count:
            return
        from scipy.sparse import csgraph, csr_matrix  # Slow to load, and only zones need it.

        self.corners = np.ascontiguousarray(corners)
        self.span_m = float(np.hypot(*np.ptp(corners[:, :2], axis=0)))
        circles = []
        for start in range(0, self.count, GROUP):
            points = corners[start : start + GROUP, :2]
            centre = points.mean(axis=0)
            circles.append([*centre, np.hypot(*(points - centre).T).max()])
        self.groups = np.array(circles)

        sight_m = np.zeros((self.count, self.count))
        for i in range(self.count):
            ax, ay = self.corners[i, 0], self.corners[i, 1]
            for j in range(i):
                bx, by = self.corners[j, 0], self.corners[j, 1]
                taut = self._grazes(i, bx, by, 0.0) and self._grazes(j, ax, ay, 0.0)
                if taut and not self.walls.crosses(ax, ay, bx, by):
                    fees_m: float = (self.corners[i, FEE] + self.corners[j, FEE]) / 2
                    sight_m[i, j] = max(sqrt((bx - ax) ** 2 + (by - ay) ** 2), 1e-9) + fees_m
        self.metres, self.toward = csgraph.dijkstra(
            csr_matrix(sight_m), directed=False, return_predecessors=True
        )

    def route(self, start: Point, end: Point) -> list[Point] | None:
        """The points of the shortest way, both ends included; None if there is no way."""
        way = self.way(start[0], start[1], end[0], end[1])
        if way.metres == INFINITY:
            return None
        points = [start]
        corner: cython.int = way.first
        while corner >= 0:
            points.append((self.corners[corner, 0], self.corners[corner, 1]))
            corner = self.toward[way.last, corner]
        return [*points, end]

    def way(self, ax: float, ay: float, bx: float, by: float) -> Way:
        """A way no longer than a bound stays in an ellipse, so few corners need a look."""
        best = cython.declare(Way)
        direct_m: float = sqrt((bx - ax) * (bx - ax) + (by - ay) * (by - ay))
        best.metres, best.first, best.last = direct_m, -1, -1
        if not self.walls.crosses(ax, ay, bx, by):
            return best
        leaving = cython.declare(Tangents)
        arriving = cython.declare(Tangents)
        best.metres = INFINITY
        bound_m: float = direct_m + 8.0
        while True:
            self._tangents(ax, ay, bx, by, bound_m, cython.address(leaving))
            self._tangents(bx, by, ax, ay, bound_m, cython.address(arriving))
            for i in range(leaving.count):
                for j in range(arriving.count):
                    metres: float = leaving.metres[i] + arriving.metres[j]
                    metres += self.metres[leaving.corner[i], arriving.corner[j]]
                    if metres < best.metres:
                        best.metres = metres
                        best.first, best.last = leaving.corner[i], arriving.corner[j]
            if best.metres <= bound_m or bound_m > 3 * (direct_m + self.span_m):
                return best
            bound_m = min(best.metres, direct_m + 5 * (bound_m - direct_m))

    def _tangents(
        self, ax: float, ay: float, bx: float, by: float, bound_m: float, found: TangentsRef
    ) -> None:
        """The corners in sight of a at which a way to b, within the bound, could first bend."""
        found.count = 0
        for group in range(self.groups.shape[0]):
            x: float = self.groups[group, 0]
            y: float = self.groups[group, 1]
            out_m: float = sqrt((x - ax) * (x - ax) + (y - ay) * (y - ay))
            on_m: float = sqrt((x - bx) * (x - bx) + (y - by) * (y - by))
            if out_m + on_m - 2 * self.groups[group, 2] > bound_m:
                continue
            for corner in range(group * GROUP, min((group + 1) * GROUP, self.count)):
                band_m: float = self.corners[corner, BAND]
                if not self._grazes(corner, ax, ay, band_m) or found.count == MAX_TANGENTS:
                    continue
                x, y = self.corners[corner, 0], self.corners[corner, 1]
                out_m = sqrt((x - ax) * (x - ax) + (y - ay) * (y - ay))
                on_m = sqrt((x - bx) * (x - bx) + (y - by) * (y - by))
                if out_m + on_m <= bound_m and not self.walls.crosses(ax, ay, x, y):
                    found.corner[found.count] = corner
                    found.metres[found.count] = out_m + self.corners[corner, FEE] / 2
                    found.count += 1

    def _grazes(self, corner: cython.int, x: float, y: float, slack: float) -> bool:
        """Whether the line from a point to a corner has the whole corner on one side."""
        cx, cy = self.corners[corner, 0], self.corners[corner, 1]
        dx, dy = cx - x, cy - y
        before: float = dx * (self.corners[corner, 3] - cy) - dy * (self.corners[corner, 2] - cx)
        after: float = dx * (self.corners[corner, 5] - cy) - dy * (self.corners[corner, 4] - cx)
        return min(before, after) > -1e-6 - slack or max(before, after) < 1e-6 + slack
