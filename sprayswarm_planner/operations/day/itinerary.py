"""The truck's stops: which is the current one, when it is left, and how a plan changes the rest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from sprayswarm_planner.model.day import Charge, Stop, move_s
from sprayswarm_planner.model.job import Parking
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.day.whereabouts import Gathering, is_offered
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import shifted
from sprayswarm_planner.operations.protocol import Day
from sprayswarm_planner.operations.rerouting.airways import Airways

_LATER_S = 30.0
"""While the truck is overdue, its arrival is put off by this much at a time."""
_ON_TIME_S = 1.0
"""A truck that is early by less than this leaves the times of the sorties as they are."""


class Itinerary:
    def __init__(self, table: FlightTable, clock: SharedClock) -> None:
        self.is_open = table.record.owed
        """Whether the next automatic replan may choose other stops."""
        self._table, self._record, self._clock = table, table.record, clock

    @property
    def is_done_here(self) -> bool:
        """Whether all drones are down, and all planned sorties leave from later stops."""
        table, record = self._table, self._record
        if record.next_stop is None or table.under_way():
            return False
        return min((f.sortie.stop for f in table.planned()), default=record.stop) > record.stop

    @property
    def late_s(self) -> float:
        """How long the next stop has been overdue."""
        return max(self._record.time_s - self._due_s, 0.0) if self._record.moving else 0.0

    def day(self) -> Day:
        record = self._record
        stops, counts = list(record.stops), [0] * len(record.stops)
        mix_kg, ends_s = [0.0] * len(stops), [stop.arrive_s for stop in stops]
        for flight in record.flights.values():
            index = flight.sortie.stop
            counts[index], ends_s[index] = (
                counts[index] + 1,
                max(ends_s[index], flight.sortie.end_s),
            )
            mix_kg[index] += flight.sortie.payload_kg
        for index in range(record.stop + record.moving, len(stops)):
            stops[index] = replace(stops[index], leave_s=ends_s[index])
        return Day(
            record.mission_id,
            record.start_s,
            tuple(stops),
            record.stop,
            record.moving,
            tuple(counts),
            tuple(mix_kg),
            record.charges,
        )

    def flaw(self, stop: Stop, airways: Airways) -> str:
        """Why the truck can no longer use a stop, if it cannot."""
        if not all(map(airways.airspace.is_free, (stop.place, *stop.pads.values()))):
            return "is now in or by a keep-out zone"
        return "" if is_offered(stop.place, airways.job) else "is no longer a parking place"

    def to_keep(self, airways: Airways) -> tuple[Parking, ...] | None:
        """Return the stops that an automatic replan must keep to, or None if it may choose."""
        coming = self._record.stops[self._record.stop + 1 :]
        if self.is_open or any(self.flaw(stop, airways) for stop in coming):
            return None
        return tuple(dict.fromkeys(Parking(s.name, shapely.Point(s.place)) for s in coming))

    def take_plan(self, stops: Sequence[Stop], delay_s: float) -> None:
        """Replace the stops to come with those of a plan, put off by `delay_s`.

        The first of `stops` is where the truck stands. If there are none, the truck stays there.
        """
        record = self._record
        here = replace(record.here, pads=stops[0].pads) if stops else record.here
        coming = (_later(stop, delay_s) for stop in stops[1:])
        record.stops, record.moving = (*record.stops[: record.stop], here, *coming), False
        self.is_open, self._table.unsaved = self.is_open and not stops, True

    def leave(self) -> None:
        record = self._record
        self._put(
            record.stop, replace(record.here, leave_s=max(record.time_s, record.here.arrive_s))
        )
        record.moving = True
        self._expect(self._due_s)

    def keep_up(self) -> bool:
        """Put off the next stop if the truck is late for it. Returns whether it did."""
        record, stop = self._record, self._record.next_stop
        if is_late := record.moving and stop is not None and record.time_s > stop.arrive_s:
            self._expect(record.time_s + _LATER_S)
        return is_late

    def reach(self, found: Gathering) -> None:
        """Make the place where the drones stand the current stop.

        If it is not the planned stop, the caller must have withdrawn all planned sorties.
        """
        record, table, planned = self._record, self._table, self._record.next_stop
        now_s, pads = record.time_s + self._clock.notice_s, dict(found.drones)
        if not record.moving:
            self._put(record.stop, self.day().stops[record.stop])
        coming = list(record.stops[record.stop + 1 :])
        if planned and planned.place == found.place:
            self._expect(now_s)
            coming = list(record.stops[record.stop + 2 :])
            pads = {name: planned.pads.get(name, spot) for name, spot in pads.items()}
        else:
            # The crew has taken the stops in another order, or this one in place of the next.
            reach_m = 2 * record.settings.base.radius_m
            others = [stop for stop in coming if math.dist(stop.place, found.place) > reach_m]
            coming = others[record.moving and len(others) == len(coming) :]
            self.is_open = False
        # A drone that did not come may have been left behind, so later stops do not wait for it.
        coming = [replace(s, pads={n: s.pads[n] for n in s.pads if n in pads}) for s in coming]
        here = Stop(found.name, found.place, pads, now_s, now_s)
        record.stops = (*record.stops[: record.stop + 1], here, *coming)
        record.stop, record.moving, table.unsaved = record.stop + 1, False, True
        table.pads.update(pads)
        table.tell_all()

    @property
    def _due_s(self) -> float:
        here, stop = self._record.here, self._record.next_stop or self._record.here
        return here.leave_s + move_s(here.place, stop.place, self._record.settings.truck)

    def _put(self, index: int, stop: Stop) -> None:
        stops = self._record.stops
        self._record.stops, self._table.unsaved = (*stops[:index], stop, *stops[index + 1 :]), True

    def _expect(self, arrive_s: float) -> None:
        """Set the arrival at the next stop.

        All that follows is shifted by the same time, so that the sorties keep their separation.
        """
        table, record = self._table, self._record
        by_s = arrive_s - record.stops[record.stop + 1].arrive_s
        if 0 >= by_s > -_ON_TIME_S:
            return
        used_s: dict[int | None, float] = {}
        for flight in sorted(table.planned(), key=lambda flight: flight.turn):
            used_s.setdefault(flight.sortie.battery, flight.sortie.start_s)
            table.order(flight, shifted(flight.sortie, by_s))
        charges = []
        for battery, start_s, end_s in record.charges:
            # A charge that waits for no sortie is never put off, and one that has begun goes on.
            waits = start_s > used_s.get(battery, math.inf)
            own_s = by_s if waits else min(max(by_s, record.time_s - start_s), 0.0)
            charges.append(Charge(battery, start_s + own_s, end_s + own_s))
        record.take_charges(charges)
        for index in range(record.stop + 1, len(record.stops)):
            self._put(index, _later(record.stops[index], by_s))


def _later(stop: Stop, by_s: float) -> Stop:
    return replace(stop, arrive_s=stop.arrive_s + by_s, leave_s=stop.leave_s + by_s)
