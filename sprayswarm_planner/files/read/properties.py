"""What a feature's properties say: its name, role and numbers."""

from __future__ import annotations

import difflib
import html
import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import Feature, Group, Layer
from sprayswarm_planner.files.read.meanings import Strength, meaning_of
from sprayswarm_planner.files.read.numbers import parse_quantity, plain
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.units import Rate, Unit, has_unit, parse_rate
from sprayswarm_planner.model.words import listed

Role = Literal["field", "keep_out", "no_spray", "prescription", "base", "parking", "flight"]
"""What a shape is for. The role `flight` marks what an exported map shows besides the farm, and
such shapes are skipped.
"""

NAME_KEYS = (
    *("name", "fieldname", "field", "title", "label", "schlagname", "bezeichnung", "naam"),
    *("navn", "namn", "nimi", "nom", "nombre", "nome", "nazwa", "название", "名称", "名前"),
    *("fieldid", "id"),
)
"""The properties that may hold a name, in order of preference, as `key` spells them."""
QUANTITIES = ("radius_m", "rate_kg_per_ha", "sweep_angle_deg", "downwind_buffer_m")
DECISIVE = ("role", *QUANTITIES)
"""The properties that change a plan."""
M_PER_DEGREE = 111_195.0
"""The length of a degree of latitude, to judge the size of a shape that is not yet in metres."""
_ROLES: dict[str, Role] = {
    "field": "field",
    "base": "base",
    "keepout": "keep_out",
    "nofly": "keep_out",
    "nospray": "no_spray",
    "nospraying": "no_spray",
    "donotspray": "no_spray",
    "prescription": "prescription",
    "parking": "parking",
    "parkingplace": "parking",
    "plannedstop": "flight",
    "pad": "flight",
    "sortie": "flight",
    "passes": "flight",
}
_DOSES = ("dose", "rate")
_GIVEN = frozenset((*DECISIVE, *_DOSES))
_KG_PER_HA = Unit("kg/ha", 1.0)
_SHAPEFILE_KEY_LENGTH = 10
_MAX_NOTE_LENGTH = 1000
_TAG = re.compile("<[^<>]*>")
_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
_DESCRIBED = re.compile(rf"\b({'|'.join(DECISIVE)})[ \t]*[:=][ \t]*([^\n<;]*)", re.IGNORECASE)


