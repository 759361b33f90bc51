"""Noise is no fault, a fault is found in spite of noise, and estimates recover."""

import math
from dataclasses import replace
from itertools import combinations
from random import Random

import pytest
from small_farm import (
    JOB,
    check_recovers,
    flown_by,
    last_number,
    said,
    spraying,
    started,
    swarm_of,
)

from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.operations.fleet.gauge import Gauge
from sprayswarm_planner.operations.fleet.telemetry import Supply
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.noise import ROUGH

IN_A_ROW = replace(JOB, drones=tuple(Drone(n, (-10.0 * i, 0.0)) for i, n in enumerate("abc")))


def test_clean_readings_pass_a_gauge_unchanged_and_noisy_ones_are_averaged():
    clean, noisy, random, errors = Gauge(0.01), Gauge(0.01), Random(0), []
    for step in range(400):
        clean.add(step / 7 + 20 * (step > 200))
        assert (clean.value, clean.doubt) == pytest.approx((step / 7 + 20 * (step > 200), 0))
        noisy.add(random.gauss(20 * (step > 200), 0.15))
        errors.append(abs(noisy.value - 20 * (step > 200)))
    assert max(errors[40:200]) < 0.1
    assert errors[201] < 0.5, "a step is followed at once"


def tank_alarm_kg(random, tank_kg, sigma_kg, share):
    """How much of a load is due to be used when the tank is first taken to leak; else None."""
    tank = Supply(0.015 * tank_kg, 0.01)
    for step in range(600):
        used_kg = tank_kg * min(max(step - 30, 0) / 500, 1)
        tank.read(used_kg, max(random.gauss(tank_kg - used_kg / share, sigma_kg), 0), math.nan)
        if tank.ratio > 1:
            return used_kg
    return None


@pytest.mark.parametrize(("tank_kg", "sigma_kg"), [(6, 0.15), (20, 0.15), (40, 0.6)])
def test_a_noisy_tank_is_never_taken_to_leak_and_a_leak_is_found_early(tank_kg, sigma_kg):
    random = Random(1)
    assert {tank_alarm_kg(random, tank_kg, sigma_kg, 1.0) for _ in range(40)} == {None}
    assert max(tank_alarm_kg(random, tank_kg, sigma_kg, 0.8) for _ in range(40)) < tank_kg / 2


def test_with_noise_alone_on_pads_just_far_enough_apart_nothing_is_replanned():
    swarm = swarm_of({"fleet.turnaround_s": 60}, job=IN_A_ROW, noise=ROUGH, step_s=0.5)
    swarm.run(10)
    plan = swarm.request().plan
    pads = [drone.pad for drone in plan.job.drones]
    assert len(pads) == 3
    assert min(math.dist(*pair) for pair in combinations(pads, 2)) > 9.99
    check_recovers(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)
    assert max(entry.sortie.end_s for entry in swarm.log) < 1.05 * plan.totals.makespan_s
    # It left from where it stood, and came back to its pad.
    second = flown_by(swarm, "a")[1]
    assert math.dist(second.waypoints[-1][:2], pads[0]) < 0.3


def test_drones_that_stand_off_their_pads_after_one_job_all_fly_the_next():
    swarm, _ = started(job=IN_A_ROW)
    swarm.finish()
    swarm.drones["a"].carry_to((-3.0, 0.0))
    swarm.drones["b"].carry_to((-7.0, 0.0))
    before = len(swarm.log)
    plan = swarm.request(start_over=True).plan
    assert [drone.pad for drone in plan.job.drones] == [drone.pad for drone in IN_A_ROW.drones]
    swarm.finish()
    assert len(swarm.log) == before + len(plan.sorties)


def test_a_drone_is_not_cleared_while_it_is_being_carried():
    swarm, plan = started(step_s=0.5)
    swarm.run_until(lambda: flown_by(swarm, "a") and not swarm.drones["a"].airborne)
    for step in range(80):
        swarm.drones["a"].carry_to((abs(step % 20 - 10) + 3.0, 8.0))
        swarm.step()
    assert len(flown_by(swarm, "a")) == 1
    check_recovers(swarm, plan)


@pytest.mark.parametrize(
    ("kind", "name"),
    [(Kind.LEAK, "tank_overuse"), (Kind.SLOW, "slow_drone"), (Kind.WEAK_BATTERY, "weak_battery")],
)
def test_a_real_fault_is_caught_through_the_noise(kind, name):
    swarm, plan = started(noise=ROUGH, faults={"a": [Fault(kind, 15.0, share=0.7)]})
    check_recovers(swarm, plan)
    assert name in said(swarm.controller)


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (Fault(Kind.SLOW, None, 10, 0.3), "slow_drone"),
        (Fault(Kind.WEAK_BATTERY, None, 30), "weak_battery"),
    ],
)
def test_a_drone_whose_trouble_has_passed_is_planned_for_as_sound_again(fault, name):
    swarm, plan = started(job=replace(JOB, drones=JOB.drones[:1]))
    spraying(swarm)
    swarm.drones["a"].inject(fault)
    swarm.run_until(lambda: name in said(swarm.controller), most_s=60)
    swarm.run_until(lambda: len(flown_by(swarm, "a")) == 3)
    assert name not in said(swarm.controller)
    check_recovers(swarm, plan)
    assert swarm.time_s < 1.25 * plan.totals.makespan_s


def test_a_slow_drone_that_no_planner_looks_after_lands_once_it_has_used_the_time_margin(journal):
    swarm, plan = started(journal=journal, step_s=0.5)
    spraying(swarm)
    swarm.kill_planner()
    swarm.run(6)
    swarm.drones["a"].inject(Fault(Kind.SLOW, share=0.5))
    swarm.run(150)
    (entry,) = (entry for entry in swarm.log if entry.sortie.drone == "a")
    assert entry.lag_s == pytest.approx(plan.settings.safety.time_margin_s, abs=0.5)
    swarm.start_planner()
    swarm.run(5)
    check_recovers(swarm, plan)
