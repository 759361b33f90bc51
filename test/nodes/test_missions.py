"""Missions on real processes, judged from what the simulated drones flew."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

pytest.importorskip("rclpy")

from held_swarm import HELD, HeldSwarm
from swarm_checks import (
    FIELDS,
    Diagnostics,
    check_clean_exit,
    check_swarm_sprays_the_farm,
    corners,
    field_array,
    listen,
    ring,
    write_farm,
)

from sprayswarm_planner.model import job
from sprayswarm_planner.msg import MissionProgress, Zone, ZoneArray
from sprayswarm_planner.nodes.station.flight import simulate
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.planner import plan


@pytest.fixture(scope="module")
def swarm(tmp_path_factory, udp_only):
    folder = tmp_path_factory.mktemp("swarm")
    values = HELD | {"decision.prefer": "makespan=1", "journal": str(folder / "mission.journal")}
    with simulate(Swarm.of([write_farm(folder)], values, crs="local"), drone_nodes=2) as running:
        yield HeldSwarm(*running)
        check_clean_exit(running[1])


@pytest.fixture(autouse=True)
def _logs_on_failure(swarm):
    yield
    for name in swarm.processes.programs:
        print(name, swarm.processes.log(name), sep=":\n")


@pytest.fixture
def run(swarm):
    """A mission in which `run.drone` has just begun to spray. Time stands still."""
    swarm.begin()
    return swarm


def last_spray_s(sorties):
    legs = (leg for sortie in sorties for leg in pairwise(sortie.waypoints))
    return max(end.time_s for start, end in legs if start.swath_m)


def test_an_undisturbed_swarm_sprays_the_farm(swarm):
    swarm.reset()
    swarm.allow()
    check_swarm_sprays_the_farm(swarm.flight)


def test_the_other_finishes_the_ground_of_a_drone_that_fails(run):
    assert "Choose from" in run.inject(run.drone, "gremlin").message
    assert run.inject(run.drone, "failure").success
    sortie = run.finish()[run.drone][-1]
    assert math.dist(sortie.waypoints[-1][:2], sortie.waypoints[0][:2]) > 10


@pytest.mark.parametrize(
    ("kind", "share", "diagnostic"),
    [
        ("weak_battery", 0.6, "weak_battery"),
        ("leak", 0.6, "tank_overuse"),
        ("slow", 0.8, "slow_drone"),
    ],
)
def test_a_drone_that_does_worse_than_planned(run, kind, share, diagnostic):
    with Diagnostics(run.station) as diagnostics:
        assert run.inject(run.drone, kind, share=share).success
        run.finish()
        assert diagnostics.wait_for(diagnostic).hardware_id == run.drone


def test_a_silent_drone_finishes_its_sortie_and_starts_none_until_it_is_heard_again(run):
    run.inject(run.drone, "silence")
    run.run_until(lambda _: run.progress.unconfirmed_m2 > 0)
    run.run_until(lambda _: run.progress.elapsed_s > run.sortie.end_s + 20)
    heard_s = run.now_s()
    run.inject(run.drone, "mend")
    before = [sortie for sortie in run.finish()[run.drone] if sortie.start_s < heard_s]
    assert before[-1].distance_m == pytest.approx(run.sortie.distance_m, rel=0.05)


def test_the_operator_confirms_what_a_drone_that_stays_silent_sprayed(run):
    run.inject(run.drone, "silence")
    run.run_until(lambda _: run.progress.phase == MissionProgress.WAITING)
    assert run.progress.unconfirmed_m2 > 300
    assert run.station.confirm(run.drone, 1.0).success
    run.station.wait(lambda: not run.progress.unconfirmed_m2, "the confirmation")
    assert run.finish()[run.drone][-1].distance_m == pytest.approx(run.sortie.distance_m, rel=0.05)


def test_a_zone_appears_on_a_pass_under_way(run):
    x, y = [end for start, end in pairwise(run.sortie.waypoints) if start.swath_m][-1][:2]
    box, since_s = (x - 3, y - 3, x + 3, y + 3), run.now_s()
    with Diagnostics(run.station) as diagnostics:
        run.zones.publish(ZoneArray(zones=[Zone(name="walker", boundary=ring(corners(*box)))]))
        diagnostics.wait_for(f"{run.drone} was heading for a zone")
    run.finish(
        job=replace(run.plan.job, zones=(job.Zone("walker", shapely.box(*box)),)),
        zones_since={"walker": since_s},
    )


def test_one_field_is_removed_and_another_added(run):
    fields = {"east": FIELDS["east"], "south": (-30, -61, 30, -40)}
    run.fields.publish(field_array(fields))
    run.station.wait(lambda: "south" in str(run.progress.fields), "the new field")
    changed_s = run.now_s()
    ever = {name: job.Field(name, shapely.box(*box)) for name, box in (FIELDS | fields).items()}
    run.plan = plan(replace(run.plan.job, fields=tuple(ever.values())), run.plan.settings)
    flown = run.finish(job=replace(run.plan.job, fields=tuple(map(ever.get, fields))))
    waypoints = [w for sorties in flown.values() for s in sorties for w in s.waypoints]
    assert all(w.time_s < changed_s + 3 for w in waypoints if w.swath_m and w.field == "north")


def test_a_restarted_drone_does_not_fly_its_latched_mission_again_but_rejoins(run):
    old = run.run_until(lambda s: s.drone_id == run.drone and s.state == s.REFILLING)
    earlier = [entry for entry in run.log() if entry.sortie.drone == run.drone]
    run.kill(run.drone)
    run.start(run.drone)
    run.run_until(lambda s: s.drone_id == run.drone and s.boot_id != old.boot_id)
    assert len(run.finish(earlier)[run.drone]) > len(earlier)


def test_a_planner_killed_in_mid_mission_takes_it_up_again(run):
    mission_id = run.progress.mission_id
    planner = f"{run.station.node.get_namespace()}/planner"
    run.kill("planner")
    run.allow(node=planner)
    landed = run.run_until(lambda s: s.drone_id == run.drone and s.state == s.REFILLING)
    run.allow(landed.header.stamp, node=planner)
    run.start("planner")
    run.finish()
    assert run.progress.mission_id == mission_id


def test_abort_brings_everyone_home_dry_and_a_new_request_sprays_the_rest(run):
    assert run.station.abort().success
    run.station.wait(lambda: run.progress.phase == MissionProgress.ABORTING, "the abort")
    aborted_s = run.now_s()
    assert run.run_out() == MissionProgress.ABORTED
    sorties = [entry.sortie for entry in run.log()]
    assert last_spray_s(sorties) < aborted_s + 5
    for sortie in sorties:
        assert sortie.waypoints[-1][:3] == pytest.approx(sortie.waypoints[0][:3], abs=0.2)
    assert run.station.optimize().success
    run.station.wait(lambda: run.progress.phase != MissionProgress.ABORTED, "the rest")
    run.finish()


def test_a_clock_that_jumps_back_is_named_and_no_progress_is_lost(run):
    """The last test, as the new clock keeps real time: it cannot wait for nodes it has not met."""
    run.now_s()
    before = run.progress
    with Diagnostics(run.station) as diagnostics:
        run.kill("clock")
        run.start("clock", speedup=1)
        diagnostics.wait_for("clock_jumped_back")
    seen = listen(run.station, MissionProgress, "mission_progress")
    run.station.wait(lambda: seen and seen[-1].elapsed_s > before.elapsed_s, "time to run on")
    run.station.wait(lambda: seen[-1].sprayed_m2 > before.sprayed_m2 + 50, "more progress")
    assert seen[-1].header.stamp.sec < before.header.stamp.sec
    for progress in seen:
        assert progress.mission_id == before.mission_id
        assert progress.elapsed_s >= before.elapsed_s - 1e-6
        assert progress.sprayed_m2 >= before.sprayed_m2
