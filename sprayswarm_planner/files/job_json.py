"""Converts a job to JSON and back without loss, in local metres."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.sortie_json import read_sortie, sortie_to_dict
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.files.terrain_json import read_terrain, terrain_to_dict
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Battery, Drone, Field, Job, Origin, Parking, Pass, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Aircraft, Settings


def job_to_dict(job: Job) -> dict[str, Any]:
    return {
        "origin": origin_to_dict(job.origin),
        "base": job.base,
        "drones": [_drone_to_dict(drone) for drone in job.drones],
        "fields": [_field_to_dict(field) for field in job.fields],
        "zones": zones_to_list(job.zones),
        "reserved": [sortie_to_dict(sortie) for sortie in job.reserved],
        "warnings": list(job.warnings),
        **({"prescription": _prescription_to_dict(job.prescription)} if job.prescription else {}),
        **({"parking": parking_to_list(job.parking)} if job.parking else {}),
        **({"parked_at": _parking_to_dict(job.parked_at)} if job.parked_at else {}),
        **({"batteries": batteries_to_list(job.batteries)} if job.batteries else {}),
        **({"terrain": terrain_to_dict(job.terrain)} if job.terrain else {}),
    }


def job_from_dict(data: object) -> Job:
    """The inverse of `job_to_dict`. Raises InputError."""
    job = Stored(data, "job")
    return Job(
        fields=tuple(map(_field, job.get("fields").items())),
        zones=read_zones(job.get("zones")),
        base=job.get("base").point(),
        origin=read_origin(job.get("origin")),
        drones=tuple(map(_drone, job.get("drones").items())),
        reserved=tuple(map(read_sortie, job.get("reserved", []).items())),
        warnings=job.get("warnings", []).texts(),
        prescription=_prescription(job.get("prescription", None)),
        parking=read_parking(job.get("parking", [])),
        parked_at=_parked_at(job.get("parked_at", None)),
        batteries=_batteries(job.get("batteries", [])),
        terrain=read_terrain(job.get("terrain", None)),
    )


def origin_to_dict(origin: Origin | None) -> dict[str, float] | None:
    return None if origin is None else {"lat": origin.latitude, "lon": origin.longitude}


def read_origin(origin: Stored) -> Origin | None:
    if origin.value is None:
        return None
    return Origin(origin.get("lat").number(-90, 90), origin.get("lon").number(-180, 180))


def zones_to_list(zones: Iterable[Zone]) -> list[dict[str, Any]]:
    return list(map(_zone_to_dict, zones))


def read_zones(zones: Stored) -> tuple[Zone, ...]:
    return tuple(map(_zone, zones.items()))


def parking_to_list(places: Iterable[Parking]) -> list[dict[str, Any]]:
    return list(map(_parking_to_dict, places))


def read_parking(places: Stored) -> tuple[Parking, ...]:
    return tuple(map(_parking, places.items()))


def batteries_to_list(batteries: Iterable[Battery]) -> list[dict[str, Any]]:
    return list(map(asdict, batteries))


def _zone_to_dict(zone: Zone) -> dict[str, Any]:
    data: dict[str, Any] = {"name": zone.name}
    if zone.no_spray:
        data |= {"no_spray": True, "downwind_buffer_m": zone.downwind_buffer_m}
    return {**data, "shape": mapping(zone.shape)}


def _zone(zone: Stored) -> Zone:
    buffer_m = zone.get("downwind_buffer_m", None)
    return Zone(
        name=zone.get("name").text(),
        shape=_shape(zone),
        no_spray=zone.get("no_spray", False).truth(),
        downwind_buffer_m=None if buffer_m.value is None else buffer_m.number(0),
    )


def _prescription_to_dict(prescription: Prescription) -> dict[str, Any]:
    """Return the patches as flat lists, since a map may have a hundred thousand of them."""
    shapes = polygons = prescription.shapes.copy()  # shapely 2.0 refuses a read-only array.
    # Taking shapes apart copies them, and most maps need none of it.
    if (shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON).any():
        polygons = shapely.get_parts(shapes)
    holes = shapely.get_num_interior_rings(polygons)
    rings = shapely.get_rings(polygons) if holes.any() else polygons
    return {
        "rates_kg_per_ha": prescription.rates_kg_per_ha.tolist(),
        "polygons": shapely.get_num_geometries(shapes).tolist(),
        "rings": (holes + 1).tolist(),
        "corners": shapely.get_num_coordinates(rings).tolist(),
        "xy": shapely.get_coordinates(shapes).ravel().tolist(),
    }


def _prescription(stored: Stored) -> Prescription:
    if stored.value is None:
        return Prescription()
    xy, rates = stored.get("xy").numbers(), stored.get("rates_kg_per_ha").numbers(0)
    offsets, total = [], len(xy) / 2
    for key, least in (("corners", 4), ("rings", 1), ("polygons", 1)):
        counts = stored.get(key).numbers(least)
        if counts.sum() != total or (counts % 1).any():
            raise stored.get(key).wrong(f"whole numbers that add up to {total:g}")
        offsets.append(np.append(0, counts.cumsum()).astype(np.intp))
        total = len(counts)
    kind = shapely.GeometryType.MULTIPOLYGON
    shapes = shapely.from_ragged_array(kind, xy.reshape(-1, 2), tuple(offsets))
    if not shapely.is_valid(shapes).all():
        raise InputError(f"{stored.place} holds a patch that is no valid polygon.")
    single = shapely.get_num_geometries(shapes) == 1
    return Prescription(np.where(single, shapely.get_geometry(shapes, 0), shapes), rates)


def _drone_to_dict(drone: Drone) -> dict[str, Any]:
    usual = {"charge_share": 1.0, "load_kg": 0.0, "needs_refill": False, "aircraft": None}
    data = {key: value for key, value in asdict(drone).items() if value != usual.get(key)}
    if drone.aircraft:
        groups = data["aircraft"].items()
        data["aircraft"] = {f"{group}.{k}": v for group, keys in groups for k, v in keys.items()}
    return data


def _aircraft(stored: Stored) -> Aircraft | None:
    if stored.value is None:
        return None
    for name in stored.members():
        if name.partition(".")[0] not in ("drone", "energy"):
            raise InputError(f"{stored.place} has {name!r}, which is no setting of an aircraft.")
    settings = Settings().updated(stored.members())
    return Aircraft(settings.drone, settings.energy)


def _parking_to_dict(parking: Parking) -> dict[str, Any]:
    return {"name": parking.name, "shape": mapping(parking.shape)}


def _parking(parking: Stored) -> Parking:
    return Parking(parking.get("name").text(), _points_or_lines(parking.get("shape")))


def _parked_at(parking: Stored) -> Parking | None:
    if parking.value is None:
        return None
    if (kind := parking.get("shape").get("type")).value != "Point":
        raise kind.wrong("Point")
    return _parking(parking)


def _points_or_lines(stored: Stored) -> BaseGeometry:
    kind = stored.get("type")
    if kind.value == "GeometryCollection":
        parts = stored.get("geometries").items()
        return shapely.GeometryCollection(list(map(_points_or_lines, parts)))
    coordinates = stored.get("coordinates")
    if kind.value == "Point":
        return shapely.Point(coordinates.point())
    if kind.value == "MultiPoint":
        return shapely.MultiPoint([point.point() for point in coordinates.items()])
    if kind.value == "LineString":
        return _line(coordinates)
    if kind.value == "MultiLineString":
        return shapely.MultiLineString(list(map(_line, coordinates.items())))
    raise kind.wrong("Point, MultiPoint, LineString or MultiLineString")


def _line(stored: Stored) -> shapely.LineString:
    if len(stored.values()) < 2:
        raise stored.wrong("a line of two or more points")
    return shapely.LineString([point.point() for point in stored.items()])


def _batteries(stored: Stored) -> tuple[Battery, ...]:
    batteries: dict[int, Battery] = {}
    for battery in stored.items():
        number = battery.get("number").whole(0)
        if number in batteries:
            raise battery.get("number").wrong("a number that no other battery has")
        batteries[number] = Battery(
            number=number,
            charge=battery.get("charge", 1).number(0, 1),
            free_s=battery.get("free_s", 0).number(),
            drone=battery.get("drone", "").text(),
        )
    return tuple(batteries.values())


def _field_to_dict(field: Field) -> dict[str, Any]:
    data: dict[str, Any] = {"name": field.name, "rate_kg_per_ha": field.rate_kg_per_ha}
    if field.sweep_angle_deg is not None:
        data["sweep_angle_deg"] = field.sweep_angle_deg
    if field.passes is not None:
        data["passes"] = [one._asdict() for one in field.passes]
    return {**data, "shape": mapping(field.shape)}


def _field(field: Stored) -> Field:
    angle, passes = field.get("sweep_angle_deg", None), field.get("passes", None)
    return Field(
        name=field.get("name").text(),
        shape=_shape(field),
        rate_kg_per_ha=field.get("rate_kg_per_ha").number(0),
        sweep_angle_deg=None if angle.value is None else angle.number(),
        passes=None if passes.value is None else tuple(map(_pass, passes.items())),
    )


def _pass(one: Stored) -> Pass:
    return Pass(one.get("start").point(), one.get("end").point(), one.get("swath_m").number(0))


def _drone(drone: Stored) -> Drone:
    return Drone(
        name=drone.get("name").text(),
        pad=drone.get("pad").point(),
        ready_s=drone.get("ready_s", 0).number(),
        battery_share=drone.get("battery_share", 1).number(0),
        charge_share=drone.get("charge_share", 1).number(0, 1),
        load_kg=drone.get("load_kg", 0).number(0),
        needs_refill=drone.get("needs_refill", False).truth(),
        aircraft=_aircraft(drone.get("aircraft", None)),
    )


def _shape(owner: Stored) -> BaseGeometry:
    stored = owner.get("shape")
    kind, coordinates = stored.get("type"), stored.get("coordinates")
    if kind.value == "Polygon":
        shape = _polygon(coordinates)
    elif kind.value == "MultiPolygon":
        shape = shapely.MultiPolygon([_polygon(part) for part in coordinates.items()])
    else:
        raise kind.wrong("Polygon or MultiPolygon")
    if not shape.is_valid:
        raise InputError(f"{stored.place} is not valid: {shapely.is_valid_reason(shape)}.")
    return shape


def _polygon(stored: Stored) -> shapely.Polygon:
    rings = []
    for ring in stored.items():
        corners = [corner.point() for corner in ring.items()]
        if len(corners) < 4 or corners[0] != corners[-1]:
            raise ring.wrong("a ring of four or more points that ends where it starts")
        rings.append(corners)
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
