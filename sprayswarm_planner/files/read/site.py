"""Where the base is, and whether the rest of the farm is anywhere near it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import Geod

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read.farm import Farm
from sprayswarm_planner.files.read.properties import Item
from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.words import quoted

MAX_DISTANCE_M = 200_000.0
"""A shape further from the base than this is taken to be misplaced, not just out of reach."""

_EARTH = Geod(ellps="WGS84")
_SAME_PLACE_M = 1.0
_SAME_PLACE_DEG = 1e-5
_ON_THE_FARM_M = 5000.0
"""A local point that would lie this near the base if read as degrees is probably in degrees."""
_NEAR_DEG = 1.0
"""A shape within this of the base is near it. One that spans more is probably in metres."""
_ORIGIN_STEPS = 8
"""The number of iterations in which `origin_for` closes in on the origin."""
_METRES = "Its coordinates look like metres, not degrees: give --crs local, or their --crs code."


def locate_base(
    farm: Farm, settings: Settings, given: Origin | None, warnings: list[str]
) -> tuple[Point, Origin | None]:
    """Return the base in the local frame, and its place on Earth if that is known."""
    local = _only_point([base for base in farm.bases if base.is_local], _SAME_PLACE_M)
    base = local or (settings.base.x_m, settings.base.y_m)
    marked = [base for base in farm.bases if not base.is_local]
    if given is None and (settings.base.latitude or settings.base.longitude):
        given = Origin(settings.base.latitude, settings.base.longitude)
    if given is not None:
        warnings += [
            f"The base that was given is used, not the one {distance:,.0f} m away in {item.where}."
            for item, distance in zip(marked, _distances_m(marked, base, given), strict=True)
            if distance > _SAME_PLACE_M
        ]
        return base, given
    if point := _only_point(marked, _SAME_PLACE_DEG):
        return base, Origin(point[1], math.remainder(point[0], 360))
    if on_earth := [item for item in farm.fields + farm.zones + farm.parking if not item.is_local]:
        raise _no_base(on_earth[0])
    return base, None


def origin_for(base: Point, place: Origin) -> Origin:
    """The origin of the frame in which a place on Earth has these coordinates."""
    origin, lon_lat = place, np.array([[place.longitude, place.latitude]])
    for _ in range(_ORIGIN_STEPS if any(base) else 0):
        frame = Frame(origin)
        longitude, latitude = frame.to_wgs84(frame.to_local(lon_lat) - base)[0]
        origin = Origin(float(latitude), float(longitude))
    return origin


def in_frame(items: Sequence[Item], origin: Origin | None) -> list[Item]:
    """The items in local metres."""
    on_earth = [item.shape for item in items if not item.is_local]
    if origin is None or not on_earth:
        return list(items)
    moved = iter(shapely.transform(on_earth, Frame(origin).to_local))
    return [item if item.is_local else item._replace(shape=next(moved)) for item in items]


def check_fields_near(fields: Sequence[Item], base: Point, place: Origin | None) -> None:
    """Refuse fields that are too far from the base.

    It takes them before they are projected, since the local frame is useless on another continent.
    """
    distances = _distances_m(fields, base, place)
    far = np.flatnonzero(distances > MAX_DISTANCE_M)
    if not len(far):
        return
    field = fields[far[0]]
    advice = "Check the base and the coordinate system."
    if len(far) < len(fields):
        advice = "Choose the fields of one farm with --field."
    others = f", one of {len(far)} that are too far" if len(far) > 1 else ""
    raise InputError(
        f"Field {field.name!r} is {distances[far[0]] / 1000:,.0f} km from the base{others}. "
        f"{_likely_mistake(field, place) or advice}"
    )


def near_base(
    items: Sequence[Item], noun: str, base: Point, place: Origin | None, warnings: list[str]
) -> list[Item]:
    """Drop the distant shapes of a regional file, and refuse those that look misplaced.

    A misplaced zone must not be dropped silently, since it would protect nothing.
    """
    _refuse_degrees([item for item in items if item.is_local], noun, place)
    near, far = [], []
    for item, distance_m in zip(items, _distances_m(items, base, place), strict=True):
        if distance_m - (item.radius_m or 0) <= MAX_DISTANCE_M or _passes_near(item, base, place):
            near.append(item)
        else:
            far.append((item, distance_m))
    files_in_use = {item.source for item in near}
    for item, distance_m in far:
        mistake = _likely_mistake(item, place)
        if mistake or item.source not in files_in_use:
            raise InputError(
                f"The {noun} in {item.where} is {distance_m / 1000:,.0f} km from the base. "
                f"{mistake or 'Check its coordinates and their system, or remove it.'}"
            )
    if far:
        warnings.append(
            f"Left out {noun}s over {MAX_DISTANCE_M / 1000:.0f} km from the base: "
            f"{quoted([item.name for item, _ in far])}."
        )
    return near


def first_corners(items: Sequence[Item]) -> Floats:
    corners, owners = shapely.get_coordinates([item.shape for item in items], return_index=True)
    return np.asarray(corners[np.searchsorted(owners, np.arange(len(items)))], dtype=np.float64)


def _distances_m(items: Sequence[Item], base: Point, place: Origin | None) -> Floats:
    """Return the distance from the base to each item's first corner."""
    corners = first_corners(items)
    distances = np.linalg.norm(corners - base, axis=1)
    on_earth = [index for index, item in enumerate(items) if not item.is_local]
    if place is not None and on_earth:
        distances[on_earth] = _arcs_m(corners[on_earth], place)
    return np.asarray(distances, dtype=np.float64)


