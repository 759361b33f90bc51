"""The simulated crew that gives a drone its liquid and its batteries."""

from __future__ import annotations

import math

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.simulation.faults import Faults, Kind
from sprayswarm_planner.simulation.yard import Yard

_TOP_UP_S = 10.0
"""How long it takes to change a load once the tank has been filled."""
_SAME_KG = 1e-6


class Crew:
    """The work on one drone between its sorties.

    The tank and the battery are ready half-way through a turnaround, and the drone at its end. If
    `crew.size` is limited, a turnaround waits for the time that the next sortie gives for its
    refill, and then for a free crew member, who is called a hand.
    """

    def __init__(self, settings: Settings, faults: Faults, yard: Yard) -> None:
        self.tank_kg, self.battery_fraction = 0.0, 1.0
        self.is_busy = False
        """Whether the drone is being made ready, or waits to be."""
        self._settings, self._faults, self._yard = settings, faults, yard
        self._work_s = self._whole_s = self._top_up_s = 0.0
        self._queued_at: int | None = None
        """The stop at which the drone has landed, for as long as it waits for a hand."""

    def take_over(self, tank_kg: float, battery_fraction: float, stop: int) -> None:
        """Begin the turnaround of a drone that has landed with this much liquid and charge."""
        self.tank_kg, self.battery_fraction = tank_kg, battery_fraction
        pace = self._faults.share(Kind.LATE_REFILL)
        self._work_s = self._whole_s = self._settings.fleet.turnaround_s / pace
        self._top_up_s, self.is_busy = 0.0, self._work_s > 0
        self._queued_at = stop if self._yard.has_few_hands else None

    def finish(self) -> None:
        """End the turnaround at once, as when it is done during the set-up of a stop."""
        self._work_s, self._queued_at = 0.0, None

    def work(
        self, from_s: float, until_s: float, sortie: Sortie | None, zero_s: float, *, is_first: bool
    ) -> float:
        """Make the drone ready for the next sortie listed. Returns when it is, or infinity.

        Mission time 0 is at clock time `zero_s`. A mission's first load takes no time.
        """
        if self._queued_at is not None:
            if is_first or (sortie and sortie.stop != self._queued_at):
                self.finish()
            elif not self._gets_hand(from_s, until_s, sortie, zero_s):
                self.is_busy = sortie is not None
                return math.inf
        ready_s, seconds = from_s + self._work_s, until_s - from_s
        self._work_s = max(self._work_s - seconds, 0.0)
        self.is_busy = self._work_s > 0
        if self._work_s > self._whole_s / 2:
            return ready_s
        self._fill(seconds, sortie.payload_kg if sortie else None, is_first=is_first)
        if (charge := self._yard.battery_for(sortie, until_s)) is None:
            self.is_busy |= sortie is not None
            return math.inf
        self.battery_fraction = charge
        return ready_s

    def _gets_hand(
        self, from_s: float, until_s: float, sortie: Sortie | None, zero_s: float
    ) -> bool:
        due_s = from_s if sortie is None or sortie.service_s is None else zero_s + sortie.service_s
        if sortie is None or due_s > until_s:
            return False
        self._work_s += self._yard.take_hand(max(from_s, due_s), self._work_s) - from_s
        self._queued_at = None
        return True

    def _fill(self, seconds: float, load_kg: float | None, *, is_first: bool) -> None:
        self._top_up_s -= seconds
        most_kg = self.tank_kg if load_kg is None else min(load_kg, self._settings.drone.tank_kg)
        filled_kg = min(max(self.tank_kg, most_kg * self._faults.share(Kind.SHORT_FILL)), most_kg)
        if is_first or self._top_up_s <= 0 or abs(filled_kg - self.tank_kg) < _SAME_KG:
            self.tank_kg, self._top_up_s = filled_kg, _TOP_UP_S
