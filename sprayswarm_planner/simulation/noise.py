"""How far a simulated drone's reports and landings stray from the truth."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from random import Random

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.operations.protocol import Status


@dataclass(frozen=True)
class Noise:
    """The errors of a simulated drone. The first three are standard deviations of its readings."""

    tank_kg: float = 0.0
    position_m: float = 0.0
    battery_fraction: float = 0.0
    off_pad_m: tuple[float, float] = (0.0, 0.0)
    """The least and the greatest distance by which a landing misses its place."""

    def read(self, status: Status, random: Random) -> Status:
        if self == QUIET:
            return status
        x_m, y_m, height_m = status.position
        x_m, y_m = (random.gauss(metres, self.position_m) for metres in (x_m, y_m))
        battery = random.gauss(status.battery_fraction, self.battery_fraction)
        return replace(
            status,
            position=(x_m, y_m, height_m),
            payload_kg=max(random.gauss(status.payload_kg, self.tank_kg), 0.0),
            battery_fraction=min(max(battery, 0.0), 1.0),
        )

    def beside(self, place: Point, random: Random) -> Point:
        miss = cmath.rect(random.uniform(*self.off_pad_m), random.uniform(0, math.tau))
        return place[0] + miss.real, place[1] + miss.imag


QUIET = Noise()
ROUGH = Noise(tank_kg=0.15, position_m=0.3, battery_fraction=0.003, off_pad_m=(1.0, 3.0))
