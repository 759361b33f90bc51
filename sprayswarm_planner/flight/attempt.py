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
    """The trajectory, in mission time."""
    draw: float
    """The share of a full battery that it uses."""
    climbing_s: float
    """The time that it spends climbing and descending, beyond that of the lowest layer."""
    layers_m: tuple[float, float]
    """The heights at which it flies out and back."""


@dataclass
class QueuedDrone:
    """A drone in the scheduler's queue, with the work that it is expected to do."""

    drone: Drone
    quota: float
    """The number of sorties that it may still fly; infinite if there is no limit."""
    share: list[Course] = field(default_factory=list)
    """The courses that it is now expected to fly at this stop, the longest first."""
    work_s: float = 0.0
    """The time that those courses take, with their turnarounds."""


@dataclass
class Attempt:
    """The state of one try at a schedule."""

    timeline: Timeline
    drones: list[QueuedDrone]
    spans_s: dict[Course, float]
    """The time that each course takes, with the turnaround after it."""
    random: np.random.Generator | None
    """The generator that shuffles this try's choices; None for a try that is not shuffled."""
    opens_short: bool
    """Whether each stay begins with a short sortie, so that the crew or a charger starts soon."""
    booked: list[tuple[Sortie, Slot]] = field(default_factory=list)
    """The sorties booked so far, each with its slot. They have no waypoints yet."""

    def free_s(self, queued: QueuedDrone) -> float:
        return self.timeline.free_s(queued.drone.name)

    def share(self, queue: list[QueuedDrone], waiting: list[Course]) -> None:
        """Share the waiting courses out again, starting from the present shares."""
        index = {course: i for i, course in enumerate(waiting)}
        shares = share_out(
            [self.spans_s[course] for course in waiting],
            self.timeline.queued_s([queued.drone.name for queued in queue]),
            [queued.quota for queued in queue],
            [[index[course] for course in queued.share if course in index] for queued in queue],
        )
        for queued, share in zip(queue, shares, strict=True):
            queued.share = [waiting[i] for i in share]
            queued.work_s = sum(self.spans_s[course] for course in queued.share)

    def book(self, queued: QueuedDrone, slot: Slot) -> None:
        drone = queued.drone
        booking = self.timeline.fly(drone.name, slot.draw, slot.path)
        payload_kg = drone.load_kg or slot.course.payload_kg
        self.booked.append((Sortie(drone.name, payload_kg, (), *booking), slot))
        queued.drone, queued.quota = replace(drone, charge_share=1.0, load_kg=0.0), queued.quota - 1
        if slot.course in queued.share:
            queued.share.remove(slot.course)
            queued.work_s -= self.spans_s[slot.course]
        else:  # It took another's course, or a part of one, so all must be shared out anew.
            for other in self.drones:
                other.share = []

    def price_s(self) -> float:
        """The makespan, plus the price of the extra climbing per drone."""
        climbing_s = CLIMB_PRICE * sum(slot.climbing_s for _, slot in self.booked)
        return self.timeline.end_s + climbing_s / len(self.drones)
