"""Converts fields, zones and parking places to and from messages."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

import sprayswarm_planner.msg as msg
from sprayswarm_planner.files import repair
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import BASE, Field, Job, Parking, Zone
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.nodes.convert.places import Site, point
from sprayswarm_planner.nodes.convert.prescriptions import contents_of, prescription_to_message
from sprayswarm_planner.nodes.convert.stamps import MAP, WGS84, from_stamp, header
from sprayswarm_planner.operations.briefing import MessageInfo

_LATER_MEMBERS = {"no_spray", "has_downwind_buffer", "downwind_buffer_m"}
"""The members that a later release added to Zone. They count in a digest only if one is set, so
that the digests which an earlier release stored still match.
"""
_NO_DIGEST = "oversized"
"""Stands for the digest of a message that is past a limit. No accepted message has it."""


def parts_by_field(message: Any) -> list[list[Any]]:
    """Group a FieldArray's entries. Those that share a name, a dose and an angle are one field."""
    groups: dict[object, list[Any]] = {}
    for index, part in enumerate(message.fields):
        kind = (part.name, part.rate_kg_per_ha, _angle(part))
        groups.setdefault(kind if part.name else index, []).append(part)
    return list(groups.values())


def fields_from_message(message: Any, site: Site, warnings: list[str]) -> tuple[Field, ...]:
    frame_id = message.header.frame_id
    site.is_geographic(frame_id)
    groups = parts_by_field(message)
    names = repair.unique_names([parts[0].name for parts in groups], "field", warnings)
    fields = []
    for name, parts in zip(names, groups, strict=True):
        shapes = [_polygon(part, site, frame_id, f"Field {name!r}") for part in parts]
        field = repair.make_field(
            name,
            shapes[0] if len(shapes) == 1 else shapely.MultiPolygon(shapes),
            warnings,
            rate_kg_per_ha=parts[0].rate_kg_per_ha,
            sweep_angle_deg=_angle(parts[0]),
        )
        fields.append(field)
    return tuple(fields)


def zones_from_message(message: Any, site: Site, warnings: list[str]) -> tuple[Zone, ...]:
    frame_id = message.header.frame_id
    site.is_geographic(frame_id)
    names = repair.unique_names([zone.name for zone in message.zones], "zone", warnings)
    pairs = zip(names, message.zones, strict=True)
    return tuple(zone_from_message(zone, name, frame_id, site, warnings) for name, zone in pairs)


def zone_from_message(zone: Any, name: str, frame_id: str, site: Site, warnings: list[str]) -> Zone:
    label = f"Zone {name!r}"
    outline = site.to_local(zone.boundary.points, frame_id, label)
    _check_span(outline, label, "a pole")
    if len(outline) and (zone.is_line or len(outline) < 3):
        shape = repair.line(outline, label)
    else:
        shape = _polygon(zone, site, frame_id, label)
    # A buffer other than 0 is meant, even if its flag was forgotten.
    has_buffer = zone.has_downwind_buffer or zone.downwind_buffer_m != 0
    return repair.make_zone(
        name,
        shape,
        warnings,
        radius_m=zone.radius_m,
        no_spray=zone.no_spray,
        downwind_buffer_m=zone.downwind_buffer_m if has_buffer else None,
    )


def parking_from_message(message: Any, site: Site, warnings: list[str]) -> tuple[Parking, ...]:
    frame_id = message.header.frame_id
    site.is_geographic(frame_id)
    groups: dict[object, list[Any]] = {}
    for index, part in enumerate(message.places):
        groups.setdefault(part.name or index, []).append(part)
    given = [parts[0].name for parts in groups.values()]
    names, places = repair.unique_names(given, "parking", warnings, reserved=[BASE]), []
    for name, parts in zip(names, groups.values(), strict=True):
        label = f"Parking place {name!r}"
        if not all(part.points for part in parts):
            raise InputError(f"{label} has no points. Give one for a spot, or more for a line.")
        lines = [site.to_local(part.points, frame_id, label) for part in parts]
        for line in lines:
            _check_span(line, label, "a spot")
        shape = shapely.GeometryCollection([repair.line(line, label) for line in lines])
        places.append(repair.make_parking(name, shape, warnings))
    return tuple(places)


def info_of(
    message: Any, sent_ns: int, *, was_kept: bool, is_oversized: bool = False
) -> MessageInfo:
    """Identify a FieldArray, ZoneArray or ParkingArray. An oversized one is not hashed."""
    digest = _NO_DIGEST if is_oversized else _digest(message)
    return MessageInfo(message.source, sent_ns, from_stamp(message.header.stamp), digest, was_kept)


