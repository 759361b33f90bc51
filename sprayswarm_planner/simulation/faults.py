"""What can be made to go wrong with a simulated drone."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from sprayswarm_planner.model.errors import InputError

_LEAST_SHARE = 0.1
"""The smallest `share` that a fault may have."""


class Kind(Enum):
    FAILURE = "failure"
    """It stops spraying, lands where it is and reports a fault. Mended, it stands on its pad."""
    SILENCE = "silence"
    """It neither sends nor receives."""
    WEAK_BATTERY = "weak_battery"
    """Its batteries deliver only `share` of their charge."""
    LEAK = "leak"
    """Only `share` of what leaves its tank reaches the pass."""
    SLOW = "slow"
    """It makes only `share` of its speed."""
    LATE_REFILL = "late_refill"
    """Its crew works at only `share` of its pace."""
    SHORT_FILL = "short_fill"
    """Its crew fills only `share` of each load."""

    @classmethod
    def named(cls, name: str) -> Kind:
        try:
            return cls(name.strip().lower())
        except ValueError:
            known = ", ".join(kind.value for kind in cls)
            raise InputError(f"There is no fault {name!r}. Choose from {known}.") from None


@dataclass(frozen=True)
class Fault:
    """One fault to inject into a drone. `Kind` says what `share` means for each kind."""

    kind: Kind
    at_s: float | None = None
    """The mission time at which it begins; None for at once."""
    duration_s: float = math.inf
    share: float = 0.6

    def __post_init__(self) -> None:
        if self.at_s is not None and not 0 <= self.at_s < math.inf:
            raise InputError(f"A fault cannot begin at {self.at_s} s. Give a mission time from 0.")
        if not self.duration_s > 0:
            raise InputError(f"A fault cannot last {self.duration_s} s. Give a positive time.")
        if not _LEAST_SHARE <= self.share <= 1:
            raise InputError(f"A fault's share is {self.share}. Give {_LEAST_SHARE} to 1.")


@dataclass
class _Episode:
    fault: Fault
    begin_s: float
    end_s: float


class Faults:
    """One drone's future, present and past faults. Its times are clock times."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self._waiting = list(faults)
        self._episodes: list[_Episode] = []
        self._in_force: dict[Kind, float] = {}

    def add(self, fault: Fault) -> None:
        self._waiting.append(fault)

    def clear(self, now_s: float) -> None:
        self._waiting.clear()
        self._in_force.clear()
        for episode in self._episodes:
            episode.end_s = min(episode.end_s, now_s)

    def shift(self, by_s: float) -> None:
        """Follow a jump of the clock."""
        for episode in self._episodes:
            episode.begin_s, episode.end_s = episode.begin_s + by_s, episode.end_s + by_s

    def update(self, now_s: float, zero_s: float) -> None:
        """Begin and end the faults that are due. Mission time 0 is at clock time `zero_s`."""
        for fault in [f for f in self._waiting if f.at_s is None or zero_s + f.at_s <= now_s]:
            self._waiting.remove(fault)
            self._episodes.append(_Episode(fault, now_s, now_s + fault.duration_s))
        self._in_force = {s.fault.kind: s.fault.share for s in self._episodes if now_s < s.end_s}

    def next_change_s(self, now_s: float, zero_s: float) -> float:
        begins_s = [zero_s + fault.at_s for fault in self._waiting if fault.at_s is not None]
        changes_s = (*begins_s, *(episode.end_s for episode in self._episodes))
        return min((time_s for time_s in changes_s if time_s > now_s), default=math.inf)

    def has(self, kind: Kind) -> bool:
        return kind in self._in_force

    def share(self, kind: Kind) -> float:
        return self._in_force.get(kind, 1.0)

    def spans(self, kinds: set[Kind], from_s: float, to_s: float) -> list[tuple[float, float]]:
        """When faults of these kinds began and ended, if they were in force between two times."""
        episodes = (episode for episode in self._episodes if episode.fault.kind in kinds)
        return [(s.begin_s, s.end_s) for s in episodes if s.begin_s < to_s and s.end_s > from_s]
