"""The fields, zones, bases and parking of several files, before they are put in one frame."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import shapely
from shapely.geometry import LineString, MultiPolygon, Point, Polygon

from sprayswarm_planner.files.read.crs import choose_systems, to_wgs84
from sprayswarm_planner.files.read.formats import read_layers
from sprayswarm_planner.files.read.gdal import SHAPEFILE_SIDES
from sprayswarm_planner.files.read.layer import LOCAL, MAX_SHAPES, Layer, check_count
from sprayswarm_planner.files.read.parking import as_parking, distinct_places, is_named_parking
from sprayswarm_planner.files.read.properties import Item, Role, describe, key, name_in
from sprayswarm_planner.files.read.rates.held import HeldMaps, with_shapes
from sprayswarm_planner.files.repair import clean_name, simple_parts, unique_names
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import BASE
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.words import some

Paths = str | Path | Sequence[str | Path]

_ZONE_NAMES: dict[Role, re.Pattern[str]] = {
    "keep_out": re.compile(r"\s*(keep[ _-]?out|no[ _-]?fly)", re.IGNORECASE),
    "no_spray": re.compile(r"\s*(no|do[ _-]?not)[ _-]?spray", re.IGNORECASE),
}


@dataclass(frozen=True)
class Farm:
    fields: list[Item]
    zones: list[Item]
    bases: list[Item]
    parking: list[Item]
    patches: list[Layer]
    """The shapes with the role prescription, as they were read."""


def read_farm(
    paths: Paths,
    warnings: list[str],
    *,
    crs: str | None,
    keep_out: Paths = (),
    no_spray: Paths = (),
    parking: Paths = (),
    prescription: Paths = (),
    rate_from: str | None = None,
    only: Sequence[str],
    name_by: str | None,
    encoding: str | None,
) -> Farm:
    """Every shape by its role, in WGS 84 or local metres, under a name of its own."""
    files = distinct(paths)
    uses: list[tuple[Path, Role | None]] = [(path, None) for path in files]
    uses += [(path, "keep_out") for path in distinct(keep_out)]
    uses += [(path, "no_spray") for path in distinct(no_spray)]
    uses += [(path, "parking") for path in distinct(parking)]
    layers = [read_layers(path, warnings, encoding, use) for path, use in uses]
    maps = HeldMaps(distinct(prescription), rate_from, warnings)
    for index, (_, use) in enumerate(uses):
        layers[index] = maps.set_aside(layers[index]) if use is None else with_shapes(layers[index])
    every_layer = [layer for of_file in layers for layer in of_file]
    check_count(sum(len(layer.features) for layer in every_layer), "The job", MAX_SHAPES)
    systems = iter(choose_systems(every_layer, crs, warnings, has_others=bool(prescription)))

    items: list[Item] = []
    for (path, use), of_file in zip(uses, layers, strict=True):
        found = [item for layer in of_file for item in _items(layer, next(systems), warnings)]
        if use == "parking":
            found = as_parking(_with_named_zones(found), path, warnings, is_farm=path in files)
        elif use:
            found = _as_zones(found, use, path, warnings)
        elif not found and not maps.is_in(path):
            raise InputError(f"There are no fields in {path}: it has no shapes. Check its export.")
        items += _with_roles(found, warnings)
    fields = [item for item in items if item.role == "field"]
    if not fields:
        raise InputError(
            f"There are no fields in {', '.join(map(str, files)) or 'the job'}. "
            "Give at least one polygon, or closed line, that is not a zone."
            f"{maps.hint}"
        )
    fields = _named(_renamed(fields, name_by) if name_by else fields, "field", warnings)
    fields = _chosen(fields, [only] if isinstance(only, str) else only)
    if undosed := [field.name for field in fields if field.rate_kg_per_ha == 0]:
        warnings.append(
            f"A rate_kg_per_ha of 0 means the default dose, for {some(undosed)}. "
            "It means no spray only in a map that is given with --prescription."
        )
    if buffered := [field.name for field in fields if field.downwind_buffer_m is not None]:
        warnings.append(f"Only a no-spray zone has a downwind_buffer_m, not {some(buffered)}.")
    places = distinct_places([item for item in items if item.role == "parking"], warnings)
    return Farm(
        fields,
        _named([item for item in items if item.role in _ZONE_NAMES], "zone", warnings),
        [item for item in items if item.role == "base"],
        _named(places, "parking", warnings, reserved=[BASE]),
        maps.patches,
    )


def distinct(paths: Paths) -> list[Path]:
    """Without a repeat, or a Shapefile's side files, as a shell's wildcard brings them."""
    given = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    shapefiles = {path.with_suffix("") for path in given if path.suffix.lower() == ".shp"}
    return [
        path
        for path in dict.fromkeys(given)
        if not (path.suffix.lower() in SHAPEFILE_SIDES and path.with_suffix("") in shapefiles)
    ]


def _items(layer: Layer, system: str, warnings: list[str]) -> list[Item]:
    items = [describe(feature, layer.source, warnings) for feature in layer.features]
    if system == LOCAL:
        return [item._replace(is_local=True) for item in items]
    shapes = to_wgs84(layer, system, warnings)
    return [item._replace(shape=shape) for item, shape in zip(items, shapes, strict=True)]


def _as_zones(items: list[Item], role: Role, path: Path, warnings: list[str]) -> list[Item]:
    """A file of zones adds no field and moves no base. A zone that states its kind keeps it."""
    zones = [item for item in items if item.role in (None, *_ZONE_NAMES)]
    if not zones:
        warnings.append(f"{path} holds no {_spelled(role)} zone.")
    elif len(zones) < len(items):
        warnings.append(
            f"{path}: left out the shapes whose role is field, prescription, base or parking."
        )
    if others := [zone for zone in zones if zone.role not in (None, role)]:
        warnings.append(
            f"{path} has {len(others)} shape(s) whose own role is {others[0].role}, "
            f"so they are not {_spelled(role)} zones."
        )
    if role == "no_spray":
        # A name may forbid more than the file does, and never less.
        zones = [
            zone._replace(role=_role_by_name(zone, warnings))
            if not zone.role and _ZONE_NAMES["keep_out"].match(zone.name)
            else zone
            for zone in zones
        ]
    return [zone._replace(role=zone.role or role) for zone in zones]


def _with_named_zones(items: list[Item]) -> list[Item]:
    """So that no truck is sent to a mast that is marked only by its name."""
    named = [
        item.role or next((r for r, start in _ZONE_NAMES.items() if start.match(item.name)), None)
        for item in items
    ]
    return [item._replace(role=role) for item, role in zip(items, named, strict=True)]


def _spelled(role: Role) -> str:
    return role.replace("_", "-")


def _with_roles(items: list[Item], warnings: list[str]) -> list[Item]:
    has_polygons = any(polygons_of(item.shape) for item in items)
    kept, skipped = [], []
    for item in items:
        role = item.role or _role_by_name(item, warnings) or "field"
        if role in (*_ZONE_NAMES, "base", "parking"):
            if item.shape.is_empty:
                raise InputError(f"{item.where} has no shape. Draw it, or remove it.")
            kept.append(item._replace(role=role))
        elif role == "flight" and polygons_of(item.shape):
            raise InputError(f"{item.where} is an area, so give it the role field or keep_out.")
        elif role == "field":
            polygons = polygons_of(item.shape) if has_polygons else _loops(item, warnings)
            if polygons:
                shape = polygons[0] if len(polygons) == 1 else MultiPolygon(polygons)
                kept.append(item._replace(role=role, shape=shape))
            else:
                skipped.append(item.where)
    if skipped:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        warnings.append(
            f"Left out {skipped[0]}{more}: not a polygon, so no field. "
            "Give a point or line the role keep_out to avoid it, or parking to stop there."
        )
    return kept


def _role_by_name(item: Item, warnings: list[str]) -> Role | None:
    """Many editors offer no property but the name."""
    if isinstance(item.shape, Point) and key(item.name) == "base":
        return "base"
    if is_named_parking(item):
        warnings.append(f"{item.where} was taken as a parking place, by its name.")
        return "parking"
    for role, pattern in _ZONE_NAMES.items():
        if pattern.match(item.name):
            warnings.append(f"{item.where} was taken as a {_spelled(role)} zone, by its name.")
            return role
    return None


def _loops(item: Item, warnings: list[str]) -> list[Polygon]:
    """A boundary that was walked, or drawn as a path."""
    lines = [part for part in simple_parts(item.shape) if isinstance(part, LineString)]
    if len(lines) != 1 or not lines[0].is_closed or shapely.get_num_points(lines[0]) < 4:
        return []
    warnings.append(f"{item.where} is a closed line, and was taken as a field's outline.")
    return [Polygon(lines[0].coords)]


def _renamed(fields: list[Item], name_by: str) -> list[Item]:
    """A portal keeps its parcels' numbers under a property of its own."""
    names = [name_in(field, name_by) for field in fields]
    if not any(names):
        known = list(dict.fromkeys(name for field in fields for name in field.properties))
        cure = f"Give --name-by one of {some(known, 30)}" if known else "Leave --name-by out"
        raise InputError(f"No field has a value for the property {name_by!r}. {cure}.")
    return [f._replace(name=name or f.name) for f, name in zip(fields, names, strict=True)]


def _named(
    items: list[Item], kind: str, warnings: list[str], reserved: Sequence[str] = ()
) -> list[Item]:
    names = unique_names([item.name for item in items], kind, warnings, reserved)
    return [
        item if item.name == name else item._replace(name=name)
        for item, name in zip(items, names, strict=True)
    ]


def _chosen(fields: list[Item], only: Sequence[str]) -> list[Item]:
    names = [field.name for field in fields]
    wanted = {_match(clean_name(name), names) for name in only}
    return [field for field in fields if field.name in wanted] if wanted else fields


def _match(wanted: str, names: list[str]) -> str:
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if len(alike) == 1:
        return alike[0]
    nearest = alike or difflib.get_close_matches(wanted, names, n=3, cutoff=0)
    raise InputError(
        f"There is no field {wanted!r}. The nearest names are {some(nearest)}; "
        "`sprayswarm fields` lists them all."
    )
