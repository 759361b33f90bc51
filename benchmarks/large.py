"""Made-up inputs that are large in one way each. Each is written into a folder, with its flags."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import rasterio
import shapely
from farm_shapes import Farm

BASE = (9.0, 54.0)
ROWS, COLUMNS, CELL_M = 250, 400, 2.0


def walked(folder: Path, rng: np.random.Generator) -> list[object]:
    """7 ha inside 20,000 fixes, each up to 20 cm astray."""
    angles = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    radii_m = 150 + 15 * np.sin(3 * angles) + rng.uniform(-0.2, 0.2, len(angles))
    outline = np.c_[220 + radii_m * np.cos(angles), radii_m * np.sin(angles)]
    return [_farm(shapely.Polygon(outline), folder)]


def poles(folder: Path, rng: np.random.Generator) -> list[object]:
    """20 ha with 900 poles, in rough rows."""
    x, y = np.mgrid[48:490:15, 8:450:15].reshape(2, -1) + rng.uniform(-2, 2, (2, 900))
    holes = shapely.union_all(shapely.box(x, y, x + 0.6, y + 0.6))
    return [_farm(shapely.box(40, 0, 490, 450) - holes, folder)]


def raster(folder: Path, rng: np.random.Generator) -> list[object]:
    """40 ha under a GeoTIFF of 100,000 cells, nearly all different, a sixth of them at 0."""
    path, system = folder / "map.tif", f"+proj=aeqd +lon_0={BASE[0]} +lat_0={BASE[1]} +datum=WGS84"
    corner = rasterio.Affine(CELL_M, 0, 40, 0, -CELL_M, ROWS * CELL_M)
    size = {"width": COLUMNS, "height": ROWS, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs=system, transform=corner, **size) as tiff:
        tiff.write(_rates(rng)[::-1].astype(np.float32), 1)
    return [_mapped_farm(folder), "--prescription", path, "--rate-unit", "kg/ha"]


def polygons(folder: Path, rng: np.random.Generator) -> list[object]:
    """The same map as 100,000 squares of GeoJSON."""
    y, x = CELL_M * np.mgrid[:ROWS, :COLUMNS].reshape(2, -1)
    cells = shapely.box(40 + x, y, 40 + x + CELL_M, y + CELL_M)
    named = [{"rate_kg_per_ha": rate} for rate in _rates(rng).ravel().tolist()]
    path = Farm(BASE, tuple(zip(named, cells, strict=True))).write(folder / "map.geojson")
    return [_mapped_farm(folder), "--prescription", path]


def _rates(rng: np.random.Generator) -> np.ndarray:
    y, x = np.mgrid[:ROWS, :COLUMNS]
    rates = 25 + 10 * np.sin(x / 30) * np.cos(y / 25) + rng.uniform(-2, 2, x.shape)
    return np.where(rates < 20, 0, rates.round(3))


def _mapped_farm(folder: Path) -> Path:
    return _farm(shapely.box(45, 5, 35 + COLUMNS * CELL_M, ROWS * CELL_M - 5), folder)


def _farm(field: shapely.Geometry, folder: Path) -> Path:
    return Farm(BASE, (({"name": "field"}, field),)).write(folder / "farm.geojson")
