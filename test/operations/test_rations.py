"""A mission with few hands and few batteries, which the simulated yard really has no more of."""

from dataclasses import replace

import pytest
import shapely
from small_farm import (
    ON_THE_GROUND,
    PADS,
    add_zone,
    altered,
    change,
    check_recovers,
    flown_by,
    land,
    last_number,
    restart,
    said,
    spraying,
    started,
    swarm_of,
)
from two_gates import check_day, day_begun, until_on_the_road

from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import Mission, State
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.noise import ROUGH

SMALL = {"drone.tank_kg": 3, "drone.battery_mah": 6500, "fleet.turnaround_s": 40}
CREW = SMALL | {"crew.size": 1}
BATTERIES = SMALL | {"batteries.count": 4, "batteries.charge_s": 200}
BOTH = CREW | BATTERIES
NOISE = replace(ROUGH, tank_kg=0.02)
"""In keeping with so small a tank."""
LIMITS = pytest.mark.parametrize("limits", [CREW, BATTERIES, BOTH], ids=["crew", "packs", "both"])


def most_at_once(spans):
    return max((sum(a <= start + 0.1 < b for a, b in spans) for start, _ in spans), default=0)


def check_told_times(swarm):
    """What is still to come can be done by one pair of hands, and with one charger."""
    settings, now_s = swarm.settings, swarm.time_s
    sorties = [order.sortie for mission in swarm.missions.values() for order in mission.orders]
    begins_s = [one.service_s for one in sorties if (one.service_s or -1) > now_s]
    assert not settings.crew.size or most_at_once([(s, s + 40) for s in begins_s]) <= 1
    charges = [charge for charge in swarm.controller.day().charges if charge.end_s > now_s]
    assert most_at_once([charge[1:] for charge in charges]) <= 1
    for number in range(1, settings.batteries.count + 1):
        flights = [
            (s.start_s, s.end_s) for s in sorties if s.battery == number and s.start_s > now_s
        ]
        assert most_at_once(flights + [c[1:] for c in charges if c.battery == number]) <= 1


def makespan_s(swarm):
    return max(entry.sortie.end_s for entry in swarm.log)


@LIMITS
def test_an_undisturbed_day_is_flown_as_planned(limits):
    swarm, plan = started(limits)
    assert bool(plan.charges) == ("batteries.count" in limits)
    check_recovers(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)
    assert makespan_s(swarm) == pytest.approx(plan.totals.makespan_s, rel=0.02)
    for name in PADS:
        planned = [sortie.battery for sortie in plan.sorties if sortie.drone == name]
        assert [sortie.battery for sortie in flown_by(swarm, name)] == planned


@LIMITS
@pytest.mark.parametrize(
    "fault",
    [
        Fault(Kind.FAILURE, 130),
        Fault(Kind.FAILURE, 30, 200),
        Fault(Kind.SLOW, 20, 100, 0.7),
        Fault(Kind.LATE_REFILL, 0, share=0.5),
        Fault(Kind.SILENCE, 30, 150),
        Fault(Kind.WEAK_BATTERY, 20, share=0.8),
    ],
    ids=lambda fault: fault.kind.value,
)
def test_the_limits_are_kept_through_a_fault(limits, fault):
    swarm, plan = started(limits, faults={"b": [fault]}, noise=NOISE)
    while swarm.controller.phase not in (Phase.COMPLETE, Phase.WAITING):
        swarm.run(20)
        if swarm.controller.phase is Phase.RUNNING and "drone_held" not in said(swarm.controller):
            check_told_times(swarm)
        assert "replan_failed" not in said(swarm.controller)
    check_recovers(swarm, plan)
    assert makespan_s(swarm) < 1.7 * plan.totals.makespan_s


@ON_THE_GROUND
@LIMITS
def test_a_drone_that_is_never_made_ready_does_not_hold_up_the_day(limits):
    swarm, plan = started(limits)
    land(swarm, "b")
    receive = swarm.drones["b"].receive
    swarm.drones["b"].receive = lambda message: isinstance(message, Mission) and receive(message)
    altered(swarm, "b", lambda _: {"state": State.REFILLING})
    check_recovers(swarm, plan)
    assert len(flown_by(swarm, "b")) == 1
    assert makespan_s(swarm) < 1.6 * plan.totals.makespan_s + 90


