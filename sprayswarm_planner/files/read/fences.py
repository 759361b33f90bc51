"""Mission Planner's fences, saved as a list of mission items."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read.base import checked_origin
from sprayswarm_planner.files.read.layer import WGS84, Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.numbers import parse_number
from sprayswarm_planner.files.read.poly import cells_of
from sprayswarm_planner.files.read.sheet import check_rows
from sprayswarm_planner.files.repair import polygon
from sprayswarm_planner.model.errors import InputError

_INCLUDED_CORNER, _EXCLUDED_CORNER, _INCLUDED_CIRCLE, _EXCLUDED_CIRCLE = range(5001, 5005)
"""MAVLink's fence commands. Their first parameter is the number of corners, or the radius."""
_HEADER = re.compile(r"^\W*QGC\s+WPL\s", re.IGNORECASE | re.MULTILINE)
_CELLS = 12
"""The number of cells in a mission item's row."""
_QUARTER_CORNERS = 64
"""The number of corners in a quarter of a circle."""
_LARGEST_RADIUS_M = 1e6


class _Item(NamedTuple):
    where: str
    command: float
    size: float
    point: tuple[float, float]


def is_mission(start: str) -> bool:
    return _HEADER.search(start) is not None


def read_fence_items(source: Source) -> list[Layer]:
    """Read a fence. An inclusion becomes a field, and an exclusion a keep-out zone."""
    layer = Layer(source.name, WGS84)
    items = (
        item for item in _items(source) if _INCLUDED_CORNER <= item.command <= _EXCLUDED_CIRCLE
    )
    for item in items:
        is_inclusion = item.command in (_INCLUDED_CORNER, _INCLUDED_CIRCLE)
        if item.command in (_INCLUDED_CIRCLE, _EXCLUDED_CIRCLE):
            shape = circle(item.point, item.size, item.where, is_inclusion=is_inclusion)
        else:
            corners = [item, *islice(items, max(int(min(item.size, 1e9)) - 1, 0))]
            if item.size < 3 or [one[1:3] for one in corners].count(item[1:3]) != item.size:
                raise InputError(
                    f"{item.where} begins a polygon of {item.size:g} corners, and those do not "
                    "follow. Save the fence again."
                )
            shape = polygon([[corner.point for corner in corners]], item.where)
        layer.add(shape, {"role": "field" if is_inclusion else "keep_out"}, item.where)
    if not layer.features:
        raise NotBoundariesError(
            f"{source.name} is a mission with no fence. In Mission Planner, choose FENCE and save "
            "that, or save the polygon."
        )
    if any(feature.properties["role"] == "field" for feature in layer.features):
        source.warnings.append(f"{source.name}: its inclusion fence was taken as a field.")
    return [layer]


def circle(
    centre: tuple[float, float], radius_m: float | None, where: str, *, is_inclusion: bool
) -> BaseGeometry:
    """Return a circular fence as a polygon in degrees. `centre` is a longitude and a latitude."""
    if radius_m is None or not 0 < radius_m < _LARGEST_RADIUS_M:
        raise InputError(f"{where} has no usable radius. Give it one in the ground station.")
    # The corners of an exclusion stand outside its circle, so that its edges do not cut in.
    grown_m = radius_m if is_inclusion else radius_m / math.cos(math.pi / (4 * _QUARTER_CORNERS))
    disc = shapely.Point(0, 0).buffer(grown_m, quad_segs=_QUARTER_CORNERS)
    return Frame(checked_origin(*centre[::-1])).shape_to_wgs84(disc)


def _items(source: Source) -> Iterator[_Item]:
    check_rows(source.text.count("\n"), source.name)
    rows = enumerate(source.text.split("\n"), 1)
    next(row for _, row in rows if _HEADER.match(f"{row} "))
    for number, row in rows:
        where, values = f"{source.name}, line {number}", list(map(parse_number, cells_of(row)))
        if not values:
            continue
        if len(values) != _CELLS or math.isnan(values[3] + values[8] + values[9]):
            raise InputError(
                f"{where} reads {row.strip()[:60]!r}. Give the {_CELLS} numbers of a mission "
                "item, as Mission Planner does."
            )
        size = values[4] if math.isfinite(values[4]) else 0.0
        yield _Item(where, values[3], size, (values[9], values[8]))
