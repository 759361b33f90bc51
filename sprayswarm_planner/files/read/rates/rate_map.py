"""What every reader of prescriptions is given, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import NotBoundariesError
from sprayswarm_planner.files.read.rates.ground import Ground
from sprayswarm_planner.files.read.rates.units import gallon_warnings
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.prescription import MAX_RATE_KG_PER_HA
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.units import USUAL, Unit
from sprayswarm_planner.model.words import quoted

_MAX_CHOICES = 30
"""The most choices for --rate-from that an error lists."""


@dataclass(frozen=True)
class Request:
    """Which rates the user wants, and for what ground."""

    ground: Ground
    rate_from: str | None
    rate_unit: Unit | None
    warnings: list[str]
    density_kg_per_l: float = 1.0

    def agree(self, one: Unit, other: Unit) -> bool:
        return math.isclose(*(unit.kg_per_ha(self.density_kg_per_l) for unit in (one, other)))

    def kg_per_ha(self, stated: Unit | None, where: str) -> float:
        """Return the kg/ha of a 1 in the map, by the file's unit or else by the user's."""
        if stated and self.rate_unit and self.rate_unit.settles(stated):
            stated = self.rate_unit
        if stated and self.rate_unit and not self.agree(stated, self.rate_unit):
            raise InputError(
                f"{where} is in {stated.name}, but --rate-unit says {self.rate_unit.name}. "
                "Leave --rate-unit out, or correct the file."
            )
        if unit := stated or self.rate_unit:
            self.warnings.extend(gallon_warnings(unit, self.ground.origin, where))
            return unit.kg_per_ha(self.density_kg_per_l)
        raise InputError(f"{where} names no unit. Give --rate-unit, as one of {USUAL}.")


@dataclass(frozen=True)
class RateMap:
    """Patches in local metres, which may yet need repair."""

    source: str
    shapes: NDArray[np.object_]
    rates_kg_per_ha: Floats
    default: tuple[BaseGeometry, float] | None = None
    """A shape and a rate that lie beneath the other patches, such as a task's default zone."""


class NoRatesError(NotBoundariesError):
    """A file lacks the rates that were asked for. In a folder or archive it is passed over."""


def check_rates(rates_kg_per_ha: Floats, place: Callable[[int], str], advice: str = "") -> None:
    """Refuse a rate that is out of range. `place` names the shape or the cell at an index."""
    is_sound = (rates_kg_per_ha >= 0) & (rates_kg_per_ha <= MAX_RATE_KG_PER_HA)
    if is_sound.all():
        return
    index = int(is_sound.argmin())
    rate = rates_kg_per_ha.flat[index]
    if rate > 0:
        fault = f"{rate:g} kg/ha, and the limit is {MAX_RATE_KG_PER_HA:,.0f}. Check the unit."
    else:
        kind = "negative" if rate < 0 else "not a number"
        fault = f"{rate:g}, which is {kind}. Give a dose, or 0 for no spray."
    raise InputError(f"{place(index)} has the rate {fault} {advice}".strip())


def several(source: str, things: str, choices: Sequence[str]) -> InputError:
    return InputError(
        f"{source} has several {things}. Give --rate-from one of {quoted(choices, _MAX_CHOICES)}."
    )


def lacking(source: str, thing: str, choices: Sequence[str]) -> NoRatesError:
    advice = f"Give --rate-from one of {quoted(choices, _MAX_CHOICES)}"
    return NoRatesError(f"{source} has no {thing}. {advice if choices else 'Give a map of doses'}.")
