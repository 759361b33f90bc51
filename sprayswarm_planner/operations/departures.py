"""The one gate through which a sortie gets into the air."""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence

from sprayswarm_planner.flight.separation import first_clear_delay, matters_at, meets
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.fleet.pads import ON_PAD_M
from sprayswarm_planner.operations.fleet.readiness import PATIENCE_S, Readiness
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.supplies import charge_of, is_empty, lack_for
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import delayed
from sprayswarm_planner.operations.record import Flight
from sprayswarm_planner.operations.rerouting.rerouter import Rerouter

_EARLY_S = 0.05
_PROMPT_S = 0.02
"""A sortie that is early by no more than this is left as it is."""
_FULL = 0.97


class Departures:
    def __init__(
        self, table: FlightTable, rerouter: Rerouter, roster: Roster, clock: SharedClock
    ) -> None:
        self._table, self._record, self._rerouter = table, table.record, rerouter
        self._roster, self._clock = roster, clock

    def clear_due(self, fleet: Availability) -> None:
        """Clear each sortie that is about to begin, if it is safe now; else put it off."""
        table, now_s = self._table, self._record.time_s
        table.passed_over -= fleet.free.keys()
        for name in fleet.that_are(Readiness.HELD):
            table.held_up.add(name)
            if now_s > table.queues[name][0].sortie.start_s + PATIENCE_S:
                self._stop_waiting(name, fleet)
        for name in fleet.that_are(Readiness.READY):
            queue, member, drone = table.queues[name], self._roster.members[name], fleet.free[name]
            if not queue or queue[0].sortie.start_s > now_s + self._clock.clearance_s:
                continue
            flight = queue[0]
            if math.dist(flight.pad, drone.pad) > ON_PAD_M:
                table.withdraw(name, f"{name} was moved")
            elif math.dist(flight.sortie.waypoints[0][:2], member.place) > ON_PAD_M:
                airways = self._rerouter.airways
                path = airways.leaving_from(member.place, flight.sortie.trajectory, flight.pace)
                table.order(flight, flight.sortie.rerouted(path))
            elif objection := self._rerouter.objection(flight):
                table.withdraw(name, objection)
            elif self._on_time(flight, drone):
                self._clear(flight, member)
            else:
                self.postpone(fleet)

    def postpone(self, fleet: Availability) -> None:
        """Delay the planned sorties as far as they must be. A held drone's wait until it is not."""
        table, record = self._table, self._record
        soonest_s = record.time_s + self._clock.notice_s
        names = fleet.that_are(Readiness.FLYING, Readiness.RESTING, Readiness.READY)
        ready_s = {name: max(fleet.free[name].ready_s, soonest_s) for name in names}
        queues = {name: table.queues[name] for name in names}
        for flight, sortie in _rescheduled(queues, table.reserved(), ready_s, record.settings):
            table.order(flight, sortie)

    def _clear(self, flight: Flight, member: Member) -> None:
        if flight.drone in self._table.last:
            # The crew's next battery is taken to be like this one.
            charge = charge_of(member, self._record.settings)
            self._table.set_handicap(flight.drone, charge=max(charge, 0.1) if charge < _FULL else 1)
        self._table.clear(flight, member.status.boot_id)

    def _stop_waiting(self, name: str, fleet: Availability) -> None:
        """Plan for what a held drone has or, if it cannot fly at all, let an idle one take over."""
        table, member, airways = self._table, self._roster.members[name], self._rerouter.airways
        why = fleet.reasons[name]
        lacks = why == lack_for(table.queues[name][0].sortie, member, table.handicap(name), airways)
        if lacks and not is_empty(member, airways.settings):
            table.withdraw(name, f"{name} {why}")
            if member.load_kg is None:
                table.loads.pop(name, None)
            else:
                table.loads[name] = member.load_kg
        elif any(not table.queues[other] for other in fleet.that_are(Readiness.READY)):
            table.withdraw(name, f"{name} {why}")
            table.passed_over.add(name)

    def _on_time(self, flight: Flight, drone: Drone) -> bool:
        soonest_s = max(self._record.time_s + self._clock.reaction_s, drone.ready_s - _EARLY_S)
        others = self._rerouter.others(drone.name)
        return flight.sortie.start_s >= soonest_s and not meets(
            flight.sortie.trajectory, others, self._record.settings
        )


def _rescheduled(
    queues: Mapping[str, Sequence[Flight]],
    reserved: Sequence[Sortie],
    ready_s: Mapping[str, float],
    settings: Settings,
) -> list[tuple[Flight, Sortie]]:
    """The flights that must be delayed, each as little as it can be. None is advanced.

    Whichever can leave first has the right of way, so a late drone does not hold up the others.
    """
    placed, changes = list(reserved), []
    turns = [(max(q[0].sortie.start_s, ready_s[name]), name, 0) for name, q in queues.items() if q]
    heapq.heapify(turns)
    while turns:
        soonest_s, name, index = heapq.heappop(turns)
        flight = queues[name][index]
        sortie, wait_s = flight.sortie, soonest_s - flight.sortie.start_s
        placed = [other for other in placed if matters_at(other.trajectory, soonest_s, settings)]
        others = [other.trajectory for other in placed if other.drone != name]
        if delay_s := first_clear_delay(
            sortie.trajectory, others, settings, wait_s * (wait_s > _PROMPT_S)
        ):
            changes.append((flight, sortie := delayed(sortie, delay_s)))
        placed.append(sortie)
        if index + 1 < len(queues[name]):
            rested_s = sortie.end_s + settings.fleet.turnaround_s
            next_s = max(queues[name][index + 1].sortie.start_s, rested_s)
            heapq.heappush(turns, (next_s, name, index + 1))
    return changes
