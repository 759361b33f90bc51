"""What the operator can do: preview, dispatch, cancel, abort, and watch the progress."""

import math
import threading
import time
from dataclasses import replace

import pytest
import shapely
from small_farm import (
    AREA_M2,
    EAST,
    NORTH,
    PADS,
    SETTINGS,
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

from sprayswarm_planner import planner
from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import Status
from sprayswarm_planner.simulation.faults import Fault, Kind


def refusal(call, *args, **options):
    with pytest.raises(RefusedError) as caught:
        call(*args, **options)
    return caught.value


def test_an_undisturbed_mission_is_flown_as_planned():
    swarm, plan = started()
    check_recovers(swarm, plan)
    flown = sorted((entry.sortie for entry in swarm.log), key=lambda s: (s.drone, s.start_s))
    planned = sorted(plan.sorties, key=lambda s: (s.drone, s.start_s))
    for got, meant in zip(flown, planned, strict=True):
        assert (got.start_s, got.end_s) == pytest.approx(
            (meant.start_s, meant.end_s), abs=within(0.05, 1)
        )
        assert got.distance_m == pytest.approx(meant.distance_m, rel=within(1e-5, 0.05))
    assert said(swarm.controller).keys() == {"mission"}
    assert {mission.revision for mission in swarm.missions.values()} == {1}


def test_progress_is_true_to_the_metre_all_the_way():
    swarm, plan = started()
    while swarm.controller.phase is not Phase.COMPLETE:
        progress = swarm.controller.progress()
        for drone in progress.drones:
            assert drone.sprayed_m2 == pytest.approx(
                wetted_m2(flown_by(swarm, drone.name)), abs=within(1, 10), rel=within(0, 0.05)
            )
        assert progress.liquid_used_kg == pytest.approx(progress.sprayed_m2 * 25 / 10_000)
        assert progress.time_to_go_s == pytest.approx(
            plan.totals.makespan_s - swarm.time_s, abs=within(1, 2)
        )
        swarm.run(3.5)
    done_m2 = {field.name: field.sprayed_m2 for field in swarm.controller.progress().fields}
    assert done_m2 == pytest.approx({"east": 120 * 56, "north": 100 * 56}, rel=0.01)


def test_a_preview_sends_nothing_until_the_chosen_alternative_is_dispatched():
    swarm = swarm_of({"decision.max_alternatives": 3, "decision.prefer": ""})
    preview = swarm.request(preview=True)
    swarm.run(20)
    assert (preview.dispatched, swarm.missions, swarm.log) == (False, {}, [])

    count = len(preview.plan.alternatives)
    assert count > 1
    assert refusal(swarm.controller.dispatch, "", count).code is Code.BAD_INPUT
    assert refusal(swarm.controller.dispatch, "another").code is Code.UNKNOWN_MISSION
    plan = swarm.controller.dispatch(preview.mission_id, count - 1).plan
    assert refusal(swarm.controller.dispatch).code is Code.UNKNOWN_MISSION
    check_recovers(swarm, plan)
    flown_m = sum(entry.sortie.distance_m for entry in swarm.log)
    assert flown_m == pytest.approx(
        preview.plan.alternatives[-1].costs.distance_m, rel=within(1e-5, 0.05)
    )


def move_a_drone(swarm):
    swarm.pads["a"] = (5.0, 5.0)
    swarm.start_drone("a")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda swarm: swarm.controller.set_fields([EAST]), "fields have changed"),
        (
            lambda swarm: swarm.controller.set_zones([Zone("z", shapely.box(90, 0, 95, 5))]),
            "zones have changed",
        ),
        (lambda swarm: swarm.drones["b"].inject(Fault(Kind.FAILURE)), "fleet has changed"),
        (lambda swarm: swarm.drones["b"].inject(Fault(Kind.SILENCE)), "fleet has changed"),
        (move_a_drone, "a has moved"),
    ],
)
def test_a_stale_preview_is_refused(change, words):
    swarm = swarm_of()
    swarm.request(preview=True)
    change(swarm)
    swarm.run(8)
    error = refusal(swarm.controller.dispatch)
    assert error.code is Code.STALE
    assert words in str(error)
    swarm.run(5)
    assert swarm.missions == {}


def test_a_preview_of_the_rest_goes_stale_when_a_drone_takes_off():
    """Else the ground of that sortie would be given to a second drone."""
    swarm, plan = started()
    spraying(swarm)
    swarm.run(20)
    swarm.request(preview=True)
    begun = len(swarm.log)
    swarm.run_until(lambda: len(swarm.log) > begun)
    assert "taken off" in str(refusal(swarm.controller.dispatch))
    check_recovers(swarm, plan)


def test_a_replan_keeps_the_last_preference_and_leaves_the_other_settings():
    swarm, _ = started({"decision.max_alternatives": 4})
    spraying(swarm)
    swarm.request(prefer="energy=1")
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    swarm.run(6)
    decision = swarm.request(preview=True).plan.settings.decision
    assert (decision.prefer, decision.max_alternatives) == ("energy=1", 4)


def test_the_same_fields_sent_again_disturb_nothing():
    swarm, _ = started()
    spraying(swarm)
    swarm.controller.set_fields([replace(EAST, shape=shapely.box(50, -28, 170, 28)), NORTH])
    swarm.run(10)
    assert {mission.revision for mission in swarm.missions.values()} == {1}


