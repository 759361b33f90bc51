"""A day on which the truck moves, with crews that do not quite do as they are told."""

import json
import math
from dataclasses import replace

import pytest
import shapely
from small_farm import (
    EAST,
    JOB,
    NORTH,
    ON_THE_GROUND,
    PADS,
    add_zone,
    altered,
    change,
    flown_by,
    last_number,
    progress_of,
    restart,
    said,
    spraying,
    started,
    swarm_of,
)
from two_gates import (
    DAY,
    FAR,
    FARM,
    GATE,
    MOVE_S,
    PARKING,
    WITH_LANE,
    check_day,
    day_begun,
    flown_from,
    stops_of,
    until_moving,
    until_on_the_road,
    until_set_up,
)

from sprayswarm_planner.model.job import Drone, Parking
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.briefing import MessageInfo
from sprayswarm_planner.operations.diagnostics import Level
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import judge
from sprayswarm_planner.simulation.noise import ROUGH
from sprayswarm_planner.simulation.truck import Habits

STAYING = {"safety.max_range_m": 0, "drone.battery_mah": 20_000, "decision.prefer": "distance=1"}
"""The far field can be reached from the base, but a move pays."""


def first_take_off_s(swarm, place=GATE):
    return min(sortie.start_s for sortie in flown_from(swarm, place))


@pytest.mark.parametrize("switches_off", [False, True])
def test_the_day_goes_on_from_the_next_stop_as_planned(switches_off):
    swarm, plan = day_begun(habits={"switches_off": switches_off})
    assert [stop.name for stop in plan.stops] == stops_of(swarm) == ["base", "gate"]
    until_moving(swarm)
    assert swarm.time_s == pytest.approx(max(e.sortie.end_s for e in swarm.log), abs=2)
    while swarm.controller.phase is Phase.MOVING:
        progress, diagnostics = swarm.controller.progress(), swarm.controller.diagnostics()
        assert (progress.stop, progress.next_stop, progress.truck_late_s) == ("base", "gate", 0)
        assert not any(drone.silent for drone in progress.drones)
        assert [one.name for one in diagnostics if one.level is not Level.OK] == []
        assert "'gate'" in said(swarm.controller)["truck_moving"]
        assert swarm.controller.tick().heartbeat.clearances == ()
        swarm.run(5)
    check_day(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)
    assert first_take_off_s(swarm) == pytest.approx(plan.stops[1].arrive_s, abs=6)
    day = swarm.controller.day()
    assert day.mix_kg == pytest.approx([120 * 56 * 25e-4, 100 * 56 * 25e-4], rel=0.06)
    assert day.sorties == (len(flown_from(swarm, (0, 0))), len(flown_from(swarm, GATE)))


@ON_THE_GROUND
@pytest.mark.parametrize("share", [0.5, 3])
def test_it_goes_on_when_the_truck_is_there_be_that_early_or_late(share):
    swarm, plan = day_begun(habits={"time_share": share})
    until_moving(swarm)
    left_s = swarm.time_s
    swarm.run(share * MOVE_S - 30)
    late_s = swarm.controller.progress().truck_late_s
    assert late_s == pytest.approx(max((share - 1) * MOVE_S - 30, 0), abs=2)
    assert ("overdue" in said(swarm.controller)["truck_moving"]) == (share > 1)
    assert swarm.controller.day().stops[1].arrive_s > swarm.time_s - 1
    check_day(swarm, plan)
    assert first_take_off_s(swarm) == pytest.approx(left_s + share * MOVE_S, abs=6)
    assert last_number(swarm) == len(plan.sorties)


@pytest.mark.parametrize(("off_pad_m", "is_replanned"), [(2.5, False), (5, True)])
def test_drones_may_be_put_down_off_their_pads(off_pad_m, is_replanned):
    swarm, plan = day_begun(habits={"off_pad_m": off_pad_m}, noise=ROUGH)
    until_moving(swarm)
    before = last_number(swarm)
    check_day(swarm, plan)
    assert (last_number(swarm) > before) == is_replanned


