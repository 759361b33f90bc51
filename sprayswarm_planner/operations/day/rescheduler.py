"""Puts off planned work after a delay, each task as little as it can. Nothing is brought forward.

Refills, charges, take-offs and the truck's arrivals wait for one another, and share the crew, the
chargers and the airspace. The task that can begin first goes first, so a late drone holds up only
the drones that need its battery, and the truck's move.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from sprayswarm_planner.flight.batteries import handling_s
from sprayswarm_planner.flight.separation import first_clear_delay, matters_at, meets
from sprayswarm_planner.model.day import Charge, move_s
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.readiness import Readiness
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.paths import delayed
from sprayswarm_planner.operations.record import Flight

_PROMPT_S = 0.02
"""A task that is early by no more than this keeps its planned time."""


@dataclass(eq=False)
class _Task:
    """A refill, charge, take-off or arrival in the graph of what waits for what."""

    planned_s: float
    book: Callable[[float], float]
    """A function that schedules the task from its earliest start, and returns its end."""
    order: tuple[int, str] = (0, "")
    """Decides between tasks that can begin at the same time."""
    earliest_s: float = -math.inf
    waits: int = 0
    """The number of tasks that must still be scheduled before this one."""
    followers: list[tuple[_Task, float]] = field(default_factory=list)
    """The tasks that wait for this one, each with the gap that must lie between the two."""

    def not_before(self, time_s: float) -> None:
        self.earliest_s = max(self.earliest_s, time_s)

    def follow(self, other: _Task, gap_s: float = 0.0) -> None:
        other.followers.append((self, gap_s))
        self.waits += 1


class Rescheduler:
    """Works out the new times when it is made, and changes the table only in `install`."""

    def __init__(
        self, table: FlightTable, fleet: Availability, soonest_s: float, *, in_the_air: bool = True
    ) -> None:
        """Work out the new times, with no take-off put off to before `soonest_s`.

        If `in_the_air` is false, separation is not checked, which saves most of the work.
        """
        self._table, self._record, self._fleet = table, table.record, fleet
        self._settings, self._soonest_s = table.record.settings, soonest_s
        self.sorties: dict[Flight, Sortie] = {}
        """The new sortie of each flight whose times change."""
        self._charges, self._stops = list(self._record.charges), list(self._record.stops)
        self._placed = table.reserved() if in_the_air else None
        self._hands_s = [-math.inf] * self._settings.crew.size
        self._chargers_s = [-math.inf] * self._settings.batteries.chargers
        self._tasks: list[_Task] = []
        self._take_offs: dict[Flight, _Task] = {}
        self._at_stop: dict[int, list[_Task]] = defaultdict(list)
        self._add_sorties()
        self._add_charges()
        self._add_arrivals()
        self._book_all()

    @property
    def changes_anything(self) -> bool:
        return bool(self.sorties) or self._charges != list(self._record.charges)

    def start_s(self, flight: Flight) -> float:
        return self.sorties.get(flight, flight.sortie).start_s

    def install(self) -> None:
        for flight, sortie in self.sorties.items():
            self._table.order(flight, sortie)
        self._table.unsaved |= self.changes_anything
        self._record.stops = tuple(self._stops)
        self._record.take_charges(self._charges)

    def _add_sorties(self) -> None:
        """Add the refills and take-offs.

        A held drone's are left out until it is ready, unless drones share a crew or batteries.
        """
        fleet, turnaround_s = self._fleet, self._settings.fleet.turnaround_s
        states = [Readiness.FLYING, Readiness.RESTING, Readiness.READY, Readiness.CARRIED]
        for name in fleet.that_are(*states, *[Readiness.HELD] * self._record.is_rationed):
            before: _Task | None = None
            for flight in self._table.queues[name]:
                sortie, is_first = flight.sortie, before is None
                is_held = is_first and fleet.states[name] is Readiness.HELD
                is_due = is_first and sortie.stop == self._record.stop and name in fleet.free
                ready_s = fleet.free[name].ready_s if is_due else -math.inf
                book = partial(self._take_off, flight, is_held=is_held)
                take_off = self._add(_Task(sortie.start_s, book, (1, name)), sortie.stop)
                take_off.not_before(-math.inf if is_held else max(ready_s, self._soonest_s))
                if before:
                    take_off.follow(before, turnaround_s)
                if sortie.service_s is not None and not (is_due and self._is_refilled(flight)):
                    book = partial(self._refill, flight, is_held=is_held)
                    refill = self._add(_Task(sortie.service_s, book), sortie.stop)
                    refill.not_before(ready_s - turnaround_s)
                    if before:
                        refill.follow(before)
                    take_off.follow(refill)
                before = self._take_offs[flight] = take_off

    def _is_refilled(self, flight: Flight) -> bool:
        return not self._fleet.free[flight.drone].needs_refill

    def _add_charges(self) -> None:
        """Add the charges, so that each battery keeps the order of its sorties and charges."""
        record, gap_s = self._record, handling_s(self._settings)
        flights: dict[int | None, list[Flight]] = defaultdict(list)
        for user in (*self._table.under_way(), *sorted(self._take_offs, key=lambda f: f.turn)):
            flights[user.sortie.battery].append(user)
        spells: dict[int, list[int]] = defaultdict(list)
        for index, charge in enumerate(record.charges):
            spells[charge.battery].append(index)

        for number, battery in record.batteries.items():
            last, drone, has_flown = self._fixed(battery.free_s), battery.drone, False
            for flight in (*flights[number], None):
                until_s = flight.sortie.start_s if flight else math.inf
                while spells[number] and record.charges[spells[number][0]].start_s <= until_s:
                    charge = record.charges[index := spells[number].pop(0)]
                    if has_flown or charge.end_s > max(record.time_s, battery.free_s):
                        task = self._add(_Task(charge.start_s, partial(self._charge, index)))
                        task.follow(last, gap_s * (has_flown and bool(drone)))
                        last, drone = task, ""
                if flight and flight.under_way:
                    last = self._fixed(flight.latest_end_s)
                elif flight:
                    is_carried_over = drone != flight.drone and last.waits + has_flown > 0
                    self._take_offs[flight].follow(last, gap_s * is_carried_over)
                    last = self._take_offs[flight]
                drone, has_flown = flight.drone if flight else drone, True

    def _add_arrivals(self) -> None:
        """Add the truck's arrivals, each after the last landing at the stop before.

        Once the truck has left, `Itinerary.keep_up` puts off its arrival instead.
        """
        record = self._record
        last = [self._fixed(flight.latest_end_s) for flight in self._table.under_way()]
        for index in range(record.stop + 1, len(record.stops)):
            left, stop = record.stops[index - 1 : index + 1]
            arrival = self._add(_Task(stop.arrive_s, partial(self._arrive, index)))
            for task in (*last, *self._at_stop[index - 1]):
                arrival.follow(task, move_s(left.place, stop.place, self._settings.truck))
            for task in self._at_stop[index]:
                task.follow(arrival)
            last = [arrival]

    def _add(self, task: _Task, stop: int | None = None) -> _Task:
        task.not_before(task.planned_s)
        self._tasks.append(task)
        if stop is not None:
            self._at_stop[stop].append(task)
        return task

    def _fixed(self, end_s: float) -> _Task:
        """Add a task that ends at a fixed time, for others to wait for."""
        return self._add(_Task(-math.inf, lambda _: end_s))

    def _book_all(self) -> None:
        numbers = {task: number for number, task in enumerate(self._tasks)}
        free = [(t.earliest_s, t.order, numbers[t]) for t in self._tasks if not t.waits]
        heapq.heapify(free)
        while free:
            task = self._tasks[heapq.heappop(free)[-1]]
            end_s = task.book(task.earliest_s)
            for follower, gap_s in task.followers:
                follower.not_before(end_s + gap_s)
                follower.waits -= 1
                if not follower.waits:
                    heapq.heappush(free, (follower.earliest_s, follower.order, numbers[follower]))

    def _refill(self, flight: Flight, earliest_s: float, *, is_held: bool) -> float:
        planned_s = flight.sortie.service_s or 0.0
        start_s = _put_off(planned_s, max([earliest_s, *self._hands_s[:1]]))
        end_s = start_s + self._settings.fleet.turnaround_s
        if self._hands_s:
            heapq.heapreplace(self._hands_s, max(end_s, self._record.time_s) if is_held else end_s)
        if start_s != planned_s:
            self.sorties[flight] = replace(flight.sortie, service_s=start_s)
        return end_s

    def _charge(self, index: int, earliest_s: float) -> float:
        battery, planned_s, end_s = self._charges[index]
        start_s = _put_off(planned_s, max([earliest_s, *self._chargers_s[:1]]))
        if start_s != planned_s:
            end_s += start_s - planned_s
            self._charges[index] = Charge(battery, start_s, end_s)
        if self._chargers_s:
            heapq.heapreplace(self._chargers_s, end_s)
        return end_s

    def _take_off(self, flight: Flight, earliest_s: float, *, is_held: bool) -> float:
        sortie, settings = self.sorties.get(flight, flight.sortie), self._settings
        delay_s = _put_off(sortie.start_s, earliest_s) - sortie.start_s
        if self._placed is not None and not is_held:
            self._placed = [
                s for s in self._placed if matters_at(s.trajectory, earliest_s, settings)
            ]
            others = [other.trajectory for other in self._placed if other.drone != flight.drone]
            if delay_s or meets(sortie.trajectory, others, settings):
                delay_s = first_clear_delay(flight.sortie.trajectory, others, settings, delay_s)
        if delay_s:
            path = delayed(flight.sortie, delay_s).trajectory
            sortie = self.sorties[flight] = sortie.rerouted(path)
        if is_held:
            return sortie.end_s + max(self._soonest_s - sortie.start_s, 0.0)
        if self._placed is not None:
            self._placed.append(sortie)
        return sortie.end_s

    def _arrive(self, index: int, earliest_s: float) -> float:
        """Schedule an arrival, and put off its stop's sorties together to keep them separated."""
        stop = self._stops[index]
        late_s = _put_off(stop.arrive_s, earliest_s) - stop.arrive_s
        self._stops[index] = replace(
            stop, arrive_s=stop.arrive_s + late_s, leave_s=stop.leave_s + late_s
        )
        for task in self._at_stop[index]:
            task.not_before(task.planned_s + late_s)
        return stop.arrive_s + late_s


def _put_off(planned_s: float, earliest_s: float) -> float:
    return earliest_s if earliest_s > planned_s + _PROMPT_S else planned_s
