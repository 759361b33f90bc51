"""Makes shapes from a table of corners, by finding where one outline ends and the next begins."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import Layer, Source
from sprayswarm_planner.files.read.meanings import meaning_of
from sprayswarm_planner.files.read.numbers import parse_number
from sprayswarm_planner.files.read.properties import (
    DECISIVE,
    NAME_KEYS,
    QUANTITIES,
    Role,
    clean_key,
    is_dose,
    key,
    quantity,
    role_named,
)
from sprayswarm_planner.files.read.sheet import Sheet
from sprayswarm_planner.files.read.split_outlines import Run, check_whole
from sprayswarm_planner.files.repair import clean_name, line, polygon
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Point

_ORDER_KEYS = ("order", "seq", "sequence", "vertex", "vertexindex", "corner", "point", "index")
_HEIGHT_KEYS = ("z", "alt", "elev", "height")
_MIN_CORNERS = 3

_Label = tuple[str, str]
"""A name and a role."""


class Varying(str):
    """Marks a property whose value differs between a shape's corners. It holds the first value."""


def outlines(source: Source, sheet: Sheet, points: Sequence[Point], use: Role | None) -> Layer:
    """Return the shapes of a sheet that has one corner on each row. `points` are those corners."""
    layer = Layer(source.name)
    titles = {i: title for i, title in enumerate(sheet.header) if i not in sheet.shape_columns}
    cells = {title: [row[i] for _, row in sheet.rows] for i, title in titles.items()}
    columns = {clean_key(title): values for title, values in cells.items()}
    lines = [number for number, _ in sheet.rows]
    roles = _roles(columns.get("role", [""] * len(lines)), use)
    if set(roles) == {"parking"}:
        groups = [("", list(range(len(points))))]
    else:
        names = _names(source, columns, lines) if points else None
        groups = _groups(names, columns.get("role"), len(points))
    has_outlines = any(
        len(rows) >= _MIN_CORNERS and roles[rows[0]] != "parking" for _, rows in groups
    )
    runs = (
        Run(name, lines[rows[0]], [points[row] for row in rows])
        for name, rows in groups
        if roles[rows[0]] in (None, "field") and len(rows) >= _MIN_CORNERS
    )
    check_whole(source, list(runs))
    for name, rows in groups:
        if roles[rows[0]] == "parking":
            # Rows of one name may be gates, and the ground between two gates is no road.
            for row in rows:
                own = {title: cells[title][row] for title in cells if key(title) != "role"}
                where = f"{source.name}, line {lines[row]}"
                layer.add(line([points[row]], where), own | {"role": "parking"}, where)
            continue
        where = f"{source.name}, line {lines[rows[0]]}"
        properties = _shared_properties(cells, rows, where) | {"name": name}
        is_marked = key(name) == "base" or {"role", "radius_m"} & set(map(clean_key, properties))
        is_short = has_outlines and len(rows) < _MIN_CORNERS
        if is_short and not is_marked and not any(map(meaning_of, properties.values())):
            raise InputError(
                f"{where}: {name!r} has too few corners for an outline. Correct the name if it "
                "is mistyped, give a point its role, or remove the row."
            )
        for shape in _shapes([points[row] for row in _in_order(rows, columns)], where):
            layer.add(shape, properties, where)
    return layer


def _roles(cells: list[str], use: Role | None) -> list[Role | None]:
    """Return each row's role.

    A row that states none takes the file's `use`, unless some row states a different role. Such a
    file is mixed, and its unmarked rows may be fields.
    """
    roles = {cell: role_named(cell) for cell in set(cells) - {""}}
    unstated = use if set(roles.values()) <= {use} else None
    return [roles.get(cell, unstated) for cell in cells]


