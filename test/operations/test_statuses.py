"""Statuses that cannot be believed: each is named in a diagnostic, and costs no progress."""

import math
from dataclasses import replace

import pytest
from small_farm import (
    EAST,
    SETTINGS,
    check_recovers,
    progress_of,
    said,
    spraying,
    started,
    swarm_of,
)

from sprayswarm_planner.model.settings import MAX_DRONES
from sprayswarm_planner.operations.answers import RefusedError
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.protocol import State, Status
from sprayswarm_planner.simulation.drone import SimulatedDrone

BAD = [
    ("nan_status", lambda s: {"position": (math.inf, 0.0, 0.0)}),
    ("nan_status", lambda s: {"sprayed_m": math.inf}),
    ("invalid_status", lambda s: {"battery_fraction": 87.0}),
    ("invalid_status", lambda s: {"state": 9}),
    ("invalid_status", lambda s: {"position": (5e6, 0.0, 0.0)}),
    ("invalid_status", lambda s: {"sprayed_m": -1.0}),
    ("invalid_status", lambda s: {"sprayed_m": 1e5}),
    ("invalid_status", lambda s: {"flown_m": 1e5}),
    ("invalid_status", lambda s: {"revision": 2**32 - 1}),
    ("invalid_status", lambda s: {"sortie": 2**32 - 1}),
    ("bad_drone_id", lambda s: {"drone": "1 drone"}),
    ("repeated_status", lambda s: {}),
    ("stale_status", lambda s: {"stamp_s": s.stamp_s - 60, "sprayed_m": 0.0}),
    ("out_of_order_status", lambda s: {"stamp_s": s.stamp_s - 1, "sprayed_m": 0.0}),
    ("out_of_order_status", lambda s: {"stamp_s": 0.0, "flown_m": 1.0, "state": State.IDLE}),
    ("unknown_mission", lambda s: {"mission_id": "other", "sprayed_m": s.sprayed_m + 50}),
    ("unknown_sortie", lambda s: {"sortie": s.sortie % 2 + 1}),
    ("new_sender", lambda s: {"boot_id": "other", "state": State.IDLE}),
]


def last_status(swarm, name):
    return swarm.drones[name].step(swarm.clock_s)


@pytest.mark.parametrize(("name", "spoil"), BAD)
def test_a_bad_status_is_named_and_changes_no_progress(name, spoil):
    swarm, _ = started()
    spraying(swarm)
    status, before = last_status(swarm, "a"), swarm.controller.progress()
    swarm.controller.hear(replace(status, **spoil(status)))
    assert name in said(swarm.controller)
    assert swarm.controller.progress().sprayed_m2 == before.sprayed_m2
    swarm.run(5)
    assert progress_of(swarm, "a").sprayed_m2 > before.drones[0].sprayed_m2
    assert swarm.controller.progress().revision <= before.revision + 1


def test_a_mission_is_flown_right_through_a_stream_of_bad_statuses():
    swarm, plan = started()
    spraying(swarm)
    for _, spoil in BAD * 8:
        swarm.run(1)
        status = last_status(swarm, "a")
        swarm.controller.hear(replace(status, **spoil(status)))
    check_recovers(swarm, plan)


def coarse(statuses):
    """As autopilots report: the battery in steps of two per cent."""
    return [replace(s, battery_fraction=round(s.battery_fraction * 50) / 50) for s in statuses]


def held_up(statuses):
    """Unstamped, as after a stall of the planner."""
    return [replace(status, stamp_s=0.0) for status in statuses]


@pytest.mark.parametrize(("spoil", "steps"), [(coarse, 1), (held_up, 5)])
def test_rough_reports_do_not_make_a_sound_drone_seem_weak_or_slow(spoil, steps):
    swarm, plan = started({"drone.battery_mah": 6000}, step_s=0.5)
    hear, queue = swarm.controller.hear, []

    def in_batches(status):
        queue.append(status)
        if len(queue) == 3 * steps:
            for one in spoil(queue):
                hear(one)
            queue.clear()

    swarm.controller.hear = in_batches
    swarm.run(100)
    assert not {"weak_battery", "slow_drone", "risky_path"} & said(swarm.controller).keys()
    check_recovers(swarm, plan)


def test_counters_that_trail_a_take_off_do_not_make_the_last_sortie_late():
    swarm, plan = started()
    swarm.run_until(lambda: progress_of(swarm, "a").state is State.REFILLING)
    landed = last_status(swarm, "a")
    swarm.run_until(lambda: swarm.drones["a"].airborne)
    swarm.controller.hear(replace(landed, state=State.FLYING, stamp_s=0.0))
    assert swarm.controller.tick().missions == ()
    check_recovers(swarm, plan)


