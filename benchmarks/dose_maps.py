"""Prescription maps whose true doses are known: those of ../shared, or generated ones."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from farm_shapes import Farm
from farms import shared_data
from generated import PASTURES, generated_farm
from harness import scratch

SPECKLED = ("deere_shapefile", "nextfarming_grid2")


class DoseMap(NamedTuple):
    farm: Path
    flags: list[object]
    """What gives the map to `sprayswarm plan`."""
    truth: Path
    """The map as GeoJSON, for the verifier."""
    total_kg: float
    is_speckled: bool = False
    """Whether it has spots that are narrower than a swath."""


def dose_maps(args: argparse.Namespace) -> dict[str, DoseMap]:
    if folder := shared_data("prescriptions", args):
        return _listed(folder)
    print("The maps are generated.")
    rng = np.random.default_rng(0)
    x, y = np.mgrid[-600:600:10, -600:600:10].reshape(2, -1)
    waves = np.round(25 + 12 * np.sin(x / 45) * np.cos(y / 60))
    zones = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(rng.uniform(-600, 600, (400, 2))))
    )
    return {
        "smooth_grid": _generated("smooth_grid", shapely.box(x, y, x + 10, y + 10), waves, seed=1),
        "zones": _generated("zones", zones, rng.choice([0, 15, 25, 40], len(zones)), seed=2),
    }


def _listed(folder: Path) -> dict[str, DoseMap]:
    maps = {}
    for name, known in sorted(json.loads((folder / "expected.json").read_text())["maps"].items()):
        flags = ["--prescription", folder / name / known["file"]]
        flags += [] if known["unit_in_file"] else ["--rate-unit", known["unit"]]
        farm, truth = folder / name / "farm.geojson", folder / name / "truth.geojson"
        maps[name] = DoseMap(farm, flags, truth, known["total_kg"], name in SPECKLED)
    return maps


def _generated(name: str, patches: np.ndarray, rates: np.ndarray, seed: int) -> DoseMap:
    """One field with no holes, under patches that cover it."""
    farm = generated_farm(PASTURES._replace(holed_share=0), 1, seed)
    ((_, field),) = farm.fields
    is_near = shapely.dwithin(patches, field, 10)
    mapped = [{"role": "prescription", "rate_kg_per_ha": float(rate)} for rate in rates[is_near]]
    truth = Farm(farm.base, tuple(zip(mapped, patches[is_near], strict=True)))
    path = truth.write(scratch() / f"{name}_map.geojson", with_base=False)
    total_kg = float(shapely.area(shapely.intersection(patches, field)) @ rates / 10_000)
    return DoseMap(
        farm.write(scratch() / f"{name}.geojson"), ["--prescription", path], path, total_kg
    )
