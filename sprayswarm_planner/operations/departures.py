"""Clears planned sorties for take-off, or puts them off."""

from __future__ import annotations

import math

from sprayswarm_planner.flight.separation import meets
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.rescheduler import Rescheduler
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.fleet.pads import ON_PAD_M
from sprayswarm_planner.operations.fleet.readiness import PATIENCE_S, Readiness
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.supplies import charge_of, is_empty, lack_for
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.record import Flight
from sprayswarm_planner.operations.rerouting.rerouter import Rerouter

_EARLY_S = 0.05
"""A sortie may start this much before its drone or its crew is ready, which allows for rounding."""
_FULL = 0.97
"""A battery with at least this share of its usable charge counts as full."""


class Departures:
    def __init__(
        self, table: FlightTable, rerouter: Rerouter, roster: Roster, clock: SharedClock
    ) -> None:
        self._table, self._record, self._rerouter = table, table.record, rerouter
        self._roster, self._clock = roster, clock
        self._booked_for: object = None
        self._first_due_s: dict[str, tuple[Flight | None, float]] = {}
        """For each held drone, its last flight, and when its next sortie was first due."""

    def clear_due(self, fleet: Availability) -> None:
        """Clear each sortie that is about to begin, if it is safe now; else put it off."""
        table, now_s = self._table, self._record.time_s
        table.passed_over -= fleet.free.keys()
        for name in fleet.that_are(Readiness.HELD):
            table.held_up.add(name)
            if now_s > self._held_since_s(name) + PATIENCE_S:
                self._first_due_s.pop(name, None)
                self._stop_waiting(name, fleet)
        self._follow_delays(fleet)
        for name in fleet.that_are(Readiness.READY):
            flight, drone = table.next_here(name), fleet.free[name]
            member = self._roster.members[name]
            if not flight or flight.sortie.start_s > now_s + self._clock.clearance_s:
                continue
            if math.dist(flight.pad, drone.pad) > ON_PAD_M:
                table.pads[name] = drone.pad
                table.withdraw(name, f"{name} was moved")
            elif math.dist(flight.sortie.waypoints[0][:2], member.place) > ON_PAD_M:
                airways = self._rerouter.airways
                path = airways.leaving_from(member.place, flight.sortie.trajectory, flight.pace)
                table.order(flight, flight.sortie.rerouted(path))
            elif objection := self._rerouter.objection(flight):
                table.withdraw(name, objection)
            elif not self._on_time(flight, drone) or self._waits_its_turn(flight, fleet):
                self.postpone(fleet)
            elif not table.ledger.covers(flight):
                table.withdraw(name, f"battery {flight.sortie.battery} holds less than was planned")
            else:
                self._clear(flight, member)

    def postpone(self, fleet: Availability) -> None:
        """Delay the planned sorties, and their refills and charges, as far as they must be."""
        Rescheduler(self._table, fleet, self._record.time_s + self._clock.notice_s).install()

    def _held_since_s(self, name: str) -> float:
        """Return the mission time from which a drone has been held.

        If drones share a crew or batteries, others wait for this one. The time then stays as it
        first was, even if a replan or the crew's queue puts the sortie off.
        """
        last, due_s = self._table.last.get(name), self._table.queues[name][0].sortie.start_s
        known = self._first_due_s.get(name)
        if not (self._record.is_rationed and known and known[0] is last):
            known = self._first_due_s[name] = (last, due_s)
        return known[1]

    def _follow_delays(self, fleet: Availability) -> None:
        """Pass delays on to the refills and charges at once, since those come before take-offs."""
        if self._record.is_rationed:
            landings_s = [flight.latest_end_s for flight in self._table.under_way()]
            now = (landings_s, fleet.that_are(Readiness.HELD))
            if now != self._booked_for and self._on_the_ground(fleet).changes_anything:
                self.postpone(fleet)
            self._booked_for = now

    def _waits_its_turn(self, flight: Flight, fleet: Availability) -> bool:
        """Return whether a sortie must still wait for the crew or for a battery."""
        latest_s = flight.sortie.start_s + _EARLY_S
        return self._record.is_rationed and self._on_the_ground(fleet).start_s(flight) > latest_s

    def _on_the_ground(self, fleet: Availability) -> Rescheduler:
        """Work out new times from the crew and the batteries alone, without separation."""
        soonest_s = self._record.time_s + self._clock.reaction_s
        return Rescheduler(self._table, fleet, soonest_s, in_the_air=False)

    def _clear(self, flight: Flight, member: Member) -> None:
        if flight.drone in self._table.last and flight.sortie.battery is None:
            # The crew's next battery is taken to be like this one.
            charge = charge_of(member, self._record.settings)
            self._table.set_handicap(flight.drone, charge=max(charge, 0.1) if charge < _FULL else 1)
        self._table.clear(flight, member.status.boot_id)

    def _stop_waiting(self, name: str, fleet: Availability) -> None:
        """Plan for what a held drone has or, if it cannot fly at all, let an idle one take over."""
        table, member, airways = self._table, self._roster.members[name], self._rerouter.airways
        flight, why = table.queues[name][0], fleet.reasons[name]
        lacks = why == lack_for(flight.sortie, member, table.handicap(name), airways)
        if lacks and not is_empty(member, airways.settings):
            table.ledger.correct(flight, member.battery.value)
            table.withdraw(name, f"{name} {why}")
            if member.load_kg is None:
                table.loads.pop(name, None)
            else:
                table.loads[name] = member.load_kg
        elif self._keeps_others_waiting(fleet):
            table.withdraw(name, f"{name} {why}")
            table.passed_over.add(name)

    def _keeps_others_waiting(self, fleet: Availability) -> bool:
        """Return whether other drones are idle, or may need the held drone's battery."""
        if self._record.is_rationed:
            return len(fleet.free) > 1
        return any(not self._table.next_here(other) for other in fleet.that_are(Readiness.READY))

    def _on_time(self, flight: Flight, drone: Drone) -> bool:
        """Return whether a sortie can start as planned: its drone is ready, and its way clear."""
        soonest_s = max(self._record.time_s + self._clock.reaction_s, drone.ready_s - _EARLY_S)
        others = self._rerouter.others(drone.name)
        return flight.sortie.start_s >= soonest_s and not meets(
            flight.sortie.trajectory, others, self._record.settings
        )
