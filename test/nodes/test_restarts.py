"""What the planner node keeps when it, or the boundary node, is killed and started again."""

import pytest
from click.testing import CliRunner

pytest.importorskip("rclpy")

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from shared_memory import shared_memory_locks
from swarm_checks import PADS, PATIENCE_S, listen, stand_by

from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.msg import Mission
from sprayswarm_planner.nodes.station.client import connect
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Swarm


@pytest.fixture
def processes(tmp_path, udp_only):
    """The planner, and a boundary node that latches the zones Pole and Power line."""
    values = {"journal": str(tmp_path / "mission.journal"), "search.time_limit_s": 0.1}
    with Processes(tmp_path.name, tmp_path) as started:
        started.start(Swarm.of([bundled("examples/farm.geojson")], values).ground())
        yield started


def restart(processes, name):
    process = processes.running.pop(name)
    process.kill()
    process.wait()
    processes.start([processes.programs[name]])


def wait_for_log(station, processes, words, starts):
    def is_logged():
        runs = processes.log("planner").split("Ready for")
        return len(runs) > starts and words in runs[starts]

    station.wait(is_logged, f"the planner to log {words}")


def test_with_the_profile_a_node_listens_on_no_port_of_shared_memory(processes):
    with connect(processes.namespace, PATIENCE_S) as station:
        station.wait(lambda: station.progress and station.progress.fields, "the fields")
    assert shared_memory_locks(processes.running["planner"].pid).ports == set()


def test_zones_are_changed_one_by_one_and_outlive_both_nodes(processes):
    def zone(*words, status=0):
        where = ["--namespace", processes.namespace, f"--timeout={PATIENCE_S}"]
        result = CliRunner().invoke(main, ["request", "zone", *words, *where])
        assert result.exit_code == status, result.output
        return result.output

    base = processes.programs["planner"].parameters
    place = f"{base['base.latitude'] - 0.001},{base['base.longitude']}"
    with connect(processes.namespace, PATIENCE_S) as station:
        wait_for_log(station, processes, "'Pole'", 1)
        zone("add", "walker", "--at", place, "--radius", "15")
        assert "Remove it" in zone("add", "walker", "--at", "-80,0", "--map", status=2)
        assert "LAT,LON" in zone("add", "hive", "--at", "north", status=2)
        bees = ("add", "bees", "--at", "0,0", "--map", "--downwind-buffer", "20")
        assert "Give --no-spray" in zone(*bees, status=2)
        zone(*bees, "--no-spray")
        zone("remove", "Pole")
        wait_for_log(station, processes, "lifted or redrawn: 'Pole'", 1)

    restart(processes, "planner")
    with connect(processes.namespace, PATIENCE_S) as station:
        station.wait(lambda: station.progress and station.progress.fields, "the latched fields")
        assert station.list_zones().zones == ["Power line", "walker", "bees"]
        restart(processes, "boundary")
        wait_for_log(station, processes, "'Pole'", 2)
    assert zone("list").splitlines()[1:] == ["Pole", "Power line", "walker", "bees (no-spray)"]


def test_a_base_and_a_wind_that_were_set_in_a_mission_come_back_with_it(processes):
    latitude = processes.programs["planner"].parameters["base.latitude"] + 0.0001
    changes = {"base.latitude": latitude, "wind.speed_mps": 4.0}
    with connect(processes.namespace, PATIENCE_S) as station:
        stand_by(station, PADS)
        station.wait(lambda: station.progress and len(station.progress.drones) == 2, "the drones")
        assert station.optimize().success
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in changes.items()]
        service = "planner/set_parameters_atomically"
        assert station.call(
            SetParametersAtomically, service, parameters=parameters
        ).result.successful

    restart(processes, "planner")
    with connect(processes.namespace, PATIENCE_S) as station:
        missions = listen(station, Mission, "alpha/mission")
        stand_by(station, PADS)
        assert station.resume().success
        station.wait(lambda: any(mission.sorties for mission in missions), "a replan")
        assert missions[-1].origin_latitude == pytest.approx(latitude, abs=1e-9)
        values = station.call(GetParameters, "planner/get_parameters", names=list(changes)).values
        assert [value.double_value for value in values] == list(changes.values())
