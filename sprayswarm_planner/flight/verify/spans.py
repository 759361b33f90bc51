"""Stretches of time that compete for something scarce."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sprayswarm_planner.flight.verify.fault import SLACK_S


class Span(NamedTuple):
    """A time in which something is taken."""

    start_s: float
    end_s: float
    name: str
    is_planned: bool = True
    """False for what was under way before the plan was made."""


def crowds(spans: Iterable[Span], room: int) -> Iterator[tuple[float, str]]:
    """Each time that a span begins with no room left, and the names of all that run then.

    A plan does not answer for a crowd in which it has no part.
    """
    running: list[tuple[float, Span]] = []
    for span in sorted(span for span in spans if span.end_s - span.start_s > SLACK_S):
        while running and running[0][0] <= span.start_s + SLACK_S:
            heapq.heappop(running)
        heapq.heappush(running, (span.end_s, span))
        if len(running) > room and any(other.is_planned for _, other in running):
            yield span.start_s, " and ".join(other.name for _, other in sorted(running))