class Item(NamedTuple):
    """A feature whose properties have been understood."""

    shape: BaseGeometry
    source: str
    where: str
    name: str
    role: Role | None
    radius_m: float | None
    dose: Rate | None
    sweep_angle_deg: float | None
    downwind_buffer_m: float | None
    properties: Mapping[str, object]
    """The properties as the file has them."""
    groups: tuple[Group, ...]
    """The file, folders and layer that it lies in."""
    is_local: bool
    """Whether the shape is in local metres, not in longitude and latitude."""
    why: str
    """The reason for its role. In a message it follows the word `by`."""


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """A column's or property's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", plain(text[:100]).casefold())


def describe(layer: Layer, shapes: list[BaseGeometry] | None, warnings: list[str]) -> list[Item]:
    """Interpret the properties of a layer's features.

    `shapes` are the features' shapes in degrees. If it is None, their own shapes are kept, as local
    metres.
    """
    titles = {title: None for feature in layer.features for title in feature.properties}
    near_misses = {title: meant for title in titles if (meant := _near_miss(title))}
    items, not_numbers = [], []
    for index, feature in enumerate(layer.features):
        values = _values(feature)
        name = _name(values)
        where = _with_name(feature.where, name)
        for title, meant in near_misses.items():
            if meant not in values and clean_key(title) in values:
                warning = f"The property {title!r} is not used. If you mean {meant}, rename it."
                warnings += [] if warning in warnings else [warning]
        numbers: list[Any] = [None] * len(QUANTITIES)
        if not values.keys().isdisjoint(_GIVEN):
            for title in [title for title in DECISIVE if _is_nan(values.get(title))]:
                not_numbers.append(f"{title} of {where}")
                del values[title]
            if doses := [values[title] for title in _DOSES if has_unit(values.get(title))]:
                values.setdefault("rate_kg_per_ha", doses[0])
            numbers = [quantity(values.get(title), title, where) for title in QUANTITIES]
        shape = feature.shape if shapes is None else shapes[index]
        role, groups = _role(values.get("role"), where), layer.groups + feature.groups
        item = shape, layer.source, where, name, role, *numbers, feature.properties, groups
        items.append(Item._make((*item, shapes is None, "its stated role or type" if role else "")))
    if not_numbers:
        warnings.append(f"NaN was taken as no value, for {listed(not_numbers, 3)}.")
    return items


def quantity(value: object, title: str, where: str) -> float | Rate | None:
    """Parse a property's number. A dose may state its unit; any other is in its title's unit."""
    if title not in ("rate_kg_per_ha", *_DOSES):
        return parse_quantity(value, title, where)
    if has_unit(value):
        return parse_rate(str(value), f"The dose of {where}")
    number = parse_quantity(value, title, where)
    return None if number is None else Rate(number, _KG_PER_HA)


def is_dose(title: str, value: object) -> bool:
    """Whether a property called just dose or rate is the field's dose.

    It is if its value has a unit.
    """
    return key(title) in _DOSES and has_unit(value)


def described(description: str) -> list[tuple[str, str]]:
    """The properties that a free text gives, in lines like `role: base`."""
    return [(name.lower(), value) for name, value in _DESCRIBED.findall(description)]


def noted(description: str) -> list[tuple[str, str]]:
    """Turn a description into properties that serve only as hints.

    They are the rows of its HTML table if it has one, and otherwise the text itself.
    """
    rows = [(html.unescape(a).strip(), html.unescape(b)) for a, b in _ROW.findall(description)]
    rows = [row for row in rows if clean_key(row[0]) not in (*_GIVEN, *NAME_KEYS)]
    return rows or [("description", html.unescape(_TAG.sub(" ", description[:_MAX_NOTE_LENGTH])))]


def role_named(text: str) -> Role | None:
    """Return the role that a text names, directly or by an unambiguous word such as obstacle."""
    if role := _ROLES.get(key(text).removesuffix("zone")):
        return role
    meaning = meaning_of(text)
    return (
        meaning.role if meaning and meaning.strength in (Strength.ORDER, Strength.THING) else None
    )


def roles_of(features: Sequence[Feature]) -> list[Role | None]:
    """Return the role that each feature states. This is much quicker than `describe`."""
    roles: list[Role | None] = []
    for feature in features:
        pairs = feature.properties.items()
        values = [value for name, value in pairs if key(name) == "role" and not is_blank(value)]
        if len(values) == 1 and (role := _ROLES.get(key(str(values[0])))):
            roles.append(role)
        else:
            roles.append(describe(Layer("", None, [feature]), None, [])[0].role if values else None)
    return roles


def named(feature: Feature) -> str:
    """Return a feature's place in its file for a message, with its name if it has one."""
    values = {key(name): v for name, v in feature.properties.items() if not is_blank(v)}
    return _with_name(feature.where, _name(values))


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def name_in(item: Item, wanted: str) -> str:
    """Return the value of one of an item's properties as a name, or "" if it has none."""
    values = (value for name, value in item.properties.items() if key(name) == key(wanted))
    return _name({"name": next(values, None)})


def text_of(value: object) -> str:
    """Format a value as text. A whole number gets no decimals, even in a column of floats."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def given_twice(where: str, name: str) -> InputError:
    return InputError(f"{where} gives {name} twice, with two values. Keep one.")


@lru_cache(maxsize=1024)
def clean_key(name: str) -> str:
    """Do as `key`, but give a quantity its full name, even if a Shapefile cut that short."""
    for title in QUANTITIES:
        if key(name) in (key(title), key(title[:_SHAPEFILE_KEY_LENGTH])):
            return title
    return key(name)


@lru_cache(maxsize=1024)
def _near_miss(name: str) -> str | None:
    close = difflib.get_close_matches(name[:100].lower(), DECISIVE, 1, cutoff=0.75)
    return close[0] if close else None


def _with_name(where: str, name: str) -> str:
    return f"{where} ({name[:60]!r})" if name else where


def _name(values: Mapping[str, object]) -> str:
    for title in NAME_KEYS:
        if isinstance(name := values.get(title), (str, int, float)) and not _is_nan(name):
            return text_of(name)
    return ""


def _values(feature: Feature) -> dict[str, object]:
    """Return the properties that are not blank, by their `clean_key`."""
    values: dict[str, object] = {}
    for title, value in feature.properties.items():
        if not is_blank(value):
            meaning = clean_key(title)
            first = values.setdefault(meaning, value)
            if first is not value and first != value and meaning in DECISIVE:
                raise given_twice(feature.where, meaning)
    return values


def _is_nan(value: object) -> bool:
    """Whether a value is NaN, which Python and pandas write for a missing value."""
    return isinstance(value, float) and math.isnan(value)


def _role(value: object, where: str) -> Role | None:
    if value is None:
        return None
    role = role_named(str(value))
    if role is None:
        raise InputError(
            f"{where} has the role {str(value)[:60]!r}. "
            "Give field, keep_out, no_spray, prescription, base or parking, or none."
        )
    return role