@ON_THE_GROUND
def test_a_drone_that_is_left_behind_never_flies_there_and_joins_when_it_is_fetched():
    swarm, plan = day_begun({"drone.tank_kg": 2}, habits={"forgets": ["b"]})
    until_moving(swarm)
    flown = len(flown_by(swarm, "b"))
    swarm.run(MOVE_S + 30)
    assert "waits for b." in said(swarm.controller)["truck_moving"]
    until_set_up(swarm)
    swarm.run(20)
    assert "from stop 'gate'" in said(swarm.controller)["drone_unavailable"]
    assert len(flown_by(swarm, "b")) == flown
    swarm.drones["b"].carry_to((GATE[0], -25.0))
    check_day(swarm, plan)
    assert len(flown_by(swarm, "b")) > flown


@ON_THE_GROUND
def test_one_drone_alone_at_a_parking_place_is_not_the_truck():
    swarm, _ = day_begun(job=WITH_LANE, habits={"stays": True})
    until_moving(swarm)
    swarm.drones["a"].carry_to((320.0, 140.0))
    for name in "bc":
        swarm.drones[name].inject(Fault(Kind.SILENCE))
    flown = len(swarm.log)
    swarm.run(600)
    assert (swarm.controller.phase, len(swarm.log)) == (Phase.MOVING, flown)
    assert "most of the drones" in said(swarm.controller)["truck_moving"]


@ON_THE_GROUND
@pytest.mark.parametrize("x_m", [320.0, None], ids=["at a red light", "at the stop"])
def test_no_drone_is_cleared_from_the_truck(x_m):
    swarm, _ = day_begun(job=WITH_LANE, habits={"stays": True})
    until_moving(swarm)
    east_m, north_m = (x_m, 140.0) if x_m else swarm.controller.day().stops[1].place
    for index, drone in enumerate(swarm.drones.values()):
        drone.carry_to((east_m + 2 * index, north_m))
    flown = len(swarm.log)
    swarm.run(600)
    assert "a, b, c to be put down" in said(swarm.controller)["truck_moving"]
    with pytest.raises(RefusedError, match="truck is to move") as refusal:
        swarm.request()
    assert (refusal.value.code, len(swarm.log)) == (Code.BUSY, flown)


@ON_THE_GROUND
@pytest.mark.parametrize("is_switched_on_there", [False, True])
def test_the_last_drone_on_the_truck_is_given_time_to_be_put_down(is_switched_on_there):
    swarm, plan = day_begun(habits={"stays": True})
    until_moving(swarm)
    swarm.run(MOVE_S)
    pads = plan.stops[1].pads
    for drone in swarm.drones.values():
        drone.carry_to((pads["a"][0] + 6, pads["a"][1]) if is_switched_on_there else pads["c"])
    if is_switched_on_there:
        swarm.drones["c"].inject(Fault(Kind.SILENCE, duration_s=15))
    swarm.run(10)
    for name in "ab":
        swarm.drones[name].carry_to(pads[name])
    swarm.run(60)
    assert flown_from(swarm, GATE) == []


@ON_THE_GROUND
def test_a_lone_drone_is_not_cleared_before_the_truck_can_be_set_up():
    swarm, plan = day_begun(job=replace(FARM, drones=JOB.drones[:1]))
    check_day(swarm, plan)
    assert first_take_off_s(swarm) == pytest.approx(plan.stops[1].arrive_s, abs=6)


@ON_THE_GROUND
def test_drones_without_a_boot_id_are_no_twins_for_riding_fast():
    swarm, plan = day_begun()
    for name in PADS:
        altered(swarm, name, lambda _: {"boot_id": ""})
    until_on_the_road(swarm)
    swarm.run(5)
    assert "duplicate_drone_id" not in said(swarm.controller)
    check_day(swarm, plan)


@ON_THE_GROUND
def test_drones_that_are_restarted_at_the_next_stop_fly_on():
    swarm, plan = day_begun(habits={"switches_off": True})
    until_on_the_road(swarm)
    for name in PADS:
        swarm._retired += swarm.drones.pop(name).log
    swarm.run(MOVE_S)
    for name in PADS:
        swarm.start_drone(name)
    check_day(swarm, plan)


def test_a_drone_that_is_packed_while_others_still_fly_calls_for_no_replan():
    swarm, plan = day_begun()
    ends_s = {s.drone: s.end_s for s in plan.sorties if s.stop == 0}
    name = min(ends_s, key=ends_s.get)
    swarm.drones[name].inject(Fault(Kind.SILENCE, ends_s[name] + 3, MOVE_S))
    check_day(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)


