"""Loads and batteries: what a crew is told stands, and no drone leaves with too little."""

import math
from dataclasses import replace

import pytest
import shapely
from small_farm import (
    EAST,
    JOB,
    NORTH,
    add_zone,
    altered,
    check_recovers,
    check_sprayed_once,
    flown_by,
    land,
    last_number,
    said,
    spraying,
    started,
    swarm_of,
)

from sprayswarm_planner.model.job import Field
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.simulation.faults import Fault, Kind


def watch_loads(swarm):
    """By drone and last sortie flown: each load that was listed next while it stood."""
    loads, step = {}, swarm.step

    def watched():
        step()
        for name, mission in swarm.missions.items():
            flown = len(flown_by(swarm, name))
            if mission.orders[flown:] and not swarm.drones[name].airborne:
                loads.setdefault((name, flown), set()).add(mission.orders[flown].sortie.payload_kg)

    swarm.step = watched
    return loads


def next_sortie(swarm, name):
    return swarm.missions[name].orders[len(flown_by(swarm, name))].sortie


def test_late_crews_change_no_load():
    faults = {
        name: [Fault(Kind.LATE_REFILL, share=share)] for name, share in (("a", 0.15), ("b", 0.3))
    }
    swarm, plan = started({"drone.tank_kg": 2}, faults=faults)
    loads = watch_loads(swarm)
    swarm.run_until(lambda: "still refilling" in said(swarm.controller).get("drone_held", ""))
    check_recovers(swarm, plan)
    assert last_number(swarm) > len(plan.sorties), "the others take over some of the work"
    assert {len(listed) for listed in loads.values()} == {1}


@pytest.mark.parametrize("cause", ["a failure", "a zone on its passes", "a request"])
def test_a_replan_keeps_the_load_that_is_being_filled(cause):
    swarm, plan = started({"fleet.turnaround_s": 40})
    loads, changes = watch_loads(swarm), {}
    land(swarm, "a")
    if cause == "a failure":
        swarm.drones["b"].inject(Fault(Kind.FAILURE))
    elif cause == "a request":
        swarm.request(prefer="energy=1")
    else:
        middle = [w for w in next_sortie(swarm, "a").waypoints if w.swath_m][-1]
        changes = add_zone(swarm, shapely.Point(middle[:2]).buffer(3))
    check_recovers(swarm, plan, **changes)
    assert last_number(swarm) > len(plan.sorties)
    assert len(loads["a", 1]) == 1
    assert flown_by(swarm, "a")[1].payload_kg in loads["a", 1]


def test_a_load_that_changes_because_the_operator_starts_over_is_named():
    swarm, _ = started({"fleet.turnaround_s": 120})
    land(swarm, "a")
    swarm.controller.abort()
    swarm.finish()
    swarm.controller.set_fields([Field("plot", shapely.box(50, 0, 110, 42))])
    assert any("is now" in remark for remark in swarm.request(start_over=True).remarks)


def test_a_drone_that_is_short_of_liquid_waits_and_then_flies_what_it_holds():
    swarm, plan = started(faults={"a": [Fault(Kind.SHORT_FILL, share=0.5)]})
    swarm.run(60)
    assert flown_by(swarm, "a") == []
    assert "its sortie needs" in said(swarm.controller)["drone_held"]
    check_recovers(swarm, plan)
    first = flown_by(swarm, "a")[0]
    meant = next(sortie for sortie in plan.sorties if sortie.drone == "a")
    assert first.payload_kg == pytest.approx(meant.payload_kg / 2)
    assert swarm.missions["a"].orders[0].sortie.trajectory.liquid_kg.sum() < first.payload_kg + 0.01


def test_the_others_take_over_from_a_drone_that_is_never_filled():
    swarm = swarm_of()
    altered(swarm, "a", lambda _: {"payload_kg": 0.0})
    plan = swarm.request().plan
    check_recovers(swarm, plan)
    assert flown_by(swarm, "a") == []
    assert "empty tank" in said(swarm.controller)["drone_unavailable"]


