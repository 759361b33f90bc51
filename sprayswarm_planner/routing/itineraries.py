"""Which stops each clone is given, and which moves of the truck are worth offering."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sprayswarm_planner.model.trajectory import Flags, Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.immune import Judge
from sprayswarm_planner.routing.problem import Antibody, Problem
from sprayswarm_planner.routing.siting import Siting, Stops

_TIME_WORTH = 0.8
"""With no preference, each per cent of time that moves cost must save this many of flight."""
_LEAST_TIME_WORTH = 0.01
_RUNG_GROWTH = 1.15
_RUNGS_PAST_THE_BEST = 3
_FOUNDING_S = 2.0
"""After this long, or a quarter of the time limit if that is more, no further founder is built.
Better stops gain far more than better routes do, so this may overrun a short limit."""
_CLOSE_SHARE = 0.03
_CHANGE_CHANCE = 0.5


def _time_worth(judge: Judge) -> float:
    """How many per cent of flight a per cent of time is worth, where the truck is to move more.

    It falls where the user's weights put less on the makespan than no preference does.
    """
    weights = np.zeros(3)
    weights[judge.columns] = judge.space.centre
    share = min(2 * weights[2] / max(weights[:2].sum(), 1e-9), 1.0)
    return float(max(_TIME_WORTH * share, _LEAST_TIME_WORTH))


def are_worth_their_moves(
    costs: Floats, stop_counts: Sequence[int], judge: Judge, now_s: float = 0.0
) -> Flags:
    """For each row of the three costs: no plan with fewer stops is quicker for little more flight.

    Distance and energy both fall with every stop, so SMAA alone would outvote the makespan.
    """
    counts, values = np.array(stop_counts), _values(costs, judge, now_s)
    is_quicker = costs[:, 2] < costs[:, 2:]
    is_better = (counts < counts[:, None]) & is_quicker & (values < values[:, None])
    return np.asarray(~is_better.any(axis=1))


def _values(costs: Floats, judge: Judge, now_s: float) -> Floats:
    """Per cents of time are of what is still to come."""
    to_come = np.maximum(costs - [0, 0, now_s], 1e-9)
    return np.asarray(np.log(to_come) @ [0.5, 0.5, _time_worth(judge)])


class Itineraries:
    """Founders climb from few stops to many. Clones try those sets first, and then changed ones."""

    def __init__(
        self, problem: Problem, covers: Flags, judge: Judge, random: np.random.Generator
    ) -> None:
        self._places, self._judge, self._random = len(problem.sites.pads), judge, random
        self._siting = Siting.of(problem, covers) if self._places > 1 else None
        self._now_s = min(problem.ready_s)
        self._founders: list[Antibody] = []
        self._tried: set[int] = set()

    @property
    def has_choice(self) -> bool:
        return self._siting is not None

    def founders(self, build: Callable[[Stops], Antibody | None], budget: Budget) -> list[Antibody]:
        """One that never leaves the first place, if it can, and one for each rung that may pay."""
        found = list(filter(None, [build((0,))]))
        if not self._siting:
            return found
        least, past, wanted = math.inf, 0, 1.0
        for stops in self._siting.ladder():
            if len(stops) < int(wanted) or stops == (0,):
                continue
            if founder := build(stops):
                found.append(founder)
                value = float(_values(founder.costs, self._judge, self._now_s))
                if founder.feasible:
                    least, past = min(least, value), 0 if value < least else past + 1
            wanted = len(stops) * _RUNG_GROWTH
            is_late = budget.stopped or budget.elapsed_s > max(_FOUNDING_S, budget.limit_s / 4)
            if past >= _RUNGS_PAST_THE_BEST or (found and is_late):
                break
        found = found or list(filter(None, [build(self._siting.ordered((*range(self._places),)))]))
        self._founders = self.worthy(found)
        return found

    def worthy(self, antibodies: list[Antibody]) -> list[Antibody]:
        """Less those whose moves do not pay. One that is infeasible outbids no other."""
        sound = [antibody for antibody in antibodies if antibody.feasible]
        if not (self._siting and sound):
            return antibodies
        costs = np.array([antibody.costs for antibody in sound])
        kept = are_worth_their_moves(
            costs, [len(one.stops) for one in sound], self._judge, self._now_s
        )
        return [antibody for antibody, is_kept in zip(sound, kept, strict=True) if is_kept]

    def untried(self, prices: Floats) -> Antibody | None:
        """A founder that is about the best under these prices, and whose stops no clone has had."""
        values = [float(founder.costs @ prices) for founder in self._founders]
        for value, index in sorted(zip(values, range(len(values)), strict=True)):
            if index not in self._tried and value <= (1 + _CLOSE_SHARE) * min(values):
                self._tried.add(index)
                return self._founders[index]
        return None

    def varied(self, stops: Stops) -> Stops:
        """The same stops, or by chance a neighbouring set."""
        while self._siting and self._random.random() < _CHANGE_CHANCE:
            stops = self._siting.neighbour(stops, self._random)
        return stops
