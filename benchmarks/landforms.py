"""Elevation models: those that come with farms, and made-up ones."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
from farms import shared_data
from generated import PASTURES, generated_farm
from harness import scratch
from pyproj import Transformer
from rasterio.windows import Window

Landform = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""The altitude at metres east and north of the base, on the grid of its UTM zone."""

LANDFORMS: dict[str, Landform] = {
    "ridge": lambda x, y: 400 + np.maximum(36 - 0.4 * np.abs(y + 0.3 * x - 200), 0),
    "valley": lambda x, y: 400 - np.maximum(45 - 0.5 * np.abs(y - 0.2 * x - 180), 0),
    "terraces": lambda x, y: 400 + 1.5 * np.floor(np.maximum(y - 40, 0) / 17),
    "step": lambda x, y: 400 + 12.0 * (y + 0.2 * x > 160),
}
_BLOCK = 2048


def hill_farms(args: argparse.Namespace) -> dict[str, tuple[Path, Path]]:
    """Farms and their models, by name: each with a .tif beside it, or else three generated ones."""
    folder = args.farms or shared_data("terrain", args)
    paths = sorted(folder.resolve().glob("*.geojson")) if folder else []
    found = {p.stem: (p, p.with_suffix(".tif")) for p in paths if p.with_suffix(".tif").exists()}
    return found or _generated_hill_farms()


@cache
def _generated_hill_farms() -> dict[str, tuple[Path, Path]]:
    print("The hill farms are generated. A real one needs NAME.tif beside NAME.geojson.")
    found = {}
    for count in (4, 7, 10):
        farm, path = generated_farm(PASTURES, count), scratch() / f"hills_{count}.geojson"
        model = write_model(path.with_suffix(".tif"), rolling, farm.base, 5.0, 600)
        found[path.stem] = farm.write(path), model
    return found


def rolling(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Hills of 30 m with slopes of up to 25%, and hummocks of half a metre on them."""
    return 400 + 15 * np.sin(x / 110) * np.cos(y / 85) + 0.25 * np.sin(x / 5) * np.sin(y / 7)


def write_model(
    path: Path, landform: Landform, base: tuple[float, float], cell_m: float, cells: int
) -> Path:
    """A square GeoTIFF round a base, written a block at a time."""
    crs = f"EPSG:{(32601 if base[1] > 0 else 32701) + int((base[0] + 180) // 6)}"
    east, north = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*base)
    reach_m = cells * cell_m / 2
    transform = rasterio.Affine(cell_m, 0, east - reach_m, 0, -cell_m, north + reach_m)
    profile = {"width": cells, "height": cells, "count": 1, "dtype": "float32", "tiled": True}
    centres = ((np.arange(cells) + 0.5) * cell_m - reach_m).astype(np.float32)
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **profile) as model:
        for top in range(0, cells, _BLOCK):
            x, y = centres[None], -centres[top : top + _BLOCK, None]
            block = np.broadcast_to(landform(x, y), (len(y), cells)).astype(np.float32)
            model.write(block, 1, window=Window(0, top, cells, len(y)))
    return path
