"""Which shapes say where the truck may stop."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from sprayswarm_planner.files.read.properties import Item
from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.limits import MAX_PARKING
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.words import quoted

_NAME = re.compile(r"\s*parking(?![^\W\d_])", re.IGNORECASE)


def is_named_parking(item: Item) -> bool:
    """Whether a point or an open line is called parking.

    An area or a loop of that name may be a field.
    """
    parts = simple_parts(item.shape) if _NAME.match(item.name) else []
    return bool(parts) and not any(part.area or part.is_closed for part in parts)


def as_parking(
    items: Sequence[Item], path: Path, warnings: list[str], *, is_farm: bool
) -> list[Item]:
    """Take the parking places from a file of parking, which adds no field, zone or base.

    An area with no role counts as parking only if all shapes of the file are such areas. In the
    farm's own file, or beside other shapes, it is more likely a field.
    """
    are_yards = not is_farm and all(polygons_of(item.shape) and not item.role for item in items)
    places, others = [], []
    for item in items:
        if item.role == "parking" or (not item.role and (are_yards or not polygons_of(item.shape))):
            places.append(item._replace(role="parking"))
        else:
            others.append(item.name or item.where)
    if not places:
        warnings.append(f"{path} holds no parking place.")
    if others and not is_farm:
        warnings.append(
            f"{path}: only its parking is taken, and not {quoted(others)}. "
            "To park in an area, give it the role parking."
        )
    return places


def distinct_places(items: Sequence[Item], warnings: list[str]) -> list[Item]:
    """Drop the second copy of a place that two files both hold, and warn of unused radii."""
    if grown := [item.name or item.where for item in items if item.radius_m]:
        warnings.append(
            f"A parking place has no radius_m, so that of {quoted(grown)} is not used. "
            "The pads lie within base.radius_m of each stop."
        )
    return list({(item.name, item.shape.wkb): item for item in items}.values())


def check_limit(items: Sequence[Item]) -> None:
    if (count := sum(len(simple_parts(item.shape)) for item in items)) > MAX_PARKING:
        raise InputError(
            f"The job has {count:,} points and lines to park at, and the limit is "
            f"{MAX_PARKING:,}. Keep those that are near the fields."
        )
