"""fleet.launch.py under launch_testing: `launch_test` this file."""

import sys
import unittest
from pathlib import Path

import launch_testing

sys.path.insert(0, str(Path(__file__).parent))

import fleet_checks
import swarm_checks
from launch_setup import describe

from sprayswarm_planner.nodes.station.client import connect

URLS = fleet_checks.free_urls("kilo", "lima@7")


def generate_test_description():
    return describe("fleet.launch.py", drones=fleet_checks.listed(URLS), journal="none")


class TestRunning(unittest.TestCase):
    def test_each_drone_has_its_node_and_the_planner_has_the_farm(self):
        with connect("launched", swarm_checks.PATIENCE_S) as station:
            fleet_checks.check_each_drone_has_its_node(station, URLS, arm="pilot", frame_id="map")
            station.wait(lambda: station.progress and station.progress.fields, "the fields")


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        assert len(proc_info.process_names()) == 4
        launch_testing.asserts.assertExitCodes(proc_info)
