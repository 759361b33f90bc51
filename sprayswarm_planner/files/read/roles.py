"""What each shape of a file is: a field, a zone, the base or parking."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import shapely
from shapely.geometry import MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.hints import Hint, hints_of
from sprayswarm_planner.files.read.loops import enclosed_by, why_open
from sprayswarm_planner.files.read.meanings import Strength
from sprayswarm_planner.files.read.parking import as_parking, is_named_parking
from sprayswarm_planner.files.read.properties import Item, Role, key
from sprayswarm_planner.files.read.selection import Selection
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.words import listed

ZONES = ("keep_out", "no_spray")


def spelled(role: str) -> str:
    return role.replace("_", "-")


def of_farm_file(
    items: Sequence[Item], selection: Selection, warnings: list[str], *, is_alone: bool
) -> list[Item]:
    """Give each shape of a farm's file its role, and drop those that have no use.

    `is_alone` says that the job has no other file of fields.
    """
    items = [_by_its_name(item, warnings) if item.role is None else item for item in items]
    hints = [
        [hint for hint in own if not selection.overrules(hint, item)]
        for item, own in zip(items, hints_of(items), strict=True)
    ]
    hints = _weakened_for_lone_file(items, hints) if is_alone else hints
    items = _as_hinted(items, hints, warnings)
    pairs = zip(items, hints, strict=True)
    doubts = [
        (item, own[0].why) for item, own in pairs if own and not item.role and item.shape.area
    ]
    for why, doubted in _by_reason(doubts).items():
        warnings.append(
            f"{_places(doubted)} taken as a field, though {why} suggests a zone. Give the role "
            "keep_out, no_spray or field to settle it."
        )
    return _with_outlines(items, warnings)


def of_zone_file(items: Sequence[Item], role: Role, path: Path, warnings: list[str]) -> list[Item]:
    """Take the zones from a file of zones, which adds no field and no base.

    A zone that states its own role keeps it.
    """
    zones = [item for item in items if item.role in (None, *ZONES)]
    if not zones:
        warnings.append(f"{path} holds no {spelled(role)} zone.")
    elif len(zones) < len(items):
        warnings.append(
            f"{path}: left out the shapes whose role is field, prescription, base or parking."
        )
    if others := [zone for zone in zones if zone.role not in (None, role)]:
        warnings.append(
            f"{path} has {len(others)} shape(s) whose own role is {others[0].role}, "
            f"so they are not {spelled(role)} zones."
        )
    if role == "no_spray":
        # An order in a shape's name or properties may make it stricter than the file, but never
        # laxer.
        hints = [[h for h in _orders(own) if h.meaning.role != role] for own in hints_of(zones)]
        zones = _as_hinted(zones, hints, warnings)
    flag = f"--{spelled(role)}"
    return _with_outlines([z if z.role else z._replace(role=role, why=flag) for z in zones], [])


def of_parking_file(
    items: Sequence[Item], path: Path, warnings: list[str], *, is_farm: bool
) -> list[Item]:
    """Take the parking places from a file of parking.

    A shape whose name or properties give an order, such as "no fly", is not parking. One that is
    only named after a thing still is, since a gate may be called Barn.
    """
    items = _as_hinted(items, list(map(_orders, hints_of(items))), [])
    return _with_outlines(as_parking(items, path, warnings, is_farm=is_farm), [])


def _weakened_for_lone_file(items: Sequence[Item], hints: list[list[Hint]]) -> list[list[Hint]]:
    """Weaken the hints that would leave a job's only file with nothing to spray.

    Neither the file's name, such as obstacles.kml, nor the name of its only area, such as Pond, is
    then enough to make a zone.
    """
    pairs = enumerate(zip(items, hints, strict=True))
    areas = (i for i, (item, own) in pairs if item.role in (None, "field") and not _orders(own))
    first = list(islice((index for index in areas if items[index].shape.area), 2))
    return [
        [
            hint._replace(is_enough=False)
            if hint.kind == "file" or (hint.kind == "name" and first == [index])
            else hint
            for hint in own
        ]
        for index, own in enumerate(hints)
    ]


def _orders(hints: list[Hint]) -> list[Hint]:
    orders = (Strength.ORDER, Strength.MENTION)
    return [hint for hint in hints if hint.meaning.strength in orders and hint.kind != "file"]


def _by_its_name(item: Item, warnings: list[str]) -> Item:
    """Mark the base and parking places by name, since many editors offer no other property."""
    if isinstance(item.shape, Point) and key(item.name) == "base":
        return item._replace(role="base")
    if is_named_parking(item):
        warnings.append(f"{item.where} was taken as a parking place, by its name.")
        return item._replace(role="parking")
    return item


def _as_hinted(items: Sequence[Item], hints: list[list[Hint]], warnings: list[str]) -> list[Item]:
    """Give each shape the strictest role that its sufficient hints name, with a warning."""
    hinted, taken = list(items), []
    for index, of_item in enumerate(hints):
        enough = [hint for hint in of_item if hint.is_enough]
        if enough and not items[index].shape.is_empty:
            hint = min(enough, key=lambda hint: (hint.meaning.role, hint.meaning.strength.value))
            hinted[index] = items[index]._replace(role=hint.meaning.role, why=hint.why)
            taken.append((items[index], f"a {spelled(hint.meaning.role)} zone, by {hint.why}"))
    warnings += [f"{_places(zones)} taken as {why}." for why, zones in _by_reason(taken).items()]
    return hinted


def _by_reason(pairs: Sequence[tuple[Item, str]]) -> dict[str, list[Item]]:
    groups: dict[str, list[Item]] = {}
    for item, reason in pairs:
        groups.setdefault(reason, []).append(item)
    return groups


def _places(items: Sequence[Item]) -> str:
    """The start of a sentence about one shape or many."""
    if len(items) == 1:
        return f"{items[0].where} was"
    names = [repr(item.name[:60]) for item in items[1:] if item.name]
    others = f" ({listed(names)})" if names else ""
    return f"{items[0].where} and {len(items) - 1} more{others} were each"


def _with_outlines(items: Sequence[Item], warnings: list[str]) -> list[Item]:
    """Make a field of each shape that has no role and encloses ground, and leave out the others."""
    shapes = [item.shape for item in items]
    is_polygon = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    is_plain = is_polygon & ~shapely.is_empty(shapes)
    areas = [s if plain else _area_of(s) for s, plain in zip(shapes, is_plain, strict=True)]
    pairs = list(zip(items, areas, strict=True))
    with_areas = {i.source for i, area in pairs if area is not None and i.role in (None, "field")}
    kept, skipped = [], []
    for item, area in pairs:
        if item.role in (*ZONES, "base", "parking"):
            if item.shape.is_empty:
                raise InputError(f"{item.where} has no shape. Draw it, or remove it.")
            kept.append(item)
        elif item.role == "flight" and area is not None:
            raise InputError(f"{item.where} is an area, so give it the role field or keep_out.")
        elif item.role in (None, "field"):
            if area is None and (item.role or item.source not in with_areas):
                area = _area_of(MultiPolygon(enclosed_by(item, "a field's", warnings)))
            if area is None:
                skipped.append(item)
            else:
                kept.append(item._replace(role="field", shape=area))
    if skipped:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        what = "it has no shape" if skipped[0].shape.is_empty else "not a polygon"
        warnings.append(
            f"Left out {skipped[0].where}{more}: {what}, so no field. "
            f"{why_open(skipped[0])}Give a point or line the role keep_out to avoid it, or "
            "parking to stop there."
        )
    return kept


def _area_of(shape: BaseGeometry) -> BaseGeometry | None:
    """Return only the polygons of a shape, or None if it has none."""
    polygons = polygons_of(shape)
    return MultiPolygon(polygons) if len(polygons) > 1 else next(iter(polygons), None)
