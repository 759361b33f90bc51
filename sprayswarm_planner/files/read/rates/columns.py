"""Shapes with a column of rates, in any format that boundaries come in."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from sprayswarm_planner.files.read.corners import Varying
from sprayswarm_planner.files.read.layer import Feature, Layer
from sprayswarm_planner.files.read.numbers import parse_number, parse_quantity
from sprayswarm_planner.files.read.properties import clean_key, is_blank, key, named
from sprayswarm_planner.files.read.rates.rate_map import (
    RateMap,
    Request,
    check_rates,
    lacking,
    several,
)
from sprayswarm_planner.files.read.rates.units import names_a_rate, unit_in, unknown_unit_in
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.units import Unit, parse_unit

_UNIT_KEYS = ("unit", "units", "uom", "einheit", "unite", "unité", "unidad", "unidade")
_PRODUCT_KEYS = (
    "product",
    "productname",
    "productna",
    "prodname",
    "produkt",
    "produit",
    "producto",
)
_WITH_UNIT = re.compile(r"\s*([-+]?[\d.,]+)\s*([^\W\d].*[^\W\d]2?|[^\W\d].*\d)\s*")
_NOT_A_RATE = ("area", "id", "color", "colour", "class", "zone", "index")
"""A title that ends in one of these is not that of a rate, as in `rate_class`."""


def read_columns(layer: Layer, request: Request) -> RateMap:
    titles = _titles(layer.features)
    features, wanted = _of_one_product(layer, titles, request.rate_from)
    column = _column(layer.source, features, titles, wanted)
    is_rated = [not is_blank(feature.properties.get(column)) for feature in features]
    unrated = [feature for feature, rated in zip(features, is_rated, strict=True) if not rated]
    features = [feature for feature, rated in zip(features, is_rated, strict=True) if rated]
    rates = _rates(f"The column {column!r} of {layer.source}", features, titles, column, request)
    check_rates(rates, lambda index: named(features[index]))

    shapes = request.ground.shapes_of(replace(layer, features=features))
    is_area = shapely.get_dimensions(shapes) == 2
    if not is_area.any():
        raise InputError(
            f"{layer.source} has no polygon with a rate. Points or lines cover no ground, "
            "so make polygons or a raster of them."
        )
    if unrated:
        request.warnings.append(
            f"Left out of the prescription {_first_of(unrated)}: no value for {column!r}. "
            "Ground that no other shape covers goes by spray.unmapped."
        )
    if flat := [features[index] for index in np.flatnonzero(~is_area)]:
        request.warnings.append(f"Left out of the prescription {_first_of(flat)}: not a polygon.")
    return RateMap(layer.source, shapes[is_area], rates[is_area])


def rate_columns(features: Sequence[Feature], wanted: str | None = None) -> list[str]:
    """Return the column that is asked for, or else the numeric ones whose titles suggest a rate."""
    titles = _titles(features)
    return _called(titles, wanted) or _with_numbers(features, list(filter(_says_rate, titles)))


def _titles(features: Sequence[Feature]) -> list[str]:
    return list({title: None for feature in features for title in feature.properties})


def _called(titles: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return []
    return [t for t in titles if t == wanted] or [t for t in titles if _is_called(t, wanted)]


def _is_called(title: str, wanted: str) -> bool:
    """Whether `wanted` names a column. The unit that its title has in brackets may be left out."""
    return clean_key(wanted) in (clean_key(title), key(re.split(r"[(\[]", title)[0]))


def _says_rate(title: str) -> bool:
    return names_a_rate(title) and not key(title).endswith((*_NOT_A_RATE, *_UNIT_KEYS))


def _with_numbers(features: Sequence[Feature], titles: list[str]) -> list[str]:
    return [t for t in titles if any(_is_number(f.properties.get(t)) for f in features)]


def _is_number(value: object) -> bool:
    if isinstance(value, str):
        return not math.isnan(parse_number(_split(value)[0]))
    return isinstance(value, int | float) and not isinstance(value, bool)


def _of_one_product(
    layer: Layer, titles: list[str], wanted: str | None
) -> tuple[list[Feature], str | None]:
    """Keep the features of one product, if a column names products.

    Returns:
        Those features, and `wanted` as the name of a column, or None if it only named the product.
    """
    title = next((title for title in titles if key(title) in _PRODUCT_KEYS), None)
    if title is None or _called([title], wanted):
        return layer.features, wanted
    cells = [feature.properties.get(title) for feature in layer.features]
    names = ["" if is_blank(cell) else str(cell).strip() for cell in cells]
    products = list({key(name): name for name in dict.fromkeys(names) if name}.values())
    if wanted and key(wanted) in map(key, products):
        rows = zip(layer.features, names, strict=True)
        chosen = [feature for feature, name in rows if key(name) in ("", key(wanted))]
        return chosen, wanted if _called(titles, wanted) else None
    if len(products) > 1:
        raise several(layer.source, "products", products)
    return layer.features, wanted


def _column(source: str, features: list[Feature], titles: list[str], wanted: str | None) -> str:
    found = _called(titles, wanted) if wanted else rate_columns(features)
    found = [t for t in found if not all(is_blank(f.properties.get(t)) for f in features)]
    if len(found) > 1:
        raise several(source, "rate columns", found)
    if not found:
        thing = f"column {wanted!r} with values" if wanted else "column whose title says rate"
        raise lacking(source, thing, _with_numbers(features, titles))
    return found[0]


def _rates(
    label: str, features: list[Feature], titles: list[str], column: str, request: Request
) -> Floats:
    """Return the rates in kg/ha.

    The unit may be in the title, in its own column, or after each number.
    """
    if unknown := unknown_unit_in(column):
        parse_unit(unknown, label)
    cells = [feature.properties[column] for feature in features]
    if set(map(type, cells)) <= {float}:
        numbers, suffixes = cells, [""] * len(cells)
    else:
        numbers, suffixes = map(list, zip(*(_number(f, column) for f in features), strict=True))
    beside = _unit_column(titles, column)
    others = [str(f.properties.get(beside) or "").strip() if beside else "" for f in features]
    texts = list(zip(suffixes, others, strict=True))
    factors = {
        pair: request.kg_per_ha(_stated(label, column, pair, request), label) for pair in set(texts)
    }
    with np.errstate(over="ignore"):
        return np.array(numbers, dtype=np.float64) * [factors[pair] for pair in texts]


def _unit_column(titles: list[str], column: str) -> str | None:
    """Find the column of units. One that is named after the rate's column is preferred."""
    stems = (key(column), "rate", "dose", "")
    by_key = {key(title): title for title in titles}
    return next((by_key[s + u] for s in stems for u in _UNIT_KEYS if s + u in by_key), None)


