"""From a job's fields to plots: the units that the search routes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import shapely

from sprayswarm_planner.coverage.given import given_plots
from sprayswarm_planner.coverage.joining import parcels_of
from sprayswarm_planner.coverage.lanes import Tariff
from sprayswarm_planner.coverage.parcels import FEW_FIELDS, GROSS_MISS, Parcel
from sprayswarm_planner.coverage.remarks import Remarks
from sprayswarm_planner.coverage.sweep import Plot, Sweep
from sprayswarm_planner.coverage.targets import Claim, Ground

_ERROR_WEIGHTS = (16.0, 24.0, 40.0, 64.0, 512.0)
"""The prices of a square metre sprayed wrong, in square metres sprayed right.

A layout starts with the first, and tries the others in turn while it fits badly.
"""
_TOLERATED_SHARE = 0.024
"""A job fits badly if it misses, or spills on, more than this share of its area."""
_MOST_SLOWED = 2.0
"""A neater sweep may take this many times as long as the first one."""
_MOST_SLOWED_IF_GROSS = 3.5
"""The same limit where the first sweep's error is more than `GROSS_MISS` of the parcel."""


def lay_out(ground: Ground) -> tuple[list[Plot], Remarks]:
    """The plots of a job, and what must be said of the ground that they leave."""
    remarks, fields = Remarks(), ground.job.fields
    found = (ground.claim(i, remarks) for i, field in enumerate(fields) if field.passes is None)
    plots = plots_over(list(filter(None, found)), ground, remarks)
    return plots + given_plots(fields, ground, remarks), remarks


def plots_over(claims: Sequence[Claim], ground: Ground, remarks: Remarks) -> list[Plot]:
    """The plots that spray these claims. What they miss is noted in `remarks`."""
    parcels = parcels_of(claims, ground, Tariff.of(ground.settings, _ERROR_WEIGHTS[0]))
    offers = _offers(parcels, ground)
    _report_misses(parcels, offers, ground, remarks)
    plots = []
    for parcel, sweeps in zip(parcels, offers, strict=True):
        fields = [claim.field for claim in parcel.claims]
        land = fields[0].shape if len(fields) == 1 else parcel.shape
        own_rate = ground.needs.unmapped_rate(fields[0])
        if sweeps and (dosed := ground.doser.dosed(sweeps, land, own_rate)):
            shapes = {claim.field.name: claim.shape for claim in parcel.claims}
            plots.append(Plot(shapes, parcel.shape.area, dosed))
    return plots


def _offers(parcels: Sequence[Parcel], ground: Ground) -> list[list[Sweep]]:
    """Each parcel's sweeps. A small job that fits badly is laid again, with narrower passes."""
    offers = [parcel.sweeps(Tariff.of(ground.settings, _ERROR_WEIGHTS[0])) for parcel in parcels]
    most_s = {i: _most_s(offer[0], parcels[i]) for i, offer in enumerate(offers) if offer}
    # A patch's outline is only as exact as the map's cells, so it is not worth a closer fit.
    fitted = [i for i in most_s if not parcels[i].is_patch]
    tolerated_m2 = _TOLERATED_SHARE * sum(parcels[i].shape.area for i in fitted)
    for error_weight in (
        _ERROR_WEIGHTS[1:] if max(len(fitted), len(ground.job.fields)) <= FEW_FIELDS else ()
    ):
        missed_m2 = sum(max(sweep.missed_m2 for sweep in offers[i]) for i in fitted)
        spilled_m2 = sum(max(sweep.spilled_m2 for sweep in offers[i]) for i in fitted)
        if max(missed_m2, spilled_m2) <= tolerated_m2:
            break
        for i in fitted:
            neater = parcels[i].sweeps(Tariff.of(ground.settings, error_weight))
            if neater and neater[0].seconds <= most_s[i]:
                offers[i] = neater
    return offers


def _most_s(quick: Sweep, parcel: Parcel) -> float:
    """The longest that a neater sweep may take in place of the quick one."""
    is_gross = quick.error_m2 > GROSS_MISS * parcel.shape.area
    return quick.seconds * (_MOST_SLOWED_IF_GROSS if is_gross else _MOST_SLOWED)


def _report_misses(
    parcels: Sequence[Parcel], offers: Sequence[list[Sweep]], ground: Ground, remarks: Remarks
) -> None:
    """List each field that has a part left dry, or of which the passes miss much."""
    missed_m2: dict[str, float] = defaultdict(float)
    areas_m2: dict[str, float] = defaultdict(float)
    claims, served, dropped = {}, set(), set()
    for parcel, sweeps in zip(parcels, offers, strict=True):
        shares_m2 = [parcel.shape.area]
        if len(parcel.claims) > 1:
            shapes = [claim.shape for claim in parcel.claims]
            shares_m2 = shapely.area(shapely.intersection(shapes, parcel.shape))
        lost = max((sweep.missed_m2 / parcel.shape.area for sweep in sweeps), default=1.0)
        for claim, share_m2 in zip(parcel.claims, shares_m2, strict=True):
            claims[name := claim.field.name] = claim
            missed_m2[name] += lost * share_m2
            areas_m2[name] += share_m2
            if sweeps:
                served.add(name)
            if lost > 2 * GROSS_MISS and not parcel.is_offcut:
                dropped.add(name)
    for name, claim in claims.items():
        lost_m2 = missed_m2[name] + claim.fringe_m2
        is_gross = lost_m2 > max(GROSS_MISS * areas_m2[name], ground.settings.drone.swath_m**2)
        if is_gross or name in dropped or name not in served:
            what = "parts of it are" if name in served else "it is"
            reason = f"{what} too narrow to spray without spilling; see drone.min_swath_m"
            remarks.leave(name, reason, lost_m2)
