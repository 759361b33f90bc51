"""What the planner hears: fields with their doses, zones, parking, and the drones' statuses."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.msg import DroneStatus, FieldArray, ParkingArray, ZoneArray
from sprayswarm_planner.nodes.convert.places import Site
from sprayswarm_planner.nodes.convert.prescriptions import prescription_from_message
from sprayswarm_planner.nodes.convert.shapes import (
    fields_from_message,
    parking_from_message,
    postmark_of,
    zone_from_message,
    zones_from_message,
)
from sprayswarm_planner.nodes.convert.stamps import from_stamp
from sprayswarm_planner.nodes.convert.statuses import status_from_message
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.topics import STATUSES, Listener, Mailbox
from sprayswarm_planner.operations.briefing import ANYONE, Postmark
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.progress import Phase

FIELDS, ZONES, FLEET = "field_boundaries", "keep_out_zones", "fleet_status"
PARKING = "parking_places"
DISCOVERY_S = 2.0
"""How long an input may trail another that was sent after it."""
_CLOCK_LAG_S = 1.0
_COPIES_KEPT = 32


class _Refusal(NamedTuple):
    text: str
    message: Any
    mark: Postmark


class Inputs:
    def __init__(self, node: ConfiguredNode, controller: Controller) -> None:
        self._node, self._controller = node, controller
        self._refused: dict[str, _Refusal] = {}
        self._in_map: dict[tuple[str, str], tuple[str, Callable[[], None]]] = {}
        """How to read again each input in frame map, and the mission that was over when it came."""
        self._unheard = {ZONES, PARKING}
        self._fields_wall_s = -DISCOVERY_S
        self._early: list[tuple[Any, float]] = []
        self._copies: deque[tuple[str, int]] = deque(maxlen=_COPIES_KEPT)
        Listener(node, ZoneArray, ZONES, partial(self._receive, ZONES))
        Listener(node, ParkingArray, PARKING, partial(self._receive, PARKING))
        Listener(node, FieldArray, FIELDS, partial(self._receive, FIELDS))
        self._statuses = Mailbox(node, DroneStatus, FLEET, STATUSES)

    @property
    def site(self) -> Site:
        return Site(self._controller.place)

    @property
    def refusals(self) -> dict[str, str]:
        """By topic: why its last message was not taken. The one before it stays in force."""
        return {topic: refusal.text for topic, refusal in self._refused.items()}

    def complete(self) -> bool:
        """Whether there are fields and drones, and no other input seems to be on its way."""
        node = self._node
        is_due = time.monotonic() - self._fields_wall_s < DISCOVERY_S and any(
            node.count_publishers(node.resolve_topic_name(topic)) for topic in self._unheard
        )
        has_fields = bool(self._controller.job.fields)
        return has_fields and self._controller.knows_fleet() and not is_due

    def follow_base(self) -> None:
        """After a move, read again what was refused, and what was given in metres from the base.

        Only metres that no mission has used go with the base. All else keeps its place on Earth.
        """
        for mission_id, read in list(self._in_map.values()):
            if mission_id == self._mission_at_rest():
                read()
        self.retry()

    def retry(self) -> None:
        """Read the refused messages again, as they may have lacked only the right base."""
        for topic, refusal in list(self._refused.items()):
            self._read(topic, refusal.message, refusal.mark)

    def add_zone(self, message: Any, name: str, frame_id: str) -> str:
        """Returns the answer. Raises InputError."""

        def add_anew() -> None:
            with suppress(InputError):  # A zone that was removed stays so.
                self._controller.remove_zone(name)
                self.add_zone(message, name, frame_id)

        warnings: list[str] = []
        zone = zone_from_message(message, name, frame_id, self.site, warnings)
        answer = self._controller.add_zone(zone)
        self._remember(("zone", name), frame_id, add_anew)
        return " ".join([answer, *warnings])

    def skip_statuses(self) -> None:
        """Drop those that came before the clock did, for they would be stale by then."""
        list(self._statuses.take())

    def catch_up(self) -> None:
        """Hear the statuses that have come."""
        wall_s, now_s = time.monotonic(), self._node.now_s()
        waiting, self._early = [*self._early, *((m, wall_s) for m in self._statuses.take())], []
        for message, came_s in waiting:
            # One that overtook /clock waits for it, or its drone would seem to fly in no time.
            early = self._node.simulated and from_stamp(message.header.stamp) > now_s + 1e-6
            if early and wall_s - came_s < _CLOCK_LAG_S:
                self._early.append((message, came_s))
                continue
            try:
                self._controller.hear(status_from_message(message, self.site))
            except InputError as error:
                text = f"The status of {message.drone_id[:64]!r} was refused. {error}"
                self._controller.notices.post("bad_frame", "", text)

    def _receive(self, topic: str, message: Any, sent_ns: int, was_kept: bool) -> None:
        self._unheard.discard(topic)
        if sent_ns and (topic, sent_ns) in self._copies:
            return
        mark, controller = postmark_of(message, sent_ns, was_kept=was_kept), self._controller
        refusal = self._refused.get(topic)
        if refusal and refusal.mark.source == mark.source and mark.was_sent_before(refusal.mark):
            return
        heeds = {FIELDS: controller.heeds_fields, ZONES: controller.heeds_zones}
        if heeds.get(topic, controller.heeds_parking)(mark):
            self._copies.append((topic, sent_ns))
            self._read(topic, message, mark)

    def _read(self, topic: str, message: Any, mark: Postmark) -> None:
        warnings: list[str] = []
        try:
            if topic == FIELDS:
                self._fields_wall_s = time.monotonic()
                fields = fields_from_message(message, self.site, warnings)
                doses = prescription_from_message(message, self.site, warnings)
                self._controller.set_fields(fields, mark, warnings, doses)
            elif topic == PARKING:
                places = parking_from_message(message, self.site, warnings)
                self._controller.set_parking(places, mark)
            else:
                self._controller.set_zones(zones_from_message(message, self.site, warnings), mark)
        except InputError as error:
            text = f"The last message on {topic} was refused. {error}"
            self._refused[topic] = _Refusal(text, message, mark)
            return
        key = (topic, ANYONE if topic == FIELDS else mark.source)
        self._remember(key, message.header.frame_id, partial(self._read, topic, message, mark))
        # One source's list does not make up for that of another.
        refusal = self._refused.get(topic)
        if refusal and (topic == FIELDS or mark.source in (ANYONE, refusal.mark.source)):
            del self._refused[topic]
        for warning in warnings:
            self._controller.notices.record("input_repaired", warning)

    def _remember(self, key: tuple[str, str], frame_id: str, read: Callable[[], None]) -> None:
        self._in_map.pop(key, None)
        mission_id = self._mission_at_rest()
        if mission_id is not None and not self.site.is_geographic(frame_id):
            self._in_map[key] = (mission_id, read)

    def _mission_at_rest(self) -> str | None:
        """The id of the complete mission; empty before the first, and None during one."""
        if self._controller.phase not in (Phase.IDLE, Phase.COMPLETE):
            return None
        return self._controller.progress().mission_id
