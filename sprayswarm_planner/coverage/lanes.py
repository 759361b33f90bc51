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
_BORDERS_PER_LANE = 12
"""The number of places, across the width of one lane, at which a lane's side may lie."""
_FEW_LANES = 4
"""A polygon of at most this many lanes is also tried with one lane fewer."""
_MAX_LEDGES = 30
"""The most edges that run along the lanes with which a lane's side may line up."""


class Tariff(NamedTuple):
    """The prices by which sweeps are compared, all in metres of pass."""

    pass_m: float
    """The price of the turn that each pass needs."""
    miss_m: float
    """The price of a square metre that is missed."""
    spill_m: float
    """The price of a square metre that is spilled on."""
    second_m: float
    """The price of a second."""

    @classmethod
    def of(cls, settings: Settings, error_weight: float) -> Tariff:
        """The tariff at which a square metre sprayed wrong costs `error_weight` sprayed right."""
        motion, swath_m = Motion(settings), settings.drone.swath_m
        speed_mps = motion.spray_mps
        return cls(
            motion.u_turn_s(swath_m) * speed_mps,
            error_weight / swath_m,
            error_weight / swath_m,
            speed_mps,
        )

    def times(self, error_weight: float) -> Tariff:
        """The same tariff with missed and spilled ground `error_weight` times as dear."""
        return self._replace(miss_m=error_weight * self.miss_m, spill_m=error_weight * self.spill_m)


@dataclass(frozen=True)
class Lanes:
    """Passes that all point one way, lane by lane."""

    passes: Floats
    """A row for each pass: x0, y0, x1, y1 and the width."""
    numbers: Floats
    """The number of each pass's lane."""
    overrun_m: Floats
    """How far the polygon runs on, within the lane, before each pass's start and beyond its end."""
    missed_m2: float
    spilled_m2: float
    price_m: float
    """An estimate of the price, which assumes that every pass ends in a plain turn."""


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

    reach = (count + 1) * _BORDERS_PER_LANE // 2
    grid = (low + high) / 2 + np.arange(-reach, reach + 1) * even_m / _BORDERS_PER_LANE
    # One lane fewer, at full width, may leave only a thread at either side.
    fewer = (low + high) / 2 + (np.arange(count) - (count - 1) / 2) * widest_m
    grid = np.append(grid, fewer) if count <= _FEW_LANES else grid
    borders = np.array(
        sorted({*grid.tolist(), low, high, *_ledges(turned, widest_m, is_strict=bool(len(walls)))})
    )
    laid, missed_m2, spilled_m2 = lay_lanes(
        turned, walls, borders, (narrowest_m, even_m, widest_m), (*tariff[:3],), shortest_gap_m
    )
    passes = np.empty((len(laid), 5))
    passes[:, :4] = (laid.take((3, 1, 4, 1), axis=1).reshape(-1, 2) @ turn.T).reshape(-1, 4)
    passes[:, 4] = np.minimum(np.maximum(laid[:, 2].round(DECIMALS), narrowest_m), widest_m)
    price_m = float((laid[:, 4] - laid[:, 3]).sum()) + tariff.pass_m * len(laid)
    price_m += tariff.miss_m * missed_m2 + tariff.spill_m * spilled_m2
    return Lanes(passes, laid[:, 0], laid[:, 5:], missed_m2, spilled_m2, price_m)


def _ledges(edges: Floats, swath_m: float, *, is_strict: bool) -> list[float]:
    """The positions, across the lanes, of the longest edges that run along them."""
    along_m, across_m = np.abs(edges[:, 2:] - edges[:, :2]).T
    ledges = np.flatnonzero((along_m > swath_m) & (across_m < swath_m / 4))
    ends = edges[ledges[np.argsort(-along_m[ledges], kind="stable")[:_MAX_LEDGES]], 1::2]
    return list((ends.ravel() if is_strict else ends.mean(axis=1)).tolist())
