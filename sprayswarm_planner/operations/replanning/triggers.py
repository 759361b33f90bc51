"""The changes in a fleet that call for a replan, though no ground has come free."""

from __future__ import annotations

from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.flight_table import FlightTable

WORTH_REPLANNING_S = 30.0
_FULLER = 0.1
"""A battery that holds this much more than was planned for, as a share of its usable charge."""


class Triggers:
    def __init__(self, table: FlightTable) -> None:
        self._table, self._record = table, table.record
        self._balanced_take_offs = 0
        """Work is shared out anew at most once between two take-offs."""
        self._charges: dict[str, float] = {}
        """The share of its usable charge with which each drone was planned for."""

    def planned_for(self, drones: tuple[Drone, ...]) -> None:
        table = self._table
        self._record.fleet = tuple(drone.name for drone in drones)
        self._charges = {d.name: d.charge_share * table.handicap(d.name).charge for d in drones}

    def watch(self, fleet: Availability) -> None:
        table, record = self._table, self._record
        if joined := fleet.free.keys() - record.fleet:
            table.call_for_replan(f"{min(joined)} joined")
        for name in record.fleet:
            if name not in fleet.free and table.queues[name]:
                table.call_for_replan(f"{name} {fleet.reasons.get(name, 'is silent')}")
        record.fleet = tuple(name for name in record.fleet if name in fleet.free)
        if name := self._better_charged(fleet):
            table.call_for_replan(f"{name} has a fuller battery than was planned for")
        if not table.replan_reason and (name := self._lagging(fleet)):
            table.call_for_replan(f"{name} lags behind the others")
            self._balanced_take_offs = table.take_offs

    def _better_charged(self, fleet: Availability) -> str:
        """A drone that sat out for its battery, or all sorties that were sized for low ones."""
        table, planned = self._table, self._charges
        if not (self._record.owed or any(table.queues.values())):
            return ""
        for name, charge in fleet.charges.items():
            if charge > planned.get(name, 1.0) + _FULLER:
                best, planned[name] = max(planned.values()), charge
                was_chronic = table.handicap(name).charge < 1
                if charge > best + _FULLER or was_chronic or not table.queues[name]:
                    return name
        return ""

    def _lagging(self, fleet: Availability) -> str:
        """A drone that is slow or was held up, and keeps work that an idle one could do sooner."""
        table, free = self._table, fleet.free
        if table.take_offs == self._balanced_take_offs:
            return ""
        behind = {name for name in free if name in table.held_up or table.handicap(name).pace < 1}
        idle_s = [drone.ready_s for name, drone in free.items() if not table.queues[name]]
        for name in sorted(behind) if idle_s else ():
            # A sortie whose load is being filled stays where it is.
            movable = table.queues[name][name in table.loads :]
            soonest_s = max(min(idle_s), self._record.time_s)
            if movable and soonest_s < movable[-1].sortie.start_s - WORTH_REPLANNING_S:
                return name
        return ""
