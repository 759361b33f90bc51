"""What the page says of the day on the ground, worked by hand. These need no browser."""

import dataclasses

import pytest

from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.settings import Aircraft
from sprayswarm_planner.report import units
from sprayswarm_planner.report.day import Day
from sprayswarm_planner.report.day_data import day_data
from sprayswarm_planner.report.lanes import ground_lanes
from sprayswarm_planner.report.mission import Mission


def with_chosen(plan, **members):
    return dataclasses.replace(
        plan, alternatives=(dataclasses.replace(plan.alternatives[0], **members),)
    )


def spans(plan):
    lanes = ground_lanes(Day(Mission(plan)))
    return {name: [(bar.start_s, bar.end_s) for bar in bars] for name, bars in lanes}


def test_each_stop_has_its_place_its_mix_and_its_sorties(make_day):
    """At 33.5 degrees south, a degree of longitude is 92,922 m."""
    base, gate = Day(Mission(make_day())).stops
    assert (base.position, gate.position) == ("-33.500000, 148.250000", "-33.500000, 148.258609")
    assert (base.mix_kg, gate.mix_kg, gate.away_m) == (80, 40, 800)
    assert [view.number for view in gate.sorties] == [5, 6]
    assert not any(view.lands_away for view in gate.sorties)


def test_a_job_in_local_metres_gives_its_stops_in_metres(make_day):
    plan = make_day()
    plan = dataclasses.replace(plan, job=dataclasses.replace(plan.job, origin=None))
    positions = [" ".join(view.position.split()) for view in Day(Mission(plan)).stops]
    assert positions == ["The origin", "800 m east of the origin"]


def test_a_charge_ends_with_what_was_left_and_what_it_adds(make_day):
    """Battery 1 flies twice, to 42%, and gains 40%. Battery 2 is full before it is unplugged."""
    plan = with_chosen(make_day(), charges=(Charge(2, 110, 500), Charge(1, 500, 900)))
    base, gate = Day(Mission(plan)).stops
    assert [view.share for view in base.charges] == pytest.approx([1.0, 0.82])
    assert gate.charges == []


def test_a_battery_is_kept_only_if_it_has_not_left_its_drone(make_day):
    def kept(plan):
        return [view.number for view in Mission(plan).sorties if view.keeps_battery]

    assert kept(make_day()) == [3]
    assert kept(with_chosen(make_day(), charges=())) == [3, 5]


def test_a_drone_of_another_type_is_drawn_by_its_own_tank_and_battery(make_day):
    plan = make_day()
    large = plan.settings.updated({"drone.battery_mah": 29_000})
    first, second = plan.job.drones
    drones = (first, dataclasses.replace(second, aircraft=Aircraft(large.drone, large.energy)))
    mission = Mission(dataclasses.replace(plan, job=dataclasses.replace(plan.job, drones=drones)))
    assert [view.least_battery_share for view in mission.sorties[:2]] == pytest.approx([0.71, 0.9])


def test_the_lanes_of_the_truck_the_crew_and_the_charger(make_day):
    assert spans(make_day()) == {
        "Truck": [(0, 380), (380, 1120), (1120, 1220)],
        "Crew": [(100, 190), (190, 280)],
        "Charger": [(110, 400), (400, 800)],
    }


def test_there_are_as_many_lanes_as_are_ever_busy_at_once(make_day):
    charges = (Charge(3, 0, 120), Charge(2, 110, 400), Charge(1, 300, 800))
    lanes = spans(with_chosen(make_day(settings={"batteries.chargers": 3}), charges=charges))
    assert list(lanes) == ["Truck", "Crew", "Charger 1", "Charger 2"]
    assert lanes["Charger 1"] == [(0, 120), (300, 800)]


def test_a_lane_that_says_nothing_is_left_out(make_plan, make_day):
    assert spans(make_plan()) == {}
    assert list(spans(with_chosen(make_day(settings={"crew.size": 0}), charges=()))) == ["Truck"]


def test_a_parking_place_in_use_is_not_drawn_as_another(make_day):
    def others(plan):
        return [place["name"] for place in day_data(Day(Mission(plan)))["parking"]]

    assert others(make_day()) == ["Shed", "Track"]
    assert others(dataclasses.replace(make_day(), chosen=1)) == ["Gate", "Shed", "Track"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (units.offset(4.6, -3.2), "5 m east and 3 m south"),
        (units.offset(-0.4, 1200), "1,200 m north"),
        (units.offset(0.2, -0.2), "on the spot"),
        (units.rough_duration(45), "45 s"),
        (units.rough_duration(370), "6 min"),
        (units.rough_duration(3590), "1 h 0 min"),
    ],
)
def test_ways_and_estimates_in_words(text, words):
    assert " ".join(text.split()) == words
