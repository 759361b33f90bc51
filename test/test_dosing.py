"""Prescriptions, the pump's limits and no-spray zones, from a job to a verified plan."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from flown_plans import legs, liquid_kg, planned, runs, track, wet_ground, wrong_share
from shapely import LineString, Point, affinity, box

from sprayswarm_planner import (
    Field,
    InfeasibleError,
    InputError,
    Prescription,
    UnsafePlanError,
    Zone,
)
from sprayswarm_planner.flight.verify import faults, verify

FIELD = box(50, 0, 150, 40)
BANDS = Prescription([box(x, -5, x + 25, 45) for x in (50, 75, 100, 125)], [40, 80, 0, 60])
WIND = {"wind.speed_mps": 3, "wind.from_deg": 270}


def rate_at(result, x, y):
    wet = [(LineString([a[:2], b[:2]]), a) for a, b in legs(result) if a.swath_m]
    near = [a.rate_kg_per_ha for line, a in wet if line.distance(Point(x, y)) <= a.swath_m / 2]
    return max(near, default=0)


@pytest.mark.parametrize("acceleration_mps2", [0, 2.5])
def test_the_rate_changes_along_a_pass_and_the_load_follows(acceleration_mps2):
    values = {"drone.acceleration_mps2": acceleration_mps2}
    result = planned(Field("f", FIELD, 200, 90), prescription=BANDS, values=values)
    assert [rate_at(result, x, 17) for x in (60, 90, 112, 140)] == pytest.approx(
        [40, 80, 0, 60], abs=1
    )
    assert sum(sortie.payload_kg for sortie in result.sorties) == pytest.approx(18, rel=0.01)


@pytest.mark.parametrize("acceleration_mps2", [0, 2.5])
def test_on_a_speckled_map_every_rate_lasts_and_the_total_is_true(acceleration_mps2):
    x, y = np.mgrid[50:150, 0:40].reshape(2, -1)
    rates = np.random.default_rng(0).choice([30, 300], len(x), p=[0.9, 0.1])
    result = planned(
        FIELD,
        prescription=Prescription(shapely.box(x, y, x + 1, y + 1), rates),
        values={"drone.acceleration_mps2": acceleration_mps2},
    )
    steady = runs(result, lambda waypoint: waypoint.rate_kg_per_ha)
    assert min(run[-1][1].time_s - run[0][0].time_s for rate, run in steady if rate) >= 0.99
    assert liquid_kg(result) == pytest.approx(rates.sum() / 1e4, rel=0.02)


def test_a_later_patch_lies_on_an_earlier_one():
    patch = box(80, 8, 120, 32)
    covered = planned(FIELD, prescription=Prescription([FIELD, patch], [0, 50]))
    assert wrong_share(covered, patch) < 0.01
    hidden = planned(FIELD, prescription=Prescription([patch, FIELD], [0, 50]))
    assert liquid_kg(hidden) == pytest.approx(20, rel=0.01)


def test_a_sparse_map_is_flown_patch_by_patch():
    field = box(50, 0, 250, 160)
    patches = [
        Point(place).buffer(13)
        for place in [(80, 30), (150, 60), (220, 40), (90, 130), (160, 120), (225, 135)]
    ]
    values = {"spray.unmapped": "none", "spray.rate_kg_per_ha": 10}
    whole = planned(field, values=values)
    sparse = planned(field, prescription=Prescription(patches, [10] * 6), values=values)
    air_s = [sum(s.end_s - s.start_s for s in result.sorties) for result in (whole, sparse)]
    assert air_s[1] < air_s[0] / 2
    assert liquid_kg(sparse) == pytest.approx(6 * math.pi * 13**2 / 1000, rel=0.03)


@pytest.mark.parametrize(
    ("unmapped", "rate", "fate"), [("dose", 100, "gets"), ("none", 0, "is left")]
)
def test_ground_that_the_map_leaves_out_goes_by_the_setting(unmapped, rate, fate):
    west = Prescription([box(40, -5, 100, 45)], [50])
    result = planned(
        FIELD, box(50, 60, 90, 72), prescription=west, values={"spray.unmapped": unmapped}
    )
    assert [rate_at(result, *place) for place in [(70, 17), (130, 17), (70, 65)]] == [50, rate, 100]
    assert any(f"leaves out {fate}" in w and "2,000 m² of 'f0'" in w for w in result.warnings)


def test_the_drone_slows_for_a_high_dose_and_only_near_it():
    strip, patch = box(50, 0, 350, 4), box(190, -5, 210, 9)
    result = planned(
        strip, prescription=Prescription([patch], [1000]), values={"spray.rate_kg_per_ha": 20}
    )
    wet = [
        (a, math.dist(a[:2], b[:2]) / (b.time_s - a.time_s)) for a, b in legs(result) if a.swath_m
    ]
    assert max(mps * a.swath_m * a.rate_kg_per_ha / 1e4 for a, mps in wet) <= 30 / 60 * 1.001
    assert all(a.top_speed_mps == 7 for a, _ in wet if abs(a.x_m - 200) > 20)


def test_a_dose_below_the_pumps_least_flow_is_listed_and_not_flown():
    """At 7 m/s and 4 m, 8.4 kg/min is 50 kg/ha."""
    result = planned(FIELD, prescription=BANDS, values={"drone.min_flow_kg_per_min": 8.4})
    (part,) = result.unserved
    assert (part.area_m2, "under 50 kg/ha" in part.reason) == (pytest.approx(1000), True)
    assert min(a.rate_kg_per_ha * a.swath_m for a, _ in legs(result) if a.swath_m) >= 199.9
    assert "too slow for the pump to meter" in " ".join(result.warnings)
    with pytest.raises(InfeasibleError, match="min_flow_kg_per_min"):
        planned(FIELD, values={"drone.min_flow_kg_per_min": 20})


def test_a_dose_that_no_autopilot_flies_slowly_enough_is_said_when_planning():
    result = planned(Field("f", box(50, 0, 58, 4), 9000))
    assert "cannot be exported" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("shapes", "rates", "cause"),
    [
        ([FIELD], [-1], "rate -1"),
        ([FIELD], [math.nan], "rate nan"),
        ([FIELD], [1e6], "check the unit"),
        ([FIELD], [1, 2], "1 shapes and 2 rates"),
        ([FIELD.exterior], [1], "no valid polygon"),
        ([box(650, 0, 700, 40)], [1], "misses the fields: the nearest is 500 m"),
    ],
)
def test_a_bad_prescription_is_refused_with_the_cause(shapes, rates, cause):
    with pytest.raises(InputError, match=cause):
        planned(FIELD, prescription=Prescription(shapes, rates))


def test_a_map_of_nothing_says_so():
    with pytest.raises(InfeasibleError, match="prescription asks for none"):
        planned(FIELD, prescription=Prescription([FIELD], [0]))


def test_the_verifier_refuses_the_rates_of_another_map():
    result = planned(FIELD, prescription=Prescription([FIELD], [80]))
    other = Prescription([FIELD, box(50, 0, 52, 2)], [20, 90])
    with pytest.raises(UnsafePlanError, match="what is prescribed"):
        verify(replace(result, job=replace(result.job, prescription=other)))


@pytest.mark.parametrize(
    "values",
    [{}, {"spray.edge_pass": True}, {"spray.edge_margin_m": 1}, {"spray.split_fields": False}],
    ids=str,
)
@pytest.mark.parametrize(
    "zone",
    [Point(100, 20).buffer(6), LineString([(60, -9), (140, 49)]).buffer(1), box(40, 38.9, 160, 60)],
    ids=["hive", "ditch", "neighbour"],
)
def test_no_spray_falls_in_a_no_spray_zone_and_the_rest_is_covered(zone, values):
    result = planned(FIELD, zones=(Zone("z", zone, no_spray=True),), values=values)
    wet, owed = wet_ground(result), FIELD.buffer(-values.get("spray.edge_margin_m", 0)) - zone
    assert (wet & zone).area < 1e-3
    assert (owed - wet).area < 0.035 * owed.area


def test_a_no_spray_zone_is_flown_over():
    river = Zone("river", box(20, -500, 30, 500), no_spray=True)
    assert track(legs(planned(FIELD, zones=(river,)))).bounds[1] > -30


@pytest.mark.parametrize("spread_deg", [0, 30, 120, 180])
def test_the_buffer_lies_upwind_in_every_wind_of_the_range(spread_deg):
    hedge = LineString([(100, 14), (104, 20), (100, 26)]).buffer(1)
    values = WIND | {"wind.spread_deg": spread_deg, "spray.downwind_buffer_m": 10}
    wet = wet_ground(planned(FIELD, zones=(Zone("hedge", hedge, True),), values=values))
    bearings = np.radians(270 + np.linspace(-spread_deg, spread_deg, 41))
    drifted = shapely.union_all(
        [
            affinity.translate(hedge, m * math.sin(b), m * math.cos(b))
            for b in bearings
            for m in range(11)
        ]
    )
    assert (wet & drifted).area < 1e-3
    assert (FIELD - drifted - wet).area < 0.03 * FIELD.area


def test_a_zones_own_buffer_replaces_the_settings():
    zones = (Zone("near", box(150, 0, 160, 20), True, 0), Zone("far", box(150, 20, 160, 40), True))
    wet = wet_ground(planned(FIELD, zones=zones, values=WIND | {"spray.downwind_buffer_m": 30}))
    assert (wet & box(0, 0, 200, 15)).bounds[2] == pytest.approx(150, abs=1.2)
    assert (wet & box(0, 21, 200, 40)).bounds[2] == pytest.approx(120, abs=1.2)


def test_a_buffer_with_no_wind_is_not_ignored_in_silence():
    result = planned(FIELD, zones=(Zone("hive", box(150, 0, 160, 40), True, 30),))
    assert "No wind is stated" in " ".join(result.warnings)


def test_the_verifier_finds_spray_in_a_zone_and_in_its_buffer_alone():
    result = planned(FIELD, values=WIND)

    def broken(zone):
        job = replace(result.job, zones=(zone,))
        return {rule for rule, _ in faults(job, result.settings, result.sorties)}

    assert broken(Zone("in", box(90, 10, 95, 15), True)) == {"no_spray"}
    assert broken(Zone("downwind", box(160, 10, 165, 15), True, 11)) == {"no_spray"}
    assert not broken(Zone("beyond", box(160, 10, 165, 15), True, 9))
    assert not broken(Zone("upwind", box(35, 10, 40, 15), True, 30))
