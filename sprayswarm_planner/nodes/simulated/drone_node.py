"""Simulated drones on the ROS graph. Each knows only what it receives."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.msg import Day, DroneStatus, Heartbeat, Mission
from sprayswarm_planner.nodes.convert.days import day_from_message
from sprayswarm_planner.nodes.convert.missions import (
    heartbeat_from_message,
    mission_from_message,
    origin_in,
)
from sprayswarm_planner.nodes.convert.places import is_frame
from sprayswarm_planner.nodes.convert.statuses import flown_to_message, status_to_message
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.simulated.ground import Ground
from sprayswarm_planner.nodes.simulated.pace import Pace
from sprayswarm_planner.nodes.simulated.script import parse_drones, parse_fault
from sprayswarm_planner.nodes.topics import LATCHED, Mailbox
from sprayswarm_planner.operations import protocol
from sprayswarm_planner.simulation.drone import SimulatedDrone
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.noise import QUIET, ROUGH
from sprayswarm_planner.simulation.truck import Truck
from sprayswarm_planner.simulation.yard import Yard
from sprayswarm_planner.srv import GetFlightLog, InjectFault


class DroneNode(ConfiguredNode):
    """One drone, or several, so that a large fleet needs few processes.

    The drones of one node share a truck, a crew and the batteries.
    """

    def __init__(self) -> None:
        super().__init__("drone")
        pads = parse_drones(self.options["drones"])
        faults = [parse_fault(word, pads) for word in self.options["faults"].split()]
        self._interfaces, noise = [], ROUGH if self.options["noise"] else QUIET
        self._yard, drones, ground = Yard(self.settings), {}, Ground(self)
        for name, pad in pads.items():
            own = [fault for drone, fault in faults if drone == name]
            drones[name] = SimulatedDrone(
                name,
                pad,
                self.settings,
                faults=own,
                noise=noise,
                yard=self._yard,
                survey=ground.under,
            )
            self._interfaces.append(_DroneInterface(self, drones[name], ground))
        self._truck, self._stepped_s = Truck(self.settings, pads, drones), math.inf
        self._days = Mailbox(self, Day, "day", LATCHED)
        self._pace = Pace(self)
        self._heard_planner = False
        self._heartbeats = Mailbox(self, Heartbeat, "heartbeat", 1)
        self.create_timer(1 / self.options["status_rate_hz"], self._step)

    def _step(self) -> None:
        now_s = self.now_s()
        heartbeats = [heartbeat_from_message(message) for message in self._heartbeats.take()]
        for day in map(day_from_message, _in_own_frame(self, self._days)):
            if day.current + day.moving < len(day.stops):
                self._yard.receive(day)
                self._truck.receive(day)
        self._yard.step(now_s)
        self._truck.step(max(now_s - self._stepped_s, 0.0), now_s)
        self._stepped_s = now_s
        for interface in self._interfaces:
            interface.step(now_s, heartbeats)
        self._heard_planner |= bool(heartbeats)
        self._pace.reached(now_s, real_time=not self._heard_planner)


def _in_own_frame(node: ConfiguredNode, mailbox: Mailbox) -> Iterator[Any]:
    """Yield the messages in the node's frame. Any other would be flown in the wrong place."""
    for message in mailbox.take():
        if is_frame(message.header.frame_id, node.frame_id):
            yield message
        else:
            node.get_logger().error(
                f"A {type(message).__name__} in frame {message.header.frame_id!r} is refused. Give "
                f"this node the planner's frame_id, and not {node.frame_id}."
            )


class _DroneInterface:
    """One drone's topics and services."""

    def __init__(self, node: ConfiguredNode, drone: SimulatedDrone, ground: Ground) -> None:
        self._node, self._drone, self._ground, name = node, drone, ground, drone.name
        self._status = node.create_publisher(DroneStatus, "fleet_status", 10)
        self._missions = Mailbox(node, Mission, f"{name}/mission", LATCHED)
        node.create_service(InjectFault, f"{name}/inject_fault", self._inject)
        node.create_service(GetFlightLog, f"{name}/flight_log", self._send_log)

    def step(self, now_s: float, heartbeats: list[protocol.Heartbeat]) -> None:
        for message in _in_own_frame(self._node, self._missions):
            self._ground.origin = origin_in(message)
            self._drone.receive(mission_from_message(message))
        for heartbeat in heartbeats:
            self._drone.receive(heartbeat)
        if status := self._drone.step(now_s):
            self._status.publish(status_to_message(status, self._node.frame_id))

    def _send_log(self, _: Any, response: Any) -> Any:
        response.sorties = [flown_to_message(f, n) for n, f in enumerate(self._drone.log, 1)]
        return response

    def _inject(self, request: Any, response: Any) -> Any:
        try:
            if request.kind.strip().lower() == "mend":
                self._drone.mend()
            else:
                kind, duration_s = Kind.named(request.kind), request.duration_s or math.inf
                share = request.share or Fault.share
                self._drone.inject(Fault(kind, request.at_s or None, duration_s, share))
        except InputError as error:
            response.message = str(error)
        else:
            response.success = True
        return response
