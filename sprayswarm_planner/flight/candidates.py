"""Turns the search's answers into the schedules that the final decision is among."""

from __future__ import annotations

import math
import time

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.flight.names import FieldNames
from sprayswarm_planner.flight.schedule import Schedule, Scheduler
from sprayswarm_planner.flight.small_loads import with_small_loads_topped_up
from sprayswarm_planner.model.energy import spare_charge
from sprayswarm_planner.model.errors import InfeasibleError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.routing.farm import Farm
from sprayswarm_planner.routing.problem import Antibody

_SORTIES_TO_SCHEDULE = 1500
"""A small job's spare effort goes on more candidates, and on more schedules of each."""
_SCHEDULING_S = 2.5
"""After this long, or a quarter of the time limit if that is more, no further one is begun."""


def schedules_of(
    found: list[Antibody], farm: Farm, job: Job, settings: Settings, airspace: Airspace
) -> list[Schedule]:
    """Schedule the first antibodies. Separation costs time, so some will later drop out.

    An antibody has none if the fleet cannot fly all its routes.
    """
    effort = _SORTIES_TO_SCHEDULE // (len(found[0].routes()) * len(job.drones))
    wanted = settings.decision.max_alternatives
    found = found[: min(max(effort // 4, wanted), 3 * wanted)]
    tries = min(max(effort // len(found), 1), 8)
    scheduler, names = Scheduler(job, settings), FieldNames(job, settings)
    strongest = max(job.drones, key=lambda drone: drone.battery_share * drone.charge_share)
    search, schedules = settings.search, []
    until_s = time.monotonic() + max(_SCHEDULING_S, search.time_limit_s / 4)
    for antibody in found:
        courses = [Course(*route, settings, airspace) for route in farm.routes(antibody)]
        if settings.spray.split_fields:
            courses = with_small_loads_topped_up(courses, strongest, settings)
        if schedule := scheduler.schedule(courses, [farm.stops[i] for i in antibody.stops], tries):
            sorties = tuple(s.rerouted(names.named(s.trajectory)) for s in schedule.sorties)
            schedules.append(schedule._replace(sorties=sorties))
        if not search.generations and time.monotonic() > until_s:
            break
    if not schedules and job.batteries and not settings.batteries.chargers:
        _check_charge(min(antibody.costs[1] for antibody in found), job, settings)
    return schedules


def _check_charge(needed_mah: float, job: Job, settings: Settings) -> None:
    """Say what is lacking, unless the batteries hold so much that something else must be."""
    stored_mah = spare_charge(job.batteries, settings) * settings.drone.battery_mah
    if needed_mah < stored_mah / 2:
        return
    more = max(math.ceil((needed_mah - stored_mah) / settings.usable_mah), 1)
    raise InfeasibleError(
        f"The batteries cannot finish the job without a charger: it needs about {needed_mah:,.0f} "
        f"mAh, and they hold {stored_mah:,.0f} mAh above their reserve. Set "
        f"batteries.chargers, or raise batteries.count by at least {more}."
    )
