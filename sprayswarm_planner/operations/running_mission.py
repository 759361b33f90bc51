"""One mission while it is flown."""

from __future__ import annotations

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import BASE, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.areas import Areas
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.arrival import Arrival
from sprayswarm_planner.operations.day.itinerary import Itinerary
from sprayswarm_planner.operations.day.whereabouts import (
    Gathering,
    crowded,
    drones_near,
    moved_off,
    standing,
)
from sprayswarm_planner.operations.departures import Departures
from sprayswarm_planner.operations.diagnostics import Level, Notices
from sprayswarm_planner.operations.fleet.availability import Availability, FleetAssessment
from sprayswarm_planner.operations.fleet.handicaps import Handicaps
from sprayswarm_planner.operations.fleet.readiness import Readiness
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.supplies import fits_battery
from sprayswarm_planner.operations.fleet.tracker import Tracker
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.progress import (
    MissionProgress,
    Phase,
    is_unconfirmed,
    progress_of,
)
from sprayswarm_planner.operations.record import Flight, Record
from sprayswarm_planner.operations.redosing import redosed
from sprayswarm_planner.operations.relocation import Place, Shift
from sprayswarm_planner.operations.replanning.handover import Handover
from sprayswarm_planner.operations.replanning.passes import PassIndex
from sprayswarm_planner.operations.replanning.remaining import outline_key
from sprayswarm_planner.operations.replanning.search import Proposal
from sprayswarm_planner.operations.rerouting.rerouter import Rerouter
from sprayswarm_planner.operations.retuning import SHAPING, VOIDING, differences, too_windy
from sprayswarm_planner.operations.stages import Event, Stage

_FILLING_AHEAD_S = 20.0
"""A drone's next load is frozen this long before it lands, since a search takes time."""
_INPUTS = {
    "fields": "fields",
    "zones": "zones",
    "prescription": "doses",
    "parking": "parking places",
    "terrain": "terrain",
}


