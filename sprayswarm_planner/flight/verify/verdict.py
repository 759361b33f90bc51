"""All the checks together."""

from __future__ import annotations

from collections.abc import Sequence

from sprayswarm_planner.flight.verify.aircraft import aircraft_faults, shape_faults
from sprayswarm_planner.flight.verify.batteries import battery_faults
from sprayswarm_planner.flight.verify.coverage import check_coverage
from sprayswarm_planner.flight.verify.crew import crew_faults
from sprayswarm_planner.flight.verify.dose import dose_faults, prescription_faults
from sprayswarm_planner.flight.verify.fault import Fault, label
from sprayswarm_planner.flight.verify.figures import figure_faults
from sprayswarm_planner.flight.verify.fleet import fleet_faults, size_faults
from sprayswarm_planner.flight.verify.legs import Legs
from sprayswarm_planner.flight.verify.places import airspace_faults
from sprayswarm_planner.flight.verify.separation import separation_faults
from sprayswarm_planner.flight.verify.spray import spray_faults
from sprayswarm_planner.flight.verify.stops import (
    only_stop,
    range_faults,
    site_faults,
    stay_faults,
    stop_shape_faults,
)
from sprayswarm_planner.flight.verify.terrain import terrain_faults
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.plan import Coverage, Plan
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie

_SHOWN = 3
"""The number of faults that an error message spells out."""


def verify(plan: Plan, *, live_pads: bool = False) -> Coverage:
    """Check a plan's chosen alternative, and return its coverage.

    Raises UnsafePlanError if it breaks a rule.
    """
    if not 0 <= plan.chosen < len(plan.alternatives):
        raise _refusal([Fault("decision", "the chosen alternative is not listed")])
    chosen = plan.alternatives[plan.chosen]
    if found := faults(
        plan.job,
        plan.settings,
        chosen.sorties,
        stops=chosen.stops,
        charges=chosen.charges,
        live_pads=live_pads,
    ):
        raise _refusal(found)
    coverage, found = check_coverage(plan.job, plan.settings, plan.sorties, plan.unserved)
    if found := [
        *found,
        *prescription_faults(plan.job, plan.settings, plan.sorties),
        *figure_faults(plan),
    ]:
        raise _refusal(found)
    return coverage


def faults(
    job: Job,
    settings: Settings,
    sorties: Sequence[Sortie],
    *,
    stops: Sequence[Stop] = (),
    charges: Sequence[Charge] = (),
    live_pads: bool = False,
) -> list[Fault]:
    """The rules of flight and of the day that these sorties break.

    Empty `stops` stand for one stop, where the job's drones are. With `live_pads`, those drones are
    real ones that already stand there. Their number is then not checked, and neither are their
    place and pads if the day starts there. Every other stop is still checked, and so is everything
    that they do in the air.
    """
    found = [
        Fault("waypoints", f"{label(i, sortie)} {text}")
        for i, sortie in enumerate(sorties)
        for text in shape_faults(sortie)
    ]
    found += stop_shape_faults(stops, sorties)
    if found or not sorties:
        return found
    stops, legs = stops or [only_stop(job, sorties)], Legs.of(sorties)
    return [
        *aircraft_faults(job, settings, sorties),
        *dose_faults(job, settings, sorties),
        *(() if live_pads else size_faults(settings, stops)),
        *site_faults(job, settings, stops, live_pads=live_pads),
        *fleet_faults(job, settings, sorties, stops),
        *airspace_faults(job, settings, legs, stops),
        *terrain_faults(job.terrain, settings, sorties),
        *spray_faults(job, settings, legs),
        *separation_faults(settings, sorties, job.reserved),
        *range_faults(settings, sorties, stops),
        *stay_faults(job, settings.truck, sorties, stops),
        *crew_faults(job, settings, sorties, stops),
        *battery_faults(job, settings, sorties, charges),
    ]


def _refusal(found: Sequence[Fault]) -> UnsafePlanError:
    shown = "; ".join(f"rule {rule}: {text}" for rule, text in found[:_SHOWN])
    more = f"; and {len(found) - _SHOWN} more" if len(found) > _SHOWN else ""
    return UnsafePlanError(
        f"The plan failed its safety check and is withheld ({shown}{more}). "
        "Plan again with another search.seed, and report this with the input."
    )
