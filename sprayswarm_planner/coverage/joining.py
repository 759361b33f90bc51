"""Which fields are swept together: those that touch and have one dose, where that is better."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import Tariff
from sprayswarm_planner.coverage.parcels import Parcel
from sprayswarm_planner.coverage.targets import Claim, Ground
from sprayswarm_planner.model.shapes import SEAM_M, closed, linked, polygons_of

_SPECKS_SHARE = 0.02
"""Of a job's area: what all its tiny parts together may spill, beyond their own shares."""
_NEAT_SHARE = 0.005
_TOLERATED_SHARE = 0.002


def parcels_of(claims: Sequence[Claim], ground: Ground, tariff: Tariff) -> list[Parcel]:
    maker = _Maker(claims, ground)
    return [parcel for group in _touching(claims, ground) for parcel in maker.best(group, tariff)]


def _touching(claims: Sequence[Claim], ground: Ground) -> list[list[Claim]]:
    if not claims or not ground.settings.spray.split_fields or ground.settings.spray.edge_margin_m:
        return [[claim] for claim in claims]
    shapes = [claim.shape for claim in claims]
    kinds = [
        (ground.own_rate(c.field), ground.unmapped_rate(c.field), c.field.sweep_angle_deg)
        for c in claims
    ]
    pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=SEAM_M)
    alike = [(a, b) for a, b in pairs.T.tolist() if kinds[a] == kinds[b]]
    return [[claims[i] for i in group] for group in linked(len(claims), alike)]


class _Maker:
    def __init__(self, claims: Sequence[Claim], ground: Ground) -> None:
        self._ground, square_m2 = ground, ground.settings.drone.swath_m**2
        areas_m2 = shapely.area(shapely.get_parts([claim.shape for claim in claims]))
        specks = max(int((areas_m2 < 10 * square_m2).sum()), 1)
        self._speck_m2 = min(max(_SPECKS_SHARE * areas_m2.sum(), square_m2) / specks, square_m2)

    def best(self, group: list[Claim], tariff: Tariff) -> list[Parcel]:
        apart = (parcel for claim in group for parcel in self._made(claim.shape, [claim]))
        if len(group) == 1:
            return list(apart)
        whole = closed(shapely.union_all([claim.shape for claim in group]), SEAM_M + 0.02)
        together = self._made(whole.simplify(0.02), group)
        price_m, error_m2 = _worth(together, tariff)
        if error_m2 <= _NEAT_SHARE * whole.area and price_m < self._least_price_m(group, tariff):
            return together
        separate = list(apart)
        their_price_m, their_error_m2 = _worth(separate, tariff)
        is_as_neat = error_m2 <= their_error_m2 + _TOLERATED_SHARE * whole.area
        return together if is_as_neat and price_m < their_price_m else separate

    def _made(self, shape: BaseGeometry, claims: list[Claim]) -> list[Parcel]:
        ground = self._ground
        parts = ground.sprayable(shape, claims[0].field) if polygons_of(shape) else []
        if len(parts) > 1 and not ground.settings.spray.split_fields:
            parts = [shapely.MultiPolygon(parts)]
        tree = shapely.STRtree([claim.shape for claim in claims])
        members = ([claims[i] for i in sorted(tree.query(p, "intersects"))] for p in parts)
        return [
            Parcel(part, own or claims[:1], ground, self._speck_m2)
            for part, own in zip(parts, members, strict=True)
        ]

    def _least_price_m(self, group: list[Claim], tariff: Tariff) -> float:
        """A bound on sweeping each field alone: its area, and a turn for each swath across it."""
        shapes, swath_m = [claim.shape for claim in group], self._ground.settings.drone.swath_m
        areas_m2 = shapely.area(shapes)
        widths_m = 2 * areas_m2 / np.maximum(shapely.length(shapes), 1e-9)
        return float((areas_m2 / swath_m + tariff.pass_m * np.ceil(widths_m / swath_m)).sum())


def _worth(parcels: Sequence[Parcel], tariff: Tariff) -> tuple[float, float]:
    """The price of the parcels' best sweeps, with a hop to each, and the ground that they wrong."""
    price_m = error_m2 = 0.0
    for parcel in parcels:
        if sweeps := parcel.sweeps(tariff):
            price_m += sweeps[0].price_m(tariff) + tariff.pass_m
            error_m2 += sweeps[0].error_m2
        else:
            price_m += tariff.miss_m * parcel.shape.area
            error_m2 += parcel.shape.area
    return price_m, error_m2
