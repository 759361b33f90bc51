"""A sortie as JSON: waypoint by waypoint for other programs to read, or compactly by column."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sprayswarm_planner.files.frame import DEGREE_DECIMALS, Frame
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import HEIGHT, Floats, Kind, Waypoint

_METRE_DECIMALS = 4

_RANGES = {
    "lon": (-180, 180),
    "lat": (-90, 90),
    "x_m": (-1e8, 1e8),
    "y_m": (-1e8, 1e8),
    "height_m": (-1e5, 1e5),
    "time_s": (-1e10, 1e10),
    "swath_m": (0, 1e3),
    "rate_kg_per_ha": (0, 1e9),
}
_NUMBERS = tuple(_RANGES)[2:]
_CORNER_KEYS = ("top_speed_mps", "cut_m", "doubt_s")
"""The members that are stored at corners only. A waypoint on a ramp continues its corner's leg, and
has no cut.
"""
_MAX_CORNER_VALUE = 1e6
"""The largest value that any of those members may have."""
_GROUND_KEYS = ("drone", "payload_kg", "stop", "battery", "service_s")
_KINDS = {kind.name.lower(): kind for kind in Kind}


class _Corner(NamedTuple):
    kind: Kind
    top_speed_mps: float
    cut_m: float
    doubt_s: float


def sortie_to_dict(
    sortie: Sortie, frame: Frame | None = None, on_terrain: bool = False
) -> dict[str, Any]:
    """Return a sortie in latitude and longitude if a frame is given, or else in local metres.

    `on_terrain` asks for altitudes even if they equal the heights.
    """
    on_terrain = on_terrain or bool(sortie.trajectory.floor_m.any())
    points: list[dict[str, Any]]
    if frame is None:
        points = [{"x_m": w.x_m, "y_m": w.y_m} for w in sortie.waypoints]
    else:
        lon_lat = frame.to_wgs84(sortie.trajectory.xy_m).round(DEGREE_DECIMALS)
        points = [{"lat": lat, "lon": lon} for lon, lat in lon_lat.tolist()]
    for index, (point, w) in enumerate(zip(points, sortie.waypoints, strict=True)):
        point.update(height_m=w.height_m, time_s=w.time_s, swath_m=w.swath_m)
        if on_terrain:
            point["altitude_m"] = round(w.altitude_m, _METRE_DECIMALS)
        if w.swath_m or w.rate_kg_per_ha or w.field:
            point.update(rate_kg_per_ha=w.rate_kg_per_ha, field=w.field)
        if w.on_ramp and index:
            point["on_ramp"] = True
            continue
        if w.kind:
            point["kind"] = w.kind.name.lower()
        point.update((key, getattr(w, key)) for key in _CORNER_KEYS if getattr(w, key))
    return {**_ground_members(sortie), "waypoints": points}


def read_sortie(sortie: Stored, frame: Frame | None = None) -> Sortie:
    """The inverse of `sortie_to_dict`. Raises InputError."""
    points = sortie.get("waypoints").items()
    keys = ("x_m", "y_m") if frame is None else ("lon", "lat")
    keys_of_all = (*keys, "height_m", "time_s", "swath_m")
    columns = [np.array([p.get(key).number(*_RANGES[key]) for p in points]) for key in keys_of_all]
    if frame is not None and points:
        xy = frame.to_local(np.column_stack(columns[:HEIGHT]))
        columns[:HEIGHT] = (xy.round(_METRE_DECIMALS) + 0.0).T
    rates, fields, corners = [], [], {}
    for index, point in enumerate(points):
        # A pass without its dose would read as one that uses no liquid.
        dry = point.value["swath_m"] == 0
        rate = point.get("rate_kg_per_ha", 0) if dry else point.get("rate_kg_per_ha")
        rates.append(rate.number(*_RANGES["rate_kg_per_ha"]))
        fields.append(point.get("field", "").text())
        if not point.get("on_ramp", False).truth():
            numbers = (point.get(key, 0).number(0, _MAX_CORNER_VALUE) for key in _CORNER_KEYS)
            corners[index] = _Corner(_kind(point.get("kind", "unnamed")), *numbers)
    floors_m = np.zeros(len(points))
    if any("altitude_m" in point.value for point in points):
        altitudes_m = [point.get("altitude_m").number(*_RANGES["height_m"]) for point in points]
        floors_m = (altitudes_m - columns[HEIGHT]).round(_METRE_DECIMALS) + 0.0
    return _assemble(sortie, [*columns, np.array(rates), floors_m], fields, corners)


def sortie_to_columns(sortie: Sortie) -> dict[str, Any]:
    """Return a sortie column by column, without loss, in local metres.

    Each waypoint's `field` is an index into the sortie's `fields`.
    """
    columns = dict(zip(Waypoint._fields, zip(*sortie.waypoints, strict=True), strict=True))
    index = {name: i for i, name in enumerate(dict.fromkeys(columns["field"]))}
    corners = [i for i, on_ramp in enumerate(columns["on_ramp"]) if not (on_ramp and i)]
    return {
        **_ground_members(sortie),
        "fields": list(index),
        **{key: _compact(columns[key]) for key in _NUMBERS},
        **({"floor_m": _compact(columns["floor_m"])} if any(columns["floor_m"]) else {}),
        "field": [index[name] for name in columns["field"]],
        "corners": {
            "waypoint": corners,
            "kind": [columns["kind"][i].name.lower() for i in corners],
            **{key: _compact(columns[key][i] for i in corners) for key in _CORNER_KEYS},
        },
    }


def read_columns(sortie: Stored) -> Sortie:
    names = sortie.get("fields").texts()
    indices = sortie.get("field").numbers(0, len(names) - 1).astype(int)
    columns = [sortie.get(key).numbers(*_RANGES[key]) for key in _NUMBERS]
    has_floors = "floor_m" in sortie.members()
    floors_m = sortie.get("floor_m").numbers(*_RANGES["height_m"]) if has_floors else 0.0 * indices
    corners = dict.fromkeys(range(len(indices)), _Corner(Kind.UNNAMED, 0.0, 0.0, 0.0))
    if "corners" in sortie.members():
        corners = _read_corners(sortie.get("corners"), len(indices))
    return _assemble(sortie, [*columns, floors_m], [names[i] for i in indices.tolist()], corners)


def _ground_members(sortie: Sortie) -> dict[str, Any]:
    return {key: value for key in _GROUND_KEYS if (value := getattr(sortie, key)) is not None}


def _compact(numbers: Iterable[float]) -> list[float]:
    """Turn whole numbers into integers, which are shorter in JSON."""
    return [int(number) if number % 1 == 0 else number for number in numbers]


def _read_corners(corners: Stored, count: int) -> dict[int, _Corner]:
    at = corners.get("waypoint").numbers(0, count - 1).astype(int).tolist()
    kinds = list(map(_kind, corners.get("kind").items()))
    numbers = [corners.get(key).numbers(0, _MAX_CORNER_VALUE).tolist() for key in _CORNER_KEYS]
    if any(len(column) != len(at) for column in (kinds, *numbers)):
        raise InputError(f"the columns of {corners.place} differ in length.")
    return dict(zip(at, map(_Corner, kinds, *numbers), strict=True))


def _kind(name: Stored) -> Kind:
    if name.text() not in _KINDS:
        raise name.wrong(f"one of {', '.join(list(_KINDS)[1:])}")
    return _KINDS[name.value]


def _assemble(
    sortie: Stored, columns: Sequence[Floats], fields: Sequence[str], corners: dict[int, _Corner]
) -> Sortie:
    if any(len(column) != len(fields) for column in columns):
        raise InputError(f"the columns of {sortie.place} differ in length.")
    if not fields:
        raise InputError(f"{sortie.place} has no waypoints.")
    if 0 not in corners:
        raise InputError(f"{sortie.place} begins on a ramp, and not at a corner.")
    backwards = np.flatnonzero(np.diff(columns[_NUMBERS.index("time_s")]) < 0)
    if backwards.size:
        raise InputError(f"time runs backwards at waypoint {backwards[0] + 1} of {sortie.place}.")
    waypoints, corner = [], corners[0]
    for index, (*row, floor_m, field) in enumerate(
        zip(*(c.tolist() for c in columns), fields, strict=True)
    ):
        corner = corners.get(index, corner._replace(cut_m=0.0) if corner.cut_m else corner)
        (kind, top_mps, cut_m, doubt_s), is_ramp = corner, index not in corners
        waypoints.append(
            Waypoint._make((*row, field, kind, top_mps, is_ramp, cut_m, doubt_s, floor_m))
        )
    battery, service_s = sortie.get("battery", None), sortie.get("service_s", None)
    return Sortie(
        drone=sortie.get("drone").text(),
        payload_kg=sortie.get("payload_kg").number(0),
        waypoints=tuple(waypoints),
        stop=sortie.get("stop", 0).whole(0),
        battery=None if battery.value is None else battery.whole(0),
        service_s=None if service_s.value is None else service_s.number(),
    )
