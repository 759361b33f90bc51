"""The fields, zones, bases and parking of several files, before they are put in one frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sprayswarm_planner.files.read import roles
from sprayswarm_planner.files.read.archives import read_layers
from sprayswarm_planner.files.read.crs import choose_systems, to_wgs84
from sprayswarm_planner.files.read.layer import LOCAL, MAX_FEATURES, MAX_SHAPES, Layer, check_count
from sprayswarm_planner.files.read.logs import without_copies, without_logs
from sprayswarm_planner.files.read.loops import filled_zones
from sprayswarm_planner.files.read.parking import distinct_places
from sprayswarm_planner.files.read.properties import Item, Role, describe, name_in
from sprayswarm_planner.files.read.rates.held import EmbeddedMaps, with_shapes
from sprayswarm_planner.files.read.selection import Selection
from sprayswarm_planner.files.read.shapefile import SHAPEFILE_SIDES
from sprayswarm_planner.files.repair import unique_names
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import BASE
from sprayswarm_planner.model.words import quoted

Paths = str | Path | Sequence[str | Path]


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
    selection: Selection,
    name_by: str | None,
    encoding: str | None,
) -> Farm:
    """Read the files, and sort their shapes by role.

    Each field, zone and parking place gets a unique name, and is in WGS 84 or in local metres.
    """
    files = distinct(paths)
    uses: list[tuple[Path, Role | None]] = [(path, None) for path in files]
    uses += [(path, "keep_out") for path in distinct(keep_out)]
    uses += [(path, "no_spray") for path in distinct(no_spray)]
    uses += [(path, "parking") for path in distinct(parking)]
    layers = [read_layers(path, warnings, encoding, use, selection) for path, use in uses]
    maps = EmbeddedMaps(distinct(prescription), rate_from, warnings)
    for index, (_, use) in enumerate(uses):
        layers[index] = maps.set_aside(layers[index]) if use is None else with_shapes(layers[index])
    every_layer = [layer for of_file in layers for layer in of_file]
    # A selection, or the leaving out of logs, may yet bring the shapes within the job's limit.
    may_shrink = bool(selection) or len(every_layer) > len(uses)
    count = sum(len(layer.features) for layer in every_layer)
    check_count(count, "The job", MAX_FEATURES if may_shrink else MAX_SHAPES)
    systems = iter(choose_systems(every_layer, crs, warnings, has_others=bool(prescription)))

    items: list[Item] = []
    notes: list[str] = []
    for (path, use), of_file in zip(uses, layers, strict=True):
        found = [item for layer in of_file for item in _items(layer, next(systems), warnings)]
        if use == "parking":
            items += roles.of_parking_file(found, path, notes, is_farm=path in files)
        elif use:
            items += roles.of_zone_file(found, use, path, notes)
        elif not found and not maps.is_in(path):
            raise InputError(f"There are no fields in {path}: it has no shapes. Check its export.")
        else:
            found = without_logs(found, selection, notes)
            found = roles.of_farm_file(found, selection, notes, is_alone=len(files) == 1)
            items += found if selection.layers else without_copies(found, notes)
    fields = [item for item in items if item.role == "field"]
    if not fields:
        raise InputError(
            f"There are no fields in {', '.join(map(str, files)) or 'the job'}. "
            f"{''.join(f'{note} ' for note in notes[:3])}"
            f"Give at least one polygon, or closed line, that is not a zone.{maps.hint}"
        )
    warnings += notes
    others = [item for item in items if item.role != "field"]
    zones = filled_zones([item for item in others if item.role in roles.ZONES], fields, warnings)
    fields = _chosen(_renamed(fields, name_by) if name_by else fields, others, selection, warnings)
    check_count(len(fields) + len(others), "The job", MAX_SHAPES)
    _note_misplaced_numbers(fields, warnings)
    places = distinct_places([item for item in others if item.role == "parking"], warnings)
    return Farm(
        fields,
        _named(zones, "zone", warnings),
        [item for item in others if item.role == "base"],
        _named(places, "parking", warnings, reserved=[BASE]),
        maps.patches,
    )


def distinct(paths: Paths) -> list[Path]:
    """Drop repeated paths, and the side files of a Shapefile that a shell's wildcard brings."""
    given = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    shapefiles = {path.with_suffix("") for path in given if path.suffix.lower() == ".shp"}
    return [
        path
        for path in dict.fromkeys(given)
        if not (path.suffix.lower() in SHAPEFILE_SIDES and path.with_suffix("") in shapefiles)
    ]


def _items(layer: Layer, system: str, warnings: list[str]) -> list[Item]:
    shapes = None if system == LOCAL else to_wgs84(layer, system, warnings)
    return describe(layer, shapes, warnings)


def _chosen(
    fields: list[Item], others: list[Item], selection: Selection, warnings: list[str]
) -> list[Item]:
    """Return the selected fields, with unique names.

    Names are made unique among the chosen layers, so they match what `sprayswarm fields` lists.
    """
    fields = _named(selection.in_layers(fields, others), "field", warnings)
    return selection.among(fields, others)


def _note_misplaced_numbers(fields: list[Item], warnings: list[str]) -> None:
    if undosed := [field.name for field in fields if field.dose and not field.dose.number]:
        warnings.append(
            f"A rate_kg_per_ha of 0 means the default dose, for {quoted(undosed)}. "
            "It means no spray only in a map that is given with --prescription."
        )
    if buffered := [field.name for field in fields if field.downwind_buffer_m is not None]:
        warnings.append(f"Only a no-spray zone has a downwind_buffer_m, not {quoted(buffered)}.")


def _renamed(fields: list[Item], name_by: str) -> list[Item]:
    """Name the fields by the property `name_by`, such as a portal's column of parcel numbers."""
    names = [name_in(field, name_by) for field in fields]
    if not any(names):
        known = list(dict.fromkeys(name for field in fields for name in field.properties))
        advice = f"Give --name-by one of {quoted(known, 30)}" if known else "Leave --name-by out"
        raise InputError(f"No field has a value for the property {name_by!r}. {advice}.")
    return [f._replace(name=name or f.name) for f, name in zip(fields, names, strict=True)]


def _named(
    items: list[Item], kind: str, warnings: list[str], reserved: Sequence[str] = ()
) -> list[Item]:
    names = unique_names([item.name for item in items], kind, warnings, reserved)
    return [
        item if item.name == name else item._replace(name=name)
        for item, name in zip(items, names, strict=True)
    ]
