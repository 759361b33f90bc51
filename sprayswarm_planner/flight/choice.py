"""The final SMAA, over plans as they will be flown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayswarm_planner.decision.loss import worst_loss_percent
from sprayswarm_planner.decision.pareto import Indices, distinct, non_dominated, thin
from sprayswarm_planner.decision.smaa import smaa
from sprayswarm_planner.flight.schedule import Schedule
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.plan import Alternative, Costs
from sprayswarm_planner.model.settings import CRITERIA, Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.itineraries import are_worth_their_moves

_WIND_STEPS = 5
"""A range of wind is a grid of so many speeds by so many directions."""
_NEAR_COPY_SHARE = 0.0025
"""A plan within this share of an earlier one in every cost is not offered."""
_MOST_ON_RAMPS = 70_000
"""The most waypoints on ramps over all alternatives. It keeps a large job's file workable."""


def without_near_copies(costs: Floats, settings: Settings) -> Indices:
    """Return the rows worth offering. The paper ranks its elites however alike they are."""
    return distinct(costs, 0 if settings.search.method == "paper" else _NEAR_COPY_SHARE)


def costs_of(sorties: Sequence[Sortie], energy: EnergyModel) -> Costs:
    return Costs(
        round(sum(sortie.distance_m for sortie in sorties), 3),
        round(sum(energy.mean_mah(s.trajectory, s.payload_kg) for s in sorties), 3),
        round(max(sortie.end_s for sortie in sorties), 3),
    )


def alternatives_among(
    schedules: Sequence[Schedule], criteria: Criteria, settings: Settings, now_s: float
) -> tuple[Alternative, ...]:
    """Return the alternatives that span the trade-off, the most acceptable first."""
    energy = EnergyModel.of(settings)
    costs = np.array([costs_of(schedule.sorties, energy) for schedule in schedules])
    stop_counts = [len(schedule.stops) for schedule in schedules]
    kept = np.flatnonzero(are_worth_their_moves(costs, stop_counts, criteria, now_s))
    kept = kept[non_dominated(costs[kept][:, criteria.columns])]
    ramps = sum(int((~sortie.trajectory.is_corner).sum()) for sortie in schedules[0].sorties)
    most = min(settings.decision.max_alternatives, max(_MOST_ON_RAMPS // max(ramps, 1), 2))
    kept = kept[thin(costs[kept][:, criteria.columns], most, criteria.space)]
    kept = kept[without_near_copies(costs[kept][:, criteria.columns], settings)]
    schedules, costs = [schedules[i] for i in kept.tolist()], costs[kept]

    standing = smaa(_by_wind(schedules, costs, energy)[..., criteria.columns], criteria.space)
    losses = worst_loss_percent(costs[:, criteria.columns], criteria.space)
    return tuple(
        Alternative(
            **schedules[i]._asdict(),
            costs=Costs(*costs[i].tolist()),
            acceptability=float(standing.holistic[i]),
            rank_acceptability=tuple(standing.ranks[i].tolist()),
            central_weights=tuple(w for w in standing.central_weights[i].tolist() if w == w),
            confidence=float(standing.confidence[i]),
            worst_loss_percent=float(losses[i]),
        )
        for i in np.argsort(-standing.holistic, kind="stable")
    )


def _by_wind(schedules: Sequence[Schedule], costs: Floats, energy: EnergyModel) -> Floats:
    """Return the table of costs in each of a range of equally likely winds."""
    winds = energy.winds(_WIND_STEPS)
    tables = np.repeat(costs[None], len(winds), axis=0)
    if len(winds) > 1:
        for i, (sorties, _, _) in enumerate(schedules):
            mah = np.sum(
                [energy.mah_in(s.trajectory, s.payload_kg, winds) for s in sorties], axis=0
            )
            tables[:, i, CRITERIA.index("energy")] = mah.round(3)
    return tables
