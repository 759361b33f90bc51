"""A sound plan built by hand, and for each rule a change to it that breaks just that rule."""

import math
from dataclasses import replace

import pytest
from shapely import Point, box

from sprayswarm_planner.flight.verify import faults, measure, verify
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.job import Drone, Field, Job, Pass, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Plan, Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint

SETTINGS = Settings().updated(
    {"energy.empty_mah_per_m": 2, "energy.loaded_mah_per_m": 2, "drone.acceleration_mps2": 0}
)
FIELD = Field("f", box(100, -3, 300, 15))
JOB = Job((FIELD,), drones=(Drone("a", (0, 0)), Drone("b", (0, 20))))
ROUTE = (
    # x, y, height, time, swath
    (0, 0, 0, 0, 0),
    (0, 0, 10, 4, 0),
    (100, 0, 10, 14, 0),
    (100, 0, 3, 17, 6),
    (300, 0, 3, 47, 0),
    (300, 6, 3, 50, 6),
    (100, 6, 3, 82, 0),
    (100, 12, 3, 85, 6),
    (300, 12, 3, 117, 0),
    (300, 12, 10, 120, 0),
    (0, 0, 10, 151, 0),
    (0, 0, 0, 155, 0),
)
DISTANCE_M = 10 + 100 + 7 + 612 + 7 + math.hypot(300, 12) + 10
COSTS = Costs(DISTANCE_M, 20 * 155, 155)


def sortie(route=ROUTE, payload_kg=9.0, drone="a", delay_s=0):
    waypoints = (Waypoint(x, y, z, t + delay_s, w, 25, "f") for x, y, z, t, w in route)
    return Sortie(drone, payload_kg, tuple(waypoints))


def changed(index, **values):
    waypoints = list(sortie().waypoints)
    waypoints[index] = waypoints[index]._replace(**values)
    return replace(sortie(), waypoints=tuple(waypoints))


def broken(*sorties, values=None, live_pads=False, **job):
    settings = SETTINGS.updated(values or {})
    found = faults(replace(JOB, **job), settings, sorties or [sortie()], live_pads=live_pads)
    return {rule for rule, _ in found}


def with_hole(hole, outline=None):
    return (Field("f", (outline or box(100, -3, 300, 40)) - hole),)


def plan(*alternatives, job=JOB, **members):
    return Plan(job, SETTINGS, alternatives or (Alternative((sortie(),), COSTS),), **members)


