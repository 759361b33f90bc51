"""Decides when a stop is set up, so that no drone is cleared on the truck or on the road."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import combinations

from sprayswarm_planner.model.day import move_s
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.whereabouts import (
    Gathering,
    crowded,
    drones_near,
    gathering,
    moved_off,
    standing,
)
from sprayswarm_planner.operations.fleet.pads import MOST_NUDGE_M, slack_m
from sprayswarm_planner.operations.fleet.readiness import PATIENCE_S
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.operations.rerouting.airways import Airways

SETTLE_S = 15.0
"""A stop is set up once all drones have stood still for this long, if nothing else is in doubt."""
_TRUCK_M = 8.0
"""Drones that stand farther apart than this are not all on the truck."""
_LIFTED_M = 2.0
"""A drone that has moved this far from its place among the others has been lifted off the truck."""
_NOWHERE = (math.inf, math.inf)


class Arrival:
    """Watches for the drones to stand at another stop, whether or not it is the planned one."""

    def __init__(self, table: FlightTable, roster: Roster, clock: SharedClock) -> None:
        self.waits_for = ""
        """What must still happen before the place where the drones stand counts as set up."""
        self._table, self._record, self._roster, self._clock = table, table.record, roster, clock
        self._seen: tuple[str, frozenset[str]] | None = None
        self._since_s = 0.0
        self._aboard: dict[str, Point] = {}
        """Where each drone was when it last stood as close to another as on the truck."""

    def watch(self, airways: Airways) -> Gathering | None:
        """Returns the new stop, once it is set up."""
        record, settings, members = self._record, airways.settings, self._roster.members
        everyone, convoy, found = standing(members), self._convoy(), None
        spots = {name: spot for name, spot in everyone.items() if name in convoy}
        has_left = record.moving or not drones_near(record.here.place, spots, settings)
        if has_left and not self._table.under_way():
            found = gathering(self.travelled(spots, airways), airways, record.next_stop)
        seen = (found.name, frozenset(found.drones)) if found else None
        if seen != self._seen:
            self._seen, self._since_s = seen, self._clock.steady_s
        self.waits_for = ""
        if found is None:
            self._aboard.clear()
            return None
        near = drones_near(found.place, everyone, settings)
        self.waits_for = self._hindrance(found, near, convoy, airways)
        return None if self.waits_for else found

    def travelled(self, spots: Mapping[str, Point], airways: Airways) -> dict[str, Point]:
        """Return the drones that were carried, and not left behind or down in the field."""
        ends = {name: f.sortie.waypoints[-1][:2] for name, f in self._table.last.items()}
        astray = {name: end for name, end in ends.items() if self._table.last[name].ends_astray}
        return moved_off(self._table.pads | astray, spots, airways.settings)

    def _convoy(self) -> set[str]:
        """Return the drones that are expected at the next stop."""
        record, members = self._record, self._roster.members
        failed = {name for name, one in members.items() if one.state is State.FAULT}
        return set((record.next_stop or record.here).pads) - failed

    def _hindrance(
        self, found: Gathering, near: Mapping[str, Point], convoy: set[str], airways: Airways
    ) -> str:
        """Return what the set-up still waits for, or an empty string if it is complete."""
        record, members, settings = self._record, self._roster.members, airways.settings
        if packed := crowded(near, settings):
            self._aboard |= {name: near[name] for name in packed}
            return f"{', '.join(packed)} to be put down safety.separation_m apart"
        is_planned = record.next_stop is not None and record.next_stop.place == found.place
        if not is_planned and 2 * len(found.drones) <= len(convoy):
            return f"most of the drones, since {found.name!r} is not the planned stop"
        landings_s = (flight.ended_s for flight in self._table.last.values())
        left_s = record.here.leave_s if record.moving else max([record.here.arrive_s, *landings_s])
        due_s = left_s + move_s(record.here.place, found.place, settings.truck)
        is_due = record.time_s >= due_s - self._clock.notice_s
        is_spread = any(math.dist(*two) > _TRUCK_M for two in combinations(near.values(), 2))

        missing = sorted(convoy - found.drones.keys())
        aboard = any(self._may_be_aboard(name, near, settings) for name in near)
        is_sure = not (missing or aboard) and (is_spread or (is_planned and is_due))
        moved_s = max([self._since_s, *(members[name].moved_s for name in near)])
        still_s = self._clock.steady_s - moved_s
        if still_s >= SETTLE_S if is_sure else is_due and still_s >= PATIENCE_S:
            return ""
        return ", ".join(missing) or "the drones to be put down, and to stand still"

    def _may_be_aboard(self, name: str, near: Mapping[str, Point], settings: Settings) -> bool:
        """Return whether a drone may still be on the truck.

        It may if it has not moved since it stood among the others, or if it is off the pads and
        close to another drone.
        """
        spot, stop = near[name], self._record.next_stop
        if math.dist(spot, self._aboard.get(name, _NOWHERE)) < _LIFTED_M:
            return True
        if stop and any(math.dist(spot, pad) <= slack_m(settings) for pad in stop.pads.values()):
            return False
        apart_m = settings.safety.separation_m - 2 * MOST_NUDGE_M
        return any(math.dist(spot, near[other]) < apart_m for other in near if other != name)
