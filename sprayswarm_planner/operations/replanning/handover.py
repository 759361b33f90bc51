"""Describes a running mission to a search, and takes the search's plan into the mission."""

from __future__ import annotations

import math
from dataclasses import replace

from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.job import Drone, Pass
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.itinerary import Itinerary
from sprayswarm_planner.operations.fleet.pads import ON_PAD_M
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.fleet.supplies import fits_battery, load_slack_kg
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import delayed, shifted
from sprayswarm_planner.operations.record import Flight
from sprayswarm_planner.operations.replanning.remaining import outline_key
from sprayswarm_planner.operations.replanning.search import Proposal, Snapshot, out_of_reach
from sprayswarm_planner.operations.replanning.triggers import WORTH_REPLANNING_S, Triggers
from sprayswarm_planner.operations.rerouting.rerouter import Rerouter
from sprayswarm_planner.operations.retuning import SHAPING, differences

_LEAST_LOAD_KG = 0.05
"""The smallest load that can be fixed, since a load of 0 tells the search that it may choose."""


class Handover:
    def __init__(
        self,
        table: FlightTable,
        rerouter: Rerouter,
        itinerary: Itinerary,
        roster: Roster,
        clock: SharedClock,
    ) -> None:
        self.triggers = Triggers(table)
        self.covered: frozenset[str] = frozenset()
        """The fields whose layouts are known to have no gaps."""
        self._table, self._record, self._rerouter = table, table.record, rerouter
        self._itinerary, self._roster, self._clock = itinerary, roster, clock

    def snapshot(self, initial: Snapshot) -> Snapshot:
        """Return the initial snapshot with this mission's progress added to it.

        A load that the crew may be filling does not change. An automatic replan keeps such a sortie
        whole if it can. Otherwise the drone's first new sortie leaves with the same load.
        """
        table, record = self._table, self._record
        soonest_s = record.time_s + self._clock.notice_s
        drones, kept, reserved = [], [], table.reserved()
        for drone in initial.job.drones:
            drone = replace(drone, ready_s=max(drone.ready_s, soonest_s))
            if not initial.is_asked_for and (flight := self._to_keep(drone)):
                kept.append(flight)
                reserved.append(
                    delayed(flight.sortie, max(drone.ready_s - flight.sortie.start_s, 0))
                )
                rested_s = reserved[-1].end_s + record.settings.fleet.turnaround_s
                drones.append(replace(drone, ready_s=rested_s, charge_share=1.0, needs_refill=True))
            else:
                load_kg = min(self._fixed_load_kg(drone.name), initial.settings.drone.tank_kg)
                drones.append(replace(drone, load_kg=load_kg))
        tank_share = min(table.handicap(drone.name).tank for drone in drones)
        tank_kg, energy = initial.settings.drone.tank_kg, initial.settings.energy
        smaller = {
            "drone.tank_kg": max(tank_kg * tank_share, 0.1),
            "energy.loaded_kg": energy.loaded_kg or tank_kg,
        }
        claims = [(flight.ground, flight.claimed_m) for flight in table.begun()]
        # To a search, the stop at which the truck stands is the first.
        reserved = [replace(one, stop=0).rerouted(one.trajectory) for one in reserved]
        job = replace(initial.job, drones=tuple(drones), reserved=tuple(reserved))
        if record.batteries:
            names, count = {drone.name for drone in drones}, initial.settings.batteries.count
            job = replace(job, batteries=table.ledger.stock_for(names, count, soonest_s))
        return replace(
            self._with_layouts(initial),
            mission_id=record.mission_id,
            job=job,
            settings=initial.settings.updated(smaller) if tank_share < 1 else initial.settings,
            claims=[*claims, *((flight.ground, flight.ground.spray_m) for flight in kept)],
            sprayed_before=record.sprayed_before,
            kept=frozenset(flight.number for flight in kept),
            releases=table.releases,
            from_s=soonest_s,
            stays=initial.stays if initial.is_asked_for else record.staying,
            stops=None if initial.is_asked_for else self._itinerary.to_keep(self._rerouter.airways),
            waived=record.waived,
        )

    def snapshot_for_next_mission(self, initial: Snapshot) -> Snapshot:
        """Return the snapshot for a new mission, which does not spray again what this one has."""
        sprayed = (*self._record.sprayed_before, *self.sprayed())
        return replace(self._with_layouts(initial), sprayed_before=sprayed) if sprayed else initial

    def sprayed(self) -> list[Pass]:
        flights = self._table.begun()
        return [
            s.line for flight in flights for s in flight.ground.stretches(0.0, flight.sprayed_m)
        ]

    def install(self, proposal: Proposal) -> None:
        """Replace the planned sorties with those of a plan, except the ones that it kept."""
        table, record, plan = self._table, self._record, proposal.plan
        snapshot = proposal.snapshot
        if snapshot.is_asked_for:
            record.waived = tuple(out_of_reach(plan.unserved))
            record.staying = snapshot.stays
        self._replace(snapshot, plan.unserved)
        record.aborted = record.complete = False
        record.layouts = proposal.layouts
        unserved = {entry.field for entry in plan.unserved}
        self.covered = frozenset(field.name for field in plan.job.fields) - unserved
        oldest = min((flight.number for flight in table.unsettled), default=math.inf)
        if oldest > record.outdated_until:
            record.outdated_until = 0
        record.outdated_fields = {k: n for k, n in record.outdated_fields.items() if n >= oldest}
        table.pads.update({drone.name: drone.pad for drone in snapshot.job.drones})

        # The search took time. Its sorties are all put off equally, so they stay separated.
        first_s = min(drone.ready_s for drone in snapshot.job.drones)
        delay_s = max(record.time_s + self._clock.notice_s - first_s, 0.0)
        delay_s *= delay_s > 0.01
        self._itinerary.take_plan(plan.stops, delay_s)
        charges = (Charge(number, a + delay_s, b + delay_s) for number, a, b in plan.charges)
        table.ledger.take_plan(plan.job.batteries, charges, max(snapshot.from_s, record.time_s))
        for sortie in plan.sorties:
            handicap = table.handicap(sortie.drone)
            payload_kg = min(sortie.payload_kg / handicap.tank, record.settings.drone.tank_kg)
            loaded = replace(sortie, payload_kg=payload_kg, stop=record.stop + sortie.stop)
            table.add(shifted(loaded, delay_s, 1 / handicap.pace), handicap.pace)

    def settle(self, snapshot: Snapshot, unserved: tuple[Unserved, ...]) -> None:
        """Take in a search that found nothing to fly. The truck then stays where it is."""
        self._replace(snapshot, unserved)
        self._itinerary.take_plan((), 0.0)

    def _replace(self, snapshot: Snapshot, unserved: tuple[Unserved, ...]) -> None:
        """Drop the sorties that a search has replaced, and give up what it left unserved.

        Ground that is only beyond the reach of these drones stays owed, unless the operator was
        told of it in an answer.
        """
        table, record = self._table, self._record
        for flight in list(table.planned()):
            if flight.number not in snapshot.kept:
                table.drop(flight)
        self.triggers.planned_for(snapshot.job.drones)
        table.held_up.clear()
        record.unserved, table.unsaved = unserved, True
        record.owed = not set(out_of_reach(unserved)) <= set(record.waived)
        if table.releases != snapshot.releases:
            table.owe("more ground came free")

    def _with_layouts(self, initial: Snapshot) -> Snapshot:
        record, names = self._record, self._record.outdated_fields.keys()
        outdated = frozenset(outline_key(one) for one in initial.job.fields if one.name in names)
        covered = self.covered.difference(names)
        if record.outdated_until or SHAPING.intersection(
            differences(record.settings, initial.settings)
        ):
            outdated, covered = frozenset(record.layouts), frozenset()
        return replace(initial, layouts=dict(record.layouts), outdated=outdated, covered=covered)

    def _to_keep(self, drone: Drone) -> Flight | None:
        """Return a drone's next flight if its load is frozen and it can still be flown as planned.

        None is kept if drones share a crew or batteries, since its times then depend on refills and
        charges that are planned anew.
        """
        table, name = self._table, drone.name
        flight, handicap = table.next_here(name), table.handicap(name)
        if name not in table.loads or not flight or self._record.is_rationed:
            return None
        sortie, share = flight.sortie, drone.charge_share * handicap.charge * handicap.battery
        is_fit = (
            flight.pace == handicap.pace
            and handicap.tank == 1
            and math.dist(flight.pad, drone.pad) <= ON_PAD_M
            and sortie.start_s < drone.ready_s + WORTH_REPLANNING_S
            and fits_battery(sortie, sortie.payload_kg, share, self._rerouter.airways)
        )
        return flight if is_fit else None

    def _fixed_load_kg(self, name: str) -> float:
        """Return the load that a drone must leave with, or 0 if the search may choose.

        It is the load that the crew was given, or what the tank holds if that is more.
        """
        table, member = self._table, self._roster.members[name]
        if name not in table.loads or table.handicap(name).tank < 1:
            return 0.0
        given_kg, held_kg = table.loads[name], member.load_kg or 0.0
        is_fuller = held_kg > given_kg + load_slack_kg(member, self._record.settings)
        return max(round(held_kg, 2) if is_fuller else given_kg, _LEAST_LOAD_KG)
