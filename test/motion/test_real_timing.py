"""The motion model: by hand, against ArduCopter's simulator, and against the rules."""

import numpy as np
import pytest
from manoeuvres import manoeuvres

from sprayswarm_planner.flight.verify.motion import motion_faults
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import ON_RAMP, Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timetable_kernel import Timetable
from sprayswarm_planner.motion.timing import brought_to_rest, first_rest_s, timed

MOTION = Motion(Settings())


def level(*places, **members):
    return Trajectory.of(Waypoint(x, y, 10, 0, **members) for x, y in places)


def test_each_manoeuvre_takes_as_long_as_in_the_simulator(shared):
    errors_s = []
    for one in manoeuvres(shared):
        table, _ = Timetable(Motion(one.settings), one.corners).written(0, 0)
        flown = Trajectory(table, one.corners.fields[:1].repeat(len(table)))
        assert -0.9 - one.settling_s < flown.end_s - one.time_s < 0.9, one.name
        assert flown.cut_m.max() >= one.cut_m, one.name
        errors_s += [] if one.settling_s else [flown.end_s - one.time_s]
    assert np.abs(errors_s).mean() < 0.25


def test_a_long_leg_loses_one_ramp():
    """10 m/s takes 10 / 2.5 + 2.5 / 1 seconds to reach, and the aircraft lags by 0.65 s."""
    assert MOTION.leg_s(300) == pytest.approx(30 + 6.5 + 0.65)
    assert timed(level((0, 0), (300, 0)), MOTION).end_s == pytest.approx(37.15, abs=0.2)


def test_a_short_leg_never_reaches_its_speed():
    """With a jerk of 1, it peaks at 1 m/s and 1 m/s2, and covers 2 m in 4 s."""
    assert MOTION.leg_s(2) == pytest.approx(4 + 0.5)


def test_a_corner_costs_more_the_sharper_it_is_and_less_than_a_stop():
    lost_s = [MOTION.turn_lost_s(angle) for angle in (0, 45, 90, 135, 180)]
    assert lost_s == sorted(lost_s)
    assert lost_s[0] == pytest.approx(0, abs=0.3)
    assert 2 < lost_s[-1] < 7 / 2.5 + 2.5


def test_the_doubt_grows_with_every_corner():
    zigzag = timed(level(*((50 * (i % 2), 7 * i) for i in range(60))), MOTION)
    straight = timed(level((0, 0), (10 * zigzag.end_s, 0)), MOTION)
    assert zigzag.doubt_s[0] < 1
    assert zigzag.doubt_s[-1] > straight.doubt_s[-1] + 2


def wild_sortie(rng):
    """Legs from a hand's breadth to a long pass, at any angle, with climbs, slopes and holds."""
    corners = [Waypoint(0, 0, 0, 0, kind=Kind.TAKE_OFF)]
    place, height_m, heading = 0j, 10.0, 1 + 0j
    for _ in range(40):
        choice = rng.integers(8)
        kind = {0: Kind.HOLD, 1: Kind.PASS, 2: Kind.PASS}.get(choice, Kind.TRANSIT)
        spray = (7.0, float(rng.choice([25, 150]))) if kind is Kind.PASS else ()
        corners.append(Waypoint(place.real, place.imag, height_m, 0, *spray, kind=kind))
        height_m = 13 - height_m if choice in (3, 4) else height_m
        heading *= np.exp(1j * rng.choice([0, rng.normal(0, 0.2), rng.uniform(-3.2, 3.2), np.pi]))
        place += heading * np.exp(rng.uniform(-1.5, 5.5)) * (choice not in (0, 3))
    top = Waypoint(place.real, place.imag, height_m, 0, kind=Kind.LANDING)
    return Trajectory.of([*corners, top, top._replace(height_m=0)])


@pytest.mark.parametrize("acceleration_mps2", [0.5, 2.5, 4, 10])
@pytest.mark.parametrize("jerk_mps3", [0.25, 1, 50])
def test_any_path_is_timed_within_the_aircraft_s_limits(acceleration_mps2, jerk_mps3):
    values = {"drone.acceleration_mps2": acceleration_mps2, "drone.jerk_mps3": jerk_mps3}
    rng = np.random.default_rng(0)
    for speed_mps in rng.choice([2, 7, 10, 25], 30).tolist():
        settings = Settings().updated(values | {"drone.transit_speed_mps": speed_mps})
        corners = wild_sortie(rng)
        path = timed(corners, Motion(settings)).rounded()
        assert list(motion_faults(path, settings.drone)) == []
        assert path.duration_s[path.table[:-1, ON_RAMP] > 0].min(initial=1) > 0.07
        assert path.per_second(path.ground_m).max() <= speed_mps * 1.005
        assert path.per_second(path.liquid_kg).max() <= 12 / 60 * 1.005
        assert path.liquid_kg.sum() == pytest.approx(corners.liquid_kg.sum(), rel=1e-4)


def test_a_drone_under_way_needs_room_to_come_to_rest():
    """From 10 m/s at 2.5 m/s2, no less than 20 m."""
    flight = timed(level((0, 0), (500, 0)), MOTION)
    behind, ahead = flight.split(20)
    kept, _ = ahead.split(first_rest_s(ahead, MOTION))
    assert 20 <= kept.ground_m.sum() < 35
    assert list(motion_faults(behind.then(kept), Settings().drone))
    assert not list(motion_faults(behind.then(brought_to_rest(kept, MOTION)), Settings().drone))


def test_an_aircraft_that_would_outrun_its_waypoints_is_given_less_speed():
    """Each square turn between long legs gains it nearly half a second on them."""
    nimble = Motion(Settings().updated({"drone.acceleration_mps2": 4, "drone.jerk_mps3": 4}))
    corners = []
    for lane in range(14):
        start_m, end_m = (0, 200) if lane % 2 else (200, 0)
        corners.append(Waypoint(start_m, 30 * lane, 3, 0, 7, 25, kind=Kind.PASS))
        corners.append(Waypoint(end_m, 30 * lane, 3, 0, kind=Kind.TURN))
    path = timed(Trajectory.of(corners), nimble)
    assert 0.96 * 7 < path.top_speed_mps.max() < 6.99
    assert path.doubt_s[-1] < 4.5
    assert timed(Trajectory.of(corners[:4]), nimble).top_speed_mps.max() == 7
