"""Days with a truck that moves, a small crew and few batteries. Every plan is also verified."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from sprayswarm_planner import (
    Field,
    InfeasibleError,
    InputError,
    Job,
    Parking,
    Settings,
    Zone,
    pick,
    plan,
)
from sprayswarm_planner.model.job import Battery, Drone
from sprayswarm_planner.model.settings import Aircraft

QUICK = Settings().updated(
    {"search.generations": 2, "decision.max_alternatives": 3, "drone.acceleration_mps2": 0}
)
WEST, EAST = (
    Field(name, box(x + 40, -100, x + 240, 100), 100) for name, x in (("west", 0), ("east", 1600))
)
GATE = Parking("gate", Point(1600, 0))
APART = Job((WEST, EAST), parking=(GATE,))
FLEET = (Drone("a", (0, 0)), Drone("b", (0, 15)))


def planned(job, values=None):
    return plan(job, QUICK.updated(values or {}))


def names(stops):
    return [stop.name for stop in stops]


def farthest_m(day):
    places = [np.array(stop.place) for stop in day.stops]
    return max(np.hypot(*(s.trajectory.xy_m - places[s.stop]).T).max() for s in day.sorties)


@pytest.mark.parametrize("acceleration_mps2", [0, 2.5])
def test_fields_far_apart_are_each_sprayed_from_their_own_stop(acceleration_mps2):
    day = planned(APART, {"drone.acceleration_mps2": acceleration_mps2, "wind.speed_mps": 4})
    served = {(day.stops[sortie.stop].name, *sortie.fields) for sortie in day.sorties}
    assert served == {("base", "west"), ("gate", "east")}
    first, second = day.stops
    assert second.arrive_s - first.leave_s == pytest.approx(600 + 1.4 * 1600 / 8, abs=1)
    assert day.mix_kg == pytest.approx([400, 400], rel=0.02)


def test_a_job_without_parking_is_a_day_of_one_stop():
    day = planned(Job((WEST,)))
    (stop,) = day.stops
    assert (stop.name, stop.place, stop.arrive_s) == ("base", (0, 0), 0)
    assert stop.leave_s == pytest.approx(day.totals.makespan_s, abs=1e-3)
    assert {(sortie.stop, sortie.battery) for sortie in day.sorties} == {(0, None)}


def test_a_move_that_saves_little_flight_for_much_time_is_offered_only_if_time_is_nothing():
    fields = (Field("here", box(40, 0, 140, 100)), Field("there", box(440, 0, 540, 100)))
    job = Job(fields, parking=(Parking("gate", Point(400, 0)),))
    assert {len(one.stops) for one in planned(job).alternatives} == {1}
    assert len(planned(job, {"decision.prefer": "distance=1"}).stops) == 2


def test_the_alternatives_span_few_stops_and_many_and_each_can_be_picked():
    near = replace(EAST, shape=box(840, -100, 1040, 100))
    job = Job((WEST, near), parking=(Parking("gate", Point(800, 0)),))
    day = planned(job, {"decision.max_alternatives": 10})
    assert {len(pick(day, i).stops) for i in range(len(day.alternatives))} == {1, 2}


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_stops_are_those_that_brute_force_picks(seed):
    """It plans every set of places, each field from its nearest, as so many one-base jobs."""
    random = np.random.default_rng(seed)
    places = [(0.0, 0.0), *map(tuple, random.uniform(-900, 900, (3, 2)).tolist())]
    fields = []
    while len(fields) < 4:
        corner = places[random.integers(4)] + random.uniform(-250, 250, 2)
        shape = box(*corner, *(corner + random.uniform(40, 130, 2)))
        if (
            shapely.distance(shape, [*shapely.points(places), *(f.shape for f in fields)]).min()
            > 35
        ):
            fields.append(Field(f"f{len(fields)}", shape, 120))
    values = {"fleet.size": 2, "truck.move_s": 120, "decision.prefer": "makespan=1"}

    @cache
    def stay_s(place, own):
        return planned(Job(own, base=place), values).totals.makespan_s if own else math.inf

    def day_s(stops):
        nearest = {f: min(stops, key=lambda s: f.shape.centroid.distance(Point(s))) for f in fields}
        stays_s = (stay_s(s, tuple(f for f in fields if nearest[f] == s)) for s in stops)
        orders = permutations(stops)
        driving_m = min(sum(math.dist(*move) for move in pairwise(one)) for one in orders)
        return sum(stays_s) + 120 * (len(stops) - 1) + 1.4 * driving_m / 8

    best = min((stops for k in (1, 2, 3, 4) for stops in combinations(places, k)), key=day_s)
    parking = tuple(Parking(str(place), Point(place)) for place in places[1:])
    day = planned(Job(tuple(fields), parking=parking), values | {"search.generations": 12})
    assert np.array(sorted(s.place for s in day.stops)) == pytest.approx(
        np.array(sorted(best)), abs=0.01
    )


def test_the_day_starts_anywhere_unless_the_drones_stand_somewhere():
    job = Job((EAST,), parking=(GATE,))
    assert names(planned(job).stops) == ["gate"]
    day = planned(replace(job, drones=FLEET))
    assert names(day.stops) == ["base", "gate"]
    assert min(sortie.start_s for sortie in day.sorties) == 880


def test_drones_that_stand_at_a_parking_place_may_go_back_to_the_base():
    fleet = tuple(replace(drone, pad=(1600, drone.pad[1] + 10)) for drone in FLEET)
    assert names(planned(replace(APART, drones=fleet, parked_at=GATE)).stops) == ["gate", "base"]


def test_the_truck_stops_along_a_line_where_the_work_is_and_has_room_among_the_pads():
    day = planned(Job((EAST,), parking=(Parking("lane", LineString([(0, 130), (9000, 130)])),)))
    (stop,) = day.stops
    assert stop.name.startswith("lane ")
    assert stop.place == pytest.approx((1740, 130), abs=100)
    assert min(math.dist(pad, stop.place) for pad in stop.pads.values()) >= 8


def test_a_field_that_zones_wall_off_from_the_base_is_served_from_a_place_inside():
    wall = Zone("wall", box(1500, -200, 1950, 200) - box(1510, -190, 1940, 190))
    assert [part.field for part in planned(Job((WEST, EAST), (wall,))).unserved] == ["east"]
    assert not planned(replace(APART, zones=(wall,))).unserved


def test_a_field_too_long_for_the_range_is_served_from_two_stops():
    job = Job((Field("long", box(40, -40, 740, 40)),), parking=(Parking("end", Point(780, 0)),))
    day = planned(job, {"safety.max_range_m": 420})
    assert sorted(names(day.stops)) == ["base", "end"]
    assert not day.unserved
    assert day.coverage.missed_m2 < 0.01 * day.coverage.area_m2
    assert farthest_m(day) <= 420


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_ground_out_of_range_is_unserved_with_the_reason(method):
    day = planned(Job((WEST,)), {"safety.max_range_m": 180, "search.method": method})
    (part,) = day.unserved
    assert "safety.max_range_m" in part.reason
    assert part.area_m2 == pytest.approx((WEST.shape - Point(0, 0).buffer(180)).area, rel=0.08)
    assert farthest_m(day) <= 180


def test_a_field_is_out_of_range_if_the_way_round_a_zone_is():
    fields = (Field("open", box(-140, -40, -60, 40)), Field("behind", box(100, -40, 180, 40)))
    job = Job(fields, (Zone("wood", box(60, -400, 70, 400)),))
    assert not planned(job, {"safety.max_range_m": 450}).unserved
    assert [part.field for part in planned(job, {"safety.max_range_m": 350}).unserved] == ["behind"]


def test_ground_out_of_range_is_unserved_in_each_field_that_has_it():
    fields = (WEST, EAST, Field("inside", box(1700, -50, 1800, 50)))
    unserved = planned(Job(fields), {"safety.max_range_m": 300}).unserved
    areas_m2 = {part.field: part.area_m2 for part in unserved}
    assert areas_m2 == pytest.approx({"east": 40_000, "inside": 10_000}, rel=0.02)


def test_an_unsplit_field_needs_one_place_that_has_all_of_it_in_range():
    fields = (Field("near", box(40, 0, 90, 50)), Field("half", box(-260, 0, -160, 50)))
    (part,) = planned(
        Job(fields), {"safety.max_range_m": 200, "spray.split_fields": False}
    ).unserved
    assert (part.field, part.area_m2) == ("half", 5000)
    assert "all of it within safety.max_range_m" in part.reason


@pytest.mark.parametrize(
    ("zone", "why"),
    [
        (Zone("barn", box(1590, -10, 1610, 10)), "in a keep-out zone"),
        (Zone("hives", box(1590, -10, 1610, 10), no_spray=True), "in a no-spray zone"),
        (Zone("walls", box(1560, -40, 1635, 40) - box(1591, -9, 1609, 9)), "no room for 3 pads"),
    ],
)
def test_unusable_parking_is_left_out_with_a_warning(zone, why):
    day = planned(replace(APART, zones=(zone,)), {"search.generations": 1})
    assert names(day.stops) == ["base"]
    assert any(why in warning and "'gate'" in warning for warning in day.warnings)


def test_a_crew_of_one_is_kept_busy():
    day = planned(Job((WEST,)), {"fleet.size": 5, "crew.size": 1, "decision.prefer": "makespan=1"})
    longest_s = max(sortie.end_s - sortie.start_s for sortie in day.sorties)
    refills_s = 90 * (len(day.sorties) - 5)
    assert refills_s < day.totals.makespan_s <= refills_s + 2 * longest_s


def test_where_charging_binds_the_quickest_plan_saves_energy_and_keeps_the_charger_busy():
    job = Job((Field("wide", box(40, -150, 340, 150), 80),))
    values = {"decision.prefer": "makespan=1", "search.generations": 4}
    free, bound = planned(job, values), planned(job, values | {"batteries.count": 4})
    assert bound.totals.energy_mah < 0.95 * free.totals.energy_mah
    charging_s = (bound.totals.energy_mah - 4 * 24_000) / 30_000 * 720
    assert charging_s < bound.totals.makespan_s < charging_s + 700


def test_a_battery_flies_several_short_sorties():
    day = planned(Job((WEST,)), {"fleet.size": 1, "batteries.count": 12})
    swaps = sum(a.battery != b.battery for a, b in pairwise(day.sorties))
    assert swaps <= len(day.sorties) / 2


def test_batteries_with_no_charger_are_told_how_many_more_would_do():
    values = {"batteries.chargers": 0, "batteries.count": 3}
    with pytest.raises(InfeasibleError, match=r"without a charger.*72,000 mAh") as refusal:
        planned(APART, values)
    more = int(str(refusal.value).rstrip(".").split()[-1])
    assert not planned(APART, values | {"batteries.count": 3 + more + 1}).charges


def test_many_batteries_that_are_each_too_flat_are_named_as_the_cause():
    """Together they hold enough, but none can fly to the field and back."""
    batteries = (Battery(1, 0.21, drone="a"), *(Battery(n, 0.21) for n in range(2, 500)))
    job = Job((Field("far", box(500, 0, 560, 30)),), drones=FLEET[:1], batteries=batteries)
    with pytest.raises(InfeasibleError, match="No drone has a battery with the charge"):
        planned(job, {"batteries.chargers": 0})


def test_the_jobs_own_batteries_count_with_the_charge_that_they_have():
    batteries = (Battery(7, 0.2, drone="a"), Battery(9, 1.0, free_s=500))
    day = planned(Job((WEST,), drones=FLEET[:1], batteries=batteries), {"batteries.chargers": 1})
    assert {sortie.battery for sortie in day.sorties} == {7, 9}
    assert day.charges[0].battery == 7
    assert day.sorties[0].start_s > 100


def test_the_drones_own_aircraft_replaces_that_of_the_settings():
    small = Aircraft(replace(QUICK.drone, tank_kg=20.0), QUICK.energy)
    day = planned(Job((WEST,), drones=tuple(replace(d, aircraft=small) for d in FLEET)))
    assert 19 < max(sortie.payload_kg for sortie in day.sorties) <= 20


@pytest.mark.parametrize(
    ("job", "values", "text"),
    [
        (APART, {"batteries.count": 2}, r"fewer batteries \(2\) than drones \(3\)"),
        (APART, {"search.method": "paper"}, "Parking places cannot be combined with search.method"),
        (replace(APART, parking=(Parking("yard", box(0, 0, 9, 9)),)), {}, "neither a point nor"),
        (replace(APART, parking=(Parking("moon", Point(4e8, 0)),)), {}, "'moon' reaches beyond"),
        (replace(APART, parking=(GATE,) * 1001), {}, "1,001 parking places"),
        (replace(APART, batteries=(Battery(1),) * 3), {}, "3 batteries have number 1"),
        (replace(APART, batteries=(Battery(1, 80),)), {}, "a share from 0 to 1"),
        (replace(APART, batteries=(Battery(1, drone="x"),)), {}, "aboard 'x'"),
        (
            replace(APART, drones=(FLEET[0], replace(FLEET[1], aircraft=Aircraft()))),
            {},
            "2 types of aircraft",
        ),
    ],
)
def test_bad_input_is_refused_by_name(job, values, text):
    with pytest.raises(InputError, match=text):
        planned(job, values)


@pytest.mark.parametrize("prefer", ["", "makespan=1"])
def test_the_time_already_past_makes_no_move_look_cheap(prefer):
    fleet = tuple(replace(drone, ready_s=20_000) for drone in FLEET)
    job = Job((Field("plot", box(300, 0, 400, 100)),), drones=fleet)
    job = replace(job, parking=(Parking("nearer", Point(260, 50)),))
    assert names(planned(job, {"decision.prefer": prefer}).stops) == ["base"]
