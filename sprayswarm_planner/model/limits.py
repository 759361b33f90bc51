"""The checks that refuse a malformed or oversized job before any work is spent on it."""

from __future__ import annotations

from collections import Counter

import numpy as np
import shapely

from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import MAX_BATTERIES, MAX_DRONES, Aircraft, Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA

MAX_FIELDS = 10_000
MAX_ZONES = 2_000
MAX_PARKING = 1_000
MAX_PATCHES = 250_000
MAX_VERTICES = 1_000_000
MAX_PATCH_VERTICES = 2_000_000
MAX_PASSES = 200_000
MAX_TANKS = 20_000
MAX_RANGE_M = 200_000.0


def check_job(job: Job, settings: Settings) -> None:
    """Raise unless the job is well formed, within the limits, and the wind allows flying."""
    if not job.fields:
        raise InputError("There are no fields to spray. Give at least one polygon.")
    _at_most(len(job.fields), MAX_FIELDS, "fields")
    _at_most(len(job.zones), MAX_ZONES, "zones")
    _at_most(len(job.prescription), MAX_PATCHES, "patches in its prescription")
    _count_parking(job)
    _at_most(len(job.batteries), MAX_BATTERIES, "batteries")
    _at_most(len(job.drones), MAX_DRONES, "drones")
    for kind, names in (("fields", job.fields), ("drones", job.drones)):
        for name, count in Counter(item.name for item in names).most_common(1):
            if count > 1:
                raise InputError(f"{count} {kind} are named {name!r}. Give each a name of its own.")
    _check_shapes(job)
    _check_prescription(job)
    check_parking(job, settings)
    _check_batteries(job)

    shapes = [field.shape for field in job.fields]
    rates = [field.rate_kg_per_ha or settings.spray.rate_kg_per_ha for field in job.fields]
    areas_m2 = shapely.area(shapes)
    _at_most(int(areas_m2 @ rates / M2_PER_HA / settings.drone.tank_kg), MAX_TANKS, "tank loads")
    # Twice the area over the perimeter is about a field's width.
    widths_m = 4 * areas_m2 / np.maximum(shapely.length(shapes), 1e-9)
    _at_most(int(widths_m.sum() / settings.drone.swath_m), MAX_PASSES, "passes")

    wind_mps = settings.wind.most_mps
    if wind_mps > settings.drone.max_wind_mps:
        raise InfeasibleError(
            f"A wind of {wind_mps:g} m/s is above drone.max_wind_mps "
            f"({settings.drone.max_wind_mps:g} m/s). Wait for calmer weather."
        )


def check_zones(job: Job) -> None:
    """Raise unless the zones are well formed and within the limits. The job may lack fields."""
    _at_most(len(job.zones), MAX_ZONES, "zones")
    _check_shapes(job)


def check_parking(job: Job, settings: Settings) -> None:
    """Raise unless the parking is well formed and within the limits. The job may lack fields."""
    _count_parking(job)
    if job.parking and settings.search.method == "paper":
        raise InputError(
            "Parking places cannot be combined with search.method: paper, which knows one base. "
            "Use search.method: memetic, or leave the parking out."
        )
    if job.parked_at and job.parked_at.shape.geom_type != "Point":
        raise InputError(f"The truck is parked at {job.parked_at.name!r}, which is not one point.")
    for one in (*job.parking, job.start):
        points = shapely.get_coordinates(one.shape)
        if not len(points) or shapely.get_dimensions(one.shape) > 1:
            raise InputError(f"Parking {one.name!r} is neither a point nor a line. Give one.")
        if not np.abs(points - job.base).max() <= MAX_RANGE_M:
            raise InputError(
                f"Parking {one.name!r} reaches beyond {MAX_RANGE_M / 1000:.0f} km from the base. "
                "Check it, and its coordinate system."
            )


def only_aircraft(job: Job, settings: Settings) -> Aircraft | None:
    """The type of aircraft that all the job's drones share; None if the job has no drones."""
    types = {drone.aircraft or Aircraft(settings.drone, settings.energy) for drone in job.drones}
    if len(types) > 1:
        raise InputError(
            f"The drones are of {len(types)} types of aircraft, which cannot yet share a plan. "
            "Plan for each type apart."
        )
    return next(iter(types), None)


def _count_parking(job: Job) -> None:
    parts = (
        shapely.get_num_geometries([one.shape for one in job.parking]).sum() if job.parking else 0
    )
    _at_most(int(parts), MAX_PARKING, "parking places")


def _check_shapes(job: Job) -> None:
    names = [*(f"Field {f.name!r}" for f in job.fields), *(f"Zone {z.name!r}" for z in job.zones)]
    shapes = [*(field.shape for field in job.fields), *(zone.shape for zone in job.zones)]
    _at_most(int(shapely.get_num_coordinates(shapes).sum()), MAX_VERTICES, "vertices")
    if not np.isfinite([job.base, *(drone.pad for drone in job.drones)]).all():
        raise InputError("The base or a drone's pad is not a finite position. Correct it.")
    for name, shape in zip(names, shapes, strict=True):
        if shape.is_empty or shape.geom_type not in ("Polygon", "MultiPolygon"):
            raise InputError(f"{name} has no area. Give a polygon.")
        if not shape.is_valid:
            raise InputError(
                f"{name} is no valid polygon: {shapely.is_valid_reason(shape)}. Repair it, "
                "or read it from a file, which repairs what it can."
            )
        away_m = np.abs(np.subtract(shape.bounds, job.base * 2)).max()
        if away_m > MAX_RANGE_M:
            raise InputError(
                f"{name} reaches {away_m / 1000:.0f} km from the base, and the limit is "
                f"{MAX_RANGE_M / 1000:.0f} km. Check the base and the coordinate system."
            )


def _check_batteries(job: Job) -> None:
    names = {drone.name for drone in job.drones}
    for battery in job.batteries:
        if not (0 <= battery.charge <= 1 and np.isfinite(battery.free_s) and battery.number > 0):
            raise InputError(
                f"Battery {battery.number} holds {battery.charge:g} at {battery.free_s:g} s. "
                "Give a number from 1, a share from 0 to 1, and a finite time."
            )
        if battery.drone and battery.drone not in names:
            raise InputError(
                f"Battery {battery.number} is aboard {battery.drone!r}, which is not among the "
                "job's drones. Name one of those, or none."
            )
    for number, count in Counter(battery.number for battery in job.batteries).most_common(1):
        if count > 1:
            raise InputError(f"{count} batteries have number {number}. Give each one of its own.")


def _check_prescription(job: Job) -> None:
    patches = job.prescription.shapes
    if not len(patches):
        return
    vertices = int(shapely.get_num_coordinates(patches).sum())
    _at_most(vertices, MAX_PATCH_VERTICES, "vertices in its prescription")
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    is_sound = np.isin(shapely.get_type_id(patches), kinds) & shapely.is_valid(patches)
    for index in np.flatnonzero(~is_sound | shapely.is_empty(patches))[:1]:
        raise InputError(
            f"Patch {index + 1} of the prescription is no valid polygon. Repair it, "
            "or read it from a file, which repairs what it can."
        )
    fields = [field.shape for field in job.fields]
    if not job.prescription.index.query(fields, predicate="intersects").size:
        away_m = job.prescription.index.query_nearest(fields, return_distance=True)[1].min()
        raise InputError(
            f"The prescription misses the fields: the nearest is {away_m:,.0f} m from it. "
            "Check that it is this farm's map, and its coordinate system."
        )


def _at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"The job has {count:,} {things}, and the limit is {limit:,}. Plan it in parts."
        )
