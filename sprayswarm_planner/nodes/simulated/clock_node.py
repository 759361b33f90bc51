"""Simulated time on `/clock`, kept in step with the nodes that report on `/clock_pace`."""

from __future__ import annotations

import time
from typing import Any

from rclpy.clock import Clock as WallClock
from rosgraph_msgs.msg import Clock

from sprayswarm_planner.msg import ClockPace
from sprayswarm_planner.nodes.convert.stamps import from_stamp, to_stamp
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.simulated.pacing import PERIOD_S, Pacer

_DEPTH = 100
"""The depth of the queue of /clock_pace."""


class ClockNode(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("clock")
        pacing = {key: self.options[key] for key in ("speedup", "step_s", "patience_s")}
        self._pacer = Pacer(**pacing, wall_s=time.monotonic())
        self._sent_wall_s = 0.0
        self._publisher = self.create_publisher(Clock, "/clock", 1)
        self.create_subscription(ClockPace, "/clock_pace", self._hear, _DEPTH)
        self.create_timer(PERIOD_S, self._advance, clock=WallClock())

    def _hear(self, pace: Any) -> None:
        reached_s = from_stamp(pace.reached)
        self._pacer.hear(pace.node, reached_s, real_time=pace.real_time, wall_s=time.monotonic())
        self._advance()

    def _advance(self) -> None:
        wall_s = time.monotonic()
        # Nodes subscribe to /clock best-effort, so the time is sent again while it is held.
        if self._pacer.advance(wall_s) or wall_s - self._sent_wall_s > 2 * PERIOD_S:
            self._publisher.publish(Clock(clock=to_stamp(self._pacer.time_s)))
            self._sent_wall_s = wall_s
