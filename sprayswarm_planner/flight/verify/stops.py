"""Checks where the truck stands, that it has time to get there, and that drones stay in range."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.fault import SLACK_M, SLACK_S, Fault, label, stop_label
from sprayswarm_planner.flight.verify.ground import shapes
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings, TruckSettings
from sprayswarm_planner.model.sortie import Sortie


def only_stop(job: Job, sorties: Sequence[Sortie]) -> Stop:
    """The one stop of a day with no moves.

    If the job names no drones, each drone's pad is taken to be where it first takes off.
    """
    pads = {drone.name: drone.pad for drone in job.drones}
    pads = pads or {s.drone: (s.waypoints[0].x_m, s.waypoints[0].y_m) for s in reversed(sorties)}
    return Stop(job.start.name, job.start_place, pads, -math.inf, math.inf)


def stop_shape_faults(stops: Sequence[Stop], sorties: Sequence[Sortie]) -> Iterator[Fault]:
    """The flaws that make the stops impossible to check."""
    for index, stop in enumerate(stops):
        if not np.isfinite([(stop.arrive_s, stop.leave_s), stop.place, *stop.pads.values()]).all():
            yield Fault("stops", f"{stop_label(index, stop)} holds a number that is not finite")
    for index, sortie in enumerate(sorties):
        if not 0 <= sortie.stop < max(len(stops), 1):
            yield Fault("stops", f"{label(index, sortie)} leaves from a stop that is not listed")


def is_start(job: Job, stop: Stop) -> bool:
    """Whether the job's drones stand at this stop."""
    return math.dist(job.start_place, stop.place) <= SLACK_M


def site_faults(
    job: Job, settings: Settings, stops: Sequence[Stop], *, live_pads: bool
) -> Iterator[Fault]:
    """Check the place of each stop and of its pads. Where live drones stand is not checked."""
    starts_there = is_start(job, stops[0])
    if job.reserved and not starts_there:
        yield Fault("stops", "the day does not start where the sorties under way will land")
    for drone in job.drones if starts_there else ():
        if math.dist(drone.pad, stops[0].pads.get(drone.name, drone.pad)) > SLACK_M / 2:
            yield Fault("base", f"the first stop has {drone.name} on another pad than its own")
    allowed = shapes([shapely.Point(job.base), job.start.shape, *(p.shape for p in job.parking)])
    zones = shapes(zone.shape for zone in job.keep_out_zones)
    for index, stop in enumerate(stops):
        if index == 0 and live_pads and starts_there:
            continue
        name, place = stop_label(index, stop), shapely.Point(stop.place)
        if not shapely.dwithin(allowed, place, SLACK_M).any():
            yield Fault("stops", f"{name} is neither the base nor a parking place")
        for zone in np.flatnonzero(shapely.intersects(zones, place))[:1]:
            yield Fault("stops", f"{name} lies in zone {job.keep_out_zones[zone].name!r}")
        yield from (Fault("base", f"{text}, at {name}") for text in _pads(stop, settings))


def _pads(stop: Stop, settings: Settings) -> Iterator[str]:
    pads = stop.pads
    for drone, pad in pads.items():
        if math.dist(pad, stop.place) > settings.base.radius_m + SLACK_M / 2:
            yield f"the pad of {drone} lies beyond base.radius_m"
    for one, other in combinations(pads, 2):
        if (gap_m := math.dist(pads[one], pads[other])) < settings.safety.separation_m - SLACK_M:
            yield f"the pads of {one} and {other} are only {gap_m:.1f} m apart"


def stay_faults(
    job: Job, truck: TruckSettings, sorties: Sequence[Sortie], stops: Sequence[Stop]
) -> Iterator[Fault]:
    """Check that the truck has time for each move, and is at a stop while its drones fly."""
    for index, stop in enumerate(stops):
        if stop.leave_s < stop.arrive_s - SLACK_S:
            yield Fault("stops", f"the truck leaves {stop_label(index, stop)} before it arrives")
    for index, (last, stop) in enumerate(pairwise(stops), start=1):
        road_m = truck.detour * math.dist(last.place, stop.place)
        needed_s, given_s = truck.move_s + road_m / truck.speed_mps, stop.arrive_s - last.leave_s
        if given_s < needed_s - SLACK_S - truck.detour * SLACK_M / truck.speed_mps:
            text = f"needs {needed_s:.0f} s and has {given_s:.0f} s"
            yield Fault("stops", f"the move to {stop_label(index, stop)} {text}")

    flights = [(label(index, sortie), sortie, sortie.stop) for index, sortie in enumerate(sorties)]
    flights += [(f"{s.drone}, which is under way,", s, 0) for s in job.reserved if s.waypoints]
    for name, sortie, index in flights:
        stop = stops[index]
        if sortie.start_s < stop.arrive_s - SLACK_S:
            yield Fault("stops", f"{name} takes off before {stop_label(index, stop)} is set up")
        if sortie.end_s > stop.leave_s + SLACK_S:
            yield Fault("stops", f"{name} lands after the truck leaves {stop_label(index, stop)}")


def range_faults(
    settings: Settings, sorties: Sequence[Sortie], stops: Sequence[Stop]
) -> Iterator[Fault]:
    """Check the range at the waypoints, since no leg or cut corner leads farther out than those."""
    range_m = settings.safety.max_range_m
    for index, sortie in enumerate(sorties) if range_m else ():
        far_m = np.hypot(*(sortie.trajectory.xy_m - stops[sortie.stop].place).T).max()
        if far_m > range_m + SLACK_M:
            text = f"goes {far_m:.1f} m from its stop, beyond safety.max_range_m"
            yield Fault("range", f"{label(index, sortie)} {text}")
