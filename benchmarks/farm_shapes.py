"""Farms in local metres about their base: read, made up, changed, and written as GeoJSON."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Proj
from pyproj.exceptions import ProjError
from shapely import affinity
from shapely.geometry import mapping, shape

_WANTED = 'It must be GeoJSON in degrees, with polygons and one point whose "role" is "base".'


@dataclass(frozen=True)
class Farm:
    base: tuple[float, float]
    """Longitude and latitude."""
    features: tuple[tuple[dict[str, Any], shapely.Geometry], ...]
    """The properties and the shape of each field and zone."""

    @classmethod
    def read(cls, path: Path) -> Farm:
        """From GeoJSON in degrees, in which one point has the `role` of `base`."""
        try:
            features = json.loads(path.read_text(encoding="utf-8"))["features"]
            bases = [f for f in features if f["properties"].get("role") == "base"]
            if len(bases) != 1:
                raise ValueError(f"it has {len(bases)} bases")
            base = bases[0]
            features.remove(base)
            farm = cls.around(tuple(base["geometry"]["coordinates"][:2]), features)
        except (AttributeError, KeyError, TypeError, ValueError, ProjError) as error:
            raise SystemExit(f"{path} is not a farm ({error}). {_WANTED}") from error
        if not farm.fields:
            raise SystemExit(f"{path} has no field. {_WANTED}")
        return farm

    @classmethod
    def around(cls, base: tuple[float, float], features: list[dict[str, Any]]) -> Farm:
        local = [_projected(shape(f["geometry"]), base, inverse=False) for f in features]
        return cls(base, tuple(zip((f["properties"] for f in features), local, strict=True)))

    @property
    def fields(self) -> list[tuple[dict[str, Any], shapely.Geometry]]:
        return [one for one in self.features if one[0].get("role", "field") == "field"]

    def write(self, path: Path, *, with_base: bool = True) -> Path:
        base = [({"role": "base"}, shapely.Point(0, 0))] if with_base else []
        features = [
            {
                "type": "Feature",
                "properties": properties,
                "geometry": mapping(_projected(geometry, self.base, inverse=True)),
            }
            for properties, geometry in [*base, *self.features]
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    def distorted(self, rng: np.random.Generator) -> Farm:
        """Stretched by up to 30% each way, turned, and moved to anywhere that is farmed."""
        stretch, angle = rng.uniform(1, 1.3, 2), rng.uniform(0, 360)
        return self.moved(stretch, angle, rng)

    def moved(self, stretch: Sequence[float], angle: float, rng: np.random.Generator) -> Farm:
        features = tuple(
            (properties, affinity.rotate(affinity.scale(g, *stretch, origin=(0, 0)), angle, (0, 0)))
            for properties, g in self.features
        )
        on_date_line = abs(self.base[0]) > 179.9
        longitude = self.base[0] if on_date_line else rng.uniform(-179, 179)
        return Farm((longitude, rng.uniform(-55, 68)), features)

    def with_zones(self, count: int, rng: np.random.Generator) -> Farm:
        """Houses, poles and power lines, on the fields and on the way to them."""
        corners = shapely.get_coordinates([geometry for _, geometry in self.features])
        zones = []
        while len(zones) < count:
            x, y = rng.choice(corners) * rng.uniform(0.5, 1.05) + rng.normal(0, 10, 2)
            kinds = [
                (shapely.box(x, y, *(rng.uniform(8, 30, 2) + np.array([x, y]))), {}),
                (shapely.Point(x, y), {"radius_m": rng.uniform(1, 8)}),
                (shapely.LineString([(x, y), (x + rng.uniform(40, 150), y)]), {"radius_m": 2}),
            ]
            zone, radius = kinds[len(zones) % len(kinds)]
            zone = affinity.rotate(zone, rng.uniform(0, 180))
            if zone.distance(shapely.Point(0, 0)) > 65:
                zones.append(({"role": "keep_out", "name": f"zone_{len(zones)}", **radius}, zone))
        return replace(self, features=(*self.features, *zones))


def made_up(count: int, rng: np.random.Generator, pitch_m: float = 32) -> Farm:
    """Plots on a grid around the base, with uneven corners, each about half of its cell."""
    reach = math.isqrt(count) // 2 + 4
    cells = [(i, j) for i in range(-reach, reach + 1) for j in range(-reach, reach + 1)]
    cells = sorted((c for c in cells if math.hypot(*c) > 1.5), key=lambda c: math.hypot(*c))
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    features = []
    for number, cell in enumerate(cells[:count], start=1):
        corners = square * rng.uniform(0.26, 0.45, 2) + rng.uniform(-0.04, 0.04, (4, 2))
        features.append(({"name": f"plot_{number}"}, shapely.Polygon((corners + cell) * pitch_m)))
    return Farm((105.0, 12.0), tuple(features))


@cache
def _projection(longitude: float, latitude: float) -> Proj:
    return Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")


def _projected(
    geometry: shapely.Geometry, base: tuple[float, float], *, inverse: bool
) -> shapely.Geometry:
    projection = _projection(*base)
    return shapely.transform(
        geometry, lambda p: np.column_stack(projection(*p.T.tolist(), inverse=inverse))
    )
