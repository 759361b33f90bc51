"""The messages of fields, zones and parking that were not taken, kept to be read again."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.convert.places import Lookup, NotYetError
from sprayswarm_planner.operations.briefing import ANYONE, MessageInfo
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level

FIELDS, ZONES, PARKING = "field_boundaries", "keep_out_zones", "parking_places"
_WARN_AFTER_S, _ERROR_AFTER_S = 0.5, 5.0
"""How long a message waits for a transform or an origin before it gets a warning, and then an
error. A transform often trails its message by a little.
"""


@dataclass(frozen=True, eq=False)
class Input:
    """One message, and what it takes to read it again."""

    topic: str
    message: Any
    mark: MessageInfo
    lookup: Lookup | None
    excess: str = ""
    """Which limit the message is past, if any. Such a message is refused without being read."""
    came_wall_s: float = field(default_factory=time.monotonic)

    def replaces(self, other: Input) -> bool:
        """Whether this message supersedes another.

        A source's zones or parking replace only its own.
        """
        is_whole = self.topic == FIELDS or self.mark.source in (ANYONE, other.mark.source)
        return self.topic == other.topic and is_whole and other.came_wall_s <= self.came_wall_s


class Refusals:
    def __init__(self) -> None:
        self._errors: dict[Input, InputError] = {}
        self._since_wall_s: dict[str, float] = {}
        """For each topic, the time since which it has had a refused message."""

    def note(self, one: Input, error: InputError | None) -> None:
        """Record the outcome of reading a message. `error` is None if it was accepted."""
        self._errors = {old: why for old, why in self._errors.items() if not one.replaces(old)}
        if error:
            self._errors[one] = error
            self._since_wall_s.setdefault(one.topic, time.monotonic())
        elif all(old.topic != one.topic for old in self._errors):
            self._since_wall_s.pop(one.topic, None)

    def has_later(self, topic: str, mark: MessageInfo) -> bool:
        """Whether a message that the same source sent after this one was refused."""
        own = (one.mark for one in self._errors if one.topic == topic)
        return any(old.source == mark.source and mark.was_sent_before(old) for old in own)

    def inputs(self) -> list[Input]:
        """Return the refused messages in the order in which they came."""
        return sorted(self._errors, key=lambda one: one.came_wall_s)

    def waiting(self) -> list[Input]:
        return [one for one in self.inputs() if isinstance(self._errors[one], NotYetError)]

    def texts(self) -> dict[str, str]:
        """Return the text of the last refusal on each topic."""
        return {one.topic: self._text(one) for one in self.inputs()}

    def diagnostics(self) -> Iterator[Diagnostic]:
        waiting = self.waiting()
        for one in self.inputs():
            age_s = time.monotonic() - self._since_wall_s[one.topic]
            if one in waiting and age_s < _WARN_AFTER_S:
                continue
            level = Level.WARN if one in waiting and age_s < _ERROR_AFTER_S else Level.ERROR
            values = {
                "source": one.mark.source,
                "frame_id": one.message.header.frame_id[:64],
                "waiting": one in waiting,
                "lasted_s": round(age_s),
            }
            yield Diagnostic(level, one.topic, "", self._text(one), values)

    def _text(self, one: Input) -> str:
        error = self._errors[one]
        fate = "is not yet in force" if isinstance(error, NotYetError) else "was refused"
        return f"The last message on {one.topic} {fate}. {error}"
