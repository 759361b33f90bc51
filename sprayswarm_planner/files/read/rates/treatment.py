"""The map of an ISO 11783-10 task: treatment zones as polygons, or a grid of type 1 or 2."""

from __future__ import annotations

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.isoxml import boundary, elements, polygons
from sprayswarm_planner.files.read.layer import WGS84, Layer, Source
from sprayswarm_planner.files.read.numbers import parse_number
from sprayswarm_planner.files.read.rates.grid import Grid, read_grid
from sprayswarm_planner.files.read.rates.ground import Ground
from sprayswarm_planner.files.read.rates.rate_map import NoRatesError, RateMap, Request, check_rates
from sprayswarm_planner.files.read.rates.tasks import (
    QUANTITIES,
    Choice,
    choices_in,
    choose,
    variables,
)
from sprayswarm_planner.files.repair import mended_patch
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.units import Unit, find_unit

_CODES = 256
"""A grid of type 1 has a byte for each cell, and so this many zone codes."""
_SHOWN_TOLERANCE = 0.05
"""A displayed rate that differs from the stored one by more than this share gets a warning."""
_MIN_FIELD_SHARE = 0.5
"""A field belongs to a task if more than this share of it lies within the task's extent."""
_SLIVER_M2 = 0.1
"""A patch that is smaller than this after it was cut is dropped."""


def read_tasks(source: Source, root: Element, request: Request) -> list[RateMap]:
    """Read the maps of the chosen tasks.

    Tasks for partfields outside the job are left out first.
    """
    ground, choices = request.ground, choices_in(source, root)
    partfields = _partfields(source, root, {choice.task.get("E") for choice in choices}, ground)
    tree = shapely.STRtree(ground.fields)
    away = {n for n, shape in partfields.items() if not _overlapped(shape, tree, ground)}
    near = [choice for choice in choices if choice.task.get("E") not in away]
    if not near:
        raise NoRatesError(ground.missed_by(source.name, list(partfields.values())))
    if len(near) < len(choices):
        count = len({choice.task for choice in choices} - {choice.task for choice in near})
        source.warnings.append(f"{source.name}: left out {count} task(s) for other fields.")
    views = {e.get("A"): e for e in elements(source, root, "vpn")}
    return [
        _read_task(source, choice, partfields.get(choice.task.get("E")), views, request)
        for choice in choose(source, near, request.rate_from)
    ]


def _partfields(
    source: Source, root: Element, wanted: set[str | None], ground: Ground
) -> dict[str | None, BaseGeometry]:
    """Return the boundaries of the wanted partfields that have one, in local metres."""
    found = {e.get("A"): e for e in elements(source, root, "pfd") if e.get("A") in wanted}
    layer = Layer(source.name, WGS84)
    for name, partfield in found.items():
        where = f"{source.name}, partfield {name}"
        layer.add(boundary(partfield, where), {}, where)
    shapes = [mended_patch(shape, source.name) for shape in ground.shapes_of(layer)]
    return {name: shape for name, shape in zip(found, shapes, strict=True) if shape.area}


def _overlapped(partfield: BaseGeometry, tree: shapely.STRtree, ground: Ground) -> bool:
    """Whether a partfield overlaps a field by more than the sliver that a neighbour might share."""
    fields = [ground.fields[index] for index in tree.query(partfield)]
    least_m2 = 0.01 * np.minimum(shapely.area(fields), partfield.area)
    return bool((shapely.area(shapely.intersection(fields, partfield)) > least_m2).any())


def _read_task(
    source: Source,
    choice: Choice,
    partfield: BaseGeometry | None,
    views: dict[str | None, Element],
    request: Request,
) -> RateMap:
    task, where = choice.task, f"{source.name}, task {choice.task_name!r}"
    zones = [(_code(zone.get("A")), zone) for zone in task.findall("tzn")]
    # A zone that does not set this product gets none of it.
    settings = [variables(zone).get(choice.variable) for _, zone in zones]
    factor = _factor(choice, [views.get(e.get("E")) for e in settings if e is not None], request)
    counts = [
        0.0 if setting is None else parse_number(setting.get("B", "")) for setting in settings
    ]
    rates = (factor * np.array(counts)).round(9)
    check_rates(rates, lambda index: f"{where}, treatment zone {zones[index][0]},")
    by_code = {code: float(rate) for (code, _), rate in zip(zones, rates, strict=True)}
    default = by_code.get(_code(task.get("H")))

    if (grid := task.find("grd")) is not None:
        template = dict(zones).get(_code(grid.get("J")))
        found = read_grid(_grid(source, grid, choice, template, by_code, factor), request.ground)
        # A grid of type 2 names a zone only to list its variables, so a rate of 0 there is no
        # default.
        if grid.get("I") == "2" and grid.get("J") == task.get("H") and not default:
            default = None
        if any(zone.find("pln") is not None for _, zone in zones):
            source.warnings.append(f"{where} has both a grid and polygons. The grid is used.")
    else:
        layer, shape_rates = Layer(source.name, WGS84), []
        for (code, zone), rate in zip(zones, rates, strict=True):
            label = f"{where}, treatment zone {code}"
            for part in (p for e in zone.findall("pln") for p in polygons(e, label)):
                layer.add(part, {}, label)
                shape_rates.append(rate)
        if not shape_rates and default is None and len(zones) == 1:
            default = float(rates[0])
        found = RateMap(where, request.ground.shapes_of(layer), np.array(shape_rates))
    if outside := by_code.get(_code(task.get("J"))):
        source.warnings.append(
            f"{where} asks for {outside:g} kg/ha out of the field, where nothing is sprayed."
        )
    return _for_its_field(replace(found, source=where), partfield, default, request.ground)


