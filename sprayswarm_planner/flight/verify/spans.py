"""Stretches of time that compete for something scarce."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sprayswarm_planner.flight.verify.fault import SLACK_S


class Span(NamedTuple):
    """A stretch of time in which a resource is in use."""

    start_s: float
    end_s: float
    name: str
    is_planned: bool = True
    """False for what was under way before the plan was made."""


def overloads(spans: Iterable[Span], capacity: int) -> Iterator[tuple[float, str]]:
    """Each time at which a span begins beyond the capacity, with the names of all that run then.

    An overload that involves no planned span is left out, since the plan did not cause it.
    """
    running: list[tuple[float, Span]] = []
    for span in sorted(span for span in spans if span.end_s - span.start_s > SLACK_S):
        while running and running[0][0] <= span.start_s + SLACK_S:
            heapq.heappop(running)
        heapq.heappush(running, (span.end_s, span))
        if len(running) > capacity and any(other.is_planned for _, other in running):
            yield span.start_s, " and ".join(other.name for _, other in sorted(running))
