"""The unseen crew that gives a simulated drone its liquid and its batteries."""

from __future__ import annotations

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.simulation.faults import Faults, Kind

_TOP_UP_S = 10.0
"""How long it takes to change a load once the tank has been filled."""
_SAME_KG = 1e-6


class Crew:
    """Tank and battery are ready half-way through a turnaround, and the drone at its end."""

    def __init__(self, settings: Settings, faults: Faults) -> None:
        self.tank_kg, self.battery_fraction = 0.0, 1.0
        self.work_s = 0.0
        """What is left of the turnaround."""
        self._settings, self._faults = settings, faults
        self._whole_s = self._top_up_s = 0.0

    def take_over(self, tank_kg: float, battery_fraction: float) -> None:
        """The drone has landed with so much left."""
        self.tank_kg, self.battery_fraction = tank_kg, battery_fraction
        pace = self._faults.share(Kind.LATE_REFILL)
        self.work_s = self._whole_s = self._settings.fleet.turnaround_s / pace
        self._top_up_s = 0.0

    def work(self, seconds: float, load_kg: float | None, *, is_first: bool) -> None:
        """`load_kg` is that of the next sortie listed. A mission's first load takes no time."""
        self.work_s = max(self.work_s - seconds, 0.0)
        if self.work_s > self._whole_s / 2:
            return
        self.battery_fraction, self._top_up_s = 1.0, self._top_up_s - seconds
        most_kg = self.tank_kg if load_kg is None else min(load_kg, self._settings.drone.tank_kg)
        filled_kg = min(max(self.tank_kg, most_kg * self._faults.share(Kind.SHORT_FILL)), most_kg)
        if is_first or self._top_up_s <= 0 or abs(filled_kg - self.tank_kg) < _SAME_KG:
            self.tank_kg, self._top_up_s = filled_kg, _TOP_UP_S
