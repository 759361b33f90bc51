"""A launch gives every node the same frame, and puts the base and the pads in it."""

import json
import math

import pytest
from pyproj import Geod

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.station.links import Link
from sprayswarm_planner.nodes.station.swarm import Swarm

ORIGIN = {"origin_latitude": 52.37, "origin_longitude": 10.9}
BASE_M = (300, 400)
LONGITUDE, LATITUDE, _ = Geod(ellps="WGS84").fwd(10.9, 52.37, math.degrees(math.atan2(3, 4)), 500)


@pytest.fixture
def farm(tmp_path):
    """A field north-east of BASE_M, in a file that has no base."""
    steps = [(1, 1), (2, 1), (2, 2), (1, 2), (1, 1)]
    ring = [(LONGITUDE + east / 1000, LATITUDE + north / 1000) for east, north in steps]
    path = tmp_path / "farm.geojson"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return path


@pytest.mark.parametrize(
    "base",
    [{"base.latitude": LATITUDE, "base.longitude": LONGITUDE}, {"base.x_m": 300, "base.y_m": 400}],
    ids=["degrees", "metres"],
)
def test_simulated_drones_stand_at_the_base_in_a_stacks_frame(farm, base):
    swarm = Swarm.of([farm], ORIGIN | base | {"fleet.size": 1})
    (drone,) = swarm.fleet()
    assert math.dist(drone.pad, BASE_M) < 1
    given = swarm.ground()[0].parameters
    assert (given["base.latitude"], given["base.longitude"]) == pytest.approx((LATITUDE, LONGITUDE))
    assert given["origin_latitude"] == 52.37


def test_every_node_gets_the_frame_as_tf2_names_it(farm):
    swarm = Swarm.of([farm], {"frame_id": "/farm"}, base=f"{LATITUDE},{LONGITUDE}")
    programs = [*swarm.simulation(), *swarm.autopilots([Link("alpha", "/dev/a")])]
    assert {program.parameters["frame_id"] for program in programs} == {"farm"}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"frame_id": "wgs84"}, "frame_id is 'wgs84'"),
        ({"origin_latitude": 52.37}, "lacks its origin_longitude"),
        ({"origin_topic": "/datum"}, "before a fix can come"),
    ],
)
def test_a_frame_that_cannot_be_simulated_is_refused_before_any_node_starts(farm, values, words):
    with pytest.raises(InputError, match=words):
        Swarm.of([farm], values, base=f"{LATITUDE},{LONGITUDE}").simulation()
