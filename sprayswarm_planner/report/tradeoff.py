"""How the alternatives stand against one another, in figures and in one sentence."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.plan import Costs, Plan
from sprayswarm_planner.model.settings import CRITERIA
from sprayswarm_planner.model.units import AS_STORED, Units
from sprayswarm_planner.report import units


class Criterion(NamedTuple):
    name: str
    label: str
    level: Callable[[float], object]
    """Formats a cost."""
    gap: Callable[[float], object]
    """Formats the difference between two costs."""
    behind: str
    """A template that says how far an alternative is behind the best."""


def _criteria(totals: Costs, shown: Units) -> tuple[Criterion, ...]:
    distance = partial(units.distance, shown=shown, like_m=totals.distance_m)
    energy = partial(units.energy, like_mah=totals.energy_mah)
    clock, duration = units.clock, units.duration
    return (
        Criterion("distance", "Distance", distance, distance, "flies {} farther than the shortest"),
        Criterion("energy", "Energy", energy, energy, "draws {} more than the most frugal"),
        Criterion("makespan", "Time", clock, duration, "takes {} longer than the fastest"),
    )


class TradeOff:
    def __init__(self, plan: Plan, shown: Units = AS_STORED) -> None:
        self.plan = plan
        decision = plan.settings.decision
        self.columns = [CRITERIA.index(name) for name in decision.criteria]
        self.criteria = [_criteria(plan.totals, shown)[column] for column in self.columns]
        self.space = WeightSpace.parse(decision.prefer, decision.criteria)
        self.costs = np.array([one.costs for one in plan.alternatives])[:, self.columns]
        least = self.costs.min(axis=0)
        self.excess = (self.costs - least) / np.where(least > 0, least, 1)
        """How far each cost lies above the least of its criterion, as a share of that least."""

    @property
    def recommended(self) -> int:
        """The most acceptable alternative. In a tie, the chosen one is as good as any."""
        scores = [alternative.acceptability for alternative in self.plan.alternatives]
        chosen = self.plan.chosen
        return chosen if scores[chosen] >= max(scores) - 1e-9 else int(np.argmax(scores))

    @property
    def verdict(self) -> str:
        """Why the recommended alternative won, and what it gives up."""
        if len(self.costs) > 1:
            return (
                f"Alternative {self.recommended} is recommended because {self._why}; {self._price}."
            )
        # A plan that was flown, or that was limited to one alternative, cannot be called the best
        # in every cost.
        if self.plan.settings.decision.max_alternatives == 1 or not self.plan.convergence:
            return "There is one alternative, so there is nothing to weigh."
        costs = _listed([criterion.label.lower() for criterion in self.criteria])
        return f"There is nothing to weigh: this plan is the best that was found in {costs}."

    @property
    def _why(self) -> str:
        firsts = [sum(one.rank_acceptability[:1]) for one in self.plan.alternatives]
        first = firsts[self.recommended]
        weights = "all possible weights"
        if self.plan.settings.decision.prefer:
            weights = "all the weights that your preference allows"
        if len(self.space.vertices) == 1:
            return "it ranks best for the weights that you gave"
        if first > 1 - 1e-9:
            return f"it comes first for {weights}"
        share = f"{min(first, 0.99):.0%} of {weights}"
        if first >= max(firsts):
            return f"it comes first most often, for {share}"
        return f"it ranks highest on the whole, though it comes first for only {share}"

    @property
    def _price(self) -> str:
        gaps = self.costs[self.recommended] - self.costs.min(axis=0)
        excess = self.excess[self.recommended]
        losses = [
            criterion.behind.format(f"{criterion.gap(gap)} ({units.percent(share)})")
            for criterion, gap, share in zip(self.criteria, gaps, excess, strict=True)
            if gap > 0
        ]
        return f"in return it {_listed(losses)}" if losses else "it gives up nothing"


def _listed(words: list[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last
