"""The changes in a fleet that call for a replan, though no ground has come free."""

from __future__ import annotations

import math

from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.readiness import Readiness
from sprayswarm_planner.operations.flight_table import FlightTable

WORTH_REPLANNING_S = 30.0
"""A sortie is worth replanning if that could start it more than this much sooner."""
_FULLER = 0.1
"""A battery is notably fuller than was planned for if it holds this much more of its usable
charge."""


class Triggers:
    def __init__(self, table: FlightTable) -> None:
        self._table, self._record = table, table.record
        self._balanced_take_offs = 0
        """The count of take-offs when the work was last rebalanced, which happens at most once
        between two take-offs."""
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
        kept = {*fleet.free, *fleet.that_are(Readiness.CARRIED)}
        for name in record.fleet:
            if name not in kept and table.queues[name]:
                table.call_for_replan(f"{name} {fleet.reasons.get(name, 'is silent')}")
        record.fleet = tuple(name for name in record.fleet if name in kept)
        if name := self._better_charged(fleet):
            table.call_for_replan(f"{name} has a fuller battery than was planned for")
        if not table.replan_reason and (name := self._lagging(fleet)):
            table.call_for_replan(f"{name} lags behind the others")
            self._balanced_take_offs = table.take_offs

    def _better_charged(self, fleet: Availability) -> str:
        """Return a drone whose battery is now so much fuller that a replan is worthwhile, if any.

        It is if the drone has no sorties, if its batteries were low at each turnaround, or if all
        sorties were sized for much lower batteries.
        """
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
        """Return a delayed or slow drone that has work which another could do sooner, if any."""
        table, now_s = self._table, self._record.time_s
        if table.take_offs == self._balanced_take_offs:
            return ""
        # The sorties of a drone that is held are not put off until it is ready.
        stop = self._record.stop
        queues = {n: [f for f in table.queues[n] if f.sortie.stop == stop] for n in fleet.free}
        late_s = {name: max(now_s - q[0].sortie.start_s, 0.0) for name, q in queues.items() if q}
        idle_s = [max(fleet.free[name].ready_s, now_s) for name in queues if not queues[name]]
        rest_s = self._record.settings.fleet.turnaround_s
        done_s = [queues[name][-1].sortie.end_s + late + rest_s for name, late in late_s.items()]
        for name, late in sorted(late_s.items()):
            # A search assumes full speed for all, so only an idle drone can relieve a slow one.
            others_s = idle_s * (table.handicap(name).pace < 1)
            others_s = [*idle_s, *done_s] if name in table.held_up else others_s
            movable = queues[name][name in table.loads :]
            soonest_s = min(others_s, default=math.inf)
            if movable and soonest_s < movable[-1].sortie.start_s + late - WORTH_REPLANNING_S:
                return name
        return ""