def fields_to_message(job: Job, time_s: float = 0.0, frame_id: str = MAP) -> Any:
    """Write a job's fields, in degrees if it has an origin, since the planner's base may differ."""
    fields = [
        msg.Field(
            name=field.name,
            boundary=boundary,
            holes=holes,
            rate_kg_per_ha=float(field.rate_kg_per_ha),
            has_sweep_angle=field.sweep_angle_deg is not None,
            sweep_angle_deg=float(field.sweep_angle_deg or 0),
        )
        for field, shape in zip(job.fields, _placed(job.fields, job), strict=True)
        for boundary, *holes in _rings(shape)
    ]
    return msg.FieldArray(
        header=header(time_s, WGS84 if job.origin else frame_id),
        fields=fields,
        prescription=prescription_to_message(job.prescription, job.origin),
    )


def zones_to_message(job: Job, time_s: float = 0.0, frame_id: str = MAP) -> Any:
    zones = [
        msg.Zone(
            name=zone.name,
            boundary=boundary,
            holes=holes,
            no_spray=zone.no_spray,
            has_downwind_buffer=zone.downwind_buffer_m is not None,
            downwind_buffer_m=float(zone.downwind_buffer_m or 0),
        )
        for zone, shape in zip(job.zones, _placed(job.zones, job), strict=True)
        for boundary, *holes in _rings(shape)
    ]
    return msg.ZoneArray(header=header(time_s, WGS84 if job.origin else frame_id), zones=zones)


def parking_to_message(job: Job, time_s: float = 0.0, frame_id: str = MAP) -> Any:
    places = [
        msg.Parking(name=place.name, points=[point(*xy) for xy in shapely.get_coordinates(part)])
        for place, shape in zip(job.parking, _placed(job.parking, job), strict=True)
        for part in repair.simple_parts(shape)
    ]
    return msg.ParkingArray(header=header(time_s, WGS84 if job.origin else frame_id), places=places)


def _digest(message: Any) -> str:
    """Hash a message's contents, without its stamp."""
    is_fields = isinstance(message, msg.FieldArray)
    digest = hashlib.blake2b(message.header.frame_id.encode(), digest_size=8)
    for place in getattr(message, "places", ()):
        digest.update(repr([place.name, [(p.x, p.y) for p in place.points]]).encode())
    for item in message.fields if is_fields else getattr(message, "zones", ()):
        rings = [[(p.x, p.y) for p in ring.points] for ring in (item.boundary, *item.holes)]
        others = item.get_fields_and_field_types().keys() - {"boundary", "holes"}
        if not any(getattr(item, key) for key in others & _LATER_MEMBERS):
            others -= _LATER_MEMBERS
        digest.update(repr([rings, *(getattr(item, key) for key in sorted(others))]).encode())
    if is_fields:
        digest.update(contents_of(message.prescription))
    return digest.hexdigest()


def _check_span(corners: Floats, label: str, single: str) -> None:
    if len(corners) and 0 < np.ptp(corners, axis=0).max() < repair.MIN_SPAN_M:
        raise InputError(
            f"{label} is so small that its coordinates look like degrees where metres belong. "
            f"Give frame {WGS84}, or one point for {single}."
        )


def _angle(field: Any) -> float | None:
    """Return a field's sweep angle, or None if it has none.

    A finite angle other than 0 counts even if its flag was forgotten.
    """
    angle = float(field.sweep_angle_deg)
    return angle if field.has_sweep_angle or (angle and math.isfinite(angle)) else None


def _polygon(item: Any, site: Site, frame_id: str, label: str) -> BaseGeometry:
    if not item.boundary.points:
        raise InputError(f"{label} has no points. Give the corners of its boundary.")
    rings = [site.to_local(ring.points, frame_id, label) for ring in (item.boundary, *item.holes)]
    return repair.polygon(rings, label)


def _placed(items: Iterable[Field | Zone | Parking], job: Job) -> list[BaseGeometry]:
    frame = Frame(job.origin) if job.origin else None
    return [frame.shape_to_wgs84(item.shape) if frame else item.shape for item in items]


def _rings(shape: BaseGeometry) -> list[list[Any]]:
    """The outline and the holes of each part."""
    return [
        [
            msg.Ring(points=[point(x, y) for x, y in shapely.get_coordinates(ring)[:-1]])
            for ring in shapely.get_rings(part)
        ]
        for part in shapely.get_parts(shape)
    ]