def test_no_replan_flies_a_drone_that_is_on_the_truck_already():
    swarm, plan = day_begun()
    ends_s = {sortie.drone: sortie.end_s for sortie in plan.sorties if sortie.stop == 0}
    done = min(ends_s, key=ends_s.get)
    swarm.run(ends_s[done] + 1 - swarm.time_s)
    swarm.drones[done].carry_to((-15.0, -20.0))
    swarm.run(1)
    assert progress_of(swarm, done).carried
    flown = {name: len(flown_by(swarm, name)) for name in PADS}
    swarm.send(fields=[EAST, FAR, NORTH])
    until_moving(swarm)
    assert [name for name in PADS if len(flown_by(swarm, name)) == flown[name]] == [done]
    assert swarm.finish() is Phase.COMPLETE
    assert done in {sortie.drone for sortie in flown_from(swarm, GATE)}


@ON_THE_GROUND
def test_a_crew_that_unloads_again_may_stay():
    swarm, plan = day_begun(STAYING, habits={"stays": True})
    until_moving(swarm)
    for name, (x_m, y_m) in PADS.items():
        swarm.drones[name].carry_to((x_m - 6, y_m - 6))
    swarm.run(10)
    swarm.request(stay=True)
    check_day(swarm, plan)


@ON_THE_GROUND
def test_the_crew_may_park_at_another_parking_place():
    swarm, plan = day_begun(job=WITH_LANE, habits={"parks_at": (600.0, 140.0)})
    check_day(swarm, plan)
    stop = swarm.controller.day().stops[-1]
    assert stops_of(swarm) == ["base", "lane"]
    assert stop.place == pytest.approx((600, 140), abs=12)
    assert stop.place[1] == 140


@ON_THE_GROUND
def test_nothing_is_cleared_from_ground_that_is_no_parking_place():
    swarm, _ = day_begun(habits={"parks_at": (690.0, -70.0)})
    until_moving(swarm)
    flown = len(swarm.log)
    swarm.run(600)
    assert (swarm.controller.phase, len(swarm.log)) == (Phase.MOVING, flown)
    swarm.send(parking=[*FARM.parking, Parking("verge", shapely.Point(690, -70))])
    assert swarm.finish() is Phase.COMPLETE
    assert stops_of(swarm) == ["base", "verge"]


def test_a_crew_that_stays_must_say_so():
    """They may as well be late, and about to pick the drones up."""
    swarm, plan = day_begun(STAYING, habits={"stays": True})
    until_moving(swarm)
    flown = len(swarm.log)
    swarm.run(2 * MOVE_S)
    assert len(swarm.log) == flown
    assert "with stay" in said(swarm.controller)["truck_moving"]
    assert len(swarm.request().plan.stops) == 2
    assert len(swarm.request(stay=True).plan.stops) == 1
    swarm.drones["a"].inject(Fault(Kind.FAILURE, swarm.time_s + 30))
    check_day(swarm, plan)
    assert stops_of(swarm) == ["base"]


@ON_THE_GROUND
def test_a_crew_may_stay_at_a_parking_place_though_the_base_is_nearer():
    drones = tuple(Drone(name, (x + GATE[0], y)) for name, (x, y) in PADS.items())
    swarm = swarm_of(DAY | STAYING, replace(FARM, drones=drones, parked_at=PARKING[0]))
    assert [stop.name for stop in swarm.request(preview=True).plan.stops] == ["gate", "base"]
    plan = swarm.request(stay=True).plan
    assert ([stop.name for stop in plan.stops], plan.job.base) == (["gate"], (0, 0))
    check_day(swarm, plan)


@ON_THE_GROUND
def test_a_first_plan_starts_where_the_drones_stand():
    drones = tuple(Drone(name, (x + GATE[0], y)) for name, (x, y) in PADS.items())
    swarm = swarm_of(DAY, replace(FARM, drones=drones, parked_at=PARKING[0]))
    plan = swarm.request().plan
    assert stops_of(swarm) == ["gate", "base"]
    check_day(swarm, plan)
    assert swarm.controller.job.parked_at is None


@ON_THE_GROUND
def test_a_day_may_begin_with_a_move():
    swarm, plan = day_begun(job=replace(FARM, fields=(FAR,)))
    swarm.run(1)
    assert swarm.controller.phase is Phase.MOVING
    check_day(swarm, plan)
    assert swarm.controller.day().sorties == (0, len(plan.sorties))


