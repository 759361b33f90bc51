"""One raster of a terrain model: where it lies, and its cells as metres of altitude."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.files.read.crs import parse_system
from sprayswarm_planner.files.read.layer import LOCAL
from sprayswarm_planner.files.read.terrain.rasters import label_of, opened
from sprayswarm_planner.files.read.terrain.text_grids import TEXT_DRIVERS, check_text_grid
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

Cells = NDArray[np.float32]

_METRES_PER = {
    r"m|met(er|re)s?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(international)?(ft|foot|feet)(intl?)?": 0.3048,
    r"(us)?(survey)?(ft|foot|feet)(us)?": 1200 / 3937,
}
_UNIT_TAGS = re.compile(r"(z|vertical|elevation|height)?_?units?", re.IGNORECASE)
_UNSTATED_UNITS = ("unknown", "unspecified", "undefined", "none")
"""Units with these names count as not stated."""
_ALTITUDE_BAND = re.compile(r"elev|height|altitude|\b(dem|dtm|dsm|z)\b", re.IGNORECASE)
_PICTURES = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "PNM", "PDF")
_MAX_BLOCK_CELLS = 64_000_000
"""The most cells in one block of a raster, which GDAL must unpack whole."""


class Window(NamedTuple):
    """Some columns and rows of a grid. They may reach beyond its raster."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def round(cls, cells: Floats) -> Window:
        """Return the window round these columns and rows, with a margin of one cell."""
        low, high = np.floor(cells.min(axis=0)) - 1, np.ceil(cells.max(axis=0)) + 1
        return cls(*map(int, (*low, *high)))

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    def within(self, other: Window) -> Window:
        return Window(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))


@dataclass(frozen=True)
class Tile:
    name: str
    """The name by which GDAL opens it."""
    system: str
    transform: Floats
    """Two rows that give x and y from the column, the row and 1, counted from the tile's corner."""
    whole: Window
    band: int
    scale: float
    offset_m: float
    gaps_are_zero: bool
    """Whether 0 means no data. GDAL fills the gaps of a VRT with 0 unless it has a nodata value."""

    @classmethod
    def of(cls, name: str, crs: str | None, unit: str | None, warnings: list[str]) -> Tile:
        """Open a tile. `crs` and `unit` apply if the raster names none. Raises InputError."""
        label = label_of(name)
        with opened(name) as raster:
            band = _band(raster, label)
            system = raster.crs.to_wkt() if raster.crs else crs and crs.strip()
            stated = _stated_unit(raster, band)
            _check_numbers(raster, band, label, has_unit=bool(stated or unit))
            if raster.transform.is_identity or not raster.transform.determinant:
                raise InputError(
                    f"{label} does not say where on Earth it lies. Export it with its position, "
                    "or put its world file beside it."
                )
            if not system:
                raise InputError(
                    f"{label} names no coordinate system. Give it with --terrain-crs, as in "
                    "--terrain-crs EPSG:25832, or put its .prj file beside it."
                )
            system = LOCAL if system.lower() == LOCAL else system
            metres = _metres_per_unit(stated, unit, system, label, warnings)
            scale, offset_m = raster.scales[band] * metres, raster.offsets[band] * metres
            whole = Window(0, 0, raster.width, raster.height)
            transform = np.reshape(raster.transform[:6], (2, 3))
            is_vague = raster.driver == "VRT" and raster.nodatavals[band] is None
            return cls(name, system, transform, whole, band + 1, scale, offset_m, is_vague)

    @property
    def label(self) -> str:
        return label_of(self.name)

    @cached_property
    def _checked_name(self) -> str:
        """The name, after a text grid has been checked. That happens once, on the first read."""
        with opened(self.name) as raster:
            if raster.driver in TEXT_DRIVERS:
                check_text_grid(self.name, raster.nodata)
        return self.name

    def cells_of(self, points: Floats) -> Floats:
        """Convert points of the tile's coordinate system to columns and rows from its corner."""
        cells = np.linalg.solve(self.transform[:, :2], (points - self.transform[:, 2]).T)
        return np.asarray(cells.T, dtype=np.float64)

    def points_of(self, cells: Floats) -> Floats:
        return cells @ self.transform[:, :2].T + self.transform[:, 2]

    def transform_of(self, window: Window) -> list[float]:
        """Return the six numbers of the affine transform of one of the tile's windows."""
        corner = self.points_of(np.array([window[:2]], dtype=np.float64))
        return list(np.column_stack([self.transform[:, :2], corner.T]).ravel().tolist())

    def read(self, window: Window) -> Cells:
        """Read altitudes in metres, with NaN where the tile has no data or does not reach."""
        cells = np.full(window.shape, np.nan, dtype=np.float32)
        part = window.within(self.whole)
        if not all(part.shape):
            return cells
        with opened(self._checked_name) as raster:
            spans = (part.top, part.bottom), (part.left, part.right)
            stored = raster.read(self.band, window=spans, masked=True, out_dtype=np.float64)
        if self.gaps_are_zero:
            stored = np.ma.masked_equal(stored, 0, copy=False)
        rows, columns = part.top - window.top, part.left - window.left
        with np.errstate(over="ignore", invalid="ignore"):
            cells[rows:, columns:][: part.shape[0], : part.shape[1]] = (
                stored.filled(np.nan) * self.scale + self.offset_m
            )
        return cells


