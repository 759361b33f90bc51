"""Checks that drones keep clear of zones and, when low, of holes and of ground off the fields."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.drone_types import DroneTypes
from sprayswarm_planner.flight.verify.fault import SLACK_M, Fault
from sprayswarm_planner.flight.verify.ground import obstacles, outside, shapes
from sprayswarm_planner.flight.verify.legs import Indices, Legs, Shapes
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Job, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import offset

_GRAZE_M = 1e-3
"""With no clearance, a track may reach this far into a hazard, so that it can follow the edge."""


def place_faults(
    job: Job, settings: Settings, legs: Legs, pads: Mapping[str, Point]
) -> Iterator[Fault]:
    """As `airspace_faults`, for flights that all leave from where the truck stands."""
    stop = Stop(job.start.name, job.start_place, pads)
    return airspace_faults(job, settings, legs, [stop] * (max(s.stop for s in legs.sorties) + 1))


def airspace_faults(
    job: Job, settings: Settings, legs: Legs, stops: Sequence[Stop]
) -> Iterator[Fault]:
    clearance_m, cuts = settings.safety.clearance_m, legs.cuts()
    for flown, verb in ((legs, "comes"), (cuts, "may cut a corner")) if job.keep_out_zones else ():
        rows, track = flown.under(math.inf)
        near = _too_close(track, shapes(zone.shape for zone in job.keep_out_zones), clearance_m)
        for zone in np.unique(near[0]):
            text = f"{verb} too close to zone {job.keep_out_zones[zone].name!r}"
            yield from flown.faults_at("keep_out", rows[near[1, near[0] == zone]], text)

    types, groups = DroneTypes(job, settings), defaultdict(list)
    for index, sortie in enumerate(legs.sorties):
        groups[sortie.stop, types.settings(sortie.drone).drone.swath_m].append(index)
    fields, holes = shapes(field.shape for field in job.fields), obstacles(job)
    beside = {m: offset(fields, m + SLACK_M) for m in {swath_m for _, swath_m in groups}}
    for (index, swath_m), owners in groups.items():
        low = _LowGround(settings, stops[index], beside[swath_m], holes)
        yield from low.leg_faults(legs.among(owners))
        yield from low.cut_faults(cuts.among(owners))


class _LowGround:
    """Where the drones of one stop may fly low."""

    def __init__(self, settings: Settings, stop: Stop, beside: Shapes, holes: Shapes) -> None:
        truck = shapely.Point(stop.place)
        at_home = truck.buffer(settings.base.radius_m + SLACK_M, quad_segs=32)
        # A live drone may stand beyond the base's radius, and must still be able to leave.
        pads = (shapely.Point(pad).buffer(SLACK_M) for pad in stop.pads.values())
        self.home = shapes([at_home, *pads])
        self.settings, self.beside, self.holes = settings, beside, holes
        self.is_yard = shapely.intersects(holes, truck)

    def leg_faults(self, legs: Legs) -> Iterator[Fault]:
        settings, home, holes, is_yard = self.settings, self.home, self.holes, self.is_yard
        rows, track = legs.under(settings.spray.height_m - SLACK_M)
        text = "flies below spray.height_m away from its stop"
        yield from legs.faults_at("height", rows[outside(track, home)[0]], text)

        rows, track = legs.under(settings.transit.height_m - SLACK_M)
        strayed, _ = outside(track, np.concatenate([home, self.beside]))
        yield from legs.faults_at(
            "low_flight", rows[strayed], "leaves the fields below transit height"
        )

        clearance_m = settings.safety.clearance_m
        struck = _too_close(track, holes[~is_yard], clearance_m)[1]
        if is_yard.any():
            away, parts = outside(track, home)
            struck = np.append(struck, away[_too_close(parts, holes[is_yard], clearance_m)[1]])
        text = "comes too close to a hole below transit height"
        yield from legs.faults_at("obstacle", rows[struck], text)

    def cut_faults(self, cuts: Legs) -> Iterator[Fault]:
        rows, track = cuts.under(self.settings.transit.height_m - SLACK_M)
        hole, struck = _too_close(track, self.holes, self.settings.safety.clearance_m)
        at_home = shapely.intersects(track[struck], shapely.union_all(self.home))
        text = "may cut a corner too close to a hole below transit height"
        yield from cuts.faults_at("obstacle", rows[struck[~(self.is_yard[hole] & at_home)]], text)


def _too_close(track: Shapes, hazards: Shapes, clearance_m: float) -> Indices:
    """The pairs of a hazard and a piece of track within its clearance, one pair to a column."""
    if clearance_m <= SLACK_M:
        hazards = shapely.buffer(hazards, -_GRAZE_M)
    reach_m = max(clearance_m - SLACK_M, 0)
    pairs = shapely.STRtree(track).query(hazards, predicate="dwithin", distance=reach_m)
    return np.asarray(pairs, dtype=np.intp)
