"""The directions worth sweeping a polygon in."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.shapes import edges_of
from sprayswarm_planner.model.terrain import Terrain, lattice

_DISTINCT_RAD = math.radians(6)
"""Directions that are closer than this count as the same."""
_WIGGLE_M = 0.3
"""The tolerance with which an outline is simplified before its sides are measured."""
_NOTABLE_SLOPE = 0.08
"""On a gentler slope than this, as rise over run, the contour is not tried as a direction."""


def sweep_angles(shape: BaseGeometry, count: int, toward: Point | None = None) -> list[float]:
    """The directions to try, in radians from east.

    They are those of up to `count` of the longest sides, that of the shape's length, and the
    direction to the point `toward`.
    """
    edges = edges_of(shape.simplify(_WIGGLE_M))
    steps = edges[:, 2:] - edges[:, :2]
    angles, sides_m = np.arctan2(steps[:, 1], steps[:, 0]), np.hypot(*steps.T)
    chosen: list[float] = []
    while len(chosen) < count and sides_m.max() > 0:
        longest = float(angles[sides_m.argmax()])
        chosen.append(longest)
        sides_m[np.abs(np.sin(angles - longest)) < _DISTINCT_RAD] = 0

    corners = shapely.get_coordinates(shapely.oriented_envelope(shape))
    east, north = max(corners[1] - corners[0], corners[2] - corners[1], key=np.linalg.norm)
    extras = [(math.atan2(north, east), _DISTINCT_RAD / 20)]
    if toward is not None:
        centre = shape.centroid
        extras.append((math.atan2(centre.y - toward[1], centre.x - toward[0]), _DISTINCT_RAD))
    for angle, apart in extras:
        if all(abs(math.sin(angle - other)) > apart for other in chosen):
            chosen.append(angle)
    return chosen


def with_contour(angles_rad: list[float], shape: BaseGeometry, terrain: Terrain) -> list[float]:
    """The angles, with the direction of the ground's contours added if it is a new one."""
    if not terrain:
        return angles_rad
    places = lattice(shape.bounds)
    places = places[shapely.intersects_xy(shape, places)]
    reach_m = shape.area / shape.length / 2
    steps = reach_m * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    altitudes_m = terrain.altitudes_at(places[:, None] + steps).reshape(-1, 2, 2)
    slopes = (altitudes_m[:, 0] - altitudes_m[:, 1]) @ [1, 1j] / (2 * reach_m)
    # Squaring the complex slopes doubles their angles, so the two sides of a ridge do not cancel.
    fall = np.nansum(slopes**2) / max(len(slopes), 1)
    contour_rad = float(np.angle(fall) + math.pi) / 2
    is_new = all(abs(math.sin(contour_rad - other)) > _DISTINCT_RAD for other in angles_rad)
    return [*angles_rad, contour_rad] if is_new and abs(fall) > _NOTABLE_SLOPE**2 else angles_rad
