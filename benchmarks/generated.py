"""Generated farms, the same on every run. As a command, this writes them into a folder."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from farm_shapes import Farm
from shapely import affinity


class Landscape(NamedTuple):
    field_ha: float
    """The typical size of a field."""
    gap_m: float
    """The width of the bund or hedge between two fields."""
    farmed_share: float
    """The share of the fields round the base that belong to the farm."""
    holed_share: float
    """The share of the fields with a pond, a copse or a pole in them."""
    base: tuple[float, float]


PADDIES = Landscape(0.08, 1.0, 0.35, 0.0, (139.5, 36.2))
PLOTS = Landscape(0.4, 2.0, 0.3, 0.1, (105.0, 12.0))
PASTURES = Landscape(3.0, 5.0, 0.45, 0.25, (9.0, 54.0))
PLAINS = Landscape(11.0, 8.0, 0.5, 0.3, (-46.0, -12.0))
FARMS = {
    "plots_7": (PLOTS._replace(field_ha=0.2, farmed_share=0.9), 7),
    "plots_30": (PLOTS, 30),
    "plots_80": (PLOTS, 80),
    "paddies_100": (PADDIES, 100),
    "paddies_300": (PADDIES, 300),
    "paddies_1000": (PADDIES, 1000),
    "pastures_10": (PASTURES, 10),
    "pastures_25": (PASTURES, 25),
    "plains_12": (PLAINS, 12),
    "plains_20": (PLAINS, 20),
}
"""Each farm's landscape and number of fields."""
YARD_M = 20
"""No field comes nearer than this to the base, or to a gate."""
MOST_GATES = 60


def generated_farm(landscape: Landscape, count: int, seed: int = 0) -> Farm:
    """Fields of uneven size with bent edges, some with a corner missing and some with holes."""
    rng = np.random.default_rng([seed, count])
    field_m = 100 * math.sqrt(landscape.field_ha)
    reach_m = field_m * (0.55 * math.sqrt(count / landscape.farmed_share) + 3)
    country = shapely.box(-reach_m, -reach_m, reach_m, reach_m)
    country = affinity.translate(country, *rng.uniform(-field_m, field_m, 2))
    parcels = np.array(list(_divided(country, field_m**2, rng)))
    distances_m = shapely.distance(parcels, shapely.Point(0, 0))
    # Bending an edge may bring it a little nearer.
    nearby = [i for i in distances_m.argsort() if distances_m[i] > YARD_M + 0.2 * field_m]
    picked = rng.choice(nearby[: round(count / landscape.farmed_share)], count, replace=False)
    angle, fields = rng.uniform(0, 180), []
    for number, parcel in enumerate(parcels[picked], start=1):
        field = _bent(parcel, field_m).buffer(-landscape.gap_m / 2, join_style="mitre")
        field = _with_features(field, landscape, rng)
        fields.append(({"name": f"field_{number}"}, affinity.rotate(field, angle, (0, 0))))
    return Farm(landscape.base, tuple(fields))


def gates(farm: Farm) -> Farm:
    """Parking places just off the fields' corners, spread as widely as they can be."""
    # Hulls keep the gates out of the fields' holes and bays.
    hulls = shapely.convex_hull([shape for _, shape in farm.fields])
    places = shapely.get_coordinates(shapely.union_all(shapely.buffer(hulls, YARD_M, quad_segs=2)))
    apart_m, found = np.linalg.norm(places, axis=1), []
    while len(found) < MOST_GATES and (not found or apart_m.max() > 150):
        place = places[apart_m.argmax()]
        found.append(({"role": "parking", "name": f"gate_{len(found) + 1}"}, shapely.Point(place)))
        apart_m = np.minimum(apart_m, np.linalg.norm(places - place, axis=1))
    return Farm(farm.base, tuple(found))


def write_farms(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, (landscape, count) in FARMS.items():
        generated_farm(landscape, count).write(folder / f"{name}.geojson")
    return folder


def _divided(
    land: shapely.Polygon, typical_m2: float, rng: np.random.Generator
) -> Iterator[shapely.Polygon]:
    """Cut land in two, again and again, as sales and inheritances have."""
    if land.area < 1.4 * typical_m2 * rng.lognormal(0, 0.45):
        yield land
        return
    west, south, east, north = land.bounds
    # Mostly the longer side is cut. The other cuts leave strips.
    is_upright = (east - west) * rng.lognormal(0, 0.6) > north - south
    x, y = rng.uniform(0.35, 0.65, 2) * (east - west, north - south) + (west, south)
    far_m = land.length
    half = shapely.box(x, y - far_m, x + far_m, y + far_m)
    half = affinity.rotate(half, (0 if is_upright else 90) + rng.normal(0, 4), (x, y))
    for part in (land & half, land - half):
        yield from _divided(part, typical_m2, rng)


def _bent(parcel: shapely.Polygon, field_m: float) -> shapely.Polygon:
    """All the land is warped by the same waves, so that neighbours still fit."""
    corners = shapely.get_coordinates(parcel.segmentize(field_m / 4)) / field_m
    waves = 0.08 * np.sin(1.3 * corners[:, ::-1]) + 0.025 * np.sin(3.7 * corners[:, ::-1] + corners)
    return shapely.Polygon((corners + waves) * field_m).simplify(field_m / 200)


def _with_features(
    field: shapely.Polygon, landscape: Landscape, rng: np.random.Generator
) -> shapely.Polygon:
    size_m = math.sqrt(field.area)
    if rng.random() < 0.4:
        # A house or a wood takes a bite out of the outline.
        corner = shapely.Point(rng.choice(shapely.get_coordinates(field)))
        bite = corner.buffer(size_m * rng.uniform(0.12, 0.3), cap_style="square")
        field = max(shapely.get_parts(field - bite), key=lambda part: part.area)
    for _ in range(rng.integers(1, 4) if rng.random() < landscape.holed_share else 0):
        centre = shapely.Point(rng.normal(field.centroid.coords[0], size_m / 5))
        hole = centre.buffer(rng.uniform(1, 1 + size_m / 15), quad_segs=2)
        if field.contains(hole.buffer(8)):
            field -= hole
    return field


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path)
    write_farms(options.parse_args().folder)
