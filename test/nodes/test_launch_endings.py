"""How each launch ends, or goes on, when a part of it fails. None may leave an orphan."""

import contextlib
import importlib.util
import os
import secrets
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from fleet_checks import check_each_drone_has_its_node, free_urls, listed, parameters
from swarm_checks import PATIENCE_S, write_farm

from sprayswarm_planner.nodes.process import PARENT_VARIABLE, STARTED
from sprayswarm_planner.nodes.station.client import connect

NODES = {"simulation": 4, "planner": 2, "fleet": 4}
needs_launch = pytest.mark.skipif(
    importlib.util.find_spec("launch_ros") is None,
    reason="needs launch_ros, from a ROS distribution",
)
both_ways = pytest.mark.parametrize("way", ["plain", pytest.param("launch", marks=needs_launch)])
each_file = pytest.mark.parametrize("file", NODES)

SABOTAGE = """\
import os, pathlib, sys
for flag in pathlib.Path(__file__).parent.glob("*.broken"):
    if f"__node:={flag.stem}" in sys.orig_argv:
        print("Sabotaged.", flush=True)
        os._exit(3)
"""
STACK = """\
from launch import LaunchDescription
from launch.actions import ExecuteProcess, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from sprayswarm_planner.files.bundled import bundled

def generate_launch_description():
    source = PythonLaunchDescriptionSource(str(bundled("launch/planner.launch.py")))
    own = ExecuteProcess(cmd=["sleep", "601"])
    return LaunchDescription([own, IncludeLaunchDescription(source)])
"""
STUBBORN = 'trap \'\' TERM HUP PIPE; echo "$@" > "$0.arguments"; exec sleep 602'


class Launch:
    """Knows its processes, orphans too, by a variable that only they have."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"n{secrets.token_hex(4)}"
        self.process = None
        (folder / "sitecustomize.py").write_text(SABOTAGE)
        (folder / "output.txt").touch()

    def start(self, way, file, **given):
        if file == "fleet":
            pytest.importorskip("pymavlink")
        usual = {"farm": write_farm(self.folder), "crs": "local", "namespace": self.namespace}
        usual["drones"] = listed(free_urls("alpha", "bravo")) if file == "fleet" else 1
        words = [f"{key}:={value}" for key, value in (usual | given).items() if value is not None]
        self.run([Path(__file__).with_name("starter.py"), way, file, *words])

    def run(self, arguments):
        own = {"LAUNCH_UNDER_TEST": self.namespace, "ROS_LOG_DIR": str(self.folder)}
        for name in ("PYTHONPATH", "AMENT_PREFIX_PATH"):
            own[name] = os.pathsep.join(filter(None, [str(self.folder), os.environ.get(name)]))
        with (self.folder / "output.txt").open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-u", *arguments],
                env=os.environ | own,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    @property
    def output(self):
        return (self.folder / "output.txt").read_text(errors="replace")

    def alive(self):
        """The words of each process's command, by its id."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if (
                    f"LAUNCH_UNDER_TEST={self.namespace}".encode()
                    in (folder / "environ").read_bytes()
                ):
                    found[int(folder.name)] = (folder / "cmdline").read_text().split("\0")
        return found

    def pid(self, word):
        return next((pid for pid, words in self.alive().items() if word in words), None)

    def node(self, name):
        return self.pid(f"__node:={name}")

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, self.output
            time.sleep(0.05)

    def wait_for_starts(self, count):
        self.wait(lambda: self.output.count(STARTED) >= count or self.process.poll() is not None)
        assert self.output.count(STARTED) == count, self.output

    def finish(self, number=None):
        """Its status, once it and all that it started have ended."""
        if number:
            assert self.process.poll() is None, self.output
            self.process.send_signal(number)
        self.wait(lambda: self.process.poll() is not None and not self.alive())
        return self.process.returncode

    def install(self, package, executable=None, script=""):
        """A stand-in, which hides any real package of that name."""
        index = self.folder / "share/ament_index/resource_index/packages"
        for folder in (index, self.folder / "lib" / package):
            folder.mkdir(parents=True, exist_ok=True)
        (index / package).touch()
        if executable:
            path = self.folder / "lib" / package / executable
            path.write_text(script if script.startswith("#!") else f"#!/bin/sh\n{script}\n")
            path.chmod(0o755)


