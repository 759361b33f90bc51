"""Runs missions: it hears the drones, answers the operator, and says what to send."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Field, Job, Origin, Parking, Pass, Zone
from sprayswarm_planner.model.plan import Progress
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Answer, Code, RefusedError
from sprayswarm_planner.operations.briefing import MessageInfo
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.readiness import Readiness
from sprayswarm_planner.operations.ground import Ground
from sprayswarm_planner.operations.health import lasting_diagnostics
from sprayswarm_planner.operations.persistence import Persistence
from sprayswarm_planner.operations.policy import Policy
from sprayswarm_planner.operations.progress import MissionProgress, Phase, idle_progress
from sprayswarm_planner.operations.protocol import Day, Heartbeat, Mission, Status
from sprayswarm_planner.operations.record import Store
from sprayswarm_planner.operations.relocation import Place, Projection, no_projection
from sprayswarm_planner.operations.replanning.dispatcher import Dispatcher
from sprayswarm_planner.operations.retuning import too_windy
from sprayswarm_planner.operations.running_mission import RunningMission
from sprayswarm_planner.operations.state import ControllerState
from sprayswarm_planner.operations.surveyor import Survey

_UNMARKED = MessageInfo()
_AT_THE_ORIGIN = Place()


class Outbox(NamedTuple):
    """The messages that one tick has for the drones."""

    missions: tuple[Mission, ...]
    """The missions that have changed. Send them before the heartbeat."""
    heartbeat: Heartbeat


class Controller:
    """The entry point for running missions.

    Any thread may call it. Searches run on the executor, and `tick` acts on their results.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        clock: Callable[[], float],
        place: Place = _AT_THE_ORIGIN,
        projection: Projection = no_projection,
        policy: Policy | None = None,
        journal: Store | None = None,
        lockstep: bool = False,
        wall: Callable[[], float] = time.monotonic,
        calendar: Callable[[], float] | None = None,
        executor: Executor | None = None,
        survey: Survey | None = None,
    ) -> None:
        self.policy = policy or Policy()
        self.lockstep = lockstep
        """Whether the clock is a simulated one that waits for every node at each step."""
        self.holds_take_offs = False
        """While this is set, no sortie is cleared. The drones in the air fly on."""
        shared_clock, persistence = SharedClock(clock, wall, calendar), Persistence(journal)
        self._state = ControllerState(
            settings, place, projection, self.policy, shared_clock, persistence, survey
        )
        self.notices = self._state.notices
        self._executor = executor or ThreadPoolExecutor(1, thread_name_prefix="search")
        self._dispatcher = Dispatcher(self._state, self._executor)
        self._fleet = Availability()
        self._lock = threading.RLock()

    @property
    def settings(self) -> Settings:
        """The settings as last configured, or as restored with a mission from the journal."""
        return self._state.settings

    @property
    def settings_in_force(self) -> Settings:
        """The settings that an unfinished mission flies by. Some changes wait for a request."""
        run = self._state.run
        return run.record.settings if run and not run.record.complete else self.settings

    @property
    def place(self) -> Place:
        return self._state.place

    @property
    def job(self) -> Job:
        """The fields, zones, prescription and parking now held, and where the truck stands."""
        return self._state.job

    @property
    def dormant_origin(self) -> Origin | None:
        """The origin of the unfinished mission that waits in the journal, if there is one."""
        stored = self._state.persistence.stored
        return stored.job.origin if stored and not stored.complete else None

    @property
    def searching(self) -> bool:
        return self._dispatcher.search is not None

    @property
    def phase(self) -> Phase:
        with self._lock:
            run = self._state.run
            replanning = self._dispatcher.holds_take_offs
            return run.phase(self._fleet, replanning=replanning) if run else Phase.IDLE

    def drones(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._state.roster.members)

    def statuses(self) -> dict[str, Status]:
        """Return the last accepted status of each drone whose position is known."""
        with self._lock:
            members = self._state.roster.members
            return {name: one.status for name, one in members.items() if one.knows_place}

    def knows_fleet(self) -> bool:
        """Return whether there are drones, and each live one has reported in the current frame."""
        with self._lock:
            members = self._state.roster.members.values()
            return bool(members) and all(one.knows_place or one.silent for one in members)

    def configure(self, settings: Settings, place: Place | None = None) -> None:
        """Change the settings, and move the base if a place is given. Raises InputError."""
        with self._now() as state:
            if place and place != state.place:
                state.move(place)
                self._dispatcher.give_up("The base moved while it was planned for. Ask again.")
                x_m, y_m = (round(metres, 2) for metres in place.base)
                self.notices.record("base_moved", "The base has moved.", Level.OK, x_m=x_m, y_m=y_m)
            state.configure(settings)
            state.save()

    def move_frame(self, place: Place) -> None:
        """Move the frame's origin. Raises InputError unless every drone is down."""
        with self._now() as state:
            state.move(place)
            self._dispatcher.give_up("The frame's origin moved during the search. Ask again.")
            state.save()

    def heeds_fields(self, mark: MessageInfo) -> bool:
        """Return whether a message of fields is new, and so worth reading.

        A stale one raises the diagnostic `stale_input`.
        """
        with self._now() as state:
            return state.ground.heeds_fields(mark, in_mission=state.is_unfinished)

    def heeds_zones(self, mark: MessageInfo) -> bool:
        with self._now() as state:
            return state.ground.heeds_zones(mark)

    def heeds_parking(self, mark: MessageInfo) -> bool:
        with self._now() as state:
            return state.ground.heeds_parking(mark)

    def set_fields(
        self,
        fields: Iterable[Field],
        mark: MessageInfo = _UNMARKED,
        warnings: Iterable[str] = (),
        prescription: Prescription | None = None,
    ) -> None:
        """Replace the fields, and the prescription that goes with them.

        Raises InputError if they cannot be planned, and keeps the last ones.
        """
        with self._changing_ground() as ground:
            ground.set_fields(fields, prescription or Prescription(), mark, tuple(warnings))

    def set_zones(self, zones: Iterable[Zone], mark: MessageInfo = _UNMARKED) -> None:
        """Take in a list of zones.

        Raises InputError for zones that cannot be flown round, and keeps the last ones.
        """
        with self._changing_ground() as ground:
            ground.set_zones(zones, mark)

    def set_parking(self, places: Iterable[Parking], mark: MessageInfo = _UNMARKED) -> None:
        """Take in a list of parking places.

        Raises InputError for places that cannot be planned with, and keeps the last ones.
        """
        with self._changing_ground() as ground:
            ground.set_parking(places, mark)

    def add_zone(self, zone: Zone) -> str:
        """Add a zone that stays until `remove_zone`. Raises InputError."""
        with self._changing_ground() as ground:
            ground.add_zone(zone)
        return f"Zone {zone.name!r} is in force. {self._state.persistence.failure}".strip()

    def remove_zone(self, name: str) -> str:
        """Lift the zone of this name, wherever it came from. Raises InputError."""
        with self._changing_ground() as ground:
            ground.remove_zone(name)
        return f"Zone {name!r} is lifted. {self._state.persistence.failure}".strip()

    def hear(self, status: Status) -> None:
        """Take in a drone's report. A bad one becomes a diagnostic."""
        with self._now() as state:
            state.hear(status)

    def tick(self) -> Outbox:
        """Decide what is due. Call it many times a second, or at each step of a simulated clock."""
        with self._now() as state:
            fallen = state.roster.mark_silent()
            state.follow(state.job)
            self._dispatcher.collect()
            if state.is_at_rest and not self.searching:
                state.find_truck()
            run, clock = state.run, state.clock
            valid_until_s = clock.clock_s + clock.clearance_s + clock.reaction_s
            if run is None:
                state.save()
                return Outbox((), Heartbeat("", valid_until_s))
            if fallen:
                run.tracker.recheck_all()
            self._supervise(run)
            missions = run.table.issue()
            state.save()
            clearances = () if self._is_grounded else run.table.clearances()
            return Outbox(missions, Heartbeat(run.record.mission_id, valid_until_s, clearances))

    def request(
        self,
        *,
        prefer: str = "",
        time_limit_s: float = 0.0,
        preview: bool = False,
        start_over: bool = False,
        stay: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Future[Answer]:
        """Plan what is left to spray. A later `tick` resolves the future, or fails it.

        With `stay`, the truck does not move again until a request without it.
        """
        reply: Future[Answer] = Future()
        asked = {"decision.prefer": prefer.strip(), "search.time_limit_s": time_limit_s}
        changes: dict[str, object] = {name: value for name, value in asked.items() if value}
        with self._now():
            try:
                self._dispatcher.request(
                    reply,
                    changes,
                    preview=preview,
                    start_over=start_over,
                    stay=stay,
                    on_progress=on_progress,
                )
            except RefusedError as error:
                reply.set_exception(error)
        return reply

    def cancel(self, reply: Future[Answer]) -> None:
        """Stop a request's search, if it still runs. Nothing is dispatched."""
        with self._now():
            if self._dispatcher.search and self._dispatcher.search.reply is reply:
                self._dispatcher.give_up("The request was cancelled.")

    def dispatch(self, mission_id: str = "", alternative: int | None = None) -> Answer:
        """Fly the last preview: the alternative of this index, or else the recommended one."""
        with self._now():
            return self._dispatcher.dispatch(mission_id, alternative)

    def resume(self) -> str:
        """Take up the journal's mission, though no drone reports it."""
        with self._now() as state:
            state.require_journal()
            if (stored := state.persistence.stored) is None:
                raise RefusedError(Code.UNKNOWN_MISSION, "The journal holds no mission to resume.")
            state.take_up()
            return f"Mission {stored.mission_id} is taken up."

    def abort(self) -> str:
        """Turn the nozzles off and bring every drone home. A later request sprays what is left."""
        with self._now() as state:
            if self._dispatcher.holds_take_offs:
                self._dispatcher.give_up("The mission was aborted.")
            elif state.run is None:
                raise RefusedError(Code.UNKNOWN_MISSION, "There is no mission to abort.")
            answer = state.run.abort() if state.run else "The request is called off."
            state.save()
            return answer

    def confirm(self, drone: str, sprayed_share: float) -> str:
        """Say what share of a drone's unconfirmed ground, in flying order, it did spray."""
        with self._now() as state:
            if state.run is None:
                raise RefusedError(Code.UNKNOWN_MISSION, "No mission is running.")
            answer = state.run.confirm(drone, sprayed_share)
            state.save()
            return answer

    def progress(self) -> MissionProgress:
        with self._now() as state:
            run = state.run
            if run is None:
                return idle_progress(state.roster.members)
            return run.progress(self.phase, self._fleet)

    def day(self) -> Day | None:
        """The stops and charges of the mission, if there is one."""
        with self._now() as state:
            return state.run.itinerary.day() if state.run else None

    def sprayed(self) -> list[Pass]:
        with self._now() as state:
            return state.run.handover.sprayed() if state.run else []

    def dry_ground(self) -> BaseGeometry:
        """The no-spray zones, with their buffers in the wind as it now is."""
        with self._lock:
            return self._state.ground.airways.dryness.ground

    def diagnostics(self) -> list[Diagnostic]:
        with self._now() as state:
            fleet, members = state.availability(state.run), state.roster.members
            lasting = lasting_diagnostics(self.progress(), fleet, members, state.run)
            return [*lasting, *state.persistence.diagnostics(), *state.notices.current()]

    def take_log(self) -> list[Diagnostic]:
        """The events since the last call that must each be logged."""
        with self._lock:
            return self.notices.take_log()

    def close(self) -> None:
        with self._lock:
            self._dispatcher.give_up("The planner is shutting down.")
            self._state.persistence.close(self._state.run.table if self._state.run else None)
        self._executor.shutdown(wait=False, cancel_futures=True)

    @property
    def _is_grounded(self) -> bool:
        state = self._state
        return self.holds_take_offs or bool(state.persistence.failure) or state.surveyor.is_waiting

    def _supervise(self, run: RunningMission) -> None:
        """Check the flights, follow the truck, replan if need be, and clear what is due."""
        state, record = self._state, run.record
        self._fleet = fleet = run.availability()
        run.check_flights()
        run.charge_for_later()
        state.roster.are_carried = record.moving
        if state.clock.wall_s < state.listening_until_wall_s or record.aborted:
            return
        if self._has_arrived(run):
            self._fleet = fleet = run.availability()
        run.note_changes(fleet)
        run.freeze_loads()
        # What a replan finds at this stop is flown before the truck leaves it.
        will_replan = self.policy.auto_replan and run.table.replan_reason and fleet.free
        run.send_truck_on(fleet, may_leave=not (will_replan or self._dispatcher.holds_take_offs))
        if record.moving or too_windy(record.settings):
            return
        self._replan_if_due(run)
        stray = fleet.that_are(Readiness.STRAY)
        if not (self._dispatcher.holds_take_offs or self._is_grounded or stray):
            run.departures.clear_due(fleet)
            if run.table.replan_reason:
                self._fleet = run.availability()
                self._replan_if_due(run)

    def _has_arrived(self, run: RunningMission) -> bool:
        record = run.record
        may_move = record.job.has_parking or record.moving
        if not may_move or record.complete or self._dispatcher.holds_take_offs:
            return False
        if found := run.arrival.watch(run.rerouter.airways):
            self._state.park(found)
        return found is not None

    def _replan_if_due(self, run: RunningMission) -> None:
        wanted = self.policy.auto_replan and run.table.replan_reason and not run.record.complete
        if wanted and self._fleet.free and not self.searching:
            self._dispatcher.replan(run)

    @contextmanager
    def _changing_ground(self) -> Iterator[Ground]:
        """Let the caller change the ground, then pass the change to the mission and save it."""
        with self._now() as state:
            old = state.job
            yield state.ground
            state.follow(old)
            state.save()

    @contextmanager
    def _now(self) -> Iterator[ControllerState]:
        """Hold the lock, and give the state with its clock brought up to date."""
        with self._lock:
            state = self._state
            state.policy = self.policy
            state.roster.silence_s = self.policy.silence_s
            state.clock.lockstep = self.lockstep
            state.read_clock()
            yield state
