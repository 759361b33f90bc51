"""Changes the flights in a record, and notes what the drones and the journal must be told."""

from __future__ import annotations

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.day.ledger import Ledger
from sprayswarm_planner.operations.protocol import Clearance, Mission, Order
from sprayswarm_planner.operations.record import NO_HANDICAP, TRACE_M, Flight, Handicap, Record
from sprayswarm_planner.operations.stages import Event, Stage

_LEAST_GIVE_UP_S = 4.0
"""A drone that is out of contact lands once it is later than the time margin, but never for less
lateness than this, which a sound autopilot may have."""


class FlightTable:
    """A record's flights, indexed by drone and by stage."""

    def __init__(self, record: Record) -> None:
        self.record, self.ledger = record, Ledger(record)
        self.queues: dict[str, list[Flight]] = defaultdict(list)
        """Each drone's planned flights, in order."""
        self.unsettled: list[Flight] = []
        """The flights that are under way, or whose ground is in doubt."""
        self.last: dict[str, Flight] = {}
        """The last flight on which each drone was seen to leave."""
        self.pads: dict[str, Point] = {}
        """Where each drone was last planned to land, up to the current stop."""
        self.loads: dict[str, float] = {}
        """The load that the crew was given for each drone that they may have begun to fill."""
        self.misses: Counter[str] = Counter()
        """How many take-offs in a row each drone has let pass."""
        self.held_up: set[str] = set()
        """The drones that have kept a sortie waiting since the last plan."""
        self.passed_over: set[str] = set()
        """The drones that kept a sortie waiting too long. They get none until they can fly."""
        self.replan_reason = ""
        """Why a replan is due, if one is."""
        self.releases = 0
        """Counts the times that ground was set free. A search that began earlier lacks that
        ground."""
        self.take_offs = 0
        """Counts the times that a sortie took ground. A search that began earlier plans it
        twice."""
        self.unsaved = True
        """Whether the record has changed in a way that must be written to the journal at once."""
        self._untold: set[str] = set()
        for _, flight in sorted(record.flights.items()):
            if flight.sortie.stop <= record.stop:
                self.pads[flight.drone] = flight.pad
            if flight.stage is Stage.PLANNED:
                self.queues[flight.drone].append(flight)
            elif flight.under_way or flight.in_doubt:
                self.unsettled.append(flight)
            if flight.flown_m:
                self.last[flight.drone] = flight
        self.pads.update(record.here.pads)
        # A replan that was due when the planner stopped has left one of these signs.
        if record.owed or any(
            flight.drone not in record.fleet or flight.pace != self.handicap(flight.drone).pace
            for flight in self.planned()
        ):
            self.call_for_replan("the planner restarted")

    def planned(self) -> Iterator[Flight]:
        return (flight for queue in self.queues.values() for flight in queue)

    def next_here(self, drone: str) -> Flight | None:
        """Return a drone's next flight, if that leaves from where the truck stands."""
        queue = self.queues[drone]
        return queue[0] if queue and queue[0].sortie.stop == self.record.stop else None

    def under_way(self) -> list[Flight]:
        return [flight for flight in self.unsettled if flight.under_way]

    def awaits_answers(self) -> bool:
        """Whether a drone has yet to show that it heard of a new path or a revoked clearance."""
        return any(f.held is not f.sortie or f.stage is Stage.REVOKED for f in self.under_way())

    def begun(self) -> list[Flight]:
        return [f for f in self.record.flights.values() if f.stage is not Stage.PLANNED]

    def handicap(self, drone: str) -> Handicap:
        return self.record.handicaps.get(drone, NO_HANDICAP)

    def add(self, sortie: Sortie, pace: float) -> None:
        self.record.last_number += 1
        flight = Flight(self.record.last_number, sortie, sortie, sortie)
        flight.pace = flight.cleared_pace = pace
        self.record.flights[flight.number] = flight
        self.queues[sortie.drone].append(flight)
        self.order(flight, sortie)

    def order(self, flight: Flight, sortie: Sortie) -> None:
        """Give a flight other waypoints."""
        flight.sortie, flight.revision = sortie, self.record.revision + 1
        if flight.stage is Stage.PLANNED:
            flight.held = flight.cleared = sortie
        self.tell([flight.drone])

    def drop(self, flight: Flight, reason: str = "") -> None:
        """Forget a flight that was never flown."""
        if flight.under_way:
            self.loads[flight.drone] = flight.sortie.payload_kg
        self.ledger.forget(flight)
        self.move(flight, Event.DROP)
        del self.record.flights[flight.number]
        self.tell([flight.drone])
        if reason:
            self.owe(reason)

    def withdraw(self, drone: str, reason: str) -> None:
        """Drop all of a drone's planned flights, so that its crew is shown no other load."""
        for flight in list(self.queues[drone]):
            self.drop(flight, reason)

    def clear(self, flight: Flight, boot_id: str) -> None:
        flight.boot_id, flight.claimed_m = boot_id, flight.ground.spray_m
        self.take_offs += 1
        self.loads.pop(flight.drone, None)
        self.move(flight, Event.CLEAR)

    def revoke(self, flight: Flight) -> None:
        self.order(flight, flight.sortie)
        self.move(flight, Event.REVOKE)

    def requeue(self, flight: Flight) -> None:
        """Put back a flight that was cleared and did not leave."""
        flight.claimed_m, flight.settings, flight.zero_s = 0.0, None, None
        self.loads[flight.drone] = flight.sortie.payload_kg
        self.move(flight, Event.STAY)
        # The drone may have dropped out meanwhile, which only now leaves a sortie stranded.
        self.record.fleet = tuple(sorted({*self.record.fleet, flight.drone}))
        self.releases += 1

    def move(self, flight: Flight, event: Event) -> None:
        """Change a flight's stage by an event, and update the lists that the flight is in."""
        queue, flight.stage = self.queues[flight.drone], flight.stage.after(event)
        for flights in (queue, self.unsettled):
            if flight in flights:
                flights.remove(flight)
        if flight.stage is Stage.PLANNED:
            insort(queue, flight, key=lambda queued: queued.number)
        elif flight.under_way or (flight.stage is Stage.ENDED and flight.in_doubt):
            self.unsettled.append(flight)
        self.unsaved = True

    def claim(self, flight: Flight, claimed_m: float, reason: str) -> None:
        """Set how many metres of its passes are reserved for a flight.

        Ground that this sets free is replanned, for the given reason.
        """
        claimed_m = max(claimed_m, flight.sprayed_m)
        if claimed_m < flight.claimed_m - TRACE_M:
            self.owe(reason)
        elif claimed_m > flight.claimed_m + TRACE_M:
            self._take_back(flight)
        flight.claimed_m = claimed_m

    def owe(self, reason: str) -> None:
        """Note that there is ground which no sortie is to spray, and call for a replan."""
        self.record.owed, self.record.complete, self.unsaved = True, False, True
        self.releases += 1
        self.call_for_replan(reason)

    def call_for_replan(self, reason: str) -> None:
        self.replan_reason = self.replan_reason or reason

    def set_handicap(self, drone: str, **shares: float) -> None:
        handicap = replace(self.handicap(drone), **shares)
        self.unsaved |= handicap != self.handicap(drone)
        self.record.handicaps[drone] = handicap
        if handicap == NO_HANDICAP:
            del self.record.handicaps[drone]

    def forget_handicap(self, drone: str) -> None:
        """Forget a drone's weaknesses, since one that was restarted is taken to be mended."""
        self.set_handicap(drone, **asdict(NO_HANDICAP))
        self.call_for_replan(f"{drone} restarted")

    def tell(self, drones: Iterable[str]) -> None:
        """Have these drones' missions sent with the next revision."""
        self._untold.update(drones)
        self.unsaved = True

    def tell_all(self) -> None:
        self.tell(flight.drone for flight in self.record.flights.values())

    def issue(self) -> tuple[Mission, ...]:
        """Return the missions that have changed since the last call, under a new revision."""
        if not self._untold:
            return ()
        record = self.record
        record.revision += 1
        orders: dict[str, list[Order]] = {drone: [] for drone in sorted(self._untold)}
        for number, flight in sorted(record.flights.items()):
            if flight.drone in orders and flight.stage is not Stage.REVOKED:
                orders[flight.drone].append(Order(number, flight.sortie))
        self._untold.clear()
        late_s = max(record.settings.safety.time_margin_s, _LEAST_GIVE_UP_S)
        return tuple(
            Mission(
                record.mission_id, record.revision, drone, record.start_s, tuple(listed), late_s
            )
            for drone, listed in orders.items()
        )

    def clearances(self) -> tuple[Clearance, ...]:
        cleared = (flight for flight in self.unsettled if flight.stage is Stage.CLEARED)
        return tuple(Clearance(f.drone, f.number, f.revision) for f in cleared)

    def reserved(self, but: str = "") -> list[Sortie]:
        """Return the sorties under way, which others must keep clear of.

        A drone that has not confirmed a reroute may fly either path, so both are listed.
        """
        flights = [flight for flight in self.under_way() if flight.drone != but]
        return [*(f.sortie for f in flights), *(f.held for f in flights if f.held is not f.sortie)]

    def _take_back(self, flight: Flight) -> None:
        """Withdraw the sorties that have not left, since a flight claims back ground that it freed.

        Any of them may have been given that ground.
        """
        for other in list(self.planned()):
            self.drop(other)
        for other in self.under_way():
            if other.stage is Stage.CLEARED and other is not flight:
                self.revoke(other)
        self.take_offs += 1
        self.owe(f"{flight.drone} got further than was thought")
