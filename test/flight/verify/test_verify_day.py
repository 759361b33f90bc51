"""A sound day built by hand, and for each rule of the day a change that breaks just that rule.

Two drones fly twice from the base, and once from a gate 800 m east. Every sortie takes 100 s and
2,000 mAh, which is 40% of a battery. One person refills, in 90 s, and a move takes 740 s.
"""

import math
from dataclasses import replace

import pytest
from shapely import LineString, Point, box

from sprayswarm_planner.flight.verify import faults, verify
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.job import Battery, Drone, Field, Job, Parking, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Plan
from sprayswarm_planner.model.settings import Aircraft, Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint

SETTINGS = Settings().updated(
    {
        "energy.empty_mah_per_m": 2,
        "energy.loaded_mah_per_m": 2,
        "drone.acceleration_mps2": 0,
        "drone.battery_mah": 5000,
        "crew.size": 1,
        "batteries.count": 2,
        "batteries.charge_s": 1000,
    }
)
A, B = Drone("a", (0, 0)), Drone("b", (0, 24))
JOB = Job(
    (Field("f", box(100, -3, 200, 27)), Field("g", box(900, -3, 1000, 27))),
    drones=(A, B),
    parking=(Parking("track", LineString([(800, -50), (800, 50)])),),
)
BASE = Stop("base", (0, 0), {"a": (0, 0), "b": (0, 24)}, 0, 380)
GATE = Stop("track", (800, 0), {"a": (800, 0), "b": (800, 24)}, 1120, 1320)
CHARGES = (Charge(1, 290, 690), Charge(2, 690, 1090))


def sortie(drone, start_s, stop=0, battery=None, service_s=None, *, pad_x=None, field=None):
    x, y = 800 * stop if pad_x is None else pad_x, 24 * (drone == "b")
    route = (
        # east of the pad, height, time, swath
        (0, 0, 0, 0),
        (0, 10, 5, 0),
        (100, 10, 20, 0),
        (100, 3, 25, 6),
        (200, 3, 50, 0),
        (200, 10, 55, 0),
        (0, 10, 90, 0),
        (0, 0, 100, 0),
    )
    name = field or "fg"[stop]
    waypoints = (Waypoint(x + e, y, z, start_s + t, w, 25, name) for e, z, t, w in route)
    return Sortie(drone, 1.5, tuple(waypoints), stop, battery, service_s)


DAY = (
    sortie("a", 0, 0, 1),
    sortie("b", 0, 0, 2),
    sortie("a", 190, 0, 1, 100),
    sortie("b", 280, 0, 2, 190),
    sortie("a", 1120, 1, 1),
    sortie("b", 1120, 1, 2),
)


def broken(sorties=DAY, stops=(BASE, GATE), charges=CHARGES, values=None, live_pads=False, **job):
    settings, job = SETTINGS.updated(values or {}), replace(JOB, **job)
    found = faults(job, settings, sorties, stops=stops, charges=charges, live_pads=live_pads)
    return {rule for rule, _ in found}


def day_with(index, new=None, **members):
    return (*DAY[:index], new or replace(DAY[index], **members), *DAY[index + 1 :])


def gate_with(**members):
    return BASE, replace(GATE, **members)


@pytest.mark.parametrize(
    ("rule", "name", "kept", "exceeded"),
    [
        ("stops", "truck.move_s", 600, 600.1),
        ("stops", "truck.speed_mps", 8, 7.99),
        ("stops", "truck.detour", 1.4, 1.41),
        ("range", "safety.max_range_m", math.hypot(200, 24), 201.3),
        ("batteries", "batteries.count", 2, 1),
        ("batteries", "batteries.chargers", 1, 0),
        ("batteries", "batteries.charge_s", 1000, 1005),
        ("batteries", "safety.battery_reserve", 0.2, 0.205),
        ("batteries", "wind.speed_mps", 0, 3),
    ],
)
def test_each_limit_of_the_day_may_be_reached_but_not_passed(rule, name, kept, exceeded):
    assert broken(values={name: kept}) == set()
    assert broken(values={name: exceeded}) == {rule}


def test_a_stop_is_the_base_or_a_parking_place_or_where_the_truck_stands():
    assert broken(parking=(Parking("gate", Point(800, 0)),)) == set()
    assert broken(parking=(Parking("gate", Point(800, 0.1)),)) == {"stops"}
    assert broken(parking=()) == {"stops"}
    assert broken(base=(0, 5)) == {"stops"}
    assert broken(base=(0, 5), parked_at=Parking("here", Point(0, 0))) == set()


def test_the_truck_does_not_park_in_a_keep_out_zone():
    stops, barn = gate_with(place=(800, 12), arrive_s=1120.1), box(799, 11, 801, 13)
    day = (*DAY[:4], sortie("a", 1121, 1, 1))
    assert broken(day, stops, zones=(Zone("ditch", barn, no_spray=True),)) == set()
    assert broken(day, stops, zones=(Zone("barn", barn),)) == {"stops"}


