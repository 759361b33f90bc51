"""A map as GeoJSON (RFC 7946)."""

from __future__ import annotations

import json

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from sprayswarm_planner.files.export.features import features_of
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.plan import Plan


def geojson_text(plan: Plan, frame: Frame) -> str:
    """Return the map, a feature on each line.

    Heights are left out, since GeoJSON measures them from the ellipsoid.
    """
    features = (
        {
            "type": "Feature",
            "properties": {"role": feature.role, "name": feature.name, **feature.properties},
            "geometry": mapping(conforming(frame.shape_to_wgs84(feature.shape))),
        }
        for feature in features_of(plan)
    )
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def conforming(shape: BaseGeometry) -> BaseGeometry:
    """Make a shape in degrees conform to RFC 7946.

    It is cut at the antimeridian, its outer rings run anticlockwise, and it is rounded to about a
    millimetre.
    """
    parts = list(shapely.get_parts(shape))
    west, _, east, _ = shape.bounds
    if east - west > 180:
        parts = [piece for part in parts for piece in _cut(part)]
    dimension = shapely.get_dimensions(shape)
    if dimension == 2:
        parts = [orient(part) for part in parts]
    collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    return shapely.transform(
        parts[0] if len(parts) == 1 else collect(parts), lambda xy: xy.round(8)
    )


def _cut(part: BaseGeometry) -> list[BaseGeometry]:
    eastward = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    west = shapely.clip_by_rect(eastward, 0, -90, 180, 90)
    east = shapely.clip_by_rect(eastward, 180, -90, 360, 90)
    pieces = shapely.get_parts([west, shapely.transform(east, lambda xy: xy - (360, 0))])
    return [piece for piece in pieces if not piece.is_empty]
