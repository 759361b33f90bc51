"""Choosing fields: by layer, by property and by name."""

from __future__ import annotations

import difflib
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.files.read.hints import Hint
from sprayswarm_planner.files.read.meanings import Strength
from sprayswarm_planner.files.read.numbers import parse_number
from sprayswarm_planner.files.read.properties import Item, is_blank, key, text_of
from sprayswarm_planner.files.repair import clean_name
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.words import quoted

_CONDITION = re.compile(r"\s*([^=!<>]*[^=!<>\s])\s*(==?|!=|<>|<=|>=|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS = {"==": "=", "<>": "!="}
_MAX_TEXT_LENGTH = 1000


class Condition(NamedTuple):
    title: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str) -> Condition:
        match = _CONDITION.fullmatch(text) if len(text) < _MAX_TEXT_LENGTH else None
        if match is None:
            raise InputError(
                f"Cannot read --where {text[:100]!r}. Give a property and its value, as in "
                "crop=wheat, crop!=grass or 'area>=2'."
            )
        found = cls(_unquoted(match[1]), _SIGNS.get(match[2], match[2]), _unquoted(match[3]))
        if found.sign in _ORDERS and math.isnan(parse_number(found.value)):
            raise InputError(f"--where {text!r} compares with {found.value!r}. Give a number.")
        return found

    def __str__(self) -> str:
        return "".join(self)

    def holds_for(self, item: Item) -> bool:
        cell = _cell(item, self.title)
        if self.sign in _ORDERS:
            return bool(_ORDERS[self.sign](parse_number(cell), parse_number(self.value)))
        return _is_alike(cell, self.value) == (self.sign == "=")


@dataclass(frozen=True)
class Selection:
    """Which fields a job takes. Zones, parking and the base are always taken."""

    names: tuple[str, ...] = ()
    conditions: tuple[Condition, ...] = ()
    layers: tuple[str, ...] = ()

    @classmethod
    def of(cls, only: Sequence[str], where: Sequence[str], layer: Sequence[str]) -> Selection:
        names, conditions, layers = (
            (x,) if isinstance(x, str) else x for x in (only, where, layer)
        )
        parsed = tuple(map(Condition.parse, conditions))
        return cls(tuple(map(clean_name, names)), parsed, tuple(layers))

    def __bool__(self) -> bool:
        return bool(self.names or self.conditions or self.layers)

    def has_layer(self, title: str) -> bool:
        return key(title) in map(key, self.layers)

    def overrules(self, hint: Hint, item: Item) -> bool:
        """Whether the user asked for a shape that a hint would make a zone.

        It then stays a field: asking for the layer of ditches sprays them. A plain order cannot be
        overruled.
        """
        if hint.meaning.strength is Strength.ORDER:
            return False
        if clean_name(item.name).casefold() in (name.casefold() for name in self.names):
            return True
        if hint.kind in ("name", "property"):
            titles = key(hint.title or "name")
            asked = (c for c in self.conditions if c.sign == "=" and key(c.title) == titles)
            return any(condition.holds_for(item) for condition in asked)
        return self.has_layer(hint.title)

    def in_layers(self, fields: list[Item], others: Sequence[Item]) -> list[Item]:
        """Return the fields of the chosen layers.

        The `others` serve only to explain why a layer that was asked for holds no field.
        """
        for layer in self.layers:
            _check_layer(layer, fields, others)
        if not self.layers:
            return fields
        return [field for field in fields if any(self.has_layer(g.title) for g in field.groups)]

    def among(self, fields: list[Item], others: Sequence[Item]) -> list[Item]:
        """Return the fields that meet the conditions and have one of the chosen names."""
        fields = self._meeting_conditions(fields)
        names = [field.name for field in fields]
        wanted = {_match(name, names, others) for name in self.names}
        return [field for field in fields if field.name in wanted] if wanted else fields

    def _meeting_conditions(self, fields: list[Item]) -> list[Item]:
        """Apply all conditions. Of several `=` conditions on one property, any one is enough."""
        choices: dict[object, list[Condition]] = {}
        for condition in self.conditions:
            _check_condition(condition, fields)
            choice = key(condition.title) if condition.sign == "=" else condition
            choices.setdefault(choice, []).append(condition)
        for either in choices.values():
            fields = [field for field in fields if any(one.holds_for(field) for one in either)]
        if not fields:
            raise InputError(
                f"No field meets all of {quoted(list(map(str, self.conditions)))}. Drop a --where."
            )
        return fields


def _check_layer(layer: str, fields: Sequence[Item], others: Sequence[Item]) -> None:
    titles = list(dict.fromkeys(group.title for field in fields for group in field.groups))
    if key(layer) in map(key, titles):
        return
    is_there = any(key(group.title) == key(layer) for item in others for group in item.groups)
    cause = f"The layer {layer!r} holds no field" if is_there else f"There is no layer {layer!r}"
    raise InputError(f"{cause}. Give --layer one of {quoted(titles, 30)}.")


def _check_condition(condition: Condition, fields: Sequence[Item]) -> None:
    """Refuse a condition that no field has, or a mistyped `crop!=grsas` would spray the grass."""
    titles = list(dict.fromkeys(["name", *(t for field in fields for t in field.properties)]))
    if key(condition.title) not in map(key, titles):
        raise InputError(
            f"No field has the property {condition.title!r}. Give --where one of "
            f"{quoted(titles, 60)}."
        )
    probe = condition._replace(sign="=") if condition.sign == "!=" else condition
    if not any(map(probe.holds_for, fields)):
        values = sorted({_cell(field, condition.title) for field in fields})
        raise InputError(
            f"No field has {probe}. Its values are {quoted(values, 30)}. "
            "Correct or drop the --where."
        )


def _cell(item: Item, title: str) -> str:
    wanted = key(title)
    values = (v for name, v in item.properties.items() if key(name) == wanted and not is_blank(v))
    return text_of(next(values, item.name if wanted == "name" else ""))


def _is_alike(cell: str, wanted: str) -> bool:
    """Compare a cell with a value.

    Case is ignored, 7 equals 7.0, and a star stands for any text.
    """
    text, (first, *rest) = clean_name(cell).casefold(), clean_name(wanted).casefold().split("*")
    if not rest:
        is_decimal = "." in text or "." in first
        return text == first or (is_decimal and parse_number(text) == parse_number(first))
    at = len(first) if text.startswith(first) else -1
    for part in rest[:-1]:
        found = text.find(part, at) if at >= 0 else -1
        at = found + len(part) if found >= 0 else -1
    return at >= 0 and text[at:].endswith(rest[-1])


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _match(wanted: str, names: list[str], others: Sequence[Item]) -> str:
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if len(alike) == 1:
        return alike[0]
    for other in others:
        if not alike and other.why and other.name.casefold() == wanted.casefold():
            raise InputError(f"{other.where} is no field, by {other.why}. Give it the role field.")
    nearest = alike or difflib.get_close_matches(wanted, names, n=3, cutoff=0)
    raise InputError(
        f"There is no field {wanted!r}. The nearest names are {quoted(nearest)}; "
        "`sprayswarm fields` lists them all."
    )
