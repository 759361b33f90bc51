"""QGroundControl plans: surveys are fields, and exclusion fences are zones."""

from __future__ import annotations

from typing import Any

import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.fences import circle
from sprayswarm_planner.files.read.layer import WGS84, Layer, Source
from sprayswarm_planner.files.read.numbers import parse_quantity
from sprayswarm_planner.files.read.properties import Role
from sprayswarm_planner.files.repair import line, polygon, positions
from sprayswarm_planner.model.errors import InputError


def is_qgc(values: list[Any]) -> bool:
    is_object = len(values) == 1 and isinstance(values[0], dict)
    return is_object and ("fileType" in values[0] or "geoFence" in values[0])


def read_qgc(source: Source, plan: dict[str, Any], use: Role | None) -> list[Layer]:
    if use == "parking":
        return [_rally_points(source, plan)]
    layer = Layer(source.name, WGS84)
    for number, item in enumerate(_entries(plan, "mission", "items", source), 1):
        if str(item.get("complexItemType")).lower() == "survey":
            where = f"{source.name}, item {number}"
            layer.add(_outline(item.get("polygon"), where), {}, where)
    has_surveys = bool(layer.features)

    inclusions, holes = [], []
    fences = [
        f for kind in ("polygons", "circles") for f in _entries(plan, "geoFence", kind, source)
    ]
    for number, fence in enumerate(fences, 1):
        where = f"{source.name}, fence {number}"
        if not isinstance(fence.get("inclusion"), bool):
            raise InputError(f"{where} does not say if it is an inclusion. Save the plan again.")
        shape = (
            _circle(fence, where) if "circle" in fence else _outline(fence.get("polygon"), where)
        )
        if fence["inclusion"]:
            inclusions.append((shape, where))
        else:
            holes.append(shape)
            layer.add(shape, {"role": "keep_out"}, where)

    if inclusions and has_surveys:
        source.warnings.append(
            f"{source.name}: the inclusion fence is not used, so flights may leave it."
        )
    elif inclusions:
        source.warnings.append(
            f"{source.name} has no survey, so its inclusion fence was taken as the field."
        )
        for shape, where in inclusions:
            layer.add(_without_exclusions(shape, holes), {"role": "field"}, where)
    return [layer]


def _rally_points(source: Source, plan: dict[str, Any]) -> Layer:
    layer, section = Layer(source.name, WGS84), plan.get("rallyPoints") or {}
    points: Any = section.get("points") or [] if isinstance(section, dict) else [None]
    for number, (lat, lon) in enumerate(positions(points, source.name).tolist(), 1):
        where = f"{source.name}, rally point {number}"
        layer.add(shapely.Point(lon, lat), {"name": f"rally point {number}"}, where)
    return layer


def _entries(plan: dict[str, Any], part: str, name: str, source: Source) -> list[dict[str, Any]]:
    section = plan.get(part) or {}
    entries = section.get(name) or [] if isinstance(section, dict) else None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{source.name} has a malformed {part}. Save it again in QGroundControl.")
    return entries


def _outline(lat_lon: Any, where: str) -> Polygon:
    return polygon([positions(lat_lon, where)[:, ::-1]], where)


def _circle(fence: dict[str, Any], where: str) -> BaseGeometry:
    disc = fence["circle"] if isinstance(fence["circle"], dict) else {}
    centre = line([disc.get("center", [])], where)
    radius_m = parse_quantity(disc.get("radius"), "radius", where)
    return circle((centre.y, centre.x), radius_m, where, is_inclusion=fence["inclusion"])


def _without_exclusions(field: Polygon, exclusions: list[Polygon]) -> BaseGeometry:
    """Cut the exclusions that lie within a field out of it.

    Those across its edge are only zones.
    """
    if not field.is_valid:
        return field
    inside = [shape for shape in exclusions if shape.is_valid and field.contains(shape)]
    return field.difference(shapely.union_all(inside)) if inside else field