def test_what_a_failed_drone_leaves_is_sprayed_before_the_truck_moves_to_the_same_stop():
    swarm, plan = day_begun(job=WITH_LANE)
    spraying(swarm, "a")
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    check_day(swarm, plan)
    assert [stop.place for stop in swarm.truck.stops] == [stop.place for stop in plan.stops]


@pytest.mark.parametrize("moment", [spraying, until_on_the_road, until_set_up])
def test_a_zone_on_the_far_field_is_kept_out_of(moment):
    swarm, plan = day_begun()
    moment(swarm)
    check_day(swarm, plan, **add_zone(swarm, shapely.box(698, 66, 701, 69)))
    assert stops_of(swarm) == ["base", "gate"]


def test_a_zone_on_the_next_stop_sends_the_truck_elsewhere():
    swarm, plan = day_begun(job=WITH_LANE)
    spraying(swarm)
    changes = add_zone(swarm, shapely.Point(plan.stops[1].place).buffer(8))
    check_day(swarm, plan, **changes)
    assert math.dist(swarm.truck.stops[1].place, plan.stops[1].place) > 10


@ON_THE_GROUND
def test_a_stop_that_is_lost_on_the_way_is_named_and_not_flown_from():
    swarm, _ = day_begun()
    until_on_the_road(swarm)
    add_zone(swarm, shapely.Point(GATE).buffer(8))
    swarm.run(2 * MOVE_S)
    assert "keep-out zone" in said(swarm.controller)["stop_lost"]
    assert flown_from(swarm, GATE) == []


def test_a_parking_place_that_is_withdrawn_is_not_moved_to():
    swarm, plan = day_begun()
    spraying(swarm)
    swarm.send(parking=PARKING[1:])
    check_day(swarm, plan)
    assert [y_m for _, y_m in (stop.place for stop in swarm.truck.stops)] == [0, 140]


@pytest.mark.parametrize("moment", [spraying, until_moving, until_set_up])
def test_the_operator_may_plan_again_before_and_after_a_move(moment):
    swarm, plan = day_begun()
    moment(swarm)
    assert swarm.request().dispatched
    check_day(swarm, plan)
    assert stops_of(swarm) == ["base", "gate"]


@ON_THE_GROUND
def test_a_request_goes_on_without_waiting_for_a_missing_drone():
    swarm, plan = day_begun(habits={"forgets": ["b"]})
    until_moving(swarm)
    swarm.run(MOVE_S)
    assert "Left out: b" in " ".join(swarm.request().warnings)
    assert swarm.controller.day().current == 1
    check_day(swarm, plan)


@ON_THE_GROUND
def test_a_preview_is_stale_once_the_truck_has_moved_or_the_parking_has_changed():
    swarm, _ = day_begun()
    until_moving(swarm)
    swarm.request(preview=True)
    swarm.send(parking=PARKING)
    with pytest.raises(RefusedError, match="parking places have changed"):
        swarm.controller.dispatch()
    until_set_up(swarm)
    with pytest.raises(RefusedError, match="truck has moved"):
        swarm.controller.dispatch()


@ON_THE_GROUND
def test_a_gale_on_the_way_keeps_the_drones_down_at_the_next_stop():
    swarm, plan = day_begun()
    until_on_the_road(swarm)
    change(swarm, {"wind.speed_mps": 20})
    swarm.run(2 * MOVE_S)
    assert (swarm.controller.phase, swarm.controller.day().current) == (Phase.WAITING, 1)
    assert flown_from(swarm, GATE) == []
    change(swarm, {"wind.speed_mps": 0})
    check_day(swarm, plan)


@ON_THE_GROUND
def test_a_mission_that_is_aborted_on_the_way_goes_on_from_where_the_truck_gets_to():
    swarm, plan = day_begun()
    until_on_the_road(swarm)
    swarm.controller.abort()
    swarm.run(MOVE_S)
    assert (swarm.controller.phase, flown_from(swarm, GATE)) == (Phase.ABORTED, [])
    swarm.request()
    check_day(swarm, plan)


@ON_THE_GROUND
def test_the_base_may_still_be_moved_by_hand():
    swarm, plan = day_begun(habits={"stays": True})
    until_moving(swarm)
    swarm.move_truck((620.0, 0.0))
    swarm.truck.habits = Habits()
    check_day(swarm, plan)
    assert [stop.place for stop in swarm.controller.day().stops] == [(0, 0), (620, 0)]


