"""Units of dose, and the names of the columns that hold one. A litre counts as a kilogram."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import NamedTuple

from sprayswarm_planner.files.read.numbers import plain
from sprayswarm_planner.model.errors import InputError

USUAL = "kg/ha, L/ha, g/ha, mL/ha, t/ha, g/m2, L/mu, gal/ac, qt/ac, pt/ac, fl oz/ac or lb/ac"

_GALLON_L = 3.785411784
_AMOUNTS_KG = {
    "kg kilogram l lt ltr liter litre": 1.0,
    "g gram ml milliliter millilitre cm3": 1e-3,
    "mg mm3": 1e-6,
    "hl": 100.0,
    "t tonne m3": 1000.0,
    "lb pound": 0.45359237,
    "gal gallon usgal": _GALLON_L,
    "impgal ukgal": 4.54609,
    "qt quart": _GALLON_L / 4,
    "pt pint": _GALLON_L / 8,
    "floz": _GALLON_L / 128,
}
_AREAS_HA = {
    "ha hectare hektar hm2": 1.0,
    "ac acre": 0.40468564224,
    "m2 sqm": 1e-4,
    "mu 亩": 1 / 15,
    "10a daa": 0.1,
    "rai": 0.16,
}
_FACTORS = {
    amount + joint + area: kg / ha
    for amounts, kg in _AMOUNTS_KG.items()
    for areas, ha in _AREAS_HA.items()
    for amount in amounts.split()
    for area in areas.split()
    for joint in ("", "s", "per", "sper", "p", "pro")
}
_FACTORS |= {"gpa": _FACTORS["galac"], "gala": _FACTORS["galac"], "lba": _FACTORS["lbac"]}
_FACTORS |= {"kgpe": 1.0}  # What a Shapefile's ten letters leave of rate_kg_per_ha.
_RATE_WORD = re.compile(
    r"(?:tgt|target|app|appl|application|rx|prod|spray)?"
    r"(?:rate|dosage|dosis|dose|doze|dawka|taux|taxa|rx|(?:aufwand|ausbring)?menge|норма|доза)"
)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z]{3})(?=[A-Z])")


class Unit(NamedTuple):
    name: str
    kg_per_ha: float

    def agrees_with(self, other: Unit) -> bool:
        return math.isclose(self.kg_per_ha, other.kg_per_ha)


def find_unit(text: str) -> Unit | None:
    """As in `L/ha`, `l_ha`, `litres per hectare` or `L ha-1`."""
    factor = _FACTORS.get("".join(_words(text)).removesuffix("1"))
    return None if factor is None else Unit(text.strip(), factor)


def parse_unit(text: str, where: str) -> Unit:
    if (unit := find_unit(text)) is None:
        raise InputError(f"{where} has the unknown unit {text[:60]!r}. Give one such as {USUAL}.")
    return unit


@lru_cache(maxsize=1024)
def unit_in(title: str) -> Unit | None:
    """The unit that ends a column's title, as in `Urea (kg/ha)` or `RATELHA`."""
    words = _words(_RATE_WORD.sub(" ", " ".join(_words(title))))
    for start in range(len(words)):
        if unit := find_unit(" ".join(words[start:])):
            return unit._replace(name="/".join(w for w in words[start:] if w not in ("per", "pe")))
    return None


def unknown_unit_in(title: str) -> str | None:
    """What a title has in a unit's place, as in `Rate (seeds/ha)`, if that is no dose."""
    found = re.search(r"[^\s(\[_]+\s*/\s*(?:ha|ac|acre|m2)\b", plain(title[:100]), re.IGNORECASE)
    return found[0] if found and unit_in(title) is None else None


@lru_cache(maxsize=1024)
def names_a_rate(title: str) -> bool:
    words = (word.rstrip("0123456789") for word in _words(title))
    return unit_in(title) is not None or any(map(_RATE_WORD.fullmatch, words))


def _words(text: str) -> list[str]:
    return [word.casefold() for word in _WORD_BREAK.split(plain(text[:100])) if word]
