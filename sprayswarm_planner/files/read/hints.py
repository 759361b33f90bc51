"""Finds hints that a shape with no stated role is a zone, in its name, properties and layer."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple

from sprayswarm_planner.files.read.meanings import (
    Meaning,
    Strength,
    meaning_of,
    meaning_of_name,
    opening_order,
    thing_in,
)
from sprayswarm_planner.files.read.properties import M_PER_DEGREE, NAME_KEYS, Item, key

_KIND = re.compile(
    r"typ|kind|class|klass|categ|kateg|use$|usage|^uso|cover|layer|feature|object|objekt|zone|"
    r"natural|waterway|barrier|crop|cult|kultur|nutz|^art|art$|bez|gewas|soort|nature|tipo|clase|"
    r"gwsnam|afgr|rodzaj|druh|тип|вид|类型|類型|種類|種別|종류|ประเภท"
)
"""Matches the title of a property that says what a shape is."""
_SURROUNDINGS = re.compile(
    r"irrig|source|supply|drain|near|adjac|neighb|border|access|owner|grower|farm(?!land)|client|custom|"
    r"village|town|city|place|locat|addr|street|commun|munic|gemeind|gemark|flur|gem$|^ort|lieu"
)
"""Matches the title of a property that says where a field is, or what is on or near it."""
_YES = {"true", "yes", "y", "1", "10", "x", "ja", "oui", "si", "sí", "sim", "да"}
_NO = {"false", "no", "n", "0", "00", "nein", "nee", "non", "não", "нет"}
"""The values of a switch, as `key` spells them. It drops punctuation, so 1.0 becomes 10."""
_SPRAYING = ("spray", "sprayable", "tospray", "treat", "spritzen", "spuiten", "traiter")
"""The titles of a switch that makes a no-spray zone when it is off."""
_VAGUE = (Strength.MENTION, Strength.LANDMARK)
_LARGEST_LANDMARK_M2 = 5000.0
"""A shape that is larger than this and wider than `_WIDEST_STRIP_M` is the size of a field."""
_WIDEST_STRIP_M = 15.0


class Hint(NamedTuple):
    """One reason to take a shape for a zone."""

    meaning: Meaning
    kind: Literal["name", "property", "file", "folder", "layer"]
    title: str
    """The title of the property or the group that gave the hint."""
    why: str
    """The reason in words. In a message it follows the word `by`."""
    is_enough: bool = True
    """Whether the hint makes a zone. If not, the shape stays a field and gets a warning."""


def hints_of(items: Sequence[Item]) -> list[list[Hint]]:
    """Return the hints for each shape of one file or archive.

    A shape that states its role has none.
    """
    own = [[] if item.role else list(_own(item)) for item in items]
    sizes = Counter(chain.from_iterable(item.groups for item in items))
    telling = {group: meaning for group in sizes if (meaning := meaning_of_name(group.title))}
    # A file that holds a whole farm is named after the farm, so its name gives no hint.
    if any(item.role in ("base", "field") for item in items):
        telling = {group: meaning for group, meaning in telling.items() if group.kind != "file"}
    is_mixed = any(own) or any(item.role for item in items)
    for item, hints in zip(items, own, strict=True):
        for group in () if item.role or not telling else filter(telling.__contains__, item.groups):
            strength = telling[group].strength
            # A file may be named after only a part of what it holds, and a file with one field
            # after that field.
            is_vague = strength is Strength.LANDMARK and sizes[group] == 1
            is_vague |= group.kind == "file" and is_mixed and strength in _VAGUE
            why = f"the {group.kind} {group.title[:60]!r}"
            is_enough = not (is_vague and _is_field_sized(item))
            hints.append(Hint(telling[group], group.kind, group.title, why, is_enough))
    return own


def _own(item: Item) -> Iterator[Hint]:
    for meaning in filter(None, (opening_order(item.name), meaning_of_name(item.name))):
        is_enough = meaning.strength is not Strength.LANDMARK or not _is_field_sized(item)
        yield Hint(meaning, "name", "", "its name", is_enough)
    for title, value in item.properties.items():
        kind, flag = _column(title)
        if flag and key(str(value)) in (_NO if kind == "spraying" else _YES):
            yield Hint(flag, "property", title, f"its property {title!r}")
        elif isinstance(value, str) and value != item.name and (hint := _of_value(title, value)):
            yield hint


@lru_cache(maxsize=4096)
def _of_value(title: str, value: str) -> Hint | None:
    kind, why = _column(title)[0], f"its {title} {value[:60]!r}"
    if (meaning := meaning_of(value)) is None:
        doubt = thing_in(value) if kind == "kind" else None
        return doubt and Hint(doubt, "property", title, why, is_enough=False)
    if kind == "surroundings" and meaning.strength is not Strength.ORDER:
        return None
    if kind != "kind" and meaning.strength is Strength.LANDMARK:
        return None
    # A note such as "Do not spray near the hives" may well belong to a field.
    is_enough = kind in ("kind", "name") or meaning.strength is not Strength.MENTION
    return Hint(meaning, "property", title, why, is_enough)


@lru_cache(maxsize=1024)
def _column(title: str) -> tuple[str, Meaning | None]:
    """Classify a property by its title.

    Returns:
        Its kind, and the zone that it makes if it is a switch such as `no_fly`.
    """
    name = key(title)
    if name in _SPRAYING:
        return "spraying", Meaning("no_spray", Strength.ORDER)
    meaning = meaning_of(title)
    flag = meaning if meaning and meaning.strength is Strength.ORDER else None
    if name in NAME_KEYS:
        return "name", flag
    if _SURROUNDINGS.search(name):
        return "surroundings", flag
    return "kind" if _KIND.search(name) else "note", flag


def _is_field_sized(item: Item) -> bool:
    """Whether a shape is too large and too wide to be the barn or the creek it is named after."""
    area_m2, length_m = item.shape.area, item.shape.length
    if area_m2 and not item.is_local:
        narrowing = math.cos(math.radians(item.shape.bounds[1]))
        area_m2 *= M_PER_DEGREE**2 * narrowing
        length_m *= M_PER_DEGREE * math.sqrt(narrowing)
    return bool(area_m2 > _LARGEST_LANDMARK_M2 and 2 * area_m2 > _WIDEST_STRIP_M * length_m)