def _arcs_m(lon_lat: Floats, place: Origin) -> Floats:
    count = len(lon_lat)
    starts = [place.longitude] * count, [place.latitude] * count
    return np.array(_EARTH.inv(*starts, lon_lat[:, 0].tolist(), lon_lat[:, 1].tolist())[2])


def _refuse_degrees(items: Sequence[Item], noun: str, place: Origin | None) -> None:
    """Refuse a local shape whose coordinates, read as degrees, would fall on the farm.

    A single point has no size that would show its unit.
    """
    if place is None:
        return
    for item, distance_m in zip(items, _arcs_m(first_corners(items), place), strict=True):
        if distance_m < _ON_THE_FARM_M:
            raise InputError(
                f"The {noun} in {item.where} looks like degrees where metres belong. "
                "Convert it, or give it as KML, which is always in degrees."
            )


def _passes_near(item: Item, base: Point, place: Origin | None) -> bool:
    """Whether any part of a shape is near the base.

    A long line or a vast area may begin far away.
    """
    if item.is_local or place is None:
        return bool(item.shape.distance(shapely.Point(base)) <= MAX_DISTANCE_M)
    return bool(item.shape.distance(shapely.Point(place.longitude, place.latitude)) <= _NEAR_DEG)


def _likely_mistake(item: Item, place: Origin | None) -> str | None:
    """Name the common mistake that would explain why an item is far from the base, if any."""
    if item.is_local or place is None:
        return None
    if _looks_like_metres(item):
        return _METRES
    x, y = first_corners([item])[0]
    swapped, *mirrored = _arcs_m(np.array([(y, x), (-x, y), (x, -y), (-x, -y)]), place)
    if swapped <= MAX_DISTANCE_M:
        return (
            "Latitude and longitude look swapped. --base takes the latitude first; "
            "GeoJSON, KML and WKT take the longitude first."
        )
    if min(mirrored) <= MAX_DISTANCE_M:
        return "A minus sign looks lost: south and west are negative."
    return None


def _looks_like_metres(item: Item) -> bool:
    corners = shapely.get_coordinates(item.shape)
    return bool(np.ptp(corners[:, 1]) > _NEAR_DEG)


def _only_point(bases: Sequence[Item], tolerance: float) -> Point | None:
    for base in bases:
        parts = simple_parts(base.shape)
        if len(parts) != 1 or not isinstance(parts[0], shapely.Point):
            raise InputError(f"The base in {base.where} is not one point. Mark it with a point.")
        if base.shape.distance(bases[0].shape) > tolerance:
            raise InputError(
                f"There are two bases: in {bases[0].where} and in {base.where}. "
                "Remove one, or choose with --base."
            )
    if not bases:
        return None
    x, y = first_corners(bases)[0]
    return float(x), float(y)


def _no_base(item: Item) -> InputError:
    if _looks_like_metres(item):
        return InputError(f"{item.where} would be hundreds of kilometres across. {_METRES}")
    longitude, latitude = first_corners([item])[0]
    return InputError(
        "The farm is in latitude and longitude, but it has no base. Give --base LAT,LON, or add "
        f"a point with the role base. {item.where} lies at {latitude:.5f},{longitude:.5f}."
    )
