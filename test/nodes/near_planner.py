"""A planner on a thread of the test's own process: quick to start, and reached over real ROS."""

import contextlib
import math
import secrets
import threading

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from pyproj import Geod
from rclpy.executors import SingleThreadedExecutor
from swarm_checks import PATIENCE_S, SETTINGS, listen

from sprayswarm_planner.nodes.planning.planner_node import PlannerNode
from sprayswarm_planner.nodes.station.client import connect
from sprayswarm_planner.nodes.station.swarm import Program
from sprayswarm_planner.nodes.teardown import stop_discovery


@contextlib.contextmanager
def node_of(kind, parameters):
    arguments = Program("", "", parameters).ros_arguments
    namespace = ["-r", f"__ns:=/n{secrets.token_hex(4)}"]
    rclpy.init(
        args=["--ros-args", "--disable-external-lib-logs", *namespace, *arguments],
        signal_handler_options=rclpy.SignalHandlerOptions.NO,
    )
    try:
        node = kind()
        try:
            yield node
        finally:
            stop_discovery(node)
            node.destroy_node()
    finally:
        rclpy.shutdown()


@contextlib.contextmanager
def spinning(node):
    """A station in the node's namespace."""
    executor, ended = SingleThreadedExecutor(), threading.Event()
    executor.add_node(node)

    def spin():
        while not ended.is_set():
            executor.spin_once(0.05)

    def check():
        assert thread.is_alive(), "A callback of the node has failed."

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        with connect(node.get_namespace(), PATIENCE_S) as station:
            station.on_poll = check
            yield station
    finally:
        ended.set()
        thread.join()


@contextlib.contextmanager
def planner(parameters):
    """A station, and the planner's diagnostics."""
    parameters = {**SETTINGS, "journal": "none", **parameters}
    with node_of(PlannerNode, parameters) as node, spinning(node) as station:
        yield station, Shown(station)


class Shown:
    def __init__(self, station):
        self._station, self._own = station, f"{station.node.get_namespace()[1:]}/planner: "
        self._arrays = listen(station, DiagnosticArray, "/diagnostics", 100)

    def now(self):
        """By name: the message and the key-value pairs of each that holds."""
        own = (a for a in reversed(self._arrays) if a.status[0].name.startswith(self._own))
        return {
            status.name.removeprefix(self._own): {
                "message": status.message,
                **{pair.key: pair.value for pair in status.values},
            }
            for status in next(own, DiagnosticArray()).status
            if status.message != "Cleared."
        }

    def wait_for(self, name, words=""):
        def holds():
            return name in self.now() and words in str(self.now()[name])

        self._station.wait(holds, lambda: f"{name} with {words!r}, among {self.now()}")
        return self.now()[name]

    def wait_until_cleared(self, name):
        self._station.wait(lambda: name not in self.now(), f"{name} to be cleared")


def degrees(origin, x_m, y_m):
    """The longitude and latitude of a point, by the geodesic that defines the projection."""
    latitude, longitude = origin
    bearing_deg, distance_m = math.degrees(math.atan2(x_m, y_m)), math.hypot(x_m, y_m)
    return Geod(ellps="WGS84").fwd(longitude, latitude, bearing_deg, distance_m)[:2]
