"""Plans what is left on a snapshot, on a thread of its own."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from sprayswarm_planner import planner
from sprayswarm_planner.flight.bottleneck import bottleneck
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Job, Parking, Pass
from sprayswarm_planner.model.plan import Plan, Progress, Unserved
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.operations.answers import Answer, Code, RefusedError
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.replanning.confinement import confined
from sprayswarm_planner.operations.replanning.remaining import (
    Layouts,
    as_taken,
    layouts_of,
    remaining,
)
from sprayswarm_planner.routing.unserved import BEYOND_THE_FLEET

_SPARE_CHARGE = 0.02
"""The share of a battery that is kept above the reserve if batteries are charged only as far as
needed. Without it, a small error in a reading or a flight would hold a drone or turn it home."""


@dataclass(frozen=True)
class Snapshot:
    """All that a search needs. Nothing in it changes while the mission goes on."""

    mission_id: str
    job: Job
    """The job with its whole fields, the free drones and the flights under way."""
    settings: Settings
    """The settings to search with."""
    mission_settings: Settings
    """The settings that the mission has once the plan is dispatched."""
    planner_settings: Settings
    """The planner's own settings at that moment, kept to detect a later change."""
    take_offs: int
    warnings: tuple[str, ...]
    is_asked_for: bool
    layouts: Mapping[str, tuple[Pass, ...]] = field(default_factory=dict)
    outdated: frozenset[str] = frozenset()
    """The keys of the layouts that were made for another margin, swath, map or dry ground. Only
    their taken stretches are kept."""
    claims: Sequence[tuple[Profile, float]] = ()
    """The passes of each flight that has begun, and how many metres of them it claims."""
    sprayed_before: tuple[Pass, ...] = ()
    kept: frozenset[int] = frozenset()
    """The numbers of the planned flights that stay as they are. Their passes are among `claims`,
    and their sorties among the job's `reserved`."""
    covered: frozenset[str] = frozenset()
    """The fields whose layouts are known to have no gaps."""
    releases: int = 0
    from_s: float = 0.0
    """The mission time at which the job's batteries are as it lists them."""
    stays: bool = False
    """Whether the truck must not move."""
    stops: tuple[Parking, ...] | None = None
    """The stops that the plan must keep to, or None if it may choose. It may also choose if these
    leave a field out of reach that is not in `waived`."""
    waived: tuple[str, ...] = ()


@dataclass(frozen=True)
class Proposal:
    """The result of a search."""

    snapshot: Snapshot
    plan: Plan
    laid: Layouts
    """The layouts from before that still stand, with their gaps filled."""
    planning_s: float
    bottleneck: str = ""

    @property
    def layouts(self) -> Layouts:
        return {**layouts_of(self.plan), **self.laid}


class NoPlanError(RefusedError):
    """None of what is left can be sprayed."""

    def __init__(self, code: Code, message: str, unserved: tuple[Unserved, ...] = ()) -> None:
        super().__init__(code, message)
        self.unserved = unserved


def out_of_reach(unserved: tuple[Unserved, ...]) -> list[str]:
    return sorted({part.field for part in unserved if part.reason in BEYOND_THE_FLEET})


class Search:
    """One run of the planner, which starts on the executor as soon as this is made."""

    def __init__(
        self,
        snapshot: Snapshot,
        executor: Executor,
        *,
        reply: Future[Answer] | None = None,
        preview: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.snapshot, self.preview = snapshot, preview
        self.reply = reply
        """The future that answers the request, or None for an automatic replan."""
        self._stop = threading.Event()
        self.outcome: Future[Proposal] = executor.submit(self._run, on_progress)
        """The search's result. The only error that it raises is `RefusedError`."""

    def give_up(self, why: str) -> None:
        self._stop.set()
        self.refuse(RefusedError(Code.CANCELLED, why))

    def refuse(self, error: RefusedError) -> None:
        if self.reply and not self.reply.done():
            self.reply.set_exception(error)

    def _run(self, on_progress: Callable[[Progress], None] | None) -> Proposal:
        try:
            return self._plan(on_progress)
        except RefusedError:
            raise
        except InputError as error:
            raise RefusedError(Code.BAD_INPUT, str(error)) from error
        except InfeasibleError as error:
            raise RefusedError(Code.INFEASIBLE, str(error)) from error
        except Exception as error:
            # Drones may be in the air, so a defect in planning must not take the controller down.
            logging.getLogger(__name__).exception("Planning failed")
            text = f"Planning failed unexpectedly ({error!r}). Report this with the input."
            raise RefusedError(Code.INTERNAL, text) from error

    def _plan(self, on_progress: Callable[[Progress], None] | None) -> Proposal:
        began_s, snapshot = time.monotonic(), self.snapshot
        taken = [s.line for profile, m in snapshot.claims for s in profile.stretches(0.0, m)]
        taken, layouts = [*snapshot.sprayed_before, *taken], dict(snapshot.layouts)
        if outdated := {
            key: layouts.pop(key) for key in snapshot.layouts if key in snapshot.outdated
        }:
            layouts |= as_taken(outdated, taken)
        job, laid, forbidden = remaining(
            snapshot.job, snapshot.settings, layouts, taken, snapshot.covered
        )
        if all(one.passes == () for one in job.fields):
            text = "All that may be sprayed is done or under way. Set start_over to spray it again."
            raise NoPlanError(Code.NOTHING_LEFT, text, forbidden)
        try:
            plan = self._best_plan(job, on_progress)
        except planner.NothingServedError as error:
            raise NoPlanError(Code.INFEASIBLE, str(error), (*error.unserved, *forbidden)) from error
        plan = replace(plan, settings=snapshot.settings, unserved=(*plan.unserved, *forbidden))
        verdict = bottleneck(plan).verdict if snapshot.is_asked_for else ""
        return Proposal(snapshot, plan, {**layouts, **laid}, time.monotonic() - began_s, verdict)

    def _best_plan(self, job: Job, on_progress: Callable[[Progress], None] | None) -> Plan:
        """Plan with the snapshot's stops if they will do, and else with any parking place."""
        snapshot, search = self.snapshot, partial(self._loaded_plan, on_progress=on_progress)
        if not job.has_parking:
            return search(job)
        if snapshot.stays:
            return confined(search, job, ())
        if snapshot.stops is not None:
            with suppress(InfeasibleError):
                plan = confined(search, job, snapshot.stops)
                if set(out_of_reach(plan.unserved)) <= set(snapshot.waived):
                    return plan
        return search(job)

    def _loaded_plan(self, job: Job, on_progress: Callable[[Progress], None] | None) -> Plan:
        """Plan with the frozen loads or, if no plan is feasible with them, with free loads."""
        settings = _with_spare_charge(self.snapshot.settings)
        search = partial(planner.plan, settings=settings, on_progress=on_progress, stop=self._stop)
        try:
            return search(job)
        except InfeasibleError:
            if not any(drone.load_kg for drone in job.drones):
                raise
        return search(replace(job, drones=tuple(replace(d, load_kg=0.0) for d in job.drones)))


def _with_spare_charge(settings: Settings) -> Settings:
    if not settings.batteries.count:
        return settings
    name, reserve = "safety.battery_reserve", settings.safety.battery_reserve + _SPARE_CHARGE
    return settings.updated({name: min(reserve, SPECS[name].high)})
