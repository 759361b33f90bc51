"""The planner's use of tf2, where it is installed: other frames in, and the drones' poses out."""

from __future__ import annotations

import importlib
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from rclpy.duration import Duration
from rclpy.time import Time

from sprayswarm_planner.nodes.convert.places import Lookup, NotYetError
from sprayswarm_planner.nodes.convert.transforms import (
    Transform,
    position_to_transform,
    transform_from_message,
)
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.operations.protocol import Status

_HISTORY_S = 60
"""How long the buffer keeps transforms."""
_JUMP_S = 1.0
"""A clock that goes back by more than this has been restarted."""
_OLDEST_STAMP_S = 3.0
"""A status whose stamp is further than this from the node's clock is stamped anew."""


class Tf:
    """Looks up and broadcasts transforms.

    It never waits for a transform, since the thread that asks is also the one that receives them.
    """

    def __init__(self, node: ConfiguredNode) -> None:
        self._node = node
        self._tf2: Any = None
        self._broadcaster: Any = None
        self._sent: dict[str, tuple[Status, float]] = {}
        """For each drone, the status that was last published and its stamp."""
        self._now_s = -math.inf
        try:
            self._tf2 = importlib.import_module("tf2_ros")
        except ImportError as error:
            node.get_logger().info(
                f"tf2 is missing ({error}), so inputs must be in {node.frame_id} or wgs84, and no "
                "poses are published."
            )
            return
        self._buffer = self._tf2.Buffer(cache_time=Duration(seconds=_HISTORY_S))
        # A listener unsubscribes once nothing holds it.
        self._listener = self._tf2.TransformListener(self._buffer, node)
        if node.options["publish_tf"]:
            self._broadcaster = self._tf2.TransformBroadcaster(node)

    @property
    def is_installed(self) -> bool:
        return self._tf2 is not None

    def lookup_at(self, stamp: Any) -> Lookup | None:
        """Return the lookup for one message. It caches, so the message reads the same later."""
        return cache(lambda frame_id: self._find(frame_id, stamp)) if self._tf2 else None

    def follow_clock(self, now_s: float) -> None:
        """Clear the buffer if the clock went back, or tf2 would drop new transforms as too old."""
        if self._tf2 and now_s < self._now_s - _JUMP_S:
            self._buffer.clear()
            self._sent.clear()
        self._now_s = now_s

    def broadcast(self, statuses: Mapping[str, Status], now_s: float) -> None:
        """Publish where the drones are that have reported since the last call."""
        if self._broadcaster is None:
            return
        sent, parent, poses = self._sent, self._node.frame_id, []
        self._sent = {name: sent[name] for name in statuses if name in sent}
        for name, status in statuses.items():
            last, last_s = sent.get(name, (None, -math.inf))
            is_on_our_clock = status.stamp_s and abs(status.stamp_s - now_s) < _OLDEST_STAMP_S
            stamp_s = status.stamp_s if is_on_our_clock else now_s
            child = f"{self._node.get_namespace()}/{name}".lstrip("/")
            # Every listener warns of a stamp that is repeated, and of a frame that is its parent.
            if status is not last and stamp_s > last_s and child != parent:
                self._sent[name] = (status, stamp_s)
                poses.append(position_to_transform(status.position, stamp_s, parent, child))
        if poses:
            self._broadcaster.sendTransform(poses)

    def _find(self, frame_id: str, stamp: Any) -> Transform:
        target = self._node.frame_id
        time = Time(nanoseconds=max(stamp.sec * 10**9 + stamp.nanosec, 0))
        try:
            return transform_from_message(self._buffer.lookup_transform(target, frame_id, time))
        except self._tf2.ExtrapolationException as error:
            raise NotYetError(
                f"There is no transform from {frame_id[:64]!r} to {target} at the time of its "
                f"stamp. Stamp it anew, or with 0 for the latest. tf2 says: {error}"
            ) from error
        except self._tf2.TransformException as error:
            raise NotYetError(
                f"The frame_id {frame_id[:64]!r} is unknown. Publish its transform to {target}, or "
                f"give {target} or wgs84. tf2 says: {str(error)[:300].strip()}"
            ) from error
