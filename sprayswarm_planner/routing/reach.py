"""Leaving out the work that no sortie can do, and refusing a fleet too small for the rest."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from sprayswarm_planner.coverage.lanes import SHORTEST_PIECE_M, lengths_m
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.routing.dividing import SpreadPlot, divided
from sprayswarm_planner.routing.farm import Farm
from sprayswarm_planner.routing.problem import Indices, Problem
from sprayswarm_planner.routing.reach_kernel import Reach
from sprayswarm_planner.routing.unserved import NOT_ALL_IN_RANGE, TOO_MUCH, Loss

_LEAST_LOAD = 0.04
"""Ground to which a drone cannot carry about this share of a tank counts as out of reach."""
_LONGEST_PIECE_M = 100.0
"""The battery's reach is checked for pieces of a pass that are at most this long."""
_RANGED_PIECE_M = 8.0
"""Where the range is limited, ground is left out or shared between stops in pieces this long."""
_RANGE_SLACK_M = 0.05
_NEAREST_PLACES = 4
"""A plot is cut if none of so many nearest places can serve all of it."""
_MOST_CUTS = 4
"""The most times that the parts of a plot are looked at and cut again."""


def served(
    plots: Sequence[Plot], farm_of: Callable[[Sequence[Plot]], Farm]
) -> tuple[Farm | None, list[Loss]]:
    """Return the farm of all that can be flown, if any can, and what is left out of it.

    A cut makes new hops, which may leave the range round a zone. So its parts are looked at again.
    """
    farm, losses = farm_of(plots), []
    for _ in range(1 if np.isinf(farm.problem.sites.range_m) else _MOST_CUTS):
        plots, lost = _within_reach(farm)
        losses += lost
        if not plots or plots is farm.plots:
            break
        farm = farm_of(plots)
    return farm if plots else None, losses


def _within_reach(farm: Farm) -> tuple[Sequence[Plot], list[Loss]]:
    """Return the plots, cut if need be to what one stop can serve, and the work that is lost."""
    problem = farm.problem
    reach = Reach(_stricter(problem) if problem.splittable else problem)
    plots, spread, losses = [], [], []
    for index, plot in enumerate(farm.plots):
        numbers = range(problem.first_sweep[index], problem.first_sweep[index + 1])
        if not problem.splittable:
            _check_tank(plot, numbers, problem)
        is_served = [_is_served(number, problem, reach) for number in numbers]
        if is_served[0] if problem.splittable else any(is_served):
            plots.append(dataclasses.replace(plot, sweeps=list(compress(plot.sweeps, is_served))))
        elif problem.splittable:
            spread.append(SpreadPlot(plot, numbers[0], _piece_counts(numbers[0], problem)))
        else:
            in_range = np.asarray(reach.places.covers)[numbers].any()
            losses.append(
                Loss(plot, plot.sweeps[0].passes, TOO_MUCH if in_range else NOT_ALL_IN_RANGE)
            )
    for parts, lost in divided(spread, problem, reach):
        plots, losses = plots + parts, losses + lost
    is_whole = not spread and sum(len(plot.sweeps) for plot in plots) == len(problem.sweeps)
    return farm.plots if is_whole else plots, losses


def _stricter(problem: Problem) -> Problem:
    """Make the limits a little stricter than the search's, so that whatever is kept surely fits."""
    sites = dataclasses.replace(problem.sites, range_m=problem.sites.range_m - _RANGE_SLACK_M)
    return dataclasses.replace(problem, sites=sites, usable_mah=problem.usable_mah * 0.999)


def _is_served(sweep: int, problem: Problem, reach: Reach) -> bool:
    """Whether one of the nearest places can fly all of a sweep, in pieces if it may be split."""
    places = np.flatnonzero(np.asarray(reach.places.covers)[sweep]).astype(np.intc)
    if len(places) > 1:
        middle = problem.sweeps[sweep][:, :2].mean(axis=0)
        places = places[np.hypot(*(problem.sites.pads[places] - middle).T).argsort(kind="stable")]
    if not problem.splittable:
        return any(reach.whole(sweep, place) for place in places.tolist())
    if len(places) and reach.whole(sweep, places[0]):
        return True
    counts = _piece_counts(sweep, problem)
    nearest = range(min(len(places), _NEAREST_PLACES))
    return any(reach.pieces(sweep, counts, places[i : i + 1]).all() for i in nearest)


def _piece_counts(sweep: int, problem: Problem) -> Indices:
    passes = problem.sweeps[sweep]
    metres = lengths_m(passes)
    piece_m = _LONGEST_PIECE_M if np.isinf(problem.sites.range_m) else _RANGED_PIECE_M
    counts = np.maximum(passes[:, 4] / (_LEAST_LOAD * problem.tank_kg), metres / piece_m)
    counts = np.ceil(np.minimum(counts, metres // SHORTEST_PIECE_M))
    return np.asarray(np.maximum(counts, 1), dtype=np.intc)


def least_liquid_kg(problem: Problem) -> float:
    return sum(min(float(sweep[:, 4].sum()) for sweep in plot) for plot in problem.plots)


def check_fleet(problem: Problem) -> None:
    needed_kg, carried_kg = least_liquid_kg(problem), problem.max_routes * problem.tank_kg
    if needed_kg > carried_kg:
        raise InfeasibleError(
            f"The fields need {needed_kg:.1f} kg of liquid, and the fleet's {problem.max_routes} "
            f"sorties carry {carried_kg:.1f} kg. Raise fleet.size or fleet.max_sorties "
            "(0 for no limit), or plan fewer fields."
        )


def _check_tank(plot: Plot, numbers: range, problem: Problem) -> None:
    needed_kg = min(problem.sweeps[number][:, 4].sum() for number in numbers)
    if needed_kg > problem.tank_kg:
        raise InfeasibleError(
            f"Field {plot.field!r} needs {needed_kg:.1f} kg of liquid, and a tank holds "
            f"{problem.tank_kg:.1f} kg. Set spray.split_fields, or divide the field."
        )
