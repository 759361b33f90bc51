"""Which ground is due what dose, and where the pump can meter it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.remarks import SPECK_M2, Remarks
from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import Region
from sprayswarm_planner.model.trajectory import Floats

_SAMPLES = 2000
"""About this many points of a shape are sampled to estimate its doses."""
_MANY_PATCHES = 5000
"""With this many patches or more, unmapped ground that is sprayed anyway is only estimated."""


class Needs:
    """The doses that a job's ground is due, in kg/ha.

    `least_rate` is the lowest dose that the pump can meter in any pass.
    """

    def __init__(self, prescription: Prescription, settings: Settings, least_rate: float) -> None:
        self._map, self._settings, self._least_rate = prescription, settings, least_rate

    def own_rate(self, field: Field) -> float:
        return field.rate_kg_per_ha or self._settings.spray.rate_kg_per_ha

    def unmapped_rate(self, field: Field) -> float:
        """The dose of a field where the prescription says nothing."""
        is_spared = self._settings.spray.unmapped == "none" and self.is_mapped(field.shape)
        return 0.0 if is_spared else self.own_rate(field)

    def is_mapped(self, shape: BaseGeometry) -> bool:
        return self._map.reaches(shape)

    def wanted(self, shape: BaseGeometry, field: Field) -> BaseGeometry:
        """The part of a field's ground that is due a dose which the pump can meter."""
        if self.unmapped_rate(field) < max(self._least_rate, 1e-9):
            shape = shape & self._map.extent
        return self._unmetered.outside(self._undosed.outside(shape))

    def rates_on(self, shape: BaseGeometry, field: Field) -> Floats:
        """A sample of the doses that are due, none of them 0."""
        found = self._sampled(shape) if self.is_mapped(shape) else np.zeros(1)
        if not found.any():
            return np.array([self.own_rate(field)])
        return np.asarray(np.nan_to_num(found[found != 0], nan=self.own_rate(field)))

    def can_be_dosed(self, field: Field, shape: BaseGeometry, remarks: Remarks) -> bool:
        """Whether any of the field may get a dose that the pump can meter.

        It also notes in `remarks` the ground that the map leaves out, and the ground whose dose is
        too low.
        """
        why = (
            f"its dose is under {self._least_rate:.3g} kg/ha, the least that the pump can meter; "
            "see drone.min_flow_kg_per_min, or add water"
        )
        rate = self.unmapped_rate(field)
        if not self.is_mapped(field.shape):
            if self._map:
                remarks.note_unmapped(field.name, shape.area, rate)
            if rate < self._least_rate:
                remarks.leave(field.name, why, shape.area)
            return rate >= self._least_rate
        lost_m2 = shape.area - self._unmetered.outside(shape).area
        if rate < max(self._least_rate, 1e-9) or len(self._map) < _MANY_PATCHES:
            unmapped_m2 = (shape - self._map.extent).area
            lost_m2 += unmapped_m2 if 0 < rate < self._least_rate else 0.0
        else:
            doses = self._sampled(shape)
            unmapped_m2 = shape.area * np.isnan(doses).sum() / max(len(doses), 1)
        remarks.note_unmapped(field.name, unmapped_m2, rate)
        if lost_m2 > SPECK_M2:
            remarks.leave(field.name, why, lost_m2)
        elif self.wanted(shape, field).area < SPECK_M2:
            remarks.spare(field.name, "since the prescription asks for none", shape.area)
        return True

    def _sampled(self, shape: BaseGeometry) -> Floats:
        """The prescribed doses on a grid of points in a shape."""
        west, south, east, north = shape.bounds
        pitch_m = max(
            (shape.area / _SAMPLES) ** 0.5, 1.0, ((east - west) * (north - south)) ** 0.5 / 200
        )
        x, y = np.mgrid[west + pitch_m / 2 : east : pitch_m, south + pitch_m / 2 : north : pitch_m]
        xy = np.c_[x.ravel(), y.ravel()]
        shapely.prepare(shape)
        return self._map.rates_at(xy[shapely.intersects_xy(shape, xy)])

    @cached_property
    def _unmetered(self) -> Region:
        return Region(self._map.too_low(self._least_rate))

    @cached_property
    def _undosed(self) -> Region:
        return Region(self._map.dry)
