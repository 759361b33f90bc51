"""How much a choice can cost. Ranks hide this: scaled to utilities, 4 m looks as large as 4 km."""

from __future__ import annotations

import numpy as np

from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.trajectory import Floats


def worst_loss_percent(costs: Floats, space: WeightSpace) -> Floats:
    """The most by which each plan's weighted cost exceeds the best plan's, over the space.

    Each cost counts as a multiple of its least among the plans. With no preference, the loss is
    thus the plan's greatest excess in any one cost.
    """
    least = costs.min(axis=0)
    # A cost that can be zero has no per cent, so its greatest value stands in as the unit.
    unit = np.where(least > 0, least, costs.max(axis=0))
    multiples = 1 + (costs - least) / np.where(unit > 0, unit, 1)
    # A ratio of two linear functions is greatest at a vertex.
    weighted = multiples @ space.vertices.T
    return np.asarray(100 * (weighted / weighted.min(axis=0) - 1).max(axis=1), dtype=np.float64)
