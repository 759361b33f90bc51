"""Naming the field under each stretch of a pass that runs through several fields."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np
import shapely

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import SEAM_M
from sprayswarm_planner.model.trajectory import (
    CUT,
    DECIMALS,
    LINEAR,
    ON_RAMP,
    SWATH,
    TIME,
    Trajectory,
)

_SHORTEST_STEP_S = 0.1
"""Rounding the waypoints of a shorter step would change its velocity."""
_SHORTEST_M = 0.5
"""A field is not named if a pass crosses it for less than this distance."""


class FieldNames:
    """Names each stretch of a pass for the field under it.

    A change of name adds a waypoint, but not a corner.
    """

    def __init__(self, job: Job, settings: Settings) -> None:
        fields = sorted(job.fields, key=lambda field: field.shape.area)
        self._names = [field.name for field in fields]
        self._rates = {f.name: f.rate_kg_per_ha or settings.spray.rate_kg_per_ha for f in fields}
        self._tree = shapely.STRtree([field.shape for field in fields])
        shapes = self._tree.geometries
        one, other = self._tree.query(shapes, predicate="dwithin", distance=SEAM_M)
        # Fields are joined only where they may be split, too.
        joined = one[one != other] if settings.spray.split_fields else ()
        self._touching = {self._names[index] for index in joined}

    def named(self, path: Trajectory) -> Trajectory:
        legs = [
            (a, b)
            for a, b in pairwise(np.flatnonzero(path.is_corner).tolist())
            if path.table[a, SWATH] and path.fields[a] in self._touching
        ]
        if not legs:
            return path
        fields, along_m = path.fields.copy(), np.append(0, path.ground_m.cumsum())
        added: list[tuple[int, float, str]] = []
        for (a, b), entries in zip(legs, self._entries(path, legs), strict=True):
            last_s = -np.inf
            for from_m, name in entries:
                time_s = float(
                    np.interp(along_m[a] + from_m, along_m[a : b + 1], path.time_s[a : b + 1])
                )
                row = a + int(path.time_s[a:b].searchsorted(time_s + _SHORTEST_STEP_S, "right")) - 1
                if (
                    min(time_s - max(path.time_s[row], last_s), path.time_s[b] - time_s)
                    > _SHORTEST_STEP_S
                ):
                    added.append((row, last_s := time_s, name))
                    row += 1
                elif last_s > path.time_s[row] or path.time_s[b] - time_s <= _SHORTEST_STEP_S:
                    continue
                fields[row:b] = name
        if not added:
            return Trajectory(path.table, fields)
        rows, times_s, names = map(np.array, zip(*added, strict=True))
        extra = path.table[rows]
        steps = path.table[rows + 1] - extra
        extra[:, LINEAR] += (
            steps[:, LINEAR] * ((times_s - extra[:, TIME]) / steps[:, TIME])[:, None]
        )
        extra[:, [ON_RAMP, CUT]] = 1.0, 0.0
        table = np.insert(path.table, rows + 1, extra.round(DECIMALS), axis=0)
        return Trajectory(table, np.insert(fields, rows + 1, names.astype(np.object_)))

    def _entries(
        self, path: Trajectory, legs: list[tuple[int, int]]
    ) -> list[list[tuple[float, str]]]:
        """For each leg, the fields that it enters, each with its distance along the leg.

        Only fields that have the same dose as the leg's own field count.
        """
        ends = path.xy_m[np.array(legs)]
        lines = shapely.linestrings(ends)
        leg, field = self._tree.query(lines, predicate="intersects")
        lone = np.bincount(leg, minlength=len(legs))[leg] == 1
        crossed = lines[leg]
        crossed[~lone] = shapely.intersection(crossed[~lone], self._tree.geometries[field[~lone]])
        parts, owners = shapely.get_parts(crossed, return_index=True)
        spans = defaultdict(list)
        for part, owner in zip(parts, owners.tolist(), strict=True):
            index, own = leg[owner], path.fields[legs[leg[owner]][0]]
            if (
                part.length > _SHORTEST_M
                and self._rates[self._names[field[owner]]] == self._rates[own]
            ):
                away_m = np.hypot(*(shapely.get_coordinates(part) - ends[index, 0]).T)
                spans[index].append((field[owner], away_m.min(), away_m.max()))
        return [self._in_order(spans[index]) for index in range(len(legs))]

    def _in_order(self, spans: list[tuple[int, float, float]]) -> list[tuple[float, str]]:
        """Where each field begins along a leg. Where fields overlap, the smallest is named."""
        entries: list[tuple[float, str]] = []
        for from_m in sorted({mark_m for span in spans for mark_m in span[1:]}):
            here = [field for field, low, high in spans if low <= from_m + _SHORTEST_M < high]
            if here and (not entries or entries[-1][1] != self._names[min(here)]):
                entries.append((from_m if entries else 0.0, self._names[min(here)]))
        return entries
