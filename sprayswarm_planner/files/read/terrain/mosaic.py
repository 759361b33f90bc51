"""Merges the cells of several tiles onto the grid of the first, one strip at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayswarm_planner.files.read.terrain.tile import Cells, Tile, Window
from sprayswarm_planner.model.terrain import HIGHEST_M, LOWEST_M, lattice

_STRIP_CELLS = 1_000_000
_ALIGNED_CELLS = 1e-3
"""Two grids are aligned if their cells are offset by less than this share of a cell."""
_ODD_ZERO_M, _FALSE_ZERO_M = 5.0, 50.0
"""Cells of 0 get a warning if all others are above the first altitude, and are taken for no data if
all others are above the second.
"""
_MAX_DISAGREEMENT_M = 2.0
"""Overlapping tiles whose median difference is more than this get a warning."""


def mosaic(
    tiles: Sequence[Tile], window: Window, merged: int, warnings: list[str]
) -> tuple[Cells, set[str]]:
    """Read a window of the first tile's grid, averaging `merged` by `merged` cells into one.

    Each tile fills what those before it lack. The window's sides must be multiples of `merged`.

    Returns:
        The altitudes, and the names of the tiles that contributed to them.
    """
    (rows, columns), used = window.shape, set()
    cells = np.empty((rows // merged, columns // merged), dtype=np.float32)
    height = max(_STRIP_CELLS // (columns * merged), 1) * merged
    for top in range(0, rows, height):
        strip = window._replace(top=window.top + top, bottom=window.top + min(top + height, rows))
        fine = np.full(strip.shape, np.nan, dtype=np.float32)
        for tile in tiles:
            if _fill(fine, _on_grid(tile, tiles[0], strip, warnings), tile, warnings):
                used.add(tile.name)
        cells[top // merged : (top + height) // merged] = _merged(fine, merged)
    # The check is repeated on the whole, since a strip that is all 0 has no high ground to compare
    # with.
    return _without_false_zeros(cells, tiles[0], warnings), used


def _on_grid(tile: Tile, grid: Tile, window: Window, warnings: list[str]) -> Cells:
    corners = lattice(window)
    points = grid.points_of(corners)
    if tile.system == grid.system:
        shifts = tile.cells_of(points) - corners
        if np.abs(shifts - shifts[0].round()).max() < _ALIGNED_CELLS:
            across, down = map(int, shifts[0].round())
            return _altitudes(tile, Window(*np.add(window, (across, down) * 2).tolist()), warnings)
    return _resampled(tile, grid, window, warnings)


def _resampled(tile: Tile, grid: Tile, window: Window, warnings: list[str]) -> Cells:
    from rasterio import Affine, warp

    points = grid.points_of(lattice(window))
    if tile.system != grid.system:
        points = np.column_stack(warp.transform(grid.system, tile.system, *points.T))
    own = Window.round(tile.cells_of(points)).within(tile.whole)
    cells = np.full(window.shape, np.nan, dtype=np.float32)
    if all(own.shape):
        # Tiles in local metres have no system of their own, and any will do that they share.
        systems = ["EPSG:3857"] * 2 if tile.system == grid.system else [tile.system, grid.system]
        warp.reproject(
            _altitudes(tile, own, warnings),
            cells,
            src_transform=Affine(*tile.transform_of(own)),
            dst_transform=Affine(*grid.transform_of(window)),
            src_crs=systems[0],
            dst_crs=systems[1],
            src_nodata=np.nan,
            dst_nodata=np.nan,
            resampling=warp.Resampling.bilinear,
        )
    return cells


def _altitudes(tile: Tile, window: Window, warnings: list[str]) -> Cells:
    """Read a tile's window, with NaN for the gaps that it marks with an undeclared number."""
    cells = tile.read(window)
    if (is_absurd := (cells < LOWEST_M) | (cells > HIGHEST_M)).any():
        warnings.append(
            f"{tile.label} has cells outside {LOWEST_M:g} to {HIGHEST_M:g} m, which are taken for "
            "no data. If its heights are not in metres, give --terrain-unit."
        )
        cells[is_absurd] = np.nan
    return _without_false_zeros(cells, tile, warnings)


def _without_false_zeros(cells: Cells, tile: Tile, warnings: list[str]) -> Cells:
    is_zero = cells == 0
    lowest_m = np.fmin.reduce(cells[~is_zero], initial=np.inf) if is_zero.any() else np.inf
    if _FALSE_ZERO_M < lowest_m < np.inf:
        warnings.append(f"{tile.label} has cells of 0 amid high ground, taken for no data.")
        cells[is_zero] = np.nan
    elif _ODD_ZERO_M < lowest_m < np.inf:
        warnings.append(
            f"{tile.label} has cells of 0 well below all others, which are taken for ground. If "
            "they are gaps, do not fly: make 0 its nodata value, and plan again."
        )
    return cells


def _fill(cells: Cells, more: Cells, tile: Tile, warnings: list[str]) -> bool:
    """Fill the gaps in `cells` from `more`, and return whether any was filled."""
    apart_m = more - cells
    apart_m = apart_m[~np.isnan(apart_m)]
    if apart_m.size and abs(np.median(apart_m)) > _MAX_DISAGREEMENT_M:
        warnings.append(
            f"{tile.label} differs by over {_MAX_DISAGREEMENT_M:g} m from a tile that it overlaps, "
            "so the ground steps where one gives way to the other. Check their datums and units."
        )
    is_new = np.isnan(cells) & ~np.isnan(more)
    np.copyto(cells, more, where=is_new)
    return bool(is_new.any())


def _merged(cells: Cells, count: int) -> Cells:
    """Average each square of `count` by `count` cells. It is NaN if any of its cells is."""
    if count == 1:
        return cells
    squares = cells.reshape(len(cells) // count, count, -1, count)
    return np.asarray(squares.mean(axis=(1, 3), dtype=np.float64), dtype=np.float32)
