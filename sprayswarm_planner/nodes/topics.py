"""Qualities of service, and subscriptions that hear a publisher whatever it offers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock as WallClock
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STATUSES = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""A best-effort subscription also hears reliable publishers. The depth holds a few seconds of a
large fleet's statuses.
"""

_LATCHED_POLL_S = 0.1
"""How often a listener looks for latched publishers."""
_SENDERS = 8
"""This many publishers may send at once without one displacing another's message."""


class Mailbox:
    """A subscription that the node empties when it is ready, and that the executor leaves alone.

    The executor takes one message a turn, and each turn must win the GIL back from a search.
    """

    def __init__(self, node: Node, kind: Any, topic: str, qos: QoSProfile | int) -> None:
        self._subscription: Any = node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=_NeverExecuted()
        )

    def take(self) -> Iterator[Any]:
        subscription = self._subscription
        with subscription.handle:
            for _ in range(subscription.qos_profile.depth):
                taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    return
                yield taken[0]


class _NeverExecuted(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Listener:
    """Subscribes to a topic whether its publishers are latched, reliable or best-effort.

    One subscription cannot do that, since DDS matches it only with publishers that offer all it
    asks for. So there are several, and a message may arrive more than once. Those for latched
    publishers are made only when one appears, since a plain publisher would warn of them.
    """

    def __init__(
        self, node: Node, kind: Any, topic: str, callback: Callable[[Any, int, bool], None]
    ) -> None:
        """The callback gets the message, when it was sent, and whether it may have been latched."""
        self._node, self._kind, self._callback = node, kind, callback
        self._topic = node.resolve_topic_name(topic)
        self._latched: set[ReliabilityPolicy] = set()
        for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT):
            self._subscribe(DurabilityPolicy.VOLATILE, reliability)
        node.create_timer(_LATCHED_POLL_S, self._look_for_latched, clock=WallClock())

    def _look_for_latched(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            qos = publisher.qos_profile
            if qos.durability == LATCHED.durability and qos.reliability not in self._latched:
                self._latched.add(qos.reliability)
                self._subscribe(qos.durability, qos.reliability)

    def _subscribe(self, durability: DurabilityPolicy, reliability: ReliabilityPolicy) -> None:
        def hear(message: Any, info: Any) -> None:
            self._callback(message, info["source_timestamp"], durability == LATCHED.durability)

        self._node.create_subscription(
            self._kind,
            self._topic,
            hear,
            QoSProfile(depth=_SENDERS, durability=durability, reliability=reliability),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
