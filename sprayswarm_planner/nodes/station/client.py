"""A ground station: calls a planner's services, and watches its mission."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters
from rclpy.action.client import ActionClient
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from sprayswarm_planner.action import OptimizeMission
from sprayswarm_planner.model.errors import InputError, SprayswarmError
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import SPECS
from sprayswarm_planner.msg import Day, MissionProgress, Ring, Zone
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.convert.stamps import MAP, header
from sprayswarm_planner.nodes.convert.statuses import flown_from_message
from sprayswarm_planner.nodes.signals import interrupts_deferred
from sprayswarm_planner.nodes.teardown import leave_graph
from sprayswarm_planner.nodes.topics import LATCHED
from sprayswarm_planner.simulation.log import Flown
from sprayswarm_planner.srv import ChangeZone, ConfirmSprayed, DispatchMission, GetFlightLog

_POLL_S = 0.05
_PROGRESS, _CHANGE_ZONE = "mission_progress", "change_zone"
_NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"
"""What ROS calls a publisher's node before discovery has learnt its name."""


class NoAnswerError(SprayswarmError):
    """What was waited for did not come."""


@contextmanager
def connect(namespace: str = "", timeout_s: float = 10.0) -> Iterator[Station]:
    """Yield a station in a ROS context of its own, which no signal shuts down."""
    context = Context()
    try:
        rclpy.init(args=["--ros-args", "--disable-external-lib-logs"], context=context)
        node = Node(f"station_{os.getpid()}", context=context, namespace=namespace)
    except (InvalidNamespaceException, RuntimeError) as error:
        context.try_shutdown()
        raise InputError(f"Check the namespace and ROS_DOMAIN_ID. ROS 2 says: {error}") from error
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield Station(node, executor, timeout_s)
    finally:
        leave_graph(node)


