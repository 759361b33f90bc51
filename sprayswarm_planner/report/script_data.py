"""The farm, the sorties and the trade-off, as plain JSON data for the page's scripts."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import polylabel

from sprayswarm_planner.model.drift import dry_ground
from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.trajectory import Floats, X, Y
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.report import units
from sprayswarm_planner.report.doses import Doses, doses_of
from sprayswarm_planner.report.mission import FieldView, Mission, SortieView
from sprayswarm_planner.report.tradeoff import TradeOff

_MAX_STEPS = 400
"""The most points in a chart of the search's convergence."""
_SLIVER_M2 = 0.01


def script_data(mission: Mission, trade: TradeOff) -> dict[str, Any]:
    plan, settings = mission.plan, mission.plan.settings
    windy = settings.wind.speed_mps or settings.wind.max_speed_mps
    field_indices = {field.name: i for i, field in enumerate(plan.job.fields)}
    zones = shapely.union_all([zone.shape for zone in plan.job.zones])
    shapely.prepare(zones)
    doses = doses_of(plan)
    return {
        "units": _units(mission.shown),
        "base": plan.job.base,
        "windFromDeg": settings.wind.from_deg if windy and settings.wind.spread_deg < 180 else None,
        "reserve": settings.safety.battery_reserve,
        "fields": [_field(view, zones, mission.shown) for view in mission.fields],
        "zones": [_zone(zone) for zone in plan.job.keep_out_zones],
        "noSprayZones": [_zone(zone) for zone in plan.job.no_spray_zones],
        "buffer": _buffer(plan),
        "doses": doses and _doses(doses),
        "drones": [
            {"name": d.name, "tankKg": d.tank_kg, "colour": d.colour} for d in mission.drones
        ],
        "sorties": [
            _sortie(view, field_indices, has_rates=bool(doses)) for view in mission.sorties
        ],
        "criteria": [{"name": one.name, "label": one.label} for one in trade.criteria],
        "costs": trade.costs.tolist(),
        "centralWeights": [list(one.central_weights) for one in plan.alternatives],
        "allowedWeights": trade.space.vertices.tolist(),
        "middleWeights": trade.space.centre.tolist(),
        "chosen": plan.chosen,
        "recommended": trade.recommended,
        "convergence": _convergence(trade),
    }


def _units(shown: Units) -> dict[str, Any]:
    """Return the units to print in. All other data is metric, and the scripts convert it."""
    measures = {"liquid": shown.liquid, "dose": shown.dose, "length": shown.length}
    return {name: asdict(one) for name, one in {**measures, "long": shown.long_length}.items()}


def _field(view: FieldView, zones: BaseGeometry, shown: Units) -> dict[str, Any]:
    shape = view.field.shape
    return {
        "name": view.field.name,
        "area": str(units.area(shape.area, shown)),
        "unserved": view.unserved_m2 > 0,
        "label": _middle(shape - zones if zones.intersects(shape) else shape) or _middle(shape),
        **outline(shape),
    }


def _zone(zone: Zone) -> dict[str, Any]:
    return {"name": zone.name, "label": _middle(zone.shape), **outline(zone.shape)}


def _buffer(plan: Plan) -> dict[str, Any]:
    """The ground that stays dry upwind of the no-spray zones."""
    zones = plan.job.no_spray_zones
    dry = dry_ground(zones, plan.settings) - shapely.union_all([zone.shape for zone in zones])
    return outline(shapely.MultiPolygon([p for p in polygons_of(dry) if p.area > _SLIVER_M2]))


def _doses(doses: Doses) -> dict[str, Any]:
    patches = [{"rate": rate, **outline(shape)} for shape, rate in doses.patches]
    return {"least": doses.least_kg_per_ha, "most": doses.most_kg_per_ha, "patches": patches}


def outline(shape: BaseGeometry) -> dict[str, Any]:
    """Return a shape's rings as flat lists of x and y.

    Holes wind the opposite way to outlines, so that several shapes can form one clipping path.
    """
    parts = list(map(orient, polygons_of(shape)))
    return {
        "shells": [_rounded(shapely.get_coordinates(part.exterior)) for part in parts],
        "holes": [_rounded(shapely.get_coordinates(h)) for part in parts for h in part.interiors],
    }


def _middle(shape: BaseGeometry) -> list[float]:
    """Return a place for a label, clear of holes so that it hides no pole, or else []."""
    largest = max(polygons_of(shape), key=shapely.area, default=None)
    if largest is None:
        return []
    middle = largest.centroid
    if largest.interiors or not largest.contains(middle):
        middle = polylabel(largest, tolerance=max(largest.area**0.5 / 20, 0.1))
    return _rounded(shapely.get_coordinates(middle))


def _sortie(view: SortieView, field_indices: dict[str, int], *, has_rates: bool) -> dict[str, Any]:
    path = view.sortie.trajectory
    return {
        "drone": view.drone.index,
        "stop": view.sortie.stop,
        "batteryNumber": view.sortie.battery,
        "landsAway": view.lands_away,
        "x": _rounded(path.xy_m[:, X]),
        "y": _rounded(path.xy_m[:, Y]),
        "time": _rounded(path.time_s, decimals=4),
        "swath": _rounded(np.append(path.swath_m, 0.0)),
        "rate": _rounded(path.rate_kg_per_ha, decimals=4) if has_rates else [],
        "tank": _rounded(view.tank_kg, decimals=4),
        "battery": _rounded(view.battery_share, decimals=4),
        "field": [field_indices.get(waypoint.field, -1) for waypoint in view.sortie.waypoints],
    }


def _convergence(trade: TradeOff) -> list[list[float]]:
    """Rows of the elapsed time and the least of each cost; no more than a chart can show."""
    steps = trade.plan.convergence
    kept = np.unique(np.linspace(0, len(steps) - 1, min(len(steps), _MAX_STEPS)).round())
    return [
        [steps[i].elapsed_s, *(steps[i].best[column] for column in trade.columns)]
        for i in kept.astype(int).tolist()
    ]


def _rounded(values: Floats, decimals: int = 2) -> list[float]:
    return list(values.round(decimals).ravel().tolist())
