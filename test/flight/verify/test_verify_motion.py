"""The rule `motion`, on paths worked by hand: 2.5 m/s2, and one step of 3 m/s."""

import pytest

from sprayswarm_planner.flight.verify.motion import motion_faults
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint


def complaints(*legs, cut_m=0.0):
    """Each leg is a velocity, east and north as a complex number, and its seconds."""
    place, time_s, points = 0j, 0.0, [Waypoint(0, 0, 10, 0)]
    for velocity, seconds in legs:
        place, time_s = place + velocity * seconds, time_s + seconds
        points.append(Waypoint(place.real, place.imag, 10, time_s, cut_m=cut_m))
    return " ".join(text for _, text in motion_faults(Trajectory.of(points), Settings().drone))


@pytest.mark.parametrize(
    ("legs", "is_kept"),
    [
        ([(3, 10)], True),
        ([(3.1, 10)], False),
        ([(3, 1.2), (6, 10), (3, 1.2)], True),
        ([(3, 1.1), (6, 10), (3, 1.2)], False),
        ([(3, 1.2), (6, 10), (3, 1.1)], False),
        ([(1, 0.01), (2, 0.01), (3, 0.01), (4, 10), (2, 5)], False),
        ([(2.1, 10), (2.1j, 10)], True),
        ([(2.2, 10), (2.2j, 10)], False),
        ([(3, 10), (0, 1.2), (-3, 10)], True),
        ([(3, 10), (0, 1.1), (-3, 10)], False),
    ],
)
def test_velocity_changes_by_the_acceleration_and_one_step(legs, is_kept):
    assert ("faster than it can" not in complaints(*legs)) == is_kept


def test_a_corner_must_state_how_far_it_is_cut():
    """At a right angle, a radius of 2 m reaches 4 x 2 / sqrt(2) m along each leg."""
    legs = (2, 50), (2j, 50)
    assert complaints(*legs, cut_m=5.66) == ""
    assert "the corner that it cuts at 50 s" in complaints(*legs, cut_m=5.4)


@pytest.mark.parametrize(
    ("changes", "is_kept"), [({}, True), ({"y_m": 0.2}, False), ({"swath_m": 5}, False)]
)
def test_a_ramp_hides_nothing_from_the_autopilot(changes, is_kept):
    middle = Waypoint(10, 0, 10, 10, on_ramp=True)._replace(**changes)
    path = Trajectory.of([Waypoint(0, 0, 10, 0), middle, Waypoint(30, 0, 10, 20)])
    assert any("on a ramp" in text for _, text in motion_faults(path, Settings().drone)) != is_kept
