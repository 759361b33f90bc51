"""A terrain model on disk, and the window of it that a job needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read.crs import from_wgs84, points_to_wgs84
from sprayswarm_planner.files.read.farm import Paths, distinct
from sprayswarm_planner.files.read.layer import LOCAL, Layer
from sprayswarm_planner.files.read.terrain.mosaic import mosaic
from sprayswarm_planner.files.read.terrain.rasters import rasters_in
from sprayswarm_planner.files.read.terrain.tile import Cells, Tile, Window
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Origin
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.survey import Bounds, ground_needed
from sprayswarm_planner.model.terrain import MAX_CELLS, Terrain, lattice, placement_for
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.words import listed

MAX_CELLS_READ = 400_000_000
"""The most cells that are read for a job, before they are averaged."""
_FINEST_M = 0.25
"""Cells that are smaller than this are averaged into larger ones."""
_COARSEST_MERGED_M = 5.0
"""A job is refused if its cells would have to be averaged to more than this."""
_COARSE_RATIO = 2.0
"""A tile that fills gaps with cells more than this many times as large gets a warning."""
_MAX_MISFIT_CELLS = 0.05
"""The most by which the fitted placement may be off, as a share of a cell."""


class _Covering(NamedTuple):
    cell_m: float
    tile: Tile
    cells: Floats
    """The columns and rows, on the tile's grid, of the places that were asked for."""


