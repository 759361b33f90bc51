"""The aircraft's settings and its fence, as a drone's node gets them."""

import pytest
import shapely

pytest.importorskip("rclpy")

from sprayswarm_planner.model.job import Job, Origin, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.nodes.convert.limits import limits_from_message, limits_to_message

ZONES = (
    Zone("yard", shapely.box(0, 0, 100, 100) - shapely.box(40, 40, 60, 60)),
    Zone("ditch", shapely.box(200, 0, 210, 100), no_spray=True),
)


def test_they_keep_the_aircraft_and_the_keep_out_zones_in_degrees():
    changes = {"drone.jerk_mps3": 4, "drone.max_mission_items": 300, "safety.max_range_m": 900}
    settings = Settings().updated(changes)
    message = limits_to_message(settings, Job((), ZONES, origin=Origin(0.0, 10.0)), 1.0)
    message.setting_names.append("drone.of_a_later_release")
    message.setting_values.append(1.0)
    limits = limits_from_message(message)
    assert (limits.settings.drone, limits.settings.safety) == (settings.drone, settings.safety)
    (yard,) = limits.keep_out
    # On the equator a degree is 111,319 m to the east, and 110,574 m to the north.
    assert yard.shape.bounds == pytest.approx((10, 0, 10 + 100 / 111_319, 100 / 110_574), abs=1e-7)
    assert (yard.name, len(yard.shape.interiors)) == ("yard", 1)


def test_zones_in_local_metres_are_not_passed_off_as_degrees():
    assert limits_to_message(Settings(), Job((), ZONES), 1.0).keep_out == []
