"""Which fields are swept together: those that touch and have one dose, where that is better."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import Tariff
from sprayswarm_planner.coverage.parcels import Parcel
from sprayswarm_planner.coverage.sweep import Sweep, strips
from sprayswarm_planner.coverage.targets import Claim, Ground
from sprayswarm_planner.model.shapes import (
    SEAM_M,
    closed,
    connected_groups,
    made_valid,
    polygons_of,
)

_TINY_PARTS_SHARE = 0.02
"""The share of a job's area that all its tiny parts together may spill in any case."""
_NEAT_SHARE = 0.005
"""A joined sweep fits neatly if it misses and spills at most this share of the ground."""
_TOLERATED_SHARE = 0.0005
"""A joined sweep counts as spraying as well if it is worse by at most this share of the area."""
_WORTHWHILE = 0.95
"""Fields are joined if that costs under this share of their price apart, and sprays as well."""
_DECISIVE = 0.65
"""Below this share of their price apart, fields are joined even if that sprays worse."""


def parcels_of(claims: Sequence[Claim], ground: Ground, tariff: Tariff) -> list[Parcel]:
    """The parcels of all the claims, in which those that touch are joined where that is better."""
    if not claims:
        return []
    joiner, parcels = _Joiner(claims, ground, tariff), []
    for group in connected_groups(len(claims), _touching(claims, ground)):
        parcels += joiner.best([claims[index] for index in group])
    return parcels


def _touching(claims: Sequence[Claim], ground: Ground) -> list[tuple[int, int]]:
    """The pairs of claims that could be joined: they touch, and have the same dose and angle."""
    if not ground.settings.spray.split_fields or ground.settings.spray.edge_margin_m:
        return []
    shapes = [claim.shape for claim in claims]
    kinds = [
        (
            ground.needs.own_rate(c.field),
            ground.needs.unmapped_rate(c.field),
            c.field.sweep_angle_deg,
        )
        for c in claims
    ]
    pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=SEAM_M)
    return [(a, b) for a, b in pairs.T.tolist() if a < b and kinds[a] == kinds[b]]


class _Joiner:
    def __init__(self, claims: Sequence[Claim], ground: Ground, tariff: Tariff) -> None:
        self._ground, self._tariff = ground, tariff
        square_m2 = ground.settings.drone.swath_m**2
        areas_m2 = shapely.area(shapely.get_parts([claim.shape for claim in claims]))
        tiny_parts = max(int((areas_m2 < 10 * square_m2).sum()), 1)
        self._allowed_spill_m2 = min(
            max(_TINY_PARTS_SHARE * areas_m2.sum(), square_m2) / tiny_parts, square_m2
        )

    def best(self, claims: list[Claim]) -> list[Parcel]:
        """The parcels of a group of touching claims, joined unless they are better apart."""
        apart = (parcel for claim in claims for parcel in self._made(claim.shape, [claim]))
        if len(claims) == 1:
            return list(apart)
        whole = closed(shapely.union_all([claim.shape for claim in claims]), SEAM_M + 0.02)
        joined, tariff = self._made(made_valid(whole.simplify(0.02)), claims), self._tariff
        price_m, missed_m2, spilled_m2 = _price_and_fit(joined, tariff)
        is_neat = missed_m2 + spilled_m2 <= _NEAT_SHARE * whole.area
        if is_neat and price_m < self._least_price_m(claims, tariff):
            return joined
        separate = list(apart)
        their_price_m, their_missed_m2, _ = _price_and_fit(separate, tariff)
        slack_m2 = _TOLERATED_SHARE * whole.area
        is_better = price_m < _DECISIVE * their_price_m or (
            price_m < _WORTHWHILE * their_price_m
            and missed_m2 <= their_missed_m2 + slack_m2
            and spilled_m2 <= _spilled_m2(separate, whole, tariff) + slack_m2
        )
        return joined if is_better else separate

    def _made(self, shape: BaseGeometry, claims: list[Claim]) -> list[Parcel]:
        ground = self._ground
        parts = ground.sprayable(shape, claims[0].field) if polygons_of(shape) else []
        if len(parts) > 1 and not ground.settings.spray.split_fields:
            parts = [shapely.MultiPolygon(parts)]
        tree = shapely.STRtree([claim.shape for claim in claims])
        members = ([claims[i] for i in sorted(tree.query(p, "intersects"))] for p in parts)
        return [
            Parcel(part, own or claims[:1], ground, self._allowed_spill_m2)
            for part, own in zip(parts, members, strict=True)
        ]

    def _least_price_m(self, group: list[Claim], tariff: Tariff) -> float:
        """A lower bound on the price of the fields apart: their area, and a turn for each lane."""
        shapes, swath_m = [claim.shape for claim in group], self._ground.settings.drone.swath_m
        areas_m2 = shapely.area(shapes)
        widths_m = 2 * areas_m2 / np.maximum(shapely.length(shapes), 1e-9)
        return float((areas_m2 / swath_m + tariff.pass_m * np.ceil(widths_m / swath_m)).sum())


def _price_and_fit(parcels: Sequence[Parcel], tariff: Tariff) -> tuple[float, float, float]:
    """The price of the parcels' best sweeps, with a hop to each, and what they miss and spill."""
    price_m = missed_m2 = spilled_m2 = 0.0
    for parcel in parcels:
        best = (parcel.sweeps(tariff) or [Sweep(np.empty((0, 5)), parcel.shape.area)])[0]
        price_m += best.price_m(tariff) + tariff.pass_m
        missed_m2, spilled_m2 = missed_m2 + best.missed_m2, spilled_m2 + best.spilled_m2
    return price_m, missed_m2, spilled_m2


def _spilled_m2(parcels: Sequence[Parcel], whole: BaseGeometry, tariff: Tariff) -> float:
    """The area that the parcels' best sweeps spill outside the whole group of fields."""
    rows = [sweep.passes for parcel in parcels for sweep in parcel.sweeps(tariff)[:1]]
    wet = strips(np.concatenate([np.empty((0, 5)), *rows]))
    shapely.prepare(whole)
    return float(shapely.area(wet[~shapely.covers(whole, wet)] - whole).sum())