class TerrainModel:
    """An elevation model of one or more tiles.

    `crs` and `unit` apply to the tiles that name none. Raises InputError for an unusable tile.
    """

    def __init__(self, paths: Paths, crs: str | None = None, unit: str | None = None) -> None:
        self._warnings: list[str] = []
        names = rasters_in(distinct(paths))
        self._tiles = [Tile.of(name, crs, unit, self._warnings) for name in names]

    def laid_under(self, job: Job, settings: Settings) -> Job:
        """Return the job with the part of the model that it needs as its terrain."""
        terrain, warnings = self.window(ground_needed(job, settings), job.origin)
        return replace(job, terrain=terrain, warnings=(*job.warnings, *warnings))

    def window(self, bounds: Bounds, origin: Origin | None) -> tuple[Terrain, list[str]]:
        """Return the part of the model within a box in local metres, and any warnings."""
        places, warnings = lattice(bounds), list(self._warnings)
        covering = self._covering(places, origin)
        (cell_m, _, cells), tiles = covering[0], [one.tile for one in covering]
        window, merged = self._reduced(Window.round(cells), cell_m, warnings)
        altitudes_m, used = mosaic(tiles, window, merged, warnings)
        warnings += (
            f"Where the finer tiles have no data, {one.tile.label} stands in, at a resolution of "
            f"{one.cell_m:.0f} m. If that is under a field, export with --heights terrain and fly "
            "with a rangefinder."
            for one in covering
            if one.tile.name in used and one.cell_m > _COARSE_RATIO * merged * cell_m
        )
        altitudes_m, corner = self._trimmed(altitudes_m)
        if not altitudes_m.any():
            warnings.append(f"{self._name} is 0 all over the farm. Check that this is no gap.")
        cells = (cells - window[:2]) / merged - corner - 0.5
        terrain = Terrain(altitudes_m, placement_for(places, cells))
        if np.abs(terrain.cells_of(places) - cells).max() > _MAX_MISFIT_CELLS:
            raise InputError(
                f"The job is too wide for one window of {self._name}. Plan it in parts."
            )
        if tiles[0].system != LOCAL:
            middle = tiles[0].points_of(np.mean([window[:2], window[2:]], axis=0, keepdims=True))
            points_to_wgs84(
                middle, Layer(tiles[0].label, tiles[0].system, []), tiles[0].system, warnings
            )
        return terrain, list(dict.fromkeys(warnings))

    @property
    def _name(self) -> str:
        return f"The terrain model {listed([tile.label for tile in self._tiles], 2)}"

    def _covering(self, places: Floats, origin: Origin | None) -> list[_Covering]:
        """Return the tiles that overlap a lattice of places, the finest first."""
        found: list[_Covering] = []
        points: dict[tuple[str, int], Floats] = {}
        for tile in self._tiles:
            # A tile may count longitudes from -180 or from 0, so they are wrapped to lie near its
            # own.
            middle = tile.points_of(np.array([tile.whole[2:]]) / 2)[0]
            key = tile.system, round(middle[0] / 90) if abs(middle[0]) <= 360 else 0
            if key not in points:
                points[key] = _in_system(places, origin, tile, 90.0 * key[1])
            if not np.isfinite(points[key]).all():
                continue
            cells = tile.cells_of(points[key])
            if all(Window.round(cells).within(tile.whole).shape):
                spanned = shapely.convex_hull(shapely.multipoints(cells)).area
                cell_m = math.sqrt(np.ptp(places, axis=0).prod() / spanned)
                found.append(_Covering(cell_m, tile, cells))
        if not found:
            raise self._misses()
        return sorted(found, key=lambda one: round(math.log(one.cell_m), 2))

    def _reduced(self, window: Window, cell_m: float, warnings: list[str]) -> tuple[Window, int]:
        """Return the window to read, and how many cells along each side are averaged into one.

        The window grows to a multiple of that number.
        """
        if len(self._tiles) == 1:
            window = window.within(self._tiles[0].whole)
        rows, columns = window.shape
        merged = max(math.ceil(_FINEST_M / cell_m - 0.01), 1)
        while math.ceil(rows / merged) * math.ceil(columns / merged) > MAX_CELLS:
            merged += 1
        if rows * columns > MAX_CELLS_READ or (merged > 1 and merged * cell_m > _COARSEST_MERGED_M):
            raise InputError(
                f"{self._name} has {columns:,} by {rows:,} cells round the job, which is too many. "
                "Plan it in parts, or resample the model with gdalwarp -tr."
            )
        if merged > 1:
            warnings.append(
                f"{self._name} has cells of {cell_m:.2g} m, which are averaged to "
                f"{merged * cell_m:.2g} m."
            )
        right, bottom = window.right + -columns % merged, window.bottom + -rows % merged
        return window._replace(right=right, bottom=bottom), merged

    def _trimmed(self, cells: Cells) -> tuple[Cells, Sequence[int]]:
        """Trim the rows and columns without data from the edges.

        Returns:
            The remaining cells, and the column and the row at which they begin.
        """
        is_known = ~np.isnan(cells)
        if not is_known.any():
            raise self._misses()
        columns, rows = (np.flatnonzero(is_known.any(axis=axis)) for axis in (0, 1))
        return cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], (columns[0], rows[0])

    def _misses(self) -> InputError:
        return InputError(
            f"{self._name} does not cover the job: it has no data for the base or any field. "
            "Check that it is this farm's, its coordinate system and its unit."
        )


def terrain_model(
    paths: Paths, crs: str | None, unit: str | None, crs_of_all: str | None = None
) -> TerrainModel | None:
    """Open a model, or return None for level ground. `crs_of_all` is the fallback for `crs`."""
    if paths:
        return TerrainModel(paths, crs or crs_of_all, unit)
    if crs or unit:
        raise InputError("--terrain-crs and --terrain-unit describe a model. Give --terrain too.")
    return None


def _in_system(places: Floats, origin: Origin | None, tile: Tile, longitude: float) -> Floats:
    if origin is None and tile.system != LOCAL:
        raise InputError(
            f"The job is in local metres, tied to no place on Earth, so {tile.label} cannot be "
            "laid under it. Give --base LAT,LON, or a model in the same metres with "
            "--terrain-crs local."
        )
    if origin is None or tile.system == LOCAL:
        return places
    return from_wgs84(Frame(origin).to_wgs84(places), tile.system, np.array([longitude - 90]))