def _names(source: Source, columns: dict[str, list[str]], lines: list[int]) -> list[str] | None:
    """Return the column that tells the shapes apart, or None if the rows are one outline.

    A column that differs on every row names the corners, and not the shapes.
    """
    named = [columns[name] for name in NAME_KEYS if any(columns.get(name, ()))]
    for values in named:
        if len(set(values)) < len(values):
            return values
    for name, values in columns.items():
        runs = [len(list(run)) for _, run in groupby(values)]
        is_other = name not in DECISIVE and not name.startswith(_HEIGHT_KEYS)
        if is_other and len(runs) > 1 and min(runs) >= _MIN_CORNERS:
            source.warnings.append(f"{source.name}: took the column {name!r} as the names.")
            return values
    if named and (len(lines) < _MIN_CORNERS or {"role", "radius_m"} & columns.keys()):
        return named[0]
    if named or lines[-1] - lines[0] >= len(lines):
        source.warnings.append(
            f"{source.name}: no name is repeated, so its rows were taken as one outline. "
            "To keep shapes apart, give each corner its shape's name."
        )
    return None


def _groups(
    names: list[str] | None, roles: list[str] | None, count: int
) -> list[tuple[str, list[int]]]:
    """Return each shape's name and the indices of its rows."""
    runs: list[tuple[_Label, list[int]]] = []
    cells = list(zip(names or [""] * count, roles or [""] * count, strict=True))
    for (name, role), rows in groupby(range(count), cells.__getitem__):
        label = clean_name(name), key(role)
        if runs and (label == runs[-1][0] or (names and _continues(runs[-1][0], label))):
            runs[-1][1].extend(rows)
        else:
            runs.append((label, list(rows)))
    # Runs that are too short for an outline are the scattered rows of one field, and are joined.
    # Whole outlines that share a name stay apart.
    scattered = {label for label, run in runs if len(run) < _MIN_CORNERS and not label[1]}
    groups: dict[object, tuple[str, list[int]]] = {}
    for index, (label, run) in enumerate(runs):
        groups.setdefault(label if label in scattered else index, (label[0], []))[1].extend(run)
    return list(groups.values())


def _continues(above: _Label, label: _Label) -> bool:
    """Whether a row continues the shape above.

    A blank cell repeats the one above, as a merged cell does.
    """
    return above[1] != "base" and label[0] in ("", above[0]) and label[1] in ("", above[1])


def _in_order(rows: list[int], columns: dict[str, list[str]]) -> list[int]:
    for values in (columns[name] for name in _ORDER_KEYS if name in columns):
        places = [parse_number(values[row]) for row in rows]
        if all(map(math.isfinite, places)) and len(set(places)) == len(places):
            return [row for _, row in sorted(zip(places, rows, strict=True))]
    return rows


def _shared_properties(cells: dict[str, list[str]], rows: list[int], where: str) -> dict[str, str]:
    properties = {}
    for title, column in cells.items():
        if key(title) in NAME_KEYS:
            continue
        values = list(dict.fromkeys(column[row] for row in rows if column[row]))
        if clean_key(title) in QUANTITIES or any(is_dose(title, value) for value in values[:1]):
            quantities = {quantity(value, clean_key(title), where) for value in values}
            if len(quantities) > 1:
                raise InputError(
                    f"The shape at {where} has both {values[0]!r} and {values[-1]!r} for {title}. "
                    "Give one value for all its corners."
                )
        if values:
            is_one = len(values) == 1 or len(set(map(parse_number, values))) == 1
            properties[title] = values[0] if is_one else Varying(values[0])
    return properties


def _shapes(corners: list[Point], where: str) -> list[BaseGeometry]:
    """Split corners into shapes.

    A ring that follows a closed ring is a hole if it lies within it, and otherwise a new shape.
    """
    points = [point for point, _ in groupby(corners)]
    if len(points) < _MIN_CORNERS:
        return [line(points, where)]
    shapes: list[Polygon] = []
    for ring in _rings(points):
        shape = polygon([ring], where)
        last = shapes[-1] if shapes else None
        if last is not None and last.is_valid and shape.is_valid and last.contains(shape):
            shapes[-1] = Polygon(last.exterior, [*last.interiors, shape.exterior])
        else:
            shapes.append(shape)
    return shapes


def _rings(points: list[Point]) -> Iterator[list[Point]]:
    start = 0
    with suppress(ValueError):
        while True:
            end = points.index(points[start], start + _MIN_CORNERS, -_MIN_CORNERS)
            yield points[start:end]
            start = end + 1
    yield points[start:]
