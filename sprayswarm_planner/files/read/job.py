"""From files to a job in the local frame."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import shapely

from sprayswarm_planner.files.read.base import checked_origin, parse_base
from sprayswarm_planner.files.read.farm import Paths, distinct, read_farm
from sprayswarm_planner.files.read.parking import check_limit
from sprayswarm_planner.files.read.properties import Item
from sprayswarm_planner.files.read.rates.ground import Ground
from sprayswarm_planner.files.read.rates.held import is_within
from sprayswarm_planner.files.read.rates.prescription import read_prescription
from sprayswarm_planner.files.read.rates.rate_map import Request
from sprayswarm_planner.files.read.rates.units import gallon_doubts
from sprayswarm_planner.files.read.selection import Selection
from sprayswarm_planner.files.read.site import (
    check_fields_near,
    first_corners,
    in_frame,
    locate_base,
    origin_for,
    those_near,
)
from sprayswarm_planner.files.read.terrain.model import terrain_model
from sprayswarm_planner.files.repair import (
    NoAreaError,
    make_field,
    make_parking,
    make_zone,
    sound_outlines,
)
from sprayswarm_planner.model.job import Field, Job, Origin, Parking, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.units import parse_unit

_REGION_DEG = 2
"""A frame is true to 0.01% in area across a region this wide."""


class Contents(NamedTuple):
    """What files hold, for a listing."""

    areas_m2: dict[str, float]
    """By field."""
    parking: list[Parking]
    """In metres, but each from an origin of its own."""
    zones: list[tuple[Zone, str]]
    """Placed likewise, each with what made it a zone."""


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes millions of objects, and searching them for cycles doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_job(
    paths: Paths,
    settings: Settings | None = None,
    *,
    base: Origin | tuple[float, float] | str | None = None,
    crs: str | None = None,
    keep_out: Paths = (),
    no_spray: Paths = (),
    parking: Paths = (),
    prescription: Paths = (),
    rate_from: str | None = None,
    rate_unit: str | None = None,
    only: Sequence[str] = (),
    where: Sequence[str] = (),
    layer: Sequence[str] = (),
    name_by: str | None = None,
    encoding: str | None = None,
    terrain: Paths = (),
    terrain_crs: str | None = None,
    terrain_unit: str | None = None,
) -> Job:
    """Read fields, zones, doses, parking, terrain and the base from files of any supported format.

    `base`, as latitude and longitude or as text, overrides the settings' and the files' own.
    `crs` and `encoding` serve files that name none.
    Every shape in the `keep_out` and `no_spray` files is a zone.
    `only` chooses fields by name, `where` by conditions such as `crop=wheat`, and `layer` by the
    layer, folder or sheet that they are in.
    The points and lines of the `parking` files are where the truck may stop.
    `prescription` files are maps of doses. `rate_from` names their column, product or band, and
    `rate_unit` the unit of those that name none.
    `name_by` is the property that holds the fields' names, if it is no usual one.
    `terrain` files are the tiles of an elevation model, of which only the farm's part is read.
    `terrain_crs`, or else `crs`, and `terrain_unit` serve tiles that name none.
    """
    if base is not None:
        base = parse_base(base) if isinstance(base, str) else checked_origin(*base)
    warnings: list[str] = []
    settings, selection = settings or Settings(), Selection.of(only, where, layer)
    unit = None if rate_unit is None else parse_unit(rate_unit, "--rate-unit")
    model = terrain_model(terrain, terrain_crs, terrain_unit, crs)
    farm = read_farm(
        paths,
        warnings,
        crs=crs,
        keep_out=keep_out,
        no_spray=no_spray,
        parking=parking,
        prescription=prescription,
        rate_from=rate_from,
        selection=selection,
        name_by=name_by,
        encoding=encoding,
    )
    local_base, place = locate_base(farm, settings, base, warnings)
    check_fields_near(farm.fields, local_base, place)
    origin = None if place is None else origin_for(local_base, place)
    density_kg_per_l = settings.spray.density_kg_per_l
    fields = _fields(in_frame(farm.fields, origin), density_kg_per_l, warnings)
    for stated in {field.dose.unit for field in farm.fields if field.dose}:
        warnings += gallon_doubts(stated, origin, "A field's dose")
    zones = tuple(
        _zone(zone, warnings)
        for zone in in_frame(those_near(farm.zones, "zone", local_base, place, warnings), origin)
    )
    near = those_near(farm.parking, "parking place", local_base, place, warnings)
    check_limit(near)
    places = tuple(make_parking(one.name, one.shape, warnings) for one in in_frame(near, origin))
    ground = Ground([field.shape for field in fields], origin, crs, warnings)
    doses = read_prescription(
        farm.patches,
        distinct(prescription),
        Request(ground, rate_from, unit, warnings, density_kg_per_l=density_kg_per_l),
        encoding=encoding,
        is_farm=lambda source: is_within(source, distinct(paths)),
        is_whole_farm=not selection,
    )
    notes = tuple(dict.fromkeys(warnings))
    job = Job(fields, zones, local_base, origin, warnings=notes, prescription=doses, parking=places)
    return model.laid_under(job, settings) if model else job


@_collector_paused()
def read_contents(
    paths: Paths,
    warnings: list[str],
    *,
    crs: str | None = None,
    keep_out: Paths = (),
    no_spray: Paths = (),
    parking: Paths = (),
    only: Sequence[str] = (),
    where: Sequence[str] = (),
    layer: Sequence[str] = (),
    name_by: str | None = None,
    encoding: str | None = None,
) -> Contents:
    """No base is needed, and the shapes may lie anywhere."""
    farm = read_farm(
        paths,
        warnings,
        crs=crs,
        keep_out=keep_out,
        no_spray=no_spray,
        parking=parking,
        selection=Selection.of(only, where, layer),
        name_by=name_by,
        encoding=encoding,
    )
    fields = _fields(_each_in_its_region(farm.fields), 1.0, warnings)
    areas_m2 = shapely.area([field.shape for field in fields]).tolist()
    return Contents(
        {field.name: area_m2 for field, area_m2 in zip(fields, areas_m2, strict=True)},
        [make_parking(p.name, p.shape, warnings) for p in _each_in_its_region(farm.parking)],
        [(_zone(zone, warnings), zone.why) for zone in _each_in_its_region(farm.zones)],
    )


def _zone(item: Item, warnings: list[str]) -> Zone:
    return make_zone(
        item.name,
        item.shape,
        warnings,
        radius_m=item.radius_m,
        no_spray=item.role == "no_spray",
        downwind_buffer_m=item.downwind_buffer_m,
    )


def _each_in_its_region(items: Sequence[Item]) -> list[Item]:
    """The items in metres, though not all in one frame."""
    regions: dict[Origin | None, list[Item]] = {}
    middles = (first_corners(items) / _REGION_DEG).round() * _REGION_DEG
    for item, (longitude, latitude) in zip(items, middles.tolist(), strict=True):
        regions.setdefault(None if item.is_local else Origin(latitude, longitude), []).append(item)
    placed = {i.name: i for origin, group in regions.items() for i in in_frame(group, origin)}
    return [placed[item.name] for item in items]


def _fields(
    items: Sequence[Item], density_kg_per_l: float, warnings: list[str]
) -> tuple[Field, ...]:
    """A portal's file may hold slivers; they are left out, unless there is nothing else."""
    fields, empty = [], []
    for item, outline in zip(items, sound_outlines([item.shape for item in items]), strict=True):
        rate = item.dose.kg_per_ha(density_kg_per_l) if item.dose else 0.0
        angle = item.sweep_angle_deg
        if outline is not None:
            fields.append((item, Field(item.name, outline, rate, angle)))
            continue
        repairs: list[str] = []
        try:
            field = make_field(
                item.name, item.shape, repairs, rate_kg_per_ha=rate, sweep_angle_deg=angle
            )
        except NoAreaError as error:
            empty.append((item, error))
            warnings.append(f"Field {item.name!r} has no area, and was left out.")
        else:
            fields.append((item, field))
            warnings += repairs
    useful_files = {item.source for item, _ in fields}
    for item, fault in empty:
        if item.source not in useful_files:
            raise fault
    return tuple(field for _, field in fields)
