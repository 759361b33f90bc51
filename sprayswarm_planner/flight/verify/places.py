"""Where a drone may be: clear of zones, and, when it is low, of holes and of other ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.fault import SLACK_M, Fault
from sprayswarm_planner.flight.verify.ground import obstacles, outside, shapes
from sprayswarm_planner.flight.verify.legs import Indices, Legs, Shapes
from sprayswarm_planner.model.job import Job, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import offset

_GRAZE_M = 1e-3


def place_faults(
    job: Job, settings: Settings, legs: Legs, pads: Mapping[str, Point]
) -> Iterator[Fault]:
    clearance_m = settings.safety.clearance_m
    base = shapely.Point(job.base)
    at_home = base.buffer(settings.base.radius_m + SLACK_M, quad_segs=32)
    # A live drone may stand beyond the base's radius, and must still be able to leave.
    home = shapes([at_home, *(shapely.Point(pad).buffer(SLACK_M) for pad in pads.values())])

    cuts = legs.cuts()
    for flown, verb in ((legs, "comes"), (cuts, "may cut a corner")) if job.keep_out_zones else ():
        rows, track = flown.under(math.inf)
        near = _too_close(track, shapes(zone.shape for zone in job.keep_out_zones), clearance_m)
        for zone in np.unique(near[0]):
            text = f"{verb} too close to zone {job.keep_out_zones[zone].name!r}"
            yield from flown.blame("keep_out", rows[near[1, near[0] == zone]], text)

    rows, track = legs.under(settings.spray.height_m - SLACK_M)
    text = "flies below spray.height_m away from the base"
    yield from legs.blame("height", rows[outside(track, home)[0]], text)

    rows, track = legs.under(settings.transit.height_m - SLACK_M)
    fields = shapes(field.shape for field in job.fields)
    beside = offset(fields, settings.drone.swath_m + SLACK_M)
    strayed, _ = outside(track, np.concatenate([home, beside]))
    yield from legs.blame("low_flight", rows[strayed], "leaves the fields below transit height")

    holes = obstacles(job)
    is_yard = shapely.intersects(holes, base)
    struck = _too_close(track, holes[~is_yard], clearance_m)[1]
    if is_yard.any():
        away, parts = outside(track, home)
        struck = np.append(struck, away[_too_close(parts, holes[is_yard], clearance_m)[1]])
    text = "comes too close to a hole below transit height"
    yield from legs.blame("obstacle", rows[struck], text)

    rows, track = cuts.under(settings.transit.height_m - SLACK_M)
    hole, struck = _too_close(track, holes, clearance_m)
    struck = struck[~(is_yard[hole] & shapely.intersects(track[struck], shapely.union_all(home)))]
    text = "may cut a corner too close to a hole below transit height"
    yield from cuts.blame("obstacle", rows[struck], text)


def _too_close(track: Shapes, hazards: Shapes, clearance_m: float) -> Indices:
    """Columns of a hazard and a piece of track that is within the clearance of it."""
    if clearance_m <= SLACK_M:
        hazards = shapely.buffer(hazards, -_GRAZE_M)
    reach_m = max(clearance_m - SLACK_M, 0)
    pairs = shapely.STRtree(track).query(hazards, predicate="dwithin", distance=reach_m)
    return np.asarray(pairs, dtype=np.intp)
