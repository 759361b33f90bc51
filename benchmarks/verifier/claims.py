"""What a plan says of itself: the rules `totals` and `decision`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from verifier.site import Site
from verifier.tracks import SLACK_SHARE, Breaches, Track, totals_of

COST_OF = {"distance": "distance_m", "energy": "energy_mah", "makespan": "makespan_s"}
WEIGHT_DRAWS = 20_000
MOST_ACCEPTABILITY_OFF = 0.03


def breaches(plan: Mapping[str, Any], tracks: Sequence[Track], site: Site) -> Breaches:
    for cost in _misstated(plan["totals"], tracks):
        yield "totals", f"{cost} is not that of the waypoints"
    offered = plan["alternatives"]
    for index, alternative in enumerate(offered):
        compact = enumerate(alternative.get("compact_sorties", []), start=1)
        own = [Track.of_compact(number, sortie, site) for number, sortie in compact]
        for cost in _misstated(alternative, tracks if index == plan["chosen"] else own):
            yield "decision", f"{cost} of alternative {index} is not that of its waypoints"

    stated = np.array([alternative["acceptability"] for alternative in offered])
    if stated[plan["chosen"]] < stated.max() - 1e-9:
        yield "decision", "the chosen alternative is not the most acceptable"
    if not plan["prefer"]:
        costs = np.array([[one[COST_OF[c]] for c in plan["criteria"]] for one in offered])
        if abs(_acceptability(costs) - stated).max() > MOST_ACCEPTABILITY_OFF:
            yield "decision", "the acceptabilities do not follow from the costs"


def _misstated(stated: Mapping[str, Any], tracks: Sequence[Track]) -> list[str]:
    true = totals_of(tracks)
    return [
        cost for cost in true if not math.isclose(stated[cost], true[cost], rel_tol=SLACK_SHARE)
    ]


def _acceptability(costs: np.ndarray) -> np.ndarray:
    """The mean of one over each row's rank, for weights that are uniform over the simplex."""
    spans = np.ptp(costs, axis=0)
    utilities = (costs.max(axis=0) - costs) / np.where(spans > 0, spans, 1)
    weights = np.random.default_rng(0).dirichlet(np.ones(costs.shape[1]), WEIGHT_DRAWS)
    sums = weights @ utilities.T
    ranks = 1 + (sums[:, None, :] > sums[:, :, None]).sum(axis=2)
    return (1 / ranks).mean(axis=0)
