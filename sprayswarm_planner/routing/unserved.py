"""The passes that no sortie can fly, as unserved ground of the fields that they lie in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from sprayswarm_planner.coverage.sweep import Plot, dosed_m2, strips
from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.trajectory import Floats

TOO_FAR = "it is out of the battery's reach from the base"
TOO_FAR_FROM_ALL = "it is out of the battery's reach from every place where the truck may stop"
OUT_OF_RANGE = "it is beyond safety.max_range_m from every place where the truck may stop"
TOO_MUCH = (
    "one sortie cannot spray it whole, for the battery or drone.max_mission_items, "
    "and spray.split_fields is off"
)
NOT_ALL_IN_RANGE = (
    "no place where the truck may stop has all of it within safety.max_range_m, "
    "and spray.split_fields is off"
)
BEYOND_THE_FLEET = (TOO_FAR, TOO_FAR_FROM_ALL, OUT_OF_RANGE, TOO_MUCH, NOT_ALL_IN_RANGE)
"""The reasons for unserved ground that other drones, or another base, might not have."""

_SEAM_M = 0.5
"""Fields that overlap by less only share a boundary."""


class Loss(NamedTuple):
    """Some passes of a plot's first sweep, and why they are left out."""

    plot: Plot
    passes: Floats
    reason: str


def unserved_by(losses: Sequence[Loss], fields: Sequence[Field]) -> list[Unserved]:
    """Return one entry for each field and reason."""
    tree = shapely.STRtree([field.shape for field in fields])
    areas_m2: dict[tuple[str, str], float] = defaultdict(float)
    for loss in losses:
        for name, area_m2 in _by_field(loss, fields, tree):
            areas_m2[name, loss.reason] += area_m2
    return [Unserved(*key, round(m2, 2)) for key, m2 in areas_m2.items() if round(m2, 2)]


def _by_field(
    loss: Loss, fields: Sequence[Field], tree: shapely.STRtree
) -> Iterator[tuple[str, float]]:
    """Where fields overlap, the plot of one has the ground, and each of them loses it."""
    plot = loss.plot
    area_m2 = plot.area_m2 * dosed_m2(loss.passes) / dosed_m2(plot.sweeps[0].passes)
    cores = shapely.buffer(list(plot.fields.values()), -_SEAM_M)
    beneath = [fields[i] for i in sorted(set(tree.query(cores, "intersects")[1].tolist()))]
    beneath = [field for field in beneath if field.name not in plot.fields]
    if len(plot.fields) == 1 and not beneath:
        yield plot.field, area_m2
        return
    ground = shapely.union_all(strips(loss.passes))
    own_m2 = shapely.area(shapely.intersection(list(plot.fields.values()), ground))
    yield from zip(plot.fields, (area_m2 * own_m2 / max(own_m2.sum(), 1e-9)).tolist(), strict=True)
    yield from ((field.name, (field.shape & ground).area) for field in beneath)
