"""Leaving out the work that no sortie can do, and refusing a fleet too small for the rest."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import shapely

from sprayswarm_planner.coverage.lanes import SHORTEST_PIECE_M, lengths_m
from sprayswarm_planner.coverage.sweep import Plot, Sweep, dosed_m2, strips
from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.farm import Farm
from sprayswarm_planner.routing.problem import Problem
from sprayswarm_planner.routing.reach_kernel import Reach

_LEAST_LOAD = 0.04
"""Ground to which a drone cannot carry about this share of a tank counts as out of reach."""
_LONGEST_PIECE_M = 100.0
_TOO_FAR = "it is out of the battery's reach from the base"
_TOO_MUCH = (
    "one sortie cannot spray it whole, for the battery or drone.max_mission_items, "
    "and spray.split_fields is off"
)
BEYOND_THE_FLEET = (_TOO_FAR, _TOO_MUCH)
"""The reasons for unserved ground that other drones, or another base, might not have."""


def within_reach(farm: Farm) -> tuple[Sequence[Plot], list[Unserved]]:
    """The farm's own plots or, if need be, ones cut back to what can be flown; and what is not."""
    problem = farm.problem
    # A little stricter than the search, so that whatever is kept surely fits.
    strict = dataclasses.replace(problem, usable_mah=problem.usable_mah * 0.999)
    reach = Reach(strict if problem.splittable else problem)
    plots, unserved = [], []
    for index, plot in enumerate(farm.plots):
        numbers = range(problem.first_sweep[index], problem.first_sweep[index + 1])
        if problem.splittable:
            kept = _reachable_passes(plot, numbers, problem, reach)
        else:
            _check_tank(plot, numbers, problem)
            kept = [
                s for s, number in zip(plot.sweeps, numbers, strict=True) if reach.whole(number)
            ]
        if kept:
            plots.append(dataclasses.replace(plot, sweeps=kept))
        if not kept or not any(kept[0] is sweep for sweep in plot.sweeps):
            share = dosed_m2(kept[0].passes) / dosed_m2(plot.sweeps[0].passes) if kept else 0
            reason = _TOO_FAR if problem.splittable else _TOO_MUCH
            unserved += _shared_out(plot, kept, reason, (1 - share) * plot.area_m2)
    is_whole = not unserved and sum(len(plot.sweeps) for plot in plots) == len(problem.sweeps)
    return farm.plots if is_whole else plots, unserved


def _shared_out(plot: Plot, kept: list[Sweep], reason: str, area_m2: float) -> list[Unserved]:
    """A plot's unserved ground, by the fields that it lies in."""
    shares = [1.0]
    if len(plot.fields) > 1:
        lost = shapely.union_all(strips(plot.sweeps[0].passes))
        if kept:
            lost -= shapely.union_all(strips(kept[0].passes)).buffer(0.01)
        areas_m2 = shapely.area(shapely.intersection(list(plot.fields.values()), lost))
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


def _reachable_passes(plot: Plot, numbers: range, problem: Problem, reach: Reach) -> list[Sweep]:
    """All the sweeps if each can be flown in pieces; else what can be flown of the best."""
    kept = []
    for sweep, number in zip(plot.sweeps, numbers, strict=True):
        if reach.whole(number):
            kept.append(sweep)
            continue
        metres = lengths_m(sweep.passes)
        counts = np.maximum(
            problem.sweeps[number][:, 4] / (_LEAST_LOAD * problem.tank_kg),
            metres / _LONGEST_PIECE_M,
        )
        flyable = [
            reach.pieces(number, problem.first_pass[number] + i, max(math.ceil(count), 1))
            for i, count in enumerate(np.minimum(counts, metres // SHORTEST_PIECE_M).tolist())
        ]
        if all(map(all, flyable)):
            kept.append(sweep)
        elif not kept:
            rows = [row for pair in zip(sweep.passes, flyable, strict=True) for row in _runs(*pair)]
            return [Sweep(np.array(rows))] if rows else []
    return kept


def _runs(row: Floats, flyable: list[bool]) -> list[Floats]:
    """The unbroken stretches of a pass that can be flown."""
    step = (row[2:4] - row[:2]) / len(flyable)
    runs, done = [], 0
    for can_fly, pieces in groupby(flyable):
        start, done = done, done + len(list(pieces))
        if can_fly:
            runs.append(np.array([*(row[:2] + start * step), *(row[:2] + done * step), *row[4:]]))
    return runs
