"""What happens on the ground: where the truck stops, and when the batteries charge."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import TruckSettings


@dataclass(frozen=True)
class Stop:
    """A place where the truck stands, and the drones round it."""

    name: str
    place: Point
    pads: Mapping[str, Point]
    """By drone."""
    arrive_s: float = 0.0
    """When the set-up is over, and the first drone may take off."""
    leave_s: float = 0.0
    """When the last drone is down, and the packing begins."""


class Charge(NamedTuple):
    """A battery's unbroken time on a charger."""

    battery: int
    start_s: float
    end_s: float


def move_s(start: Point, end: Point, truck: TruckSettings) -> float:
    """From the last landing at one stop to the first take-off at the next."""
    return truck.move_s + truck.detour * math.dist(start, end) / truck.speed_mps
