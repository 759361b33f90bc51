"""What a plan was made for: the settings, and the farm in metres east and north of its base."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import yaml
from pyproj import Proj

Settings = Mapping[str, Any]
"""Values by their dotted names."""

UNLESS_SET = {
    "drone.acceleration_mps2": 0,
    "energy.climb_s_per_m": 0.15,
    "safety.max_range_m": 0,
    "truck.move_s": 600,
    "truck.speed_mps": 8,
    "truck.detour": 1.4,
    "crew.size": 0,
    "batteries.count": 0,
    "batteries.chargers": 1,
    "batteries.charge_s": 720,
}
LEAST_HOLE_M2 = 0.25
"""A smaller hole is a flaw of the drawing, and no obstacle."""
THIN_ZONE_M = 1.0
"""The radius of a zone that is a point or a line, unless it states one."""


class Feature(NamedTuple):
    name: str
    shape: shapely.Geometry
    rate_kg_per_ha: float | None


def read_settings(config: Path, values: Mapping[str, object]) -> Settings:
    """A profile's settings, with `values` in place of its own."""
    groups = yaml.safe_load(config.read_text(encoding="utf-8"))["/**"]["ros__parameters"]
    named = {f"{group}.{key}": value for group in groups for key, value in groups[group].items()}
    return {**UNLESS_SET, **named, **values}


class Site:
    """The first GeoJSON file holds the base. Any others add parking, zones or a prescription."""

    def __init__(self, files: Sequence[Path], settings: Settings) -> None:
        self.settings = settings
        by_role = defaultdict(list)
        for path in files:
            for feature in json.loads(path.read_text(encoding="utf-8"))["features"]:
                by_role[feature["properties"].get("role", "field")].append(feature)
        longitude, latitude = by_role["base"][0]["geometry"]["coordinates"][:2]
        self.projection = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
        self.fields = [self._local(feature) for feature in by_role["field"]]
        self.prescription = [self._local(feature) for feature in by_role["prescription"]]
        self.keep_out, self.no_spray, self.parking = (
            shapely.union_all([self._local(feature).shape for feature in by_role[role]])
            for role in ("keep_out", "no_spray", "parking")
        )

    def metres(self, degrees: np.ndarray) -> np.ndarray:
        """Rows of east and north, from rows of longitude and latitude."""
        return np.column_stack(self.projection(*degrees.T.tolist()))

    @cached_property
    def farmed(self) -> shapely.Geometry:
        return shapely.union_all([field.shape for field in self.fields])

    @cached_property
    def holes(self) -> list[shapely.Polygon]:
        """The holes in the fields, less whatever another field fills."""
        polygons = shapely.get_parts([field.shape for field in self.fields])
        rings = [shapely.Polygon(ring) for polygon in polygons for ring in polygon.interiors]
        unfilled = shapely.get_parts(shapely.union_all(rings) - self.farmed)
        return [hole for hole in unfilled if hole.area >= LEAST_HOLE_M2]

    def _local(self, feature: dict[str, Any]) -> Feature:
        known = feature["properties"]
        shape = shapely.transform(shapely.geometry.shape(feature["geometry"]), self.metres)
        if not shape.is_valid:
            shape = shapely.make_valid(shape).buffer(0)
        if known.get("role") in ("keep_out", "no_spray"):
            shape = shape.buffer(known.get("radius_m") or (0 if shape.area else THIN_ZONE_M))
        return Feature(str(known.get("name", "")), shape, known.get("rate_kg_per_ha"))