@pytest.fixture
def launch(tmp_path):
    made = Launch(tmp_path)
    yield made
    if made.process:
        made.process.kill()
        made.process.wait()
    for pid in made.alive():
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


@both_ways
@pytest.mark.parametrize(
    ("file", "node"),
    [("simulation", "drone_1"), ("planner", "boundary"), ("fleet", "mavlink_bravo")],
)
def test_a_node_that_cannot_start_ends_the_launch(launch, way, file, node):
    (launch.folder / f"{node}.broken").touch()
    launch.start(way, file, respawn="true")
    assert launch.finish() == 1
    assert f"{node} could not start: it ended with status 3" in launch.output


@each_file
@pytest.mark.parametrize(
    ("way", "number"),
    [
        pytest.param("plain", signal.SIGKILL, id="plain-kill"),
        pytest.param("launch", signal.SIGTERM, id="launch-term", marks=needs_launch),
        pytest.param("launch", signal.SIGKILL, id="launch-kill", marks=needs_launch),
    ],
)
def test_the_nodes_end_with_a_launch_that_is_killed(launch, way, file, number):
    """The plain starter has no handler for SIGTERM, so to it the two signals are the same."""
    launch.start(way, file)
    launch.wait_for_starts(NODES[file])
    launch.finish(number)


@both_ways
def test_nodes_that_are_still_starting_end_with_it_too(launch, way):
    launch.start(way, "planner")
    launch.wait(lambda: launch.node("boundary"))
    launch.finish(signal.SIGKILL)


@both_ways
@pytest.mark.parametrize(("file", "node"), [("simulation", "drone_1"), ("planner", "planner")])
def test_a_launch_that_is_of_no_use_without_a_node_ends_with_it(launch, way, file, node):
    launch.start(way, file)
    launch.wait_for_starts(NODES[file])
    os.kill(launch.node(node), signal.SIGKILL)
    assert launch.finish() == 1
    assert f"{node} has died: it got signal 9" in launch.output


@both_ways
def test_the_planner_outlives_the_boundary_node(launch, way):
    launch.start(way, "planner")
    launch.wait_for_starts(2)
    os.kill(launch.node("boundary"), signal.SIGKILL)
    launch.wait(lambda: "boundary has died" in launch.output)
    with connect(launch.namespace, PATIENCE_S) as station:
        assert parameters(station, "planner", "auto_replan") == [True]
    assert launch.finish(signal.SIGINT) == 1


@both_ways
@pytest.mark.parametrize(
    ("file", "node"), [("planner", "planner"), ("fleet", "planner"), ("fleet", "mavlink_alpha")]
)
def test_a_node_is_started_again_until_it_runs_and_no_other_is_touched(launch, way, file, node):
    launch.start(way, file, respawn="true" if file == "planner" else None)
    launch.wait_for_starts(NODES[file])
    victim, flag = launch.node(node), launch.folder / f"{node}.broken"
    others = set(launch.alive()) - {victim}
    flag.touch()
    os.kill(victim, signal.SIGKILL)
    launch.wait(lambda: launch.output.count("Sabotaged.") >= 2)
    flag.unlink()
    launch.wait_for_starts(NODES[file] + 1)
    assert set(launch.alive()) == {*others, launch.node(node)}
    assert launch.finish(signal.SIGINT) == 0


@both_ways
def test_a_companion_computer_starts_only_its_drones(launch, way):
    urls = free_urls("kilo", "lima@7")
    own = {"arm": "auto", "frame_id": "farm/map"}
    launch.start(way, "fleet", drones=listed(urls), planner="false", farm=None, crs=None, **own)
    launch.wait_for_starts(2)
    assert len(launch.alive()) == 3
    with connect(launch.namespace, PATIENCE_S) as station:
        check_each_drone_has_its_node(station, urls, **own)
    assert launch.finish(signal.SIGINT) == 0


