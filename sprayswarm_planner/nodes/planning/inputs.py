"""The planner's subscriptions: fields with their doses, zones, parking and drones' statuses."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.msg import DroneStatus, FieldArray, ParkingArray, ZoneArray
from sprayswarm_planner.nodes.convert.places import Lookup, NotYetError, Site
from sprayswarm_planner.nodes.convert.prescriptions import prescription_from_message
from sprayswarm_planner.nodes.convert.shapes import (
    fields_from_message,
    info_of,
    parking_from_message,
    zone_from_message,
    zones_from_message,
)
from sprayswarm_planner.nodes.convert.sizes import excess_in
from sprayswarm_planner.nodes.convert.stamps import from_stamp
from sprayswarm_planner.nodes.convert.statuses import status_from_message
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.planning.origin import FrameOrigin
from sprayswarm_planner.nodes.planning.refusals import FIELDS, PARKING, ZONES, Input, Refusals
from sprayswarm_planner.nodes.planning.tf import Tf
from sprayswarm_planner.nodes.topics import STATUSES, Listener, Mailbox
from sprayswarm_planner.operations.briefing import ANYONE
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import Status

FLEET = "fleet_status"
DISCOVERY_S = 2.0
"""How long an input may arrive after another that was sent later."""
_LAG_S = 1.0
"""How long a status waits for the clock, or for its transform."""
_COPIES_KEPT = 32
"""How many messages are remembered, so that a second delivery of one is ignored."""


class Inputs:
    def __init__(
        self, node: ConfiguredNode, controller: Controller, origin: FrameOrigin, tf: Tf
    ) -> None:
        self._node, self._controller, self._origin, self._tf = node, controller, origin, tf
        self.refusals = Refusals()
        """The refused messages. For each, the message before it stays in force."""
        self._in_metres: dict[tuple[str, str], tuple[str, Callable[[], None]]] = {}
        """For each input in metres: `_mission_at_rest` when it came, and how to read it again."""
        self._unheard = {ZONES, PARKING}
        self._fields_wall_s = -DISCOVERY_S
        self._early: list[tuple[Any, float]] = []
        self._copies: deque[tuple[str, int]] = deque(maxlen=_COPIES_KEPT)
        Listener(node, ZoneArray, ZONES, partial(self._receive, ZONES))
        Listener(node, ParkingArray, PARKING, partial(self._receive, PARKING))
        Listener(node, FieldArray, FIELDS, partial(self._receive, FIELDS))
        self._statuses = Mailbox(node, DroneStatus, FLEET, STATUSES)

    def complete(self) -> bool:
        """Whether there are fields and drones, and no other input seems to be on its way."""
        node = self._node
        is_due = time.monotonic() - self._fields_wall_s < DISCOVERY_S and any(
            node.count_publishers(node.resolve_topic_name(topic)) for topic in self._unheard
        )
        is_due = is_due or self._origin.is_awaited or bool(self.refusals.waiting())
        has_fields = bool(self._controller.job.fields)
        return has_fields and self._controller.knows_fleet() and not is_due

    def follow_frame(self) -> None:
        """After the frame has moved, read again what was refused, and what was given in metres.

        Only metres that no mission has used move with the frame. All else keeps its place on Earth.
        """
        for mission_id, read in list(self._in_metres.values()):
            if mission_id == self._mission_at_rest():
                read()
        self.retry()

    def retry(self) -> None:
        """Read the refused messages again, as they may have lacked only the right base."""
        for one in self.refusals.inputs():
            self._read(one)

    def can_place(self, header: Any) -> bool:
        """Whether waiting for a transform or an origin would change nothing."""
        try:
            self._origin.require()
            self._site(self._tf.lookup_at(header.stamp)).is_geographic(header.frame_id)
        except InputError as error:
            return not isinstance(error, NotYetError)
        return True

    def add_zone(self, message: Any, name: str, header: Any) -> str:
        """Add a zone, and return the text of the response. Raises InputError."""
        frame_id, lookup = header.frame_id, self._tf.lookup_at(header.stamp)

        def add() -> str:
            warnings: list[str] = []
            site = self._site(lookup)
            zone = zone_from_message(message, name, frame_id, site, warnings)
            answer = self._controller.add_zone(zone)
            self._remember(("zone", name), site.is_geographic(frame_id), add_anew)
            return " ".join([answer, *warnings])

        def add_anew() -> None:
            with suppress(InputError):  # A zone that was removed stays so.
                self._controller.remove_zone(name)
                add()

        if excess := excess_in(message):
            raise InputError(excess)
        self._origin.require()
        return add()

    def skip_statuses(self) -> None:
        """Drop the statuses that came before the clock started, since they would be stale."""
        list(self._statuses.take())

    def catch_up(self) -> None:
        """Read what waited for a transform, and hear the statuses that have come."""
        for one in self.refusals.waiting():
            self._read(one)
        wall_s, now_s = time.monotonic(), self._node.now_s()
        waiting, self._early = [*self._early, *((m, wall_s) for m in self._statuses.take())], []
        for message, came_s in waiting:
            may_wait = wall_s - came_s < _LAG_S
            # A status that arrives ahead of /clock waits for it, or its drone would seem to fly in
            # no time.
            early = self._node.simulated and from_stamp(message.header.stamp) > now_s + 1e-6
            if early and may_wait:
                self._early.append((message, came_s))
                continue
            try:
                self._controller.hear(self._status(message))
            except InputError as error:
                if may_wait and isinstance(error, NotYetError):
                    self._early.append((message, came_s))
                    continue
                drone, frame_id = message.drone_id[:64], message.header.frame_id[:64]
                text = f"The status of {drone!r} was refused. {error}"
                self._controller.notices.post(
                    "bad_frame", "", text, drone_id=drone, frame_id=frame_id
                )

    def _status(self, message: Any) -> Status:
        site = self._site(self._tf.lookup_at(message.header.stamp))
        try:
            return status_from_message(message, site)
        except InputError:
            self._origin.require()  # A missing origin is the better reason to report.
            raise

    def _site(self, lookup: Lookup | None) -> Site:
        return Site(self._controller.place, self._node.frame_id, lookup)

    def _receive(self, topic: str, message: Any, sent_ns: int, was_kept: bool) -> None:
        self._unheard.discard(topic)
        if sent_ns and (topic, sent_ns) in self._copies:
            return
        excess, controller = excess_in(message), self._controller
        mark = info_of(message, sent_ns, was_kept=was_kept, is_oversized=bool(excess))
        if self.refusals.has_later(topic, mark):
            return
        heeds = {FIELDS: controller.heeds_fields, ZONES: controller.heeds_zones}
        if heeds.get(topic, controller.heeds_parking)(mark):
            self._copies.append((topic, sent_ns))
            lookup = self._tf.lookup_at(message.header.stamp)
            self._read(Input(topic, message, mark, lookup, excess))

    def _read(self, one: Input) -> None:
        if one.excess:
            self.refusals.note(one, InputError(one.excess))
            return
        topic, message, mark, site = one.topic, one.message, one.mark, self._site(one.lookup)
        warnings: list[str] = []
        try:
            self._origin.require()
            if topic == FIELDS:
                fields = fields_from_message(message, site, warnings)
                self._fields_wall_s = time.monotonic()
                doses = prescription_from_message(message, site, warnings)
                self._controller.set_fields(fields, mark, warnings, doses)
            elif topic == PARKING:
                self._controller.set_parking(parking_from_message(message, site, warnings), mark)
            else:
                self._controller.set_zones(zones_from_message(message, site, warnings), mark)
        except InputError as error:
            self.refusals.note(one, error)
            return
        self.refusals.note(one, None)
        key = (topic, ANYONE if topic == FIELDS else mark.source)
        self._remember(key, site.is_geographic(message.header.frame_id), partial(self._read, one))
        for warning in warnings:
            self._controller.notices.record(
                "input_repaired", warning, topic=topic, source=mark.source
            )

    def _remember(self, key: tuple[str, str], on_earth: bool, read: Callable[[], None]) -> None:
        self._in_metres.pop(key, None)
        mission_id = self._mission_at_rest()
        if mission_id is not None and not on_earth:
            self._in_metres[key] = (mission_id, read)

    def _mission_at_rest(self) -> str | None:
        """Return the id of the completed mission, "" before the first, or None during one."""
        if self._controller.phase not in (Phase.IDLE, Phase.COMPLETE):
            return None
        return self._controller.progress().mission_id
