"""The ground under a leg, and the bends by which the leg follows it. docs/terrain.md has the rules.

A leg has a height at each end. What bends is its floor: the altitude that the height counts from.
"""

from __future__ import annotations

import math

import cython
from cython.cimports.libc.math import INFINITY, NAN, ceil, cos, floor, isnan, sin, sqrt
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.sprayswarm_planner.airspace.corridor_kernel import fit_polyline
from cython.cimports.sprayswarm_planner.airspace.types import (
    Doubles,
    Spot,
    SpotRef,
    Station,
    StationRef,
)

from sprayswarm_planner.airspace.landforms import clear_reach_m, tolerance_m
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Waypoint

# The limits of the distance between a leg's stations, which is otherwise half a cell.
_LONGEST_STEP_M, _SHORTEST_STEP_M = 4.0, 0.25
# The margin that a leg keeps below the ceiling, for the ground between its stations.
BELOW_CEILING_M = cython.declare(cython.double, 0.3)
# Stations that would be closer together than this are merged.
SAME_STATION_M = cython.declare(cython.double, 0.01)
# The number of directions in which the ground beside a leg is sampled.
BEARINGS = cython.declare(cython.int, 8)


class Relief:
    """Fits legs to one terrain. It never changes once it is built, so threads may share it."""

    def __init__(self, terrain: Terrain, settings: Settings) -> None:
        self.cells, self.placement = terrain.altitudes_m, terrain.placement
        self.is_level = not terrain
        self.step_m = min(max(min(terrain.cell_m) / 2, _SHORTEST_STEP_M), _LONGEST_STEP_M)
        spray, transit = settings.spray, settings.transit
        self.spray_m, self.ceiling_m = spray.height_m, transit.max_height_m
        self.tolerance_m, self.reach_m = tolerance_m(settings), clear_reach_m(settings)
        bank_m = math.tan(math.radians(spray.max_slope_deg)) * self.reach_m
        self.beside_m = max(transit.height_m - spray.height_m, bank_m)
        self.has_walls = terrain.steepest * self.reach_m > self.beside_m

    def ground_m(self, x: float, y: float) -> float:
        """The ground's altitude at one place, as `Terrain.altitudes_at` gives it."""
        if self.is_level:
            return 0.0
        cell = cython.declare(cython.double[2])
        self._locate(x, y, cell)
        rows: cython.Py_ssize_t = self.cells.shape[0]
        columns: cython.Py_ssize_t = self.cells.shape[1]
        if not (-0.5 <= cell[0] <= columns - 0.5 and -0.5 <= cell[1] <= rows - 0.5):
            return float(NAN)
        column: float = min(max(cell[0], 0.0), columns - 1.0)
        row: float = min(max(cell[1], 0.0), rows - 1.0)
        left = cython.cast(cython.Py_ssize_t, column)
        top = cython.cast(cython.Py_ssize_t, row)
        total_m: float = 0.0
        known: float = 0.0
        for down in range(2):
            for across in range(2):
                weight: float = column - left if across else 1 - column + left
                weight *= row - top if down else 1 - row + top
                altitude_m: float = self.cells[
                    min(top + down, rows - 1), min(left + across, columns - 1)
                ]
                if not isnan(altitude_m):
                    total_m, known = total_m + weight * altitude_m, known + weight
                elif across == (column - left >= 0.5) and down == (row - top >= 0.5):
                    return float(NAN)
        return total_m / known

    def bends(self, start: Waypoint, end: Waypoint) -> list[tuple[float, float]] | None:
        """The bends of a leg, each as its share of the leg's length and its floor.

        The result is None if the leg crosses unknown ground.
        """
        a = Spot(start.x_m, start.y_m, start.height_m, start.floor_m)
        b = Spot(end.x_m, end.y_m, end.height_m, end.floor_m)
        room: cython.int = self.room_for(cython.address(a), cython.address(b))
        stations = cython.cast(StationRef, malloc(room * cython.sizeof(Station)))
        if stations == cython.NULL:
            raise MemoryError
        count: cython.int = self.follow(cython.address(a), cython.address(b), stations, room)
        found = []
        at: cython.int = stations[0].next if count else 0
        while at < count - 1:
            found.append((stations[at].along_m / stations[count - 1].along_m, stations[at].floor_m))
            at = stations[at].next
        free(stations)
        return found if count else None

    def room_for(self, a: SpotRef, b: SpotRef) -> cython.int:
        """The number of stations that `follow` needs room for to be exact."""
        if self.is_level:
            return 2
        start = cython.declare(cython.double[2])
        end = cython.declare(cython.double[2])
        self._locate(a.x, a.y, start)
        self._locate(b.x, b.y, end)
        metres: float = sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y))
        crossings: float = abs(end[0] - start[0]) + abs(end[1] - start[1])
        return cython.cast(cython.int, metres / self.step_m + crossings) + 6

    def follow(self, a: SpotRef, b: SpotRef, stations: StationRef, room: cython.int) -> cython.int:
        """Fit a leg's floor to its stations. Returns their number, or 0 over unknown ground.

        With too little room the stations are spread evenly, which is enough to price a leg.
        """
        metres: float = sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y))
        count: cython.int = self._place_stations(a, b, metres, stations, room)
        is_low: cython.bint = max(a.height_m, b.height_m) <= self.spray_m
        for index in range(1, count - 1):
            station: StationRef = stations + index
            share: float = station.along_m / metres
            x, y = a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)
            ground_m: float = self.ground_m(x, y)
            if isnan(ground_m):
                return 0
            height_m: float = a.height_m + share * (b.height_m - a.height_m)
            above_m: float = max(self.ceiling_m - BELOW_CEILING_M - height_m, 0.0)
            station.high_m = ground_m + (min(above_m, self.tolerance_m) if is_low else above_m)
            station.low_m = ground_m - self.tolerance_m
            if self.has_walls and not is_low:
                beside_m: float = self._top_m(x, y) - self.beside_m
                station.low_m = max(station.low_m, min(beside_m, station.high_m - self.tolerance_m))
        end: StationRef = stations + count - 1
        stations[0].floor_m = a.floor_m
        end.floor_m = end.low_m = end.high_m = b.floor_m
        if isnan(a.floor_m + b.floor_m):
            return 0
        stations[0].next = 1
        if count > 2:
            fit_polyline(stations, count)
        return count

    def _place_stations(
        self, a: SpotRef, b: SpotRef, metres: float, stations: StationRef, room: cython.int
    ) -> cython.int:
        """Place stations a step apart, and on each row and column, where the ground may kink."""
        is_exact: cython.bint = room >= self.room_for(a, b)
        steps: float = 1.0 if self.is_level else max(min(ceil(metres / self.step_m), room - 1), 1)
        start = cython.declare(cython.double[2])
        end = cython.declare(cython.double[2])
        due_m = cython.declare(cython.double[3])
        apart_m = cython.declare(cython.double[3])
        self._locate(a.x, a.y, start)
        self._locate(b.x, b.y, end)
        for axis in range(2):
            due_m[axis] = apart_m[axis] = INFINITY
            if is_exact and abs(end[axis] - start[axis]) > 1e-9:
                apart_m[axis] = metres / abs(end[axis] - start[axis])
                past: float = start[axis] - floor(start[axis])
                due_m[axis] = apart_m[axis] * (1 - past if end[axis] > start[axis] else past)
        due_m[2] = apart_m[2] = metres / steps
        count: cython.int = 1
        stations[0].along_m = 0.0
        while count < room - 1:
            soonest: cython.int = 0 if due_m[0] < due_m[1] else 1
            soonest = soonest if due_m[soonest] < due_m[2] else 2
            if due_m[soonest] > metres - SAME_STATION_M:
                break
            if due_m[soonest] > stations[count - 1].along_m + SAME_STATION_M:
                stations[count].along_m = due_m[soonest]
                count += 1
            due_m[soonest] += apart_m[soonest]
        stations[count].along_m = metres
        return count + 1

    def _top_m(self, x: float, y: float) -> float:
        """The highest ground round a place, at the aircraft's clearance."""
        top_m: float = -INFINITY
        for index in range(BEARINGS):
            angle: float = 6.283185307179586 * index / BEARINGS
            east_m, north_m = self.reach_m * cos(angle), self.reach_m * sin(angle)
            ground_m: float = self.ground_m(x + east_m, y + north_m)
            top_m = ground_m if ground_m > top_m else top_m
        return top_m

    def _locate(self, x: float, y: float, cell: Doubles) -> None:
        """Write a place's column and row into `cell`, as `Terrain.cells_of` gives them."""
        for axis in range(2):
            along_x: float = self.placement[1, axis] + x * self.placement[3, axis]
            along_y: float = self.placement[2, axis] + x * self.placement[4, axis]
            along_y += y * self.placement[5, axis]
            cell[axis] = self.placement[0, axis] + x * along_x + y * along_y