class RunningMission:
    """A mission's record, together with the parts that track, reroute, replan and clear it."""

    def __init__(
        self, record: Record, roster: Roster, clock: SharedClock, notices: Notices
    ) -> None:
        self.record, self.table = record, FlightTable(record)
        handicaps = Handicaps(self.table)
        self.tracker = Tracker(self.table, handicaps, notices)
        self.rerouter = Rerouter(self.table, handicaps, clock, notices)
        self.departures = Departures(self.table, self.rerouter, roster, clock)
        self.itinerary = Itinerary(self.table, clock)
        self.arrival = Arrival(self.table, roster, clock)
        self.handover = Handover(self.table, self.rerouter, self.itinerary, roster, clock)
        self._roster, self._clock, self._notices = roster, clock, notices
        self._is_topped_up = False
        self.areas = Areas(record)
        self.freeze_loads()

    @property
    def is_at_rest(self) -> bool:
        """Whether the mission is complete or aborted, and all its drones are down."""
        return (self.record.complete or self.record.aborted) and not self.table.under_way()

    @property
    def is_at_its_stop(self) -> bool:
        """Whether most of the drones still stand on their pads at the current stop."""
        record, free = self.record, self.availability().free
        near = drones_near(record.here.place, standing(self._roster.members), record.settings)
        return 2 * len(free.keys() & near.keys()) > len(record.fleet)

    def progress(self, phase: Phase, fleet: Availability) -> MissionProgress:
        late_s = {one.status.drone: one.late_s for one in self.tracker.telemetry.values()}
        whole = progress_of(self.record, phase, self._roster.members, late_s, self.areas.m2)
        whole.truck_late_s = self.itinerary.late_s
        for drone in whole.drones:
            drone.carried = fleet.states.get(drone.name) is Readiness.CARRIED
            drone.silent &= not drone.carried
        return whole

    def move_in_words(self) -> str:
        stop = self.record.next_stop or self.record.here
        where = "the base" if stop.place == self.record.job.base else f"stop {stop.name!r}"
        return f"The truck is to move to {where}, at ({stop.place[0]:.0f}, {stop.place[1]:.0f})."

    def availability(self) -> Availability:
        table = self.table
        return FleetAssessment(
            self._roster, self._clock, self.rerouter.airways, table.pads, table
        ).fleet()

    def check_flights(self) -> None:
        """End the overdue flights, reroute those that need it, and revoke unsafe clearances."""
        record, tracker = self.record, self.tracker
        tracker.expire(self._roster)
        for number, telemetry in list(tracker.telemetry.items()):
            flight = record.flights[number]
            member = self._roster.members.get(flight.drone)
            if member and not member.silent and self.rerouter.check(flight, telemetry):
                tracker.recheck_all(but=telemetry)
        if tracker.clearances_unchecked:
            tracker.clearances_unchecked = False
            self.rerouter.check_cleared()

    def note_changes(self, fleet: Availability) -> None:
        """See whether the fleet calls for a replan, and whether the mission is over."""
        table, record = self.table, self.record
        self.handover.triggers.watch(fleet)
        if not (record.owed or record.complete or table.unsettled or any(table.queues.values())):
            record.complete = table.unsaved = True
            self.itinerary.take_plan((), 0.0)

    def send_truck_on(self, fleet: Availability, *, may_leave: bool) -> None:
        """Start the move once a stop's last sortie is down, and put off an overdue arrival."""
        itinerary = self.itinerary
        has_drones = fleet.free or fleet.that_are(Readiness.CARRIED)
        if may_leave and has_drones and not self.record.moving and itinerary.is_done_here:
            itinerary.leave()
            here, there = self.record.here, self.record.next_stop
            stops = {"stop": here.name, "next_stop": there.name if there else ""}
            self._notices.record("truck_to_move", self.move_in_words(), Level.OK, **stops)
            self.departures.postpone(fleet)
        elif itinerary.keep_up():
            self.departures.postpone(fleet)

    def park(self, found: Gathering, job: Job) -> None:
        """Make the place where the drones stand the current stop. `job` has the truck there."""
        record, planned = self.record, self.record.next_stop
        is_planned = planned is not None and planned.place == found.place
        if not is_planned or any(map(self.table.next_here, list(self.table.queues))):
            self._withdraw_all(f"the truck stands at {found.name!r}")
        record.job = job
        self.rerouter.take_job()
        self.itinerary.reach(found)
        self.departures.postpone(self.availability())

    def unpack(self) -> None:
        """Move the pads to where the drones now stand at the current stop, if they stand apart."""
        record = self.record
        near = drones_near(record.here.place, standing(self._roster.members), record.settings)
        if not crowded(near, record.settings):
            self.table.pads.update(moved_off(self.table.pads, near, record.settings))

    def charge_for_later(self) -> None:
        """Schedule the charging of all batteries, once, when the mission comes to rest."""
        if self.is_at_rest and not self._is_topped_up:
            self.table.ledger.top_up()
            self.table.unsaved = True
        self._is_topped_up = self.is_at_rest

    def freeze_loads(self) -> None:
        """Note the next load of each drone that is down, or soon will be."""
        table, soon_s = self.table, self.record.time_s + _FILLING_AHEAD_S
        away = {flight.drone for flight in table.under_way() if flight.sortie.end_s > soon_s}
        for name in table.queues:
            if (flight := table.next_here(name)) and name not in away:
                table.loads.setdefault(name, flight.sortie.payload_kg)

    def phase(self, fleet: Availability, *, replanning: bool) -> Phase:
        flying = bool(self.table.under_way())
        if self.record.aborted and not self.record.complete:
            return Phase.ABORTING if flying else Phase.ABORTED
        if replanning:
            return Phase.REPLANNING
        if self.record.complete:
            return Phase.COMPLETE
        if self.record.moving and not flying:
            return Phase.MOVING
        due = any(self.table.queues[name] for name in fleet.free)
        due = due and not too_windy(self.record.settings)
        return Phase.RUNNING if flying or due else Phase.WAITING

    def change(self, old: Job, job: Job) -> None:
        """Take in new fields, zones, doses, parking or terrain, and withdraw what they rule out."""
        table, record = self.table, self.record
        changed = [what for what in _INPUTS if getattr(old, what) != getattr(job, what)]
        if not changed:
            return
        self.itinerary.is_open |= "fields" in changed or "parking" in changed
        fields = {field.name: field for field in job.fields}
        redrawn = {field.name for field in old.fields if fields.get(field.name) != field}
        if gone := [field for field in old.fields if field.name in redrawn]:
            lines = (s.line for one in table.begun() for s in one.ground.stretches())
            begun = PassIndex([*record.sprayed_before, *lines])
            for field in gone:
                if not begun.near(field.shape, 0.0):
                    record.layouts.pop(outline_key(field), None)
            flown = {name for one in table.begun() for name in one.cleared.fields}
            record.history.former_fields += tuple(field for field in gone if field.name in flown)
        was_dry, record.job, table.unsaved = self.rerouter.airways.dryness.ground, job, True
        self.rerouter.take_job(redrawn)
        if {"fields", "terrain"}.intersection(changed) or not set(old.zones) <= set(job.zones):
            self.handover.covered = frozenset()
        self._redose(redosed(old, job))
        self._outdate(self._fields_where_dry_moved(was_dry))
        self._review(f"the {_INPUTS[changed[0]]} changed")

    def retune(self, settings: Settings, *, is_planned_for: bool = False) -> None:
        """Bring settings into force from the next clearance.

        Flights under way keep their settings, except those that say which ground must stay dry.
        """
        table, record = self.table, self.record
        changed = differences(record.settings, settings)
        if not changed:
            return
        for flight in table.under_way():
            flight.settings = record.settings_of(flight)
        was_dry, before = self.rerouter.airways.dryness.ground, record.settings.flat()
        record.history.restate(record.time_s, {name: before[name] for name in changed})
        record.settings, table.unsaved = settings, True
        self.rerouter.take_job()
        if SHAPING.intersection(changed):
            record.outdated_until = record.last_number
        if is_planned_for:
            return
        if "spray.unmapped" in changed and record.job.prescription:
            self._redose({field.name for field in record.job.fields})
            self._review("spray.unmapped changed")
        if names := self._fields_where_dry_moved(was_dry):
            self._outdate(names)
            self._review("the buffer of a no-spray zone moved")
        if "safety.max_range_m" in changed:
            self._review("safety.max_range_m changed")
        if voiding := sorted(VOIDING.intersection(changed)):
            self._withdraw_all(f"{voiding[0]} changed")
        for flight in [*table.planned(), *table.under_way()]:
            sortie, share = flight.sortie, table.handicap(flight.drone).battery
            fits = fits_battery(sortie, sortie.payload_kg, share, self.rerouter.airways)
            if flight.stage is Stage.CLEARED and (too_windy(settings) or not fits):
                table.revoke(flight)
            elif flight.stage is Stage.PLANNED and not (fits or too_windy(settings)):
                self._withdraw(flight)
                table.owe(f"a sortie no longer fits the battery, since {changed[0]} changed")
        if record.owed:
            table.call_for_replan(f"{changed[0]} changed")
        if "safety.time_margin_s" in changed:
            table.tell_all()

    def move(self, place: Place, shift: Shift) -> None:
        """Go on from another base. The ground that was sprayed stays where it is on Earth."""
        table = self.table
        self._withdraw_all("the base moved")
        shift.record(self.record, place)
        table.pads = {name: shift.point(pad) for name, pad in table.pads.items()}
        self.itinerary.take_plan((), 0.0)
        self.itinerary.reach(Gathering(BASE, place.base, {}))
        self.itinerary.is_open, self.handover.covered = True, frozenset()
        self.rerouter.take_job()
        self.areas.measure()
        table.tell_all()

    def abort(self) -> str:
        """Drop the planned sorties, call the drones home, and return the operator's answer."""
        if self.record.complete:
            return "The mission is already complete."
        for flight in list(self.table.planned()):
            self.table.drop(flight, "the mission was aborted")
        self.itinerary.take_plan((), 0.0)
        self.record.aborted = self.table.unsaved = True
        self.tracker.recheck_all()
        away = {flight.drone for flight in self.table.under_way()}
        members = self._roster.members
        unheard = sorted(name for name in away if name not in members or members[name].silent)
        caveat = f" Out of contact, and finishing their sorties: {', '.join(unheard)}."
        return f"Drones called home: {len(away) - len(unheard)}." + caveat * bool(unheard)

    def confirm(self, drone: str, share: float) -> str:
        """Count a share of a drone's unconfirmed passes as sprayed, and set the rest free."""
        if not 0 <= share <= 1:
            raise RefusedError(Code.BAD_INPUT, f"The share sprayed is {share}. Give 0 to 1.")
        table, members = self.table, self._roster.members
        flights = [f for f in table.unsettled if f.drone == drone and is_unconfirmed(f, members)]
        if not flights:
            raise RefusedError(Code.BAD_INPUT, f"Drone {drone!r} has no unconfirmed ground.")
        if any(flight.under_way for flight in flights):
            left_s = max(flight.latest_end_s for flight in flights) - self.record.time_s
            text = f"{drone} may still be spraying. Wait {max(left_s, 0):.0f} s, until it is down."
            raise RefusedError(Code.BUSY, text)
        doubt_m = sum(flight.claimed_m - flight.sprayed_m for flight in flights)
        left_m = share * doubt_m
        for flight in sorted(flights, key=lambda flight: flight.number):
            done_m = min(left_m, flight.claimed_m - flight.sprayed_m)
            flight.sprayed_m, left_m = flight.sprayed_m + done_m, left_m - done_m
            flight.confirmed_m += done_m
            table.claim(flight, 0.0, f"{drone} left ground unsprayed")
            table.move(flight, Event.END)
        return f"{share * doubt_m:.0f} m of {doubt_m:.0f} m of passes now count as sprayed."

    def install(self, proposal: Proposal, fleet: Availability) -> None:
        self.handover.install(proposal)
        self.areas.measure()
        self.departures.postpone(fleet)
        self.table.tell(self._roster.members)

    def _redose(self, names: set[str]) -> None:
        """Bar the sorties planned so far from these fields, and have their passes laid anew."""
        if names:
            self.rerouter.take_job(names)
            self._outdate(names)

    def _outdate(self, names: set[str]) -> None:
        self.record.outdated_fields.update(dict.fromkeys(names, self.record.last_number))

    def _fields_where_dry_moved(self, was_dry: BaseGeometry) -> set[str]:
        """Return the fields whose passes may reach ground that has become, or ceased to be, dry."""
        dry, record = self.rerouter.airways.dryness.ground, self.record
        if dry == was_dry:
            return set()
        moved, reach_m = dry ^ was_dry, record.settings.drone.swath_m
        return {field.name for field in record.job.fields if moved.dwithin(field.shape, reach_m)}

    def _review(self, reason: str) -> None:
        """Check every sortie against the changed ground, and call for a replan of the rest."""
        if not self.record.complete:
            self.table.owe(reason)
        self.areas.measure()
        record, airways = self.record, self.rerouter.airways
        coming = range(record.stop + 1, len(record.stops))
        lost = {index for index in coming if self.itinerary.flaw(record.stops[index], airways)}
        for flight in list(self.table.planned()):
            if flight.stage is Stage.PLANNED and (
                flight.sortie.stop in lost or self.rerouter.objection(flight)
            ):
                self._withdraw(flight)
        self.tracker.recheck_all()

    def _withdraw(self, flight: Flight) -> None:
        """Drop a planned flight.

        If its load is being filled, the drone's later flights go too, since they have other loads.
        """
        table = self.table
        if flight.drone in table.loads and flight is table.queues[flight.drone][0]:
            table.withdraw(flight.drone, "")
        else:
            table.drop(flight)

    def _withdraw_all(self, reason: str) -> None:
        table = self.table
        for flight in list(table.planned()):
            table.drop(flight)
        for flight in table.under_way():
            if flight.stage is Stage.CLEARED:
                table.revoke(flight)
        if not self.record.complete:
            table.owe(reason)
