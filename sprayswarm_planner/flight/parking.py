"""The places where the truck can really stop, each with its pads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.flight.pads import pads_round
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import BASE, Job, Parking, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS
from sprayswarm_planner.model.words import listed

_SPACING_M = 50.0
"""The distance between the places that are tried along a parking line."""
_MOST_ON_LINES = 200
"""The spacing is widened so that all the lines together have about this many places at most."""
_NEAR_FIELDS_M = 1000.0
"""Only the part of a line this near to a field is tried, or else its nearest point."""
_SAME_PLACE_M = 1.0
"""Two stops that are closer than this count as one."""


def possible_stops(
    job: Job, settings: Settings, airspace: Airspace
) -> tuple[list[Stop], list[str]]:
    """The stops that the truck can use, and warnings about the parking that is left out.

    The first stop is where the job's drones stand.
    """
    names = [drone.name for drone in job.drones]
    stops = [Stop(job.start.name, job.start_place, {d.name: d.pad for d in job.drones})]
    base = [Parking(BASE, shapely.Point(job.base))] if job.parked_at else []
    parking, left_out = [*base, *job.parking], dict[str, list[str]]()
    zones = shapely.STRtree([zone.shape for zone in job.no_spray_zones])
    for one, places in zip(parking, _places_on(parking, job), strict=True):
        reasons = []
        for name, place in places:
            if any(math.dist(place, stop.place) < _SAME_PLACE_M for stop in stops):
                continue
            if airspace.landforms.voids.dwithin(shapely.Point(place), settings.safety.clearance_m):
                reasons.append("where the terrain model has no data")
            elif airspace.landforms.cliffs.dwithin(
                shapely.Point(place), settings.safety.clearance_m
            ):
                reasons.append("at a cliff")
            elif not airspace.is_free(place):
                reasons.append("in a keep-out zone, or within safety.clearance_m of one")
            elif one not in base and zones.query(shapely.Point(place), predicate="within").size:
                reasons.append("in a no-spray zone")
            elif len(pads := pads_round(place, len(names), job, settings, airspace)) < len(names):
                reasons.append(f"with no room for {len(names)} pads within base.radius_m")
            else:
                stops.append(Stop(name, place, dict(zip(names, pads, strict=True))))
        what = repr(one.name) if len(reasons) == len(places) else f"parts of {one.name!r}"
        for reason in dict.fromkeys(reasons):
            left_out.setdefault(reason, []).append(what)
    return stops, [f"Parking {why} is left out: {listed(what)}." for why, what in left_out.items()]


def _places_on(parking: Sequence[Parking], job: Job) -> Iterator[list[tuple[str, Point]]]:
    """The named places of each parking: its points, and points evenly spaced along its lines.

    The names are numbered if there are several.
    """
    parts = [shapely.get_parts(one.shape) for one in parking]
    if any(shapely.length(own).any() for own in parts):
        boxes = shapely.envelope([field.shape for field in job.fields])
        near = shapely.union_all(shapely.buffer(boxes, _NEAR_FIELDS_M, quad_segs=2))
        parts = [np.concatenate([_near(part, near) for part in own]) for own in parts]
    total_m = sum(shapely.length(own).sum() for own in parts)
    spacing_m = max(_SPACING_M, total_m / _MOST_ON_LINES)
    for one, own in zip(parking, parts, strict=True):
        points = [_along(part, spacing_m) for part in own]
        places = shapely.get_coordinates(np.concatenate(points)).round(DECIMALS).tolist()
        numbers = [f" {i + 1}" for i in range(len(places))] if len(places) > 1 else [""]
        yield [(one.name + number, (x, y)) for number, (x, y) in zip(numbers, places, strict=True)]


def _near(part: shapely.Geometry, near: shapely.Geometry) -> np.ndarray:
    if not part.length or near.covers(part):
        return np.array([part])
    if not near.intersects(part):
        return np.array([shapely.get_point(shapely.shortest_line(part, near), 0)])
    return np.asarray(shapely.get_parts(part & near))


def _along(part: shapely.Geometry, spacing_m: float) -> np.ndarray:
    if not part.length:
        return np.array([part.centroid])
    gaps = round(part.length / spacing_m)
    shares = np.linspace(0, 1, gaps + 1) if gaps else np.array([0.5])
    return np.asarray(shapely.line_interpolate_point(part, shares, normalized=True))
