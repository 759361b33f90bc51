"""Checks that each pass gives the dose that is due: its field's, or the prescription's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sprayswarm_planner.flight.verify.fault import SLACK_SHARE, Fault, label
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie

_SAMPLES = 30_000
"""About this many points under the passes are compared with the prescription, at most."""
_ACROSS = np.array([-0.3, 0.0, 0.3])
"""Where the points lie across a pass, as shares of its width from the centre line."""
_GROSS_FACTOR = 2.0
"""A rate is grossly wrong if it is this many times too high or too low."""
_MOST_GROSS = 0.1
"""The share of the wetted ground that may lie under legs which are off by that factor."""
_ALLOWANCE_SQUARE_SWATHS = 10
"""This many square swaths of grossly wrong rates are no fault, however small the job."""


def dose_faults(job: Job, settings: Settings, sorties: Sequence[Sortie]) -> Iterator[Fault]:
    """Check each pass's rate against its field's dose.

    With a prescription, this checks only that no rate is above the highest dose;
    `prescription_faults` checks the rest.
    """
    doses = _own_doses(job, settings)
    most = job.prescription.rates_kg_per_ha.max(initial=0)
    for index, sortie in enumerate(sorties):
        passes = {(w.field, w.rate_kg_per_ha) for w in sortie.waypoints[:-1] if w.swath_m > 0}
        for name, dose in sorted(passes):
            if name not in doses:
                text = f"sprays {name!r}, which is no field of the job"
            elif job.prescription and dose > max(most, doses[name]) * (1 + SLACK_SHARE):
                text = f"gives field {name!r} {dose:g} kg/ha, more than is prescribed anywhere"
            elif not (job.prescription or math.isclose(dose, doses[name], rel_tol=SLACK_SHARE)):
                text = f"gives field {name!r} {dose:g} kg/ha, not {doses[name]:g}"
            else:
                continue
            yield Fault("dose", f"{label(index, sortie)} {text}")


def prescription_faults(job: Job, settings: Settings, sorties: Sequence[Sortie]) -> Iterator[Fault]:
    """Check for gross errors in each leg's rate, against the doses at sample points under it."""
    if not job.prescription:
        return
    doses, rows = _own_doses(job, settings), []
    for sortie in sorties:
        corners = sortie.trajectory.corners().waypoints
        rows += [
            (*a[:2], *b[:2], a.swath_m, a.rate_kg_per_ha, doses[a.field])
            for a, b in pairwise(corners)
            if a.swath_m > 0 and a[:2] != b[:2]
        ]
    if not rows:
        return
    x0, y0, x1, y1, swaths_m, rates, own = np.transpose(rows)
    starts, steps = x0 + 1j * y0, x1 - x0 + 1j * (y1 - y0)
    metres = np.abs(steps)
    counts = np.ceil(metres / max(metres.sum() * len(_ACROSS) / _SAMPLES, 0.5)).astype(np.intp)
    leg = np.repeat(np.arange(len(rows)), counts)
    shares = (np.arange(len(leg)) - (counts.cumsum() - counts)[leg] + 0.5) / counts[leg]
    across = (1j * swaths_m / metres)[leg, None] * _ACROSS
    points = (starts[leg, None] + steps[leg, None] * (shares[:, None] + across)).ravel()
    leg = np.repeat(leg, len(_ACROSS))
    due = job.prescription.rates_at(np.c_[points.real, points.imag])
    is_unmapped = np.isnan(due)
    # Unmapped ground may get its field's dose or none. The coverage check enforces spray.unmapped.
    low, high = (
        np.bincount(leg, np.where(is_unmapped, rest, due)) / np.bincount(leg)
        for rest in (0.0, own[leg])
    )
    is_gross = (rates > _GROSS_FACTOR * high) | (_GROSS_FACTOR * rates < low)
    areas_m2 = metres * swaths_m
    allowance_m2 = _ALLOWANCE_SQUARE_SWATHS * settings.drone.swath_m**2
    if (gross_m2 := areas_m2[is_gross].sum()) > max(_MOST_GROSS * areas_m2.sum(), allowance_m2):
        yield Fault("dose", f"{gross_m2:.0f} m2 get over twice, or under half, what is prescribed")


def _own_doses(job: Job, settings: Settings) -> dict[str, float]:
    return {f.name: f.rate_kg_per_ha or settings.spray.rate_kg_per_ha for f in job.fields}