def test_a_drone_that_counts_its_load_only_in_flight_is_not_held_for_what_is_left_of_it():
    """After an abort, such a drone goes on showing the liquid that it did not spray."""
    swarm, last_kg = swarm_of(), {}

    def counted(status):
        if State(status.state).airborne:
            last_kg[status.drone] = status.payload_kg
        return {"has_tank_gauge": False, "payload_kg": last_kg.get(status.drone, 0.0)}

    for name in "abc":
        altered(swarm, name, counted)
    plan = swarm.request().plan
    spraying(swarm, least_m2=600)
    swarm.controller.abort()
    swarm.finish()
    swarm.run(20)
    swarm.request()
    for _ in range(10):
        swarm.run(5)
        assert "liquid" not in said(swarm.controller).get("drone_held", "")
    check_recovers(swarm, plan)


def test_a_drone_whose_battery_was_not_changed_is_not_cleared():
    swarm, plan = started()
    land(swarm, "a")
    altered(swarm, "a", lambda _: {"battery_fraction": 0.4})
    swarm.run(60)
    assert len(flown_by(swarm, "a")) == 1
    assert "too little charge" in said(swarm.controller)["drone_held"]
    del swarm.drones["a"].step
    check_recovers(swarm, plan)


def test_one_low_battery_shortens_one_sortie():
    small = {"drone.battery_mah": 4200, "drone.tank_kg": 12}
    usual = swarm_of(small).request(preview=True).plan
    swarm = swarm_of(small)
    altered(swarm, "a", lambda s: {"battery_fraction": s.battery_fraction - 0.2 * (s.sortie == 0)})
    answer = swarm.request()
    sorties = answer.plan.sorties
    assert any("a has 80%" in warning for warning in answer.warnings)
    assert len(sorties) <= len(usual.sorties) + 1
    assert max(s.payload_kg for s in sorties) > 0.95 * max(s.payload_kg for s in usual.sorties)
    check_recovers(swarm, answer.plan)
    assert next(e for e in swarm.log if e.sortie.drone == "a").battery_fraction > 0.395


def test_a_drone_beside_a_hole_is_left_out_and_the_others_fly():
    tree = shapely.box(2, 16, 5, 19)
    field = Field("north", (NORTH.shape | shapely.box(-10, 10, 20, 50)) - tree)
    swarm = swarm_of(job=replace(JOB, fields=(EAST, field)))
    swarm.drones["a"].carry_to((1.0, 14.0))
    answer = swarm.request()
    assert "Left out: a stands too near a hole" in " ".join(answer.warnings)
    check_sprayed_once(swarm, EAST.shape | NORTH.shape, most_missed_m2=400)
    assert flown_by(swarm, "a") == []


@pytest.mark.parametrize("what", ["battery_fraction", "payload_kg"])
def test_a_drone_that_does_not_measure_a_supply_flies_by_the_model_and_is_named(what):
    swarm = swarm_of()
    altered(swarm, "a", lambda _: {what: math.nan})
    answer = swarm.request()
    assert any("a does not measure" in warning for warning in answer.warnings)
    spraying(swarm)
    swarm.controller.abort()
    swarm.finish()
    swarm.request()
    check_recovers(swarm, answer.plan)
    assert "not_measured" in said(swarm.controller)
    assert len(flown_by(swarm, "a")) > 1


def test_a_drone_without_a_position_is_followed_in_the_air_and_held_on_the_ground():
    swarm, plan = started()
    spraying(swarm)
    altered(swarm, "a", lambda _: {"position": (math.nan,) * 3})
    land(swarm, "a")
    swarm.run(40)
    assert "does not know its position" in said(swarm.controller)["drone_held"]
    check_recovers(swarm, plan)


def test_ground_that_a_drone_did_not_count_stays_unconfirmed():
    swarm, plan = started()
    spraying(swarm)
    altered(swarm, "a", lambda _: {"sprayed_m": math.nan})
    swarm.finish()
    assert "unconfirmed_ground" in said(swarm.controller)
    swarm.controller.confirm("a", 1.0)
    check_recovers(swarm, plan)
