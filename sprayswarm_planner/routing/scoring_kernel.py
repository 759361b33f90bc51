"""The three costs of a set of routes. The makespan is a quick estimate of `flight.timeline`'s."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, pow
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.routing.limits_kernel import Limits
from cython.cimports.sprayswarm_planner.routing.routes_kernel import Routes
from cython.cimports.sprayswarm_planner.routing.types import (
    RouteRef,
    Score,
    Stay,
    StayRef,
    TallyRef,
)

from sprayswarm_planner.routing.problem import Problem

_FEW_PER_DRONE = 6
"""Up to so many sorties for each drone are dealt out one by one, to find a stay's length."""
SHARPNESS = cython.declare(cython.double, 12.0)
"""The exponent of `soft_max`. The higher it is, the nearer that comes to the plain maximum."""


def soft_max(a: float, b: float) -> float:
    """Return the time of two things that delay each other. Where they are equal, it is 6% more."""
    if b <= 0:
        return a
    most: float = max(a, b)
    return float(most * pow(1 + pow(min(a, b) / most, SHARPNESS), 1 / SHARPNESS))


def soft_share(a: float, b: float) -> float:
    """Return how much of their `soft_max` is due to the second."""
    return float(1 / (1 + pow(a / b, SHARPNESS))) if b > 0 else 0.0


