"""The node that connects one drone's autopilot to the ROS graph."""

from __future__ import annotations

import importlib.util

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.following.radio import Radio
from sprayswarm_planner.nodes.parameters import ConfiguredNode

_STEP_S = 0.02
"""The time between two steps. It is short, since an upload takes a step for each item."""


class MavlinkNode(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("mavlink")
        if not importlib.util.find_spec("pymavlink"):
            raise InputError(
                'This node needs pymavlink. Install the extra mavlink: pip install ".[mavlink]".'
            )
        from sprayswarm_planner.autopilot.arducopter import ArduCopter
        from sprayswarm_planner.autopilot.link import Link
        from sprayswarm_planner.autopilot.port import UrlPort

        options = self.options
        self._port = UrlPort(options["url"])
        link = Link(self._port, options["system_id"])
        aircraft = ArduCopter(link, arms_itself=options["arm"] == "auto")
        self._radio = Radio(self, options["drone_id"], aircraft, _STEP_S)
        self.get_logger().info(f"Flying {options['drone_id']} through {options['url']}.")

    def destroy_node(self) -> None:
        self._port.close()
        super().destroy_node()
