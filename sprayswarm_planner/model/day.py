"""What happens on the ground: where the truck stops, and when the batteries charge."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import TruckSettings

_TOUCHING_S = 0.01
"""Two spans of time that overlap by no more than this count as following one another."""


@dataclass(frozen=True)
class Stop:
    """A place where the truck stands, with the drones' pads round it."""

    name: str
    place: Point
    pads: Mapping[str, Point]
    """The place of each drone's pad, by the drone's name."""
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
    """The time from the last landing at one stop to the first take-off at the next."""
    return truck.move_s + truck.detour * math.dist(start, end) / truck.speed_mps


def lane_numbers(spans_s: Iterable[tuple[float, float]]) -> Iterator[int]:
    """Give each span of time the first charger or crew member that is free, counted from 1.

    The spans must be in order of their starts.
    """
    free_s: dict[int, float] = {}
    for start_s, end_s in spans_s:
        free = (number for number, time_s in free_s.items() if time_s <= start_s + _TOUCHING_S)
        number = next(free, len(free_s) + 1)
        free_s[number] = end_s
        yield number
