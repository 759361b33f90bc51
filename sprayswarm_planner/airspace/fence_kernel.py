"""Whether a straight leg crosses the outline of a region."""

from __future__ import annotations

import cython
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.shapes import polygons_of


class Fence:
    """A region's edges, filed in a square grid so that a leg meets only those near it."""

    def __init__(self, region: BaseGeometry) -> None:
        self.empty = region.is_empty
        if self.empty:
            return
        west, south, east, north = region.bounds
        per_edge_m2 = (east - west) * (north - south) / shapely.get_num_coordinates(region)
        cell_m = max(per_edge_m2**0.5 / 2, (east - west) / 2000, (north - south) / 2000, 4.0)
        self.west, self.south, self.cell_m = west, south, cell_m
        self.columns = int((east - west) / cell_m) + 1
        self.rows = int((north - south) / cell_m) + 1

        # No edge is longer than a cell, so the corners of its box name every cell it touches.
        # The rings are divided as lines: GEOS "repairs" a divided polygon, and may lose a hole.
        rings = shapely.segmentize(shapely.get_rings(polygons_of(region)), cell_m)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        firsts = np.flatnonzero(np.diff(ring) == 0)
        edges = np.hstack([corners[firsts], corners[firsts + 1]])
        cell = np.maximum((edges - [west, south, west, south]) / cell_m, 0).astype(np.intp)
        cells = cell[:, [0, 0, 2, 2]] * self.rows + cell[:, [1, 3, 1, 3]]
        filed = np.unique(cells * len(edges) + np.arange(len(edges))[:, None])
        self.edges = edges[filed % len(edges)]
        self.starts = np.searchsorted(filed // len(edges), np.arange(self.columns * self.rows + 1))

    def crosses(self, ax: float, ay: float, bx: float, by: float) -> bool:
        """Whether the leg from a to b meets an edge."""
        if self.empty:
            return False
        if ax > bx:
            ax, ay, bx, by = bx, by, ax, ay
        dx, dy = bx - ax, by - ay
        # These positions are counted in cells. Once clamped to the grid they are not negative, so a
        # cast rounds them down.
        from_x: float = (ax - self.west) / self.cell_m
        to_x: float = (bx - self.west) / self.cell_m
        from_y: float = (ay - self.south) / self.cell_m
        to_y: float = (by - self.south) / self.cell_m
        if to_x < 0 or from_x >= self.columns:
            return False
        slope: float = dy / dx if dx > 1e-9 else 0.0
        first = cython.cast(cython.int, max(from_x, 0.0))
        last = cython.cast(cython.int, min(to_x, self.columns - 1.0))
        for column in range(first, last + 1):
            enter_y: float = from_y + slope * max(column - from_x, 0.0)
            leave_y: float = to_y - slope * max(to_x - column - 1, 0.0)
            low: float = max(min(enter_y, leave_y), 0.0)
            high: float = min(max(enter_y, leave_y), self.rows - 0.5)
            if high < 0 or low >= self.rows:
                continue
            begin = self.starts[column * self.rows + cython.cast(cython.int, low)]
            end = self.starts[column * self.rows + cython.cast(cython.int, high) + 1]
            for i in range(begin, end):
                px: float = self.edges[i, 0] - ax
                py: float = self.edges[i, 1] - ay
                qx: float = self.edges[i, 2] - ax
                qy: float = self.edges[i, 3] - ay
                # An end on the leg's line counts to one side, so no leg slips through a vertex.
                if (dx * py - dy * px > 0) == (dx * qy - dy * qx > 0):
                    continue
                if (px * qy - py * qx) * ((px - dx) * (qy - dy) - (py - dy) * (qx - dx)) <= 0:
                    return True
        return False
