"""The MAVLink node over terrain, of which neither it nor the autopilot has a model."""

import numpy as np
import pytest
import shapely
from airfield import EAST, ONE_SORTIE, PADS, Airfield
from hills import terrain
from tracks import check_home, check_sprayed_once, track_of

from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import State


def hillside(slope):
    """Above the pad. Each pass rises or falls by 14 m or more, with a bend."""

    def landform(x, y):
        return slope * (np.clip(x, 10, 200) - 10 + np.clip(x - 70, 0, 200) / 2) + 0 * y

    return landform


def on(landform, **options):
    ground = terrain(lambda x, y: 250 + landform(x, y))
    airfield = Airfield(changes=ONE_SORTIE, survey=lambda *_: (ground, []), **options)
    airfield.a.copter.airframe.ground_m = landform
    return airfield


@pytest.mark.parametrize("slope", [0.15, -0.15], ids=["above the pad", "below it"])
def test_it_sprays_a_slope_at_its_height_and_reports_that(slope):
    airfield = on(hillside(slope)).request().run_to_mid_pass()
    status = airfield.controller.statuses()["a"]
    assert status.state == State.SPRAYING
    assert status.position[2] == pytest.approx(3, abs=1)
    airfield.finish()
    track = track_of(airfield)
    assert np.abs(track.height_m[track.kg > 0] - 3).max() < 2.6
    assert np.median(np.abs(track.height_m[track.kg > 0] - 3)) < 0.5
    check_sprayed_once(airfield)
    check_home(airfield, PADS)
    assert len(track.flights) == 1


def test_a_reroute_in_flight_keeps_to_the_slope():
    airfield = on(hillside(-0.15)).request().run_to_mid_pass()
    person = shapely.Point(70, -10.5 if airfield.a.place[1] > 0 else 10.5).buffer(3)
    airfield.controller.add_zone(Zone("person", person))
    airfield.finish()
    track = track_of(airfield)
    assert track.distance_m(person) > 1.5
    assert track.height_m[track.xy_m[:, 0] > 10].min() > 1.8
    check_sprayed_once(airfield, EAST.shape - person.buffer(12), missed=0.04)


def test_a_sortie_that_would_breach_the_fence_s_ceiling_does_not_begin():
    airfield = on(hillside(0.3), parameters={"FENCE_TYPE": 5, "FENCE_ALT_MAX": 31}).request()
    airfield.run(20)
    assert "FENCE_ALT_MAX is 31" in airfield.a.says["unflyable_sortie"].message
    assert track_of(airfield).flights == []
    assert airfield.controller.phase is not Phase.COMPLETE
