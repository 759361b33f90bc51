"""`sprayswarm request` for a day with a move."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

pytest.importorskip("rclpy")

from swarm_checks import PADS, PATIENCE_S, SETTINGS, running, stand_by, wait_to_be_heard

from sprayswarm_planner.cli.main import main
from sprayswarm_planner.nodes.station.swarm import Swarm

FARM = """name,role,wkt
near,,"POLYGON ((40 40, 100 40, 100 100, 40 100, 40 40))"
far,,"POLYGON ((2040 40, 2100 40, 2100 100, 2040 100, 2040 40))"
gate,parking,POINT (2000 0)
"""


def test_request_shows_the_stops_and_can_keep_the_truck_where_it_is(tmp_path):
    (tmp_path / "farm.csv").write_text(FARM)
    swarm = Swarm.of([tmp_path / "farm.csv"], SETTINGS | {"safety.max_range_m": 300}, crs="local")
    with running(tmp_path, swarm.ground()) as station, ThreadPoolExecutor(1) as thread:

        def request(*words):
            where = ["--namespace", station.node.get_namespace(), f"--timeout={PATIENCE_S}"]
            call = thread.submit(CliRunner().invoke, main, ["request", *words, *where])
            station.wait(call.done, "the command")
            return call.result().output

        stand_by(station, PADS)
        wait_to_be_heard(station, PADS, ["near", "far"])
        assert "Unserved: far" in request("--preview", "--stay")
        text = request("plan")
        assert ["2", "gate", "2000.0,0.0"] in [line.split()[:3] for line in text.splitlines()]
        assert "Driving binds the day." in text
        station.wait(lambda: station.progress.next_stop, "the mission")
        assert "The truck stands at base. The next stop is gate." in request("status")
