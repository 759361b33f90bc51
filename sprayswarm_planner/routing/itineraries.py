"""Which stops each clone is given, and which moves of the truck are worth offering."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sprayswarm_planner.model.trajectory import Flags, Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody, Problem
from sprayswarm_planner.routing.siting import Siting, Stops

_TIME_WORTH = 0.8
"""With no preference, each per cent of time that moves cost must save this many of flight."""
_LEAST_TIME_WORTH = 0.01
"""Time keeps this worth where it has no weight, so that a move which saves nothing is dropped."""


def _time_worth(criteria: Criteria) -> float:
    """Return how many per cent of flight a per cent of time is worth, when the truck moves more.

    It falls where the user's weights put less on the makespan than no preference does.
    """
    weights = np.zeros(3)
    weights[criteria.columns] = criteria.space.centre
    share = min(2 * weights[2] / max(weights[:2].sum(), 1e-9), 1.0)
    return float(max(_TIME_WORTH * share, _LEAST_TIME_WORTH))


def are_worth_their_moves(
    costs: Floats, stop_counts: Sequence[int], criteria: Criteria, now_s: float = 0.0
) -> Flags:
    """Tell for each row of the three costs whether its moves pay.

    They do unless a plan with fewer stops is quicker for little more flight. Distance and energy
    both fall with every stop, so SMAA alone would outvote the makespan.
    """
    counts, values = np.array(stop_counts), _values(costs, criteria, now_s)
    is_quicker = costs[:, 2] < costs[:, 2:]
    is_better = (counts < counts[:, None]) & is_quicker & (values < values[:, None])
    return np.asarray(~is_better.any(axis=1))


def _values(costs: Floats, criteria: Criteria, now_s: float) -> Floats:
    """Return a value that weighs per cents of the costs. Only the time still to come counts."""
    to_come = np.maximum(costs - [0, 0, now_s], 1e-9)
    return np.asarray(np.log(to_come) @ [0.5, 0.5, _time_worth(criteria)])


class Itineraries:
    """Founders have ever more stops. Clones try their sets first, and then changed ones."""

    def __init__(
        self,
        problem: Problem,
        covers: Flags,
        criteria: Criteria,
        parameters: SearchParameters,
        random: np.random.Generator,
    ) -> None:
        self._parameters = parameters
        self._places, self._criteria, self._random = len(problem.sites.pads), criteria, random
        self._siting = Siting.of(problem, covers) if self._places > 1 else None
        self._now_s = min(problem.ready_s)
        self._founders: list[Antibody] = []
        self._tried: set[int] = set()

    @property
    def has_choice(self) -> bool:
        return self._siting is not None

    def founders(self, build: Callable[[Stops], Antibody | None], budget: Budget) -> list[Antibody]:
        """Build one that stays at the first place, and one for each number of stops that pays."""
        found = list(filter(None, [build((0,))]))
        if not self._siting:
            return found
        least, past, wanted = math.inf, 0, 1.0
        for stops in self._siting.ladder():
            if len(stops) < int(wanted) or stops == (0,):
                continue
            if founder := build(stops):
                found.append(founder)
                value = float(_values(founder.costs, self._criteria, self._now_s))
                if founder.feasible:
                    least, past = min(least, value), 0 if value < least else past + 1
            wanted = len(stops) * self._parameters.stops_growth
            until_s = max(self._parameters.founding_s, budget.limit_s / 4)
            is_late = budget.stopped or budget.elapsed_s > until_s
            if past >= self._parameters.founders_past_the_best or (found and is_late):
                break
        found = found or list(filter(None, [build(self._siting.ordered((*range(self._places),)))]))
        self._founders = self.worthy(found)
        return found

    def worthy(self, antibodies: list[Antibody]) -> list[Antibody]:
        """Leave out those whose moves do not pay, and the infeasible if any other is there."""
        feasible = [antibody for antibody in antibodies if antibody.feasible]
        if not (self._siting and feasible):
            return antibodies
        costs = np.array([antibody.costs for antibody in feasible])
        kept = are_worth_their_moves(
            costs, [len(one.stops) for one in feasible], self._criteria, self._now_s
        )
        return [antibody for antibody, is_kept in zip(feasible, kept, strict=True) if is_kept]

    def untried(self, prices: Floats) -> Antibody | None:
        """Return a founder that is about the best at these prices, if no clone had its stops."""
        values = [float(founder.costs @ prices) for founder in self._founders]
        most = (1 + self._parameters.close_founder_share) * min(values, default=0)
        for value, index in sorted(zip(values, range(len(values)), strict=True)):
            if index not in self._tried and value <= most:
                self._tried.add(index)
                return self._founders[index]
        return None

    def varied(self, stops: Stops) -> Stops:
        """Return the same stops or, by chance, a neighbouring set."""
        while self._siting and self._random.random() < self._parameters.stop_change_chance:
            stops = self._siting.neighbour(stops, self._random)
        return stops
