"""Each thing that can go wrong with a drone, judged from what the simulated drones flew."""

import pytest
import shapely
from small_farm import (
    AREA_M2,
    JOB,
    PADS,
    check_recovers,
    flown_by,
    progress_of,
    said,
    spraying,
    started,
    swarm_of,
    wetted_m2,
    within,
)

from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.policy import Policy
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import judge


def struck(*fault, changes=None, **options):
    """A mission in which drone `a` has just met a fault, in the middle of a pass."""
    swarm, plan = started(changes, **options)
    spraying(swarm)
    swarm.drones["a"].inject(Fault(*fault))
    return swarm, plan


def test_the_others_take_over_from_a_failed_drone_in_mid_pass():
    swarm, plan = struck(Kind.FAILURE)
    check_recovers(swarm, plan)
    assert len(flown_by(swarm, "a")) == 1
    assert wetted_m2(entry.sortie for entry in swarm.log) == pytest.approx(
        wetted_m2(plan.sorties), rel=within(4e-4, 0.02)
    )
    assert "drone_fault" in said(swarm.controller)


def test_drones_in_the_air_finish_their_sorties_through_a_replan():
    swarm, plan = struck(Kind.FAILURE)
    flying = {name for name in "bc" if swarm.drones[name].airborne}
    assert flying
    swarm.finish()
    for name in flying:
        meant = next(sortie for sortie in plan.sorties if sortie.drone == name)
        assert flown_by(swarm, name)[0].distance_m == pytest.approx(
            meant.distance_m, rel=within(1e-5, 0.05)
        )


@pytest.mark.parametrize("before_s", [2.0, 0.6, 0.0])
def test_a_drone_that_fails_about_its_take_off_strands_no_sortie(before_s):
    """Between clearance and take-off its sortie is neither planned nor flown."""
    swarm, plan = started(step_s=0.5)
    last = plan.sorties[-1]
    swarm.drones[last.drone].inject(Fault(Kind.FAILURE, last.start_s - before_s))
    check_recovers(swarm, plan)


def test_a_mission_waits_when_every_drone_has_failed_and_goes_on_when_one_is_mended():
    swarm, plan = struck(Kind.FAILURE)
    for name in "bc":
        swarm.drones[name].inject(Fault(Kind.FAILURE))
    assert swarm.finish() is Phase.WAITING
    assert "needs a replan" in said(swarm.controller)["mission"]
    swarm.drones["a"].mend()
    swarm.run(2)
    check_recovers(swarm, plan)


def test_without_auto_replan_the_rest_waits_for_a_request():
    swarm, plan = struck(Kind.FAILURE, policy=Policy(auto_replan=False))
    assert swarm.finish() is Phase.WAITING
    assert judge(plan, swarm.log).missed_points > 10
    swarm.request()
    check_recovers(swarm, plan)


def test_a_silent_drone_finishes_its_sortie_and_its_ground_stays_unconfirmed():
    swarm, plan = struck(Kind.SILENCE)
    assert swarm.finish() is Phase.WAITING
    (sortie,) = flown_by(swarm, "a")
    drone = progress_of(swarm, "a")
    assert drone.silent
    assert drone.unconfirmed_m2 > 500
    assert drone.sprayed_m2 + drone.unconfirmed_m2 == pytest.approx(
        wetted_m2([sortie]), rel=within(4e-4, 0.02)
    )
    assert {"drone_silent", "unconfirmed_ground"} <= said(swarm.controller).keys()
    assert judge(plan, swarm.log).faults == []

    swarm.drones["a"].mend()
    swarm.run(2)
    assert (swarm.controller.phase, progress_of(swarm, "a").unconfirmed_m2) == (Phase.COMPLETE, 0)


@pytest.mark.parametrize("told_by", ["the operator", "the drone"])
def test_what_a_silent_drone_left_is_sprayed_once_that_is_known(told_by):
    swarm, plan = struck(Kind.SILENCE)
    swarm.run(6)
    with pytest.raises(RefusedError, match="may still be spraying"):
        swarm.controller.confirm("a", 0.0)
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    assert swarm.finish() is Phase.WAITING
    assert judge(plan, swarm.log).missed_points > 2

    if told_by == "the drone":
        swarm.drones["a"].mend()
    else:
        drone = progress_of(swarm, "a")
        unheard_m2 = wetted_m2(flown_by(swarm, "a")) - drone.sprayed_m2
        swarm.controller.confirm("a", unheard_m2 / drone.unconfirmed_m2)
    swarm.run(2)
    check_recovers(swarm, plan)


@pytest.mark.parametrize("heard_after_s", [1, 3], ids=["during the replan", "after it"])
def test_ground_that_the_operator_took_for_bare_is_not_dosed_again_if_the_drone_denies_it(
    heard_after_s,
):
    swarm, plan = struck(Kind.SILENCE)
    assert swarm.finish() is Phase.WAITING
    swarm.run(20)
    swarm.controller.confirm("a", 0.0)
    swarm.run(heard_after_s)
    swarm.drones["a"].mend()
    check_recovers(swarm, plan)


