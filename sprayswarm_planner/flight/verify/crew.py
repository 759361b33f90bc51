"""Checks that each refill has its time on the ground, and a crew member to do it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from sprayswarm_planner.flight.verify.fault import SLACK_S, Fault, label
from sprayswarm_planner.flight.verify.spans import Span, overloads
from sprayswarm_planner.flight.verify.stops import is_start
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie


def crew_faults(
    job: Job, settings: Settings, sorties: Sequence[Sortie], stops: Sequence[Stop]
) -> Iterator[Fault]:
    size, refill_s = settings.crew.size, settings.fleet.turnaround_s
    refills = [
        Span(s.service_s, min(s.service_s + refill_s, s.start_s), s.drone, is_planned=False)
        for s in job.reserved
        if s.service_s is not None
    ]
    empty_s = _empty_at_start(job, refill_s) if is_start(job, stops[0]) else {}
    for index, sortie in sorted(enumerate(sorties), key=lambda pair: pair[1].start_s):
        name, begin_s = label(index, sortie), sortie.service_s
        since_s = empty_s.get((sortie.stop, sortie.drone))
        empty_s[sortie.stop, sortie.drone] = sortie.end_s
        if begin_s is None:
            if size and since_s is not None:
                yield Fault("crew", f"{name} has no refill")
            continue
        if not begin_s + refill_s <= sortie.start_s + SLACK_S:
            yield Fault("crew", f"{name} takes off before its refill is over")
        elif begin_s < (-math.inf if since_s is None else since_s) - SLACK_S:
            yield Fault("crew", f"the refill for {name} begins before the drone is there")
        else:
            refills.append(Span(begin_s, begin_s + refill_s, name))
    for when_s, names in overloads(refills, size) if size else ():
        yield Fault("crew", f"a crew of {size} refills {names} at once, at {when_s:.0f} s")


def _empty_at_start(job: Job, refill_s: float) -> dict[tuple[int, str], float]:
    """When each drone that starts the day empty can first be refilled, by stop and drone."""
    empty_s = {(0, d.name): d.ready_s - refill_s for d in job.drones if d.needs_refill}
    for sortie in job.reserved:
        empty_s[0, sortie.drone] = max(sortie.end_s, empty_s.get((0, sortie.drone), -math.inf))
    return empty_s
