"""The stages in order: airspace, coverage, routing, flight, the decision and verification."""

from __future__ import annotations

import dataclasses
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import product

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.plots import lay_out
from sprayswarm_planner.coverage.remarks import Remarks
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.flight.batteries import batteries_of
from sprayswarm_planner.flight.cautions import cautions
from sprayswarm_planner.flight.choice import alternatives_among, without_near_copies
from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.flight.crumbs import without_crumbs
from sprayswarm_planner.flight.metering import metering_cautions
from sprayswarm_planner.flight.names import FieldNames
from sprayswarm_planner.flight.pads import place_drones
from sprayswarm_planner.flight.parking import possible_stops
from sprayswarm_planner.flight.schedule import Schedule, Scheduler
from sprayswarm_planner.flight.verify import faults, verify
from sprayswarm_planner.model.errors import InfeasibleError, InputError, UnsafePlanError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.limits import check_job
from sprayswarm_planner.model.plan import Plan, Progress, Unserved
from sprayswarm_planner.model.settings import Aircraft, Settings
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.farm import Day, Farm
from sprayswarm_planner.routing.problem import Antibody
from sprayswarm_planner.routing.reach import check_fleet, served
from sprayswarm_planner.routing.search import judge_for, search

_SLACKS = (0.005, 0.05, 0.15)
_ALIKE = 0.95
"""Batteries within this share of the best are sound, and routes are sized for all of those."""
_SORTIES_TO_SCHEDULE = 1500
"""A small job's spare effort goes on more candidates, and on more schedules of each."""
_SCHEDULING_S = 2.5
"""After this long, or a quarter of the time limit if that is more, no further one is begun."""


class NothingServedError(InfeasibleError):
    """Every field is unserved, each for its own reason."""

    def __init__(self, message: str, unserved: tuple[Unserved, ...] = ()) -> None:
        super().__init__(message)
        self.unserved = unserved


