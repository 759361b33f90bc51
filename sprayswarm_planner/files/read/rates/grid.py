"""Maps of cells, from a raster or an ISOXML grid. Only the part round the fields is read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from sprayswarm_planner.files.read.layer import Layer
from sprayswarm_planner.files.read.rates.ground import Ground
from sprayswarm_planner.files.read.rates.outlines import trace
from sprayswarm_planner.files.read.rates.rate_map import RateMap, check_rates
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

MAX_CELLS = 10_000_000
"""The most cells that are read of one map."""

_DIGITS = 6
"""Rates are rounded to as many significant digits as a 32-bit float holds."""
_EDGE_CELLS = 0.75
"""How far a cell can reach into a field while its middle is outside, as a share of its side."""
_SIDE_STEP_M = 200.0
"""The sides of a box get a point this often, since they bend when they are projected."""


@dataclass(frozen=True)
class Grid:
    source: str
    crs: str | None
    rows: int
    columns: int
    placement: Floats
    """Three rows of x and y: the step per column, the step per row, and the first cell's corner."""
    read: Callable[[slice, slice], np.ma.MaskedArray]
    """Reads the rates of some rows and columns in kg/ha, masked where the map has no data."""

    def place(self, corners: Floats) -> Floats:
        """Convert columns and rows to the grid's coordinate system."""
        return np.asarray(corners @ self.placement[:2] + self.placement[2], dtype=np.float64)


def read_grid(grid: Grid, ground: Ground, advice: str = "") -> RateMap:
    """Trace the cells round the fields into patches. `advice` is added to an error about a rate."""
    if not np.isfinite(grid.placement).all() or not np.linalg.det(grid.placement[:2]):
        raise InputError(f"{grid.source} has no usable position or cell size. Export it again.")
    layer = Layer(grid.source, grid.crs)
    frame = shapely.get_coordinates(shapely.box(0, 0, grid.columns, grid.rows))
    layer.add(shapely.Polygon(grid.place(frame)), {}, grid.source)
    system = ground.system_of(layer)

    def to_local(corners: Floats) -> Floats:
        return ground.to_local(grid.place(corners), layer, system)

    outline = shapely.Polygon(to_local(frame))
    rows, columns = _window(grid, ground, system)
    if rows.start == rows.stop or columns.start == columns.stop:
        # The caller uses this outline to say how far the map is from the fields.
        return RateMap(grid.source, np.array([outline]), np.zeros(1))
    first = np.array([columns.start, rows.start])

    def cell(index: int) -> str:
        row, column = divmod(index, columns.stop - columns.start)
        return f"{grid.source}, row {rows.start + row + 1}, column {columns.start + column + 1},"

    window = grid.read(rows, columns)
    rates, is_blank = window.data, np.ma.getmaskarray(window)
    is_nan = np.isnan(rates) & ~is_blank
    if is_nan.any():
        # Many programs fill the cells beside a field with NaN, and do not declare it.
        gaps = trace(np.where(is_nan, 0.0, np.nan), grid.source)
        shapes = _polygons(to_local(gaps.corners + first), gaps.offsets)
        if not _reach_into(shapes, ground, outline.area / grid.rows / grid.columns):
            is_blank |= is_nan
    rates[is_blank] = 0
    check_rates(rates, cell, advice)
    rates[is_blank] = np.nan
    corners, offsets, values = trace(rates, grid.source)
    return RateMap(grid.source, _polygons(to_local(corners + first), offsets), _rounded(values))


def _window(grid: Grid, ground: Ground, system: str) -> tuple[slice, slice]:
    """The rows and columns that hold the fields' surroundings, where those are on the grid."""
    boxes = shapely.segmentize(ground.surroundings, _SIDE_STEP_M)
    xy, owners = shapely.get_coordinates(boxes, return_index=True)
    with np.errstate(all="ignore"):
        steps = np.linalg.inv(grid.placement[:2])
        cells = (ground.from_local(xy, system, grid.placement[2]) - grid.placement[2]) @ steps
    starts, size = np.flatnonzero(np.diff(owners, prepend=-1)), (grid.columns, grid.rows)
    lows = np.floor(np.minimum.reduceat(cells, starts)).clip(0, size)
    highs = np.ceil(np.maximum.reduceat(cells, starts)).clip(0, size)
    is_on = (lows < highs).all(axis=1)
    if not is_on.any():
        return slice(0, 0), slice(0, 0)
    (left, top), (right, bottom) = lows[is_on].min(axis=0), highs[is_on].max(axis=0)
    if (count := (right - left) * (bottom - top)) > MAX_CELLS:
        raise InputError(
            f"{grid.source} has {count:,.0f} cells round the fields, and the limit is "
            f"{MAX_CELLS:,}. Save it with larger cells, or plan fewer fields with --field."
        )
    return slice(int(top), int(bottom)), slice(int(left), int(right))


def _polygons(xy: Floats, offsets: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    if not len(xy):
        return np.empty(0, dtype=np.object_)
    return np.asarray(shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets))


def _reach_into(shapes: np.ndarray, ground: Ground, cell_m2: float) -> bool:
    """Whether the shapes reach further into a field than the cells along its edge do."""
    cores = shapely.buffer(ground.fields, -_EDGE_CELLS * cell_m2**0.5)
    return bool(shapely.STRtree(shapes).query(cores, predicate="intersects").size)


def _rounded(rates: Floats) -> Floats:
    scales = 10 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(rates, 1e-9))))
    return np.asarray((rates * scales).round() / scales, dtype=np.float64)
