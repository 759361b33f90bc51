"""Whether flown spray kept out of what must stay dry, and fell at the rate that was due."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Floats, Trajectory

_STEP_M = _BODY_M = 1.0
"""The distance between two samples of the dose, and the width that is wetted beneath the drone."""
_ACROSS = np.linspace(-0.4, 0.4, 5)
"""The offsets from the centre line, in swaths, at which the due dose is looked up."""
_TOLERANCE = 0.15
"""A dose may be off by this share of the dose that is due."""


class Dosing(NamedTuple):
    wetted_m2: float
    off_m2: float
    """The area whose dose is over 15% off the mean that is due across the swath."""


def wetted_m2(path: Trajectory, ground: BaseGeometry, rounding_m: float) -> float:
    """Return the area of `ground` that a path wets.

    Within `rounding_m` of a pass's end the track bends. Whether the boom swings round with it
    depends on the aircraft, so there only the ground beneath the drone counts.
    """
    legs, along_m = _wet_legs(path), np.append(0, path.ground_m.cumsum())
    ends_m = along_m[np.diff(path.swath_m > 0, prepend=False, append=False)]
    from_ends_m = abs(ends_m[:, None, None] - [along_m[legs], along_m[legs + 1]]).max(axis=1)
    widths_m = np.where((from_ends_m < rounding_m).any(axis=0), _BODY_M, path.swath_m[legs])
    lines = shapely.linestrings(np.stack([path.xy_m[legs], path.xy_m[legs + 1]], axis=1))
    strips = shapely.buffer(lines, widths_m / 2, cap_style="flat")
    return float(shapely.area(shapely.intersection(strips, ground)).sum())


def dosing(paths: Iterable[Trajectory], job: Job, settings: Settings) -> Dosing:
    """Return the area that these paths wet, and how much of it gets the wrong dose.

    Spray that falls on no field is spill, and never counts as a wrong dose.
    """
    wetted = off = 0.0
    for path in paths:
        legs = _wet_legs(path)
        counts = np.ceil(path.ground_m[legs] / _STEP_M).astype(np.intp)
        leg, steps = np.repeat(legs, counts), np.repeat(counts, counts)
        share = (np.arange(len(leg)) - np.repeat(counts.cumsum() - counts, counts) + 0.5) / steps
        corners = path.xy_m @ [1, 1j]
        span, swath_m = corners[leg + 1] - corners[leg], path.swath_m[leg]
        places = corners[leg] + share * span + np.outer(_ACROSS, 1j * span / abs(span) * swath_m)
        xy = np.column_stack([places.real.ravel(), places.imag.ravel()])
        due = _due_kg_per_ha(xy, job, settings).reshape(places.shape)
        on_fields, total = np.isfinite(due).sum(axis=0), np.nansum(due, axis=0)
        is_off = abs(path.rate_kg_per_ha[leg] * on_fields - total) > _TOLERANCE * total
        areas_m2 = abs(span) / steps * swath_m
        wetted, off = wetted + areas_m2.sum(), off + areas_m2[is_off].sum()
    return Dosing(float(wetted), float(off))


def _wet_legs(path: Trajectory) -> np.ndarray:
    return np.flatnonzero((path.swath_m > 0) & (path.ground_m > 0))


def _due_kg_per_ha(xy: Floats, job: Job, settings: Settings) -> Floats:
    """Return the dose that is due at each point, or NaN off the fields.

    Where fields overlap, the dose is that of the smallest field.
    """
    own = np.full(len(xy), np.nan)
    for field in sorted(job.fields, key=lambda one: -one.shape.area):
        rate = field.rate_kg_per_ha or settings.spray.rate_kg_per_ha
        if settings.spray.unmapped == "none" and _is_mapped(field.shape, job):
            rate = 0.0
        own[shapely.intersects_xy(field.shape, *xy.T)] = rate
    mapped = job.prescription.rates_at(xy)
    return np.where(np.isnan(mapped + own), own, mapped)


def _is_mapped(ground: BaseGeometry, job: Job) -> bool:
    patches = job.prescription.shapes[job.prescription.index.query(ground)]
    return any(shapely.intersection(patch, ground).area > 0 for patch in patches)
