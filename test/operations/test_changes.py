"""Zones and fields that change while drones fly."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from small_farm import (
    AREA_M2,
    EAST,
    JOB,
    NORTH,
    PADS,
    add_zone,
    ahead_of,
    check_recovers,
    check_sprayed_once,
    flown_by,
    said,
    spraying,
    started,
    swarm_of,
    wet_ground,
    wetted_m2,
    within,
)

from sprayswarm_planner.flight.verify.motion import motion_faults
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Zone
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import judge


def test_a_drone_heading_for_a_new_zone_is_turned_in_the_next_tick():
    swarm, plan = started(step_s=0.5)
    spraying(swarm)
    person = ahead_of(swarm, "a", 4).buffer(2)
    changes = add_zone(swarm, person)
    swarm.step()
    ahead = [p[:2] for p in swarm.missions["a"].orders[0].sortie.waypoints]
    assert shapely.LineString(ahead).distance(person) >= 3.45
    sortie = swarm.missions["a"].orders[0].sortie
    assert list(motion_faults(sortie.trajectory, plan.settings.drone)) == []
    check_recovers(swarm, plan, **changes)
    assert "keep-out zone" in swarm.controller.progress().unserved[0].reason


def test_a_zone_on_the_way_out_is_flown_round_and_no_pass_is_given_up():
    # One sortie serves the field. Where two meet in mid-pass, rounding alone misses half a point.
    job = replace(JOB, fields=(EAST,), drones=JOB.drones[:1])
    swarm = swarm_of({"drone.tank_kg": 40, "drone.battery_mah": 30_000}, job=job)
    plan = swarm.request().plan
    first = plan.sorties[0]
    swarm.run_until(lambda: swarm.drones[first.drone].airborne)
    entry = next(point for point in first.waypoints if point.swath_m)
    line = shapely.LineString([PADS[first.drone], entry[:2]])
    spot = (line & shapely.LineString([(38, -99), (38, 99)])).buffer(3)
    check_recovers(swarm, plan, **add_zone(swarm, spot))
    flown = flown_by(swarm, first.drone)[0]
    assert flown.distance_m != pytest.approx(first.distance_m, abs=0.1)
    assert wetted_m2([flown]) == pytest.approx(wetted_m2([first]), rel=within(4e-4, 0.04))


def test_a_drone_that_a_zone_appears_around_stops_spraying_and_leaves():
    swarm, plan = started(step_s=0.5)
    spraying(swarm)
    check_recovers(swarm, plan, **add_zone(swarm, ahead_of(swarm, "a", 0.1).buffer(15)))


def test_a_drone_whose_pad_is_in_a_new_zone_lands_elsewhere():
    swarm, _ = started()
    spraying(swarm)
    zone = shapely.Point(PADS["a"]).buffer(2)
    add_zone(swarm, zone)
    swarm.step()
    assert "cannot reach its pad" in said(swarm.controller)["risky_path"]
    swarm.run_until(lambda: not swarm.drones["a"].airborne)
    assert zone.distance(shapely.Point(flown_by(swarm, "a")[0].waypoints[-1][:2])) > 3.5


def test_a_zone_over_the_whole_base_keeps_the_drones_down_until_it_is_lifted():
    swarm, plan = started()
    add_zone(swarm, shapely.Point(0, 0).buffer(25))
    swarm.run(60)
    assert (swarm.log, swarm.controller.phase) == ([], Phase.WAITING)
    swarm.controller.set_zones([])
    swarm.run(2)
    check_recovers(swarm, plan)


def test_a_zone_that_comes_during_the_first_search_is_kept_to():
    swarm = swarm_of()
    swarm.run(1)
    reply = swarm.controller.request()
    job = add_zone(swarm, shapely.box(90, -28, 110, 28))["job"]
    swarm.run_until(reply.done)
    check_recovers(swarm, reply.result().plan, job=job)


def test_a_drone_that_was_silent_when_a_zone_came_is_turned_once_it_is_heard():
    swarm, plan = started(step_s=0.5)
    spraying(swarm)
    swarm.drones["a"].inject(Fault(Kind.SILENCE, None, 6.0))
    swarm.run(4)
    check_recovers(swarm, plan, **add_zone(swarm, ahead_of(swarm, "a", 12).buffer(2)))


def test_the_ground_of_a_lifted_zone_is_sprayed_though_no_pass_was_laid_there():
    zone = Zone("pond", shapely.box(90, -14, 120, 14))
    swarm = swarm_of(job=replace(JOB, zones=(zone,)))
    swarm.request()
    spraying(swarm)
    swarm.controller.set_zones([])
    check_sprayed_once(swarm, EAST.shape | NORTH.shape, most_missed_m2=120)


def test_a_field_that_is_added_is_sprayed():
    swarm = swarm_of(job=replace(JOB, fields=(EAST,)))
    swarm.request()
    spraying(swarm)
    swarm.controller.set_fields([EAST, NORTH])
    check_sprayed_once(swarm, EAST.shape | NORTH.shape)


def test_a_field_that_is_removed_gets_no_more_spray():
    swarm, plan = started(step_s=0.5)
    spraying(swarm)
    here = ahead_of(swarm, "a", 0.1)
    gone, kept = sorted(JOB.fields, key=lambda field: field.shape.distance(here))
    swarm.controller.set_fields([kept])
    swarm.run(2)
    wet_m2 = (wet_ground(swarm) & gone.shape).area
    check_recovers(swarm, plan, job=swarm.controller.job)
    assert (wet_ground(swarm) & gone.shape).area == pytest.approx(wet_m2, abs=within(0.1, 5))


def test_a_mission_whose_fields_are_all_removed_ends():
    swarm, _ = started()
    spraying(swarm)
    swarm.controller.set_fields([])
    assert swarm.finish() is Phase.COMPLETE
    assert wetted_m2(entry.sortie for entry in swarm.log) < AREA_M2 / 4


def cut(field, name, *box):
    return Field(name, field.shape & shapely.box(*box))


@pytest.mark.parametrize(
    "fields",
    [
        pytest.param([replace(NORTH, name="east"), replace(EAST, name="north")], id="renamed"),
        pytest.param(
            [cut(EAST, "e1", 0, -99, 110, 99), cut(EAST, "north", 110, -99, 999, 99)], id="split"
        ),
        pytest.param([Field("both", EAST.shape | NORTH.shape)], id="merged"),
        pytest.param([Field("east", shapely.box(50, -42, 190, 28)), NORTH], id="grown"),
        pytest.param([Field("new", shapely.box(140, -28, 200, 28)), EAST, NORTH], id="overlapped"),
        pytest.param([replace(EAST, name="twin"), EAST, NORTH], id="listed twice"),
    ],
)
def test_fields_that_are_drawn_anew_are_still_sprayed_just_once(fields):
    """Fields with no names are numbered in order, so removing one renames the rest."""
    swarm, _ = started()
    swarm.run(45)
    swarm.controller.set_fields(fields)
    swarm.run(15)
    swarm.drones["b"].inject(Fault(Kind.FAILURE))
    check_sprayed_once(swarm, shapely.union_all([field.shape for field in fields]))


def test_a_field_that_comes_back_smaller_is_sprayed_only_within_its_new_outline():
    swarm, _ = started()
    swarm.run(30)
    swarm.controller.set_fields([NORTH])
    swarm.run(5)
    small, since_s = cut(EAST, "east", 0, -99, 110, 99), swarm.time_s
    swarm.controller.set_fields([NORTH, small])
    check_sprayed_once(swarm, small.shape | NORTH.shape)
    assert (wet_ground(swarm, since_s) & (EAST.shape - small.shape.buffer(3.5))).area == 0


def test_a_change_after_the_end_launches_nothing_unasked():
    swarm = swarm_of(job=replace(JOB, fields=(EAST,)))
    swarm.request()
    swarm.finish()
    flown = len(swarm.log)
    swarm.controller.set_fields([EAST, NORTH])
    swarm.run(60)
    assert len(swarm.log) == flown
    swarm.request()
    check_sprayed_once(swarm, EAST.shape | NORTH.shape)


def test_shapes_that_cannot_be_planned_are_refused_and_the_mission_goes_on():
    swarm, plan = started()
    spraying(swarm)
    with pytest.raises(InputError, match="km from the base"):
        swarm.controller.set_fields([Field("far", shapely.box(1e6, 0, 1e6 + 50, 50))])
    poles = shapely.buffer(
        shapely.points(np.mgrid[300:900:20, 0:600:20].reshape(2, -1).T), 4, quad_segs=1
    )
    with pytest.raises(InputError, match="corners"):
        swarm.controller.set_zones(Zone(str(i), pole) for i, pole in enumerate(poles))
    assert swarm.finish() is Phase.COMPLETE
    assert judge(plan, swarm.log).faults == []
