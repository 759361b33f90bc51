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

SHORTEST_PIECE_M = 2.5
"""No pass is cut into pieces shorter than this."""
_STOPS_PER_LANE = 12
_MAX_LEDGES = 30


class Tariff(NamedTuple):
    """What a pass, and a square metre missed or spilled, are worth in metres of flight."""

    pass_m: float
    miss_m: float
    spill_m: float

    @classmethod
    def of(cls, settings: Settings, care: float) -> Tariff:
        """A square metre sprayed wrong costs `care` times the flight that sprays one right."""
        motion, swath_m = Motion(settings), settings.drone.swath_m
        return cls(motion.u_turn_s(swath_m) * motion.spray_mps, care / swath_m, care / swath_m)

    def price(self, passes: Floats, missed_m2: float, spilled_m2: float) -> float:
        flight_m = float(lengths_m(passes).sum()) + self.pass_m * len(passes)
        return flight_m + self.miss_m * missed_m2 + self.spill_m * spilled_m2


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


def lengths_m(passes: Floats) -> Floats:
    return np.asarray(np.hypot(passes[:, 2] - passes[:, 0], passes[:, 3] - passes[:, 1]))


def lanes_over(edges: Floats, angle_rad: float, settings: Settings, tariff: Tariff) -> Lanes:
    """Lanes of even width, unless others fit a step in the outline better. East is angle 0."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    turn = np.array([[cos, -sin], [sin, cos]])
    turned = (edges.reshape(-1, 2) @ turn).reshape(-1, 4)
    rows = turned.tolist()
    low, high = min(row[1] for row in rows), max(row[1] for row in rows)
    narrowest_m, widest_m = settings.min_swath_m, settings.drone.swath_m
    count = max(1, math.ceil((high - low) / widest_m - 0.02))
    even_m = min(max((high - low) / count, narrowest_m), widest_m)

    reach = (count + 1) * _STOPS_PER_LANE // 2
    grid = (low + high) / 2 + np.arange(-reach, reach + 1) * even_m / _STOPS_PER_LANE
    stops = np.array(sorted({*grid.tolist(), low, high, *_ledges(rows, widest_m)}))
    laid, missed_m2, spilled_m2 = lay_lanes(
        turned, stops, (narrowest_m, even_m, widest_m), (*tariff,)
    )
    passes = np.empty((len(laid), 5))
    passes[:, :4] = (laid.take((3, 1, 4, 1), axis=1).reshape(-1, 2) @ turn.T).reshape(-1, 4)
    passes[:, 4] = np.minimum(np.maximum(laid[:, 2].round(DECIMALS), narrowest_m), widest_m)
    return Lanes(passes, laid[:, 0], laid[:, 5:], missed_m2, spilled_m2)


def _ledges(edges: list[list[float]], swath_m: float) -> list[float]:
    """Where the longest of the edges that run along the lanes lie across them."""
    along = [e for e in edges if abs(e[2] - e[0]) > swath_m and abs(e[3] - e[1]) < swath_m / 4]
    along.sort(key=lambda edge: -abs(edge[2] - edge[0]))
    return [(edge[1] + edge[3]) / 2 for edge in along[:_MAX_LEDGES]]
