"""The legs of many sorties in one table, so that each check is a few array operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
import shapely
from numpy.typing import NDArray

from sprayswarm_planner.flight.verify.fault import Fault, label
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import HEIGHT, TIME, Floats, X, Y

Indices = NDArray[np.intp]
Shapes = NDArray[np.object_]

ALTITUDE = TIME + 1
"""The column that a leg's ends have after those of `Trajectory.points`."""
# Makes neighbouring strips overlap rather than touch: unions of touching edges are slow and frail.
_SEAM_M = 1e-6


@dataclass(frozen=True)
class Legs:
    """The legs of several sorties. Each array has a row for each leg."""

    sorties: Sequence[Sortie]
    start: Floats
    """The x, y, height, time and altitude at which the leg starts. `end` has the same columns."""
    end: Floats
    swath_m: Floats
    doubt_s: Floats
    number: Indices
    """The number of the waypoint that the leg leaves, counted from 1."""
    owner: Indices
    """The index of the leg's sortie."""

    @classmethod
    def of(cls, sorties: Sequence[Sortie]) -> Legs:
        paths = [sortie.trajectory for sortie in sorties]
        points = [np.column_stack([path.points, path.altitude_m]) for path in paths]
        return cls(
            sorties,
            start=np.concatenate([own[:-1] for own in points]),
            end=np.concatenate([own[1:] for own in points]),
            swath_m=np.concatenate([path.swath_m for path in paths]),
            doubt_s=np.concatenate([path.doubt_s for path in paths]),
            number=np.concatenate([np.arange(1, len(path)) for path in paths]),
            owner=np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths]),
        )

    def cuts(self) -> Legs:
        """Two dry legs across each corner that may be cut.

        The drone flies somewhere between these and the corner.
        """
        cut_m = np.concatenate([sortie.trajectory.cut_m[:-1] for sortie in self.sorties])
        rows = np.flatnonzero((cut_m > 0) & (self.number > 1))
        lengths_m = np.linalg.norm((self.end - self.start)[:, [X, Y, ALTITUDE]], axis=1)
        ends_m = lengths_m.cumsum()
        at_m = ends_m[rows - 1]
        first = self.owner.searchsorted(self.owner[rows])
        last = self.owner.searchsorted(self.owner[rows], side="right") - 1

        def point(along_m: Floats, low: Indices, high: Indices) -> Floats:
            leg = ends_m.searchsorted(along_m).clip(low, high)
            back = ((ends_m[leg] - along_m) / np.maximum(lengths_m[leg], 1e-12)).clip(0, 1)
            return np.asarray(self.end[leg] + back[:, None] * (self.start - self.end)[leg])

        before = point(at_m - cut_m[rows], first, rows - 1)
        after = point(at_m + cut_m[rows], rows, last)
        apex = (before + after + 2 * self.start[rows]) / 4
        apex[:, TIME] = self.start[rows, TIME]
        return Legs(
            self.sorties,
            start=np.concatenate([before, apex]),
            end=np.concatenate([apex, after]),
            swath_m=np.zeros(2 * len(rows)),
            doubt_s=self.doubt_s[np.append(rows - 1, rows)],
            number=np.tile(self.number[rows], 2),
            owner=np.tile(self.owner[rows], 2),
        )

    def with_cuts(self) -> Legs:
        cuts = self.cuts()
        names = [member.name for member in fields(self)[1:]]
        columns = (np.concatenate([getattr(self, n), getattr(cuts, n)]) for n in names)
        return Legs(self.sorties, *columns)

    def among(self, owners: Sequence[int]) -> Legs:
        """The legs of some of the sorties. Call `cuts` before this, since it needs all the legs."""
        rows = np.flatnonzero(np.isin(self.owner, owners))
        return Legs(self.sorties, *(getattr(self, m.name)[rows] for m in fields(self)[1:]))

    @property
    def sprayed_m2(self) -> Floats:
        step = (self.end - self.start)[:, :HEIGHT]
        return np.asarray(np.hypot(*step.T) * self.swath_m, dtype=np.float64)

    def under(self, height_m: float) -> tuple[Indices, Shapes]:
        """The legs that dip below a height, and the ground beneath that part of each."""
        rows = np.flatnonzero(np.minimum(self.start, self.end)[:, HEIGHT] < height_m)
        ends = np.stack([self.start[rows], self.end[rows]], axis=1)
        leg, high = np.nonzero(ends[:, :, HEIGHT] > height_m)
        top, bottom = ends[leg, high], ends[leg, 1 - high]
        share = (top[:, HEIGHT] - height_m) / (top - bottom)[:, HEIGHT]
        ends[leg, high] = top + share[:, None] * (bottom - top)
        xy = ends[:, :, :HEIGHT]
        ground = np.asarray(shapely.linestrings(xy), dtype=np.object_)
        vertical = (xy[:, 0] == xy[:, 1]).all(axis=1)
        ground[vertical] = shapely.points(xy[vertical, 0])
        return rows, ground

    def strips(self) -> tuple[Indices, Shapes]:
        """For each unbroken run of passes of one width: its first leg, and the ground it wets."""
        rows = np.flatnonzero(self.swath_m > 0)
        widths = self.swath_m[rows]
        first = np.ones(len(rows), dtype=np.bool_)
        first[1:] = (np.diff(rows) > 1) | (np.diff(widths) != 0) | (np.diff(self.owner[rows]) > 0)
        # A run's line is where its first leg starts, and then where each of its legs ends.
        keep = np.column_stack([first, np.ones_like(first)])
        points = np.stack([self.start[rows], self.end[rows]], axis=1)[keep][:, :HEIGHT]
        runs = np.repeat(np.cumsum(first) - 1, keep.sum(axis=1))
        lines = shapely.linestrings(points, indices=runs) if len(rows) else []
        return rows[first], wetted(np.asarray(lines, dtype=np.object_), widths[first])

    def faults_at(self, rule: str, rows: Indices, text: str) -> Iterator[Fault]:
        """One fault for each sortie among these legs, placed at its first such leg."""
        rows = np.unique(rows)
        for row in rows[np.unique(self.owner[rows], return_index=True)[1]]:
            index = int(self.owner[row])
            x, y = self.start[row, :HEIGHT]
            where = f"after waypoint {self.number[row]} at ({x:.1f}, {y:.1f})"
            yield Fault(rule, f"{label(index, self.sorties[index])} {text} {where}")


def wetted(lines: Shapes, swaths_m: Floats) -> Shapes:
    """The ground wetted from each line."""
    return np.asarray(shapely.buffer(lines, swaths_m / 2 + _SEAM_M, cap_style="flat"))
