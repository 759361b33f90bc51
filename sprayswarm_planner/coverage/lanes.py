"""Parallel passes over a polygon, at one angle."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.coverage.lanes_kernel import lay_lanes
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS, Floats
from sprayswarm_planner.motion.motion_kernel import Motion

SHORTEST_PIECE_M = 3.05
"""No pass is cut into pieces shorter than this."""
SHORTEST_GAP_M = 1.05
"""A pump is not switched off, or on, for less than this."""
GRAZE_M = 0.02
"""How far a strip may overlap ground that it must keep off. Such ground is drawn larger."""
_NO_EDGES = np.empty((0, 4))
_STOPS_PER_LANE = 12
_FEW_LANES = 4
_MAX_LEDGES = 30


class Tariff(NamedTuple):
    """What a turn, a square metre missed or spilled, and a second are worth in metres of pass."""

    pass_m: float
    miss_m: float
    spill_m: float
    second_m: float

    @classmethod
    def of(cls, settings: Settings, care: float) -> Tariff:
        """A square metre sprayed wrong costs `care` times the flight that sprays one right."""
        motion, swath_m = Motion(settings), settings.drone.swath_m
        speed_mps = motion.spray_mps
        return cls(motion.u_turn_s(swath_m) * speed_mps, care / swath_m, care / swath_m, speed_mps)

    def times(self, care: float) -> Tariff:
        return self._replace(miss_m=care * self.miss_m, spill_m=care * self.spill_m)


@dataclass(frozen=True)
class Lanes:
    """Passes that all point one way, lane by lane."""

    passes: Floats
    """A row each: x0, y0, x1, y1 and the width."""
    numbers: Floats
    """Each pass's lane."""
    overrun_m: Floats
    """How far the polygon runs on, within the lane, before each pass's start and beyond its end."""
    missed_m2: float
    spilled_m2: float
    price_m: float
    """An estimate, in which every pass ends in a plain turn."""


def lengths_m(passes: Floats) -> Floats:
    return np.asarray(np.hypot(passes[:, 2] - passes[:, 0], passes[:, 3] - passes[:, 1]))


def lanes_over(
    edges: Floats,
    angle_rad: float,
    settings: Settings,
    tariff: Tariff,
    barred: Floats = _NO_EDGES,
    shortest_gap_m: float = SHORTEST_GAP_M,
) -> Lanes:
    """Lanes of even width, unless others fit a step in the outline better. East is angle 0.

    They avoid running along the `barred` ground's edges, but are not yet cut back from them.
    """
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    turn = np.array([[cos, -sin], [sin, cos]])
    turned, walls = ((e.reshape(-1, 2) @ turn).reshape(-1, 4) for e in (edges, barred))
    low, high = float(turned[:, 1].min()), float(turned[:, 1].max())
    narrowest_m, widest_m = settings.min_swath_m, settings.drone.swath_m
    count = max(1, math.ceil((high - low) / widest_m - 0.02))
    even_m = min(max((high - low) / count, narrowest_m), widest_m)

    reach = (count + 1) * _STOPS_PER_LANE // 2
    grid = (low + high) / 2 + np.arange(-reach, reach + 1) * even_m / _STOPS_PER_LANE
    # One lane fewer, at full width, may leave only a thread at either side.
    fewer = (low + high) / 2 + (np.arange(count) - (count - 1) / 2) * widest_m
    grid = np.append(grid, fewer) if count <= _FEW_LANES else grid
    stops = np.array(
        sorted({*grid.tolist(), low, high, *_ledges(turned, widest_m, is_strict=bool(len(walls)))})
    )
    laid, missed_m2, spilled_m2 = lay_lanes(
        turned, walls, stops, (narrowest_m, even_m, widest_m), (*tariff[:3],), shortest_gap_m
    )
    passes = np.empty((len(laid), 5))
    passes[:, :4] = (laid.take((3, 1, 4, 1), axis=1).reshape(-1, 2) @ turn.T).reshape(-1, 4)
    passes[:, 4] = np.minimum(np.maximum(laid[:, 2].round(DECIMALS), narrowest_m), widest_m)
    price_m = float((laid[:, 4] - laid[:, 3]).sum()) + tariff.pass_m * len(laid)
    price_m += tariff.miss_m * missed_m2 + tariff.spill_m * spilled_m2
    return Lanes(passes, laid[:, 0], laid[:, 5:], missed_m2, spilled_m2, price_m)


def _ledges(edges: Floats, swath_m: float, *, is_strict: bool) -> list[float]:
    """Where the longest of the edges that run along the lanes lie across them."""
    along_m, across_m = np.abs(edges[:, 2:] - edges[:, :2]).T
    ledges = np.flatnonzero((along_m > swath_m) & (across_m < swath_m / 4))
    ends = edges[ledges[np.argsort(-along_m[ledges], kind="stable")[:_MAX_LEDGES]], 1::2]
    return list((ends.ravel() if is_strict else ends.mean(axis=1)).tolist())
