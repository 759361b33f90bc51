"""GeoTIFF, through rasterio.

GDAL sees only the bytes of a file that begins as a TIFF does, in memory, with one driver and no
folder to list. The files beside it are read here. So nothing can lead it to other files or to the
network.
"""

from __future__ import annotations

import logging
import math
import re
import warnings as python_warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import numpy as np

from sprayswarm_planner.files.read.layer import Source
from sprayswarm_planner.files.read.numbers import parse_number
from sprayswarm_planner.files.read.properties import key
from sprayswarm_planner.files.read.rates.grid import MAX_CELLS, Grid, read_grid
from sprayswarm_planner.files.read.rates.rate_map import RateMap, Request, lacking, several
from sprayswarm_planner.files.read.rates.units import unit_in, unknown_unit_in
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.units import Unit, parse_unit

_GDAL_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 64 * 2**20,
}
_WORLD_SUFFIXES = (".tfw", ".tifw", ".tiffw", ".wld")
_UNIT_TAGS = ("unit", "units", "rateunit", "rateunits")
_CHANGES_RATES = re.compile(r"<(Scale|Offset|NoDataValue)\b")
_UNREADABLE = re.compile("IO error|corrupt")
_NODATA_ADVICE = "If that marks a cell with no data, set it as the raster's nodata value."


def read_raster(source: Source, request: Request) -> RateMap:
    _check_auxiliary(source)
    with _opened(source) as raster:
        band = _band(raster, source.name, request.rate_from)
        label = f"{source.name}, band {band + 1}," if raster.count > 1 else source.name
        factor = request.kg_per_ha(_stated_unit(raster, band, label), label)
        _check_storage(raster, band, source.name)

        def read(rows: slice, columns: slice) -> np.ma.MaskedArray:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            cells: np.ma.MaskedArray = raster.read(
                band + 1, window=window, masked=True, out_dtype=np.float64
            )
            with np.errstate(all="ignore"):
                cells.data[:] = (cells.data * raster.scales[band] + raster.offsets[band]) * factor
            return cells

        crs, placement = _crs(raster, source), _placement(raster, source)
        grid = Grid(source.name, crs, raster.height, raster.width, placement, read)
        return read_grid(grid, request.ground, _NODATA_ADVICE)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    try:
        import rasterio  # rasterio is optional, and slow to import.
    except ImportError:
        raise InputError(
            f"{source.name} is a raster, which needs rasterio. Install it with "
            "`pip install 'sprayswarm_planner[raster]'`, or as python3-rasterio."
        ) from None
    try:
        with python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore")
            with (
                _lost_tags() as lost,
                rasterio.Env(**_GDAL_OPTIONS),
                rasterio.MemoryFile(source.data) as memory,
                memory.open(driver="GTiff") as raster,
            ):
                if lost:
                    raise source.damaged()
                yield raster
    except (
        rasterio.errors.RasterioError,
        rasterio._err.CPLE_BaseError,
        ValueError,
        OSError,
    ) as error:
        raise source.damaged() from error


@contextmanager
def _lost_tags() -> Iterator[list[str]]:
    """Yield a list that collects GDAL's complaints about unreadable tags.

    GDAL only logs such a tag, though it may hold the scale or the position.
    """
    lost: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lost.extend(_UNREADABLE.findall(record.getMessage()))

    logger, listener = logging.getLogger("rasterio"), Listener()
    logger.addHandler(listener)
    try:
        yield lost
    finally:
        logger.removeHandler(listener)


def _band(raster: Any, source: str, wanted: str | None) -> int:
    """Return the index of the band of rates, from 0. The user counts from 1, as GDAL does."""
    colours = [colour.name for colour in raster.colorinterp]
    if colours[:3] == ["red", "green", "blue"] and not any(raster.descriptions):
        raise InputError(f"{source} is a colour picture. Export the rates themselves, as numbers.")
    names = {
        band: raster.descriptions[band] or str(band + 1)
        for band, colour in enumerate(colours)
        if colour != "alpha"
    }
    found = [
        band
        for band, name in names.items()
        if wanted is None or key(wanted) in (key(name), str(band + 1), f"band{band + 1}")
    ]
    if not found:
        raise lacking(source, f"band {wanted!r}", list(names.values()))
    if len(found) > 1:
        is_distinct = len(set(map(key, names.values()))) == len(names)
        raise several(source, "bands", [names[b] if is_distinct else str(b + 1) for b in found])
    return found[0]


def _stated_unit(raster: Any, band: int, label: str) -> Unit | None:
    tags = [*raster.tags(band + 1).items(), *raster.tags().items()]
    title = raster.descriptions[band] or ""
    texts = [raster.units[band], *(text for name, text in tags if key(name) in _UNIT_TAGS)]
    text = next(filter(None, [*texts, unknown_unit_in(title)]), None)
    return parse_unit(text, label) if text else unit_in(title)


def _check_storage(raster: Any, band: int, source: str) -> None:
    if "complex" in raster.dtypes[band]:
        raise InputError(f"{source} holds complex numbers. Export the rates as plain ones.")
    # GDAL unpacks a whole block, in all its bands, to read one cell of it.
    if math.prod(raster.block_shapes[band]) * raster.count > MAX_CELLS:
        raise InputError(
            f"{source} is stored in blocks of more than the limit of {MAX_CELLS:,} cells. "
            "Save it in tiles, or with larger cells."
        )


def _check_auxiliary(source: Source) -> None:
    side = source.beside(f"{PurePath(source.name).name}.aux.xml")
    if side and (found := _CHANGES_RATES.search(side.text)):
        raise InputError(
            f"{side.name} gives the raster's {found[1]}, and is not read. Save the raster again "
            "as one GeoTIFF, as gdal_translate does."
        )


def _crs(raster: Any, source: Source) -> str | None:
    if raster.crs and (raster.crs.is_geographic or raster.crs.is_projected):
        return str(raster.crs.to_wkt())
    side = source.beside(f"{PurePath(source.name).stem}.prj")
    return side.text if side else None


def _placement(raster: Any, source: Source) -> Floats:
    """Return the raster's own placement if it has one, as GDAL does, or else its world file's."""
    if not raster.transform.is_identity:
        return np.array(raster.transform.column_vectors, dtype=np.float64)
    stem = PurePath(source.name).stem
    side = next(filter(None, (source.beside(stem + suffix) for suffix in _WORLD_SUFFIXES)), None)
    if side is None:
        raise InputError(
            f"{source.name} does not say where it lies. Put its world file, {stem}.tfw, beside "
            "it, or export it as a GeoTIFF."
        )
    numbers = [parse_number(word) for word in side.text.split(maxsplit=6)]
    if len(numbers) != 6 or not all(map(math.isfinite, numbers)):
        raise InputError(f"{side.name} is no world file, which has six numbers. Export it again.")
    placement = np.reshape(numbers, (3, 2))
    # A world file gives the middle of the first cell.
    placement[2] -= placement[:2].sum(axis=0) / 2
    return placement