def _stated(label: str, column: str, texts: tuple[str, ...], request: Request) -> Unit | None:
    # The project's own property is in kg/ha only where its value names no other unit.
    is_overruled = bool(texts[0]) and clean_key(column) == "rate_kg_per_ha"
    units = [unit for unit in [unit_in(column)] if unit and not is_overruled]
    units += [parse_unit(text, label) for text in texts if text]
    for other in units:
        if not request.agree(other, units[0]):
            raise InputError(f"{label} is in both {units[0].name} and {other.name}. Keep one.")
    return units[0] if units else None


def _number(feature: Feature, column: str) -> tuple[float, str]:
    """A cell's number, and the unit that follows it."""
    cell = feature.properties[column]
    if isinstance(cell, Varying):
        raise InputError(
            f"The corners of the shape at {feature.where} differ in {column!r}. Give each "
            "outline a name and one rate, or make a raster of the points."
        )
    text, unit = _split(str(cell))
    try:
        return float(text), unit
    except ValueError:
        return parse_quantity(text, column, named(feature)) or 0.0, unit


@lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell[:100])
    is_split = match is not None and math.isnan(parse_number(cell))
    return (match[1], match[2]) if match and is_split else (cell, "")


def _first_of(features: Sequence[Feature]) -> str:
    return named(features[0]) + (f" and {len(features) - 1} more" if len(features) > 1 else "")
