"""What the planner sends to the drones and their crew."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import Any

from nav_msgs.msg import Path

import sprayswarm_planner.msg as msg
from sprayswarm_planner.nodes.convert.days import day_to_message
from sprayswarm_planner.nodes.convert.limits import limits_to_message
from sprayswarm_planner.nodes.convert.missions import (
    heartbeat_to_message,
    mission_to_message,
    path_message,
)
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.topics import LATCHED
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.protocol import Heartbeat, Mission

_HEARTBEAT_S = 0.2
"""An unchanged heartbeat is sent again this often."""
_PATHS_S = 0.1
"""The most time that one tick spends on building paths."""


@dataclass
class _Topics:
    """One drone's publishers."""

    mission: Any
    path: Any
    altitude_path: Any = None
    """This publisher exists only if the job has terrain."""


class Orders:
    def __init__(self, node: ConfiguredNode, controller: Controller) -> None:
        self._node, self._controller = node, controller
        self._heartbeats = node.create_publisher(msg.Heartbeat, "heartbeat", 1)
        self._days = node.create_publisher(msg.Day, "day", LATCHED)
        self._limits = node.create_publisher(msg.Limits, "limits", LATCHED)
        self._last_day: object = None
        self._last_limits: object = None
        self._last_heartbeat = Heartbeat("", -_HEARTBEAT_S)
        self._publishers: dict[str, _Topics] = {}
        self._paths_due: dict[str, Mission] = {}

    def send(self, missions: tuple[Mission, ...], heartbeat: Heartbeat, now_s: float) -> None:
        # A drone's topics are made when it is first heard, so that discovery precedes dispatch.
        for drone in self._controller.drones():
            self._topics(drone)
        self._send_limits(now_s)
        day, origin = self._controller.day(), self._controller.job.origin
        frame_id = self._node.frame_id
        if day and (day, origin) != self._last_day:
            self._days.publish(day_to_message(day, origin, now_s, frame_id))
            self._last_day = (day, origin)
        for mission in missions:
            message = mission_to_message(mission, origin, now_s, frame_id)
            self._topics(mission.drone).mission.publish(message)
            self._paths_due[mission.drone] = mission
        last = self._last_heartbeat
        changed = replace(heartbeat, valid_until_s=last.valid_until_s) != last
        if changed or abs(heartbeat.valid_until_s - last.valid_until_s) >= _HEARTBEAT_S:
            self._heartbeats.publish(heartbeat_to_message(heartbeat))
            self._last_heartbeat = heartbeat
        # Paths are slow to build, so they are spread over ticks and never delay a clearance for
        # long.
        deadline_s = time.monotonic() + _PATHS_S
        while self._paths_due and time.monotonic() < deadline_s:
            mission = self._paths_due.pop(next(iter(self._paths_due)))
            topics, stop = self._topics(mission.drone), day.current if day else 0
            topics.path.publish(path_message(mission, now_s, stop, frame_id))
            if topics.altitude_path:
                path = path_message(mission, now_s, stop, frame_id, by_altitude=True)
                topics.altitude_path.publish(path)

    def all_sent(self) -> bool:
        return not self._paths_due

    def _send_limits(self, now_s: float) -> None:
        """Publish changed limits, but only if there is a subscriber: they may hold many zones."""
        settings, job = self._controller.settings_in_force, self._controller.job
        limits = (settings, job.zones, job.origin)
        if limits != self._last_limits and self._limits.get_subscription_count():
            self._limits.publish(limits_to_message(settings, job, now_s))
            self._last_limits = limits

    def _topics(self, drone: str) -> _Topics:
        create = self._node.create_publisher
        if drone not in self._publishers:
            mission = create(msg.Mission, f"{drone}/mission", LATCHED)
            self._publishers[drone] = _Topics(mission, create(Path, f"{drone}/path", LATCHED))
        topics = self._publishers[drone]
        if self._controller.job.terrain and not topics.altitude_path:
            topics.altitude_path = create(Path, f"{drone}/altitude_path", LATCHED)
        return topics
