"""The kinds of fault that users of coverage planners report, from a file to a verified plan.

Each farm is drawn in metres about its base, then stretched, turned and moved across the globe.
"""

import json
import math
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, Polygon, affinity, box

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.flight.verify import verify
from sprayswarm_planner.model.errors import SprayswarmError, UnsafePlanError
from sprayswarm_planner.model.job import Field, Job, Origin, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.planner import plan

SETTINGS = Settings().updated(
    {
        "drone.swath_m": 4,
        "drone.min_swath_m": 2.5,
        "drone.max_flow_kg_per_min": 30,
        "spray.rate_kg_per_ha": 100,
        "safety.clearance_m": 2,
        "search.generations": 1,
        "decision.max_alternatives": 2,
    }
)
PLOT = box(45, -25, 125, 25)


class Case(NamedTuple):
    fields: list
    zones: tuple = ()
    unserved: tuple = ()
    warning: str = ""
    most: float = 0.025


CASES = {
    "base in a yard": Case([box(-70, -55, 60, 50) - box(-36, -34, 33, 35)]),
    "bow tie": Case(
        [Polygon([(45, 0), (145, 60), (145, 0), (45, 60)])], warning="repair", most=0.04
    ),
    "enclave": Case([PLOT - box(70, -10, 100, 12), box(70, -10, 100, 12)]),
    "a tankful, and a drop more": Case([box(45, 0, 145, 40), box(45, 50, 145.05, 90)]),
    "hole on the outline": Case([Polygon(PLOT.exterior, [[(85, -25), (93, -12), (77, -12)]])]),
    "odd widths": Case([box(45, 20 * i, 135, 20 * i + w) for i, w in enumerate([5.3, 9, 13.9])]),
    # Stretched, it is 6% wider than a pass, and too narrow for two. Only passes across would fit.
    "pass longer than a tank": Case([box(45, 0, 1145, 4)], most=0.06),
    "narrow neck": Case([box(45, 0, 85, 40) | box(85, 19, 100, 21) | box(100, 0, 140, 40)]),
    "out of reach": Case([PLOT, box(8000, 0, 8040, 40)], unserved=("f1",)),
    "overlap": Case([PLOT, box(100, 0, 160, 50)], warning="overlap"),
    "pole": Case([PLOT - box(84, 2, 85, 3)]),
    "power line and mast": Case([PLOT], (LineString([(75, -60), (75, 60)]), Point(105, 5))),
    "two holes": Case([box(45, -35, 150, 35) - box(65, -15, 80, 0) - box(105, 0, 125, 15)]),
    "u shape": Case([box(45, -40, 135, 40) - box(65, -18, 135, 18)]),
    "wall": Case([box(80, -20, 130, 20), box(-90, 0, -50, 30)], (box(55, -90, 60, 90),)),
    "walled in": Case(
        [PLOT, box(50, 80, 80, 110)],
        (box(35, 65, 95, 125) - box(40, 70, 90, 120),),
        unserved=("f1",),
    ),
    "zones in and across a field": Case([PLOT], (box(65, -5, 78, 8), box(110, 12, 140, 40))),
}
PLACINGS = {
    # Stretch east and north, turn in degrees, and the base.
    "across the date line": ((1.17, 1.06), 23.7, Origin(-17.5, 179.9993)),
    "far north": ((1.04, 1.29), 241.3, Origin(69.6, -133.7)),
}


def placed(case, placing, folder):
    stretch, turn_deg, origin = placing
    named = [
        ({"role": "base"}, Point(0, 0)),
        *(({"name": f"f{i}"}, shape) for i, shape in enumerate(case.fields)),
        *(({"role": "keep_out"}, shape) for shape in case.zones),
    ]
    features = []
    for properties, shape in named:
        moved = affinity.rotate(affinity.scale(shape, *stretch, origin=(0, 0)), turn_deg, (0, 0))
        geometry = Frame(origin).shape_to_wgs84(moved).__geo_interface__
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path = folder / "farm.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return read_job([path], SETTINGS)


def planned(*shapes, zones=(), **values):
    job = Job(
        tuple(Field(f"f{i}", shape) for i, shape in enumerate(shapes)),
        tuple(Zone("barn", shape) for shape in zones),
    )
    return plan(job, SETTINGS.updated({k.replace("__", "."): v for k, v in values.items()}))


def passes(result):
    """The two waypoints of every spraying leg."""
    legs = (leg for s in result.sorties for leg in zip(s.waypoints, s.waypoints[1:], strict=False))
    return [(start, end) for start, end in legs if start.swath_m]


