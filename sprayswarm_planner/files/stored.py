"""Read typed values out of parsed JSON, with errors that say where the wrong one stands."""

from __future__ import annotations

import contextlib
import math
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Floats

LARGEST = 1e15
"""No stored quantity comes near this, and sums of those below it cannot overflow."""

_REQUIRED = object()


@dataclass(frozen=True)
class Stored:
    """A value, and its place in the document, such as `sorties[2].payload_kg`."""

    value: Any
    place: str = ""

    def get(self, key: str, default: object = _REQUIRED) -> Stored:
        """An object's member, which must be there unless it has a default."""
        place = f"{self.place}.{key}" if self.place else key
        value = self.members().get(key, default)
        if value is _REQUIRED:
            raise InputError(f"{place} is missing.")
        return Stored(value, place)

    def members(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        return self.value

    def items(self) -> list[Stored]:
        return [Stored(item, f"{self.place}[{i}]") for i, item in enumerate(self.values())]

    def values(self) -> list[Any]:
        if not isinstance(self.value, list | tuple):
            raise self.wrong("a list")
        return list(self.value)

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong("text")
        return self.value

    def truth(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.wrong("true or false")
        return self.value

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items())

    def number(self, low: float = -LARGEST, high: float = LARGEST) -> float:
        if isinstance(self.value, bool) or not isinstance(self.value, int | float):
            raise self.wrong("a number")
        if not low <= self.value <= high:
            raise self.wrong(f"a number from {low:g} to {high:g}")
        return float(self.value)

    def whole(self, low: int, high: float = LARGEST) -> int:
        number = self.number(low, high)
        if number != math.floor(number):
            raise self.wrong("a whole number")
        return int(number)

    def numbers(self, low: float = -LARGEST, high: float = LARGEST) -> Floats:
        """Return a list of numbers as an array.

        They are checked one by one only to find a bad one.
        """
        values = self.values()
        if set(map(type, values)) <= {int, float}:
            with contextlib.suppress(OverflowError):
                array = np.array(values, dtype=np.float64)
                if ((low <= array) & (array <= high)).all():
                    return array
        return np.array([item.number(low, high) for item in self.items()])

    def point(self) -> Point:
        if len(self.values()) != 2:
            raise self.wrong("a pair of numbers")
        east, north = self.items()
        return east.number(), north.number()

    def settings(self) -> Settings:
        """Return stored settings.

        If they name no acceleration, they were for the ideal aircraft.
        """
        return Settings().updated({"drone.acceleration_mps2": 0, **self.members()})

    def wrong(self, expected: str) -> InputError:
        place = self.place or "the whole"
        return InputError(f"{place} is {reprlib.repr(self.value)}, but should be {expected}.")
