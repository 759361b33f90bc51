"""The topics through which a follower hears the planner and reports to it."""

from __future__ import annotations

import math

from rclpy.clock import Clock as WallClock
from rclpy.node import Node

import sprayswarm_planner.msg as msg
from sprayswarm_planner.following.aircraft import Aircraft
from sprayswarm_planner.following.follower import Follower
from sprayswarm_planner.nodes.convert.limits import limits_from_message
from sprayswarm_planner.nodes.convert.missions import (
    heartbeat_from_message,
    mission_from_message,
    origin_in,
)
from sprayswarm_planner.nodes.convert.stamps import WGS84
from sprayswarm_planner.nodes.convert.statuses import status_to_message
from sprayswarm_planner.nodes.diagnostics import DiagnosticsPublisher
from sprayswarm_planner.nodes.topics import LATCHED, Mailbox
from sprayswarm_planner.operations.protocol import check_drone_name

_DIAGNOSE_S = 0.5
"""The time between two publications of the diagnostics."""
_SAME_S = 1e-3
"""A status whose stamp is this close to the last one's is a repeat, and is not sent."""


class Radio:
    """Connects an aircraft to the planner's topics, and flies it by the rules of a `Follower`.

    It subscribes to the drone's missions, the heartbeat and the limits. It publishes diagnostics,
    and a status for each new reading of the aircraft.

    Args:
        node: The node on which the topics and timers are made. The caller spins it.
        drone_id: The drone's name in the swarm. It must be a valid ROS name.
        aircraft: The aircraft to fly.
        step_s: The time between two steps of the rules, on the node's clock.

    Raises:
        InputError: The drone's name is not valid.
    """

    def __init__(self, node: Node, drone_id: str, aircraft: Aircraft, step_s: float = 0.1) -> None:
        check_drone_name(drone_id)
        self._node, self._follower = node, Follower(drone_id, aircraft)
        self._missions = Mailbox(node, msg.Mission, f"{drone_id}/mission", LATCHED)
        self._heartbeats = Mailbox(node, msg.Heartbeat, "heartbeat", 1)
        self._limits = Mailbox(node, msg.Limits, "limits", LATCHED)
        self._statuses = node.create_publisher(msg.DroneStatus, "fleet_status", 10)
        self._frame_id, self._reported_s = "", math.nan
        diagnostics = DiagnosticsPublisher(node)
        node.create_timer(step_s, self._step)
        node.create_timer(
            _DIAGNOSE_S,
            lambda: diagnostics.publish(self._follower.diagnostics()),
            clock=WallClock(),
        )

    def _step(self) -> None:
        follower = self._follower
        for message in self._limits.take():
            follower.aircraft.limits = limits_from_message(message)
        for message in self._missions.take():
            self._frame_id = message.header.frame_id
            follower.receive_mission(mission_from_message(message), origin_in(message))
        for message in self._heartbeats.take():
            follower.receive_heartbeat(heartbeat_from_message(message))
        status = follower.step(self._node.get_clock().now().nanoseconds / 1e9)
        if status and follower.reading and not abs(status.stamp_s - self._reported_s) < _SAME_S:
            self._reported_s = status.stamp_s
            frame_id = WGS84 if follower.reading.on_earth else self._frame_id
            self._statuses.publish(status_to_message(status, frame_id))
