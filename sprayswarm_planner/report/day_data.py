"""The stops, the parking and the ground lanes, as plain JSON data for the page's scripts."""

from __future__ import annotations

from typing import Any

import shapely

from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.report.day import Day
from sprayswarm_planner.report.lanes import Bar, ground_lanes

_SAME_PLACE_M = 1.0
"""A parking point this close to a stop is that stop."""


def day_data(day: Day) -> dict[str, Any]:
    plan, mission = day.plan, day.mission
    routes = [
        [{"name": stop.name, "place": stop.place} for stop in plan.stops_of(alternative)]
        for alternative in plan.alternatives
    ]
    return {
        "hasStops": day.has_stops,
        "hasBatteries": day.has_batteries,
        "stops": [
            {
                "name": stop.name,
                "place": stop.place,
                "arriveS": stop.arrive_s,
                "leaveS": stop.leave_s,
                "pads": [[d.index, pads[d.name]] for d in mission.drones if d.name in pads],
            }
            for stop, pads in zip(plan.stops, mission.pads, strict=True)
        ],
        "routes": routes if day.has_stops else [],
        "parking": _other_parking(plan),
        "rangeM": plan.settings.safety.max_range_m,
        "moveS": plan.settings.truck.move_s,
        "lanes": [
            {"name": lane.name, "bars": list(map(_bar, lane.bars))} for lane in ground_lanes(day)
        ],
    }


def _bar(bar: Bar) -> dict[str, Any]:
    words = {"kind": bar.kind, "title": bar.title, "texts": bar.texts, "subject": bar.subject}
    return {"startS": bar.start_s, "endS": bar.end_s, **words}


def _other_parking(plan: Plan) -> list[dict[str, Any]]:
    """Return every parking line, and each parking point at which the truck does not stop."""
    taken = shapely.MultiPoint([stop.place for stop in plan.stops])
    return [
        {"name": place.name, "points": shapely.get_coordinates(part).round(2).tolist()}
        for place in plan.job.parking
        for part in shapely.get_parts(place.shape)
        if part.length or part.distance(taken) > _SAME_PLACE_M
    ]
