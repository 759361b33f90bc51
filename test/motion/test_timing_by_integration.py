"""The motion and timetable kernels, against a speed profile that is integrated in small steps."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed

AIRCRAFT = pytest.mark.parametrize(
    ("acceleration_mps2", "jerk_mps3"), [(2.5, 1), (1, 5), (4, 4), (2, 0.5)]
)


def settings_for(acceleration_mps2, jerk_mps3):
    return Settings().updated(
        {"drone.acceleration_mps2": acceleration_mps2, "drone.jerk_mps3": jerk_mps3}
    )


def ramp(seconds, drone):
    """The speed, distance and peak acceleration of the hardest ramp from rest in this time."""
    times_s, step_s = np.linspace(0, seconds, 2001, retstep=True)
    to_an_end_s = np.minimum(times_s, seconds - times_s)
    accelerations = np.minimum(drone.jerk_mps3 * to_an_end_s, drone.acceleration_mps2)
    speeds_mps = accelerations.cumsum() * step_s
    return speeds_mps[-1], (speeds_mps[1:] + speeds_mps[:-1]).sum() * step_s / 2, max(accelerations)


def leg_s(metres, drone):
    """Two ramps as long as the speed and the leg allow, a cruise, and the aircraft's lag."""
    ramp_s = min(
        brentq(lambda seconds: ramp(seconds, drone)[0] - drone.transit_speed_mps, 0, 100),
        brentq(lambda seconds: 2 * ramp(seconds, drone)[1] - metres, 0, 100),
    )
    peak_mps, ramp_m, peak_mps2 = ramp(ramp_s, drone)
    return 2 * ramp_s + (metres - 2 * ramp_m) / peak_mps + 0.4 + 0.1 * peak_mps2


def transit(places):
    return Trajectory.of(Waypoint(x, y, 10, 0, kind=Kind.TRANSIT) for x, y in places.tolist())


@AIRCRAFT
def test_a_leg_takes_as_long_as_its_integrated_ramps(acceleration_mps2, jerk_mps3):
    settings = settings_for(acceleration_mps2, jerk_mps3)
    for metres in np.geomspace(0.1, 500, 12):
        expected_s = leg_s(metres, settings.drone)
        assert Motion(settings).leg_s(metres) == pytest.approx(expected_s, rel=2e-3)


@AIRCRAFT
def test_a_path_that_stops_at_each_corner_takes_the_sum_of_its_legs(acceleration_mps2, jerk_mps3):
    """With no corner rounded, the ramps' steps must reach each corner when the aircraft does."""
    settings = settings_for(acceleration_mps2, jerk_mps3)
    corners = transit(np.random.default_rng(0).uniform(0, 200, (7, 2)))
    path = timed(corners.with_holds([1, 2, 3, 4, 5]), Motion(settings)).corners()
    legs_s = [leg_s(metres, settings.drone) for metres in corners.ground_m]
    arrivals_s = np.cumsum(legs_s) + np.arange(6) * 1.0  # The shortest hold is a second.
    assert path.time_s[1::2] == pytest.approx(arrivals_s, abs=0.3)


def test_the_ideal_aircraft_pays_for_each_turn_by_its_angle():
    """The kernel takes the angle from a polynomial, and not from an arc cosine."""
    places = np.random.default_rng(0).uniform(0, 200, (30, 2))
    steps = np.diff(places @ [1, 1j])
    right_angles = sum(abs(np.angle(b / a)) for a, b in pairwise(steps)) / (np.pi / 2)
    path = timed(transit(places), Motion(settings_for(0, 1)))
    assert path.end_s == pytest.approx(np.abs(steps).sum() / 10 + 1.5 * right_angles, abs=0.01)
