"""Plans of made-up farms, and what a pilot sees of them. It is measured from the waypoints."""

import math
from itertools import groupby, pairwise

import shapely
from shapely import LineString

from sprayswarm_planner import Field, Job, Settings, plan

SETTINGS = Settings().updated(
    {
        "fleet.size": 1,
        "drone.swath_m": 4,
        "drone.min_swath_m": 2.5,
        "drone.max_flow_kg_per_min": 30,
        "spray.rate_kg_per_ha": 100,
        "safety.clearance_m": 2,
        "search.generations": 1,
        "search.threads": 1,
        "decision.max_alternatives": 1,
    }
)


def planned(*fields, values=None, **members):
    """A bare shape is a field named f0, f1 and so on."""
    named = [f if isinstance(f, Field) else Field(f"f{i}", f) for i, f in enumerate(fields)]
    return plan(Job(tuple(named), **members), SETTINGS.updated(values or {}))


def legs(result):
    return [leg for sortie in result.sorties for leg in pairwise(sortie.waypoints)]


def runs(result, key):
    """The unbroken runs of legs whose first waypoints have the same key, with that key."""
    return [
        (value, list(run))
        for sortie in result.sorties
        for value, run in groupby(pairwise(sortie.waypoints), lambda leg: key(leg[0]))
    ]


def track(run):
    return LineString([run[0][0][:2], *(end[:2] for _, end in run)])


def passes(result):
    """The track of each time that the pump runs."""
    return [track(run) for is_wet, run in runs(result, lambda w: w.swath_m > 0) if is_wet]


def wet_ground(result):
    widths = runs(result, lambda waypoint: waypoint.swath_m)
    return shapely.union_all([track(run).buffer(m / 2, cap_style="flat") for m, run in widths if m])


def low_track(result):
    below_m = result.settings.transit.height_m - 0.1
    low = [(a[:2], b[:2]) for a, b in legs(result) if min(a.height_m, b.height_m) < below_m]
    return shapely.MultiLineString([ends for ends in low if ends[0] != ends[1]])


def liquid_kg(result, field=None):
    return sum(
        math.dist(a[:2], b[:2]) * a.swath_m * a.rate_kg_per_ha / 1e4
        for a, b in legs(result)
        if field in (None, a.field)
    )


def wrong_share(result, ground):
    """The greater of the shares that are missed and spilled."""
    wet = wet_ground(result)
    return max((ground - wet).area, (wet - ground).area) / ground.area
