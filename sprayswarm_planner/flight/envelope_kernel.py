"""Every leg that a drone may be on: a trajectory's own, and two across each corner that it cuts."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.sprayswarm_planner.airspace.types import Doubles
from cython.cimports.sprayswarm_planner.flight.types import Group, GroupRef, Leg, LegRef

from sprayswarm_planner.model import trajectory
from sprayswarm_planner.model.trajectory import Trajectory

HEIGHT = cython.declare(cython.int, trajectory.HEIGHT)
TIME = cython.declare(cython.int, trajectory.TIME)
CUT = cython.declare(cython.int, trajectory.CUT)
DOUBT = cython.declare(cython.int, trajectory.DOUBT)
LEGS_A_GROUP = cython.declare(cython.int, 8)


class Envelope:
    """The legs of one path, in groups with bounding boxes, so that most pairs can be skipped."""

    def __init__(self, path: Trajectory, by_altitude: bool) -> None:
        """Unless `by_altitude` is set, the legs keep their heights, as if the ground were level."""
        table = path.table
        if by_altitude:
            table = table.copy()
            table[:, HEIGHT] = path.altitude_m
        self.table, self.count = table, 0
        most: cython.Py_ssize_t = 3 * self.table.shape[0]
        self.legs = cython.cast(LegRef, malloc(most * cython.sizeof(Leg)))
        self.groups = cython.cast(GroupRef, malloc(most * cython.sizeof(Group)))
        if self.legs == cython.NULL or self.groups == cython.NULL:
            raise MemoryError
        start = cython.declare(cython.double[4])
        end = cython.declare(cython.double[4])
        for i in range(self.table.shape[0] - 1):
            if i > 0 and self.table[i, CUT] > 0:
                self._add_cut(i)
            for axis in range(4):
                start[axis], end[axis] = self.table[i, axis], self.table[i + 1, axis]
            self._add(start, end, self.table[i, DOUBT])
        self._group()

    def __dealloc__(self) -> None:
        free(self.legs)
        free(self.groups)

    def _add_cut(self, corner: cython.Py_ssize_t) -> None:
        """Add two legs across a cut corner.

        They meet halfway between the corner and the middle of the chord across it.
        """
        before = cython.declare(cython.double[4])
        after = cython.declare(cython.double[4])
        apex = cython.declare(cython.double[4])
        self._reach(corner, -1, before)
        self._reach(corner, 1, after)
        for axis in range(TIME):
            apex[axis] = (before[axis] + after[axis] + 2 * self.table[corner, axis]) / 4
        apex[TIME] = self.table[corner, TIME]
        self._add(before, apex, self.table[corner - 1, DOUBT])
        self._add(apex, after, self.table[corner, DOUBT])

    def _reach(self, corner: cython.Py_ssize_t, way: cython.int, point: Doubles) -> None:
        """Write into `point` the place and time at which a corner's cut ends.

        `way` is -1 for the end before the corner, and 1 for the end after it.
        """
        left_m: float = self.table[corner, CUT]
        i: cython.Py_ssize_t = corner
        while True:
            square: float = 0.0
            for axis in range(TIME):
                square += (self.table[i + way, axis] - self.table[i, axis]) ** 2
            metres: float = sqrt(square)
            if metres >= left_m or not 0 < i + way < self.table.shape[0] - 1:
                break
            left_m, i = left_m - metres, i + way
        share: float = left_m / metres if metres > left_m else 1.0
        for axis in range(4):
            step: float = self.table[i + way, axis] - self.table[i, axis]
            point[axis] = self.table[i, axis] + share * step

    def _add(self, start: Doubles, end: Doubles, doubt_s: float) -> None:
        leg: LegRef = self.legs + self.count
        leg.x, leg.y, leg.z, leg.t, leg.doubt_s = start[0], start[1], start[2], start[3], doubt_s
        leg.dx, leg.dy = end[0] - leg.x, end[1] - leg.y
        leg.dz, leg.dt = end[2] - leg.z, end[3] - leg.t
        self.count += 1

    def _group(self) -> None:
        self.group_count = (self.count + LEGS_A_GROUP - 1) // LEGS_A_GROUP
        for index in range(self.group_count):
            group: GroupRef = self.groups + index
            group.first = index * LEGS_A_GROUP
            group.end = min(group.first + LEGS_A_GROUP, self.count)
            box: LegRef = cython.address(group.box)
            box[0] = self.legs[group.first]
            box.dx = box.dy = box.dz = box.dt = 0.0
            for i in range(group.first, group.end):
                leg: LegRef = self.legs + i
                _widen(cython.address(box.x), cython.address(box.dx), leg.x, leg.dx)
                _widen(cython.address(box.y), cython.address(box.dy), leg.y, leg.dy)
                _widen(cython.address(box.z), cython.address(box.dz), leg.z, leg.dz)
                _widen(cython.address(box.t), cython.address(box.dt), leg.t, leg.dt)
                box.doubt_s = max(box.doubt_s, leg.doubt_s)


def _widen(low: Doubles, size: Doubles, start: float, step: float) -> None:
    """Grow the interval that begins at `low` until it holds a leg's extent on one axis."""
    high: float = max(low[0] + size[0], start, start + step)
    low[0] = min(low[0], start, start + step)
    size[0] = high - low[0]
