"""examples/follower.py, flying for a real planner."""

import math
import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy")

from held_swarm import HELD, Hand
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from swarm_checks import FIELDS, PATIENCE_S, listen, running, wait_to_be_heard, write_farm

from sprayswarm_planner.msg import DroneStatus, Mission, MissionProgress
from sprayswarm_planner.nodes.station.swarm import Swarm

FOLLOWER = Path(__file__).parents[2] / "examples/follower.py"


@contextmanager
def following(namespace):
    rules = ["-r", f"__ns:={namespace}", "-r", "/clock:=clock", "-p", "use_sim_time:=true"]
    command = [sys.executable, FOLLOWER, "--ros-args", *rules, "-p", "drone_id:=alpha"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 0


def test_it_flies_every_sortie_once_though_it_is_restarted_between_two(tmp_path):
    """The turnaround is long, so that the planner misses the drone before it clears a sortie."""
    values = HELD | {"drone.tank_kg": 7, "drone.battery_mah": 30000, "fleet.turnaround_s": 30}
    swarm = Swarm.of([write_farm(tmp_path)], values, crs="local")
    with running(tmp_path, [p for p in swarm.simulation() if p.kind != "drone"]) as station:
        hand, namespace = Hand(station), station.node.get_namespace()
        missions = listen(station, Mission, "alpha/mission")
        statuses = listen(station, DroneStatus, "fleet_status", 1000)
        with following(namespace):
            wait_to_be_heard(station, ["alpha"], FIELDS)
            hand.run_until(bool)
            assert station.optimize(prefer="distance=1").success
            landed = hand.run_until(lambda status: status.sortie and status.state == status.IDLE)
            station.wait(lambda: station.progress.drones[0].sorties_flown, "the landing")
        with following(namespace):
            hand.meet_successor(landed)
            hand.run_until(lambda _: station.progress.phase == MissionProgress.COMPLETE)

    sorties = {sortie.number: sortie for mission in missions for sortie in mission.sorties}
    flights = {(s.boot_id, s.sortie) for s in statuses if s.state == s.SPRAYING}
    assert len({boot for boot, _ in flights}) == 2
    strips = {
        (number, index): shapely.LineString([place(a), place(b)]).buffer(
            a.swath_m / 2, cap_style="flat"
        )
        for _, number in flights
        for index, (a, b) in enumerate(pairwise(sorties[number].waypoints))
        if a.swath_m
    }
    assert len({number for _, number in flights}) == len(flights)
    area_m2 = sum(shapely.box(*box).area for box in FIELDS.values())
    wetted = shapely.union_all(list(strips.values()))
    assert math.isclose(wetted.area, area_m2, rel_tol=0.01)
    assert math.isclose(sum(strip.area for strip in strips.values()), area_m2, rel_tol=0.01)
    spraying = shapely.MultiPoint([place(s) for s in statuses if s.state == s.SPRAYING])
    assert wetted.buffer(1e-6).contains(spraying)


def test_it_goes_on_after_an_abort_though_it_still_shows_the_rest_of_its_load(tmp_path):
    """It has no tank gauge, so it must not be held for the liquid of its next sortie."""
    values = HELD | {"drone.tank_kg": 7, "drone.battery_mah": 30000}
    swarm = Swarm.of([write_farm(tmp_path)], values, crs="local")
    with running(tmp_path, [p for p in swarm.simulation() if p.kind != "drone"]) as station:
        hand = Hand(station)
        with following(station.node.get_namespace()):
            wait_to_be_heard(station, ["alpha"], FIELDS)
            hand.run_until(bool)
            assert station.optimize().success
            hand.run_until(lambda status: status.sprayed_m > 200)
            assert station.abort().success
            landed = hand.run_until(lambda _: station.progress.phase == MissionProgress.ABORTED)
            dose = [Parameter("spray.rate_kg_per_ha", value=75.0).to_parameter_msg()]
            station.call(SetParameters, "planner/set_parameters", parameters=dose)
            assert station.optimize().success
            left = hand.run_until(lambda status: status.sortie > landed.sortie)
    assert 0.3 < landed.payload_kg < left.payload_kg - 0.5
    assert left.header.stamp.sec < landed.header.stamp.sec + 60


def place(message):
    return (message.position.x, message.position.y)
