"""Reports to the simulated clock how far in time a node has come."""

from __future__ import annotations

from rclpy.clock import Clock as WallClock

from sprayswarm_planner.msg import ClockPace
from sprayswarm_planner.nodes.convert.stamps import to_stamp
from sprayswarm_planner.nodes.parameters import ConfiguredNode

_REPEAT_S = 0.5
"""How often the last report is repeated."""


class Pace:
    """Keeps `clock_node` from running ahead of a node. On any other clock it changes nothing."""

    def __init__(self, node: ConfiguredNode) -> None:
        self._name = node.get_fully_qualified_name()
        self._publisher = (
            node.create_publisher(ClockPace, "/clock_pace", 1) if node.simulated else None
        )
        self._last: ClockPace | None = None
        if node.simulated:
            # Discovery may lose a new node's first report, and a clock that waits for it would
            # never prompt a second.
            node.create_timer(_REPEAT_S, self._publish, clock=WallClock())

    def heeded(self) -> bool:
        """Whether the clock waits for this node."""
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def reached(self, time_s: float, *, real_time: bool = False) -> None:
        if self._publisher is not None:
            self._last = ClockPace(node=self._name, reached=to_stamp(time_s), real_time=real_time)
            self._publish()

    def _publish(self) -> None:
        if self._publisher is not None and self._last is not None:
            self._publisher.publish(self._last)
