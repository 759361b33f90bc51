import math
from dataclasses import replace

import pytest
import shapely
from pyproj import Geod

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message
from swarm_checks import corners, field_array, ring

from sprayswarm_planner import msg
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Origin, Zone
from sprayswarm_planner.model.settings import BaseSettings, Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed
from sprayswarm_planner.nodes.convert import missions, shapes, statuses
from sprayswarm_planner.nodes.convert.places import Site, place_of
from sprayswarm_planner.operations.answers import Code
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import (
    TAKE_OFF_WINDOW_S,
    Clearance,
    Heartbeat,
    Mission,
    Order,
    State,
    Status,
)
from sprayswarm_planner.srv import PlanMission

LOCAL = Site(place_of(BaseSettings()))
ON_EARTH = Site(place_of(BaseSettings(latitude=55.0, longitude=10.0)))
SORTIE = Sortie(
    "a",
    2.0,
    (
        Waypoint(0, 0, 0, 0),
        Waypoint(0, 0, 3, 1, 5, 20, "plot"),
        Waypoint(0, 100, 3, 21),
        Waypoint(-40, 100, 3, 25),
        Waypoint(-40, 100, 0, 26),
    ),
)
MISSION = Mission("m", 3, "a", 1000.5, (Order(7, SORTIE),))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def test_the_constants_are_the_cores():
    pairs = [(Code, PlanMission.Response), (State, msg.DroneStatus), (Phase, msg.MissionProgress)]
    pairs.append((Kind, msg.Waypoint))
    for enum, message in pairs:
        constants = {name: getattr(message, name) for name in dir(message) if name.isupper()}
        numbers = {name: n for name, n in constants.items() if isinstance(n, int) and name != "OK"}
        assert numbers == {member.name: member.value for member in enum}
    assert msg.Heartbeat.TAKE_OFF_WINDOW_S == TAKE_OFF_WINDOW_S


def test_what_planner_and_drones_say_survives_the_wire():
    status = Status("a", (1, 2, 3), 0.5, State.SPRAYING, 12.25, 4, "m", 3, 7, 90, 80, "boot")
    heartbeat = Heartbeat("m", 5.5, (Clearance("a", 7, 3),))
    assert statuses.status_from_message(sent(statuses.status_to_message(status)), LOCAL) == status
    assert (
        missions.heartbeat_from_message(sent(missions.heartbeat_to_message(heartbeat))) == heartbeat
    )
    level = timed(SORTIE.trajectory, Motion(Settings())).waypoints
    ramped = SORTIE.rerouted(Trajectory.of(point._replace(floor_m=400) for point in level))
    assert all(any(w[i] for w in ramped.waypoints) for i in range(len(Waypoint._fields)))
    mission = replace(MISSION, orders=(Order(7, ramped),))
    message = sent(missions.mission_to_message(mission, None, 0))
    assert missions.mission_from_message(message) == mission


def test_a_mission_states_speed_flow_and_origin():
    """100 m of 5 m at 20 kg/ha is 1 kg, in 20 s."""
    message = missions.mission_to_message(MISSION, Origin(55, 10), 0)
    waypoints = message.sorties[0].waypoints
    assert [w.speed_mps for w in waypoints] == [3, 5, 10, 3, 0]
    assert [w.flow_kg_per_min for w in waypoints] == pytest.approx([0, 3, 0, 0, 0])
    assert (message.has_origin, message.origin_latitude, message.origin_longitude) == (True, 55, 10)


def test_a_path_is_stamped_and_heads_along_each_leg():
    poses = missions.path_message(MISSION, 0).poses
    turns = [pose.pose.orientation for pose in poses]
    yaws = [math.degrees(2 * math.atan2(turn.z, turn.w)) for turn in turns]
    assert yaws == pytest.approx([90, 90, 180, 180, 180])
    assert (poses[2].header.stamp.sec, poses[2].header.stamp.nanosec) == (1021, 500_000_000)


