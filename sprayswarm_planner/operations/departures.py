"""The one gate through which a sortie gets into the air."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sprayswarm_planner.flight.separation import first_clear_delay, matters_at, meets
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.fleet.availability import ON_PAD_M, Availability
from sprayswarm_planner.operations.fleet.roster import Member, Roster
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import delayed
from sprayswarm_planner.operations.record import Flight
from sprayswarm_planner.operations.rerouting.rerouter import Rerouter

_FRESH_S = 1.5
_BATTERY_SLACK = 1.015
_EARLY_S = 0.05
_PROMPT_S = 0.02
"""A sortie that is early by no more than this is left as it is."""


class Departures:
    def __init__(
        self, table: FlightTable, rerouter: Rerouter, roster: Roster, clock: SharedClock
    ) -> None:
        self._table, self._record, self._rerouter = table, table.record, rerouter
        self._roster, self._clock = roster, clock

    def clear_due(self, fleet: Availability) -> None:
        """Clear each sortie that is about to begin, if it is safe now; else put it off."""
        table, now_s = self._table, self._record.time_s
        busy = {flight.drone for flight in table.under_way()}
        for name, drone in fleet.free.items():
            queue, member = table.queues[name], self._roster.members[name]
            if not queue or name in busy or not self._listens(member):
                continue
            flight = queue[0]
            if flight.sortie.start_s > now_s + self._clock.clearance_s:
                continue
            if objection := self._objection(flight, drone):
                table.drop(flight, objection)
            elif self._on_time(flight, drone):
                table.clear(flight, member.status.boot_id)
            else:
                self.postpone(fleet)

    def postpone(self, fleet: Availability) -> None:
        """Delay the planned sorties as far as they must be."""
        table, record = self._table, self._record
        flights = [flight for flight in table.planned() if flight.drone in fleet.free]
        soonest_s = record.time_s + self._clock.notice_s
        ready_s = {name: max(drone.ready_s, soonest_s) for name, drone in fleet.free.items()}
        before = [flight.sortie for flight in flights]
        after = _rescheduled(before, table.reserved(), ready_s, record.settings)
        for flight, sortie in zip(flights, after, strict=True):
            if sortie is not flight.sortie:
                table.order(flight, sortie)

    def _listens(self, member: Member) -> bool:
        time = self._clock
        fresh = time.steady_s - member.heard_s <= _FRESH_S + time.reaction_s
        return fresh and member.status.mission_id == self._record.mission_id

    def _objection(self, flight: Flight, drone: Drone) -> str:
        settings, sortie = self._record.settings, flight.sortie
        if math.dist(sortie.waypoints[0][:2], drone.pad) > ON_PAD_M:
            return f"{drone.name} was moved"
        # The share allows for a slow drone's longer flight and a leaking one's larger load.
        handicap = self._table.handicap(drone.name)
        share = drone.battery_share / (handicap.pace * handicap.tank)
        needed_mah = EnergyModel.of(settings).worst_mah(sortie.trajectory, sortie.payload_kg)
        if needed_mah > settings.usable_mah * share * _BATTERY_SLACK:
            return f"the battery of {drone.name} is too low for its next sortie"
        return self._rerouter.objection(flight)

    def _on_time(self, flight: Flight, drone: Drone) -> bool:
        soonest_s = max(self._record.time_s + self._clock.reaction_s, drone.ready_s - _EARLY_S)
        others = self._rerouter.others(drone.name)
        return flight.sortie.start_s >= soonest_s and not meets(
            flight.sortie.trajectory, others, self._record.settings
        )


def _rescheduled(
    sorties: Sequence[Sortie],
    reserved: Sequence[Sortie],
    ready_s: Mapping[str, float],
    settings: Settings,
) -> list[Sortie]:
    """The sorties, in the order given, each delayed as little as it can be. None is advanced."""
    ready_s, placed, result = dict(ready_s), list(reserved), list(sorties)
    for index in sorted(range(len(sorties)), key=lambda i: sorties[i].start_s):
        sortie = sorties[index]
        placed = [
            other for other in placed if matters_at(other.trajectory, sortie.start_s, settings)
        ]
        others = [other.trajectory for other in placed if other.drone != sortie.drone]
        wait_s = ready_s[sortie.drone] - sortie.start_s
        delay_s = first_clear_delay(
            sortie.trajectory, others, settings, wait_s * (wait_s > _PROMPT_S)
        )
        result[index] = delayed(sortie, delay_s) if delay_s else sortie
        placed.append(result[index])
        ready_s[sortie.drone] = result[index].end_s + settings.fleet.turnaround_s
    return result
