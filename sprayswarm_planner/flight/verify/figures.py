"""Checks that the costs and ranks which a plan states for its alternatives are true."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sprayswarm_planner.flight.verify.drone_types import DroneTypes
from sprayswarm_planner.flight.verify.fault import SLACK_SHARE, Fault
from sprayswarm_planner.model.plan import Costs, Plan
from sprayswarm_planner.model.settings import CRITERIA


def figure_faults(plan: Plan) -> Iterator[Fault]:
    energy = DroneTypes(plan.job, plan.settings).energy
    counted = [CRITERIA.index(criterion) for criterion in plan.settings.decision.criteria]
    table = [[alternative.costs[i] for i in counted] for alternative in plan.alternatives]
    for index, alternative in enumerate(plan.alternatives):
        name, sorties = f"alternative {index}", alternative.sorties
        flown = Costs(
            distance_m=sum(sortie.distance_m for sortie in sorties),
            energy_mah=sum(energy(s.drone).mean_mah(s.trajectory, s.payload_kg) for s in sorties),
            makespan_s=max((sortie.end_s for sortie in sorties), default=0.0),
        )
        for cost, stated, true in zip(Costs._fields, alternative.costs, flown, strict=True):
            if not math.isclose(stated, true, rel_tol=SLACK_SHARE):
                yield Fault("totals", f"{name} states {cost} {stated:.1f} but flies {true:.1f}")

        own = table[index]
        if any(row != own and all(a <= b for a, b in zip(row, own, strict=True)) for row in table):
            yield Fault("decision", f"{name} is dominated by another")
        shares = alternative.rank_acceptability
        holistic = sum(share / rank for rank, share in enumerate(shares, start=1))
        if not abs(sum(shares) - 1) + abs(holistic - alternative.acceptability) <= SLACK_SHARE:
            yield Fault("decision", f"the acceptability of {name} does not follow from its ranks")
