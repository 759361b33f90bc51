"""The stages in order: airspace, coverage, routing, flight, the decision and verification."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Callable
from functools import partial
from itertools import product

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.plots import lay_out
from sprayswarm_planner.coverage.remarks import Remarks
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.flight.batteries import batteries_of
from sprayswarm_planner.flight.candidates import schedules_of
from sprayswarm_planner.flight.cautions import cautions
from sprayswarm_planner.flight.choice import alternatives_among, without_near_copies
from sprayswarm_planner.flight.metering import metering_cautions
from sprayswarm_planner.flight.pads import place_drones
from sprayswarm_planner.flight.parking import possible_stops
from sprayswarm_planner.flight.timeline import Timeline
from sprayswarm_planner.flight.verify import faults, verify
from sprayswarm_planner.model.errors import InfeasibleError, InputError, UnsafePlanError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.limits import check_job, only_aircraft
from sprayswarm_planner.model.plan import Plan, Progress, Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.farm import Day, Farm
from sprayswarm_planner.routing.reach import check_fleet, served
from sprayswarm_planner.routing.search import search
from sprayswarm_planner.routing.unserved import unserved_by

_SLACKS = (0.005, 0.05, 0.15)
"""The shares of the battery and of the autopilot's memory that successive searches leave unused."""
_SLACKS_ON_TERRAIN = (0.03, 0.07, 0.15)
_ALIKE = 0.95
"""Batteries within this share of the best are sound, and routes are sized for all of those."""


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
    """Plan a job.

    Args:
        job: The fields, zones, base and fleet, as `read_job` gives them.
        settings: The aircraft, the rules and the search. None means the defaults.
        on_progress: Is called on this thread with the search's progress, up to 20 times a second.
        stop: Another thread may set this to end the search at its best so far.

    Returns:
        A verified plan with its alternatives, of which the most acceptable is chosen.

    Raises:
        InputError: The job or the preference is malformed, or the job is past a limit.
        InfeasibleError: No plan is possible.
        UnsafePlanError: The verifier rejected the plan, which is a fault of the planner.
    """
    settings = settings or Settings()
    criteria = Criteria(settings.decision)
    settings = settings.flying(only_aircraft(job, settings))
    check_job(job, settings)
    airspace = Airspace(job, settings)
    live_pads = bool(job.drones)
    job = dataclasses.replace(job, drones=place_drones(job, settings, airspace))
    job = dataclasses.replace(job, batteries=batteries_of(job, settings))
    stops, left_out = possible_stops(job, settings, airspace)
    leaving_s = Timeline(job, settings, stops[0]).end_s
    day = Day(job.drones, stops, live_pads or len(stops) == 1, job.batteries, leaving_s)

    walled_off = airspace.walled_off(*(stop.place for stop in stops))
    plots, remarks = lay_out(Ground(job, settings, airspace, walled_off))
    # The search prices a real aircraft's routes by a cheap form of the motion model. Should that
    # fall so far short that none of its answers can be flown, it searches again with more to spare.
    slacks: tuple[float, ...] = (0.0,) if airspace.motion.is_ideal else _SLACKS
    slacks = _SLACKS_ON_TERRAIN if job.terrain else slacks
    for slack, shares in product(slacks, _battery_sizes(job)):
        farm_of = partial(Farm, day=day, settings=settings, airspace=airspace, slack=slack)
        farm, out_of_reach = _servable(plots, job, farm_of, remarks, shares)
        budget = Budget(settings.search, on_progress, stop)
        found = search(farm.problem, criteria, budget, settings.search)
        if not found:
            raise InfeasibleError(
                "No way was found to fit the fields into the sorties allowed. Raise fleet.size or "
                "fleet.max_sorties, set spray.split_fields, or search longer."
            )
        found = [found[i] for i in without_near_copies(criteria.costs(found), settings)]
        if schedules := schedules_of(found, farm, job, settings, airspace):
            break
    else:
        raise InfeasibleError(
            "The drones whose batteries can fly the last sorties have none left to fly. "
            "Raise fleet.max_sorties, or plan fewer fields."
            if settings.fleet.max_sorties
            else "No drone has a battery with the charge for the last sorties. "
            "Add or charge batteries, or plan fewer or nearer fields."
        )
    now_s = min(drone.ready_s for drone in job.drones)
    alternatives = alternatives_among(schedules, criteria, settings, now_s)
    draft = Plan(
        job,
        settings,
        alternatives,
        unserved=(*remarks.unserved, *out_of_reach),
        warnings=(
            *job.warnings,
            *left_out,
            *remarks.warnings,
            *cautions(job, settings, [stop for one in alternatives for stop in one.stops]),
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
    """Choose another of a plan's alternatives.

    Args:
        plan: The plan, which is left as it is.
        index: The alternative's index, counted from 0.

    Returns:
        The same plan with that alternative chosen and verified.

    Raises:
        InputError: The plan has no such alternative.
        UnsafePlanError: The alternative breaks a rule.
    """
    if not 0 <= index < len(plan.alternatives):
        raise InputError(
            f"The plan has no alternative {index}. Pick one from 0 to {len(plan.alternatives) - 1}."
        )
    picked = dataclasses.replace(plan, chosen=index)
    return dataclasses.replace(picked, coverage=verify(picked, live_pads=True))


def _battery_sizes(job: Job) -> list[list[float]]:
    """Return the shares of a battery to size routes for: first the sound drones', and then all.

    The scheduler cuts routes for a weaker drone, which takes more sorties than a quota may allow.
    """
    shares = sorted({drone.battery_share * drone.charge_share for drone in job.drones})
    sound = [share for share in shares if share >= _ALIKE * shares[-1]]
    return [shares] if sound == shares else [sound, shares]


def _servable(
    plots: list[Plot],
    job: Job,
    farm_of: Callable[..., Farm],
    remarks: Remarks,
    shares: list[float],
) -> tuple[Farm, list[Unserved]]:
    """Routes are sized for the first, least share, unless only a larger one reaches a field."""
    unserved: list[Unserved] = []
    for share in shares if plots else ():
        farm, losses = served(plots, partial(farm_of, battery_share=share))
        unserved = unserved_by(losses, job.fields)
        if farm and (not unserved or share == shares[-1]):
            check_fleet(farm.problem)
            return farm, unserved
    reasons = "".join(
        f" Field {u.field!r}: {u.reason}." for u in [*remarks.unserved, *unserved][:3]
    )
    reasons = reasons or "".join(f" {warning}" for warning in remarks.warnings[:3])
    text = f"Nothing can be sprayed.{reasons} Check the base and the settings."
    raise NothingServedError(text, (*remarks.unserved, *unserved))
