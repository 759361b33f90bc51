"""Keeps the planner's frame at the origin that the robot stack gives, by parameters or a topic."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import NavSatFix, NavSatStatus

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.settings import BaseSettings
from sprayswarm_planner.nodes.convert.places import NotYetError, place_of
from sprayswarm_planner.nodes.frames import distance_m, origin_of, place_in
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.topics import Listener
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.briefing import MessageInfo
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.relocation import Place

_SAME_M = 0.01
"""The tolerance for an origin that is given by parameters."""
_NO_MISSION = (Phase.IDLE, Phase.COMPLETE)


def first_place(node: ConfiguredNode) -> Place:
    """Where the base and the frame are by the node's parameters. Raises InputError."""
    origin, base = origin_of(node.options), node.settings.base
    return place_in(origin, base) if origin or node.options["origin_topic"] else place_of(base)


class FrameOrigin:
    """Tracks the origin that the stack gives.

    The controller's origin is the one in force. It follows the stack's only between missions.
    """

    def __init__(self, node: ConfiguredNode, controller: Controller) -> None:
        self._node, self._controller = node, controller
        self._given = origin_of(node.options)
        """The last valid origin that the stack gave."""
        self._topic = node.options["origin_topic"]
        self._tolerance_m = node.options["origin_tolerance_m"] if self._topic else _SAME_M
        self._refusal: Diagnostic | None = None
        """Why the last fix was refused, if it was."""
        self._last: tuple[Any, MessageInfo] = (None, MessageInfo())
        if self._topic:
            self._listen()

    @property
    def is_external(self) -> bool:
        """Whether the frame stays where it is when the base moves."""
        return bool(self._topic or self._given)

    @property
    def is_awaited(self) -> bool:
        return bool(self._topic) and self._given is None

    def place_for(self, base: BaseSettings) -> Place:
        """Return where a base with these settings lies in the frame. Raises InputError."""
        origin = self._controller.place.origin
        return place_in(origin, base) if self.is_external else place_of(base)

    def follow(self) -> bool:
        """Adopt the stack's origin, or hold take-offs until that is possible.

        Returns:
            Whether the frame moved.
        """
        controller, given = self._controller, self._given
        old, is_at_rest = controller.place.origin, controller.phase in (*_NO_MISSION, Phase.ABORTED)
        if given and (old is None or (self._has_changed() and is_at_rest)):
            with suppress(InputError):  # A drone is in the air, and `diagnostics` says so.
                controller.move_frame(place_in(given, controller.settings.base))
        controller.holds_take_offs = self._has_changed()
        new = controller.place.origin
        if old and new and old != new:
            moved_m = round(distance_m(old, new), 2)
            text = f"The origin of frame {self._node.frame_id} has moved by {moved_m:.1f} m."
            controller.notices.record("origin_moved", text, moved_m=moved_m, **_degrees(new))
        return new != old

    def retry(self) -> None:
        """Read the last fix again, as it may have lacked only the right base."""
        if fix := self._last[0]:
            self._read(fix)

    def require(self) -> None:
        """Raise NotYetError if the origin is still unknown, unless a mission is running."""
        controller = self._controller
        if self._topic and controller.place.origin is None and controller.phase in _NO_MISSION:
            raise NotYetError(self._missing_text())

    def check_request(self) -> None:
        """Raises RefusedError unless a plan would be in the stack's frame."""
        if self._has_changed():
            raise RefusedError(Code.BUSY, self._changed_text())
        controller = self._controller
        is_missing = self._topic and not (self._given and controller.place.origin)
        if is_missing and controller.phase in _NO_MISSION:
            raise RefusedError(Code.BUSY if self._given else Code.BAD_INPUT, self._missing_text())

    def diagnostics(self) -> Iterator[Diagnostic]:
        if self._refusal:
            yield self._refusal
        origin = self._controller.place.origin
        if self.is_external and not (self._given and origin):
            yield Diagnostic(
                Level.WARN, "no_origin", "", self._missing_text(), {"topic": self._topic}
            )
        elif self._given and self._has_changed():
            values = {"offset_m": round(self.offset_m, 2), **_degrees(self._given)}
            yield Diagnostic(Level.ERROR, "origin_changed", "", self._changed_text(), values)

    def figures(self) -> dict[str, object]:
        """Return the base and the origin that are in force, as values for a diagnostic."""
        (x_m, y_m), origin = self._controller.place
        values: dict[str, object] = {"base_x_m": round(x_m, 2), "base_y_m": round(y_m, 2)}
        if origin:
            source = self._topic or ("parameters" if self._given else "base")
            values |= {**_degrees(origin), "origin_from": source}
        return values | ({"offset_m": round(self.offset_m, 2)} if origin and self._given else {})

    @property
    def offset_m(self) -> float:
        """The distance from the origin in force to the stack's."""
        origin, given = self._controller.place.origin, self._given
        return distance_m(origin, given) if origin and given and origin != given else 0.0

    def _has_changed(self) -> bool:
        return self.offset_m > self._tolerance_m

    def _listen(self) -> None:
        try:
            validate_topic_name(self._topic)
            Listener(self._node, NavSatFix, self._topic, self._hear)
        except (NameValidationException, RuntimeError) as error:
            text = f"Parameter origin_topic is no topic's name. ROS 2 says: {error}"
            raise InputError(text) from error
        self._topic = self._node.resolve_topic_name(self._topic)
        # The journal's origin is used meanwhile, since drones may be in the air, and a fix that was
        # not latched may never come again.
        if stored := self._controller.dormant_origin:
            with suppress(InputError):  # The base is on another farm, which the fix will show.
                self._controller.move_frame(place_in(stored, self._controller.settings.base))

    def _hear(self, fix: Any, sent_ns: int, was_kept: bool) -> None:
        mark = MessageInfo(sent_ns=sent_ns, was_kept=was_kept)
        if not mark.was_sent_before(self._last[1]):
            self._last = (fix, mark)
            self._read(fix)

    def _read(self, fix: Any) -> None:
        origin = Origin(fix.latitude, fix.longitude)
        try:
            _check(fix)
            place_in(origin, self._controller.settings.base)
        except InputError as error:
            text = f"The last fix on {self._topic} is not taken as the origin. {error}"
            values = {"topic": self._topic, "status": fix.status.status, **_degrees(origin)}
            self._refusal = Diagnostic(Level.WARN, "origin_refused", "", text, values)
        else:
            self._given, self._refusal = origin, None

    def _missing_text(self) -> str:
        frame = f"Frame {self._node.frame_id}"
        if self._given:
            return f"{frame} takes its origin once every drone is down."
        cause = self._refusal.message if self._refusal else "Publish one, latched or repeated."
        return f"{frame} waits for its origin, as a NavSatFix on {self._topic}. {cause}"

    def _changed_text(self) -> str:
        return (
            f"The origin given for frame {self._node.frame_id} is {self.offset_m:.1f} m from the "
            "one in force, so no drone takes off. Give the old one again, or call abort_mission: "
            "the new one is taken once all are down, and a plan then sprays what is left."
        )


def _check(fix: Any) -> None:
    """Refuse an unusable fix. An unset status passes, since a point sent by hand has none."""
    if fix.status.status == NavSatStatus.STATUS_NO_FIX:
        raise InputError("Its status says that the receiver has no fix.")
    if not (math.isfinite(fix.latitude) and math.isfinite(fix.longitude)):
        raise InputError("Its latitude or longitude is NaN or infinite.")
    if abs(fix.latitude) > 90 or abs(fix.longitude) > 180:
        raise InputError("It is not on Earth. Give a latitude up to 90 and a longitude up to 180.")
    if not (fix.latitude or fix.longitude):
        raise InputError("Its latitude and longitude are both 0, as if they were never set.")


def _degrees(origin: Origin) -> dict[str, object]:
    return {"latitude_deg": origin.latitude, "longitude_deg": origin.longitude}
