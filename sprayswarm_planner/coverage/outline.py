"""Edge passes: round the outline and the holes, with lanes over what that leaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.fills import Fills
from sprayswarm_planner.coverage.lanes import Lanes, Tariff, lengths_m
from sprayswarm_planner.coverage.site import Site
from sprayswarm_planner.coverage.snakes import both_ways, nearest_next
from sprayswarm_planner.coverage.steady import smoothed
from sprayswarm_planner.coverage.sweep import centre_lines, dosed_m2
from sprayswarm_planner.model.shapes import made_valid, polygons_of, rings_of
from sprayswarm_planner.model.trajectory import Floats

_WIGGLE_M = 0.15
"""An edge pass does not follow a smaller wiggle in the boundary."""
_STAIR_M = 2.5
"""An edge pass does not follow steps up to this high, as in a boundary traced from pixels."""
_SLIVER_M = 0.25
"""Ground that the edge passes leave is ignored where it is narrower than twice this."""
_FILLS_TRIED = 2
"""The number of different fills that are tried inside the edge passes."""
_OVERRUN_SHARE = 0.615
"""Lanes run on into the edge pass by this share of what would leave no notch bare."""


class Outline:
    """The edge passes of one width round a target."""

    def __init__(
        self,
        target: BaseGeometry,
        width_m: float,
        site: Site,
        angles_rad: Sequence[float],
        *,
        is_fixed: bool,
    ) -> None:
        if site.barred.is_empty:
            parts = (
                smoothed(part, inward=False, jitter_m=_STAIR_M) for part in polygons_of(target)
            )
            target = shapely.union_all(list(parts))
        inset_m = width_m / 2 + (0 if site.barred.is_empty else _WIGGLE_M)
        core = target.buffer(-inset_m, join_style="mitre", mitre_limit=1.2).simplify(_WIGGLE_M)
        self._core, self._width_m = core, width_m
        shapely.prepare(core)
        loops = [_spaced(ring) for ring in rings_of(core)]
        self._loops = [loop for loop in loops if len(loop) > 3 and _length_m(loop) > 3 * width_m]
        wet = shapely.union_all([shapely.LineString(p).buffer(width_m / 2) for p in self._loops])
        rest = (target - wet).buffer(-_SLIVER_M)
        rest = made_valid(rest.buffer(_SLIVER_M, join_style="mitre")) & target
        rest = shapely.MultiPolygon([p for p in polygons_of(rest) if p.area > width_m**2 / 4])
        self._fills = None
        if self._loops and not rest.is_empty:
            self._fills = Fills(rest, site, angles_rad, is_fixed=is_fixed, adjust=self._run_on)

    def __bool__(self) -> bool:
        return bool(self._loops)

    def chains(self, tariff: Tariff) -> list[list[Floats]]:
        """For each of the best fills of the interior, a few chains that end in edge passes."""
        loops = [self._entries(loop) for loop in self._loops]
        alike: dict[float, list[Floats]] = {}
        for sweep in self._fills.sweeps(tariff) if self._fills else ():
            alike.setdefault(round(dosed_m2(sweep.passes), 3), []).append(sweep.passes)
        fills = list(alike.values())[:_FILLS_TRIED]
        if not fills:
            return [[nearest_next(loops[0][0], loops[1:])]]
        return [[nearest_next(chain, loops) for chain in chains] for chains in fills]

    def _run_on(self, lanes: Lanes) -> Lanes:
        """Lengthen the passes toward the edge pass's centre line, where there is room."""
        passes = lanes.passes.copy()
        along = (passes[:, 2:4] - passes[:, :2]) / lengths_m(passes)[:, None]
        for column, sign, overrun_m in zip((0, 2), (-1, 1), lanes.overrun_m.T, strict=True):
            ends = lanes.passes[:, column : column + 2]
            for share in (_OVERRUN_SHARE / 2, _OVERRUN_SHARE):
                extra_m = share * np.minimum(overrun_m, 2 * self._width_m) + 1e-6
                moved = ends + sign * along * extra_m[:, None]
                inside = shapely.covers(self._core, centre_lines(np.hstack([ends, moved])))
                passes[inside, column : column + 2] = moved[inside]
        return replace(lanes, passes=passes)

    def _entries(self, loop: Floats) -> list[Floats]:
        """A loop as chains that start on each of its longest sides, in both directions.

        They start partway along the side, since a start at a corner would leave a notch bare.
        """
        corners = loop[:-1]
        chains = []
        for side in np.argsort(-np.hypot(*np.diff(loop, axis=0).T), kind="stable")[:4]:
            start, end = loop[side], loop[side + 1]
            entry = end + (start - end) * min(0.5, self._width_m / _length_m(loop[side : side + 2]))
            points = np.vstack([entry, np.roll(corners, -side - 1, axis=0), entry])
            widths = np.full(len(points) - 1, self._width_m)
            chains.append(np.column_stack([points[:-1], points[1:], widths]))
        return both_ways(chains)


def _length_m(points: Floats) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


def _spaced(ring: Floats) -> Floats:
    """A closed ring without the corners that are too close together to fly between."""
    kept = [ring[0]]
    for point in ring[1:-1]:
        if min(np.hypot(*(point - kept[-1])), np.hypot(*(point - ring[0]))) > 2 * _WIGGLE_M:
            kept.append(point)
    return np.array([*kept, ring[0]])
