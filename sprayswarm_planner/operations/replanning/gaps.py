"""Passes for ground that has come free since a field was laid out, as when a zone is lifted."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.plots import plots_over
from sprayswarm_planner.coverage.remarks import SPECK_M2, Remarks
from sprayswarm_planner.coverage.sweep import as_passes, as_rows, strips
from sprayswarm_planner.coverage.targets import Claim, Ground
from sprayswarm_planner.model.job import Pass
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.shapes import grown_square, polygons_of
from sprayswarm_planner.operations.replanning.passes import PassIndex

_LEAST_SWATHS = 0.7
"""A gap beside a pass, and narrower than this, is the fringe left along a slanted edge."""


def passes_for_gaps(
    ground: Ground, laid: Mapping[str, tuple[Pass, ...]], covered: Collection[str]
) -> tuple[dict[str, tuple[Pass, ...]], list[Unserved]]:
    """Return more passes for the gaps in each field, by name, and the gaps that get none.

    Only the fields that are in `laid` and not in `covered` are looked at.
    """
    found, remarks, swath_m = {}, Remarks(), ground.settings.drone.swath_m
    every = PassIndex([one for passes in laid.values() for one in passes])
    for index, field in enumerate(ground.job.fields):
        is_open = field.name in laid and field.name not in covered
        if is_open and (claim := ground.claim(index, Remarks())):
            target = shapely.MultiPolygon(ground.sprayable(claim.shape, field))
            gaps = _gaps(target, every.near(target, swath_m / 2), swath_m)
            if not gaps.is_empty:
                plots = plots_over([Claim(field, gaps)], ground, remarks)
                found[field.name] = tuple(
                    p for one in plots for p in as_passes(one.sweeps[0].passes)
                )
    return found, [part for part in remarks.unserved if part.area_m2 > swath_m**2]


def _gaps(target: BaseGeometry, passes: list[Pass], swath_m: float) -> BaseGeometry:
    wet = shapely.union_all([shapely.Polygon(), *strips(as_rows(passes))], grid_size=1e-3)
    bare, radius_m = target - wet, _LEAST_SWATHS * swath_m / 2
    parts = shapely.get_parts(bare)
    cores = shapely.buffer(parts[shapely.area(parts) > np.pi * radius_m**2], -radius_m)
    wide = shapely.union_all([shapely.Polygon(), *cores]).buffer(radius_m, join_style="mitre")
    # Bare ground that reaches far from every pass is a real gap, however narrow it is.
    far = bare - wide.buffer(0.01) - wet.buffer(swath_m, quad_segs=2)
    far = shapely.MultiPolygon([part for part in polygons_of(far) if part.area > SPECK_M2])
    return shapely.MultiPolygon(polygons_of(bare & (wide | grown_square(far, swath_m))))