def plan(
    job: Job,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """A verified plan, with its alternatives. Setting `stop` ends the search at its best so far.

    Raises InputError for a malformed job or preference, and InfeasibleError if no plan is possible.
    """
    settings = settings or Settings()
    judge = judge_for(settings.decision)
    settings = settings.flying(_only_aircraft(job, settings))
    check_job(job, settings)
    airspace = Airspace(job, settings)
    live_pads = bool(job.drones)
    job = dataclasses.replace(job, drones=place_drones(job, settings, airspace))
    job = dataclasses.replace(job, batteries=batteries_of(job, settings))
    stops, left_out = possible_stops(job, settings, airspace)
    day = Day(job.drones, stops, live_pads or len(stops) == 1, job.batteries)

    walled_off = airspace.walled_off(*(stop.place for stop in stops))
    plots, remarks = lay_out(Ground(job, settings, airspace, walled_off))
    # The search prices a real aircraft's routes by a cheap form of the motion model. Should that
    # fall so far short that none of its answers can be flown, it searches again with more to spare.
    slacks = (0.0,) if airspace.motion.is_ideal else _SLACKS
    for slack, shares in product(slacks, _battery_sizes(job)):
        farm, out_of_reach = _servable(plots, day, settings, airspace, remarks, slack, shares)
        budget = Budget(settings.search, on_progress, stop)
        found = search(farm.problem, judge, budget, settings.search)
        if not found:
            raise InfeasibleError(
                "No way was found to fit the fields into the sorties allowed. Raise fleet.size or "
                "fleet.max_sorties, set spray.split_fields, or search longer."
            )
        found = [found[i] for i in without_near_copies(judge.costs(found), settings)]
        if schedules := _flown(found, farm, job, settings, airspace):
            break
        _check_charge(found, farm, job, settings)
    else:
        raise InfeasibleError(
            "The drones whose batteries can fly the last sorties have none left to fly. "
            "Raise fleet.max_sorties, or plan fewer fields."
        )
    alternatives = alternatives_among(schedules, judge, settings)
    draft = Plan(
        job,
        settings,
        alternatives,
        unserved=(*remarks.unserved, *out_of_reach),
        warnings=(
            *job.warnings,
            *left_out,
            *remarks.warnings,
            *cautions(job, settings, alternatives[0].stops),
            *metering_cautions(alternatives[0].sorties, settings),
        ),
        convergence=tuple(budget.history),
    )
    for one in alternatives[1:]:
        for rule, text in faults(
            job, settings, one.sorties, stops=one.stops, charges=one.charges, live_pads=live_pads
        ):
            raise UnsafePlanError(f"An alternative breaks the rule `{rule}`: {text}.")
    return dataclasses.replace(draft, coverage=verify(draft, live_pads=live_pads))


def pick(plan: Plan, index: int) -> Plan:
    """The same plan with another of its alternatives chosen, counted from 0, and verified."""
    if not 0 <= index < len(plan.alternatives):
        raise InputError(
            f"The plan has no alternative {index}. Pick one from 0 to {len(plan.alternatives) - 1}."
        )
    picked = dataclasses.replace(plan, chosen=index)
    return dataclasses.replace(picked, coverage=verify(picked, live_pads=True))


def _battery_sizes(job: Job) -> list[list[float]]:
    """The shares of a battery to size routes for: the sound drones', or failing that everyone's.

    The scheduler cuts routes for a weaker drone, which takes more sorties than a quota may allow.
    """
    shares = sorted({drone.battery_share * drone.charge_share for drone in job.drones})
    sound = [share for share in shares if share >= _ALIKE * shares[-1]]
    return [shares] if sound == shares else [sound, shares]


def _servable(
    plots: list[Plot],
    day: Day,
    settings: Settings,
    airspace: Airspace,
    remarks: Remarks,
    slack: float,
    shares: list[float],
) -> tuple[Farm, list[Unserved]]:
    """Routes are sized for the first, least share, unless only a larger one reaches a field."""
    unserved: list[Unserved] = []
    for share in shares if plots else ():
        farm, unserved = served(
            plots,
            partial(
                Farm,
                day=day,
                battery_share=share,
                settings=settings,
                airspace=airspace,
                slack=slack,
            ),
        )
        if farm and (not unserved or share == shares[-1]):
            check_fleet(farm.problem)
            return farm, unserved
    reasons = "".join(
        f" Field {u.field!r}: {u.reason}." for u in [*remarks.unserved, *unserved][:3]
    )
    reasons = reasons or "".join(f" {warning}" for warning in remarks.warnings[:3])
    text = f"Nothing can be sprayed.{reasons} Check the base and the settings."
    raise NothingServedError(text, (*remarks.unserved, *unserved))


def _flown(
    found: list[Antibody], farm: Farm, job: Job, settings: Settings, airspace: Airspace
) -> list[Schedule]:
    """Schedules of the most telling antibodies. Separation costs time, so some will drop out.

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
            courses = without_crumbs(courses, strongest, settings)
        if schedule := scheduler.schedule(courses, [farm.stops[i] for i in antibody.stops], tries):
            sorties = tuple(s.rerouted(names.named(s.trajectory)) for s in schedule.sorties)
            schedules.append(schedule._replace(sorties=sorties))
        if not search.generations and time.monotonic() > until_s:
            break
    return schedules


def _only_aircraft(job: Job, settings: Settings) -> Aircraft | None:
    types = {drone.aircraft or Aircraft(settings.drone, settings.energy) for drone in job.drones}
    if len(types) > 1:
        raise InputError(
            f"The drones are of {len(types)} types of aircraft, which cannot yet share a plan. "
            "Plan for each type apart."
        )
    return next(iter(types), None)


def _check_charge(found: list[Antibody], farm: Farm, job: Job, settings: Settings) -> None:
    """Say what is lacking, if it was for want of a charger that no schedule was found."""
    if not job.batteries or settings.batteries.chargers:
        return
    needed_mah, stored_mah = min(antibody.costs[1] for antibody in found), farm.problem.stored_mah
    if needed_mah < stored_mah - len(job.batteries) * settings.usable_mah / 2:
        return
    more = max(math.ceil((needed_mah - stored_mah) / settings.usable_mah), 1)
    raise InfeasibleError(
        f"The job needs about {needed_mah:,.0f} mAh, and the {len(job.batteries)} batteries hold "
        f"{stored_mah:,.0f} mAh above their reserve, with no charger. A charger is lacking, or "
        f"at least {more} more {'battery' if more == 1 else 'batteries'}: raise "
        "batteries.chargers or batteries.count."
    )
