"""From a job's fields to plots: the units that the search routes."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.angles import sweep_angles
from sprayswarm_planner.coverage.lanes import Tariff, lengths_m
from sprayswarm_planner.coverage.options import sweeps_of
from sprayswarm_planner.coverage.snakes import in_nearest_order
from sprayswarm_planner.coverage.sweep import Sweep, centre_lines, clipped, dosed_m2, strips
from sprayswarm_planner.coverage.targets import WALLED_IN, Ground, Remarks, Target
from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA

_CARES = (16.0, 24.0, 40.0, 64.0, 512.0)
_TOLERATED_SHARE = 0.024
_FEW_FIELDS = 50
_SHORTEST_PASS_M = 0.15
_POOR_MISS = 0.06
"""No sweep that misses more of a plot is offered, unless the best does too."""
# Beyond these shares of a field, a miss is owned up to and a spill is not risked.
_GROSS_MISS = 0.1
_GROSS_SPILL = 0.15


@dataclass(frozen=True)
class Plot:
    """A field, or one of its separate parts."""

    field: str
    rate_kg_per_ha: float
    area_m2: float
    sweeps: list[Sweep]
    """The best first."""


def lay_out(job: Job, settings: Settings, ground: Ground) -> tuple[list[Plot], Remarks]:
    """The plots of a job. A small job that fits badly is laid out again, with narrower passes."""
    heard = Remarks()
    targets = {i: ground.target(i, heard) for i, f in enumerate(job.fields) if f.passes is None}
    for care in _CARES:
        remarks, tariff = copy.deepcopy(heard), Tariff.of(settings, care)
        plots = []
        for index, field in enumerate(job.fields):
            if index in targets:
                plots += _plots(field, targets[index], job, settings, tariff, remarks)
            else:
                plots += _given(field, ground, settings, remarks)
        tolerated_m2 = _TOLERATED_SHARE * sum(plot.area_m2 for plot in plots)
        missed_m2 = sum(max(s.missed_m2 for s in plot.sweeps) for plot in plots)
        spilled_m2 = sum(max(s.spilled_m2 for s in plot.sweeps) for plot in plots)
        if max(missed_m2, spilled_m2) <= tolerated_m2 or len(job.fields) > _FEW_FIELDS:
            break
    return plots, remarks


def _plots(
    field: Field, target: Target, job: Job, settings: Settings, tariff: Tariff, remarks: Remarks
) -> list[Plot]:
    parts, missed_m2 = target
    if len(parts) > 1 and not settings.spray.split_fields:
        parts = [shapely.MultiPolygon(parts)]
    rate = field.rate_kg_per_ha or settings.spray.rate_kg_per_ha
    speck_m2 = settings.drone.swath_m**2
    plots = []
    for part in parts:
        large = part.area * rate / M2_PER_HA > settings.drone.tank_kg
        angles = _angles(field, part, job, large=large)
        most_spilled_m2 = max(_GROSS_SPILL * part.area, speck_m2 / len(parts))
        for caution in (1, 4, 100):
            careful = tariff._replace(spill_m=caution * tariff.spill_m)
            sweeps = sweeps_of(part, angles, settings, careful)
            if not sweeps or sweeps[0].spilled_m2 <= most_spilled_m2:
                break
        sweeps = [sweep for sweep in sweeps if sweep.spilled_m2 <= most_spilled_m2]
        poor_m2 = max([_POOR_MISS * part.area, *(best.missed_m2 for best in sweeps[:1])])
        sweeps = [sweep for sweep in sweeps if sweep.missed_m2 <= poor_m2]
        missed_m2 += max((sweep.missed_m2 for sweep in sweeps), default=part.area)
        if sweeps:
            plots.append(Plot(field.name, rate, part.area, sweeps))
    area_m2 = sum(part.area for part in parts)
    if (parts and not plots) or _is_gross(missed_m2, area_m2, settings):
        what = "parts of it are" if plots else "it is"
        reason = f"{what} too narrow to spray without spilling; see drone.min_swath_m"
        remarks.leave(field.name, reason, missed_m2)
    return plots


def _angles(field: Field, part: BaseGeometry, job: Job, *, large: bool) -> list[float]:
    if field.sweep_angle_deg is not None:
        return [math.radians(90 - field.sweep_angle_deg)]
    if large:
        return sweep_angles(part, 6, toward=job.base)
    return sweep_angles(part, 3 if len(job.fields) > _FEW_FIELDS else 6)


def _given(field: Field, ground: Ground, settings: Settings, remarks: Remarks) -> list[Plot]:
    """The plot of a field whose passes are fixed, less what has since been forbidden."""
    if not field.passes:
        return []
    given = np.array([[*p.start, *p.end, p.swath_m] for p in field.passes], dtype=np.float64)
    passes = given = given[lengths_m(given) >= _SHORTEST_PASS_M]
    # The passes already end on the edge of the hazards they were laid round: leave those ends be.
    hazards = ground.hazards_near(field.shape).buffer(-0.005, join_style="mitre")
    if not hazards.is_empty:
        passes = clipped(given, shapely.difference(centre_lines(given), hazards), _SHORTEST_PASS_M)
        owed = ground.owed(shapely.union_all(strips(given)))
        lost_m2 = owed.area - ground.owed(shapely.union_all(strips(passes))).area
        if _is_gross(lost_m2, owed.area, settings):
            remarks.leave(field.name, "its passes would come too near a keep-out zone", lost_m2)
    walled = shapely.intersects(centre_lines(passes), ground.walled_off)
    if walled.any():
        remarks.leave(field.name, WALLED_IN, dosed_m2(passes[walled]))
    if not len(passes := passes[~walled]):
        return []
    rate = field.rate_kg_per_ha or settings.spray.rate_kg_per_ha
    return [Plot(field.name, rate, dosed_m2(passes), [Sweep(in_nearest_order(passes))])]


def _is_gross(missed_m2: float, area_m2: float, settings: Settings) -> bool:
    return missed_m2 > max(_GROSS_MISS * area_m2, settings.drone.swath_m**2)
