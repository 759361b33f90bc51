"""Crew, batteries, chargers and the truck, on days short enough to work out by hand."""

import math

import pytest

from sprayswarm_planner.flight.batteries import batteries_of
from sprayswarm_planner.flight.timeline import Timeline
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Battery, Drone, Job
from sprayswarm_planner.model.settings import Settings

HERE, THERE = Stop("here", (0, 0), {}), Stop("there", (800, 0), {})


def timeline(values, drones="ab", batteries=(), **options):
    """A refill takes 100 s, a battery is carried in 15 s, and it charges 0.1% a second."""
    settings = Settings().updated({"fleet.turnaround_s": 100, "batteries.charge_s": 1000, **values})
    fleet = tuple(Drone(name, (0, 0)) if isinstance(name, str) else name for name in drones)
    job = Job((), drones=fleet, batteries=batteries)
    job = Job((), drones=fleet, batteries=batteries_of(job, settings))
    return Timeline(job, settings, HERE, **options)


def flown(day, drone, seconds=200, draw=0.1):
    start_s = day.ready_s(drone, draw)
    booking = day.book(drone, draw, start_s + seconds)
    return pytest.approx(start_s), booking.battery, booking.service_s


@pytest.mark.parametrize(
    ("crew", "refills_s"), [(0, [200] * 3), (2, [200, 200, 300]), (1, [200, 300, 400])]
)
def test_drones_that_land_together_queue_for_the_crew(crew, refills_s):
    day = timeline({"crew.size": crew}, "abc")
    assert [flown(day, drone) for drone in "abc"] == [(0, None, None)] * 3
    assert [flown(day, drone) for drone in "abc"] == [(s + 100, None, s) for s in refills_s]


def test_drones_that_are_still_empty_queue_for_their_first_sorties_too():
    drones = [Drone(name, (0, 0), ready_s=150, needs_refill=True) for name in "ab"]
    day = timeline({"crew.size": 1}, drones)
    assert [flown(day, drone) for drone in "ab"] == [(150, None, 50), (250, None, 150)]


def test_the_truck_waits_for_the_last_drone_and_all_are_ready_when_it_has_set_up():
    day = timeline({"crew.size": 1})
    flown(day, "a", 200), flown(day, "b", 260)
    day.move_to(THERE)
    arrive_s = 260 + 600 + 1.4 * 800 / 8
    assert [flown(day, drone) for drone in "ab"] == [(arrive_s, None, None)] * 2
    assert [(s.arrive_s, s.leave_s) for s in day.stops] == [(0, 260), (arrive_s, arrive_s + 200)]


def test_a_quick_move_does_not_cut_a_drones_rest_short():
    day = timeline({"truck.move_s": 0, "truck.speed_mps": 50})
    flown(day, "a")
    day.move_to(THERE)
    assert (day.ready_s("a", 0.1), day.ready_s("b", 0.1)) == (300, math.ceil(200 + 1.4 * 800 / 50))


def test_a_battery_stays_aboard_for_as_long_as_its_reserve_allows():
    day = timeline({"batteries.count": 2}, "a")
    assert [flown(day, "a", draw=0.25)[1] for _ in range(4)] == [1, 1, 1, 2]
    assert not day.charges
    assert not day.has_waited_for_charge


def test_a_lone_battery_is_charged_just_enough_and_the_refill_ends_as_it_is_fitted():
    day = timeline({"batteries.count": 1}, "a")
    flown(day, "a", draw=0.7)
    assert flown(day, "a", draw=0.5) == (215 + 400 + 15, 1, 530)
    assert day.charges == (Charge(1, 215, 615),)
    assert day.has_waited_for_charge


@pytest.mark.parametrize(("chargers", "starts_s"), [(1, [1030, 1830]), (2, [1030, 1030])])
def test_empty_batteries_queue_for_the_chargers(chargers, starts_s):
    day = timeline({"batteries.count": 2, "batteries.chargers": chargers}, swap_always=True)
    flown(day, "a", draw=0.8), flown(day, "b", draw=0.8)
    assert [flown(day, drone, 5000, 0.8)[0] for drone in "ab"] == starts_s


def test_charging_goes_on_during_a_move():
    day = timeline({"batteries.count": 1}, "a")
    flown(day, "a", draw=0.7)
    day.move_to(THERE)
    assert flown(day, "a", draw=0.8) == (200 + 740, 1, None)
    assert day.charges == (Charge(1, 215, 915),)


def test_with_no_charger_the_emptiest_battery_that_will_do_is_taken_until_none_does():
    batteries = (Battery(1, 1.0), Battery(2, 0.3), Battery(3, 0.6))
    day = timeline({"batteries.chargers": 0}, "a", batteries)
    assert [flown(day, "a", draw=draw)[1] for draw in (0.35, 0.75)] == [3, 1]
    assert day.ready_s("a", 0.15) == math.inf
    assert day.most_draw("a") == pytest.approx(0.1)