def test_neither_of_two_drones_with_one_id_takes_off():
    swarm = swarm_of()
    twin = SimulatedDrone("a", (14.0, 0.0), SETTINGS)
    reply = None
    for _ in range(120):
        swarm.step()
        swarm.controller.hear(twin.step(swarm.clock_s))
        if reply is None and swarm.wall_s > 2:
            reply = swarm.controller.request()
    assert "duplicate_drone_id" in said(swarm.controller)
    assert any("shares its drone_id" in warning for warning in reply.result().warnings)
    assert {entry.sortie.drone for entry in swarm.log} == {"b", "c"}


def test_a_drone_whose_computer_restarts_in_the_air_keeps_its_ground_and_airspace():
    swarm, plan = started()
    spraying(swarm)
    drone = swarm.drones["a"]
    step = drone.step
    forgotten = {"boot_id": "new", "sortie": 0, "flown_m": 0.0, "sprayed_m": 0.0}
    drone.step = lambda now_s: replace(step(now_s), **forgotten)
    swarm.run_until(lambda: not drone.airborne)
    swarm.run(5)
    del swarm.drones["a"].step
    swarm.start_drone("a")
    swarm.finish()
    swarm.controller.confirm("a", 1.0)
    check_recovers(swarm, plan)


def test_a_drone_that_stands_still_in_the_air_is_taken_for_late():
    swarm, _ = started()
    spraying(swarm)
    status = last_status(swarm, "a")
    swarm.drones["a"].step = lambda now_s: replace(status, stamp_s=now_s)
    swarm.run(10)
    assert "late" in said(swarm.controller)["rerouted"]


def test_nobody_takes_off_while_a_drone_flies_a_path_that_is_not_known():
    swarm, plan = started()
    for _ in range(40):
        swarm.controller.hear(Status("visitor", (20.0, 20.0, 10.0), 1.0, State.FLYING))
        swarm.step()
    assert all(entry.sortie.start_s < 3 for entry in swarm.log)
    assert len(swarm.log) < 3
    check_recovers(swarm, plan)


class Ground:
    """A controller among drones that stand on the ground, on a clock that the test turns."""

    def __init__(self):
        self.now_s = 1.7e9
        self.controller = Controller(SETTINGS, clock=lambda: self.now_s, wall=lambda: self.now_s)
        self.controller.set_fields([EAST])

    def report(self, name="a", place=(0.0, 0.0), battery=1.0, **more):
        self.controller.hear(Status(name, (*place, 0.0), battery, **more))

    def left_out(self):
        found = self.controller.diagnostics()
        return {one.drone: one.message for one in found if one.name == "drone_unavailable"}


def test_twins_without_boot_ids_are_told_by_their_leaps():
    ground = Ground()
    for place in [(0.0, 0.0), (20.0, 0.0)] * 2:
        ground.now_s += 0.1
        ground.report(place=place)
    assert "duplicate_drone_id" in said(ground.controller)


def test_a_drone_on_another_clock_is_heard_and_named():
    ground = Ground()
    ground.report(stamp_s=12.0)
    assert "other_clock" in said(ground.controller)
    assert ground.controller.drones() == ("a",)


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ({"place": (200.0, 0.0)}, "beyond base.radius_m"),
        ({"place": (3.0, 0.0)}, "closer than safety.separation_m to a"),
        ({"place": (20.0, 0.0), "battery": 0.25}, "only 25% of its battery"),
        ({"place": (20.0, 0.0), "state": State.FLYING}, "on no sortie"),
    ],
)
def test_a_drone_that_should_not_fly_is_left_out_with_the_reason(status, words):
    ground = Ground()
    ground.report()
    ground.report("b", **status)
    assert ground.left_out().keys() == {"b"}
    assert words in ground.left_out()["b"]


def test_a_half_charged_drone_flies_beside_one_other():
    ground = Ground()
    ground.report()
    ground.report("b", (20.0, 0.0), 0.6)
    assert ground.left_out() == {}


def test_a_silent_drone_is_not_planned_for():
    ground = Ground()
    ground.report()
    for _ in range(8):
        ground.now_s += 0.5
        ground.controller.tick()
    with pytest.raises(RefusedError, match="a is silent"):
        ground.controller.request().result(0)


def test_drones_are_not_taken_for_silent_when_it_was_the_planner_that_stalled():
    ground = Ground()
    ground.report()
    ground.now_s += 10
    ground.controller.tick()
    assert "drone_silent" not in said(ground.controller)


def test_a_flood_of_names_takes_bounded_memory():
    ground = Ground()
    for number in range(2000):
        ground.report(f"drone_{number}")
    assert len(ground.controller.drones()) == MAX_DRONES
    assert "too_many_drones" in said(ground.controller)
    assert len(ground.controller.diagnostics()) < 400