@pytest.mark.parametrize(
    ("rule", "stops"),
    [
        ("stops", gate_with(arrive_s=1121)),
        ("stops", gate_with(leave_s=1219)),
        ("stops", gate_with(leave_s=math.nan)),
        ("stops", (replace(BASE, leave_s=379), GATE)),
        ("stops", (BASE,)),
        ("stops", ()),
        ("stops", (BASE, GATE, replace(BASE, arrive_s=3000, leave_s=2999))),
        ("base", gate_with(pads={"a": (800, 0)})),
        ("base", gate_with(pads={"a": (800, 24), "b": (800, 0)})),
    ],
)
def test_stops_that_break_one_rule(rule, stops):
    assert broken(stops=stops) == {rule}


def test_a_stop_is_not_counted_from_the_end():
    assert broken(day_with(5, stop=-1)) == {"stops"}


@pytest.mark.parametrize("pad", [(800, 30.1), (800, 9.9)])
def test_only_the_pads_on_which_live_drones_stand_are_not_judged(pad):
    day, strayed = [s for s in DAY if s.drone == "a"], (0, pad[1])
    assert broken(day, gate_with(pads={"a": (800, 0), "b": pad}), live_pads=True) == {"base"}
    stops, drones = (
        (replace(BASE, pads={"a": (0, 0), "b": strayed}), GATE),
        (A, Drone("b", strayed)),
    )
    assert broken(day, stops, drones=drones) == {"base"}
    assert broken(day, stops, drones=drones, live_pads=True) == set()
    assert broken(day, stops, live_pads=True) == {"base"}


def test_a_day_that_starts_where_the_drones_stand_has_them_on_their_own_pads():
    assert broken(drones=(A, replace(B, pad=(0, 25))), live_pads=True) == {"base"}


@pytest.mark.parametrize("live_pads", [False, True])
def test_the_day_may_start_away_from_the_base(live_pads):
    """A stored plan is checked with `live_pads`, whoever placed its drones."""
    day, stops = [sortie("a", 0, 0, 1, pad_x=800, field="g")], [replace(GATE, arrive_s=0)]
    assert broken(day, stops, (), live_pads=live_pads) == set()
    assert broken(day, stops, (), live_pads=live_pads, parking=()) == {"stops"}
    assert broken(day, stops, (), live_pads=live_pads, reserved=(sortie("b", 0),)) == {"stops"}


def test_the_truck_waits_for_a_sortie_under_way_at_a_stop_with_no_other():
    assert broken(DAY[4:], reserved=(sortie("a", 280),)) == set()
    assert broken(DAY[4:], reserved=(sortie("a", 281),)) == {"stops"}


def test_without_stops_the_truck_stands_where_the_job_says():
    there = {"drones": (Drone("a", (800, 0)),), "values": {"safety.max_range_m": 200}}
    day = [sortie("a", 0, 0, 1, pad_x=800, field="g")]
    assert broken(day, (), (), parked_at=Parking("gate", Point(800, 0)), **there) == set()
    assert broken(day, (), (), **there) == {"base", "range"}


def test_low_flight_is_allowed_round_a_sorties_own_stop_only():
    def dipping(x_m, height_m):
        dip = [(x_m, 10, 200), (x_m, height_m, 205), (x_m, 10, 210), (0, 10, 300), (0, 0, 305)]
        rest = (Waypoint(x, 0, z, t) for x, z, t in dip)
        return [replace(DAY[0], waypoints=(*DAY[0].waypoints[:6], *rest))]

    values = {"drone.battery_mah": 30000}
    assert broken(dipping(20, 1), charges=(), values=values) == set()
    assert broken(dipping(800, 5), charges=(), values=values) == {"low_flight"}
    assert broken(dipping(800, 1), charges=(), values=values) == {"low_flight", "height"}


def test_a_hole_is_a_yard_only_for_the_stop_that_stands_in_it():
    def farm(hole):
        return JOB.fields[0], Field("g", box(700, -50, 1000, 70) - hole)

    assert broken(fields=farm(box(790, -5, 810, 30))) == set()
    assert broken(fields=farm(box(790, 20, 810, 30))) == {"obstacle"}


def test_a_turnaround_holds_across_a_move():
    values = {"truck.move_s": 0, "truck.speed_mps": 50}
    stops = replace(BASE, leave_s=100), replace(GATE, arrive_s=130)
    assert broken([DAY[0], sortie("a", 190, 1, 1)], stops, (), values) == set()
    assert broken([DAY[0], sortie("a", 189, 1, 1)], stops, (), values) == {"fleet"}


@pytest.mark.parametrize(
    ("index", "service_s"), [(2, None), (2, 99), (3, 189), (3, 191), (3, math.nan)]
)
def test_a_refill_lies_between_landing_and_take_off_with_the_crew_free(index, service_s):
    assert broken(day_with(index, service_s=service_s)) == {"crew"}


def test_a_larger_crew_refills_side_by_side():
    for size in (0, 2):
        assert broken(day_with(3, service_s=100), values={"crew.size": size}) == set()


def test_with_no_limit_to_the_crew_a_plan_need_not_state_its_refills():
    assert broken([replace(s, service_s=None) for s in DAY], values={"crew.size": 0}) == set()


