"""One timeline for all that is scarce: airspace, pads, crew, batteries, chargers and the truck."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sprayswarm_planner.flight.batteries import Batteries
from sprayswarm_planner.flight.separation import first_clear_delay, matters_at
from sprayswarm_planner.model.day import Charge, Stop, move_s
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import DECIMALS, Trajectory


class Booking(NamedTuple):
    """What a sortie was given on the ground. The members are those of `Sortie`."""

    stop: int
    battery: int | None
    service_s: float | None


class Timeline:
    """The bookings of one day.

    Sorties are booked stop by stop, and at each stop roughly in the order of their take-offs. A
    `draw` is the share of a full battery that a sortie uses.
    """

    def __init__(
        self, job: Job, settings: Settings, first: Stop, *, swap_always: bool = False
    ) -> None:
        self._settings, self._turnaround_s = settings, settings.fleet.turnaround_s
        self._free_s = {drone.name: drone.ready_s for drone in job.drones}
        self._empty = {drone.name for drone in job.drones if drone.needs_refill}
        """The drones that the crew must refill before they fly."""
        for sortie in job.reserved:
            if (name := sortie.drone) in self._free_s:
                self._free_s[name] = max(self._free_s[name], sortie.end_s + self._turnaround_s)
                self._empty.add(name)
        self._crew_free_s = [-math.inf] * settings.crew.size
        self._batteries = Batteries(job.batteries, settings, swap_always) if job.batteries else None
        self._airborne = [sortie.trajectory for sortie in job.reserved]
        self._stops = [first]
        now_s = min(d.ready_s - self._turnaround_s * (d.name in self._empty) for d in job.drones)
        self.end_s = max([0.0, now_s, *(sortie.end_s for sortie in job.reserved)])
        """The time by which every booked sortie has landed."""
        self.has_waited_for_charge = False
        for service_s in sorted(s.service_s for s in job.reserved if s.service_s is not None):
            self._refill_from(service_s)

    @property
    def stops(self) -> tuple[Stop, ...]:
        *before, last = self._stops
        return (*before, replace(last, leave_s=round(self.end_s, DECIMALS)))

    @property
    def charges(self) -> tuple[Charge, ...]:
        charges = self._batteries.charges if self._batteries else []
        return tuple(sorted(charges, key=lambda charge: charge.start_s))

    def move_to(self, stop: Stop) -> None:
        """Move the truck.

        It leaves once all drones are down, and they are refilled as it sets up.
        """
        self._stops = list(self.stops)
        left = self._stops[-1]
        self.end_s = math.ceil(self.end_s + move_s(left.place, stop.place, self._settings.truck))
        self._stops.append(replace(stop, arrive_s=float(self.end_s)))
        self._free_s = {name: max(free_s, self.end_s) for name, free_s in self._free_s.items()}
        self._empty.clear()
        if self._settings.batteries.chargers:
            self.share_batteries()

    def share_batteries(self) -> None:
        """Let any drone take the battery that another has kept aboard."""
        if self._batteries:
            self._batteries.take_out(self._free_s)

    def free_s(self, drone: str) -> float:
        """A drone's earliest take-off, if it need not wait for the crew or a battery."""
        return self._free_s[drone]

    def queued_s(self, drones: Sequence[str]) -> list[float]:
        """The earliest take-off of each of these drones, if they queue for the crew."""
        crew_free_s, times_s = list(self._crew_free_s), dict(self._free_s)
        for drone in sorted(drones, key=self._free_s.__getitem__):
            if crew_free_s and drone in self._empty:
                times_s[drone] = max(times_s[drone], crew_free_s[0] + self._turnaround_s)
                heapq.heapreplace(crew_free_s, times_s[drone])
        return [times_s[drone] for drone in drones]

    def ready_s(self, drone: str, draw: float) -> float:
        """A drone's earliest take-off, refilled and with enough charge; infinite if never."""
        fitted_s = self._batteries.fitted_s(drone, draw) if self._batteries else -math.inf
        return max(self._refilled_s(drone), fitted_s)

    def most_draw(self, drone: str) -> float:
        """The largest draw that any battery will ever be able to give this drone."""
        return self._batteries.most_draw(drone) if self._batteries else math.inf

    def clear_s(self, path: Trajectory, earliest_s: float, latest_s: float) -> float:
        """The first take-off time that keeps clear of all booked flights.

        A result after `latest_s` means that none was found, and need not be clear.
        """
        return first_clear_delay(path, self._airborne, self._settings, earliest_s, latest_s)

    def fly(self, drone: str, draw: float, path: Trajectory) -> Booking:
        """Book a path, in mission time, and what it needs on the ground."""
        booking = self.book(drone, draw, path.end_s)
        past_s = min(self._free_s.values())
        self._airborne = [
            p for p in (*self._airborne, path) if matters_at(p, past_s, self._settings)
        ]
        return booking

    def book(self, drone: str, draw: float, landing_s: float) -> Booking:
        """Book a refill and a battery. The refill ends as the battery is fitted, at `ready_s`."""
        ready_s, battery, service_s = self.ready_s(drone, draw), None, None
        self.has_waited_for_charge |= ready_s > self._refilled_s(drone)
        if self._batteries:
            battery = self._batteries.lend(drone, draw, ready_s, landing_s)
        if drone in self._empty:
            self._refill_from(ready_s - self._turnaround_s)
            service_s = round(ready_s - self._turnaround_s, DECIMALS)
        self._empty.add(drone)
        self._free_s[drone] = landing_s + self._turnaround_s
        self.end_s = max(self.end_s, landing_s)
        return Booking(len(self._stops) - 1, battery, service_s)

    def _refilled_s(self, drone: str) -> float:
        if drone in self._empty and self._crew_free_s:
            return max(self._free_s[drone], self._crew_free_s[0] + self._turnaround_s)
        return self._free_s[drone]

    def _refill_from(self, start_s: float) -> None:
        if self._crew_free_s:
            heapq.heapreplace(self._crew_free_s, start_s + self._turnaround_s)
