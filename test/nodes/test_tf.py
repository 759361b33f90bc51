"""Inputs in other frames, and the drones' poses: on tf2 if it is installed, or on a stand-in."""

import importlib.util
import math
import secrets
import sys

import pytest

pytest.importorskip("rclpy")

import numpy as np
import tf2_stand_in
from geometry_msgs.msg import Point, Quaternion, TransformStamped
from near_planner import planner
from rclpy.time import Time
from swarm_checks import LATCHED, corners, field_array, ring, stand_by, wait_to_be_heard

from sprayswarm_planner.files.plan_json import read_plan
from sprayswarm_planner.msg import (
    DroneStatus,
    Parking,
    ParkingArray,
    Prescription,
    Zone,
    ZoneArray,
)
from sprayswarm_planner.nodes.convert.places import Site
from sprayswarm_planner.nodes.convert.stamps import header
from sprayswarm_planner.nodes.convert.transforms import transform_from_message
from sprayswarm_planner.operations.answers import Code
from sprayswarm_planner.operations.relocation import Place
from sprayswarm_planner.srv import ChangeZone

HALF = math.sqrt(0.5)
QUARTER_TURN = Quaternion(z=HALF, w=HALF)
NORTH_EAST_DOWN = Quaternion(x=HALF, y=HALF, w=0.0)


@pytest.fixture
def tf2(monkeypatch):
    if importlib.util.find_spec("tf2_ros") is None:
        monkeypatch.setitem(sys.modules, "tf2_ros", tf2_stand_in)
    return importlib.import_module("tf2_ros")


@pytest.fixture
def other():
    """A frame's name that no other test has, since all share the topics of tf2."""
    return f"odom_{secrets.token_hex(4)}"


