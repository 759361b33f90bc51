"""The altitude of the ground, in local metres."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

MAX_CELLS = 16_000_000
LOWEST_M, HIGHEST_M = -500.0, 9000.0
"""No land lies outside these altitudes."""
CM_PER_M = 100

_FITTED_POINTS = 9
"""A placement is fitted to a square lattice with this many points on a side."""
_CORRECTIONS = 8
"""The number of iterations with which `places_of` inverts a placement."""


class Terrain:
    """A grid of the ground's altitudes.

    The ground is bilinear between the centres of the known cells. The grid keeps the rows and
    columns of its elevation model, since resampling would round off a step. For a grid that is
    aligned with the local frame, `Terrain.grid` is the simpler way to make one.

    Args:
        altitudes_m: The rows of altitudes, from -500 to 9,000 m. NaN marks a cell with no data.
        placement: Six rows of two numbers that map a place to the grid. They are the factors of 1,
            x, y, x², xy and y². The first column sums to the grid's column, and the second to its
            row.

    Attributes:
        altitudes_m: The altitudes, rounded to the centimetre, as a read-only array.
        placement: The placement, as a read-only array.

    Raises:
        InputError: An array has the wrong shape, there are too many cells, an altitude is out of
            range, or the placement is not finite.
    """

    def __init__(self, altitudes_m: ArrayLike, placement: ArrayLike) -> None:
        cells = np.array(altitudes_m, dtype=np.float32, order="C")
        self.placement: Floats = np.array(placement, dtype=np.float64, order="C")
        if cells.ndim != 2 or not 0 < cells.size <= MAX_CELLS:
            raise InputError(
                f"The terrain has the shape {cells.shape}. Give rows of altitudes, with at most "
                f"{MAX_CELLS:,} cells."
            )
        if self.placement.shape != (6, 2) or not np.isfinite(self.placement).all():
            raise InputError("The terrain's placement is not six rows of two finite numbers.")
        if (is_absurd := (cells < LOWEST_M) | (cells > HIGHEST_M)).any():
            raise InputError(
                f"The terrain has an altitude of {cells[is_absurd][0]:g} m. Give {LOWEST_M:g} to "
                f"{HIGHEST_M:g} m, and NaN where there is no data."
            )
        self.altitudes_m = np.divide(np.rint(cells * CM_PER_M, out=cells), CM_PER_M, out=cells)
        self.altitudes_m.flags.writeable = self.placement.flags.writeable = False

    @classmethod
    def grid(
        cls, altitudes_m: ArrayLike, north_west: tuple[float, float], cell_m: float
    ) -> Terrain:
        """Make a terrain of square cells that are aligned with the local frame.

        Args:
            altitudes_m: The altitudes, in rows from north to south and columns from west to east.
                NaN marks a cell with no data.
            north_west: The x and y of the grid's outer north-west corner.
            cell_m: The width of a cell.

        Returns:
            The terrain.

        Raises:
            InputError: The width is not positive and finite, or the altitudes are malformed.
        """
        if not 0 < cell_m < math.inf:
            raise InputError(f"The terrain's cells are {cell_m:g} m wide. Give a positive width.")
        west_m, north_m = north_west
        placement = np.zeros((6, 2))
        placement[:3] = np.array([[-west_m, north_m], [1, 0], [0, -1]]) / cell_m
        placement[0] -= 0.5
        return cls(altitudes_m, placement)

    def __bool__(self) -> bool:
        """False for level ground, whose one cell lies under every place."""
        return bool(self.placement[1:].any())

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Terrain) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        rows, columns = self.altitudes_m.shape
        return f"<Terrain of {columns} x {rows} cells>" if self else "<Level ground>"

    @cached_property
    def cell_m(self) -> tuple[float, float]:
        """The distance from one column to the next, and from one row to the next."""
        if not self:
            return math.inf, math.inf
        middle = np.array(self.altitudes_m.shape[::-1]) / 2
        at, across, down = self.places_of(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        return math.dist(at, across), math.dist(at, down)

    @cached_property
    def steepest(self) -> float:
        """An upper bound on the ground's slope, as rise over run."""
        cells = self.altitudes_m
        rises_m = (np.abs(np.diff(cells, axis=axis)) for axis in (1, 0))
        most_m = [np.fmax.reduce(rise_m, axis=None, initial=0) for rise_m in rises_m]
        return math.hypot(*np.divide(most_m, self.cell_m))

    @cached_property
    def extent(self) -> shapely.Polygon:
        """The outline of the grid, in local metres. It is empty for level ground."""
        if not self:
            return shapely.Polygon()
        rows, columns = self.altitudes_m.shape
        outline = shapely.box(-0.5, -0.5, columns - 0.5, rows - 0.5)
        return shapely.transform(outline.segmentize(max(rows, columns) / 8), self.places_of)

    def altitudes_at(self, xy: ArrayLike) -> Floats:
        """Interpolate the ground's altitude at some places.

        Args:
            xy: A row of x and y for each place.

        Returns:
            The altitude of each in metres; NaN off the grid, or if the nearest cell has no data.
        """
        rows, columns = self.altitudes_m.shape
        column, row = self.cells_of(xy).T
        is_on = (np.abs(column - (columns - 1) / 2) <= columns / 2) & (
            np.abs(row - (rows - 1) / 2) <= rows / 2
        )
        column = np.where(is_on, column, 0).clip(0, columns - 1)
        row = np.where(is_on, row, 0).clip(0, rows - 1)
        left, top = column.astype(np.intp), row.astype(np.intp)
        across, down = column - left, row - top
        east, south = left < columns - 1, columns * (top < rows - 1)
        first = top * columns + left
        near = self.altitudes_m.take([first, first + east, first + south, first + south + east])
        both = across * down
        weights = np.array([1 - across - down + both, across - both, down - both, both])
        if (is_void := np.isnan(near)).any():
            nearest = 2 * (down >= 0.5) + (across >= 0.5)
            is_on &= ~is_void[nearest, np.arange(len(nearest))]
            near[is_void] = weights[is_void] = 0
            weights /= np.maximum(weights.sum(axis=0), 1e-9)
        return np.where(is_on, (weights * near).sum(axis=0), np.nan)

    def cells_of(self, xy: ArrayLike) -> Floats:
        """Convert places to positions on the grid.

        Args:
            xy: A row of x and y for each place.

        Returns:
            The column and the row of each place. Whole numbers are the cells' centres.
        """
        return _terms(np.asarray(xy, dtype=np.float64).reshape(-1, 2)) @ self.placement

    def places_of(self, cells: Floats) -> Floats:
        """Convert positions on the grid to places. This is the inverse of `cells_of`.

        Args:
            cells: The column and the row of each position, which need not be whole numbers.

        Returns:
            A row of x and y for each position.
        """
        inverse, xy = np.linalg.inv(self.placement[1:3]), np.zeros_like(cells, dtype=np.float64)
        for _ in range(_CORRECTIONS):
            xy += (cells - self.cells_of(xy)) @ inverse
        return xy

    def moved(self, reprojected: Callable[[Floats], Floats]) -> Terrain:
        """Express the same ground in another local frame.

        Args:
            reprojected: A function that converts rows of x and y from this frame to the other.

        Returns:
            A terrain with the same altitudes and a new placement.
        """
        if not self:
            return self
        rows, columns = self.altitudes_m.shape
        cells = lattice((-0.5, -0.5, columns - 0.5, rows - 0.5))
        return Terrain(self.altitudes_m, placement_for(reprojected(self.places_of(cells)), cells))

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.blake2b(self.placement.tobytes() + repr(self).encode())
        digest.update(np.nan_to_num(self.altitudes_m, nan=LOWEST_M - 1) + np.float32(0))
        return digest.digest()


def lattice(bounds: tuple[float, float, float, float]) -> Floats:
    """Rows of x and y, spread evenly over a box: enough to fit a placement to."""
    x, y = (np.linspace(bounds[axis], bounds[axis + 2], _FITTED_POINTS) for axis in (0, 1))
    return np.stack(np.meshgrid(x, y), axis=2).reshape(-1, 2)


def placement_for(xy: Floats, cells: Floats) -> Floats:
    """The placement that best maps these places to these columns and rows, by least squares."""
    scales = _terms(np.abs(xy).max(axis=0, keepdims=True))
    return np.asarray(np.linalg.lstsq(_terms(xy) / scales, cells, rcond=None)[0] / scales.T)


def _terms(xy: Floats) -> Floats:
    x, y = xy.T
    return np.array([np.ones_like(x), x, y, x * x, x * y, y * y]).T


LEVEL = Terrain([[0.0]], np.zeros((6, 2)))
"""Level ground at altitude 0."""
