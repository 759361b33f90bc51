"""Small conversions between shapely's geometry and arrays."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.trajectory import Floats


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """The polygons in any geometry, without the stray lines and points that an overlay leaves."""
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in polygons_of(part)]


def rings_of(shape: BaseGeometry) -> list[Floats]:
    """Every outline and hole, as closed rows of x and y."""
    rings: list[Floats] = []
    for polygon in polygons_of(shape):
        holed = shapely.get_num_interior_rings(polygon)
        rings += map(shapely.get_coordinates, shapely.get_rings(polygon) if holed else [polygon])
    return rings


def edges_of(shape: BaseGeometry) -> Floats:
    """Every edge, as a row of x0, y0, x1, y1."""
    edges = [np.hstack([ring[:-1], ring[1:]]) for ring in rings_of(shape)]
    return np.concatenate(edges) if edges else np.empty((0, 4))
