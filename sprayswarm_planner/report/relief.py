"""The ground that the map shades: altitudes on a north-up grid, and the terrain's hazards."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.airspace.landforms import Landforms, landforms_of
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.units import AS_STORED, Units

MAX_SAMPLES = 100_000
"""The most altitudes that the page holds."""
MAX_CORNERS = 3_000
"""The most corners that each kind of landform is drawn with. With `MAX_SAMPLES`, this limits the
page's size however large the model is.
"""

_SAMPLES_PER_CELL = 8
"""The most samples along the side of one of the model's cells."""
_MARGIN_SHARE, _MIN_MARGIN_M = 0.4, 100.0
"""The margin round the farm, as a share of its size, and its least width."""
_MAX_CONTOURS = 24
_MAX_CONTOUR_PIECES = 20_000
_MIN_INTERVAL_M = 0.5

Bounds = tuple[float, float, float, float]


class MapRelief(NamedTuple):
    altitudes_m: Floats
    """The altitude at the middle of each square sample, in rows from the north. NaN is no data."""
    north_west: tuple[float, float]
    """The outer corner of the first sample."""
    step_m: float
    lowest_m: float
    highest_m: float
    interval_m: float
    """The difference in altitude between neighbouring contour lines."""
    landforms: Landforms
    """The landforms within the sampled area. The voids among them lie within the model's grid."""
    grown_m: float
    """How much too large a landform may be drawn, since it had too many corners."""


def relief_of(plan: Plan, shown: Units = AS_STORED) -> MapRelief | None:
    """Return the relief, or None for level ground or if the model has no data near the farm."""
    terrain = plan.job.terrain
    if not terrain or (window := _surroundings(plan) & terrain.extent.envelope).area == 0:
        return None
    west, south, east, north = window.bounds
    step_m = max(min(terrain.cell_m) / _SAMPLES_PER_CELL, _least_step_m(window.bounds))
    x, y = np.meshgrid(
        west + step_m * (np.arange(math.ceil((east - west) / step_m)) + 0.5),
        north - step_m * (np.arange(math.ceil((north - south) / step_m)) + 0.5),
    )
    altitudes_m = terrain.altitudes_at(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    if np.isnan(altitudes_m).all():
        return None
    lowest_m, highest_m = float(np.nanmin(altitudes_m)), float(np.nanmax(altitudes_m))
    interval_m = _interval_m(altitudes_m, highest_m - lowest_m, shown.length.size)
    known = window & terrain.extent
    shapes, grown_m = zip(
        *(_drawable(shape & known, step_m) for shape in landforms_of(plan.job, plan.settings)),
        strict=True,
    )
    return MapRelief(
        altitudes_m=altitudes_m,
        north_west=(west, north),
        step_m=step_m,
        lowest_m=lowest_m,
        highest_m=highest_m,
        interval_m=interval_m,
        landforms=Landforms(*shapes),
        grown_m=max(grown_m),
    )


def _surroundings(plan: Plan) -> BaseGeometry:
    """Return a box round the farm with a margin, so that the few samples are spent near it."""
    places = np.concatenate(
        [
            [plan.job.base, *(stop.place for stop in plan.stops)],
            shapely.bounds([field.shape for field in plan.job.fields]).reshape(-1, 2),
            *(sortie.trajectory.xy_m for sortie in plan.sorties),
        ]
    )
    least, most = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    margin_m = max(_MARGIN_SHARE * (most - least).max(), _MIN_MARGIN_M)
    return shapely.box(*(least - margin_m), *(most + margin_m))


def _least_step_m(bounds: Bounds) -> float:
    """Return the step at which (columns + 1) * (rows + 1) equals `MAX_SAMPLES`.

    The 1 is added because both counts are rounded up.
    """
    wide_m, high_m = bounds[2] - bounds[0], bounds[3] - bounds[1]
    return float(np.roots([MAX_SAMPLES - 1, -(wide_m + high_m), -wide_m * high_m]).max())


def _interval_m(altitudes_m: Floats, span_m: float, unit_m: float) -> float:
    """Choose the contour interval: 1, 2 or 5 times a power of ten of the unit.

    Rough ground gets a larger interval, or its lines would run together.
    """
    rises_m = sum(np.nansum(np.abs(np.diff(altitudes_m, axis=axis))) for axis in (0, 1))
    least_m = max(span_m / _MAX_CONTOURS, rises_m / _MAX_CONTOUR_PIECES, _MIN_INTERVAL_M)
    power = unit_m * 10.0 ** math.floor(math.log10(least_m / unit_m))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least_m)


def _drawable(shape: BaseGeometry, step_m: float) -> tuple[BaseGeometry, float]:
    """Simplify a shape to `MAX_CORNERS`, and return it with how far it grew.

    It never shrinks, which would hide a hazard.
    """
    drawn: BaseGeometry = shapely.MultiPolygon(polygons_of(shape))
    slack_m, grown_m = step_m / 4, 0.0
    while shapely.get_num_coordinates(drawn) > MAX_CORNERS:
        parts = shapely.buffer(shapely.get_parts(drawn), slack_m, join_style="mitre", mitre_limit=1)
        drawn = shapely.union_all(parts).simplify(slack_m)
        slack_m, grown_m = 1.5 * slack_m, grown_m + 2 * slack_m
    return drawn, grown_m
