"""Enters what the drones report, and what their silence implies, in the record."""

from __future__ import annotations

import math

from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed
from sprayswarm_planner.operations.diagnostics import Notices
from sprayswarm_planner.operations.fleet.handicaps import Handicaps
from sprayswarm_planner.operations.fleet.roster import Roster, figures_of
from sprayswarm_planner.operations.fleet.telemetry import Telemetry
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import SAME_M
from sprayswarm_planner.operations.protocol import TAKE_OFF_WINDOW_S, State, Status
from sprayswarm_planner.operations.record import TRACE_M, Flight
from sprayswarm_planner.operations.stages import Event, Stage

_DOWN_M = 0.3
"""A failed drone that is lower than this has landed."""
_SLACK_S = 1.0
"""The allowance for error when a reported time is compared with a planned one."""
_SLACK_M = 2.0
"""The allowance for error when a reported distance is compared with an expected one."""
MOST_LOST = 100_000
"""The most revisions or sorties that a damaged journal is believed to have lost."""


class Tracker:
    def __init__(self, table: FlightTable, handicaps: Handicaps, notices: Notices) -> None:
        self.telemetry: dict[int, Telemetry] = {}
        """The telemetry of each flight that can still be given orders, by the flight's number."""
        self.clearances_unchecked = True
        """Whether the clearances given must be checked anew."""
        self._table, self._record, self._notices = table, table.record, notices
        self._handicaps = handicaps

    def hear(self, status: Status, at_s: float) -> None:
        """Take in a report made at a mission time."""
        table, ours = self._table, status.mission_id == self._record.mission_id
        if ours and (text := self._implausible(status)):
            text = f"{status.drone} reports {text}."
            self._notices.post("invalid_status", status.drone, text, **figures_of(status))
            return
        if ours and status.revision > self._record.revision:
            # It was sent a revision that never reached the journal.
            self._record.revision = status.revision
            table.tell_all()
        if status.drone in self._record.handicaps:
            last = table.last.get(status.drone)
            if last and last.boot_id != status.boot_id:
                table.forget_handicap(status.drone)
        number = status.sortie if ours else 0
        flight = self._record.flights.get(number)
        if flight is not None and flight.drone == status.drone:
            self._advance(flight, status, at_s)
        elif number:
            text = f"{status.drone} reports sortie {number}, which is not one of its own."
            self._notices.post("unknown_sortie", status.drone, text, sortie=number)
        elif State(status.state).airborne:
            self._presume(status, at_s)
        for other in [f for f in table.unsettled if f.drone == status.drone and f is not flight]:
            self._infer(other, status, at_s, number)

    def expire(self, roster: Roster) -> None:
        """End the flights that must be over, though no report has said so."""
        margin_s = self._record.settings.safety.time_margin_s + _SLACK_S
        for flight in self._table.under_way():
            member = roster.members.get(flight.drone)
            aloft = member is not None and not member.silent and member.state.airborne
            end_s = flight.latest_end_s
            if not aloft and self._record.time_s > end_s + margin_s:
                self._end(flight, end_s)

    def recheck_all(self, but: Telemetry | None = None) -> None:
        """Have every flight's way ahead checked anew."""
        self.clearances_unchecked = True
        for telemetry in self.telemetry.values():
            telemetry.unchecked |= telemetry is not but

    def _implausible(self, status: Status) -> str:
        """Return what is impossible about a status's counters, or an empty string.

        Counters only ever rise, so one wild value would outweigh every later status.
        """
        record = self._record
        if max(status.revision - record.revision, status.sortie - record.last_number) > MOST_LOST:
            return "a revision or a sortie that was never sent"
        flight = record.flights.get(status.sortie)
        if flight is None or flight.drone != status.drone:
            return ""
        longest_m = max(flight.profile.flown_m[-1], flight.ground.flown_m[-1])
        if (
            status.flown_m > 2 * longest_m
            or status.sprayed_m > 1.1 * flight.ground.spray_m + _SLACK_M
        ):
            return "more metres than its sortie has. Count them from 0 on each sortie"
        return ""

    def _advance(self, flight: Flight, status: Status, at_s: float) -> None:
        """Update a flight from a status that names it."""
        table, state = self._table, State(status.state)
        if flight.stage is Stage.PLANNED:
            text = f"{flight.drone} left on sortie {flight.number} without a clearance."
            self._notices.post("uncleared_take_off", flight.drone, text, sortie=flight.number)
            table.clear(flight, status.boot_id)
            self.recheck_all()
        if math.isnan(status.flown_m + status.sprayed_m):
            self._advance_unmeasured(flight, state, at_s)
            return
        if status.flown_m < flight.flown_m - _SLACK_M:
            text = f"A status of {flight.drone} came out of order: it is behind an earlier one."
            figures = {**figures_of(status), "earlier_flown_m": flight.flown_m}
            self._notices.post("out_of_order_status", flight.drone, text, **figures)
            return
        if state.airborne and self._is_landed(flight):
            # It has left on the next sortie, and its counters have yet to follow.
            self._presume(status, at_s)
            return
        sprayed_m = min(status.sprayed_m, flight.ground.spray_m)
        settled = flight.stage is Stage.ENDED and not flight.in_doubt and not state.airborne
        if settled and abs(sprayed_m - flight.sprayed_m) < SAME_M:
            return
        # Only the operator's guess at an ended flight gives way to a lower figure.
        guessed = flight.stage is Stage.ENDED
        flight.sprayed_m = sprayed_m if guessed else max(flight.sprayed_m, sprayed_m)
        flight.confirmed_m = 0.0
        flight.flown_m = max(flight.flown_m, status.flown_m, SAME_M)
        flight.boot_id = status.boot_id
        table.last[flight.drone], table.misses[flight.drone] = flight, 0
        if state.airborne:
            self._fly(flight, status, at_s)
        elif state is State.FAULT:
            self._fail(flight, status, at_s)
        else:
            table.claim(flight, 0.0, f"{flight.drone} landed with passes unsprayed")
            telemetry = self.telemetry.get(flight.number)
            late_s = telemetry.late_s if telemetry and telemetry.late_s > 0.01 else 0.0
            if telemetry:
                self._handicaps.land(flight, telemetry)
            self._end(flight, min(at_s, flight.sortie.end_s + late_s))

    def _advance_unmeasured(self, flight: Flight, state: State, at_s: float) -> None:
        """Update a flight from a status without counters, which shows only if it goes on."""
        if not flight.under_way:
            return
        flight.flown_m = max(flight.flown_m, SAME_M)
        self._table.last[flight.drone] = flight
        if not state.airborne:
            self._end(flight, at_s)
        elif flight.stage is not Stage.FLYING:
            self._table.move(flight, Event.FLY)

    def _is_landed(self, flight: Flight) -> bool:
        ended = flight.stage is Stage.ENDED and not flight.in_doubt
        return ended and flight.flown_m >= flight.profile.flown_m[-1] - SAME_M

    def _fly(self, flight: Flight, status: Status, at_s: float) -> None:
        table = self._table
        if flight.stage is Stage.REVOKED:
            table.order(flight, flight.sortie)
        if status.revision >= flight.revision:
            flight.held = flight.sortie
            table.claim(flight, flight.profile.spray_m, f"{flight.drone} was called home early")
        elif flight.stage is not Stage.FLYING:
            table.claim(flight, flight.ground.spray_m, "")
        if flight.stage is not Stage.FLYING:
            table.move(flight, Event.FLY)
        if flight.number not in self.telemetry:
            settings = self._record.settings_of(flight)
            charge = table.ledger.take_off_charge(flight)
            self.telemetry[flight.number] = Telemetry(flight, settings, status, at_s, charge)
        self.telemetry[flight.number].add(flight, status, at_s)

    def _fail(self, flight: Flight, status: Status, at_s: float) -> None:
        self._table.claim(flight, 0.0, f"{flight.drone} reports a fault")
        self.telemetry.pop(flight.number, None)
        astray_m = math.dist(flight.sortie.waypoints[-1][:2], status.position[:2])
        if flight.stage is not Stage.ENDED and astray_m > _SLACK_M:
            self._foresee_descent(flight, status, at_s)
        if status.position[2] < _DOWN_M:
            self._end(flight, at_s)

    def _foresee_descent(self, flight: Flight, status: Status, at_s: float) -> None:
        """Replace the rest of a failed drone's path with its descent, so that others keep clear."""
        x_m, y_m, height_m = status.position
        due_s = min(flight.profile.due_s(status.flown_m, at_s), at_s)
        head, _ = flight.sortie.trajectory.split(due_s)
        # Its height may count from the ground or from its waypoints' floor. The higher covers both.
        (ground_m,) = self._record.job.terrain.altitudes_at([x_m, y_m]).tolist()
        ground_m = head[-1].floor_m if math.isnan(ground_m) else ground_m
        floor_m = max(head[-1].floor_m, ground_m)
        top = Waypoint(x_m, y_m, max(height_m, 0.0), 0.0, kind=Kind.LANDING, floor_m=floor_m)
        motion = Motion(self._record.settings_of(flight))
        down = timed(Trajectory.of([top, top._replace(height_m=0.0, floor_m=ground_m)]), motion)
        drift = Trajectory.of([head[-1], top._replace(time_s=max(at_s, head.end_s))])
        self._table.order(flight, flight.sortie.rerouted(head.then(drift).then(down)))
        flight.held = flight.sortie
        self.recheck_all()

    def _presume(self, status: Status, at_s: float) -> None:
        """Assume that a drone in the air which names no sortie is flying the one that is due."""
        table, due = self._table, self._table.next_here(status.drone)
        if not any(flight.drone == status.drone for flight in table.under_way()):
            if not due or due.sortie.start_s > at_s + _SLACK_S:
                return
            table.clear(due, status.boot_id)
        for flight in table.under_way():
            if flight.drone == status.drone and flight.stage is not Stage.FLYING:
                table.move(flight, Event.FLY)

    def _infer(self, flight: Flight, status: Status, at_s: float, number: int) -> None:
        """Update a flight from a status of its drone that names another sortie, or none."""
        table, drone = self._table, flight.drone
        if flight.boot_id and flight.under_way and _is_due(flight, at_s):
            # A clearance names no boot, so a drone that has restarted may yet leave on it.
            flight.boot_id = status.boot_id
        if flight.boot_id and flight.boot_id != status.boot_id:
            if flight.under_way and State(status.state).airborne:
                # Only its computer restarted, so the autopilot may be flying the sortie out.
                self.telemetry.pop(flight.number, None)
                return
            margin_s = self._record.settings.safety.time_margin_s
            most_m = max(c.sprayed_by(at_s + margin_s) for c in (flight.profile, flight.ground))
            table.claim(flight, min(flight.claimed_m, most_m), f"{drone} restarted")
            if flight.under_way:
                self._end(flight, at_s)
        elif number > flight.number:
            if flight.under_way:
                self._end(flight, min(at_s, flight.sortie.end_s))
        elif status.mission_id == self._record.mission_id and self._stayed(flight, status, at_s):
            if flight.stage is Stage.CLEARED and not self._record.aborted:
                table.misses[drone] += status.state != State.REFILLING
                table.requeue(flight)
            else:
                table.drop(flight, f"{drone} did not fly sortie {flight.number}")

    def _stayed(self, flight: Flight, status: Status, at_s: float) -> bool:
        """Whether the drone has not left on this flight, and no longer can."""
        if flight.flown_m or flight.stage is Stage.FLYING or State(status.state).airborne:
            return False
        if flight.stage is Stage.ENDED:
            # A drone that lost its memory, or never names a sortie, may have flown this one.
            return bool(status.sortie or flight.boot_id)
        if flight.stage is Stage.REVOKED and status.revision >= flight.revision:
            return True
        return not _is_due(flight, at_s)

    def _end(self, flight: Flight, ended_s: float) -> None:
        telemetry = self.telemetry.pop(flight.number, None)
        if flight.claimed_m - flight.sprayed_m <= TRACE_M:
            flight.claimed_m = flight.sprayed_m
        if flight.stage is not Stage.ENDED:
            was_booked, flight.ended_s = bool(flight.ended_s), ended_s
            if not was_booked:
                left = telemetry.battery.left + telemetry.battery.doubt if telemetry else math.nan
                self._table.ledger.land(flight, left)
        self._table.move(flight, Event.END)


def _is_due(flight: Flight, at_s: float) -> bool:
    """Whether its take-off may be still to come."""
    return not flight.flown_m and at_s <= flight.sortie.start_s + TAKE_OFF_WINDOW_S + _SLACK_S
