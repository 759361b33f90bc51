"""Converts prescriptions to and from messages.

They travel as flat arrays, since a message for each of 100,000 cells would take seconds.
"""

from __future__ import annotations

import math
from array import array
from typing import Any

import numpy as np
import shapely

import sprayswarm_planner.msg as msg
from sprayswarm_planner.files import repair
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.limits import MAX_PATCH_VERTICES, MAX_PATCHES
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.nodes.convert.places import Site

_LABEL = "The prescription"
_POLYGONS = ("x", "y", "corners", "rings")
_GRID = ("columns", "west", "south", "cell_width", "cell_height")


def prescription_from_message(fields: Any, site: Site, warnings: list[str]) -> Prescription:
    """Read the prescription of a FieldArray."""
    message, frame_id = fields.prescription, fields.header.frame_id
    if not contents_of(message):
        return Prescription()
    rates, is_grid = np.asarray(message.rates_kg_per_ha), _has(message, _GRID)
    if is_grid == _has(message, _POLYGONS):
        raise InputError(
            f"{_LABEL} has {'both polygons and' if is_grid else 'neither polygons nor'} a grid. "
            "Give x, y and corners; or columns, west, south, cell_width and cell_height."
        )
    if excess := excess_in_prescription(message):
        raise InputError(excess)
    shapes = (_cells if is_grid else _polygons)(message, site, frame_id)
    is_given = ~np.isnan(rates)
    if not is_given.any():
        raise InputError(f"{_LABEL} has no rate that is a number. Give 0 for no spray.")
    # This refuses a bad rate while its index is still the one that it has in the message.
    Prescription(shapes, np.where(is_given, rates, 0))
    return repair.make_prescription(shapes[is_given], rates[is_given], warnings)


def prescription_to_message(prescription: Prescription, origin: Origin | None) -> Any:
    """Write a prescription as polygons, in degrees if there is an origin."""
    # shapely 2.0 refuses a read-only array.
    polygons, patch = shapely.get_parts(prescription.shapes.copy(), return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    corners = shapely.get_num_coordinates(rings)
    xy = np.delete(shapely.get_coordinates(rings), corners.cumsum() - 1, axis=0)
    x, y = (Frame(origin).to_wgs84(xy) if origin and len(xy) else xy).T
    return msg.Prescription(
        rates_kg_per_ha=array("d", prescription.rates_kg_per_ha[patch].tobytes()),
        x=array("d", x.tobytes()),
        y=array("d", y.tobytes()),
        corners=array("I", (corners - 1).tolist()),
        rings=array("I", np.bincount(polygon).tolist()),
    )


def excess_in_prescription(message: Any) -> str:
    """Say that a prescription is past its limits, or return "" if it is not."""
    if len(message.rates_kg_per_ha) <= MAX_PATCHES and len(message.x) <= MAX_PATCH_VERTICES:
        return ""
    return (
        f"{_LABEL} has over {MAX_PATCHES:,} patches or {MAX_PATCH_VERTICES:,} corners. "
        "Send a coarser one."
    )


def contents_of(message: Any) -> bytes:
    """Return bytes that are equal for equal prescriptions, and empty if there is none."""
    lists = [getattr(message, key) for key in ("rates_kg_per_ha", *_POLYGONS)]
    numbers = [*map(len, lists), *(getattr(message, key) for key in _GRID)]
    return b"".join([repr(numbers).encode(), *lists]) if any(numbers) else b""


def _has(message: Any, keys: tuple[str, ...]) -> bool:
    return any(getattr(message, key) for key in keys)


def _cells(message: Any, site: Site, frame_id: str) -> np.ndarray:
    columns, count = message.columns, len(message.rates_kg_per_ha)
    if not (columns and count) or count % columns:
        raise InputError(
            f"{_LABEL} has {count:,} rates for a grid of {columns:,} columns. Give whole rows, "
            "with NaN where it says nothing."
        )
    if not (0 < message.cell_width < math.inf and 0 < message.cell_height < math.inf):
        raise InputError(
            f"{_LABEL} has cells of {message.cell_width:g} by {message.cell_height:g}. "
            "Give a cell_width and a cell_height above 0, and the southern row first."
        )
    x = message.west + message.cell_width * np.arange(columns + 1)
    y = message.south + message.cell_height * np.arange(count // columns + 1)
    knots = np.stack(np.meshgrid(x, y), axis=2)
    knots = site.rows_to_local(knots.reshape(-1, 2), frame_id, _LABEL).reshape(knots.shape)
    corners = np.stack([knots[:-1, :-1], knots[:-1, 1:], knots[1:, 1:], knots[1:, :-1]], axis=2)
    return np.asarray(shapely.polygons(corners.reshape(-1, 4, 2)))


def _polygons(message: Any, site: Site, frame_id: str) -> np.ndarray:
    corners = np.asarray(message.corners, dtype=np.int64)
    rings = np.asarray(message.rings, dtype=np.int64) if message.rings else np.ones_like(corners)
    for count, what, wanted, source in (
        (len(message.y), "values of y", len(message.x), "x has"),
        (len(message.x), "values of x", corners.sum(), "corners adds up to"),
        (len(corners), "counts of corners", rings.sum(), "rings adds up to"),
        (len(message.rates_kg_per_ha), "rates", len(rings), "its polygons number"),
    ):
        if count != wanted:
            raise InputError(f"{_LABEL} has {count:,} {what}, but {source} {wanted:,}. Match them.")
    if corners.min(initial=3) < 3 or not rings.all():
        raise InputError(
            f"{_LABEL} has a ring of fewer than 3 corners, or a polygon with no ring. Leave it out."
        )
    xy: Floats = site.rows_to_local(np.column_stack([message.x, message.y]), frame_id, _LABEL)
    outlines = shapely.linearrings(xy, indices=np.repeat(np.arange(len(corners)), corners))
    return np.asarray(shapely.polygons(outlines, indices=np.repeat(np.arange(len(rings)), rings)))
