"""Converts between WGS 84 and the local frame. No other module knows the projection."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Origin, Point
from sprayswarm_planner.model.trajectory import Floats

DEGREE_DECIMALS = 10
"""1e-10 degrees is 0.011 mm, so a place on the planner's 0.1 mm grid comes back exactly."""


def columns(points: Floats) -> tuple[Any, Any]:
    """Split points into x and y for pyproj.

    A single point is given as two floats, since pyproj warns about an array of one number.
    """
    x, y = points.T[:2].tolist() if len(points) == 1 else points.T[:2]
    return x, y


def reprojected(xy: Floats, old: Origin, new: Origin) -> Floats:
    """Convert rows of metres east and north of one origin to metres from another."""
    return Frame(new).to_local(Frame(old).to_wgs84(xy))


def position_of(place: Point, origin: Origin | None) -> tuple[str, str]:
    """Format a place for the driver: latitude and longitude, or x and y if there is no origin."""
    if origin is None:
        return f"{place[0]:.1f}", f"{place[1]:.1f}"
    longitude, latitude = Frame(origin).to_wgs84(np.array([place]))[0]
    return f"{latitude:.6f}", f"{longitude:.6f}"


@lru_cache(maxsize=8)
def _projection(origin: Origin) -> Proj:
    return Proj(proj="aeqd", lat_0=origin.latitude, lon_0=origin.longitude, ellps="WGS84")


class Frame:
    """The local frame: an azimuthal equidistant projection, which is true to scale on a farm."""

    def __init__(self, origin: Origin) -> None:
        self._projection = _projection(origin)

    def to_local(self, lon_lat: Floats) -> Floats:
        """Rows of longitude and latitude as rows of metres east and north."""
        return np.column_stack(self._projection(*columns(lon_lat)))

    def to_wgs84(self, xy: Floats) -> Floats:
        """Rows of metres east and north as rows of longitude and latitude."""
        return np.column_stack(self._projection(*columns(xy), inverse=True))

    def shape_to_local(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, self.to_local)

    def shape_to_wgs84(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, self.to_wgs84)
