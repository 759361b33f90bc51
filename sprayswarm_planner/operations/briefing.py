"""The zones and parking places by source, and the rules that tell new messages from stale ones.

All of this is saved, so that it survives a restart.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeVar

from sprayswarm_planner.model.job import Origin, Parking, Zone
from sprayswarm_planner.operations.clock import OTHER_CLOCK_S

T = TypeVar("T")

ANYONE = ""
"""The source of a message that does not name its source."""
_MESSAGES_KEPT = 32
"""The number of recent messages of each kind that are remembered."""
_CONCURRENT_NS = 2_000_000_000
"""Two fresh messages that were sent within this time are ordered by their senders' clocks."""
_CLOCK_SLACK_S = 1.0
"""A stamp that lies further than this in the future does not make other messages stale."""


@dataclass(frozen=True)
class MessageInfo:
    """The source, times and digest that identify one message of fields, zones or parking.

    A time of 0 means that the time is not known.
    """

    source: str = ANYONE
    sent_ns: int = 0
    """When it was sent, by the sender's wall clock."""
    stamp_s: float = 0.0
    """The clock time that the sender stamped its contents with."""
    digest: str = ""
    """A hash that is equal for messages with equal contents."""
    was_kept: bool = False
    """Whether it may have waited with its sender, as a latched message does."""

    def was_sent_before(self, other: MessageInfo) -> bool:
        """Return whether this message was sent before the other.

        A fresh message that seems much older does not count, as its sender's clock must be behind.
        """
        earlier_ns = other.sent_ns - self.sent_ns if self.sent_ns else 0
        return earlier_ns > 0 and (self.was_kept or earlier_ns < _CONCURRENT_NS)

    def is_stamped_before(self, other: MessageInfo, now_s: float) -> bool:
        on_one_clock = other.stamp_s - OTHER_CLOCK_S < self.stamp_s > 0
        return on_one_clock and self.stamp_s < other.stamp_s <= now_s + _CLOCK_SLACK_S


class Age(Enum):
    """How a message compares with those that were accepted before it."""

    NEW = auto()
    SEEN = auto()
    """It is a copy of a message that was taken."""
    STALE = auto()
    DOUBTFUL = auto()
    """It is stamped before a message that was taken, but came after it and was never heard."""


