"""What a map of a plan shows, in local metres, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from shapely import LineString, MultiLineString, Point
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie


class Feature(NamedTuple):
    role: str
    name: str
    shape: BaseGeometry
    """A third coordinate is the height above the ground."""
    properties: dict[str, str | float]


def features_of(plan: Plan) -> Iterator[Feature]:
    job = plan.job
    yield Feature("base", "base", Point(job.base), {})
    for field in job.fields:
        rate = field.rate_kg_per_ha or plan.settings.spray.rate_kg_per_ha
        yield Feature("field", field.name, field.shape, {"rate_kg_per_ha": rate})
    for zone in job.zones:
        yield Feature("keep_out", zone.name, zone.shape, {})
    for drone in job.drones:
        yield Feature("pad", drone.name, Point(drone.pad), {"drone": drone.name})
    for number, sortie in enumerate(plan.sorties, 1):
        yield from _flight(sortie, number)


def _flight(sortie: Sortie, number: int) -> Iterator[Feature]:
    whose: dict[str, str | float] = {"drone": sortie.drone, "sortie": number}
    totals = {
        "departure_s": sortie.start_s,
        "landing_s": sortie.end_s,
        "load_kg": sortie.payload_kg,
    }
    corners = sortie.trajectory.corners().waypoints
    route = LineString([waypoint[:3] for waypoint in corners])
    rounded = {key: round(value, 2) for key, value in totals.items()}
    yield Feature("sortie", f"sortie {number}", route, {**whose, **rounded})

    passes = [(start, end) for start, end in pairwise(corners) if start.swath_m > 0]
    for (field, swath_m), legs in groupby(passes, lambda leg: (leg[0].field, leg[0].swath_m)):
        lines = MultiLineString([(start[:3], end[:3]) for start, end in legs])
        properties = {**whose, "field": field, "swath_m": round(swath_m, 3)}
        yield Feature("passes", f"passes of sortie {number}", lines, properties)