@pytest.mark.parametrize("site", [LOCAL, ON_EARTH])
def test_a_farm_survives_the_wire(site):
    holed = shapely.box(0, 0, 90, 60) - shapely.box(30, 20, 40, 30)
    fields = (
        Field("in parts", holed | shapely.box(100, 0, 120, 50), 30.0, 0.0),
        Field("plain", shapely.box(0, 70, 50, 99)),
    )
    job = Job(fields, (Zone("moat", holed),), origin=site.origin)
    got = shapes.fields_from_message(sent(shapes.fields_to_message(job)), site, [])
    (zone,) = shapes.zones_from_message(sent(shapes.zones_to_message(job)), site, [])
    assert [(f.name, f.rate_kg_per_ha, f.sweep_angle_deg) for f in got] == [
        ("in parts", 30, 0),
        ("plain", 0, None),
    ]
    for before, after in zip([*fields, *job.zones], [*got, zone], strict=True):
        assert before.shape.symmetric_difference(after.shape).area < 1e-3


def test_degrees_land_where_the_geodesic_says():
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(10, 55, 90, 300)
    status = msg.DroneStatus(drone_id="a")
    status.header.frame_id = "wgs84"
    status.position.x, status.position.y, status.position.z = longitude, latitude, 4.0
    site = Site(place_of(BaseSettings(latitude=55.0, longitude=10.0, x_m=150.0)))
    assert statuses.status_from_message(status, site).position == pytest.approx(
        (450, 0, 4), abs=0.02
    )


def test_nameless_fields_stay_apart():
    message = field_array({"a": (0, 0, 9, 9), "b": (20, 0, 29, 9)})
    for field in message.fields:
        field.name = ""
    assert [f.name for f in shapes.fields_from_message(message, LOCAL, [])] == [
        "field_1",
        "field_2",
    ]


@pytest.mark.parametrize(
    ("points", "more", "area_m2"),
    [
        ([(0, 0)], {}, math.pi),
        ([(0, 0)], {"radius_m": 10.0}, 100 * math.pi),
        ([(0, 0), (50, 0)], {"radius_m": 2.0}, 200 + 4 * math.pi),
        ([(0, 0), (50, 0), (50, 50)], {"is_line": True}, 200 + math.pi),
        ([(0, 0), (50, 0), (50, 50)], {}, 1250),
    ],
)
def test_a_zone_is_a_pole_a_line_or_a_polygon(points, more, area_m2):
    message = msg.ZoneArray(zones=[msg.Zone(boundary=ring(points), **more)])
    (zone,) = shapes.zones_from_message(message, LOCAL, [])
    assert zone.shape.area == pytest.approx(area_m2, rel=0.005)


@pytest.mark.parametrize(
    ("box", "frame_id", "site", "words"),
    [
        ((0, 0, 9, 9), "odom", LOCAL, "'odom' is unknown. Give map"),
        ((10, 55, 10.01, 55.01), "wgs84", LOCAL, "no base. Set its parameters base.latitude"),
        ((10, 55, 10.01, 55.01), "map", ON_EARTH, "degrees where metres belong"),
        ((0, 100, 50, 200), "wgs84", ON_EARTH, "if they are metres, give frame map"),
        ((55, 10, 55.01, 10.01), "wgs84", ON_EARTH, "x is the longitude"),
        ((5e5, 6e6, 5e5 + 90, 6e6 + 90), "map", LOCAL, "metres from the base"),
        ((0, 0, math.nan, 9), "map", LOCAL, "NaN"),
    ],
)
def test_misplaced_fields_and_zones_are_refused_with_the_cure(box, frame_id, site, words):
    fields = field_array({"plot": box}, frame_id)
    zones = msg.ZoneArray(header=fields.header, zones=[msg.Zone(boundary=ring(corners(*box)))])
    with pytest.raises(InputError, match=words):
        shapes.fields_from_message(fields, site, [])
    with pytest.raises(InputError, match=words):
        shapes.zones_from_message(zones, site, [])


def test_a_shape_with_no_points_is_refused():
    with pytest.raises(InputError, match="'plot' has no points"):
        shapes.fields_from_message(msg.FieldArray(fields=[msg.Field(name="plot")]), LOCAL, [])
    with pytest.raises(InputError, match="'pole' has no points"):
        shapes.zones_from_message(msg.ZoneArray(zones=[msg.Zone(name="pole")]), LOCAL, [])