def test_a_live_drone_that_is_empty_is_refilled_first_but_not_after_a_move():
    empty = {"drones": (replace(A, ready_s=100, needs_refill=True), B)}
    assert broken([sortie("a", 110, 0, 1, 10)], **empty) == set()
    assert broken([sortie("a", 110, 0, 1, 9)], **empty) == {"crew"}
    assert broken([sortie("a", 110, 0, 1)], **empty) == {"crew"}
    assert broken(DAY[4:], **empty) == set()


def test_the_refills_of_sorties_under_way_take_the_crew():
    assert broken(DAY[3:], reserved=DAY[:3]) == set()
    assert broken(day_with(3, service_s=189)[3:], reserved=DAY[:3]) == {"crew"}
    assert broken(day_with(3, service_s=None)[3:], reserved=DAY[:3]) == {"crew"}


def test_a_plan_does_not_answer_for_what_the_crew_has_done_already():
    assert broken(DAY[4:], reserved=day_with(3, service_s=100)[:4]) == set()


@pytest.mark.parametrize(
    "charges",
    [
        CHARGES[:1],
        (Charge(1, 289, 690), CHARGES[1]),
        (CHARGES[0], Charge(2, 689, 1090)),
        (CHARGES[0], Charge(2, 690, 1121)),
        (CHARGES[0], Charge(2, 690, math.nan)),
        (*CHARGES, Charge(1, 2000, 1999)),
        (*CHARGES, Charge(3, 2000, 2100)),
    ],
)
def test_charges_that_cannot_be_or_do_not_suffice(charges):
    assert broken(charges=charges) == {"batteries"}


def test_every_sortie_has_a_battery_to_itself():
    assert broken(day_with(0, battery=None)) == {"batteries"}
    assert broken([DAY[0], replace(DAY[1], battery=1)], charges=()) == {"batteries"}
    assert broken(DAY[:1], charges=(), reserved=(replace(DAY[1], battery=1),)) == {"batteries"}


def test_a_charge_may_outlast_fullness_but_adds_no_more():
    flights = [sortie("a", 1120 + 190 * i, 1, 1, 1030 + 190 * i) for i in range(3)]
    stops, charges = gate_with(leave_s=2000), [Charge(1, 0, 1000)]
    assert broken(flights[:2], stops, charges) == set()
    assert broken(flights, stops, charges) == {"batteries"}


def test_the_jobs_own_batteries_count_from_when_they_are_free():
    def flying(*batteries, charges=()):
        return broken([sortie("a", 200, 0, 7)], charges=charges, batteries=batteries)

    assert flying(Battery(7, 0.6, 200)) == set()
    assert flying(Battery(7, 0.59, 200)) == {"batteries"}
    assert flying(Battery(7, 1.0, 201)) == {"batteries"}
    assert flying(Battery(1)) == {"batteries"}
    assert flying(Battery(7, 0.5, 100), charges=[Charge(7, 100, 200)]) == set()
    assert flying(Battery(7, 0.5, 101), charges=[Charge(7, 100, 200)]) == {"batteries"}


def test_a_flat_battery_may_be_charged_in_steps():
    charges = [Charge(1, 0, 100), Charge(1, 500, 1000)]
    assert broken(DAY[4:5], charges=charges, batteries=(Battery(1, 0.0),)) == set()


def test_a_weak_drone_takes_more_of_a_battery():
    assert broken(drones=(A, replace(B, battery_share=0.99))) == {"batteries"}


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("tank", {"drone.tank_kg": 1.4}),
        ("timing", {"drone.spray_speed_mps": 3.9}),
        ("batteries", {"energy.empty_mah_per_m": 2.1, "energy.loaded_mah_per_m": 2.1}),
    ],
)
def test_a_drone_of_another_type_keeps_to_its_own_limits(rule, values):
    other = SETTINGS.updated(values)
    drones = (A, replace(B, aircraft=Aircraft(other.drone, other.energy)))
    assert broken(drones=drones) == {rule}
    assert broken(DAY[::2], drones=drones) == set()


def test_a_plan_is_judged_with_the_stops_and_charges_of_its_chosen_alternative():
    job = replace(JOB, fields=(Field("f", box(100, -3, 200, 3)), Field("g", box(900, -3, 1000, 3))))
    sound = Alternative(
        (DAY[0], DAY[4]), Costs(2 * 434, 4000, 1220), stops=(BASE, GATE), charges=CHARGES
    )
    hasty = replace(sound, stops=gate_with(arrive_s=1000))
    crowded = replace(sound, charges=(*CHARGES, Charge(2, 300, 400)))
    plan = Plan(job, SETTINGS, (sound, hasty, crowded))
    assert verify(plan).area_m2 == pytest.approx(1200)
    with pytest.raises(UnsafePlanError, match=r"move to stop 2 \(track\) needs 740 s and has 620"):
        verify(replace(plan, chosen=1))
    with pytest.raises(UnsafePlanError, match="too few chargers for battery 2 and battery 1"):
        verify(replace(plan, chosen=2))