@pytest.mark.parametrize("placing", PLACINGS)
@pytest.mark.parametrize("name", CASES)
def test_an_awkward_farm_is_sprayed_safely_and_well(name, placing, tmp_path):
    case = CASES[name]
    result = plan(placed(case, PLACINGS[placing], tmp_path), SETTINGS)
    coverage = verify(result)

    assert tuple(part.field for part in result.unserved) == case.unserved
    assert case.warning in " ".join(result.warnings)
    worst_m2 = max(coverage.missed_m2, coverage.spilled_m2, coverage.doubled_m2)
    assert worst_m2 <= case.most * coverage.area_m2


def test_exactly_a_tankful_takes_one_sortie():
    result = planned(box(45, 0, 145, 40), fleet__size=1, decision__prefer="distance=1")
    assert [sortie.payload_kg for sortie in result.sorties] == pytest.approx([40])


def test_transit_takes_the_shortest_way_round_a_wall():
    """Out and back round one end of the wall and its clearance, to a field of a single pass."""
    field, wall = box(100, -2, 140, 2), box(50, -80, 52, 80)
    result = planned(field, zones=[wall], fleet__size=1, drone__acceleration_mps2=0)
    pad, corner = result.job.drones[0].pad, (51, math.copysign(82, result.job.drones[0].pad[1]))
    around_m = (
        2 * math.dist(pad, corner) + math.dist(corner, (100, 0)) + math.dist(corner, (140, 0))
    )
    assert result.totals.distance_m == pytest.approx(around_m + 40 + 2 * (10 + 7), rel=0.02)


def test_an_edge_pass_mends_slanted_edges():
    diamond = Polygon([(45, 0), (95, -20), (150, 10), (90, 45), (70, 40)])
    plain, edged = (planned(diamond, spray__edge_pass=flag).coverage for flag in (False, True))
    assert edged.missed_m2 + edged.spilled_m2 < 0.4 * (plain.missed_m2 + plain.spilled_m2)


def test_a_margin_stays_dry_and_the_rest_is_sprayed():
    result = planned(PLOT, spray__edge_margin_m=5)
    strips = [
        LineString([a[:2], b[:2]]).buffer(a.swath_m / 2, cap_style="flat")
        for a, b in passes(result)
    ]
    assert (shapely.union_all(strips) ^ box(50, -20, 120, 20)).area < 0.01 * 70 * 40


def test_a_fields_own_dose_and_rows_are_followed_as_fast_as_the_pump_allows():
    field = Field("vines", PLOT, rate_kg_per_ha=400, sweep_angle_deg=0)
    result = plan(Job((field,)), SETTINGS)
    assert sum(sortie.payload_kg for sortie in result.sorties) == pytest.approx(160, rel=0.01)
    for start, end in passes(result):
        assert start.x_m == pytest.approx(end.x_m, abs=0.01)
        liquid_kg = abs(end.y_m - start.y_m) * start.swath_m * 0.04
        assert liquid_kg <= (end.time_s - start.time_s + 0.01) * 30 / 60


@pytest.mark.parametrize(
    ("lost", "options", "reason"),
    [
        (box(45, 40, 125, 48), {"spray__edge_margin_m": 5}, "margin"),
        (box(8000, 0, 8040, 40), {}, "battery"),
        (box(50, 80, 80, 110), {"zones": CASES["walled in"].zones}, "zone"),
        (box(50, 80, 80, 110), {"zones": [box(40, 70, 90, 120)]}, "zone"),
    ],
)
def test_a_field_that_cannot_be_served_is_named_and_the_rest_is_planned(lost, options, reason):
    result = planned(PLOT, lost, **options)
    (part,) = result.unserved
    assert (part.field, reason in part.reason) == ("f1", True)
    assert part.area_m2 == pytest.approx(lost.area, rel=0.02)
    assert {start.field for start, _ in passes(result)} == {"f0"}


def test_a_field_is_served_as_far_as_the_battery_reaches():
    result = planned(box(2000, 0, 5000, 8), spray__rate_kg_per_ha=10)
    farthest_m = np.max([(start.x_m, end.x_m) for start, end in passes(result)])
    assert 3500 < farthest_m < 24_000 / 2.78 / 2
    unserved_m2 = sum(part.area_m2 for part in result.unserved)
    assert unserved_m2 == pytest.approx((5000 - farthest_m) * 8, rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"zones": [box(-40, -40, 40, 40)]}, "base.*barn|barn.*base"),
        ({"fleet__size": 12, "base__radius_m": 10}, "base.radius_m"),
        ({"wind__speed_mps": 2, "wind__max_speed_mps": 6.5}, "drone.max_wind_mps"),
        ({"spray__edge_margin_m": 30}, "margin"),
        ({"drone__battery_mah": 300}, "battery"),
        ({"fleet__size": 1, "fleet__max_sorties": 1, "drone__tank_kg": 20}, "max_sorties"),
    ],
)
def test_a_job_that_cannot_be_flown_is_refused_with_the_cause(options, cause):
    with pytest.raises(SprayswarmError, match=cause) as refusal:
        planned(PLOT, **options)
    assert not isinstance(refusal.value, UnsafePlanError)
