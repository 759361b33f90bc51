"""One short pass over a spot that is no wider than a swath."""

from __future__ import annotations

import numpy as np
import shapely

from sprayswarm_planner.coverage.lanes import SHORTEST_GAP_M, lengths_m
from sprayswarm_planner.coverage.sweep import Sweep, strips
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS

_LONGEST_SWATHS = 2.5
"""The greatest length of a spot, in swaths."""
_SHARES = (0.8, 0.9, 1.0)
"""The shares of the spot's length, and of its width, that are tried as those of the pass."""


def over_the_spot(
    spot: shapely.Polygon, settings: Settings, angle_rad: float | None
) -> list[Sweep]:
    """One-pass sweeps of several sizes, along the spot and across it; none if it is too large."""
    swath_m = settings.drone.swath_m
    if spot.area > _LONGEST_SWATHS * swath_m**2:
        return []
    box = shapely.get_coordinates(shapely.oriented_envelope(spot)) @ [1, 1j]
    side, corners = box[1] - box[0], shapely.get_coordinates(spot) @ [1, 1j]
    ways = [side, 1j * side] if angle_rad is None else [np.exp(1j * angle_rad)]
    rows = []
    for way in np.divide(ways, np.abs(ways)):
        seen = corners / way
        length_m, width_m = np.ptp(seen.real), np.ptp(seen.imag)
        if length_m > _LONGEST_SWATHS * swath_m or width_m > 1.15 * swath_m:
            continue
        middle = way * complex(seen.real.min() + length_m / 2, seen.imag.min() + width_m / 2)
        for wide_m in np.unique(
            np.clip(np.multiply(_SHARES, width_m), settings.min_swath_m, swath_m)
        ):
            for share in _SHARES:
                half = way * max(share * length_m, SHORTEST_GAP_M) / 2
                a, b = middle - half, middle + half
                rows.append((a.real, a.imag, b.real, b.imag, round(wide_m, DECIMALS)))
    if not rows:
        return []
    passes = np.array(rows)
    hits_m2 = shapely.area(shapely.intersection(strips(passes), spot))
    spills_m2 = lengths_m(passes) * passes[:, 4] - hits_m2
    return [
        Sweep(row[None], spot.area - hit_m2, spill_m2)
        for row, hit_m2, spill_m2 in zip(passes, hits_m2.tolist(), spills_m2.tolist(), strict=True)
    ]
