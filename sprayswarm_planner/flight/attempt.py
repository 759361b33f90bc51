"""One try at a schedule: what is booked so far, and which drone is to fly what is left."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.flight.sharing import share_out
from sprayswarm_planner.flight.timeline import Timeline
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Trajectory

CLIMB_PRICE = 3.0
"""A second of extra climbing must save this many of waiting on the ground."""


class Slot(NamedTuple):
    """A way and a time to fly a course."""

    course: Course
    path: Trajectory
    """In mission time."""
    draw: float
    climbing_s: float
    """Beyond what the lowest layer takes."""
    layers_m: tuple[float, float]
    """Out and back."""


@dataclass
class Turn:
    """A drone's place in the queue."""

    drone: Drone
    quota: float
    share: list[Course] = field(default_factory=list)
    """The courses that it is to fly at this stop, as things stand; the longest first."""
    work_s: float = 0.0
    """How long those take."""


@dataclass
class Attempt:
    timeline: Timeline
    turns: list[Turn]
    spans_s: dict[Course, float]
    random: np.random.Generator | None
    opens_short: bool
    """Whether each stay begins with a short sortie, so that the crew or a charger starts soon."""
    booked: list[tuple[Sortie, Slot]] = field(default_factory=list)
    """The sorties have no waypoints yet."""

    def free_s(self, turn: Turn) -> float:
        return self.timeline.free_s(turn.drone.name)

    def share(self, queue: list[Turn], waiting: list[Course]) -> None:
        """Share the waiting courses out again, from how they were."""
        index = {course: i for i, course in enumerate(waiting)}
        shares = share_out(
            [self.spans_s[course] for course in waiting],
            self.timeline.queued_s([turn.drone.name for turn in queue]),
            [turn.quota for turn in queue],
            [[index[course] for course in turn.share if course in index] for turn in queue],
        )
        for turn, share in zip(queue, shares, strict=True):
            turn.share = [waiting[i] for i in share]
            turn.work_s = sum(self.spans_s[course] for course in turn.share)

    def book(self, turn: Turn, slot: Slot) -> None:
        drone = turn.drone
        booking = self.timeline.fly(drone.name, slot.draw, slot.path)
        payload_kg = drone.load_kg or slot.course.payload_kg
        self.booked.append((Sortie(drone.name, payload_kg, (), *booking), slot))
        turn.drone, turn.quota = replace(drone, charge_share=1.0, load_kg=0.0), turn.quota - 1
        if slot.course in turn.share:
            turn.share.remove(slot.course)
            turn.work_s -= self.spans_s[slot.course]
        else:  # It took another's course, or a part of one, so all must be shared out anew.
            for other in self.turns:
                other.share = []

    def price_s(self) -> float:
        climbing_s = CLIMB_PRICE * sum(slot.climbing_s for _, slot in self.booked)
        return self.timeline.end_s + climbing_s / len(self.turns)
