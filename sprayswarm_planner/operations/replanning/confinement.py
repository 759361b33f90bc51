"""Holds a search to given stops, so that a replan does not send the truck somewhere new."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import shapely

from sprayswarm_planner.model.job import Job, Parking
from sprayswarm_planner.model.plan import Plan


def confined(search: Callable[[Job], Plan], job: Job, places: Sequence[Parking]) -> Plan:
    """Search for a plan in which the truck, from where it stands, stops only at these places."""
    base = shapely.Point(job.base)
    others = tuple(one for one in places if one.shape != base)
    if job.parked_at is None or len(others) < len(places):
        plan = search(replace(job, parking=others))
        return replace(plan, job=replace(plan.job, parking=job.parking))
    # The base is always a place to stop, so it is put where the truck is.
    plan = search(replace(job, base=job.start_place, parked_at=None, parking=others))
    alternatives = tuple(
        replace(
            alternative,
            stops=tuple(
                replace(stop, name=job.start.name) if stop.place == job.start_place else stop
                for stop in alternative.stops
            ),
        )
        for alternative in plan.alternatives
    )
    whole = replace(plan.job, base=job.base, parked_at=job.parked_at, parking=job.parking)
    return replace(plan, job=whole, alternatives=alternatives)