def test_a_sound_plan_passes_with_its_coverage():
    coverage = verify(plan())
    assert list(vars(coverage).values()) == pytest.approx([3600, 0, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("rule", "name", "kept", "exceeded"),
    [
        ("tank", "drone.tank_kg", 9, 8.99),
        ("swath", "drone.swath_m", 6, 5.99),
        ("swath", "drone.min_swath_m", 6, 6.01),
        ("dose", "spray.rate_kg_per_ha", 25, 26),
        ("battery", "drone.battery_mah", 3875, 3865),
        ("timing", "drone.spray_speed_mps", 6.7, 6.6),
        ("timing", "drone.transit_speed_mps", 10, 9.9),
        ("timing", "drone.climb_mps", 2.5, 2.4),
        ("timing", "drone.max_flow_kg_per_min", 6, 5.9),
        ("timing", "drone.turn_s", 2.8, 2.9),
        ("height", "spray.height_m", 3, 2.9),
        ("low_flight", "transit.height_m", 10, 10.1),
        ("fleet", "fleet.size", 2, 1),
        ("base", "base.radius_m", 20, 19.9),
        ("base", "safety.separation_m", 20, 20.1),
        ("waypoints", "drone.max_mission_items", 38, 37),
        ("wind", "wind.speed_mps", 6, 6.1),
        ("edge_margin", "spray.edge_margin_m", 0, 0.2),
    ],
)
def test_each_limit_may_be_reached_but_not_passed(rule, name, kept, exceeded):
    assert broken(values={name: kept}) == set()
    assert broken(values={name: exceeded}) == {rule}


@pytest.mark.parametrize(
    ("rule", "flown"),
    [
        ("tank", sortie(payload_kg=8.9)),
        ("tank", sortie(payload_kg=9.1)),
        ("dose", changed(3, field="another")),
        ("timing", sortie(delay_s=-1)),
        ("timing", changed(2, time_s=3)),
        ("base", changed(-1, x_m=0.2, time_s=160)),
        ("base", changed(0, height_m=0.2)),
        ("base", sortie(drone="b")),
        ("fleet", sortie(drone="stranger")),
        ("waypoints", changed(4, x_m=math.nan)),
        ("waypoints", sortie(payload_kg=math.nan)),
        ("waypoints", changed(1, swath_m=-6)),
        ("waypoints", sortie(ROUTE[:1])),
    ],
)
def test_a_sortie_that_breaks_one_rule(rule, flown):
    assert broken(flown) == {rule}


def test_the_ceiling():
    values = {"transit.height_m": 9, "transit.max_height_m": 9.9}
    assert broken(values=values) == {"height"}


def test_nothing_dips_below_the_passes_away_from_the_base():
    assert broken(sortie([*ROUTE[:5], (300, 3, 2.8, 48.5, 0), *ROUTE[5:]])) == {"height"}


def test_a_slope_is_judged_by_the_part_of_it_that_is_low():
    """Low flight may begin a swath before the field, at x = 93."""
    values = {"transit.height_m": 6.5}
    assert broken(changed(2, x_m=87), values=values) == set()
    assert broken(changed(2, x_m=85), values=values) == {"low_flight"}


def test_a_drone_may_stay_low_from_one_plot_to_the_next():
    def plots(gap_m):
        return Field("f", box(100, -3, 200, 15)), Field("g", box(200 + gap_m, -3, 300, 15))

    assert broken(fields=plots(13.9)) == set()
    assert broken(fields=plots(14.3)) == {"low_flight"}


def test_time_spare_at_the_end_does_not_pay_for_an_earlier_turn():
    hasty = [*ROUTE[:4], (300, 0, 3, 45.6, 0), (300, 6, 3, 46.2, 6), *ROUTE[6:]]
    assert broken(sortie(hasty)) == {"timing"}


def test_the_battery_must_last_in_the_worst_wind():
    """With an even draw the legs' winds cancel, and 6 m/s adds 0.15 * 6² / 10², or 5.4%."""
    gusty = {"wind.max_speed_mps": 6, "wind.spread_deg": 180}
    assert broken(values={**gusty, "drone.battery_mah": 3875 * 1.054}) == set()
    assert broken(values={**gusty, "drone.battery_mah": 3875 * 1.05}) == {"battery"}


def test_a_drones_own_battery_and_readiness_count():
    assert broken(drones=(Drone("a", (0, 0), battery_share=0.12),)) == {"battery"}
    assert broken(drones=(Drone("a", (0, 0), ready_s=1),)) == {"timing"}


def test_a_fields_own_dose_counts():
    assert broken(fields=(replace(FIELD, rate_kg_per_ha=50),)) == {"dose"}


def test_the_rules_between_a_drones_sorties():
    twice = (sortie(), sortie(delay_s=245))
    assert broken(*twice) == set()
    assert broken(*twice, values={"fleet.turnaround_s": 91}) == {"fleet"}
    assert broken(*twice, values={"fleet.max_sorties": 1}) == {"fleet"}
    assert broken(*twice, values={"spray.split_fields": False}) == {"split"}
    assert broken(sortie(delay_s=244), reserved=(sortie(),)) == {"fleet"}


def test_live_drones_take_off_from_where_they_stand():
    crowd = {"drones": (Drone("a", (0, 0)), Drone("b", (0, 2))), "base": (-50, 0)}
    assert broken(**crowd) == {"base"}
    assert broken(**crowd, live_pads=True) == set()


def test_a_sortie_under_way_is_kept_clear_of():
    hover = [(50, 0, 10, 0, 0), (50, 0, 10, 100, 0)]
    assert broken(reserved=(sortie(hover, drone="b"),)) == {"separation"}
    assert broken(sortie(delay_s=100), reserved=(sortie(hover, drone="b"),)) == set()


def test_a_zone_is_cleared_at_every_height():
    assert broken(zones=(Zone("house", box(40, -9, 50, -3.5)),)) == set()
    assert broken(zones=(Zone("house", box(40, -9, 50, -3.4)),)) == {"keep_out"}


def test_with_no_clearance_a_zone_may_be_touched_but_not_crossed():
    values = {"safety.clearance_m": 0}
    assert broken(zones=(Zone("house", box(40, -9, 50, 0)),), values=values) == set()
    assert broken(zones=(Zone("wire", box(40, -9, 40.02, 9)),), values=values) == {"keep_out"}


def test_no_spray_reaches_a_zone_even_from_outside_its_clearance():
    ditch = (Zone("ditch", box(150, -9, 160, -2.9)),)
    assert broken(zones=ditch, values={"safety.clearance_m": 1}) == {"keep_out"}


def test_a_margin_that_is_kept():
    wider = (Field("f", box(98, -5, 302, 17)),)
    assert broken(fields=wider, values={"spray.edge_margin_m": 2}) == set()
    assert broken(fields=wider, values={"spray.edge_margin_m": 2.2}) == {"edge_margin"}


def test_a_hole_is_cleared_below_transit_height():
    assert broken(fields=with_hole(box(200, 15.5, 201, 16.5))) == set()
    assert broken(fields=with_hole(box(200, 15.4, 201, 16.4))) == {"obstacle"}
    assert broken(fields=with_hole(box(50, -1, 52, 1), box(40, -9, 300, 40))) == set()


def test_noise_and_enclaves_are_no_obstacles():
    hole = box(200, 5, 220, 20)
    assert broken(fields=with_hole(box(200, 12, 200.4, 12.4))) == set()
    assert broken(fields=(*with_hole(hole), Field("g", hole.buffer(-0.02)))) == set()
    assert broken(fields=(*with_hole(hole), Field("g", hole.buffer(-1)))) == {"obstacle"}


def test_the_yard_is_an_obstacle_only_beyond_the_bases_radius():
    farm = box(-200, -200, 400, 200)
    assert broken(fields=with_hole(Point(0, 0).buffer(60), farm)) == set()
    assert broken(fields=with_hole(Point(0, 0).buffer(98), farm)) == {"obstacle"}


def areas(*fields, sorties=None, unserved=(), **job):
    coverage = measure(Job(fields, **job), SETTINGS, sorties or [sortie()], unserved)
    return pytest.approx(list(vars(coverage).values()), abs=0.01)


def test_missed_spilled_and_doubled_ground():
    shifted = Field("f", box(110, -3, 300, 20))
    assert areas(shifted) == [190 * 23, 190 * 5, 10 * 18, 0]
    assert areas(FIELD, sorties=[sortie(), sortie(ROUTE[:5])]) == [3600, 0, 0, 1200]


def test_ground_in_two_fields_counts_once():
    assert areas(Field("f", box(100, -3, 250, 17)), Field("g", box(200, -3, 300, 17))) == [
        4000,
        400,
        0,
        0,
    ]


def test_the_clearance_and_what_is_unserved_are_not_missed():
    long, road = Field("f", box(100, -3, 300, 30)), Zone("road", box(0, 18.5, 400, 20))
    assert areas(long, zones=(road,), unserved=[Unserved("f", "cut off", 1300)]) == [3600, 0, 0, 0]


def test_a_begun_field_is_judged_by_the_passes_left():
    left = (Pass((100, 0), (300, 0), 6), Pass((100, 6), (300, 6), 6))
    assert areas(replace(FIELD, passes=left)) == [2400, 0, 1200, 0]
    assert areas(replace(FIELD, passes=())) == [0, 0, 3600, 0]


@pytest.mark.parametrize(
    ("shape", "complaint"),
    [(box(100, -3, 300, 18), "600 m2 of field 'f' are not"), (box(100, -3, 300, 11), "spilled")],
)
def test_gross_errors_of_coverage_withhold_the_plan(shape, complaint):
    with pytest.raises(UnsafePlanError, match=f"rule coverage.*{complaint}"):
        verify(plan(job=replace(JOB, fields=(Field("f", shape),))))


def test_a_field_sprayed_twice_withholds_the_plan():
    twice = Alternative((sortie(), sortie(delay_s=245)), Costs(2 * DISTANCE_M, 6200, 400))
    with pytest.raises(UnsafePlanError, match="3600 m2 are dosed twice"):
        verify(plan(twice))


@pytest.mark.parametrize("cost", Costs._fields)
def test_a_false_total_withholds_the_plan(cost):
    stated = COSTS._replace(**{cost: getattr(COSTS, cost) * 0.99})
    with pytest.raises(UnsafePlanError, match=f"rule totals: alternative 0 states {cost}"):
        verify(plan(Alternative((sortie(),), stated)))


def test_a_false_decision_withholds_the_plan():
    sound = Alternative((sortie(),), COSTS)
    later = Alternative((sortie(delay_s=5),), COSTS._replace(makespan_s=160))
    with pytest.raises(UnsafePlanError, match="alternative 1 is dominated"):
        verify(plan(sound, later))
    with pytest.raises(UnsafePlanError, match="does not follow from its ranks"):
        verify(plan(replace(sound, acceptability=0.5)))
    with pytest.raises(UnsafePlanError, match="not listed"):
        verify(plan(chosen=1))


def test_a_refusal_names_the_rule_the_sortie_and_the_place():
    job = replace(JOB, zones=(Zone("barn", box(40, -9, 50, 9)),))
    text = r"rule keep_out: sortie 1 \(a\) comes too close to zone 'barn' after waypoint 2"
    with pytest.raises(UnsafePlanError, match=text):
        verify(plan(job=job))
