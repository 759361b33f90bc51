"""Placing and checking the pads, on which the drones take off and land."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.airspace.hazards import walls_round
from sprayswarm_planner.flight.separation import kept_apart_m
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Drone, Job, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.trajectory import DECIMALS, Floats

_EXTRA_SPACING_M = 0.5
"""Pads get this much more than the separation, so that neighbours can take off together."""
_SURVEY_M = 0.04
"""The error that is forgiven in the position of a pad."""
_GRID_STEPS = 40
"""The finest lattice of possible pads has this many steps across the base's radius."""
_TRUCK_M = 8.0
"""The radius that is kept free for the truck at a parking place."""
_SMOOTHED_M = 5.0
"""An upper bound on how far a simplified wall lies beyond the true clearance."""


def place_drones(
    job: Job, settings: Settings, airspace: Airspace | None = None
) -> tuple[Drone, ...]:
    """The job's own drones, once their pads are checked, or else `fleet.size` new ones.

    New drones stand close together, and off the fields if they can.
    """
    airspace = airspace or Airspace(job, settings)
    place = job.start_place
    if not airspace.is_free(place):
        _check_terrain_at(place, job, settings, airspace)
        zone = min(job.keep_out_zones, key=lambda zone: zone.shape.distance(job.start.shape))
        raise InfeasibleError(
            f"The {_named(job)} is inside keep-out zone {zone.name!r}, or within "
            f"safety.clearance_m of it. Move the {_named(job)}, or correct the zone."
        )
    if job.drones:
        _check_pads(job, settings, barred_ground(job, settings, airspace))
        return job.drones
    count = settings.fleet.size
    if len(pads := pads_round(place, count, job, settings, airspace)) < count:
        raise InfeasibleError(
            f"Only {len(pads)} of {count} pads fit within base.radius_m "
            f"({settings.base.radius_m:g} m), {settings.safety.separation_m:g} m apart and clear "
            f"of holes{', steep ground' * bool(job.terrain)} and zones. Raise base.radius_m, lower "
            f"fleet.size, or move the {_named(job)}."
        )
    return tuple(Drone(f"drone_{number}", pad) for number, pad in enumerate(pads, start=1))


def pads_round(
    place: Point, count: int, job: Job, settings: Settings, airspace: Airspace
) -> list[Point]:
    """`count` pads at a stop, or as many as fit. At a parking place they leave the truck room."""
    apart_m, barred = settings.safety.separation_m, _barred_near(place, settings, airspace)
    yard = shapely.Point(place).buffer(settings.base.radius_m + 1)
    shapes = np.array([field.shape for field in job.fields], dtype=np.object_)
    crop = shapely.union_all(shapes[shapely.intersects(yard, shapes)])
    shapely.prepare([crop, barred])
    radius_m = max(settings.base.radius_m - _SURVEY_M, 0)
    truck_m = 0.0 if place == job.base else min(_TRUCK_M, radius_m / 3)
    roomy_m = kept_apart_m(settings) + _EXTRA_SPACING_M * bool(apart_m)
    layouts = [(radius_m / _GRID_STEPS or 1, 0.0, 0.0, roomy_m)]
    # Where room is short, only a honeycomb packs them all in.
    step_m = max(apart_m + 1e-3, radius_m / _GRID_STEPS)
    layouts += [
        (step_m, shift, turn, apart_m)
        for shift in (0, 0.25, 0.5)
        for turn in np.radians([0, 20, 40])
    ]
    choices = []
    for step_m, shift, turn, spacing_m in layouts:
        spots = (_lattice(radius_m, step_m, shift, turn) + place).round(DECIMALS)
        spots = spots[
            ~shapely.intersects_xy(barred, spots) & (np.hypot(*(spots - place).T) >= truck_m)
        ]
        pads = _spread(spots, shapely.intersects_xy(crop, spots), count, spacing_m)
        choices.append((-len(pads), int(shapely.intersects_xy(crop, pads).sum()), pads))
        if choices[-1][:2] == (-count, 0):
            break
    return [(x, y) for x, y in min(choices, key=lambda choice: choice[:2])[2].tolist()]


def barred_ground(job: Job, settings: Settings, airspace: Airspace) -> BaseGeometry:
    """The ground where no pad may stand, at the stop where the job starts.

    It is near a zone or walled off by one, on a bank, or near a hole other than the one that the
    stop is in.
    """
    by_holes = _by_holes(airspace.obstacles, job.start_place, settings)
    walled_off, banks = airspace.walled_off(job.start_place), airspace.landforms.banks
    return shapely.union_all([airspace.forbidden, walled_off, by_holes, banks])


