"""Measuring and cutting waypoints, and taking passes from one another, on cases worked by hand."""

import pytest

from sprayswarm_planner.model.job import Pass
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.replanning.passes import less

# A climb, a hold, 100 m of one field, a dry link, and 50 m of another at twice the dose.
SORTIE = Sortie(
    "a",
    2.0,
    (
        Waypoint(0, 0, 0, 0),
        Waypoint(0, 0, 3, 1),
        Waypoint(0, 0, 3, 5, 5, 20, "one"),
        Waypoint(100, 0, 3, 25),
        Waypoint(100, 10, 3, 27, 5, 40, "two"),
        Waypoint(50, 10, 3, 37),
    ),
)


def test_the_spray_is_tallied_by_field():
    one, two = Profile(SORTIE.trajectory).tally(120)
    assert (one[0], two[0]) == ("one", "two")
    assert (*one[1:], *two[1:]) == pytest.approx((500, 1.0, 100, 0.4))


def test_a_drone_in_a_hold_is_on_time_until_the_hold_ends():
    due_s = [Profile(SORTIE.trajectory).due_s(3, now_s) for now_s in (0, 3, 9)]
    assert due_s == pytest.approx([1, 3, 5], abs=0.001)


def test_only_stretches_along_a_pass_are_taken_from_it():
    backwards, beside = Pass((60, 0), (40, 0), 5), Pass((0, 5), (100, 5), 5)
    across, nearly_the_end = Pass((20, -9), (20, 9), 5), Pass((90, 0), (99.9, 0), 5)
    left = less([Pass((0, 0), (100, 0), 5)], [backwards, beside, across, nearly_the_end])
    assert left == [Pass((0, 0), (40, 0), 5), Pass((60, 0), (90, 0), 5)]
