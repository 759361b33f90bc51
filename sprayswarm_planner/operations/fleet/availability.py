"""Gathers the facts of each drone for `readiness`, and describes to a search those that can fly."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from sprayswarm_planner.model.job import Drone, Point
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.fleet.pace import battery_share_at
from sprayswarm_planner.operations.fleet.pads import choose_pads, misplaced
from sprayswarm_planner.operations.fleet.readiness import Facts, Readiness, readiness
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.supplies import (
    charge_of,
    is_empty,
    lack_for,
    load_slack_kg,
)
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.operations.record import ASTRAY_M, NO_HANDICAP, Flight
from sprayswarm_planner.operations.rerouting.airways import Airways

_FRESH_S = 1.5
"""A drone is cleared only if its last status is no older than this plus the reaction time."""
STILL_S = 3.0
"""A drone counts as standing still once it has not moved for this long."""


@dataclass
class Availability:
    """The state of each drone at one moment."""

    free: dict[str, Drone] = field(default_factory=dict)
    """The drones that get sorties."""
    states: dict[str, Readiness] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    """For each drone that gets no sorties or cannot leave yet, the reason."""
    charges: dict[str, float] = field(default_factory=dict)
    """For each drone that has rested, the share of the usable battery that it reports."""

    @property
    def unavailable(self) -> dict[str, str]:
        return {name: why for name, why in self.reasons.items() if name not in self.free}

    def that_are(self, *states: Readiness) -> list[str]:
        return [name for name, state in self.states.items() if state in states]


@dataclass
class FleetAssessment:
    """Works out the fleet's `Availability`.

    Times are those of the table's mission. Without a table, they count from now.
    """

    roster: Roster
    clock: SharedClock
    airways: Airways
    known_pads: Mapping[str, Point]
    table: FlightTable | None = None

    def fleet(self) -> Availability:
        fleet = self._fleet(spare_leaking=True)
        # A leaking drone overdoses or spills, so it flies only if no other can.
        fleet = fleet if fleet.free else self._fleet(spare_leaking=False)
        for name in self._without_a_battery(fleet):
            del fleet.free[name]
            fleet.states[name] = Readiness.LEFT_OUT
            fleet.reasons[name] = "has no battery: there are fewer than drones"
        return fleet

    def _without_a_battery(self, fleet: Availability) -> list[str]:
        """Return the drones for which a mission has no battery, which are those that joined last.

        Before a mission there are none, since the planner itself reports a lack of batteries.
        """
        table = self.table
        if not (table and table.record.batteries):
            return []
        count = len(table.record.batteries) - len(table.ledger.lost(fleet.free))
        return sorted(fleet.free, key=lambda name: name not in table.record.fleet)[count:]

    def _fleet(self, *, spare_leaking: bool) -> Availability:
        table, members, fleet = self.table, self.roster.members, Availability()
        flights = {flight.drone: flight for flight in table.under_way()} if table else {}
        # The drones in the air come first, as they keep their pads.
        places = {name: flights[name].pad for name in sorted(flights) if name in members}
        known = {**self.known_pads, **places}
        for name, member in sorted(members.items()):
            if member.knew_place and not (member.silent or member.state.airborne):
                # One that has lost its position is held, and is taken to stand on its pad.
                place = member.place if member.knows_place else known.get(name, member.place)
                places.setdefault(name, place)
        pads = choose_pads(places, known, self.airways)
        taken: dict[str, Point] = {}
        batteries = self.airways.settings.batteries.count
        for name in [*pads, *sorted(members.keys() - pads.keys())]:
            member, flight = members[name], flights.get(name)
            handicap = table.handicap(name) if table else NO_HANDICAP
            rest_s = self._rest_s(member, flight)
            # A shared battery is the ledger's concern, and says nothing of the drone that has it.
            if member.state is State.IDLE and rest_s <= 0 and not batteries:
                fleet.charges[name] = charge_of(member, self.airways.settings)
            charge = fleet.charges.get(name, handicap.charge)
            fault = "has not reported its position"
            if name in pads:
                fault = self._in_the_field(member, flight)
                fault = fault or misplaced(places[name], pads[name], taken, self.airways)
            leaks = spare_leaking and handicap.tank < 1
            state, why = readiness(self._facts(member, flight, fault, charge, rest_s, leaks=leaks))
            fleet.states[name] = state
            if why:
                fleet.reasons[name] = why
            if state.gets_sorties:
                taken[name] = pads[name]
                share = handicap.battery * handicap.tank * handicap.charge
                share *= battery_share_at(handicap.pace)
                ready_s, first = max(self._now_s + rest_s, 0.0), min(charge / handicap.charge, 1.0)
                is_served = rest_s <= 0 and member.state is not State.REFILLING
                needs_refill = self._has_flown_here(name, flight) and not is_served
                fleet.free[name] = Drone(
                    name, pads[name], ready_s, share, first, needs_refill=needs_refill
                )
        return fleet

    @property
    def _now_s(self) -> float:
        return self.table.record.time_s if self.table else 0.0

    def _facts(
        self,
        member: Member,
        flight: Flight | None,
        misplaced: str,
        charge: float,
        rest_s: float,
        *,
        leaks: bool,
    ) -> Facts:
        table, clock, name = self.table, self.clock, member.status.drone
        fresh = clock.steady_s - member.heard_s <= _FRESH_S + clock.reaction_s
        passed_over = table is not None and name in table.passed_over
        start_s, lack = None, ""
        if table and (due := table.next_here(name)) and not flight:
            sortie = due.sortie
            if (start_s := sortie.start_s - self._now_s) <= clock.clearance_s:
                lack = lack_for(sortie, member, table.handicap(name), self.airways)
        elif passed_over and is_empty(member, self.airways.settings):
            lack = "has an empty tank"
        is_done = self._is_done_here(name)
        is_picked_up = is_done and self._has_left_its_pad(member)
        return Facts(
            member=member,
            has_twin=self.roster.has_twin(member),
            on_sortie=flight is not None,
            misplaced=misplaced or "was picked up" * is_picked_up,
            charge=charge,
            misses=table.misses[name] if table else 0,
            leaks=leaks,
            rest_s=rest_s,
            start_s=start_s,
            clearance_s=clock.clearance_s,
            listens=not table or (fresh and member.status.mission_id == table.record.mission_id),
            is_still=clock.steady_s - member.moved_s >= STILL_S,
            lack=lack,
            passed_over=passed_over,
            may_be_packed=is_picked_up or (is_done and bool(table and name in table.record.fleet)),
        )

    def _is_done_here(self, name: str) -> bool:
        """Whether it has nothing more to fly before the truck moves on."""
        table = self.table
        if table is None or table.record.next_stop is None:
            return False
        return not (table.next_here(name) or any(f.drone == name for f in table.unsettled))

    def _has_left_its_pad(self, member: Member) -> bool:
        """Return whether a drone has left its pad since it landed there.

        It may then be on the truck, from which no replan must fly it.
        """
        name = member.status.drone
        last = self.table.last.get(name) if self.table else None
        if last is None or last.ends_astray or not self._has_flown_here(name, None):
            return False
        return math.dist(member.place, self.known_pads.get(name, last.pad)) > ASTRAY_M

    def _has_flown_here(self, name: str, flight: Flight | None) -> bool:
        trip = flight or (self.table.last.get(name) if self.table else None)
        return bool(self.table and trip and trip.sortie.stop == self.table.record.stop)

    def _served_s(self, member: Member) -> float:
        """Return how long ago a drone's refill began, if it has to wait its turn for one.

        The result is 0 if the refill is still to come, and infinite if the drone need not wait.
        """
        table, name = self.table, member.status.drone
        if not (table and table.record.is_rationed and self._has_flown_here(name, None)):
            return math.inf
        if name in table.passed_over:
            return math.inf  # It has had its turn.
        due, settings = table.next_here(name), self.airways.settings
        load_kg = due.sortie.payload_kg if due else table.loads.get(name, math.inf)
        is_filled = (member.load_kg or 0.0) + load_slack_kg(member, settings) >= load_kg
        if is_filled and (member.state is State.IDLE or not due):
            return math.inf
        if due is None:
            return 0.0
        service_s = due.sortie.service_s
        return math.inf if service_s is None else max(self._now_s - service_s, 0.0)

    def _rest_s(self, member: Member, flight: Flight | None) -> float:
        """Return the time until a drone's turnaround is over, which is negative afterwards."""
        status = member.status
        last = self.table.last.get(status.drone) if self.table else None
        if flight:
            down_s = self._now_s - flight.latest_end_s
        elif (
            last and last.ended_s and (last.boot_id, last.number) == (status.boot_id, status.sortie)
        ):
            down_s = self._now_s - last.ended_s
        elif member.state is State.REFILLING:
            down_s = self.clock.steady_s - member.state_since_s
        else:
            down_s = math.inf
        return self.airways.settings.fleet.turnaround_s - min(down_s, self._served_s(member))

    def _in_the_field(self, member: Member, flight: Flight | None) -> str:
        if trip := flight or (self.table.last.get(member.status.drone) if self.table else None):
            end = trip.sortie.waypoints[-1][:2]
            still_there = flight or math.dist(member.place, end) <= ASTRAY_M
            if trip.ends_astray and still_there:
                return "is down in the field; carry it to its pad"
        return ""
