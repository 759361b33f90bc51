"""What the controller knows: the job, the drones heard, and the mission that is running."""

from __future__ import annotations

from dataclasses import replace

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.whereabouts import (
    Gathering,
    crowded,
    drones_near,
    gathering,
    standing,
)
from sprayswarm_planner.operations.diagnostics import Level, Notices
from sprayswarm_planner.operations.fleet.availability import STILL_S, Availability, FleetAssessment
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.tracker import MOST_LOST
from sprayswarm_planner.operations.ground import Ground
from sprayswarm_planner.operations.history import History
from sprayswarm_planner.operations.persistence import Persistence
from sprayswarm_planner.operations.policy import Policy
from sprayswarm_planner.operations.protocol import Status
from sprayswarm_planner.operations.record import Record
from sprayswarm_planner.operations.relocation import Place, Projection, Shift
from sprayswarm_planner.operations.replanning.search import Proposal
from sprayswarm_planner.operations.retuning import at_once, differences, restored, taking
from sprayswarm_planner.operations.running_mission import RunningMission
from sprayswarm_planner.operations.surveyor import Survey, Surveyor

_IN_ANSWERS = (
    *("stale_input", "input_repaired", "zone_lifted", "zones_forgotten", "settings_restored"),
    *("nan_status", "invalid_status", "bad_drone_id", "stale_status", "bad_frame"),
    *("too_many_drones", "mission_set_aside", "prescription_lifted"),
)
"""The names of the notices that the answer to a request repeats."""