def _barred_near(place: Point, settings: Settings, airspace: Airspace) -> BaseGeometry:
    """As `barred_ground` for any stop, but only within reach of its pads, which is far quicker."""
    reach_m = settings.base.radius_m + 2 * settings.safety.clearance_m + 1
    window = shapely.Point(place).buffer(reach_m, cap_style="square")
    holes = shapely.get_parts(airspace.obstacles)
    near = shapely.MultiPolygon(list(holes[shapely.intersects(window, holes)]))
    barred = [airspace.forbidden & window, _by_holes(near, place, settings)]
    barred.append(airspace.landforms.banks & window)
    if len(polygons_of(window - barred[0])) > 1:
        barred.append(airspace.walled_off(place))
    return shapely.union_all(barred)


def _by_holes(holes: BaseGeometry, place: Point, settings: Settings) -> BaseGeometry:
    others = [hole for hole in polygons_of(holes) if not shapely.intersects_xy(hole, *place)]
    return walls_round(shapely.MultiPolygon(others), settings.safety.clearance_m)


def _check_terrain_at(place: Point, job: Job, settings: Settings, airspace: Airspace) -> None:
    """Raise if a place is forbidden by the terrain and not by a zone."""
    point, (_, cliffs, voids) = shapely.Point(place), airspace.landforms
    zones_m = min((zone.shape.distance(point) for zone in job.keep_out_zones), default=math.inf)
    if voids.dwithin(point, min(zones_m, settings.safety.clearance_m + _SMOOTHED_M)):
        raise InputError(
            f"The terrain model has no data at the {_named(job)}, or within safety.clearance_m of "
            "it. Give a model that covers the fields and every place where the truck stops."
        )
    if zones_m == math.inf or cliffs.dwithin(point, zones_m):
        raise InfeasibleError(
            f"The {_named(job)} is at a cliff of the terrain model, which is too steep to fly "
            f"over under transit.max_height_m. Move the {_named(job)}, or check the model."
        )


def _named(job: Job) -> str:
    return f"stop {job.parked_at.name!r}" if job.parked_at else "base"


def _check_pads(job: Job, settings: Settings, barred: BaseGeometry) -> None:
    for drone in job.drones:
        if (
            not (away_m := math.dist(drone.pad, job.start_place))
            <= settings.base.radius_m + _SURVEY_M
        ):
            raise InfeasibleError(
                f"Drone {drone.name} stands {away_m:.1f} m from the {_named(job)}, beyond "
                f"base.radius_m ({settings.base.radius_m:g} m). Move it, or correct the base or "
                "its radius."
            )
        if shapely.intersects_xy(barred, *drone.pad):
            raise InfeasibleError(
                f"Drone {drone.name} stands too near a keep-out zone, a hole in a field or "
                f"steep ground, or is walled off from the {_named(job)}. Move it."
            )
    for a, b in combinations(job.drones, 2):
        if (gap_m := math.dist(a.pad, b.pad)) < settings.safety.separation_m - _SURVEY_M:
            raise InfeasibleError(
                f"Drones {a.name} and {b.name} stand {gap_m:.1f} m apart, closer than "
                f"safety.separation_m ({settings.safety.separation_m:g} m). Move one of them."
            )


def _lattice(radius_m: float, step_m: float, shift: float, turn_rad: float) -> Floats:
    """The points of a honeycomb within a circle, from the centre outward."""
    reach = int(radius_m / step_m * 1.2) + 2
    i, j = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    points = step_m * (i + shift + j * np.exp(1j * np.pi / 3)) * np.exp(1j * turn_rad)
    points = points[np.argsort(np.abs(points).round(6), kind="stable")]
    points = points[np.abs(points) <= radius_m]
    return np.column_stack([points.real, points.imag])


def _spread(spots: Floats, on_crop: np.ndarray, count: int, spacing_m: float) -> Floats:
    """Choose up to `count` spots that are `spacing_m` apart.

    Spots off the crop come first, and among those the one that is nearest to the spots already
    chosen.
    """
    pads: list[Floats] = []
    crowding = np.zeros(len(spots))
    while len(pads) < count and len(spots):
        pads.append(spots[np.lexsort([crowding.round(6), on_crop])[0]])
        gaps_m = np.hypot(*(spots - pads[-1]).T)
        free = gaps_m >= spacing_m
        spots, on_crop, crowding = spots[free], on_crop[free], (crowding + gaps_m)[free]
    return np.array(pads).reshape(-1, 2)
