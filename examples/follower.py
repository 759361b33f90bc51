"""A drone's side of the protocol, for you to put your own flight controller behind.

    python examples/follower.py --ros-args -p drone_id:=alpha -p pad:=[0.0,0.0]

The package keeps the rules, as it does for its MAVLink node. Replace `PerfectAircraft`, which is
always exactly where it is due.
"""

import signal
import threading
from dataclasses import replace

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sprayswarm_planner.following.aircraft import Aircraft, Reading
from sprayswarm_planner.nodes.following.radio import Radio
from sprayswarm_planner.nodes.teardown import leave_graph


class PerfectAircraft(Aircraft):
    def __init__(self, pad):
        self.state = Reading(0.0, (*pad, 0.0), battery_fraction=1.0, payload_kg=0.0)

    def read(self, now_s, origin):
        """A real one reports what its sensors say, and not what it was told."""
        return replace(self.state, at_s=now_s)

    def prepare(self, task, due_in_s):
        """A real one is ready once it holds the sortie and its load, and is armed."""
        return True

    def take_off(self, task):
        self.state = replace(self.state, task=task, under_way=True, has_fault=False)
        self.fly(task, task.sortie.start_s)

    def fly(self, task, mission_s):
        """A real one sends a set point, `path[-1].place`, and meters its pump."""
        path, _ = task.sortie.trajectory.split(max(mission_s, task.sortie.start_s))
        is_up = mission_s < task.sortie.end_s
        self.state = replace(
            self.state,
            task=task,
            position=path[-1][:3],
            payload_kg=max(task.sortie.payload_kg - path.liquid_kg.sum(), 0.0),
            flown_m=path.progress_m.sum(),
            sprayed_m=path.progress_m[path.swath_m > 0].sum(),
            spraying=bool(np.any(path.swath_m[-1:])),
            under_way=is_up,
            airborne=is_up,
        )
        return True

    def give_up(self):
        down = {"under_way": False, "airborne": False, "spraying": False, "has_fault": True}
        self.state = replace(self.state, position=(*self.state.position[:2], 0.0), **down)


if __name__ == "__main__":
    # Ctrl-C ends it between two callbacks, and never within one.
    ended = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, executor = Node("follower"), SingleThreadedExecutor()
    aircraft = PerfectAircraft(node.declare_parameter("pad", [0.0, 0.0]).value)
    Radio(node, node.declare_parameter("drone_id", "drone_1").value, aircraft)
    executor.add_node(node)
    while not ended.is_set():
        executor.spin_once(timeout_sec=0.1)
    leave_graph(node)
