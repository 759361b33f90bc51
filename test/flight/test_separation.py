"""Blocked departure times, against flying both tracks in small steps."""

import numpy as np
import pytest

from sprayswarm_planner.flight.separation import blocked_delays, first_clear_delay, may_meet, meets
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint

IDEAL = Settings().updated({"drone.acceleration_mps2": 0})
EXACT = IDEAL.updated({"safety.time_margin_s": 0})


def path(*rows, **members):
    return Trajectory.of(Waypoint(*row, **members) for row in rows)


def north(height_m=10, **members):
    return path((0, -100, height_m, 0), (0, 100, height_m, 20), **members)


EAST = path((-100, 0, 10, 0), (100, 0, 10, 20))


def wander(rng):
    places = np.column_stack([rng.uniform(0, 120, (7, 2)), rng.choice([3, 10, 14], 7)])
    seconds = np.cumsum([0, *np.linalg.norm(np.diff(places, axis=0), axis=1) / 8])
    return path(*np.column_stack([places, seconds]).tolist())


def later(track, delay_s):
    return track.retimed(track.start_s + delay_s)


def meet(track, other, delay_s, slack_m):
    track, other = track.points, other.points
    at = np.arange(max(delay_s, 0), min(track[-1, 3] + delay_s, other[-1, 3]), 0.02)
    x, y, z = (
        np.interp(at - delay_s, track[:, 3], track[:, i]) - np.interp(at, other[:, 3], other[:, i])
        for i in range(3)
    )
    return ((np.hypot(x, y) < 10 + slack_m) & (np.abs(z) < 3.99 + slack_m)).any()


@pytest.mark.parametrize("seed", range(4))
def test_every_meeting_is_blocked_and_little_else(seed):
    rng = np.random.default_rng(seed)
    track, other = wander(rng), wander(rng)
    blocked = blocked_delays(track, [other], EXACT)
    assert blocked
    for delay_s in np.arange(-60, 60, 0.5):
        if not any(low <= delay_s <= high for low, high in blocked):
            assert not meet(track, other, delay_s, 0)
        elif any(low + 0.3 <= delay_s <= high - 0.3 for low, high in blocked):
            assert meet(track, other, delay_s, 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_second_look_finds_every_meeting_and_no_other(seed):
    rng = np.random.default_rng(seed)
    track, other = wander(rng), wander(rng)
    for delay_s in np.arange(-60, 60, 0.5):
        if meets(later(track, delay_s), [other], EXACT):
            assert meet(track, other, delay_s, 0.1)
        else:
            assert not meet(track, other, delay_s, -0.25)


def test_a_departure_as_early_as_can_be_is_clear_from_the_other_side_too():
    rng, settings, doubts = np.random.default_rng(0), IDEAL, 0
    for _ in range(50):
        track, other = wander(rng), wander(rng)
        track = later(track, first_clear_delay(track, [other], settings, 0))
        assert not meets(other, [track], settings)
        doubts += may_meet(other, [track], settings)
    assert doubts


def test_a_crossing_waits_for_the_separation_and_the_time_margin():
    """At right angles and 10 m/s, a lag of t seconds passes at 10 t / sqrt(2) metres."""
    assert first_clear_delay(north(), [EAST], IDEAL, 0) == pytest.approx(2**0.5 + 5, abs=0.1)


def test_a_real_aircraft_also_waits_for_its_overshoot_and_its_doubt():
    delay_s = first_clear_delay(north(doubt_s=2.0), [EAST], Settings(), 0)
    assert delay_s == pytest.approx(1.12 * 2**0.5 + 5 + 2, abs=0.1)


def test_a_corner_that_is_cut_counts():
    """The other hovers inside the turn: 11 m from both legs, and nearer to the way across."""
    hover = path((-11, 11, 10, 0), (-11, 11, 10, 100))
    rows = [(-100, 0, 10, 0), (0, 0, 10, 20), (0, 100, 10, 40)]
    assert not meets(path(*rows), [hover], IDEAL)
    rounded = [Waypoint(*row, cut_m=cut_m) for row, cut_m in zip(rows, (0, 20, 0), strict=True)]
    assert may_meet(Trajectory.of(rounded), [hover], IDEAL)


def test_the_next_layer_up_need_not_wait():
    assert first_clear_delay(north(14), [EAST], IDEAL, 0) == 0


@pytest.mark.parametrize("seed", range(4))
def test_looking_ahead_in_windows_finds_the_first_gap_of_all(seed):
    rng = np.random.default_rng(seed)
    track = wander(rng)
    others = [later(wander(rng), start_s) for start_s in range(0, 200, 20)]
    (_, gap_s), *_ = (pair for pair in blocked_delays(track, others, IDEAL) if pair[1] > 0)
    assert gap_s > 10
    assert first_clear_delay(track, others, IDEAL, 0) == pytest.approx(gap_s, abs=0.03)
