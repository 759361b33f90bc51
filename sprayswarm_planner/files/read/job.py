"""Reads a job from files, and puts it in the local frame."""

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
from sprayswarm_planner.files.read.rates.units import gallon_warnings
from sprayswarm_planner.files.read.selection import Selection
from sprayswarm_planner.files.read.site import (
    check_fields_near,
    first_corners,
    in_frame,
    locate_base,
    near_base,
    origin_for,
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
"""The width of the regions in which shapes share a frame. A frame is true to 0.01% in area across
such a region.
"""


class Contents(NamedTuple):
    """What files hold, as `sprayswarm fields` lists it."""

    areas_m2: dict[str, float]
    """The area of each field, by its name."""
    parking: list[Parking]
    """The parking places. They are in metres, but not all from the same origin."""
    zones: list[tuple[Zone, str]]
    """The zones, also in metres from various origins, each with the reason that it is a zone."""


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which doubles the time that a large file takes to read."""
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

    An argument that takes files takes either one path or a sequence of paths. A path may also be a
    folder or a ZIP archive.

    Args:
        paths: The farm's boundary files. They hold the fields, and may also mark zones, parking,
            doses and the base.
        settings: The settings that reading depends on, such as the base and the liquid's density.
            None stands for the defaults.
        base: Where the drones take off: a latitude and a longitude in degrees, or text such as
            "52.1326,5.2913". It overrides a base in the settings or in the files.
        crs: The coordinate system of the files that name none or a broken one, such as
            "EPSG:25832", or "local" for metres. By default such files are taken to be in WGS 84.
        keep_out: Files whose shapes are keep-out zones, unless they state another role.
        no_spray: Files whose shapes are no-spray zones, unless they are marked otherwise.
        parking: Files of points and lines where the truck may stop.
        prescription: Maps of doses: ISOXML, shapes with a rate column, or rasters. Where two
            overlap, the later one counts.
        rate_from: The column, product or band that holds the prescription's rates.
        rate_unit: The unit of a prescription that names none, such as "L/ha".
        only: The names of the fields to take. If it is empty, any name will do.
        where: Conditions on the fields' properties, such as "crop=wheat" or "area>=2". A field must
            meet all of them, but of several `=` conditions on one property it need meet only one.
        layer: The layers, folders, sheets or archive members to take the fields from. If it is
            empty, any layer will do.
        name_by: The property or column that holds the fields' names. By default they come from a
            usual one, such as `name` or `id`.
        encoding: The code page of the files that are not Unicode, such as "cp1251".
        terrain: The rasters of an elevation model. Only the part round the farm is read. With none,
            the ground is level.
        terrain_crs: The coordinate system of the terrain rasters that name none. By default it is
            `crs`.
        terrain_unit: The unit of height of the terrain rasters that name none, such as "ft".

    Returns:
        The job, in local metres. Its `warnings` say what was assumed, repaired or left out.

    Raises:
        InputError: A file cannot be read or is past a limit, an argument is malformed, no field is
            left, or the farm is in latitude and longitude and has no base.
        SprayswarmError: A working copy of a file cannot be made in the temporary folder.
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
        warnings += gallon_warnings(stated, origin, "A field's dose")
    zones = tuple(
        _zone(zone, warnings)
        for zone in in_frame(near_base(farm.zones, "zone", local_base, place, warnings), origin)
    )
    near = near_base(farm.parking, "parking place", local_base, place, warnings)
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
    """Read files for a listing. No base is needed, and the shapes may lie anywhere on Earth."""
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
    """Convert the items to metres, each in the frame of the region that it lies in."""
    regions: dict[Origin | None, list[Item]] = {}
    middles = (first_corners(items) / _REGION_DEG).round() * _REGION_DEG
    for item, (longitude, latitude) in zip(items, middles.tolist(), strict=True):
        regions.setdefault(None if item.is_local else Origin(latitude, longitude), []).append(item)
    placed = {i.name: i for origin, group in regions.items() for i in in_frame(group, origin)}
    return [placed[item.name] for item in items]


def _fields(
    items: Sequence[Item], density_kg_per_l: float, warnings: list[str]
) -> tuple[Field, ...]:
    """Make the fields. Those with no area are left out, unless their file has no other field."""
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
