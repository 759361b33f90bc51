"""The simulated drone with inertia: against ArduCopter's simulator, and against wrong plans."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
import shapely
from manoeuvres import manoeuvres

from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.planner import plan
from sprayswarm_planner.simulation.airframe import Airframe
from sprayswarm_planner.simulation.guidance import CATCH_UP
from sprayswarm_planner.simulation.pilots import TICK_S, RealPilot

JOB = Job((Field("plot", shapely.box(40, -35, 100, 35)),))
SETTINGS = Settings().updated({"search.generations": 1, "decision.max_alternatives": 1})


def test_each_manoeuvre_is_flown_as_in_the_simulator(shared):
    """The corners have no times, so it flies them as fast as its limits allow."""
    errors_s = []
    for one in manoeuvres(shared):
        pilot, places = RealPilot(one.corners, one.settings.drone, 0.0, Random(0)), []
        while not pilot.landed:
            pilot.advance(np.inf, 1 / CATCH_UP)
            places.append(pilot.place)
        assert -1.2 - 1.3 * one.settling_s < pilot.time_s - one.time_s < 0.6, one.name
        errors_s += [] if one.settling_s else [pilot.time_s - one.time_s]
        for corner in one.corners.points[1:-1, :3]:
            cut_m = np.linalg.norm(np.array(places) - corner, axis=1).min()
            assert cut_m < one.cut_m + 0.9, one.name
    assert np.abs(errors_s).mean() < 0.3


def flown(planned_for, seed=0):
    sortie = plan(JOB, SETTINGS.updated({"fleet.size": 1, **planned_for})).sorties[0]
    airframe = Airframe(sortie, SETTINGS, sortie.start_s, Random(seed))
    airframe.fly(np.inf)
    return sortie, airframe


def test_it_keeps_to_a_true_timetable_and_pumps_its_load():
    sortie, airframe = flown({})
    assert airframe.lag_s < 2.5
    assert airframe.here.time_s == pytest.approx(sortie.end_s, abs=1)
    assert airframe.payload_kg == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    "wrong", [{"drone.acceleration_mps2": 0}, {"drone.acceleration_mps2": 4, "drone.jerk_mps3": 4}]
)
def test_a_plan_for_a_quicker_aircraft_leaves_it_beyond_the_time_margin(wrong):
    assert flown(wrong)[1].lag_s > 2 * SETTINGS.safety.time_margin_s


def test_its_noise_is_seeded():
    first, again, other = (flown({}, seed)[1].trail.points for seed in (1, 1, 2))
    assert first == again != other


def test_ordered_down_at_full_speed_it_brakes_first_and_stops_spraying():
    (sortie,) = plan(
        replace(JOB, fields=(Field("long", shapely.box(40, -3, 400, 3)),)), SETTINGS
    ).sorties
    airframe = Airframe(sortie, SETTINGS, 0.0, Random(0))
    while airframe.sprayed_m < 100:
        airframe.fly(airframe.here.time_s + TICK_S)
    from_m, sprayed_m = airframe.here.x_m, airframe.sprayed_m
    airframe.land()
    airframe.fly(np.inf)
    assert 7**2 / (2 * 2 * 2.5) < abs(airframe.here.x_m - from_m) < 20
    assert (airframe.here.height_m, airframe.sprayed_m) == (0, sprayed_m)
