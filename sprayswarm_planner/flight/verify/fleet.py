"""Checks which drones fly, from which pads, and how often."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from sprayswarm_planner.flight.verify.fault import SLACK_M, SLACK_S, Fault, label
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie


def size_faults(settings: Settings, stops: Sequence[Stop]) -> Iterator[Fault]:
    count = len({drone for stop in stops for drone in stop.pads})
    if count > settings.fleet.size:
        yield Fault("fleet", f"there are {count} drones in a fleet of {settings.fleet.size}")


def fleet_faults(
    job: Job, settings: Settings, sorties: Sequence[Sortie], stops: Sequence[Stop]
) -> Iterator[Fault]:
    ready_s = {drone.name: drone.ready_s for drone in job.drones}
    landed_s = {s.drone: s.end_s for s in sorted(job.reserved, key=lambda s: s.end_s)}
    for index, sortie in sorted(enumerate(sorties), key=lambda pair: pair[1].start_s):
        drone, name, pads = sortie.drone, label(index, sortie), stops[sortie.stop].pads
        if job.drones and drone not in ready_s:
            yield Fault("fleet", f"{name} is given to a drone that is not in the fleet")
            continue
        if drone not in pads:
            yield Fault("base", f"{name} has no pad at its stop")
            continue
        ends = (sortie.waypoints[0], sortie.waypoints[-1])
        if not all(math.dist(end[:3], (*pads[drone], 0)) <= SLACK_M / 2 for end in ends):
            yield Fault("base", f"{name} does not start and end on the ground at its own pad")
        if sortie.start_s < max(ready_s.get(drone, 0) - SLACK_S, 0):
            yield Fault("timing", f"{name} takes off before the drone is ready")
        if sortie.start_s - landed_s.get(drone, -math.inf) < settings.fleet.turnaround_s - SLACK_S:
            yield Fault("fleet", f"{name} takes off before its turnaround is over")
        landed_s[drone] = max(sortie.end_s, landed_s.get(drone, -math.inf))

    for drone, count in Counter(sortie.drone for sortie in sorties).items():
        if count > (settings.fleet.max_sorties or count):
            yield Fault("fleet", f"{drone} flies {count} sorties, more than fleet.max_sorties")
    if not settings.spray.split_fields:
        for field, count in Counter(name for s in sorties for name in s.fields).items():
            if count > 1:
                yield Fault("split", f"field {field!r} is shared by {count} sorties")
