"""The titles of the columns that hold a dose, and the units in them."""

from __future__ import annotations

import re
from functools import lru_cache

from sprayswarm_planner.files.read.numbers import plain
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.units import Unit, find_unit, words_of

_RATE_WORD = re.compile(
    r"(?:tgt|target|app|appl|application|rx|prod|spray)?"
    r"(?:rate|dosage|dosis|dose|doze|dawka|taux|taxa|rx|(?:aufwand|ausbring)?menge|норма|доза)"
)
_IMPERIAL_REGIONS = (
    (49.0, 61.0, -11.0, 2.0),  # Britain and Ireland
    (49.0, 70.0, -141.0, -52.0),  # Canada
    (45.0, 49.0, -83.0, -52.0),
    (42.0, 45.0, -83.0, -76.0),
    (43.0, 45.0, -67.0, -59.0),
    (-48.0, -10.0, 112.0, 179.0),  # Australia and New Zealand
)
"""Rough boxes where a plain gallon may be imperial, each as south, north, west and east."""


def gallon_warnings(unit: Unit, origin: Origin | None, where: str) -> list[str]:
    """A warning, if a file's gallons are taken as US ones on a farm where they may not be."""
    is_imperial = origin is not None and any(
        south <= origin.latitude <= north and west <= origin.longitude <= east
        for south, north, west, east in _IMPERIAL_REGIONS
    )
    return [unit.assumption(where)] if unit.assumes_us and is_imperial else []


@lru_cache(maxsize=1024)
def unit_in(title: str) -> Unit | None:
    """The unit that ends a column's title, as in `Urea (kg/ha)` or `RATELHA`."""
    words = words_of(_RATE_WORD.sub(" ", " ".join(words_of(title))))
    for start in range(len(words)):
        if unit := find_unit(" ".join(words[start:])):
            return unit._replace(name="/".join(w for w in words[start:] if w not in ("per", "pe")))
    return None


def unknown_unit_in(title: str) -> str | None:
    """Return what stands in a unit's place in a title but is no dose, as in `Rate (seeds/ha)`."""
    found = re.search(r"[^\s(\[_]+\s*/\s*(?:ha|ac|acre|m2)\b", plain(title[:100]), re.IGNORECASE)
    return found[0] if found and unit_in(title) is None else None


@lru_cache(maxsize=1024)
def names_a_rate(title: str) -> bool:
    words = (word.rstrip("0123456789") for word in words_of(title))
    return unit_in(title) is not None or any(map(_RATE_WORD.fullmatch, words))
