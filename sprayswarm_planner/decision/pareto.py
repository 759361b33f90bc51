"""Which plans are worth keeping, and which few of those are worth showing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.decision.smaa import TIE, utilities
from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.trajectory import Floats

Indices = NDArray[np.intp]

_TIE_BREAK = 1e-9


def non_dominated(costs: Floats) -> Indices:
    """Return the rows that no other row beats, in order. Of equal rows, only the first is kept."""
    no_worse = np.ones((len(costs), len(costs)), dtype=np.bool_)
    for cost in costs.T:
        no_worse &= cost[:, None] <= cost + TIE * np.abs(cost)
    beats = no_worse & (~no_worse.T | ~np.tri(len(costs), dtype=np.bool_))
    return np.flatnonzero(~beats.any(axis=0))


def distinct(costs: Floats, share: float) -> Indices:
    """Return the rows that differ from each earlier one kept, in some cost, by over this share."""
    alike = np.abs(costs[:, None] - costs) <= share * np.abs(costs)
    kept: list[int] = []
    for row in range(len(costs)):
        if not alike[row, kept].all(axis=1).any():
            kept.append(row)
    return np.array(kept, dtype=np.intp)


def thin(costs: Floats, count: int, space: WeightSpace) -> Indices:
    """Return at most `count` rows that span the trade-off, the most needed first.

    First comes the best for the space's centre, then for each of its vertices, then in each cost.
    After those, each is the row most distant from all that are kept.
    """
    utility = utilities(costs)
    aims = np.vstack([space.centre, space.vertices, np.eye(costs.shape[1])])
    winners = ((aims + _TIE_BREAK) @ utility.T).argmax(axis=1)
    kept = list(dict.fromkeys(winners.tolist()))[:count]
    gaps = np.linalg.norm(utility[:, None] - utility[kept], axis=2).min(axis=1, initial=np.inf)
    while len(kept) < count and gaps.max() > TIE:
        kept.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(utility - utility[kept[-1]], axis=1))
    return np.array(kept, dtype=np.intp)
