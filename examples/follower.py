"""A drone's side of the protocol, for you to put your own flight controller behind.

    python examples/follower.py --ros-args -p drone_id:=alpha -p pad:=[0.0,0.0]

It needs the package's messages and nothing else of it. Replace `Autopilot`, which here is an
aircraft that is always exactly where it is told to be.
"""

import itertools
import math
import signal
import threading
import uuid

import rclpy
from geometry_msgs.msg import Point
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from sprayswarm_planner.msg import DroneStatus, Heartbeat, Mission

NEAR_M = 2.0
"""A sortie begins within 0.75 m of where the drone last stood. The rest is for its own error."""


class Autopilot:
    def __init__(self, pad):
        self.position = (*pad, 0.0)
        self.battery_fraction = 1.0

    def steer(self, position, swath_m, flow_kg_per_min):
        """Send a set point in frame map, and set the nozzles and the pump."""
        self.position = position


class Follower(Node):
    def __init__(self):
        super().__init__("follower")
        name = self.declare_parameter("drone_id", "drone_1").value
        self.autopilot = Autopilot(self.declare_parameter("pad", [0.0, 0.0]).value)
        self.status = DroneStatus(drone_id=name, boot_id=uuid.uuid4().hex)
        self.mission = self.newest = Mission()
        self.heartbeat = Heartbeat()
        self.sortie = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Mission, f"{name}/mission", self.hear_mission, latched)
        self.create_subscription(Heartbeat, "heartbeat", self.hear_heartbeat, 1)
        self.publisher = self.create_publisher(DroneStatus, "fleet_status", 10)
        self.create_timer(0.1, self.step)

    def hear_mission(self, mission):
        self.newest = mission

    def hear_heartbeat(self, heartbeat):
        self.heartbeat = heartbeat

    def step(self):
        status = self.status
        status.header.stamp = self.get_clock().now().to_msg()
        now_s = seconds(status.header.stamp)
        self.take_up_mission()
        mission_s = now_s - seconds(self.mission.start)
        if self.sortie is None and now_s <= seconds(self.heartbeat.valid_until):
            self.take_off_if_cleared(mission_s)
        if self.sortie is not None:
            self.fly(mission_s)
        x, y, z = self.autopilot.position
        status.position = Point(x=x, y=y, z=z)
        status.battery_fraction = self.autopilot.battery_fraction
        self.publisher.publish(status)

    def take_up_mission(self):
        """A new revision counts at once, even in the air. A new mission waits for the landing."""
        new, status = self.newest, self.status
        if new.mission_id != status.mission_id:
            if self.sortie is not None:
                return
            status.sortie, status.flown_m, status.sprayed_m = 0, 0.0, 0.0
        elif new.revision <= status.revision:
            return
        self.mission, status.mission_id, status.revision = new, new.mission_id, new.revision
        if self.sortie is not None:
            self.sortie = next((s for s in new.sorties if s.number == status.sortie), self.sortie)

    def take_off_if_cleared(self, mission_s):
        """Only when cleared, on time and in place. So a restart never flies a mission again."""
        status = self.status
        cleared = {
            clearance.sortie
            for clearance in self.heartbeat.clearances
            if clearance.drone_id == status.drone_id
            and clearance.revision <= status.revision
            and self.heartbeat.mission_id == status.mission_id
        }
        for sortie in self.mission.sorties:
            on_time = 0 <= mission_s - sortie.waypoints[0].time_s <= Heartbeat.TAKE_OFF_WINDOW_S
            in_place = (
                math.dist(self.autopilot.position[:2], place(sortie.waypoints[0])[:2]) < NEAR_M
            )
            if on_time and in_place and sortie.number in cleared and sortie.number > status.sortie:
                self.sortie, status.sortie = sortie, sortie.number

    def fly(self, mission_s):
        """Steer to where the sortie is due now, and keep the running totals."""
        status = self.status
        status.flown_m = status.sprayed_m = sprayed_kg = 0.0
        for here, there in itertools.pairwise(self.sortie.waypoints):
            leg_s = there.time_s - here.time_s
            share = 1.0 if mission_s >= there.time_s else (mission_s - here.time_s) / leg_s
            start, end = place(here), place(there)
            status.flown_m += share * math.dist(start, end)
            status.sprayed_m += share * math.dist(start, end) if here.swath_m else 0.0
            sprayed_kg += share * leg_s * here.flow_kg_per_min / 60
            status.payload_kg = max(self.sortie.payload_kg - sprayed_kg, 0.0)
            if share < 1:
                due = tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))
                self.autopilot.steer(due, here.swath_m, here.flow_kg_per_min)
                status.state = DroneStatus.SPRAYING if here.swath_m else DroneStatus.FLYING
                return
        self.autopilot.steer(place(self.sortie.waypoints[-1]), 0.0, 0.0)
        self.sortie, status.state = None, DroneStatus.IDLE


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def place(waypoint):
    return (waypoint.position.x, waypoint.position.y, waypoint.position.z)


if __name__ == "__main__":
    # Ctrl-C ends it between two callbacks, and never within one.
    ended = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    follower, executor = Follower(), SingleThreadedExecutor()
    executor.add_node(follower)
    while not ended.is_set():
        executor.spin_once(timeout_sec=0.1)
    rclpy.shutdown()
