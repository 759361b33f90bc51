"""The MAVLink node as a process, with stand-in autopilots on loopback sockets."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")
pytest.importorskip("pymavlink")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from stand_in import Server, StandIn
from swarm_checks import BRISK, PATIENCE_S, listen, running

from sprayswarm_planner.files.export.outfit import outfit_files
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.msg import ClockPace, DroneStatus, MissionProgress
from sprayswarm_planner.nodes.station.links import Link
from sprayswarm_planner.nodes.station.swarm import Program, Swarm

ORIGIN = Origin(52.3712, 10.9046)
FRAME = Frame(ORIGIN)
FIELDS = {"east": shapely.box(20, -7, 80, 7), "west": shapely.box(-94, -7, -34, 7)}
DRONES = {"alpha": ((0, 0), "tcp"), "bravo": ((-14, 0), "udp")}
VALUES = BRISK | {
    "base.latitude": ORIGIN.latitude,
    "base.longitude": ORIGIN.longitude,
    "drone.tank_kg": 2.3,
    "decision.prefer": "makespan=1",
    "search.generations": 1,
    "search.threads": 1,
    "journal": "none",
    "silence_s": 600,
    "arm": "auto",
}
TICKS_PER_S = 5


class Timekeeper:
    """Publishes the clock, and moves it on once every node has caught up, however slow they are."""

    def __init__(self, station):
        self._ticks = 1000
        self._publisher = station.node.create_publisher(Clock, "clock", 1)
        self._reached_s = {}
        self._sent_wall_s = self._moved_wall_s = time.monotonic()
        self._is_sent = False
        station.node.create_subscription(DroneStatus, "fleet_status", self._hear_drone, 100)
        station.node.create_subscription(ClockPace, "clock_pace", self._hear_planner, 10)

    def now_s(self):
        return self._ticks / TICKS_PER_S

    def poll(self, servers):
        wall_s = time.monotonic()
        if self._is_sent and self._may_move(wall_s):
            self._ticks, self._is_sent, self._moved_wall_s = self._ticks + 1, False, wall_s
        if not self._is_sent:
            # The nodes find the autopilots' telemetry waiting when they hear of its time.
            for server in servers:
                server.catch_up()
        if not self._is_sent or wall_s > self._sent_wall_s + 0.2:
            stamp = Time(nanoseconds=self._ticks * 10**9 // TICKS_PER_S).to_msg()
            self._publisher.publish(Clock(clock=stamp))
            self._is_sent, self._sent_wall_s = True, wall_s

    def _may_move(self, wall_s):
        """A node says nothing of its time until it knows its autopilot."""
        waited_s = wall_s - self._moved_wall_s
        if len(self._reached_s) <= len(DRONES):
            return waited_s > 0.03
        return min(self._reached_s.values()) > self.now_s() - 0.05 or waited_s > 5

    def _hear_drone(self, status):
        self._reached_s[status.drone_id] = Time.from_msg(status.header.stamp).nanoseconds / 1e9

    def _hear_planner(self, pace):
        # It ticks on the wall's clock too, so it may be a step behind.
        self._reached_s[pace.node] = Time.from_msg(pace.reached).nanoseconds / 1e9 + 1 / TICKS_PER_S


def write_farm(folder):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.geometry.mapping(FRAME.shape_to_wgs84(shape)),
        }
        for name, shape in FIELDS.items()
    ]
    path = folder / "farm.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_two_drones_spray_a_farm_over_tcp_and_udp(tmp_path):
    swarm = Swarm.of([write_farm(tmp_path)], VALUES)
    files, clock = outfit_files(swarm.settings), None
    with ExitStack() as stack:
        servers = {}
        for name, (pad, protocol) in DRONES.items():
            longitude, latitude = FRAME.to_wgs84(np.array([pad], dtype=float))[0]
            stand_in = StandIn.outfitted(latitude, longitude, files)
            server = Server(stand_in, protocol, lambda: clock.now_s() if clock else 100.0)
            servers[name] = stack.enter_context(server)
        links = [Link(name, server.url) for name, server in servers.items()]
        programs = [
            replace(one, parameters={**one.parameters, "use_sim_time": one.kind != "boundary"})
            for one in (*swarm.ground(), *swarm.autopilots(links))
        ]
        station = stack.enter_context(running(tmp_path, programs))
        clock, check = Timekeeper(station), station.on_poll
        station.on_poll = lambda: (check(), clock.poll(servers.values()))

        def is_ready():
            progress = station.progress
            return progress and progress.fields and len(progress.drones) == len(DRONES)

        station.wait(is_ready, "the farm and the drones")
        answer = station.optimize()
        assert answer.success, answer.message
        done = MissionProgress.COMPLETE
        station.wait(lambda: station.progress.phase == done, "the end", 15 * PATIENCE_S)

    liquid_kg = dict.fromkeys(FIELDS, 0.0)
    for name, server in servers.items():
        track = server.stand_in.track
        places = FRAME.to_local(np.array([(one.longitude, one.latitude) for one in track]))
        # The pump gives 12 kg/min over 1000 us, and a sample lasts 0.1 s.
        kg = np.array([max(one.pump_us - 1000, 0) for one in track]) / 1000 * 12 / 600
        over = {key: shapely.contains_xy(box.buffer(2), *places.T) for key, box in FIELDS.items()}
        for key in FIELDS:
            liquid_kg[key] += kg[over[key]].sum()
        assert kg.any()
        assert not kg[~(over["east"] | over["west"])].any()
        assert (*places[-1], track[-1].height_m) == pytest.approx((*DRONES[name][0], 0), abs=0.5)
    # 60 m x 14 m at 25 kg/ha.
    assert liquid_kg == pytest.approx({"east": 2.1, "west": 2.1}, rel=0.05)


def test_a_url_that_does_not_answer_is_named_until_it_does(tmp_path):
    """The closed port is bound, so that no other program can take it meanwhile."""
    with socket.socket() as closed, Server(StandIn(*ORIGIN), "udp") as server:
        closed.bind(("127.0.0.1", 0))
        urls = {"closed": f"tcp:127.0.0.1:{closed.getsockname()[1]}", "late": server.url}
        with server.lock:
            server.stand_in.reboot(off_s=float("inf"))
        programs = [Program("mavlink", n, {"drone_id": n, "url": url}) for n, url in urls.items()]
        with running(tmp_path, programs) as station:
            heard = listen(station, DiagnosticArray, "/diagnostics", 100)

            def latest(drone):
                statuses = (status for array in reversed(heard) for status in array.status)
                node = f"{station.node.get_namespace()}/{drone}".strip("/")
                named = (one for one in statuses if node in one.name and "no_autopilot" in one.name)
                return next(named, None)

            station.wait(lambda: all(map(latest, urls)), "the diagnostics")
            for drone, url in urls.items():
                assert latest(drone).level == DiagnosticStatus.ERROR
                assert url in latest(drone).message
            with server.lock:
                server.stand_in.reboot(off_s=0)
            station.wait(lambda: latest("late").level == DiagnosticStatus.OK, "the autopilot")
            assert latest("closed").level == DiagnosticStatus.ERROR


@pytest.mark.parametrize(
    ("url", "words"),
    [
        (None, "url is not set"),
        ("tcp:127.0.0.1", "names no link"),
        ("udpin:127.0.0.1:70000", "names no link"),
        ("{folder}/flight.tlog", "names no link"),
    ],
)
def test_a_bad_url_ends_the_node_with_the_forms_that_it_takes(tmp_path, url, words):
    (tmp_path / "flight.tlog").touch()
    rules = ["-p", f"url:='{url.format(folder=tmp_path)}'"] if url else []
    result = subprocess.run(
        [sys.executable, "-m", "sprayswarm_planner.nodes.mavlink", "--ros-args", *rules],
        env=os.environ | {"ROS_LOG_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=False,
    )
    assert result.returncode == 2
    assert words in result.stderr
    assert "udpin:HOST:PORT" in result.stderr
    assert "Traceback" not in result.stderr
