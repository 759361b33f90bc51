"""planner.launch.py under launch_testing: `launch_test` this file."""

import sys
import unittest
from pathlib import Path

import launch_testing

sys.path.insert(0, str(Path(__file__).parent))

import swarm_checks
from launch_setup import FOLDER, describe

from sprayswarm_planner import read_plan
from sprayswarm_planner.nodes.station.client import connect


def generate_test_description():
    return describe(
        "planner.launch.py",
        journal=str(FOLDER / "mission.journal"),
        use_sim_time="False",
        **swarm_checks.write_doses(FOLDER),
    )


class TestRunning(unittest.TestCase):
    def test_outside_drones_get_their_paths(self):
        with connect("launched", swarm_checks.PATIENCE_S) as station:
            swarm_checks.check_planner_serves_outside_drones(station)
        swarm_checks.check_doses_were_heard(read_plan(FOLDER / "plan.json").job)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_the_planner_and_the_boundary_node_exit_cleanly(self, proc_info):
        assert len(proc_info.process_names()) == 2
        launch_testing.asserts.assertExitCodes(proc_info)
