"""Checks that no spray falls in a zone, in its downwind buffer, or in the margin of a field."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.fault import SLACK_M, Fault
from sprayswarm_planner.flight.verify.ground import outside, shapes
from sprayswarm_planner.flight.verify.legs import Indices, Legs
from sprayswarm_planner.model.drift import buffer_m
from sprayswarm_planner.model.job import Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import offset

_TRACE_M2 = 0.25
"""Over a whole plan, this much wetted ground is put down to rounding."""
_BUFFER_ACCURACY = 0.99
"""The share of the edge margin that is enforced, since a buffer's arcs are only approximate."""
_VEER_DEG = 15.0
"""The wind's directions are sampled at most this far apart."""
_MARKS = 300
"""A long outline of a zone is sampled at about this many points, besides its corners."""


def spray_faults(job: Job, settings: Settings, legs: Legs) -> Iterator[Fault]:
    margin_m = settings.spray.edge_margin_m
    if not job.zones and margin_m <= SLACK_M:
        return
    rows, strips = legs.strips()

    tree = shapely.STRtree(strips)
    zones = shapes(zone.shape for zone in job.zones)
    zone, strip = tree.query(zones, predicate="intersects")
    wetted_m2 = shapely.area(shapely.intersection(zones[zone], strips[strip]))
    if wetted_m2.sum() > _TRACE_M2:
        for index in np.unique(zone[wetted_m2 > 0]):
            offending, wet = strip[(zone == index) & (wetted_m2 > 0)], job.zones[index]
            rule = "no_spray" if wet.no_spray else "keep_out"
            yield from legs.faults_at(rule, rows[offending], f"sprays zone {wet.name!r}")

    for spared in job.no_spray_zones if settings.wind.most_mps else ():
        text = f"sprays in the downwind buffer of zone {spared.name!r}"
        yield from legs.faults_at("no_spray", rows[_upwind(tree, spared, settings)], text)

    if margin_m > SLACK_M:
        fields = shapes(field.shape for field in job.fields)
        inner = offset(fields, SLACK_M - margin_m * _BUFFER_ACCURACY)
        offending, parts = outside(strips, inner)
        if shapely.area(parts).sum() > _TRACE_M2:
            text = "sprays within spray.edge_margin_m of a boundary"
            yield from legs.faults_at("edge_margin", rows[offending], text)


def _upwind(strips: shapely.STRtree, zone: Zone, settings: Settings) -> Indices:
    """The strips that lie upwind of the zone, within the length of its buffer."""
    wind, reach_m = settings.wind, buffer_m(zone, settings) - SLACK_M
    core = zone.shape.buffer(-SLACK_M / 2, quad_segs=1)
    near = strips.query(core, predicate="dwithin", distance=max(reach_m, 0))
    if reach_m <= 0 or not near.size:
        return np.empty(0, dtype=np.intp)
    count = math.ceil(wind.spread_deg / _VEER_DEG)
    bearings = np.radians(wind.from_deg + np.linspace(-1, 1, 2 * count + 1) * wind.spread_deg)
    marks = shapely.get_coordinates(shapely.segmentize(core, max(1.0, core.length / _MARKS)))
    steps = reach_m * np.c_[np.sin(bearings), np.cos(bearings)]
    starts = np.repeat(marks, len(steps), axis=0)
    rays = shapely.linestrings(np.stack([starts, starts + np.tile(steps, (len(marks), 1))], axis=1))
    hit = shapely.STRtree(rays).query(strips.geometries[near], predicate="intersects")[0]
    return np.asarray(near[np.unique(hit)], dtype=np.intp)
