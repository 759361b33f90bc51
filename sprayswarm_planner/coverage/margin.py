"""Cutting passes back until no spray, not even a strip's corner, falls on barred ground."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import GRAZE_M, SHORTEST_GAP_M, lengths_m
from sprayswarm_planner.coverage.sweep import centre_lines
from sprayswarm_planner.model.trajectory import Floats

_STRAIGHT_RAD = 0.01
"""A joint between two passes is a bend if they differ in direction by more than this."""


def clear_of(barred: BaseGeometry, passes: Floats) -> Floats:
    """The stretches of the passes that wet none of the barred ground, in order."""
    if barred.is_empty or not len(passes):
        return passes
    shapely.prepare(barred)
    metres = lengths_m(passes)
    starts, ends = passes[:, :2] @ [1, 1j], passes[:, 2:4] @ [1, 1j]
    ways, reach_m = (ends - starts) / metres, passes[:, 4] / 2 - GRAZE_M
    cuts: dict[int, list[tuple[float, float]]] = defaultdict(list)

    # The strips end a little short, so that one which only abuts the ground is left whole.
    inset = ways * np.minimum(GRAZE_M, metres / 4) / 2
    short = np.column_stack(
        [f(p) for p in (starts + inset, ends - inset) for f in (np.real, np.imag)]
    )
    wet = shapely.buffer(centre_lines(short), reach_m, cap_style="flat")
    wetting = np.flatnonzero(shapely.intersects(barred, wet))
    parts, owners = shapely.get_parts(shapely.intersection(wet[wetting], barred), return_index=True)
    for part, row in zip(parts, wetting[owners].tolist(), strict=True):
        if not part.is_empty:
            along_m = ((shapely.get_coordinates(part) @ [1, 1j] - starts[row]) / ways[row]).real
            from_m, to_m = along_m.min(), along_m.max()
            short_m = max(SHORTEST_GAP_M - (to_m - from_m), 0) / 2
            cuts[row].append((from_m - short_m, to_m + short_m))

    # The spray fans out round a bend, so the pump stops at a bend that is too near barred ground.
    is_bend = (np.abs(starts[1:] - ends[:-1]) < GRAZE_M) & (
        np.abs(np.angle(ways[1:] / ways[:-1])) > _STRAIGHT_RAD
    )
    for row in (1 + np.flatnonzero(is_bend)).tolist():
        if _fan(starts[row], ways[row - 1], ways[row], reach_m[row]).intersects(barred):
            cuts[row].append((0.0, SHORTEST_GAP_M))
    if not cuts:
        return passes

    rows = []
    for row, one in enumerate(passes.tolist()):
        if row not in cuts:
            rows.append(one)
            continue
        free_m = 0.0
        for from_m, to_m in [*sorted(cuts[row]), (metres[row], metres[row])]:
            if from_m - free_m >= SHORTEST_GAP_M:
                a, b = starts[row] + free_m * ways[row], starts[row] + from_m * ways[row]
                rows.append([a.real, a.imag, b.real, b.imag, *one[4:]])
            free_m = max(free_m, to_m)
    return np.array(rows).reshape(-1, passes.shape[1])


def _fan(corner: complex, before: complex, after: complex, reach_m: float) -> BaseGeometry:
    """The ground that is wetted on the outside of a bend."""
    bend = float(np.angle(after / before))
    rim = corner - 1j * np.sign(bend) * before * reach_m * np.exp(1j * np.linspace(0, bend, 17))
    return shapely.Polygon([(point.real, point.imag) for point in (corner, *rim)])