class Station:
    def __init__(self, node: Node, executor: SingleThreadedExecutor, timeout_s: float) -> None:
        self.node = node
        self.progress: Any = None
        """The planner's last MissionProgress."""
        self.day: Any = None
        """The planner's last Day."""
        self.on_poll: Callable[[], None] = lambda: None
        """Called throughout every wait, which it may end by raising."""
        self._executor, self._timeout_s = executor, timeout_s
        self._clients: dict[str, Any] = {}
        self._action: Any = ActionClient(node, OptimizeMission, "optimize_mission")
        node.create_subscription(MissionProgress, _PROGRESS, self._hear, LATCHED)
        node.create_subscription(Day, "day", self._hear_day, LATCHED)

    def wait(
        self,
        done: Callable[[], object],
        what: str | Callable[[], str],
        timeout_s: float | None = None,
    ) -> None:
        """Spin until `done` holds. On a time-out it raises NoAnswerError, which names `what`."""
        timeout_s = self._timeout_s if timeout_s is None else timeout_s
        deadline_s = time.monotonic() + timeout_s
        while not done():
            self.on_poll()
            if time.monotonic() > deadline_s:
                what = what() if callable(what) else what
                raise NoAnswerError(
                    f"Waited {timeout_s:g} s for {what}. Check that the planner runs in namespace "
                    f"{self.node.get_namespace()} with ROS_DOMAIN_ID "
                    f"{self.node.context.get_domain_id()}."
                )
            with interrupts_deferred():
                self._executor.spin_once(_POLL_S)

    def call(self, kind: Any, service: str, /, **request: object) -> Any:
        new = service not in self._clients
        if new:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.wait(client.service_is_ready, f"the service {service}")
        if new:
            self._wait_to_be_known()
        return self._result(client.call_async(kind.Request(**request)), f"an answer from {service}")

    def optimize(self, on_feedback: Callable[[Any], None] = lambda _: None, **goal: object) -> Any:
        """Ask for a plan. An interrupt cancels the search, so that nothing is dispatched."""
        self.wait(self._action.server_is_ready, "the action optimize_mission")
        self._wait_to_be_known()
        sending = self._action.send_goal_async(
            OptimizeMission.Goal(**goal), lambda message: on_feedback(message.feedback)
        )
        handle = self._result(sending, "the planner to take the request")
        result = handle.get_result_async()
        try:
            # A search has no time-out here. The wait ends early only if the planner goes away.
            self.wait(lambda: result.done() or not self._action.server_is_ready(), "", math.inf)
        except KeyboardInterrupt:
            self._result(handle.cancel_goal_async(), "the planner to cancel")
            raise
        return self._result(result, "a plan").result

    def dispatch(self, mission_id: str = "", alternative: int = -1) -> Any:
        return self.call(
            DispatchMission, "dispatch_mission", mission_id=mission_id, alternative=alternative
        )

    def abort(self) -> Any:
        return self.call(Trigger, "abort_mission")

    def resume(self) -> Any:
        return self.call(Trigger, "resume_mission")

    def confirm(self, drone: str, share: float) -> Any:
        return self.call(ConfirmSprayed, "confirm_sprayed", drone_id=drone, sprayed_share=share)

    def add_zone(self, name: str, points: Iterable[Point], frame_id: str, **shape: object) -> Any:
        """Add a zone. `shape` holds the other members of a Zone message.

        Frame `map` stands for the planner's own, whatever its `frame_id`.
        """
        frame_id = "" if frame_id == MAP else frame_id
        zone = Zone(name=name, boundary=Ring(points=[point(*xy) for xy in points]), **shape)
        return self.call(ChangeZone, _CHANGE_ZONE, header=header(0.0, frame_id), zone=zone)

    def remove_zone(self, name: str) -> Any:
        action = ChangeZone.Request.REMOVE
        return self.call(ChangeZone, _CHANGE_ZONE, action=action, zone=Zone(name=name))

    def list_zones(self) -> Any:
        return self.call(ChangeZone, _CHANGE_ZONE, action=ChangeZone.Request.LIST)

    def number(self, setting: str) -> float:
        """Return the planner's value of a setting, or the default if its release lacks it."""
        topic = self.node.resolve_topic_name(_PROGRESS)

        def planners() -> list[str]:
            names = (one.node_name for one in self.node.get_publishers_info_by_topic(topic))
            return [name for name in names if name != _NOT_YET_NAMED]

        self.wait(planners, "the planner")
        (value,) = self.call(
            GetParameters, f"{planners()[0]}/get_parameters", names=[setting]
        ).values
        return float(value.double_value if value.type else str(SPECS[setting].default))

    def flight_log(self, drone: str) -> list[Flown]:
        """What a simulated drone has really flown."""
        response = self.call(GetFlightLog, f"{drone}/flight_log")
        return [flown_from_message(sortie) for sortie in response.sorties]

    def _wait_to_be_known(self) -> None:
        """Wait until the planner has discovered this station's clients.

        A server acts on a request from a client that it has not yet discovered, but cannot answer
        it. Readers are discovered in order, so once a new subscription hears the planner, the
        planner knows all the earlier ones.
        """
        heard: list[Any] = []
        probe = self.node.create_subscription(MissionProgress, _PROGRESS, heard.append, LATCHED)
        try:
            self.wait(
                lambda: heard or not self.node.count_publishers(probe.topic_name),
                "the planner to notice this station",
            )
        finally:
            self.node.destroy_subscription(probe)

    def _hear(self, progress: Any) -> None:
        self.progress = progress

    def _hear_day(self, day: Any) -> None:
        self.day = day

    def _result(self, future: Any, what: str) -> Any:
        self.wait(future.done, what)
        return future.result()


def plain(message: Any) -> Any:
    """A message as dictionaries and lists, with None for what is not measured."""
    if hasattr(message, "get_fields_and_field_types"):
        return {key: plain(getattr(message, key)) for key in message.get_fields_and_field_types()}
    if isinstance(message, float) and math.isnan(message):
        return None
    return message if isinstance(message, str | int | float) else [plain(one) for one in message]
