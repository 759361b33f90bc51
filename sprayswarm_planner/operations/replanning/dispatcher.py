"""Turns requests, and reasons to replan, into searches, and their results into sorties."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import replace

from sprayswarm_planner import planner
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Battery, Drone
from sprayswarm_planner.model.plan import Progress
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Answer, Code, RefusedError
from sprayswarm_planner.operations.day.ledger import stocked
from sprayswarm_planner.operations.diagnostics import Level
from sprayswarm_planner.operations.health import fleet_warnings
from sprayswarm_planner.operations.replanning.search import NoPlanError, Proposal, Search, Snapshot
from sprayswarm_planner.operations.retuning import NOT_FLOWN, at_once, differences, taking, waiting
from sprayswarm_planner.operations.running_mission import RunningMission
from sprayswarm_planner.operations.state import ControllerState

_MOST_ALTERNATIVES = 3
"""The most alternatives in an automatic replan. Each takes time to schedule, and nobody picks."""
_MOVED_M = 2.0
"""A preview is stale once a drone's pad has moved by more than this."""
_SAME_LOAD_KG = 0.05
"""The crew is not told of a load that changes by no more than this."""
_MOST_TRIES = 3
"""After this many failed searches in a row, replanning waits for the operator."""


class Dispatcher:
    """Runs one search at a time, and keeps the last preview."""

    def __init__(self, state: ControllerState, executor: Executor) -> None:
        self.search: Search | None = None
        self._state, self._executor = state, executor
        self._preview: Proposal | None = None
        self._failures = 0
        self._due_since_s = math.inf
        self._reason_in_hand = ""
        """The reason for which the running search was started, kept in case the search fails."""

    @property
    def holds_take_offs(self) -> bool:
        """Whether take-offs must wait for the running search.

        A sortie cleared during a search would spray ground that the search is giving to others.
        """
        return self.search is not None and not self.search.preview

    def request(
        self,
        reply: Future[Answer],
        changes: dict[str, object],
        *,
        preview: bool,
        start_over: bool,
        stay: bool,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        state = self._state
        self._refuse_if_busy()
        state.require_journal()
        if state.run:
            if start_over and state.run.table.under_way():
                text = (
                    "Drones are in the air. Abort the mission and let them land, then start over."
                )
                raise RefusedError(Code.BUSY, text)
            state.run.table.misses.clear()
            state.run.table.passed_over.clear()
        self._find_truck(preview=preview)
        self._require_terrain()
        run = state.run
        if run and not start_over and run.table.begun() and not run.record.complete:
            initial = replace(self._initial_snapshot(changes, run, is_asked_for=True), stays=stay)
            snapshot = run.handover.snapshot(initial)
        else:
            snapshot = replace(self._initial_snapshot(changes, None, is_asked_for=True), stays=stay)
            snapshot = (
                run.handover.snapshot_for_next_mission(snapshot)
                if run and not start_over
                else snapshot
            )
        self.give_up("A request took its place.")
        self._failures = 0
        if state.run and not preview:
            self._reason_in_hand, state.run.table.replan_reason = state.run.table.replan_reason, ""
        self.search = Search(
            snapshot, self._executor, reply=reply, preview=preview, on_progress=on_progress
        )

    def replan(self, run: RunningMission) -> None:
        """Begin the replan that is due, once rerouted drones have said what they give up."""
        state, clock = self._state, self._state.clock
        self._due_since_s = min(self._due_since_s, clock.steady_s)
        if run.table.awaits_answers() and clock.steady_s < self._due_since_s + clock.notice_s:
            return
        self._due_since_s = math.inf
        reason = run.table.replan_reason
        state.notices.post("replanning", "", f"Replanning, because {reason}.", reason=reason)
        self._reason_in_hand, run.table.replan_reason = run.table.replan_reason, ""
        if not state.job.fields:
            run.record.owed, run.record.unserved = False, ()
            return
        changes: dict[str, object] = {
            "search.time_limit_s": state.policy.replan_time_limit_s,
            "decision.max_alternatives": min(
                run.record.settings.decision.max_alternatives, _MOST_ALTERNATIVES
            ),
            "search.seed": (run.record.settings.search.seed + self._failures) % 2**32,
        }
        snapshot = run.handover.snapshot(self._initial_snapshot(changes, run, is_asked_for=False))
        self.search = Search(snapshot, self._executor)
        run.handover.triggers.planned_for(snapshot.job.drones)

    def give_up(self, why: str) -> None:
        search, self.search = self.search, None
        if search:
            search.give_up(why)
            self._still_due(search)

    def collect(self) -> None:
        """Act on a search that has finished."""
        search = self.search
        if search is None or not search.outcome.done():
            return
        self.search = None
        try:
            proposal = search.outcome.result()
            if search.preview:
                self._preview = proposal
            else:
                self._install(proposal)
        except RefusedError as error:
            self._fail(search, error)
            search.refuse(error)
            return
        self._failures = 0
        if search.reply and not search.reply.done():
            search.reply.set_result(self._answer(proposal, dispatched=not search.preview))

    def dispatch(self, mission_id: str, alternative: int | None) -> Answer:
        self._refuse_if_busy()
        proposal = self._preview
        if proposal is None or mission_id not in ("", proposal.snapshot.mission_id):
            text = f"There is no preview {mission_id!r} to dispatch. Only the last one is kept."
            raise RefusedError(Code.UNKNOWN_MISSION, f"{text} Ask for a preview first.")
        if why := self._staleness(proposal.snapshot):
            raise RefusedError(Code.STALE, f"The preview is stale: {why}. Ask for a new one.")
        count = len(proposal.plan.alternatives)
        if alternative is not None and alternative != proposal.plan.chosen:
            if not 0 <= alternative < count:
                text = f"There is no alternative {alternative}. Give 0 to {count - 1}."
                raise RefusedError(Code.BAD_INPUT, text)
            try:
                proposal = replace(proposal, plan=planner.pick(proposal.plan, alternative))
            except InfeasibleError as error:
                raise RefusedError(Code.INFEASIBLE, str(error)) from error
        self.give_up("A preview was dispatched.")
        self._install(proposal)
        self._preview = None
        return self._answer(proposal, dispatched=True)

    def _answer(self, proposal: Proposal, *, dispatched: bool) -> Answer:
        snapshot, plan = proposal.snapshot, proposal.plan
        warnings = (*plan.warnings, *snapshot.warnings)
        remarks = tuple(self._state.remarks(dispatched=dispatched))
        return Answer(
            snapshot.mission_id,
            plan,
            dispatched,
            proposal.planning_s,
            warnings,
            remarks,
            proposal.bottleneck,
        )

    def _refuse_if_busy(self) -> None:
        if self.search and self.search.reply:
            text = "Another request is being planned. Wait for its answer, or cancel it."
            busy_with = self.search.snapshot.mission_id
            self._state.notices.post("concurrent_request", "", text, mission_id=busy_with)
            raise RefusedError(Code.BUSY, text)

    def _require_terrain(self) -> None:
        state = self._state
        state.surveyor.retry()
        state.follow(state.job)
        if state.job.fields and state.surveyor.failure:
            raise RefusedError(Code.BAD_INPUT, state.surveyor.failure)

    def _find_truck(self, *, preview: bool) -> None:
        """Update where the truck stands, and refuse the request if it is on the road.

        A request for a plan tells the planner that the drones are ready where they stand.
        """
        state = self._state
        if not preview or state.is_at_rest:
            state.find_truck()
        if state.run and state.run.record.moving and not preview:
            state.run.unpack()
        if (run := state.run) and run.record.moving and not run.is_at_its_stop:
            text = (
                f"{run.move_in_words()} What is left is planned again once the drones stand "
                "there, or at another parking place. Ask again then."
            )
            raise RefusedError(Code.BUSY, text)

    def _initial_snapshot(
        self, changes: dict[str, object], run: RunningMission | None, *, is_asked_for: bool
    ) -> Snapshot:
        """Return a snapshot of the job, the fleet and the settings, without any progress.

        It is for more of the mission `run` or, given None, for a new mission.
        """
        state = self._state
        if not state.job.fields:
            text = "There are no fields to spray. Publish them on field_boundaries."
            raise RefusedError(Code.NO_FIELDS, text)
        standing, warnings = run.record.settings if run else state.settings, []
        if run and is_asked_for and (names := waiting(standing, state.settings)):
            if "batteries.count" in names and run.table.under_way():
                text = "batteries.count cannot change while a drone is in the air. Abort the "
                raise RefusedError(Code.BUSY, f"{text}mission and let them land, or set it back.")
            standing = taking(standing, names, state.settings)
            warnings.append(f"From this plan on, these have their new values: {', '.join(names)}.")
        try:
            settings = standing.updated(changes)
        except InputError as error:
            raise RefusedError(Code.BAD_INPUT, str(error)) from error
        fleet = state.availability(run)
        if not fleet.free:
            reasons = [f"{name} {reason}." for name, reason in fleet.unavailable.items()]
            why = " ".join(reasons) or "None has reported on fleet_status."
            raise RefusedError(Code.NO_DRONES, f"No live drone can fly. {why} Ready one and retry.")
        warnings += fleet_warnings(fleet, state.roster.members)
        if run is None and (stored := state.persistence.stored) and not stored.complete:
            warnings.append(
                f"This plan ignores what unfinished mission {stored.mission_id} in the journal has "
                "sprayed. Resume that mission to spray only the rest."
            )
        job = replace(state.job, drones=tuple(fleet.free[name] for name in sorted(fleet.free)))
        settings = settings.updated({"fleet.size": len(job.drones)})
        if settings.batteries.count:
            job = replace(job, batteries=self._batteries(job.drones, settings))
        # A preference outlasts its request, and a time limit does not.
        standing = taking(standing, ["decision.prefer"], settings)
        return Snapshot(
            mission_id=secrets.token_hex(6),
            job=job,
            settings=settings,
            mission_settings=standing,
            planner_settings=state.settings,
            take_offs=state.take_offs,
            warnings=tuple(warnings),
            is_asked_for=is_asked_for,
        )

    def _batteries(self, drones: tuple[Drone, ...], settings: Settings) -> tuple[Battery, ...]:
        """Return the batteries for a new mission.

        They are as the last mission left them if there are chargers. Otherwise the fitted ones hold
        what their drones report, and the spare ones are full.
        """
        run, members, count = self._state.run, self._state.roster.members, settings.batteries.count
        gauges = {drone.name: members[drone.name].battery for drone in drones}
        if run and run.record.batteries and settings.batteries.chargers:
            stock = run.table.ledger.stock_for(gauges.keys(), count, run.record.time_s)
            return tuple(replace(battery, free_s=0.0) for battery in stock)
        return stocked((), count, {name: one.value + one.doubt for name, one in gauges.items()})

    def _staleness(self, snapshot: Snapshot) -> str:
        """Return why a preview no longer fits the present state, or an empty string if it does."""
        state, job = self._state, snapshot.job
        run = state.run if state.is_running(snapshot.mission_id) else None
        now = state.job
        if (job.base, job.origin) != (now.base, now.origin):
            return "the base has moved"
        if job.parked_at != now.parked_at:
            return "the truck has moved"
        if job.parking != now.parking:
            return "the parking places have changed"
        if job.fields != now.fields:
            return "the fields have changed"
        if job.zones != now.zones:
            return "the zones have changed"
        if job.prescription != now.prescription:
            return "the prescription has changed"
        if job.terrain != now.terrain:
            return "the terrain has changed"
        for name in differences(snapshot.planner_settings, state.settings):
            if not name.startswith(NOT_FLOWN):
                return f"{name} has changed"
        free = state.availability(run).free
        if free.keys() != {drone.name for drone in job.drones}:
            return "the fleet has changed"
        if moved := [d.name for d in job.drones if math.dist(d.pad, free[d.name].pad) > _MOVED_M]:
            return f"{moved[0]} has moved"
        if state.take_offs != snapshot.take_offs:
            return "a drone has taken off since"
        return (
            "more ground has come free" if run and run.table.releases != snapshot.releases else ""
        )

    def _install(self, proposal: Proposal) -> None:
        state, snapshot = self._state, proposal.snapshot
        run = state.run if state.is_running(snapshot.mission_id) else None
        if run and not state.availability(run).free:
            raise RefusedError(Code.NO_DRONES, "Every drone dropped out while it was planned for.")
        if state.take_offs != snapshot.take_offs:
            text = "A drone took some of the ground while it was planned for. Ask again."
            raise RefusedError(Code.STALE, text)
        if snapshot.job.parked_at != state.job.parked_at:
            raise RefusedError(Code.STALE, "The truck moved while it was planned for. Ask again.")
        given_kg = dict(state.run.table.loads) if state.run else {}
        run = run or state.begin(proposal)
        run.retune(snapshot.mission_settings, is_planned_for=True)
        run.install(proposal, run.availability())
        self._note_loads(run, given_kg)
        # Apply the changes of settings and ground that came in during the search.
        changed = at_once(differences(snapshot.planner_settings, state.settings))
        run.retune(taking(run.record.settings, changed, state.settings))
        run.change(snapshot.job, state.job)
        state.save()

    def _note_loads(self, run: RunningMission, given_kg: dict[str, float]) -> None:
        """Post a notice for each load that has changed although the crew may have filled it."""
        table = run.table
        for name, old_kg in given_kg.items():
            if flight := table.next_here(name):
                table.loads[name] = new_kg = flight.sortie.payload_kg
                if abs(new_kg - old_kg) > _SAME_LOAD_KG:
                    text = f"The next load of {name} is now {new_kg:.1f} kg, not {old_kg:.1f} kg."
                    loads = {"load_kg": round(new_kg, 2), "old_load_kg": round(old_kg, 2)}
                    self._state.notices.post("load_changed", name, text, **loads)
        run.freeze_loads()

    def _fail(self, search: Search, error: RefusedError) -> None:
        state, run = self._state, self._state.run
        ours = run is not None and state.is_running(search.snapshot.mission_id)
        if run and ours and isinstance(error, NoPlanError) and not search.preview:
            # Sorties that are still planned do spray some of the ground, so they are kept.
            others = [f for f in run.table.planned() if f.number not in search.snapshot.kept]
            if error.code is Code.NOTHING_LEFT or not others:
                run.handover.settle(search.snapshot, error.unserved)
                run.areas.measure()
        else:
            self._failures += error.code is not Code.NO_DRONES
            if self._failures < _MOST_TRIES:
                self._still_due(search)
        if not search.reply and error.code is not Code.NOTHING_LEFT:
            values = {"error_code": error.code.name, "failures": self._failures}
            state.notices.post(
                "replan_failed", "", f"Cannot replan: {error}", Level.ERROR, **values
            )

    def _still_due(self, search: Search) -> None:
        if self._state.run and not search.preview:
            table = self._state.run.table
            table.replan_reason = table.replan_reason or self._reason_in_hand
