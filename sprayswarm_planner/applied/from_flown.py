"""Reads what simulated drones sprayed from the `flown.json` that holds their tracks."""

from __future__ import annotations

import math
from pathlib import Path

from sprayswarm_planner.applied.source import Outcome, Source
from sprayswarm_planner.applied.strips import Evidence, SortieInfo, Strip, strips_of
from sprayswarm_planner.files.plan_json import read_plan
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Plan, Simulation
from sprayswarm_planner.operations.history import History
from sprayswarm_planner.operations.paths import Profile


def read_flown(path: Path) -> Source:
    plan, notes = read_plan(path), []
    run = plan.flown or _unmarked_run(plan, path)
    if not plan.flown:
        notes.append(f"{path.name} does not say whether its mission came to an end.")
    elif not run.complete:
        notes.append("The mission is unfinished.")
    strips: list[Strip] = []
    for number, sortie in enumerate(plan.sorties, start=1):
        sortie_info = SortieInfo(sortie.drone, number, sortie.start_s, run.start_utc_s)
        track = Profile(sortie.trajectory)
        strips += strips_of(sortie_info, track, track, (0.0, math.inf), Evidence.REPORTED)
    outcome = Outcome.UNKNOWN
    if plan.flown:
        outcome = Outcome.COMPLETE if run.complete else Outcome.UNFINISHED
    history = History(run.start_utc_s, simulated=True)
    return Source(
        "", outcome, plan.job, plan.settings, history, tuple(strips), plan.unserved, tuple(notes)
    )


def _unmarked_run(plan: Plan, path: Path) -> Simulation:
    """Accept a `flown.json` of an earlier release, which has no "flown" member.

    Such a file differs from a plan in that it holds no trace of a search or of a choice.
    """
    if plan.convergence or len(plan.alternatives) > 1 or plan.alternatives[0].central_weights:
        raise InputError(
            f'{path} is a plan: it has no "flown", and says nothing of what was sprayed. Give the '
            "planner's journal, or the flown.json of `sprayswarm demo`."
        )
    if "flown" not in path.name.lower():
        raise InputError(
            f'{path} has no "flown", so it may be a mere plan. Give the planner\'s journal. If an '
            "earlier `sprayswarm demo` wrote it as flown.json, give it that name again."
        )
    return Simulation()
