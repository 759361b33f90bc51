"""The ideal aircraft, worked by hand: 7 m/s spraying, 10 in transit, 3 up, 1.5 s a right angle."""

import pytest

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed

IDEAL = Motion(Settings().updated({"drone.acceleration_mps2": 0}))


def times(*points):
    waypoints = [Waypoint(x, y, height, 0, *spray) for x, y, height, *spray in points]
    return timed(Trajectory.of(waypoints), IDEAL).retimed(100).time_s.tolist()


def test_a_turn_slows_the_dry_leg_so_that_the_dose_stays_even():
    flown = times((0, 0, 3, 7, 25), (70, 0, 3), (70, 7, 3, 7, 25), (0, 7, 3))
    assert flown == pytest.approx([100, 110, 110 + 0.7 + 2 * 1.5, 123.7])


def test_the_pump_sets_the_pace_of_a_heavy_dose():
    """100 m by 7 m at 200 kg/ha is 14 kg, at 12 kg a minute."""
    assert times((0, 0, 3, 7, 200), (100, 0, 3)) == pytest.approx([100, 170])


def test_a_climb_on_the_spot_counts_toward_its_turn():
    flown = times((0, 0, 3), (50, 0, 3), (50, 0, 9), (0, 0, 9))
    assert flown == pytest.approx([100, 105, 107, 107 + (3 - 2) + 5])