def transform(child, x_m, y_m, rotation=None, time_s=0.0):
    message = TransformStamped(header=header(time_s, "farm"), child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y = float(x_m), float(y_m)
    message.transform.rotation = rotation or Quaternion()
    return message


def zones(source, frame_id, box):
    zone = Zone(name=source, boundary=ring(corners(*box)))
    return ZoneArray(header=header(0, frame_id), source=source, zones=[zone])


def send(station, topic, message):
    station.node.create_publisher(type(message), topic, LATCHED).publish(message)


def test_every_input_waits_for_its_transform_and_is_then_placed_by_it(tf2, other, tmp_path):
    """The other frame lies at (100, 0) with its x to the north: (x, y) is (100 - y, x)."""
    fields = field_array({"plot": (-14, -30, 14, 60)}, other)
    fields.prescription = Prescription(
        west=-14.0, south=-30.0, cell_width=28.0, cell_height=45.0, columns=1
    )
    fields.prescription.rates_kg_per_ha = [10.0, 20.0]
    gate = Parking(name="gate", points=[Point(x=-50.0, y=20.0)])
    given = {"frame_id": "farm", "plan_file": str(tmp_path / "plan.json")}
    with planner(given) as (station, shown):
        send(station, "field_boundaries", fields)
        send(station, "keep_out_zones", zones("barn", other, (100, 0, 110, 20)))
        send(station, "keep_out_zones", zones("pond", f"/{other}", (200, 0, 210, 20)))
        send(station, "parking_places", ParkingArray(header=fields.header, places=[gate]))
        stand_by(station, {"alpha": (0, 100)}, frame_id=other)
        assert shown.wait_for("field_boundaries", "is not yet in force")["frame_id"] == other
        shown.wait_for("keep_out_zones", "Publish its transform to farm")
        assert shown.wait_for("bad_frame", other)["drone_id"] == "alpha"

        broadcaster = tf2.StaticTransformBroadcaster(station.node)
        late = transform(other, 100, 0, QUARTER_TURN)
        station.node.create_timer(0.5, lambda: broadcaster.sendTransform(late))
        assert station.add_zone("shed", corners(300, 0, 310, 20), other).success
        wait_to_be_heard(station, ["alpha"], ["plot"])
        assert station.optimize(preview=True).success
        shown.wait_until_cleared("keep_out_zones")

    job = read_plan(tmp_path / "plan.json").job
    shapes = {one.name: one.shape for one in (*job.fields, *job.zones, *job.parking)}
    assert {name: tuple(np.round(shape.bounds, 3)) for name, shape in shapes.items()} == {
        "plot": (40, -14, 130, 14),
        "barn": (80, 100, 100, 110),
        "pond": (80, 200, 100, 210),
        "shed": (80, 300, 100, 310),
        "gate": (80, -50, 80, -50),
    }
    assert job.prescription.rates_at(np.array([(120, 0), (50, 0)])).tolist() == [10, 20]
    assert job.drones[0].pad == pytest.approx((0, 0), abs=1e-6)


def test_a_moving_frame_is_taken_as_it_was_at_the_stamp(tf2, other):
    with planner({"frame_id": "farm"}) as (station, _):
        broadcaster = tf2.TransformBroadcaster(station.node)
        publisher = station.node.create_publisher(DroneStatus, "fleet_status", 10)
        start_s = station.node.get_clock().now().nanoseconds / 1e9

        def report():
            """The frame goes east at 10 m/s, and the drone stands still. Its status comes first."""
            now_s = station.node.get_clock().now().nanoseconds / 1e9
            status = DroneStatus(header=header(now_s, other), drone_id="alpha")
            status.position.x = 7 - 10 * (now_s - start_s)
            publisher.publish(status)
            broadcaster.sendTransform(moves[-1])
            moves.append(transform(other, 10 * (now_s - start_s), 0, time_s=now_s))

        moves = [transform(other, 0, 0, time_s=start_s)]
        station.node.create_timer(0.1, report)
        wait_to_be_heard(station, ["alpha"], [])
        assert station.progress.drones[0].position.x == pytest.approx(7, abs=0.01)

        pole = Zone(name="pole", boundary=ring([(0, 50)]))
        old = station.call(ChangeZone, "change_zone", header=header(start_s - 9, other), zone=pole)
        assert (old.error_code, old.zones) == (Code.BAD_INPUT, [])
        assert "at the time of its stamp" in old.message
        assert station.add_zone("pole", [(0, 50)], other).success


def test_the_drones_poses_are_published_under_the_swarms_namespace(tf2):
    with planner({"frame_id": "farm"}) as (station, _):
        buffer, swarm = tf2.Buffer(), station.node.get_namespace()[1:]
        _listener = tf2.TransformListener(buffer, station.node)
        stand_by(station, {"alpha": (3, -4), "lost": (math.nan, 0), "wild": (1e9, 0)})

        def pose(drone):
            try:
                return buffer.lookup_transform("farm", f"{swarm}/{drone}", Time())
            except tf2.TransformException:
                return None

        station.wait(lambda: pose("alpha"), "a pose")
        first = pose("alpha")
        station.wait(lambda: pose("alpha").header.stamp != first.header.stamp, "another")
        assert (first.transform.translation.x, first.transform.translation.y) == (3, -4)
        assert pose("lost") is pose("wild") is None


def test_without_tf2_another_frame_is_refused_by_name(monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_ros", None)
    with planner({"frame_id": "farm"}) as (station, shown):
        send(station, "field_boundaries", field_array({"plot": (40, -14, 130, 14)}, "map"))
        stand_by(station, {"alpha": (0, 0)}, frame_id="odom")
        texts = {
            "map": shown.wait_for("field_boundaries", "was refused")["message"],
            "odom": shown.wait_for("bad_frame")["message"],
            "utm": station.add_zone("pole", [(0, 50)], "utm").message,
        }
        assert shown.wait_for("frame")["tf2"] == "False"
    for frame_id, text in texts.items():
        assert f"{frame_id!r} is unknown. Give farm" in text
        assert "tf2, which is missing" in text


def test_a_frame_that_points_down_is_turned_in_three_dimensions_and_nan_stays_unmeasured():
    found = transform_from_message(transform("ned", 100, 0, NORTH_EAST_DOWN))
    site = Site(Place(), "farm", lambda _: found)
    for given, wanted in [
        ((1, 2, -3), (102, 1, 3)),
        ((1, 2, math.nan), (102, 1, math.nan)),
        ((math.nan, 2, -3), (math.nan, math.nan, 3)),
    ]:
        point = Point(**dict(zip("xyz", map(float, given), strict=True)))
        assert site.position(point, "ned") == pytest.approx(wanted, nan_ok=True)


def test_a_point_in_a_tilted_frame_falls_straight_to_the_ground():
    """A camera looks east, so the depth of what it sees is its z."""
    found = transform_from_message(transform("camera", 0, 0, Quaternion(y=HALF, w=HALF)))
    site = Site(Place(), "farm", lambda _: found)
    (row,) = site.to_local([Point(x=5.0, y=2.0, z=30.0)], "camera", "The walker")
    assert row == pytest.approx((30, 2))