class ControllerState:
    """All that the controller keeps under its lock."""

    def __init__(
        self,
        settings: Settings,
        place: Place,
        projection: Projection,
        policy: Policy,
        clock: SharedClock,
        persistence: Persistence,
        survey: Survey | None = None,
    ) -> None:
        self.policy, self.clock, self.persistence = policy, clock, persistence
        self.notices = Notices(lambda: clock.wall_s)
        self.roster = Roster(clock, self.notices, policy.silence_s)
        self.ground = Ground(settings, place, projection, clock, self.notices, persistence)
        self.surveyor = Surveyor(survey, self.notices)
        self.run: RunningMission | None = None
        self.listening_until_wall_s = 0.0
        """After a restart, nothing is decided until every drone has had time to report."""
        self._launched, self._projection = settings, projection
        self._resumed = False
        self._earlier_take_offs = 0

    @property
    def job(self) -> Job:
        return self.ground.job

    @property
    def settings(self) -> Settings:
        return self.ground.settings

    @property
    def place(self) -> Place:
        return Place(self.job.base, self.job.origin)

    @property
    def take_offs(self) -> int:
        return self._earlier_take_offs + (self.run.table.take_offs if self.run else 0)

    @property
    def is_unfinished(self) -> bool:
        """Whether a mission is under way, or waits in the journal."""
        record = self.run.record if self.run else self.persistence.stored
        return record is not None and not record.complete

    @property
    def is_at_rest(self) -> bool:
        """Whether nothing flies, and nothing will until the operator asks."""
        return self.run is None or self.run.is_at_rest

    def is_running(self, mission_id: str) -> bool:
        return self.run is not None and self.run.record.mission_id == mission_id

    def availability(self, run: RunningMission | None) -> Availability:
        """Return which drones can fly in this mission or, given None, in a new one."""
        if run:
            return run.availability()
        pads = self.run.table.pads if self.run else {}
        return FleetAssessment(self.roster, self.clock, self.ground.airways, pads).fleet()

    def remarks(self, *, dispatched: bool) -> list[str]:
        """Return what an answer must mention besides the warnings about its plan and its fleet."""
        names = (*_IN_ANSWERS, *["load_changed"] * dispatched)
        texts = [notice.message for notice in self.notices.current() if notice.name in names]
        texts += self.surveyor.warnings
        return [text for text in (*texts, self.ground.remark(), self.persistence.failure) if text]

    def read_clock(self) -> None:
        if jump_s := self.clock.read():
            text = f"The clock jumped back by {jump_s:.1f} s. Mission time runs on unbroken."
            self.notices.post("clock_jumped_back", "", text, jump_s=round(jump_s, 3))
            self.roster.forget_stamps()
            if self.run:
                self.run.record.count_from(self.run.record.start_s - jump_s)
                self.run.table.tell_all()
        if self.run:
            self.run.record.time_s = self.clock.clock_s - self.run.record.start_s

    def hear(self, status: Status) -> None:
        age_s = self.roster.hear(status)
        if age_s is None:
            return
        stored = self.persistence.stored
        # A simulated clock reads 0 until it is first heard, which says nothing of the mission.
        if stored and stored.mission_id == status.mission_id:
            if not self.clock.clock_s:
                return
            origin = self.job.origin
            self.take_up()
            if self.job.origin != origin:
                return  # Its position is in the frame that has just been left.
        on_its_way = self.run is not None and self.run.record.time_s < 0
        if status.mission_id and not (on_its_way or self.is_running(status.mission_id)):
            unknown = status.mission_id[:40]
            text = f"{status.drone} reports unknown mission {unknown!r}. It is not counted."
            self.notices.post("unknown_mission", status.drone, text, mission_id=unknown)
        if self.run:
            if self._resumed and self.is_running(status.mission_id):
                self._check_on_record(self.run, status)
            self.run.tracker.hear(status, self.run.record.time_s - age_s)

    def follow(self, old: Job) -> None:
        """Update the terrain, and tell the mission what has changed since the `old` job."""
        under_way = [flight.sortie for flight in self.run.table.under_way()] if self.run else []
        self.ground.lay(self.surveyor.terrain_for(self.job, self.settings, under_way))
        if self.run and self.job is not old:
            self.run.change(old, self.job)

    def configure(self, settings: Settings) -> None:
        changed, self.ground.settings = differences(self.settings, settings), settings
        if self.run and changed:
            record = self.run.record
            record.asked, self.run.table.unsaved = settings, True
            self.run.retune(taking(record.settings, at_once(changed), settings))

    def move(self, place: Place) -> None:
        """Move the base, or the frame's origin. Raises InputError unless every drone is down."""
        members = self.roster.members
        away = {name for name, one in members.items() if one.state.airborne and not one.silent}
        away |= {flight.drone for flight in self.run.table.under_way()} if self.run else set()
        if away:
            raise InputError(
                f"The base cannot move while a drone is in the air or cleared to leave: "
                f"{', '.join(sorted(away))}. Wait until all are down, or call abort_mission."
            )
        shift = self._go_to(place)
        if self.run:
            self.run.move(place, shift)
            self.follow(self.run.record.job)

    def find_truck(self) -> None:
        """Park the truck at another parking place if more drones stand still there than here."""
        job, members, run = self.job, self.roster.members, self.run
        if not (job.has_parking or (run and run.record.moving)):
            return
        if any(one.state.airborne and not one.silent for one in members.values()):
            return
        spots = standing(members)
        here = drones_near(job.start_place, spots, self.settings)
        if len(here) == len(spots) or (run and run.table.under_way()):
            return
        airways, planned = self.ground.airways, run.record.next_stop if run else None
        found = gathering(run.arrival.travelled(spots, airways) if run else spots, airways, planned)
        if found and len(found.drones) > len(here):
            near = drones_near(found.place, spots, self.settings)
            is_still = all(self.clock.steady_s - members[n].moved_s >= STILL_S for n in near)
            if is_still and not crowded(near, self.settings):
                self.park(found)

    def park(self, found: Gathering) -> None:
        self.ground.park(None if found.place == self.job.base else found.parking)
        if self.run:
            self.run.park(found, self.job)
        names = sorted(found.drones)
        text = f"Set up at {found.name!r}: {', '.join(names)}."
        self.notices.record("truck_arrived", text, Level.OK, stop=found.name, drones=names)

    def begin(self, proposal: Proposal) -> RunningMission:
        """Start the record of a new mission, whose time 0 is the soonest a drone can leave."""
        snapshot, notice_s = proposal.snapshot, self.clock.notice_s
        if (stored := self.persistence.stored) and not stored.complete:
            text = f"Unfinished mission {stored.mission_id} is set aside, next to the journal."
            self.notices.post("mission_set_aside", "", text, mission_id=stored.mission_id)
        self.persistence.stored, self.persistence.loss, self._resumed = None, "", False
        job, start_s = replace(snapshot.job, drones=(), batteries=()), self.clock.clock_s + notice_s
        record = Record(snapshot.mission_id, job, snapshot.mission_settings, start_s, -notice_s)
        record.sprayed_before = snapshot.sprayed_before
        calendar = self.clock.calendar
        record.history = History(calendar() + notice_s if calendar else start_s, bool(calendar))
        return self._start(record)

    def take_up(self) -> None:
        """Go on with the mission in the journal."""
        record = self.persistence.take_stored(self.clock.clock_s)
        if record is None:
            return
        place, changed = self._restore_settings(record)
        run = self._start(record)
        self._resumed = True
        run.table.tell_all()
        self.listening_until_wall_s = self.clock.wall_s + self.policy.silence_s
        if place != self.place:
            self._go_to(place)
        if place != (record.job.base, record.job.origin):
            run.move(place, Shift(record.job.origin, place.origin, self._projection))
        self.ground.take_up(record.job)
        self.follow(record.job)
        run.retune(taking(record.settings, at_once(changed), self.settings))
        text = f"Mission {record.mission_id} is taken up from the journal."
        self.notices.post("mission_resumed", "", text, Level.OK, mission_id=record.mission_id)

    def save(self) -> None:
        self.persistence.save(self.run.table if self.run else None, self.clock.wall_s)

    def require_journal(self) -> None:
        if self.persistence.unreadable:
            self.persistence.open()
            self.ground.recall()
        if self.persistence.unreadable:
            raise RefusedError(Code.JOURNAL, self.persistence.unreadable)

    def _check_on_record(self, run: RunningMission, status: Status) -> None:
        """Abort the mission if a drone reports a sortie that the journal lacks.

        A damaged or outdated journal lacks whole sorties, and nobody knows what they sprayed.
        """
        if 0 < status.sortie - run.record.last_number <= MOST_LOST:
            run.record.last_number = status.sortie
            run.record.history.lost_sorties += ((status.drone, status.sortie),)
            run.abort()
            self.persistence.loss = (
                f"{status.drone} flew sortie {status.sortie}, which the journal has lost, so the "
                "mission is aborted. A request goes on with it, and may dose that ground again."
            )

    def _restore_settings(self, record: Record) -> tuple[Place, list[str]]:
        """Restore the journal's settings.

        Returns the place that the mission goes on from, and the settings that are new to it.
        """
        settings, changed = restored(record, self._launched, self.settings)
        if names := differences(self.settings, settings):
            text = f"These are set as they were before the restart: {', '.join(names)}."
            self.notices.record("settings_restored", text, settings=names)
        self.ground.settings = settings
        is_base_given = any(name.startswith("base.") for name in changed)
        return self.place if is_base_given else Place(record.job.base, record.job.origin), changed

    def _go_to(self, place: Place) -> Shift:
        shift = Shift(self.job.origin, place.origin, self._projection)
        self.ground.move(place)
        for member in self.roster.members.values():
            member.put_at(shift.point(member.place))
            member.knows_place &= not shift.moves  # Until it reports in the new frame.
        return shift

    def _start(self, record: Record) -> RunningMission:
        record.asked, record.launched = self.settings, self._launched
        self._earlier_take_offs = self.take_offs
        self.run = RunningMission(record, self.roster, self.clock, self.notices)
        return self.run