def test_a_replan_is_told_what_the_batteries_really_hold():
    swarm, plan = started(BATTERIES)
    for _ in range(5):
        swarm.run(60)
        flying = {e.sortie.battery for e in swarm.log if e.sortie.end_s > swarm.time_s - 5}
        told = swarm.request().plan.job.batteries
        assert len(told) == 4
        for battery in (one for one in told if one.number not in flying):
            if battery.free_s < swarm.time_s + 5:
                assert battery.charge == pytest.approx(swarm.yard.charges[battery.number], abs=0.03)
    check_recovers(swarm, plan)


def test_a_battery_that_is_down_in_the_field_is_not_planned_with():
    swarm, plan = started(BATTERIES)
    spraying(swarm, "a")
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    swarm.run(30)
    lost = next(sortie.battery for sortie in plan.sorties if sortie.drone == "a")
    assert {one.number for one in swarm.request().plan.job.batteries} == {1, 2, 3, 4} - {lost}
    check_recovers(swarm, plan)


def test_a_battery_that_was_not_charged_is_not_flown_below_its_reserve():
    swarm, plan = started(BATTERIES)
    swarm.yard.charges[4] = 0.3
    check_recovers(swarm, plan)
    assert last_number(swarm) > len(plan.sorties)


def test_drones_that_do_not_measure_their_batteries_go_by_the_ledger():
    swarm, plan = started(BATTERIES)
    for name in PADS:
        altered(swarm, name, lambda _: {"battery_fraction": float("nan")})
    swarm.run(plan.totals.makespan_s / 2)
    check_recovers(swarm, plan, **add_zone(swarm, shapely.box(94, -1, 96, 1)))


@pytest.mark.parametrize("stops_all", ["gale", "restart"])
def test_no_charge_is_counted_for_a_sortie_that_was_never_flown(stops_all, journal):
    swarm, plan = started(BOTH, journal=journal)
    swarm.run(100)
    if stops_all == "gale":
        change(swarm, {"wind.speed_mps": 20})
        swarm.run(400)
        change(swarm, {"wind.speed_mps": 0})
    else:
        restart(swarm, 400)
    swarm.run(10)
    check_told_times(swarm)
    check_recovers(swarm, plan)
    assert makespan_s(swarm) < plan.totals.makespan_s + 450


@ON_THE_GROUND
@pytest.mark.parametrize("share", [0.6, 1, 2])
def test_batteries_charge_on_the_way(share):
    swarm, plan = day_begun(BOTH, habits={"time_share": share})
    until_on_the_road(swarm)
    before = sum(swarm.yard.charges.values())
    swarm.run(20)
    assert sum(swarm.yard.charges.values()) == pytest.approx(before + 20 / 200, abs=0.02)
    check_told_times(swarm)
    check_day(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)


def test_the_next_mission_starts_with_what_the_last_has_left():
    swarm, plan = started(BATTERIES)
    check_recovers(swarm, plan)
    swarm.run(100)
    told = swarm.request(start_over=True, preview=True).plan.job.batteries
    assert [one.charge for one in told] == pytest.approx(
        list(swarm.yard.charges.values()), abs=0.03
    )
    assert min(one.charge for one in told) < 0.7
    flown = len(swarm.log)
    swarm.request(start_over=True)
    assert swarm.finish() is Phase.COMPLETE
    assert len(swarm.log) > flown
    assert min(entry.battery_fraction for entry in swarm.log) >= 0.2
    swarm.run(4 * 200)
    assert min(swarm.yard.charges.values()) > 0.98


@ON_THE_GROUND
def test_fewer_batteries_than_drones_are_refused_and_a_latecomer_without_one_sits_out():
    swarm = swarm_of(BATTERIES | {"batteries.count": 2})
    with pytest.raises(RefusedError, match=r"batteries\.count"):
        swarm.request()
    del swarm.drones["a"]
    swarm.run(5)
    plan = swarm.request().plan
    swarm.start_drone("a")
    swarm.run(10)
    assert "a has no battery" in said(swarm.controller)["drone_unavailable"]
    check_recovers(swarm, plan)


def test_the_number_of_batteries_changes_only_with_all_drones_down():
    swarm, _ = started(BATTERIES)
    spraying(swarm)
    change(swarm, {"batteries.count": 5})
    with pytest.raises(RefusedError, match=r"batteries\.count cannot change") as refusal:
        swarm.request()
    assert refusal.value.code is Code.BUSY
    swarm.controller.abort()
    swarm.finish()
    assert [one.charge == 1 for one in swarm.request().plan.job.batteries][3:] == [True, True]
