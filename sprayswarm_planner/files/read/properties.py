"""What a feature's properties say: its name, role and numbers."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import Feature
from sprayswarm_planner.files.read.numbers import parse_quantity, plain
from sprayswarm_planner.model.errors import InputError

Role = Literal["field", "keep_out", "no_spray", "prescription", "base", "parking", "flight"]
"""`flight` is what an exported map shows besides the farm. Reading passes over it."""

NAME_KEYS = (
    *("name", "fieldname", "field", "title", "label", "schlagname", "bezeichnung", "naam"),
    *("navn", "namn", "nimi", "nom", "nombre", "nome", "nazwa", "название", "名称", "名前"),
    *("fieldid", "id"),
)
"""In order of preference, as `key` spells them."""
QUANTITIES = ("radius_m", "rate_kg_per_ha", "sweep_angle_deg", "downwind_buffer_m")
DECISIVE = ("role", *QUANTITIES)
"""The properties that change a plan."""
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
_SHAPEFILE_KEY_LENGTH = 10
_DESCRIBED = re.compile(rf"\b({'|'.join(DECISIVE)})[ \t]*[:=][ \t]*([^\n<;]*)", re.IGNORECASE)


class Item(NamedTuple):
    """A feature whose properties have been understood."""

    shape: BaseGeometry
    source: str
    where: str
    name: str
    role: Role | None
    radius_m: float | None
    rate_kg_per_ha: float | None
    sweep_angle_deg: float | None
    downwind_buffer_m: float | None
    properties: Mapping[str, object]
    """As the file has them."""
    is_local: bool = False
    """Whether the shape is in local metres, not in longitude and latitude."""


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """A column's or property's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", plain(text[:100]).casefold())


def describe(feature: Feature, source: str, warnings: list[str]) -> Item:
    values: dict[str, object] = {}
    for name, value in feature.properties.items():
        if is_blank(value):
            continue
        meaning = clean_key(name)
        if values.setdefault(meaning, value) != value and meaning in DECISIVE:
            raise given_twice(feature.where, meaning)
    for name in feature.properties:
        meant = _near_miss(name)
        if meant and meant not in values and clean_key(name) in values:
            warning = f"The property {name!r} is not used. If you mean {meant}, rename it."
            if warning not in warnings:
                warnings.append(warning)
    name = _name(values)
    where = _with_name(feature.where, name)
    radius_m, rate, angle, buffer_m = (parse_quantity(values.get(q), q, where) for q in QUANTITIES)
    role = _role(values.get("role"), where)
    return Item(
        feature.shape,
        source,
        where,
        name,
        role,
        radius_m,
        rate,
        angle,
        buffer_m,
        feature.properties,
    )


def described(description: str) -> list[tuple[str, str]]:
    """The properties that a free text gives, in lines like `role: base`."""
    return [(name.lower(), value) for name, value in _DESCRIBED.findall(description)]


def role_named(text: str) -> Role | None:
    return _ROLES.get(key(text).removesuffix("zone"))


def roles_of(features: Sequence[Feature]) -> list[Role | None]:
    """The role that each states, without the work of describing it."""
    roles: list[Role | None] = []
    for feature in features:
        pairs = feature.properties.items()
        values = [value for name, value in pairs if key(name) == "role" and not is_blank(value)]
        if len(values) == 1 and (role := _ROLES.get(key(str(values[0])))):
            roles.append(role)
        else:
            roles.append(describe(feature, "", []).role if values else None)
    return roles


def named(feature: Feature) -> str:
    """Its place, with its name if it has one."""
    values = {key(name): v for name, v in feature.properties.items() if not is_blank(v)}
    return _with_name(feature.where, _name(values))


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def name_in(item: Item, wanted: str) -> str:
    """The value of one of its properties, as a name. Empty if it has none."""
    values = (value for name, value in item.properties.items() if key(name) == key(wanted))
    return _name({"name": next(values, None)})


def given_twice(where: str, name: str) -> InputError:
    return InputError(f"{where} gives {name} twice, with two values. Keep one.")


@lru_cache(maxsize=1024)
def clean_key(name: str) -> str:
    """As `key`, but a quantity has its full name, even if a Shapefile cut it short."""
    for quantity in QUANTITIES:
        if key(name) in (key(quantity), key(quantity[:_SHAPEFILE_KEY_LENGTH])):
            return quantity
    return key(name)


@lru_cache(maxsize=1024)
def _near_miss(name: str) -> str | None:
    close = difflib.get_close_matches(name[:100].lower(), DECISIVE, 1, cutoff=0.75)
    return close[0] if close else None


def _with_name(where: str, name: str) -> str:
    return f"{where} ({name[:60]!r})" if name else where


def _name(values: Mapping[str, object]) -> str:
    name = next((values[k] for k in NAME_KEYS if isinstance(values.get(k), str | int | float)), "")
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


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