@pytest.mark.parametrize(("drone", "share"), [("b", 0.5), ("nobody", 0.5), ("a", 1.5)])
def test_a_confirmation_that_makes_no_sense_is_refused(drone, share):
    swarm, _ = struck(Kind.SILENCE)
    swarm.run(5)
    with pytest.raises(RefusedError) as caught:
        swarm.controller.confirm(drone, share)
    assert caught.value.code is Code.BAD_INPUT


def test_a_drone_that_is_heard_again_gets_sorties_again():
    swarm, plan = struck(Kind.SILENCE, None, 20.0)
    check_recovers(swarm, plan)
    assert len(flown_by(swarm, "a")) > 1


def test_a_weak_battery_turns_its_drone_home_with_the_reserve():
    swarm, plan = struck(Kind.WEAK_BATTERY, None, 1e6, 0.4)
    check_recovers(swarm, plan)
    assert min(entry.battery_fraction for entry in swarm.log) >= 0.195
    assert "weak_battery" in said(swarm.controller)
    meant = next(sortie for sortie in plan.sorties if sortie.drone == "a")
    assert wetted_m2(flown_by(swarm, "a")[:1]) < wetted_m2([meant]) - 100


def test_a_leaking_drone_is_called_home_and_not_sent_again():
    swarm, plan = struck(Kind.LEAK)
    check_recovers(swarm, plan)
    assert len(flown_by(swarm, "a")) == 1
    assert "tank_overuse" in said(swarm.controller)


@pytest.mark.parametrize("kind", [Kind.LEAK, Kind.WEAK_BATTERY, Kind.SLOW])
def test_the_only_drone_finishes_the_job_in_spite_of_a_handicap(kind):
    swarm = swarm_of()
    del swarm.drones["b"], swarm.drones["c"]
    plan = swarm.request().plan
    swarm.drones["a"].inject(Fault(kind, 20.0, share=0.7))
    check_recovers(swarm, plan)


def test_a_slow_drone_is_retimed_before_it_uses_up_the_time_margin():
    swarm, plan = struck(Kind.SLOW)
    latest_s = 0.0
    while swarm.drones["a"].airborne:
        swarm.step()
        latest_s = max(latest_s, progress_of(swarm, "a").late_s)
    assert 1 < latest_s < plan.settings.safety.time_margin_s
    check_recovers(swarm, plan)
    assert "slow_drone" in said(swarm.controller)


def test_a_slight_lag_cuts_a_sortie_short_before_it_eats_the_reserve():
    """The battery limits these sorties, and the lag stays well within the time margin."""
    fields = (Field("e", shapely.box(40, -14, 130, 14)), Field("n", shapely.box(-40, 40, 40, 68)))
    small = {"drone.battery_mah": 3000, "drone.tank_kg": 3.2, "fleet.turnaround_s": 10}
    swarm, plan = started(small, job=Job(fields, drones=JOB.drones[: within(2, 1)]))
    spraying(swarm, least_m2=50)
    swarm.drones["a"].inject(Fault(Kind.SLOW, share=0.9))
    check_recovers(swarm, plan)
    assert min(entry.battery_fraction for entry in swarm.log) > 0.195


def test_a_drone_that_is_mended_and_restarted_is_trusted_again():
    swarm, plan = struck(Kind.LEAK)
    swarm.run_until(lambda: not swarm.drones["a"].airborne)
    swarm.step()
    swarm.start_drone("a")
    check_recovers(swarm, plan)
    assert "tank_overuse" not in said(swarm.controller)
    assert len(flown_by(swarm, "a")) > 1


def test_a_drone_that_joins_gets_a_share_of_the_work():
    swarm = swarm_of()
    del swarm.drones["b"], swarm.drones["c"]
    plan = swarm.request().plan
    spraying(swarm)
    swarm.start_drone("b")
    check_recovers(swarm, plan)
    assert wetted_m2(flown_by(swarm, "b")) > AREA_M2 / 4


def test_a_restarted_drone_does_not_fly_its_latched_mission_again():
    swarm, plan = started()
    swarm.run_until(lambda: progress_of(swarm, "a").state is State.REFILLING)
    swarm.start_drone("a")
    check_recovers(swarm, plan)
    swarm.start_drone("a")
    flown = len(swarm.log)
    swarm.run(60)
    assert len(swarm.log) == flown
    assert progress_of(swarm, "a").position == (*PADS["a"], 0)


@pytest.mark.parametrize("silence_s", [1.0, 3.0])
@pytest.mark.parametrize("before_s", [3, 2.5, 2, 1.5, 1, 0.5, 0])
def test_a_drone_that_restarts_just_before_a_take_off_doses_nothing_twice(before_s, silence_s):
    swarm, plan = started(policy=Policy(silence_s=silence_s), step_s=0.5)
    second = swarm.missions["a"].orders[1].sortie
    swarm.run_until(lambda: swarm.time_s + swarm.step_s > second.start_s - before_s)
    swarm.start_drone("a")
    check_recovers(swarm, plan)


def test_a_clock_that_jumps_back_changes_nothing_in_the_air():
    swarm, plan = started()
    spraying(swarm)
    swarm.turn_clock_back(500)
    swarm.run(1)
    assert "clock_jumped_back" in said(swarm.controller)
    check_recovers(swarm, plan)


def test_a_fault_is_met_on_a_clock_that_runs_fast():
    swarm, plan = struck(Kind.FAILURE, speedup=10, search_s=0.5)
    check_recovers(swarm, plan)