def _for_its_field(
    found: RateMap, partfield: BaseGeometry | None, default: float | None, ground: Ground
) -> RateMap:
    """Fit a task's map to its own field.

    The default zone fills that field. The parts of the map that lie on other fields are cut off,
    since a grid's corners are not meant for the neighbours.
    """
    if partfield is None and not len(found.shapes):
        raise InputError(
            f"{found.source} has neither a map nor a field's boundary. "
            "Give its one rate as spray.rate_kg_per_ha."
        )
    fields = np.array(ground.fields)
    extent = shapely.box(*shapely.total_bounds(found.shapes)) if partfield is None else partfield
    is_own = shapely.area(shapely.intersection(fields, extent)) > _MIN_FIELD_SHARE * shapely.area(
        fields
    )
    own = shapely.union_all([*fields[is_own], partfield])
    shapes, rates = found.shapes.copy(), found.rates_kg_per_ha
    if partfield is not None and not is_own.all():
        foreign = shapely.union_all(fields[~is_own]).difference(own)
        is_cut = np.zeros(len(shapes), dtype=np.bool_)
        is_cut[shapely.STRtree(shapes).query(foreign, predicate="intersects")] = True
        mended = [mended_patch(shape, found.source) for shape in shapes[is_cut]]
        shapes[is_cut] = shapely.difference(mended, foreign)
        is_left = ~is_cut | (shapely.area(shapes) > _SLIVER_M2)
        shapes, rates = shapes[is_left], rates[is_left]
    beneath = None if default is None or own.is_empty else (own, default)
    return RateMap(found.source, shapes, rates, beneath)


def _factor(choice: Choice, views: list[Element | None], request: Request) -> float:
    """Return the factor from a stored count to kg/ha.

    As on a terminal, the DDI decides, whatever unit the task displays.
    """
    unit, resolution = QUANTITIES[choice.variable.ddi]
    label = f"The task {choice.task_name!r}"
    names = [unit, Unit("L/ha" if unit.is_volume else "kg/ha", 1.0, unit.is_volume)]
    for view in {view for view in views if view is not None}:
        if shown := find_unit(view.get("E", "")):
            names.append(shown)
            ratio = parse_number(view.get("C", "")) * shown.per_ha / (unit.per_ha * resolution)
            if abs(ratio - 1) > _SHOWN_TOLERANCE:
                request.warnings.append(
                    f"{label} displays its rates, in {shown.name}, as {ratio:.3g} times what it "
                    "stores. The stored ones are used: check the doses in the report."
                )
    if request.rate_unit and not any(request.agree(request.rate_unit, one) for one in names):
        request.kg_per_ha(names[-1], label)
    return unit.kg_per_ha(request.density_kg_per_l) * resolution


def _grid(
    source: Source,
    grid: Element,
    choice: Choice,
    template: Element | None,
    by_code: dict[int, float],
    factor: float,
) -> Grid:
    """Read a task's grid, whose cells run from west to east, in rows from the south."""
    where = f"The grid of task {choice.task_name!r} in {source.name}"
    south, west, height, width, *size = (parse_number(grid.get(name, "")) for name in "ABCDEF")
    is_sized = height > 0 and width > 0 and all(n >= 1 and n.is_integer() for n in size)
    if not is_sized or grid.get("I") not in ("1", "2"):
        raise InputError(f"{where} lacks its size or its type, 1 or 2. Export it again.")
    columns, rows = map(int, size)
    name = f"{grid.get('G', '')[:60]}.bin"
    if (data := source.beside(name)) is None:
        raise InputError(f"{where} is in {name}, which is not beside it. Copy the whole folder.")

    if grid.get("I") == "1":
        codes = _cells(data, "u1", (rows, columns))
        rates = np.array([by_code.get(code, math.nan) for code in range(_CODES)])

        def read(rows: slice, columns: slice) -> np.ma.MaskedArray:
            for code in set(np.unique(codes[rows, columns]).tolist()) - by_code.keys():
                raise InputError(
                    f"{data.name} uses treatment zone {code}, which its task lacks. "
                    "Export both files again."
                )
            return np.ma.MaskedArray(rates[codes[rows, columns]])
    else:
        order = [] if template is None else list(variables(template))
        if choice.variable not in order:
            raise InputError(
                f"{where} names no treatment zone that sets {choice.product!r}. Export it again."
            )
        counts = _cells(data, "<i4", (rows, columns, len(order)))[..., order.index(choice.variable)]

        def read(rows: slice, columns: slice) -> np.ma.MaskedArray:
            return np.ma.MaskedArray(counts[rows, columns] * factor)

    placement = np.array([(width, 0), (0, height), (west, south)])
    return Grid(data.name, WGS84, rows, columns, placement, read)


def _cells(data: Source, kind: str, shape: tuple[int, ...]) -> np.ndarray:
    if len(data.data) != (due := math.prod(shape) * np.dtype(kind).itemsize):
        raise InputError(
            f"{data.name} has {len(data.data):,} bytes, but its grid of {shape[0]:,} rows and "
            f"{shape[1]:,} columns needs {due:,}. Copy or export it again."
        )
    return np.frombuffer(data.data, dtype=kind).reshape(shape)


def _code(text: str | None) -> int:
    """Parse a zone's code, or return -1 if there is none."""
    return int(text) if text and text.strip().isdecimal() and len(text) < 10 else -1
