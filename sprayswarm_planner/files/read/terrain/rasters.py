"""Finding and opening a model's rasters, through rasterio, and never over the network."""

from __future__ import annotations

import html
import re
import warnings as python_warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from sprayswarm_planner.files.text import read_bytes
from sprayswarm_planner.model.errors import InputError

MAX_TILES = 2_000

_GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 32 * 2**20,
    "GTIFF_REPORT_COMPD_CS": "YES",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "PROJ_NETWORK": "OFF",
}
_SERVICES = re.compile(
    r"WMS|WMTS|WCS|HTTP|DAAS|EEDAI?|OGCAPI|PL[A-Z]+|NGW|STAC[A-Z]*|GTI|PostGIS.*"
)
"""The drivers that ask a server, or follow a catalogue that may."""
_SOURCE_IN_VRT = re.compile(r"<Source(?:Filename|Dataset)([^>]*)>([^<]*)<", re.IGNORECASE)
_DEEPEST_VRT = 4
"""How deeply VRT files may refer to one another."""
_COMPANIONS = re.compile(
    r".*\.(prj|hdr|rrd|ovr|msk|aux|xml|stx|sgrd|mgrd|wld|[a-z]{2}w|tiff?w|txt|csv|pdf|md|html?|"
    r"json|meta|qml|shp|shx|dbf|cpg)|\..*",
    re.IGNORECASE,
)
"""Matches the files of a folder or an archive that accompany the tiles, and are not tiles."""


def rasters_in(paths: Sequence[Path]) -> list[str]:
    """GDAL's name for each tile. A folder or a ZIP archive stands for all that it holds."""
    names: list[str] = []
    for path in paths:
        try:
            found = _members(path)
        except (OSError, zipfile.BadZipFile) as error:
            why = getattr(error, "strerror", None) or "it is damaged"
            raise InputError(f"Cannot read the terrain model {path}: {why}.") from None
        if not found:
            raise InputError(f"{path} holds no terrain model. Give a raster, such as a GeoTIFF.")
        names += found
        if len(names) > MAX_TILES:
            raise InputError(
                f"The terrain model has over {MAX_TILES:,} tiles. Give those round the farm, or "
                "join them with gdalbuildvrt."
            )
    return list(dict.fromkeys(names))


def label_of(name: str) -> str:
    return name.removeprefix("/vsizip/")


@contextmanager
def opened(name: str) -> Iterator[Any]:
    """Open a raster from disk. Errors, including those within the block, become InputError."""
    try:
        import rasterio  # rasterio is optional, and slow to import.
    except ImportError:
        raise InputError(
            "A terrain model needs rasterio. Install it with "
            "`pip install 'sprayswarm_planner[raster]'`, or as python3-rasterio."
        ) from None
    drivers = [d for d in _local_drivers() if d != "VRT" or not name.startswith("/vsizip/")]
    try:
        with python_warnings.catch_warnings(), rasterio.Env(**_GDAL_OPTIONS):
            python_warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.io.DatasetReader(name, driver=drivers) as raster:
                yield raster
    # Before rasterio 1.4, an error of reading is an OSError and no RasterioError.
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, OSError) as error:
        raise InputError(
            f"{label_of(name)} is damaged, or is no raster that GDAL reads from disk "
            f"({error.__cause__ or error}). Give an elevation model, such as a GeoTIFF."
        ) from None


@cache
def _local_drivers() -> list[str]:
    import rasterio

    with rasterio.Env() as env:
        return [name for name in env.drivers() if not _SERVICES.fullmatch(name)]


def _members(path: Path) -> list[str]:
    if path.is_dir():
        if (path / "hdr.adf").is_file():  # An Arc/Info grid is a folder.
            return [str(path)]
        inside = (one for one in sorted(path.iterdir()) if not _COMPANIONS.fullmatch(one.name))
        return [name for one in inside if not _leads_back(one) for name in _members(one)]
    if path.suffix.lower() != ".zip":
        _check_sources(path, _DEEPEST_VRT)
        return [str(path)]
    with zipfile.ZipFile(path) as archive:
        files = (one.filename for one in archive.infolist() if not one.is_dir())
        return [
            f"/vsizip/{path}/{one}"
            for one in files
            if not _COMPANIONS.fullmatch(PurePath(one).name)
        ]


def _leads_back(path: Path) -> bool:
    return path.is_symlink() and path.parent.resolve().is_relative_to(path.resolve())


def _check_sources(path: Path, depth: int) -> None:
    """Refuse a VRT that names anything other than local rasters.

    GDAL would fetch a URL, and would read a missing tile as zeros.
    """
    with path.open("rb") as file:
        if b"<VRTDataset" not in file.read(4096):
            return
    text = read_bytes(path).decode(errors="replace")
    for attributes, source in set(_SOURCE_IN_VRT.findall(text)):
        is_relative = re.search(r"relativeToVRT\s*=\s*.1", attributes, re.IGNORECASE)
        tile = Path(path.parent if is_relative else "", html.unescape(source.strip()))
        if not (depth and tile.is_file()):
            raise InputError(
                f"{path} names {source.strip()[:200]!r}, which is no tile on this computer. "
                "Download the tiles, and give those."
            )
        _check_sources(tile, depth - 1)
        with opened(str(tile)):
            pass
