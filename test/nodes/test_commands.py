"""`sprayswarm demo` and `sprayswarm request`."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

pytest.importorskip("rclpy")

from swarm_checks import (
    FIELDS,
    PADS,
    PATIENCE_S,
    SETTINGS,
    check_doses_were_heard,
    running,
    stand_by,
    wait_to_be_heard,
    write_doses,
    write_farm,
)

from sprayswarm_planner import read_plan
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.nodes.station.client import connect
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.simulation.judge import judge


def demo(folder, *more):
    """In a process group of its own, as a shell starts it."""
    settings = [f"--set={name}={value}" for name, value in SETTINGS.items()]
    words = ["demo", write_farm(folder), "--crs=local", "--out", folder / "out", *settings, *more]
    return subprocess.Popen(
        [sys.executable, "-m", "sprayswarm_planner", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def test_the_demo_recovers_from_a_failure_and_writes_what_was_flown(tmp_path):
    with demo(tmp_path, "--fail=drone_2@30", "--prefer=makespan=1") as process:
        output = process.communicate(timeout=4 * PATIENCE_S)[0]
    assert process.returncode == 0, output
    assert "drone_2 has a fault" in output
    plan, flown = (read_plan(tmp_path / "out" / name) for name in ("plan.json", "flown.json"))
    assert judge(plan, flown.sorties).faults == []
    ends_s = [
        max(sortie.end_s for sortie in one.sorties if sortie.drone == "drone_2")
        for one in (flown, plan)
    ]
    assert ends_s[0] < 50 < ends_s[1]
    assert (tmp_path / "out/report.html").exists()


def test_the_demo_flies_the_prescription_and_the_no_spray_zones_of_its_files(tmp_path):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in write_doses(tmp_path).items()]
    with demo(tmp_path, *flags, "--set=wind.speed_mps=2", "--set=wind.from_deg=90") as process:
        output = process.communicate(timeout=4 * PATIENCE_S)[0]
    assert (process.returncode, "100% sprayed" in output) == (0, True), output
    plan, flown = (read_plan(tmp_path / "out" / name) for name in ("plan.json", "flown.json"))
    check_doses_were_heard(plan.job)
    assert judge(plan, flown.sorties).faults == []
    rates = {w.rate_kg_per_ha for sortie in flown.sorties for w in sortie.waypoints}
    assert rates >= {12, 25, 30}


@pytest.mark.parametrize(("moment", "send"), [("Starting", os.killpg), ("running", os.kill)])
def test_ctrl_c_ends_the_demo_and_leaves_no_process(tmp_path, moment, send):
    with demo(tmp_path, "--speedup=2") as process:
        assert any(moment in line for line in process.stdout)
        send(process.pid, signal.SIGINT)
        output = process.communicate(timeout=PATIENCE_S)[0]
    assert (process.returncode, output) == (130, "Interrupted.\n")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_ctrl_c_waits_for_the_end_of_a_callback():
    finished = []

    def callback():
        signal.raise_signal(signal.SIGTERM)
        finished.append(True)

    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with connect("nobody", PATIENCE_S) as station:
            station.node.create_timer(0.01, callback)
            with pytest.raises(KeyboardInterrupt):
                station.wait(lambda: False, "the interrupt")
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert finished


@pytest.mark.parametrize(
    ("word", "words"),
    [
        ("--fail=drone_9@10", "Choose from drone_1, drone_2"),
        ("--fail=drone_1", "DRONE@SECONDS"),
        ("--speedup=fast", "speedup"),
        ("--set=drone.tank=3", "drone.tank_kg"),
    ],
)
def test_the_demo_refuses_bad_input_before_it_starts_a_node(tmp_path, monkeypatch, word, words):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    result = CliRunner().invoke(main, ["demo", "--out", str(tmp_path), word])
    assert result.exit_code == 2
    assert words in result.output
    assert "Starting" not in result.output


def test_request_reaches_every_service(tmp_path):
    swarm = Swarm.of([write_farm(tmp_path)], SETTINGS, crs="local")
    with running(tmp_path, swarm.ground()) as station, ThreadPoolExecutor(1) as thread:

        def request(*words, status=0):
            """On a thread, so that the drones go on reporting."""
            where = ["--namespace", station.node.get_namespace(), f"--timeout={PATIENCE_S}"]
            call = thread.submit(CliRunner().invoke, main, ["request", *words, *where])
            station.wait(call.done, "the command")
            assert call.result().exit_code == status, call.result().output
            return call.result().output

        wait_to_be_heard(station, [], FIELDS)
        assert "fleet_status" in request(status=2)
        stand_by(station, PADS)
        wait_to_be_heard(station, PADS, FIELDS)
        assert "no weights" in request("--prefer=distance>=0.7,energy>=0.7", status=2).lower()
        assert "Acceptability" in request("--preview")
        assert "No mission has been dispatched" in request("status")
        mission_id = json.loads(request("dispatch", "--pick=0", "--json"))["mission_id"]
        station.wait(lambda: station.progress.mission_id == mission_id, "the mission")
        assert json.loads(request("status", "--json"))["mission_id"] == mission_id
        assert "no unconfirmed ground" in request("confirm", "alpha", "1", status=2)
        assert "no mission to resume" in request("resume", status=1)
        assert "called home" in request("abort")


def test_request_says_where_it_looked_for_the_planner():
    result = CliRunner().invoke(main, ["request", "abort", "-n", "nobody", "--timeout=0.1"])
    assert result.exit_code == 2
    assert "namespace /nobody with ROS_DOMAIN_ID" in result.output
