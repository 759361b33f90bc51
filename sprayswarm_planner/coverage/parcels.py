"""The stretches of ground that are each swept as a whole, and the sweeps that suit them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.angles import sweep_angles, with_contour
from sprayswarm_planner.coverage.lanes import Tariff
from sprayswarm_planner.coverage.options import Options
from sprayswarm_planner.coverage.spots import over_the_spot
from sprayswarm_planner.coverage.sweep import Sweep, strips
from sprayswarm_planner.coverage.targets import Claim, Ground
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats

FEW_FIELDS = 50
"""A job with at most this many fields can afford to try more angles and more exact layouts."""
GROSS_MISS = 0.1
"""A miss of more than this share of a field is reported as unserved."""

_POOR_MISS = 0.06
"""No sweep that misses more of a parcel is offered, unless the best does too."""
_SPOT_MISS = 0.18
"""The largest share of a spot that its single pass may miss."""
_GROSS_SPILL = 0.15
"""The most that a sweep may spill, as a share of the parcel's area."""
_SPOT_SPILL = 0.19
"""The most that the single pass over a spot may spill, as a share of the spot's area."""
_PATCH_SPILL = 3.0
"""The same limit for a prescription's patch. It is high because that spill stays on the field."""
_PATCH_SPILL_PRICE = 0.7
"""The share of the usual price that is charged for spill round such a patch."""
_ROW_OVERHANG_M = 0.45
"""A row narrower than any pass is flown along if that spills no farther on either side."""