@dataclass(frozen=True)
class Briefing:
    """The zones and parking places that were given, and the messages that were last accepted."""

    origin: Origin | None = None
    """The origin of the frame that the zones and the parking places are in."""
    lists: Mapping[str, tuple[Zone, ...]] = field(default_factory=dict)
    """The last list of zones from each source."""
    added: tuple[Zone, ...] = ()
    """The zones that were added one by one. No list removes them."""
    zone_marks: tuple[MessageInfo, ...] = ()
    """The last messages of zones that were accepted, with the newest last."""
    field_marks: tuple[MessageInfo, ...] = ()
    parking: Mapping[str, tuple[Parking, ...]] = field(default_factory=dict)
    """The last list of parking places from each source."""
    parking_marks: tuple[MessageInfo, ...] = ()

    @property
    def places(self) -> tuple[Parking, ...]:
        return tuple(
            dict.fromkeys(one for key in sorted(self.parking) for one in self.parking[key])
        )

    @property
    def zones(self) -> tuple[Zone, ...]:
        listed = (zone for source in sorted(self.lists) for zone in self.lists[source])
        return tuple(dict.fromkeys([*listed, *self.added]))

    def age_of_zones(self, mark: MessageInfo, now_s: float) -> Age:
        return _age(mark, _rivals(mark, self.zone_marks), now_s)

    def age_of_parking(self, mark: MessageInfo, now_s: float) -> Age:
        return _age(mark, _rivals(mark, self.parking_marks), now_s)

    def age_of_fields(self, mark: MessageInfo, now_s: float, *, in_mission: bool) -> Age:
        """Return how a message of fields compares with those before it.

        A source that restarts sends its fields again. During a mission, such a repeat does not
        replace newer fields from another source.
        """
        age, own = _age(mark, self.field_marks, now_s), self._last_fields_of(mark.source)
        repeats = in_mission and mark.source != ANYONE and own and own.digest == mark.digest
        if age is Age.SEEN or repeats:
            return Age.SEEN if own is self.field_marks[-1] and age is not Age.STALE else Age.STALE
        return Age.NEW if age is Age.NEW else Age.STALE

    def is_last_fields(self, mark: MessageInfo) -> bool:
        return list(map(_identity, self.field_marks[-1:])) == [_identity(mark)]

    def says_the_same(self, other: Briefing) -> bool:
        """Return whether the two differ only in when the same messages were last repeated."""
        return self._contents() == other._contents()

    def followed_by(self, later: Briefing) -> Briefing:
        return replace(
            self,
            lists={**self.lists, **later.lists},
            added=(*self.added, *later.added),
            zone_marks=(*self.zone_marks, *later.zone_marks),
            field_marks=(*self.field_marks, *later.field_marks),
            parking={**self.parking, **later.parking},
            parking_marks=(*self.parking_marks, *later.parking_marks),
        )

    def with_fields(self, mark: MessageInfo) -> Briefing:
        return replace(self, field_marks=_noted(self.field_marks, mark))

    def with_list(self, zones: Sequence[Zone], mark: MessageInfo, now_s: float) -> Briefing:
        lists = {**_outlasting(mark, self.lists, self.zone_marks, now_s), mark.source: tuple(zones)}
        return replace(self, lists=lists, zone_marks=_noted(self.zone_marks, mark))

    def with_parking(self, places: Sequence[Parking], mark: MessageInfo, now_s: float) -> Briefing:
        marks = self.parking_marks
        lists = {**_outlasting(mark, self.parking, marks, now_s), mark.source: tuple(places)}
        return replace(self, parking=lists, parking_marks=_noted(marks, mark))

    def with_more_listed(self, zones: Sequence[Zone], source: str) -> Briefing:
        listed = dict.fromkeys([*self.lists.get(source, ()), *zones])
        return replace(self, lists={**self.lists, source: tuple(listed)})

    def without(self, name: str) -> Briefing:
        def others(zones: Sequence[Zone]) -> tuple[Zone, ...]:
            return tuple(zone for zone in zones if zone.name != name)

        lists = {source: others(zones) for source, zones in self.lists.items()}
        return replace(self, lists=lists, added=others(self.added))

    def _contents(self) -> tuple[object, ...]:
        every = (self.zone_marks, self.field_marks, self.parking_marks)
        marks = [list(map(_identity, marks)) for marks in every]
        return self.origin, self.lists, self.added, self.parking, marks

    def _last_fields_of(self, source: str) -> MessageInfo | None:
        return next((old for old in reversed(self.field_marks) if old.source == source), None)


def _rivals(mark: MessageInfo, marks: Sequence[MessageInfo]) -> list[MessageInfo]:
    return [old for old in marks if old.source in (ANYONE, mark.source)]


def _outlasting(
    mark: MessageInfo, lists: Mapping[str, T], marks: Sequence[MessageInfo], now_s: float
) -> Mapping[str, T]:
    """Return the lists that stay in force when this message is accepted.

    A named source replaces only its own list. A list of no source replaces every older one.
    """
    if mark.source != ANYONE:
        return lists
    newer = {m.source for m in marks if mark.was_sent_before(m) or mark.is_stamped_before(m, now_s)}
    return {source: lists[source] for source in lists if source in newer}


def _age(mark: MessageInfo, rivals: Sequence[MessageInfo], now_s: float) -> Age:
    if not rivals:
        return Age.NEW
    if mark.sent_ns and mark.sent_ns == rivals[-1].sent_ns:
        return Age.SEEN
    if mark.was_sent_before(rivals[-1]):
        return Age.STALE
    if mark.is_stamped_before(rivals[-1], now_s):
        return Age.STALE if any(old.digest == mark.digest for old in rivals) else Age.DOUBTFUL
    return Age.NEW


def _identity(mark: MessageInfo) -> tuple[str, str]:
    return mark.source, mark.digest


def _noted(marks: Sequence[MessageInfo], mark: MessageInfo) -> tuple[MessageInfo, ...]:
    others = [old for old in marks if _identity(old) != _identity(mark)]
    return (*others, mark)[-_MESSAGES_KEPT:]
