"""Builds a geofence within the few vertices that an autopilot stores.

Keep-out zones become exclusion polygons, and the pilot's range an inclusion circle.

To save vertices a polygon may grow beyond its zone, but never so far that it would stop the sortie.
It never shrinks.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Point, Zone
from sprayswarm_planner.model.sortie import Sortie

USUAL_VERTICES = 63
"""How many fence vertices both autopilots store on a common board."""
CIRCLE_VERTICES = 2
"""A circle takes as much of the autopilot's storage as this many vertices."""
_RANGE_MARGIN_M = 3.0
"""The least room between a sortie's farthest point and its inclusion circle."""
_GROWTHS_M = (0.05, 0.15, 0.3, 0.6, 1.2, 2.5, 5.0, 10.0, 20.0, 50.0)
"""The amounts by which a polygon may be grown to simplify it, in the order they are tried."""
_REACHES_M = (1e6, 300.0, 100.0, 20.0)
"""The distances from the sortie at which long zones are cut off, in the order they are tried."""
_KEPT_CLEARANCE_SHARE = 0.6
"""The share of `safety.clearance_m` that must remain between a grown polygon and the route. With
the default clearance, that is more than the 2 m that ArduPilot keeps from a fence.
"""


class Fence(NamedTuple):
    polygons: list[Polygon]
    incomplete: set[str]
    """The zones that are not, or not wholly, within the polygons."""


class _Piece(NamedTuple):
    zone: str
    shape: Polygon


def fence_for(
    sortie: Sortie, zones: Sequence[Zone], clearance_m: float, most_vertices: int
) -> Fence:
    """Fence all zones if they fit, or else those nearest to the sortie and its ways home."""
    # A climb repeats a point, and older GEOS versions stumble over a segment of no length.
    corners = sortie.trajectory.corners().xy_m.tolist()
    places = [place for place, _ in groupby(corners)]
    route = LineString(places) if len(places) > 1 else shapely.Point(places[0])
    shapely.prepare(route)
    flown_over = route.convex_hull
    margin_m = _KEPT_CLEARANCE_SHARE * clearance_m
    shapes = [zone.shape for zone in zones]
    order = np.lexsort((shapely.distance(shapes, route), shapely.distance(shapes, flown_over)))
    nearest = [zones[index] for index in order[: most_vertices // 3]]
    incomplete = {zones[index].name for index in order[len(nearest) :]}

    # A zone too long to fence whole, such as a river, is cut to the sortie's surroundings.
    for reach_m in _REACHES_M:
        window = flown_over.buffer(reach_m, quad_segs=1)
        cut = [z.shape & window if _straddles(z.shape, window) else z.shape for z in nearest]
        pieces = [
            _Piece(zone.name, part)
            for zone, shape in zip(nearest, cut, strict=True)
            for part in _without_holes(shape, route)
        ]
        polygons = _coarsened([piece.shape for piece in pieces], route, margin_m, most_vertices)
        if _vertices([p for p in polygons if window.intersects(p)]) <= most_vertices:
            break
    incomplete |= {z.name for z, shape in zip(nearest, cut, strict=True) if shape is not z.shape}

    fitting: list[Polygon] = []
    for piece, polygon in zip(pieces, polygons, strict=True):
        if _vertices([*fitting, polygon]) <= most_vertices:
            fitting.append(polygon)
        else:
            incomplete.add(piece.zone)
    return Fence(fitting, incomplete)


def radius_for(sortie: Sortie, stop: Point, range_m: float) -> float:
    """Return the circle's radius: the range, or a little more if the sortie comes close to it."""
    farthest_m = float(np.hypot(*(sortie.trajectory.xy_m - stop).T).max())
    return max(range_m, farthest_m + _RANGE_MARGIN_M)


def _straddles(shape: BaseGeometry, window: Polygon) -> bool:
    return bool(window.intersects(shape) and not window.covers(shape))


def _without_holes(shape: BaseGeometry, route: BaseGeometry) -> Iterator[Polygon]:
    """Yield polygons without holes, since a fence has none.

    A hole that the route enters is cut open, and any other is filled.
    """
    for part in shapely.get_parts(shape):
        if not isinstance(part, Polygon) or part.is_empty:
            continue
        holes = [Polygon(ring) for ring in part.interiors if route.intersects(Polygon(ring))]
        if not holes:
            yield Polygon(part.exterior)
            continue
        west, south, east, north = part.bounds
        cut = holes[0].centroid.x
        for side in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
            yield from _without_holes(part & side, route)


def _coarsened(
    exact: Sequence[Polygon], route: BaseGeometry, margin_m: float, most_vertices: int
) -> list[Polygon]:
    """Grow and simplify the polygons until they fit the limit, or as far as is allowed."""
    polygons = list(exact)
    for growth_m in _GROWTHS_M:
        for index in reversed(range(len(exact))):
            if _vertices(polygons) <= most_vertices:
                return polygons
            grown = exact[index].buffer(1.05 * growth_m, join_style="mitre")
            candidates = [
                polygon
                for polygon in (Polygon(grown.exterior).simplify(growth_m), _box(grown, growth_m))
                if polygon.covers(exact[index]) and route.distance(polygon) > margin_m
            ]
            polygons[index] = min([polygons[index], *candidates], key=shapely.get_num_coordinates)
    return polygons


def _box(grown: Polygon, growth_m: float) -> Polygon:
    """Return a rectangle round a small zone such as a pole, or an empty polygon for a large one."""
    west, south, east, north = grown.bounds
    if max(east - west, north - south) > 8 * growth_m:
        return Polygon()
    return grown.envelope.buffer(-growth_m, join_style="mitre")


def _vertices(polygons: Sequence[Polygon]) -> int:
    return sum(len(polygon.exterior.coords) - 1 for polygon in polygons)
