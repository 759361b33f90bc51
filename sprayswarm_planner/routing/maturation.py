"""One clone's life: it is copied from its parent, and annealed through one generation."""

from __future__ import annotations

import math
from typing import NamedTuple

from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.clone_kernel import Clone
from sprayswarm_planner.routing.cooling import Stage
from sprayswarm_planner.routing.problem import Antibody
from sprayswarm_planner.routing.siting import Stops

_STEPS = 50
"""The least number of temperatures in one maturation."""
_BATCH_S = 0.02
"""The longest time between two looks at the clock, and at a request to stop."""
_FIRST_BATCH = 20


class Offspring(NamedTuple):
    last: Antibody
    """The clone as it ends. The annealing goes on from here."""
    found: list[Antibody]
    """The best that the clone has been, and what else it has archived."""


def mature(
    clone: Clone, parent: Antibody, stops: Stops, stage: Stage, budget: Budget
) -> Offspring | None:
    """Anneal a new clone of a parent. Return None if these stops cannot serve the job."""
    if stops == parent.stops:
        clone.load(parent.genes)
    elif not (clone.adopt(parent.genes) or clone.build()):
        return None
    hop_value, began_s = clone.hop_value(), budget.elapsed_s
    allowed_s = max(stage.until_s - began_s, 1e-9)
    most = math.ceil(stage.mutations / _STEPS)
    batch = most if budget.generations else _FIRST_BATCH
    done, share = 0, 0.0
    while share < 1 and not budget.stopped:
        clone.mutate(batch, hop_value * stage.temperature(share))
        done += batch
        taken_s = max(budget.elapsed_s - began_s, 1e-9)
        share = max(done / stage.mutations, taken_s / allowed_s)
        if not budget.generations:
            batch_s = min(_BATCH_S, allowed_s / _STEPS)
            batch = max(int(min(batch_s * done / taken_s, most, 2 * batch)), 1)
        if parent.feasible:
            budget.record(clone.fittest_costs())
    return Offspring(clone.current(), [clone.fittest(), *clone.archive.values()])
