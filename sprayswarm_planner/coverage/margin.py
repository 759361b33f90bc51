"""Cutting passes back until no spray, not even a strip's corner, falls outside a target."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.model.shapes import edges_of
from sprayswarm_planner.model.trajectory import Floats

_GRAZE_M = 0.02
_SHORTEST_M = 0.25
_PASSES_AT_ONCE = 100


class Margin:
    """For passes whose centre lines lie in the target."""

    def __init__(self, target: BaseGeometry) -> None:
        edges = edges_of(target)
        self._edges = edges[:, 0::2] + 1j * edges[:, 1::2]

    def within(self, passes: Floats) -> Floats:
        """The stretches of the passes whose strips the target's edge does not enter, in order."""
        batches = np.split(passes, range(_PASSES_AT_ONCE, len(passes), _PASSES_AT_ONCE))
        return np.array([row for batch in batches for row in self._cut(batch)]).reshape(-1, 5)

    def _cut(self, passes: Floats) -> list[tuple[float, ...]]:
        starts, metres = passes[:, 0] + 1j * passes[:, 1], lengths_m(passes)
        ways = (passes[:, 2] + 1j * passes[:, 3] - starts) / metres
        # Each edge as each pass sees it: the real part runs along the pass.
        seen = (self._edges - starts[:, None, None]) / ways[:, None, None]
        origin, step = seen[..., 0], seen[..., 1] - seen[..., 0]
        half_m, rise = passes[:, 4:] / 2 - _GRAZE_M, np.where(step.imag == 0, 1e-12, step.imag)
        shares = np.clip([(side * half_m - origin.imag) / rise for side in (-1, 1)], 0, 1)
        low_m, high_m = np.sort(origin.real + shares * step.real, axis=0)
        enters = (shares[0] != shares[1]) & (high_m > 0) & (low_m < metres[:, None])

        rows: list[tuple[float, ...]] = []
        for i, (start, way, length_m) in enumerate(zip(starts, ways, metres, strict=True)):
            barred = sorted(zip(low_m[i, enters[i]], high_m[i, enters[i]], strict=True))
            free_m = 0.0
            for from_m, to_m in [*barred, (length_m, length_m)]:
                if from_m - free_m >= _SHORTEST_M:
                    a, b = start + free_m * way, start + from_m * way
                    rows.append((a.real, a.imag, b.real, b.imag, passes[i, 4]))
                free_m = max(free_m, to_m)
        return rows