class Scorer:
    """Many sorties share out evenly among the drones. A few do not, so those are dealt out.

    After each score, `crew_share` and `charging_share` say how far those two bind the day, and
    `uneven_s` is the time that is lost since the drones do not finish together.
    """

    def __init__(self, problem: Problem, routes: Routes, limits: Limits) -> None:
        self.routes, self.limits = routes, limits
        self.drones, self.turnaround_s = len(problem.ready_s), problem.turnaround_s
        self.ready_s = np.array(problem.ready_s, dtype=np.float64)
        self.waiting_s, self.leaving_s = sum(problem.ready_s), problem.leaving_s
        self.crew = problem.crew if problem.crew < self.drones else 0
        self.stored_mah, self.charge_s_per_mah = problem.stored_mah, problem.charge_s_per_mah
        self.moves_s, self.starts_at_first = problem.sites.moves_s, problem.sites.starts_at_first
        self.free_s, self.hands_s = np.empty(self.drones), np.empty(self.drones)
        self.spans_s = np.empty(min(_FEW_PER_DRONE * self.drones, 100))
        self.crew_share = self.charging_share = 0.0
        self.stays = cython.cast(StayRef, calloc(len(problem.sites.pads), cython.sizeof(Stay)))
        if self.stays == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.stays)

    def score(self) -> Score:
        """`excess` is 0 within the limit on routes, and else falls as the lightest one empties."""
        score = cython.declare(Score)
        score.distance = score.energy = score.excess = 0.0
        for i in range(self.routes.stops.count):
            stay: StayRef = self.stays + self.routes.stops.order[i]
            stay.flown, stay.air_s, stay.longest_s, stay.mark = 0, 0.0, 0.0, 0.0
        lightest_kg: float = INFINITY
        flown: cython.int = 0
        for index in range(self.routes.count):
            route: RouteRef = self.routes.all + index
            if route.count > 0:
                tally: TallyRef = cython.address(route.tally)
                score.distance += tally.metres
                score.energy += self.limits.mean_mah(tally)
                lightest_kg = min(lightest_kg, tally.kg)
                flown += 1
                stay = self.stays + route.place
                stay.flown += 1
                stay.air_s += tally.seconds
                stay.longest_s = max(stay.longest_s, tally.seconds)
                stay.mark += tally.seconds * tally.seconds
        self.flown = flown
        score.makespan = self._makespan_s(score.energy)
        if flown > self.limits.max_routes:
            score.excess = flown - self.limits.max_routes - 0.5
            score.excess += lightest_kg / self.limits.tank_kg
        return score

    def _makespan_s(self, energy_mah: float) -> float:
        """Sum the stays and the moves between them, unless the chargers take longer."""
        total_s: float = 0.0
        air_s: float = 0.0
        refilling_s: float = 0.0
        before: cython.int = -1
        self.longest_s = self.uneven_s = 0.0
        for i in range(self.routes.stops.count):
            place: cython.int = self.routes.stops.order[i]
            stay: StayRef = self.stays + place
            is_start: cython.bint = self.starts_at_first and i == 0
            if stay.flown == 0 and not is_start:
                continue
            if stay.flown > self.spans_s.shape[0]:
                total_s += self._even_s(stay, is_start)
            elif stay.flown > 0:
                if stay.mark != stay.dealt_mark:
                    stay.dealt_s, stay.dealt_mark = self._dealt_s(place, is_start), stay.mark
                total_s += stay.dealt_s
                busy_s: float = stay.air_s + stay.flown * self.turnaround_s
                self.uneven_s += stay.dealt_s + self.turnaround_s - busy_s / self.drones
            else:
                total_s += self.leaving_s
            total_s += self.moves_s[before, place] if before >= 0 else 0.0
            air_s, refilling_s = air_s + stay.air_s, refilling_s + self._refilling_s(stay)
            before, self.longest_s = place, max(self.longest_s, stay.longest_s)
        charging_s: float = (energy_mah - self.stored_mah) * self.charge_s_per_mah
        if charging_s > 0:
            charging_s += self.waiting_s / self.drones + 2 * air_s / self.flown
        flying_s: float = (air_s + self.flown * self.turnaround_s) / self.drones
        self.crew_share = soft_share(flying_s, refilling_s)
        self.charging_share = soft_share(total_s, charging_s)
        return soft_max(total_s, charging_s)

    def _even_s(self, stay: StayRef, is_start: bool) -> float:
        busy_s: float = stay.air_s + stay.flown * self.turnaround_s
        busy_s += self.waiting_s if is_start else 0.0
        flying_s: float = max(busy_s / self.drones - self.turnaround_s, stay.longest_s)
        return soft_max(flying_s, self._refilling_s(stay))

    def _refilling_s(self, stay: StayRef) -> float:
        """Return a stay's length if the crew is never idle from the first sortie to the last."""
        if self.crew == 0 or stay.flown <= self.drones:
            return 0.0
        refills_s: float = (stay.flown - self.drones) * self.turnaround_s
        return float(refills_s / self.crew + 2 * stay.air_s / stay.flown)

    def _dealt_s(self, place: cython.int, is_start: bool) -> float:
        """Return a stay's length if each sortie, longest first, takes the drone free soonest."""
        count: cython.int = 0
        for index in range(self.routes.count):
            if self.routes.all[index].count > 0 and self.routes.all[index].place == place:
                seconds: float = self.routes.all[index].tally.seconds
                slot: cython.int = count
                while slot > 0 and self.spans_s[slot - 1] < seconds:
                    self.spans_s[slot] = self.spans_s[slot - 1]
                    slot -= 1
                self.spans_s[slot] = seconds
                count += 1
        if self.crew > 0 and count > self.drones:
            # The crew starts sooner if the first round has a short one.
            for i in range(count - 2, self.drones - 1, -1):
                self.spans_s[i], self.spans_s[i - 1] = self.spans_s[i - 1], self.spans_s[i]
        for drone in range(self.drones):
            self.free_s[drone] = self.ready_s[drone] if is_start else 0.0
            self.hands_s[drone] = 0.0
        end_s: float = 0.0
        for i in range(count):
            soonest: cython.int = 0
            for drone in range(1, self.drones):
                if self.free_s[drone] < self.free_s[soonest]:
                    soonest = drone
            if self.crew > 0 and i >= self.drones:
                # Refills take equally long, so the hands come free in turn.
                hand: cython.int = i % self.crew
                refilled_s: float = self.hands_s[hand] + self.turnaround_s
                self.hands_s[hand] = self.free_s[soonest] = max(self.free_s[soonest], refilled_s)
            end_s = max(end_s, self.free_s[soonest] + self.spans_s[i])
            self.free_s[soonest] += self.spans_s[i] + self.turnaround_s
        return end_s
