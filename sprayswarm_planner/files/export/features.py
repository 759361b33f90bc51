"""What a map of a plan shows, in local metres, whatever its format."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from shapely import LineString, MultiLineString, MultiPoint, Point
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie

MAX_DRAWN_PATCHES = 10_000
"""A larger prescription is left out, as it would bury the plan and stall a viewer."""
_BUFFER = "downwind_buffer_m"


class Feature(NamedTuple):
    role: str
    name: str
    shape: BaseGeometry
    """The geometry. A third coordinate, if there is one, is the height above the ground."""
    properties: dict[str, str | float]


def features_of(plan: Plan) -> Iterator[Feature]:
    job = plan.job
    yield Feature("base", "base", Point(job.base), {})
    for field in job.fields:
        rate = field.rate_kg_per_ha or plan.settings.spray.rate_kg_per_ha
        yield Feature("field", field.name, field.shape, {"rate_kg_per_ha": rate})
    for zone in job.zones:
        own_m = zone.downwind_buffer_m
        role = "no_spray" if zone.no_spray else "keep_out"
        yield Feature(role, zone.name, zone.shape, {} if own_m is None else {_BUFFER: own_m})
    if len(job.prescription) <= MAX_DRAWN_PATCHES:
        rates = job.prescription.rates_kg_per_ha.tolist()
        for shape, rate in zip(job.prescription.shapes, rates, strict=True):
            yield Feature("prescription", f"{rate:g} kg/ha", shape, {"rate_kg_per_ha": rate})
    for place in job.parking:
        yield from (Feature("parking", place.name, shape, {}) for shape in _by_kind(place.shape))
    yield from _stops(plan)
    for number, sortie in enumerate(plan.sorties, 1):
        yield from _flight(sortie, number)


def left_out(plan: Plan) -> tuple[str, ...]:
    """Return a warning if the map leaves out the prescription."""
    if (count := len(plan.job.prescription)) <= MAX_DRAWN_PATCHES:
        return ()
    return (
        f"The prescription has {count:,} patches, and a map shows at most {MAX_DRAWN_PATCHES:,}, "
        "so it is left out. Each pass still has its dose.",
    )


def _by_kind(shape: BaseGeometry) -> list[BaseGeometry]:
    """Split a shape into its points and its lines, since a GIS keeps them in different layers."""
    parts = simple_parts(shape)
    points = MultiPoint([part for part in parts if isinstance(part, Point)])
    lines = MultiLineString([part for part in parts if isinstance(part, LineString)])
    return [kind for kind in (points, lines) if not kind.is_empty]


def _stops(plan: Plan) -> Iterator[Feature]:
    """Yield the stops and their pads. With no parking, the base's feature stands for the stop."""
    for number, (stop, mix_kg) in enumerate(zip(plan.stops, plan.mix_kg, strict=True), 1):
        if plan.job.has_parking:
            figures = {"arrive_s": stop.arrive_s, "leave_s": stop.leave_s, "mix_kg": mix_kg}
            name, properties = f"stop {number}: {stop.name}", {"stop": number, **_rounded(figures)}
            yield Feature("planned_stop", name, Point(stop.place), properties)
        for drone, pad in stop.pads.items():
            yield Feature("pad", drone, Point(pad), {"drone": drone, "stop": number})


def _rounded(figures: dict[str, float]) -> dict[str, str | float]:
    return {key: round(value, 2) for key, value in figures.items()}


def _flight(sortie: Sortie, number: int) -> Iterator[Feature]:
    whose: dict[str, str | float] = {"drone": sortie.drone, "sortie": number}
    totals = {
        "departure_s": sortie.start_s,
        "landing_s": sortie.end_s,
        "load_kg": sortie.payload_kg,
        "stop": sortie.stop + 1,
        **({} if sortie.battery is None else {"battery": sortie.battery}),
    }
    corners = sortie.trajectory.corners().waypoints
    route = LineString([waypoint[:3] for waypoint in corners])
    yield Feature("sortie", f"sortie {number}", route, {**whose, **_rounded(totals)})

    # A pass may enter another field at a waypoint that is not a corner, so such waypoints are kept.
    points = sortie.waypoints
    ends = [b for a, b in pairwise(points) if not b.on_ramp or b.field != a.field]
    alike = defaultdict(list)
    for start, end in pairwise([points[0], *ends]):
        if start.swath_m > 0:
            alike[start.field, start.swath_m, start.rate_kg_per_ha].append((start[:3], end[:3]))
    for (field, swath_m, rate), lines in alike.items():
        properties = {**whose, "field": field, "swath_m": round(swath_m, 3), "rate_kg_per_ha": rate}
        yield Feature("passes", f"passes of sortie {number}", MultiLineString(lines), properties)
