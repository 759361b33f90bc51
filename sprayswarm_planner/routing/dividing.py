"""Cutting a plot that no one place can serve into parts that one place each can."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.coverage.sweep import Plot, Sweep, dosed_m2
from sprayswarm_planner.model.trajectory import Flags, Floats
from sprayswarm_planner.routing.problem import Indices, Problem
from sprayswarm_planner.routing.reach_kernel import Reach
from sprayswarm_planner.routing.siting import Siting, in_pieces
from sprayswarm_planner.routing.unserved import OUT_OF_RANGE, TOO_FAR, TOO_FAR_FROM_ALL, Loss

_TOO_FAR, _OUT_OF_RANGE = -1, -2
"""These stand for the index of a place, where no place serves a piece."""


class SpreadPlot(NamedTuple):
    """A plot that is too spread out for one place, so that its first sweep is to be cut."""

    plot: Plot
    sweep: int
    """That sweep's index in the problem."""
    counts: Indices
    """For each pass, the equal pieces that it may be cut into."""


def divided(
    spread_plots: Sequence[SpreadPlot], problem: Problem, reach: Reach
) -> Iterator[tuple[list[Plot], list[Loss]]]:
    """Yield each plot's parts, and what no place can serve.

    The cuts suit one good set of stops. The search may serve a part from any place that can.
    """
    if not spread_plots:
        return
    places = np.arange(len(problem.sites.pads), dtype=np.intc)
    pieces = [in_pieces(problem.sweeps[spread.sweep], spread.counts) for spread in spread_plots]
    can_fly = [reach.pieces(spread.sweep, spread.counts, places) for spread in spread_plots]
    is_stop = np.isin(places, Siting(problem, np.vstack(pieces), np.vstack(can_fly)).best())
    for spread, own, flyable in zip(spread_plots, pieces, can_fly, strict=True):
        servers = _servers(own, flyable, is_stop, spread.counts, problem)
        yield _parts(spread, servers, problem, reach)


def _servers(
    pieces: Floats, can_fly: Flags, is_stop: Flags, counts: Indices, problem: Problem
) -> list[list[int]]:
    """Return the place that serves each piece of each pass: one stop for all, or the nearest."""
    # Short of the battery's reach, an unserved piece lies on the range's edge or behind a zone.
    servers, range_exceeds_battery = [], problem.sites.range_m > _battery_reach_m(problem)
    for start, end in pairwise([0, *counts.cumsum().tolist()]):
        middles = (pieces[start:end, :2] + pieces[start:end, 2:4]) / 2
        away_m = np.linalg.norm(middles[:, None] - problem.sites.centres, axis=2)
        able = can_fly[start:end]
        able = able & (is_stop | ~(able & is_stop).any(axis=1, keepdims=True))
        is_served = able.any(axis=1)
        if (serves_all := able[is_served].all(axis=0)).any():
            nearest = np.where(serves_all, away_m.sum(axis=0), np.inf).argmin()
        else:
            nearest = np.where(able, away_m, np.inf).argmin(axis=1)
        is_too_far = range_exceeds_battery & (away_m.min(axis=1) < problem.sites.range_m)
        why_not = np.where(is_too_far, _TOO_FAR, _OUT_OF_RANGE)
        servers.append(np.where(is_served, nearest, why_not).tolist())
    return servers


def _battery_reach_m(problem: Problem) -> float:
    """Return somewhat less than the distance to which an empty drone can fly and return."""
    motion, energy = problem.hops.motion, problem.energy
    seconds = problem.usable_mah / energy.most_mah_per_s(0.0, motion.transit_mps)
    return float(0.4 * seconds * motion.transit_mps)


def _parts(
    spread: SpreadPlot, servers: list[list[int]], problem: Problem, reach: Reach
) -> tuple[list[Plot], list[Loss]]:
    """A place gets a further part wherever the hop between two of its passes leaves its range."""
    chains: dict[int, list[list[Floats]]] = defaultdict(lambda: [[]])
    for index, (row, own) in enumerate(zip(spread.plot.sweeps[0].passes, servers, strict=True)):
        link, place = problem.first_pass[spread.sweep] + index, own[0]
        if index and place == servers[index - 1][-1] >= 0 and reach.strays(link, place):
            chains[place].append([])
        step, done = (row[2:4] - row[:2]) / len(own), 0
        for place, run in groupby(own):
            start, done = done, done + len(list(run))
            ends = (row[:2] + start * step, row[:2] + done * step)
            chains[place][-1].append(np.concatenate([*ends, row[4:]]))
    whole, too_far = spread.plot, TOO_FAR if len(problem.sites.pads) == 1 else TOO_FAR_FROM_ALL
    reasons = {_TOO_FAR: too_far, _OUT_OF_RANGE: OUT_OF_RANGE}
    plots, losses = [], []
    for place, parts in chains.items():
        for passes in map(np.array, parts):
            if place in reasons:
                losses.append(Loss(whole, passes, reasons[place]))
            else:
                area_m2 = whole.area_m2 * dosed_m2(passes) / dosed_m2(whole.sweeps[0].passes)
                plots.append(Plot(whole.fields, area_m2, [Sweep(passes)]))
    return plots, losses
