"""What simulated drones share on the ground: the crew's hands, the batteries and the chargers.

The crew follows the times that it is given, as far as it can. It shares no code with the planner's
timeline: no more drones are refilled, and no more batteries charged, than there are hands and
chargers, and a battery holds only what it was given.
"""

from __future__ import annotations

import math

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.protocol import Day


class Yard:
    """The shared crew, batteries and chargers. Its times are clock times.

    Step the yard before its drones.
    """

    def __init__(self, settings: Settings) -> None:
        self.charges = dict.fromkeys(range(1, settings.batteries.count + 1), 1.0)
        """The share of a full charge in each battery, by number. Empty if there is always a fresh
        one."""
        self._batteries = settings.batteries
        self._hands_s = [-math.inf] * settings.crew.size
        self._away: dict[str, int] = {}
        """The battery of each drone that is in the air, or down in the field."""
        self._day = Day("", 0.0, ())
        self._clock_s: float | None = None

    @property
    def has_few_hands(self) -> bool:
        return bool(self._hands_s)

    def receive(self, day: Day) -> None:
        self._day = day

    def step(self, now_s: float) -> None:
        last_s, self._clock_s = now_s if self._clock_s is None else self._clock_s, now_s
        if now_s < last_s:
            self._hands_s = [free_s + now_s - last_s for free_s in self._hands_s]
            return
        zero_s, spare_s = self._day.start_s, self._batteries.chargers * (now_s - last_s)
        for number, start_s, end_s in self._day.charges:
            seconds = min(min(zero_s + end_s, now_s) - max(zero_s + start_s, last_s), spare_s)
            if seconds > 0 and self._is_at_hand(number):
                spare_s -= seconds
                charge = self.charges[number] + seconds / self._batteries.charge_s
                self.charges[number] = min(charge, 1.0)

    def take_hand(self, from_s: float, seconds: float) -> float:
        """Join the queue for a refill that takes so long. Returns when it begins."""
        self._hands_s.sort()
        begin_s = max(from_s, self._hands_s[0])
        self._hands_s[0] = begin_s + seconds
        return begin_s

    def battery_for(self, sortie: Sortie | None, now_s: float) -> float | None:
        """The charge of the battery that a sortie names; None while that cannot be fitted."""
        if not self.charges:
            return 1.0
        if sortie is None or sortie.battery is None or not self._is_at_hand(sortie.battery):
            return None
        is_wanted = any(
            number == sortie.battery and start_s < sortie.start_s
            for number, start_s, end_s in self._day.charges
            if self._day.start_s + end_s > now_s
        )
        return None if is_wanted else self.charges[sortie.battery]

    def lend(self, sortie: Sortie) -> None:
        if sortie.battery in self.charges and sortie.battery is not None:
            self._away[sortie.drone] = sortie.battery

    def take_back(self, drone: str, charge: float) -> None:
        """Note that a drone is at the truck again, with this much charge in its battery."""
        if drone in self._away:
            self.charges[self._away.pop(drone)] = charge

    def _is_at_hand(self, number: int) -> bool:
        return number in self.charges and number not in self._away.values()
