"""The ground that must stay dry for a no-spray zone: the zone, and a buffer upwind of it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.model.settings import Settings, WindSettings
from sprayswarm_planner.model.shapes import edges_of, polygons_of
from sprayswarm_planner.model.trajectory import Floats

_ARC_STEP_DEG = 10.0
"""The arc at the end of a buffer is drawn as chords that each span at most this angle."""


def buffer_m(zone: Zone, settings: Settings) -> float:
    """A zone's downwind buffer: its own, or else the setting. It applies only in a wind."""
    own_m = zone.downwind_buffer_m
    return settings.spray.downwind_buffer_m if own_m is None else own_m


def dry_ground(zones: Iterable[Zone], settings: Settings) -> BaseGeometry:
    """The zones, and all ground from which a stated wind carries spray to one within its buffer."""
    parts: list[BaseGeometry] = [shapely.Polygon()]
    for zone in zones:
        parts.append(zone.shape)
        if (reach_m := buffer_m(zone, settings)) and settings.wind.most_mps:
            for fan in _fans(settings.wind):
                parts += _swept(zone.shape, reach_m * fan)
    return shapely.union_all(parts)


def _fans(wind: WindSettings) -> list[Floats]:
    """The corners of convex sectors that together hold every step of 1 m toward the wind."""
    halves = 1 if wind.spread_deg <= 90 else 2
    sides = np.linspace(-wind.spread_deg, wind.spread_deg, halves + 1) + wind.from_deg
    fans = []
    for low, high in pairwise(sides):
        count = math.ceil((high - low) / _ARC_STEP_DEG)
        bearings = np.radians(np.linspace(low, high, count + 1))
        # Each chord touches the arc from outside.
        radius = 1 / math.cos(math.radians(high - low) / max(2 * count, 1))
        fans.append(np.vstack([(0, 0), radius * np.c_[np.sin(bearings), np.cos(bearings)]]))
    return fans


def _swept(shape: BaseGeometry, fan: Floats) -> list[BaseGeometry]:
    """Polygons that, together with the shape, make up its Minkowski sum with a convex sector."""
    hulls = []
    for part in polygons_of(shape):
        is_convex = math.isclose(part.area, part.convex_hull.area, rel_tol=1e-9)
        pieces = shapely.get_coordinates(part)[None] if is_convex else edges_of(part)
        corners = pieces.reshape(len(pieces), -1, 1, 2) + fan
        hulls += list(shapely.convex_hull(shapely.linestrings(corners.reshape(len(pieces), -1, 2))))
    return [hull for hull in hulls if hull.area > 0]