@pytest.mark.parametrize("down_s", [5, 300])
@pytest.mark.parametrize("moment", [spraying, until_moving, until_on_the_road, until_set_up])
def test_the_day_outlives_a_restart(journal, moment, down_s):
    swarm, plan = day_begun(journal=journal)
    moment(swarm)
    restart(swarm, down_s)
    assert swarm.controller.job.parking == FARM.parking
    check_day(swarm, plan)
    assert stops_of(swarm) == ["base", "gate"]


def test_only_a_day_that_needs_it_is_written_in_the_newest_format(journal, path):
    swarm, _ = started(journal=journal)
    swarm.run(5)
    assert json.loads(path.read_text().splitlines()[0]) == {"sprayswarm_journal": 1}
    assert not any(word in path.read_text() for word in ("truck.", "crew.", "max_range_m"))
    swarm.send(parking=PARKING)
    assert json.loads(path.read_text().splitlines()[0]) == {"sprayswarm_journal": 4}


def test_lists_of_parking_go_by_their_sources_and_a_stale_one_changes_nothing(journal):
    swarm = swarm_of(journal=journal)
    gate, lane = PARKING
    swarm.controller.set_parking([gate], MessageInfo("map", 10, digest="a"))
    swarm.controller.set_parking([lane], MessageInfo("station", 20, digest="b"))
    restart(swarm, 1)
    controller = swarm.controller
    assert controller.job.parking == (gate, lane)
    assert not controller.heeds_parking(MessageInfo("station", 15, digest="c", was_kept=True))
    controller.set_parking([], MessageInfo("map", 30, digest="d"))
    assert controller.job.parking == (lane,)
    controller.set_parking([gate], MessageInfo(sent_ns=40, digest="e"))
    assert controller.job.parking == (gate,)


def homeward(changes):
    """A lone drone at the far end of its field, with all of a 200 m range but 25 m used."""
    job = replace(JOB, fields=(replace(EAST, shape=shapely.box(130, -21, 175, 21)),))
    swarm, plan = started(changes, job=replace(job, drones=JOB.drones[:1]))
    spraying(swarm)
    return swarm, plan


def test_a_detour_takes_the_longer_way_round_if_only_that_is_within_range():
    swarm, plan = homeward({"safety.max_range_m": 200, "drone.battery_mah": 20_000})
    wall = shapely.LineString([(-100, -60), (100, -100), (100, 40), (200, 50), (200, 60)])
    changes = add_zone(swarm, wall.buffer(1))
    assert swarm.finish() is Phase.COMPLETE
    assert judge(plan, swarm.log, **changes).faults == []
    assert min(point.y_m for point in swarm.log[0].sortie.waypoints) < -100


def test_with_no_way_home_within_range_a_drone_lands_where_it_is():
    swarm, _ = homeward({"safety.max_range_m": 200, "drone.battery_mah": 20_000})
    add_zone(swarm, shapely.box(80, -200, 84, 200))
    swarm.run(3)
    assert "lands where it is" in said(swarm.controller)["risky_path"]
    swarm.finish()
    assert max(math.hypot(*point[:2]) for point in swarm.log[0].sortie.waypoints) < 200


def test_a_shorter_range_counts_from_the_next_clearance():
    swarm, _ = started()
    spraying(swarm)
    change(swarm, {"safety.max_range_m": 120})
    since_s = swarm.time_s
    assert swarm.finish() is Phase.WAITING
    later = [entry.sortie for entry in swarm.log if entry.sortie.start_s > since_s + 1]
    assert 100 < max(math.hypot(*w[:2]) for sortie in later for w in sortie.waypoints) < 121.5


def test_the_judge_finds_a_sortie_beyond_the_range_or_without_its_truck():
    swarm, plan = day_begun()
    check_day(swarm, plan)
    near = replace(plan, settings=plan.settings.updated({"safety.max_range_m": 150}))
    assert all("max_range_m" in fault for fault in judge(near, swarm.log).faults or [""])
    first, second = swarm.truck.stops
    late = [first, replace(second, arrive_s=first_take_off_s(swarm) + 0.1)]
    assert all("not set up" in fault for fault in judge(plan, swarm.log, stops=late).faults or [""])
