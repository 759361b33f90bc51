"""Leaves out the logs and grids in a machine's export, and second copies of its fields."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from sprayswarm_planner.files.read.meanings import kind_of_log
from sprayswarm_planner.files.read.properties import Item, key
from sprayswarm_planner.files.read.selection import Selection

_LOG_COLUMN = re.compile(
    r"speed|heading|trackdeg|swath|swth|section|duration|^time$|timestamp|hdop"
)
"""Matches the titles of columns that a machine logs as it drives."""
_MIN_CELLS_PER_FIELD = 8
"""A layer with at least this many shapes on each field of another layer may be a grid."""
_SAMPLE_SIZE = 200
"""About this many shapes of a layer are tested. The count also marks a layer as large."""
_MAX_COPIES = 8
"""How many fields with the same bounds are compared with one another."""
_SAME_PLACE = {False: 1e-6, True: 0.1}
"""The distance within which two places are the same, by `is_local`: in degrees or in metres."""


def left_out(source: str, what: str, title: str) -> str:
    return f"Left out {source}, which is {what}. If it holds fields, give --layer {title!r}."


def without_logs(items: list[Item], selection: Selection, warnings: list[str]) -> list[Item]:
    """Drop the layers of one file or archive that are logs or grids.

    A layer is dropped only if another layer holds something that can be a field.
    """
    layers: dict[object, list[Item]] = {}
    for item in items:
        if item.role is None:
            layers.setdefault(item.groups, []).append(item)
    if len(layers) < 2:
        return items
    reasons = {place: _log_by_titles(shapes, selection) for place, shapes in layers.items()}
    rest = [shapes for place, shapes in layers.items() if not reasons[place]]
    if not (fields := [item for shapes in rest for item in shapes if item.shape.area]):
        return items
    tree = shapely.STRtree([field.shape for field in fields])
    for shapes in rest:
        if not any(selection.has_layer(group.title) for group in shapes[0].groups[-1:]):
            reasons[shapes[0].groups] = _grid_by_shapes(shapes, fields, tree)
    for place, shapes in layers.items():
        if reasons[place]:
            first, title = shapes[0], shapes[0].groups[-1].title
            source = f"the {len(shapes):,} shape(s) of {title!r} in {first.source}"
            warnings.append(left_out(source, reasons[place], title))
    return [item for item in items if item.role or not reasons[item.groups]]


def without_copies(items: list[Item], warnings: list[str]) -> list[Item]:
    """Drop second copies of fields, as when an export has both a Shapefile and KML.

    A copy that has a name is kept in preference to one that has none.
    """
    fields = [item for item in items if item.role == "field"]
    if len({field.source for field in fields}) < 2:
        return items
    from scipy.spatial import KDTree  # Slow to import, and a lone file does without it.

    fields.sort(key=lambda field: not field.name)
    near, bounds = _SAME_PLACE[fields[0].is_local], shapely.bounds([f.shape for f in fields])
    _, alike = KDTree(bounds).query(bounds, _MAX_COPIES, p=np.inf, distance_upper_bound=near)
    copies, counts = set(), Counter[tuple[str, str]]()
    for index in np.flatnonzero(alike.min(axis=1) < np.arange(len(fields))):
        first, field = fields[alike[index].min()], fields[index]
        if (
            first.source != field.source
            and (first.dose, first.sweep_angle_deg) == (field.dose, field.sweep_angle_deg)
            and abs(first.shape.area - field.shape.area) <= near * first.shape.length
        ):
            copies.add(id(field))
            counts[field.source, first.source] += 1
    warnings += [
        f"Left out {count:,} field(s) of {source}, which {original} has too."
        for (source, original), count in counts.items()
    ]
    return [item for item in items if id(item) not in copies]


def _log_by_titles(shapes: Sequence[Item], selection: Selection) -> str:
    """Say why a layer's titles show it to be a log, or return "" if they do not."""
    groups = [group for group in shapes[0].groups if group.kind != "file"]
    if any(selection.has_layer(group.title) for group in groups):
        return ""
    if kind := kind_of_log(*(group.title for group in reversed(groups))):
        return f"{kind} by its name"
    marks = {mark[0] for title in shapes[0].properties if (mark := _LOG_COLUMN.search(key(title)))}
    is_long = (
        len(shapes) >= _SAMPLE_SIZE / 4
        or shapely.get_num_coordinates(shapes[0].shape) > _SAMPLE_SIZE
    )
    return "a machine's log by its columns" if len(marks) > 1 and is_long else ""


def _grid_by_shapes(shapes: Sequence[Item], fields: Sequence[Item], tree: shapely.STRtree) -> str:
    """Say why a layer's shapes show it to be a grid, or return "" if they do not.

    The cells of a grid are many, are mostly alike in size, and lie on another layer's fields.
    """
    areas = shapely.area([item.shape for item in shapes])
    if len(shapes) < 2 * _MIN_CELLS_PER_FIELD or not areas.all():
        return ""
    low, high = np.percentile(areas, (25, 75))
    sample = shapes[:: max(len(shapes) // _SAMPLE_SIZE, 1)]
    cells, under = tree.query(shapely.centroid([item.shape for item in sample]), "within")
    is_other = np.array([fields[index].groups != shapes[0].groups for index in under], dtype=bool)
    are_on_fields = len(set(cells[is_other])) > len(sample) / 2
    are_many = len(shapes) >= _MIN_CELLS_PER_FIELD * len(set(under[is_other]))
    is_grid = are_on_fields and are_many and (high < 1.2 * low or len(shapes) >= _SAMPLE_SIZE)
    return "a grid or a log on the fields of another layer" if is_grid else ""
