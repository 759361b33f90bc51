"""Which parameters in a shared file are another node's, and which are ours misspelt."""

import pytest

from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.nodes.options import is_foreign, reading_options
from sprayswarm_planner.nodes.station.swarm import Swarm


@pytest.mark.parametrize(
    "name",
    [
        *("robot_name", "camera.frame_rate_hz", "gps.frame_id", "rate", "base_frame", "radius"),
        *("base.frame_id", "drone.serial_number", "search.algorithm_plugin", "gps.latitude"),
        *("drone_id", "publish_rate_hz", "lidar.height_m", "wind_sensor.port", "seed"),
        *("description", "robot_description", "subscription"),
        *("child_frame_id", "tf_frame_id", "origin_altitude", "odom.publish_tf"),
        *("drone.name", "wind.rate", "record.topics", "record.compression_mode", "product.id"),
    ],
)
def test_another_nodes_parameter_is_let_be(name):
    assert is_foreign(name)


@pytest.mark.parametrize(
    "name",
    [
        *("drone.tank", "drone.tank_kgs", "drone.tank_l", "drone_tank_kg", "Drone.Tank_KG"),
        *("tank_kg", "safty.separation_m", "safety.seperation", "safety/clearance_m"),
        *("spray.swath_m", "wind.speed", "wind.speed_kph", "base.lat", "base.lon", "silence"),
        *("autoreplan", "jornal", "safety.reserve", "spray.rate", "spray.margin_m"),
        *("prescriptions", "perscription", "nospray", "frameid", "origin.latitude"),
        *("product.authorization", "record.operater", "spray.density"),
    ],
)
def test_a_near_miss_of_ours_is_not(name):
    assert not is_foreign(name)


def test_a_choice_of_fields_reaches_the_boundary_node():

    swarm = Swarm.of([bundled("examples/farm.geojson")], {}, where=["name=Top*"], layer=["farm"])
    assert [field.name for field in swarm.job.fields] == ["Top Corner"]
    assert reading_options(swarm.options) == {"where": ["name=Top*"], "layer": ["farm"]}
