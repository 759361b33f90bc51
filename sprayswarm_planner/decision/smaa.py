"""Stochastic multicriteria acceptability analysis: choosing without knowing the weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.trajectory import Floats

SAMPLES = 10_946
"""So many lattice points put every share well within 0.005 of its true value."""
TIE = 1e-12
"""Figures that differ by no more than this share differ only by rounding."""


@dataclass(frozen=True, eq=False)
class Acceptability:
    """How each plan stands among the others. Every array has a row for each plan."""

    ranks: Floats
    """The share of weights and scenarios that give it each rank, best first."""
    holistic: Floats
    """The sum of those shares, each divided by its rank. The highest wins."""
    central_weights: Floats
    """The mean of the weights that rank it first, or NaN if none do."""
    confidence: Floats
    """The share of scenarios in which its central weights rank it first, or 0 if it has none."""


def smaa(costs: Floats, space: WeightSpace, *, samples: int = SAMPLES) -> Acceptability:
    """Rank plans by their costs, which are a table with a row for each plan.

    There may also be one such table for each of several equally likely scenarios.
    The result is exact unless the space is a polygon, where `samples` weights stand for it.
    """
    return acceptability_of(utilities(np.asarray(costs, dtype=np.float64)), space, samples=samples)


def acceptability_of(
    utility_table: Floats, space: WeightSpace, *, samples: int = SAMPLES
) -> Acceptability:
    """Rank plans as `smaa` does, by utilities that the caller has scaled. Higher is better."""
    scenarios = np.array(utility_table, ndmin=3)
    _, plans, criteria = scenarios.shape
    ranks, first_weights = np.zeros((plans, plans)), np.zeros((plans, criteria))
    for utility in scenarios:
        weights, shares = _representatives(space, utility, samples)
        shares = shares / len(scenarios)
        better = _strictly_better(weights @ utility.T)
        cells = np.arange(plans) * plans + better
        ranks += np.bincount(cells.ravel(), shares.repeat(plans), plans**2).reshape(plans, plans)
        first_weights += (better == 0).T @ (shares[:, None] * weights)

    central = first_weights / np.where(ranks[:, :1] > 0, ranks[:, :1], np.nan)
    scores = scenarios @ central.T
    confident = scores.diagonal(axis1=1, axis2=2) >= scores.max(axis=1) - TIE
    return Acceptability(
        ranks=ranks,
        holistic=ranks @ (1 / np.arange(1, plans + 1)),
        central_weights=central,
        confidence=confident.mean(axis=0),
    )


def utilities(costs: Floats) -> Floats:
    """Scale each cost to `(max - cost) / (max - min)` among the plans, or to 0 where all agree."""
    worst = costs.max(axis=-2, keepdims=True)
    span = worst - costs.min(axis=-2, keepdims=True)
    return np.asarray((worst - costs) / np.where(span > TIE * np.abs(worst), span, np.inf))


def _representatives(space: WeightSpace, utility: Floats, samples: int) -> tuple[Floats, Floats]:
    """Return weights that stand for the space, and the share of it that each stands for."""
    if len(space.vertices) > 2:
        return space.spread(samples), np.full(samples, 1 / samples)
    # Along a line the ranks change only where two plans' sums cross.
    start, end = space.vertices[0], space.vertices[-1]
    lead_at_start, lead_at_end = (np.subtract.outer(s, s) for s in (utility @ start, utility @ end))
    overtaken = (lead_at_start > TIE) & (lead_at_end < -TIE)
    crossings = lead_at_start[overtaken] / (lead_at_start - lead_at_end)[overtaken]
    cuts = np.unique(np.concatenate([[0.0, 1.0], crossings]))
    middles = (cuts[:-1] + cuts[1:]) / 2
    return start + middles[:, None] * (end - start), np.diff(cuts)


def _strictly_better(scores: Floats) -> NDArray[np.intp]:
    """Count for each score how many in its row are higher, which is its rank less one."""
    order = np.argsort(-scores, axis=1)
    falls = -np.diff(np.take_along_axis(scores, order, axis=1), axis=1, prepend=np.inf) > TIE
    counts = np.maximum.accumulate(falls * np.arange(scores.shape[1]), axis=1)
    better = np.empty_like(order)
    np.put_along_axis(better, order, counts, axis=1)
    return better
