"""Leaving out the work that no sortie can do, and refusing a fleet too small for the rest."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from sprayswarm_planner.coverage.lanes import SHORTEST_PIECE_M, lengths_m
from sprayswarm_planner.coverage.sweep import Plot, Sweep, dosed_m2, strips
from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.dividing import Sprawl, divided
from sprayswarm_planner.routing.farm import Farm
from sprayswarm_planner.routing.problem import Indices, Problem
from sprayswarm_planner.routing.reach_kernel import Reach

_LEAST_LOAD = 0.04
"""Ground to which a drone cannot carry about this share of a tank counts as out of reach."""
_LONGEST_PIECE_M = 100.0
_RANGED_PIECE_M = 8.0
"""Where the range is limited, ground is left out or shared between stops in pieces this long."""
_RANGE_SLACK_M = 0.05
_NEAREST_PLACES = 4
_MOST_CUTS = 4
_TOO_FAR = "it is out of the battery's reach from the base"
_TOO_FAR_FROM_ALL = "it is out of the battery's reach from every place where the truck may stop"
_OUT_OF_RANGE = "it is beyond safety.max_range_m from every place where the truck may stop"
_TOO_MUCH = (
    "one sortie cannot spray it whole, for the battery or drone.max_mission_items, "
    "and spray.split_fields is off"
)
_NOT_ALL_IN_RANGE = (
    "no place where the truck may stop has all of it within safety.max_range_m, "
    "and spray.split_fields is off"
)
BEYOND_THE_FLEET = (_TOO_FAR, _TOO_FAR_FROM_ALL, _OUT_OF_RANGE, _TOO_MUCH, _NOT_ALL_IN_RANGE)
"""The reasons for unserved ground that other drones, or another base, might not have."""


def served(
    plots: Sequence[Plot], farm_of: Callable[[Sequence[Plot]], Farm]
) -> tuple[Farm | None, list[Unserved]]:
    """The farm of all that can be flown, if any can, and what is left out of it.

    A cut makes new hops, which may leave the range round a zone. So its parts are looked at again.
    """
    farm, areas_m2 = farm_of(plots), defaultdict[tuple[str, str], float](float)
    for _ in range(1 if np.isinf(farm.problem.sites.range_m) else _MOST_CUTS):
        plots, unserved = _within_reach(farm)
        for part in unserved:
            areas_m2[part.field, part.reason] += part.area_m2
        if not plots or plots is farm.plots:
            break
        farm = farm_of(plots)
    unserved = [Unserved(*key, round(area_m2, 2)) for key, area_m2 in areas_m2.items()]
    return farm if plots else None, unserved


def _within_reach(farm: Farm) -> tuple[Sequence[Plot], list[Unserved]]:
    """The farm's own plots or, if need be, ones cut to what one stop can serve; and what is not."""
    problem = farm.problem
    reach = Reach(_stricter(problem) if problem.splittable else problem)
    plots, sprawls, unserved = [], [], []
    for index, plot in enumerate(farm.plots):
        numbers = range(problem.first_sweep[index], problem.first_sweep[index + 1])
        if not problem.splittable:
            _check_tank(plot, numbers, problem)
        is_served = [_is_served(number, problem, reach) for number in numbers]
        if is_served[0] if problem.splittable else any(is_served):
            kept = [sweep for sweep, is_kept in zip(plot.sweeps, is_served, strict=True) if is_kept]
            plots.append(dataclasses.replace(plot, sweeps=kept))
        elif problem.splittable:
            sprawls.append(Sprawl(plot, numbers[0], _piece_counts(numbers[0], problem)))
        else:
            in_range = np.asarray(reach.places.covers)[numbers].any()
            reason = _TOO_MUCH if in_range else _NOT_ALL_IN_RANGE
            unserved += _shared_out(plot, plot.sweeps[0].passes, reason)
    for sprawl, parts in zip(sprawls, divided(sprawls, problem, reach), strict=True):
        whole, sweep = sprawl.plot, sprawl.plot.sweeps[0]
        for passes in parts.served:
            area_m2 = whole.area_m2 * dosed_m2(passes) / dosed_m2(sweep.passes)
            plots.append(dataclasses.replace(whole, area_m2=area_m2, sweeps=[Sweep(passes)]))
        too_far = _TOO_FAR if len(problem.sites.pads) == 1 else _TOO_FAR_FROM_ALL
        for lost, reason in ((parts.out_of_range, _OUT_OF_RANGE), (parts.too_far, too_far)):
            unserved += _shared_out(whole, lost, reason) if len(lost) else []
    is_whole = not sprawls and sum(len(plot.sweeps) for plot in plots) == len(problem.sweeps)
    return farm.plots if is_whole else plots, unserved


def _stricter(problem: Problem) -> Problem:
    """A little stricter than the search, so that whatever is kept surely fits."""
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


def _shared_out(plot: Plot, passes: Floats, reason: str) -> list[Unserved]:
    """The ground of some of a plot's passes, by the fields that it lies in."""
    shares = [1.0]
    area_m2 = plot.area_m2 * dosed_m2(passes) / dosed_m2(plot.sweeps[0].passes)
    if len(plot.fields) > 1:
        ground = shapely.union_all(strips(passes))
        areas_m2 = shapely.area(shapely.intersection(list(plot.fields.values()), ground))
        shares = (areas_m2 / max(areas_m2.sum(), 1e-9)).tolist()
    pairs = zip(plot.fields, shares, strict=True)
    return [Unserved(name, reason, round(part * area_m2, 2)) for name, part in pairs if part]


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
