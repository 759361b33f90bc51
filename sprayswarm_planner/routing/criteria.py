"""The costs that count, and the weights that the user allows on them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayswarm_planner.decision.pareto import non_dominated, thin
from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.settings import CRITERIA, DecisionSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.problem import Antibody


class Criteria:
    """`columns` are the indices of the costs that count, and `space` holds their weights.

    Raises InputError for a preference that is malformed, or that no weights satisfy.
    """

    def __init__(self, decision: DecisionSettings) -> None:
        self.space = WeightSpace.parse(decision.prefer, decision.criteria)
        self.columns = [CRITERIA.index(name) for name in decision.criteria]

    def costs(self, antibodies: Sequence[Antibody]) -> Floats:
        """Return a row of the costs that count for each antibody.

        They are rounded, or SMAA's scaling would magnify the rounding error of a sum.
        """
        return np.array([antibody.costs for antibody in antibodies])[:, self.columns].round(5)

    def front(self, antibodies: Sequence[Antibody], count: int) -> list[Antibody]:
        """Return at most so many feasible, non-dominated antibodies that span the trade-off."""
        feasible = [antibody for antibody in antibodies if antibody.feasible]
        if not feasible:
            return []
        costs = self.costs(feasible)
        kept = non_dominated(costs)
        return [feasible[i] for i in kept[thin(costs[kept], count, self.space)]]
