"""Shortest ways round the zones, on the visibility graph of their corners."""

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

# Corners are kept in groups of this many, each in a circle, so that far ones are skipped at once.
GROUP = cython.declare(cython.int, 8)
# The columns of `Graph.corners` that hold a corner's fee and its band.
FEE = cython.declare(cython.int, 6)
BAND = cython.declare(cython.int, 7)


class Graph:
    """The shortest ways between all convex corners of the walls.

    `corners` has a row for each corner: its x and y, those of its two neighbours, its fee and its
    band. The fee is the metres that a way pays to bend there. The band is the width of the free air
    between the corner's outline and the walls. A corner with a band has its neighbours a metre
    away.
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
                taut = self._is_tangent(i, bx, by, 0.0) and self._is_tangent(j, ax, ay, 0.0)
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
        """The shortest way from a to b. Its length is infinite if there is none.

        A way no longer than some bound stays inside an ellipse, so only the corners in there are
        tried. The bound is raised until it holds the best way.
        """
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
        """Find the corners in sight of a at which a way to b, within the bound, can first bend."""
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
                if not self._is_tangent(corner, ax, ay, band_m) or found.count == MAX_TANGENTS:
                    continue
                x, y = self.corners[corner, 0], self.corners[corner, 1]
                out_m = sqrt((x - ax) * (x - ax) + (y - ay) * (y - ay))
                on_m = sqrt((x - bx) * (x - bx) + (y - by) * (y - by))
                if out_m + on_m <= bound_m and not self.walls.crosses(ax, ay, x, y):
                    found.corner[found.count] = corner
                    found.metres[found.count] = out_m + self.corners[corner, FEE] / 2
                    found.count += 1

    def _is_tangent(self, corner: cython.int, x: float, y: float, slack: float) -> bool:
        """Whether the line from a point to a corner has the whole corner on one side."""
        cx, cy = self.corners[corner, 0], self.corners[corner, 1]
        dx, dy = cx - x, cy - y
        before: float = dx * (self.corners[corner, 3] - cy) - dy * (self.corners[corner, 2] - cx)
        after: float = dx * (self.corners[corner, 5] - cy) - dy * (self.corners[corner, 4] - cx)
        return min(before, after) > -1e-6 - slack or max(before, after) < 1e-6 + slack