class Parcel:
    """One part of a field, or of several fields that touch and have one dose."""

    def __init__(
        self, shape: BaseGeometry, claims: Sequence[Claim], ground: Ground, allowed_spill_m2: float
    ) -> None:
        """`allowed_spill_m2` is an area that may be spilled, however small the parcel is."""
        self.shape, self.claims, self._ground, self._allowed_spill_m2 = (
            shape,
            claims,
            ground,
            allowed_spill_m2,
        )
        self.site = ground.site(shape, claims[0].field)
        self._found: dict[Tariff, list[Sweep]] = {}
        bearing = claims[0].field.sweep_angle_deg
        self._fixed_rad = None if bearing is None else math.radians(90 - bearing)

    def sweeps(self, tariff: Tariff) -> list[Sweep]:
        """The parcel's sweeps, the best first. There are none if all would spill too much."""
        if tariff not in self._found:
            sweeps = self._spot or self._of_lanes(tariff)
            self._found[tariff] = (
                sweeps if len(self.claims) == 1 else self._serving_every_field(sweeps)
            )
        return self._found[tariff]

    @cached_property
    def is_patch(self) -> bool:
        """Whether a prescription gave it its outline, and not the field's boundary."""
        is_small = self.shape.area < sum(claim.shape.area for claim in self.claims) / 2
        return bool(is_small and self._ground.job.prescription.reaches(self.shape))

    @cached_property
    def is_offcut(self) -> bool:
        """Whether the parcel is a sliver that a clearance or a neighbour cut off a field."""
        if self.shape.area > 4 * self.site.settings.drone.swath_m * self.shape.length:
            return False
        source = shapely.union_all([claim.field.shape for claim in self.claims])
        return self._ground.is_offcut(self.shape, source)

    @cached_property
    def _spot(self) -> list[Sweep]:
        """The one-pass sweep of a parcel that is a spot; empty for any other parcel."""
        area_m2, site = self.shape.area, self.site
        passes = over_the_spot(self.shape, site.settings, self._fixed_rad)
        if not passes or self.is_offcut:
            return []
        most_m2 = self._most_spilled_m2(_SPOT_SPILL)
        passes = [s for s in passes if s.spilled_m2 <= most_m2]
        # Of the passes that miss little of the spot, the one that spills least comes first.
        passes.sort(key=lambda s: (max(s.missed_m2, GROSS_MISS * area_m2), s.spilled_m2))
        for sweep in passes:
            if (
                sweep.missed_m2 <= _SPOT_MISS * area_m2
                and site.allowed(sweep.passes) is sweep.passes
            ):
                return [replace(sweep, seconds=site.seconds(sweep.passes))]
        return []

    def _of_lanes(self, tariff: Tariff) -> list[Sweep]:
        """The sweeps of a larger parcel.

        Errors are made dearer until the best misses little, and then spill is made dearer until it
        spills little.
        """
        area_m2 = self.shape.area
        if self.is_patch and self._is_inland:
            tariff = tariff._replace(spill_m=_PATCH_SPILL_PRICE * tariff.spill_m)
        for error_weight in (1, 4, 32):
            sweeps = self._options.sweeps(weighted := tariff.times(error_weight))
            if (sweeps and sweeps[0].missed_m2 <= GROSS_MISS * area_m2) or self.is_offcut:
                break
        most_m2 = self._most_spilled_m2(_GROSS_SPILL)
        if self._is_row:
            most_m2 = max(most_m2, _ROW_OVERHANG_M * self.shape.length)
        for spill_weight in (4, 100):
            if sweeps and sweeps[0].spilled_m2 > most_m2:
                sweeps = self._options.sweeps(
                    weighted._replace(spill_m=spill_weight * weighted.spill_m)
                )
        sweeps = [sweep for sweep in sweeps if sweep.spilled_m2 <= most_m2]
        poor_m2 = max([_POOR_MISS * area_m2, *(best.missed_m2 for best in sweeps[:1])])
        return [sweep for sweep in sweeps if sweep.missed_m2 <= poor_m2]

    def _most_spilled_m2(self, share: float) -> float:
        if self.is_patch and self._is_inland:
            share = _PATCH_SPILL
        return float(max(share * self.shape.area, self._allowed_spill_m2))

    def _serving_every_field(self, sweeps: list[Sweep]) -> list[Sweep]:
        """The sweeps that do not neglect any one of the parcel's fields for the others."""
        shares = shapely.intersection([claim.shape for claim in self.claims], self.shape)
        swath_m = self.site.settings.drone.swath_m
        allowed_m2 = np.maximum(GROSS_MISS * shapely.area(shares), swath_m**2)

        verdicts: dict[float, bool] = {}
        for sweep in sweeps:
            # The sweeps from either end miss the same ground.
            if sweep.missed_m2 not in verdicts:
                at_risk = allowed_m2 < sweep.missed_m2
                wet_m2 = _wet_m2(shares[at_risk], sweep)
                dry_m2 = shapely.area(shares[at_risk]) - wet_m2
                verdicts[sweep.missed_m2] = bool((dry_m2 <= allowed_m2[at_risk]).all())
        return [sweep for sweep in sweeps if verdicts[sweep.missed_m2]]

    @cached_property
    def _is_row(self) -> bool:
        """Whether the parcel is a long row that is narrower than any pass."""
        shape, narrowest_m = self.shape, self.site.settings.min_swath_m
        is_thin = 2 * shape.area < narrowest_m * shape.length > 8 * narrowest_m**2
        return bool(is_thin and shape.buffer(-narrowest_m / 2).is_empty and not self.is_offcut)

    @cached_property
    def _is_inland(self) -> bool:
        """Whether the parcel lies so far inside a field that its spill stays on that field."""
        reach = self.shape.buffer(self.site.settings.min_swath_m / 2, quad_segs=2)
        return any(claim.field.shape.covers(reach) for claim in self.claims)

    @cached_property
    def _options(self) -> Options:
        job, settings = self._ground.job, self.site.settings
        if self._fixed_rad is not None:
            return Options(self.shape, self.site, [self._fixed_rad], is_fixed=True)
        if self.shape.area * self.site.rate_kg_per_ha / M2_PER_HA > settings.drone.tank_kg:
            angles_rad = sweep_angles(self.shape, 6, toward=job.base)
        else:
            angles_rad = sweep_angles(self.shape, 3 if len(job.fields) > FEW_FIELDS else 6)
        angles_rad = with_contour(angles_rad, self.shape, job.terrain)
        return Options(self.shape, self.site, angles_rad, is_fixed=False)


def _wet_m2(shapes: np.ndarray, sweep: Sweep) -> Floats:
    """How much of each shape a sweep doses."""
    if not len(shapes):
        return np.empty(0)
    wet = strips(sweep.passes)
    shape, strip = shapely.STRtree(wet).query(shapes, predicate="intersects")
    areas_m2 = shapely.area(shapely.intersection(shapes[shape], wet[strip]))
    return np.bincount(shape, areas_m2, len(shapes)).astype(np.float64)
