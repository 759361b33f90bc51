"""What binds a day, against plans that are really made with one more."""

import pytest
from shapely import Point, box

from sprayswarm_planner import Field, Job, Parking, Settings, plan
from sprayswarm_planner.flight.bottleneck import bottleneck

FIELD = Job((Field("field", box(40, -150, 340, 150), rate_kg_per_ha=120),))
USUAL = {
    "search.generations": 1,
    "decision.max_alternatives": 1,
    "decision.prefer": "makespan=1",
    "drone.acceleration_mps2": 0,
}


def planned(job, values):
    return plan(job, Settings().updated(USUAL | values))


@pytest.mark.parametrize(
    ("binds", "values", "more"),
    [
        ("drones", {"fleet.size": 2, "crew.size": 2}, {"fleet.size": 3}),
        ("crew", {"fleet.size": 6, "crew.size": 1}, {"crew.size": 2}),
        ("chargers", {"batteries.count": 5, "batteries.charge_s": 1800}, {"batteries.chargers": 2}),
        (
            "batteries",
            {"fleet.size": 1, "batteries.count": 1, "batteries.chargers": 2},
            {"batteries.count": 2},
        ),
    ],
)
def test_the_saving_foretold_is_about_what_one_more_really_saves(binds, values, more):
    before, after = planned(FIELD, values), planned(FIELD, values | more)
    found = bottleneck(before)
    assert found.binds == binds
    saved_s = before.totals.makespan_s - after.totals.makespan_s
    assert found.saves_s[binds] == pytest.approx(saved_s, rel=0.15)


def test_driving_binds_a_day_of_small_fields_far_apart():
    fields = tuple(Field(f"f{x}", box(x + 40, 0, x + 90, 50)) for x in (0, 8000))
    day = planned(Job(fields, parking=(Parking("far", Point(8000, 0)),)), {})
    found, move_s = bottleneck(day), 600 + 1.4 * 8000 / 8
    assert found.binds == "driving"
    assert (found.driving_s, found.saves_s["driving"]) == pytest.approx((move_s, move_s / 2), abs=1)


def test_only_what_is_limited_is_listed_and_one_sortie_cannot_be_hurried():
    found = bottleneck(planned(Job((Field("strip", box(40, 0, 140, 7)),)), {"fleet.size": 1}))
    assert found.savings == [("one more drone", 0)]
    assert "no one thing more" in found.verdict