def parse_height_unit(text: str, source: str) -> float:
    """Return the length of a named unit in metres."""
    word = re.sub(r"[^a-z]", "", text.lower())
    for pattern, metres in _METRES_PER.items():
        if re.fullmatch(pattern, word):
            return metres
    raise InputError(
        f"{source} gives the unit {text[:40]!r}, which is no unit of height. Give an elevation "
        "model in m, cm or ft."
    )


def _band(raster: Any, label: str) -> int:
    """Return the index of the band of altitudes, counted from 0."""
    colours = [colour.name for colour in raster.colorinterp]
    if {"red", "green", "blue"} <= set(colours) or "palette" in colours:
        raise InputError(
            f"{label} is a colour picture, and no elevation model. Give a raster whose cells are "
            "the altitudes themselves."
        )
    bands = [band for band, colour in enumerate(colours) if colour != "alpha"]
    if len(bands) > 1:
        bands = [band for band in bands if _ALTITUDE_BAND.search(raster.descriptions[band] or "")]
    if len(bands) != 1:
        raise InputError(
            f"{label} has {raster.count or len(raster.subdatasets)} bands or layers, and does not "
            "say which holds the altitudes. Export that one alone, as with gdal_translate -b."
        )
    return bands[0]


def _check_numbers(raster: Any, band: int, label: str, *, has_unit: bool) -> None:
    kind = raster.dtypes[band]
    is_grey = raster.driver in _PICTURES or (kind in ("uint8", "int8") and raster.scales[band] == 1)
    if "complex" in kind or (is_grey and not has_unit):
        raise InputError(
            f"{label} looks like a picture, such as a shaded relief, and no elevation model. If "
            "its cells are altitudes, say so with --terrain-unit m."
        )
    if np.prod(raster.block_shapes[band], dtype=np.float64) > _MAX_BLOCK_CELLS:
        raise InputError(
            f"{label} is stored in one huge block, so no part of it can be read alone. Save it "
            "in tiles, as with gdal_translate -co TILED=YES."
        )


def _stated_unit(raster: Any, band: int) -> str:
    tags = [*raster.tags(band + 1).items(), *raster.tags().items()]
    texts = [raster.units[band], *(text for name, text in tags if _UNIT_TAGS.fullmatch(name))]
    return next((text for text in texts if text and text.lower() not in _UNSTATED_UNITS), "")


def _metres_per_unit(
    stated: str, given: str | None, system: str, label: str, warnings: list[str]
) -> float:
    axes = [] if system == LOCAL else parse_system(system, label).axis_info
    if any(axis.direction == "down" for axis in axes):
        raise InputError(f"{label} holds depths. Give a model of altitudes.")
    stated = stated or next((axis.unit_name for axis in axes if axis.direction == "up"), "")
    if stated:
        metres = parse_height_unit(stated, label)
        if given and not np.isclose(parse_height_unit(given, "--terrain-unit"), metres, rtol=1e-4):
            warnings.append(f"{label} is in {stated}, so --terrain-unit was not applied to it.")
        return metres
    if given:
        return parse_height_unit(given, "--terrain-unit")
    if axes and re.search("f(oo|ee)?t", axes[0].unit_name, re.IGNORECASE):
        raise InputError(
            f"{label} is mapped in feet, and does not say whether its heights are in feet or "
            "metres. Give --terrain-unit ft, or --terrain-unit m."
        )
    return 1.0