def test_abort_brings_all_home_dry_and_a_request_sprays_the_rest():
    swarm, plan = started(step_s=0.5)
    spraying(swarm)
    swarm.controller.abort()
    swarm.run(2)
    sprayed_m2 = wetted_m2(entry.sortie for entry in swarm.log)
    assert swarm.controller.phase is Phase.ABORTING
    assert swarm.finish() is Phase.ABORTED
    swarm.run(60)
    assert wetted_m2(entry.sortie for entry in swarm.log) == pytest.approx(
        sprayed_m2, abs=within(1e-3, 5)
    )
    assert sprayed_m2 < AREA_M2 / 3
    for entry in swarm.log:
        assert math.dist(entry.sortie.waypoints[-1][:3], (*PADS[entry.sortie.drone], 0)) < within(
            0.01, 0.2
        )
    swarm.request()
    check_recovers(swarm, plan)


def test_abort_takes_back_a_clearance():
    swarm, _ = started()
    swarm.controller.abort()
    swarm.run(60)
    assert (swarm.log, swarm.controller.phase) == ([], Phase.ABORTED)


def test_abort_names_the_drones_that_cannot_hear_it():
    swarm, _ = started()
    spraying(swarm)
    swarm.drones["a"].inject(Fault(Kind.SILENCE))
    swarm.run(5)
    assert "finishing their sorties: a." in swarm.controller.abort()


def test_a_complete_mission_is_sprayed_again_only_by_starting_over():
    swarm, _ = started()
    spraying(swarm)
    assert refusal(swarm.request, start_over=True).code is Code.BUSY
    swarm.finish()
    assert refusal(swarm.request).code is Code.NOTHING_LEFT
    swarm.request(start_over=True)
    swarm.finish()
    assert wetted_m2(e.sortie for e in swarm.log) == pytest.approx(
        2 * AREA_M2, rel=within(0.01, 0.02)
    )


def test_a_second_request_is_refused_while_the_first_is_planned():
    swarm = swarm_of()
    swarm.run(1)
    first, second = swarm.controller.request(), swarm.controller.request()
    assert refusal(second.result, 0).code is Code.BUSY
    assert "concurrent_request" in said(swarm.controller)
    swarm.run_until(first.done)
    assert first.result().dispatched


def test_a_request_cancelled_in_mid_mission_leaves_it_running():
    swarm, plan = started()
    spraying(swarm)
    reply = swarm.controller.request()
    swarm.controller.cancel(reply)
    assert refusal(reply.result, 0).code is Code.CANCELLED
    check_recovers(swarm, plan)


@pytest.mark.parametrize(
    "options", [{"prefer": "cheap"}, {"time_limit_s": -1.0}, {"time_limit_s": math.nan}]
)
def test_a_bad_request_is_refused(options):
    assert refusal(swarm_of().request, **options).code is Code.BAD_INPUT


def test_requests_need_fields_drones_and_a_mission():
    controller = swarm_of().controller
    assert refusal(controller.request().result, 0).code is Code.NO_DRONES
    controller.set_fields([])
    assert refusal(controller.request().result, 0).code is Code.NO_FIELDS
    assert refusal(controller.abort).code is Code.UNKNOWN_MISSION
    assert refusal(controller.resume).code is Code.UNKNOWN_MISSION
    assert refusal(controller.confirm, "a", 1.0).code is Code.UNKNOWN_MISSION


def test_a_defect_in_planning_does_not_end_the_mission(monkeypatch):
    swarm, plan = started()
    spraying(swarm)
    with monkeypatch.context() as patch:
        patch.setattr(planner, "plan", lambda *args, **options: 1 / 0)
        assert refusal(swarm.request).code is Code.INTERNAL
        swarm.drones["a"].inject(Fault(Kind.FAILURE))
        swarm.run(20)
        assert "ZeroDivisionError" in said(swarm.controller)["replan_failed"]
    swarm.request()
    check_recovers(swarm, plan)


def test_statuses_are_heard_while_a_real_thread_searches(monkeypatch):
    entered, may_end, plan = threading.Event(), threading.Event(), planner.plan

    def held(*args, **options):
        entered.set()
        may_end.wait(60)
        return plan(*args, **options)

    monkeypatch.setattr(planner, "plan", held)
    controller = Controller(SETTINGS, clock=lambda: 1.0, wall=lambda: 1.0)
    controller.set_fields([EAST])
    controller.hear(Status("a", (0.0, 0.0, 0.0), 1.0))
    reply = controller.request()
    assert entered.wait(60)
    controller.hear(Status("b", (-14.0, 0.0, 0.0), 1.0))
    assert (controller.tick().missions, controller.drones()) == ((), ("a", "b"))
    may_end.set()
    while not reply.done():
        controller.tick()
        time.sleep(0.005)
    assert reply.result().dispatched
    controller.close()


def test_drones_that_have_no_sorties_left_show_none():
    swarm, plan = started()
    assert progress_of(swarm, "a").sorties_left == sum(s.drone == "a" for s in plan.sorties)
    swarm.finish()
    drone = progress_of(swarm, "a")
    assert (drone.sorties_left, drone.sorties_flown) == (0, len(flown_by(swarm, "a")))
