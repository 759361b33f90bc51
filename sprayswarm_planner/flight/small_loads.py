"""Topping up nearly empty sorties with some of a neighbour's work."""

from __future__ import annotations

import math
from itertools import product

from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.settings import Settings

_SMALL_LOAD_SHARE = 0.06
"""A course that sprays less than this share of a tank has a small load."""
_TAKEN_SHARE = 0.15
"""The least share of the neighbour's passes that a course with a small load takes over."""


def with_small_loads_topped_up(
    courses: list[Course], drone: Drone, settings: Settings
) -> list[Course]:
    """The courses, with each small load topped up from the nearest larger course of its stop.

    A load stays small if no neighbour has enough to spare, or if the drone could not fly the
    result.
    """
    courses, least_kg = list(courses), _SMALL_LOAD_SHARE * settings.drone.tank_kg
    for index, small in enumerate(courses):
        if small.liquid_kg >= least_kg:
            continue
        others = (
            i
            for i, other in enumerate(courses)
            if other.stop is small.stop and other.liquid_kg > 2 * small.liquid_kg
        )
        joints = [
            (math.dist(courses[i].ends[theirs], small.ends[own]), i, theirs, own)
            for i, theirs, own in product(others, (0, 1), (0, 1))
        ]
        if not joints:
            continue
        _, donor, theirs, own = min(joints)
        whole = courses[donor] if theirs else courses[donor].backward()
        share = min(max(_TAKEN_SHARE, 1.2 * least_kg / whole.liquid_kg), 0.5)
        if parts := whole.cut(1 - share):
            kept = parts[0] if theirs else parts[0].backward()
            fuller = parts[1].then(small.backward() if own else small)
            if all(one.draw(drone, one.lowest(drone)) < math.inf for one in (kept, fuller)):
                courses[donor], courses[index] = kept, fuller
    return courses