@needs_launch
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"drones": None}, "The list of drones is empty"),
        ({"drones": "alpha"}, "'alpha' has no URL"),
        ({"arm": "always"}, "arm is 'always'"),
        ({"planner": "false"}, "farm has no use with planner:=false"),
    ],
)
def test_a_bad_fleet_is_refused_before_anything_starts(launch, given, words):
    launch.start("launch", "fleet", **given)
    assert launch.finish() == 1
    assert words in launch.output
    assert "process started" not in launch.output


@needs_launch
@each_file
def test_a_missing_rviz_is_refused_before_anything_starts(launch, file):
    launch.install("rviz2")
    launch.start("launch", file, rviz="true")
    assert launch.finish() == 1
    assert "Install RViz" in launch.output
    assert "process started" not in launch.output


@needs_launch
def test_an_rviz_that_cannot_start_ends_the_launch(launch):
    launch.install("rviz2", "rviz2", "exit 1")
    launch.start("launch", "planner", rviz="true")
    assert launch.finish() == 1
    assert "rviz2 could not start" in launch.output


@needs_launch
def test_closing_rviz_ends_nothing(launch):
    launch.install("rviz2", "rviz2", "exit 0")
    launch.start("launch", "planner", rviz="true")
    launch.wait_for_starts(2)
    assert launch.finish(signal.SIGINT) == 0


@needs_launch
def test_rviz_shows_the_nodes_frame_and_ends_with_a_launch_that_is_killed(launch):
    launch.install("rviz2", "rviz2", STUBBORN)
    launch.start("launch", "simulation", rviz="true", set="frame_id=farm")
    launch.wait_for_starts(NODES["simulation"])
    launch.wait(lambda: launch.pid("602"))
    assert " -f farm " in (launch.folder / "lib/rviz2/rviz2.arguments").read_text()
    with connect(launch.namespace, PATIENCE_S) as station:
        for node in ("planner", "boundary", "drone_1"):
            assert parameters(station, node, "frame_id") == ["farm"]
    launch.finish(signal.SIGKILL)


@needs_launch
def test_an_executable_that_cannot_be_run_ends_the_launch(launch):
    """As when the Python that it was built for has gone."""
    launch.install("sprayswarm_planner", "planner_node", "exec sleep 603")
    launch.install("sprayswarm_planner", "boundary_node", f"#!{launch.folder}/no_python\n")
    launch.start("launch", "planner")
    assert launch.finish() == 1
    assert "boundary could not start: its executable cannot be run" in launch.output


@needs_launch
def test_a_stack_outlives_the_planner_that_it_includes(launch):
    """Its own nodes may be flying the drones."""
    (launch.folder / "stack.launch.py").write_text(STACK)
    launch.start("launch", str(launch.folder / "stack.launch.py"))
    launch.wait_for_starts(2)
    os.kill(launch.node("planner"), signal.SIGKILL)
    launch.wait(lambda: "process has finished cleanly" in launch.output)
    assert not launch.node("boundary")
    assert launch.pid("601")
    assert launch.finish(signal.SIGINT) == 1


def test_a_tethered_program_ends_with_its_parent(launch):
    launch.install("rviz2", "rviz2", STUBBORN)
    code = "from sprayswarm_planner.nodes.station.tether import tether; import subprocess, sys; "
    code += "subprocess.run(tether() + sys.argv[1:])"
    launch.run(["-c", code, launch.folder / "lib/rviz2/rviz2"])
    launch.wait(lambda: launch.pid("602"))
    launch.finish(signal.SIGKILL)


def test_a_node_under_a_launch_prefix_lives_as_long_as_the_launch(launch):
    """The shell stands between the two, as a debugger would."""
    node = f"{sys.executable} -m sprayswarm_planner.nodes.planner --ros-args -r __ns:=/$0; true"
    code = f"import os, subprocess, sys; os.environ['{PARENT_VARIABLE}'] = str(os.getpid()); "
    launch.run(["-c", code + "subprocess.run(sys.argv[1:])", "sh", "-c", node, launch.namespace])
    with connect(launch.namespace, PATIENCE_S) as station:
        assert parameters(station, "planner", "auto_replan") == [True]
    launch.finish(signal.SIGKILL)
