"""The frame's name, and an origin that a stack gives."""

import json
import math

import pytest
from click.testing import CliRunner

pytest.importorskip("rclpy")

from nav_msgs.msg import Path
from near_planner import degrees, node_of, planner, spinning
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix, NavSatStatus
from swarm_checks import (
    FIELDS,
    LATCHED,
    PATIENCE_S,
    SETTINGS,
    check_swarm_sprays_the_farm,
    corners,
    field_array,
    listen,
    stand_by,
    wait_to_be_heard,
    write_farm,
)
from visualization_msgs.msg import MarkerArray

from sprayswarm_planner.cli.main import main
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.msg import DroneStatus, FieldArray, Heartbeat, Mission, ZoneArray
from sprayswarm_planner.nodes.frames import job_in, read_farm
from sprayswarm_planner.nodes.planning.planner_node import PlannerNode
from sprayswarm_planner.nodes.simulated.drone_node import DroneNode
from sprayswarm_planner.nodes.station.flight import simulate
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.operations.answers import Code

ORIGIN = Origin(55.0, 10.0)
BY_PARAMETERS = {"origin_latitude": 55.0, "origin_longitude": 10.0}
BY_TOPIC = {"origin_topic": "datum"}
EAST = {"east": FIELDS["east"]}
ALPHA = {"alpha": (0, 0)}


def base_at(x_m, y_m):
    longitude, latitude = degrees(ORIGIN, x_m, y_m)
    return {"base.latitude": latitude, "base.longitude": longitude}


def fix(north_m=0.0, **members):
    longitude, latitude = degrees(ORIGIN, 0, north_m) if north_m else ORIGIN[::-1]
    return NavSatFix(**{"latitude": latitude, "longitude": longitude, **members})


def on_earth(boxes):
    fields = field_array(boxes, "wgs84")
    for point in (point for field in fields.fields for point in field.boundary.points):
        point.x, point.y = degrees(ORIGIN, point.x, point.y)
    return fields


def latch(station, topic, message):
    publisher = station.node.create_publisher(type(message), topic, LATCHED)
    publisher.publish(message)
    return publisher


def configure(station, values):
    parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
    service = "planner/set_parameters_atomically"
    return station.call(SetParametersAtomically, service, parameters=parameters).result


def take_up_missions_at_the_base(station):
    """As alpha, which is then cleared to take off, and never does."""
    missions = listen(station, Mission, "alpha/mission")
    publisher = station.node.create_publisher(DroneStatus, "fleet_status", 10)
    status = DroneStatus(drone_id="alpha", battery_fraction=1.0)
    status.header.frame_id, status.position.y, status.position.x = "wgs84", *ORIGIN

    def report():
        if missions:
            status.mission_id, status.revision = missions[-1].mission_id, missions[-1].revision
        publisher.publish(status)

    station.node.create_timer(0.1, report)


def mission_from(station, pad):
    """The mission of alpha, once it takes off from there."""
    missions = listen(station, Mission, "alpha/mission")

    def is_there():
        start = missions and missions[-1].sorties and missions[-1].sorties[0].waypoints[0].position
        return start and math.dist((start.x, start.y), pad) < 0.01

    station.wait(is_there, f"a mission from {pad}")
    return missions[-1]


def middle_of_passes(mission):
    legs = [
        (a, b) for s in mission.sorties for a, b in zip(s.waypoints, s.waypoints[1:], strict=False)
    ]
    ends = [end.position for leg in legs if leg[0].swath_m for end in leg]
    xs, ys = [end.x for end in ends], [end.y for end in ends]
    return pytest.approx(((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2), abs=1)


def origin_in(mission):
    return Origin(mission.origin_latitude, mission.origin_longitude)


def test_a_simulated_swarm_flies_and_shows_everything_in_the_frame_that_it_is_given(tmp_path):
    values = {**SETTINGS, **BY_PARAMETERS, "frame_id": "/farm/enu", "speedup": 200}
    with simulate(Swarm.of([write_farm(tmp_path)], values, crs="local")) as (flight, processes):
        station = flight.station
        heard = [
            listen(station, Mission, "drone_1/mission"),
            listen(station, Path, "drone_1/path"),
            listen(station, FieldArray, "field_boundaries"),
            listen(station, ZoneArray, "keep_out_zones"),
            listen(station, DroneStatus, "fleet_status", qos_profile_sensor_data),
        ]
        scenes = listen(station, MarkerArray, "markers")
        check_swarm_sprays_the_farm(flight)
        station.wait(lambda: all(heard) and scenes and station.day, "a message on each topic")
        stamped = [station.day, station.progress, *scenes[-1].markers, *heard[1][0].poses]
        stamped += [message for topic in heard for message in topic]
        assert {one.header.frame_id for one in stamped} == {"farm/enu"}
        assert flight.plan().job.origin == origin_in(heard[0][0]) == ORIGIN

        where = ["--namespace", processes.namespace, f"--timeout={PATIENCE_S}"]
        words = ["request", "zone", "add", "pole", "--at", "200,0", "--map", *where]
        assert "in force" in CliRunner().invoke(main, words).output


def test_a_simulated_drone_refuses_a_mission_in_another_frame(capfd):
    mission, said = Mission(mission_id="m", drone_id="drone_1", revision=1), []
    mission.header.frame_id = "map"
    with node_of(DroneNode, {"frame_id": "farm"}) as node, spinning(node) as station:
        latch(station, "drone_1/mission", mission)
        station.wait(
            lambda: said.append(capfd.readouterr().err) or "'map' is refused" in "".join(said),
            "the refusal",
        )


def test_the_stacks_frame_stays_when_the_base_moves_and_through_a_restart(tmp_path):
    given = {**BY_PARAMETERS, **base_at(3000, -2000), "journal": str(tmp_path / "journal")}
    with planner(given) as (station, shown):
        latch(station, "field_boundaries", field_array({"plot": (3040, -2014, 3130, -1986)}))
        reports = stand_by(station, {"alpha": degrees(ORIGIN, 3000, -2000)}, frame_id="wgs84")
        wait_to_be_heard(station, ALPHA, ["plot"])
        assert station.optimize().success
        first = mission_from(station, (3000, -2000))
        assert origin_in(first) == ORIGIN
        assert middle_of_passes(first) == (3085, -2000)
        assert shown.wait_for("mission", first.mission_id)["sprayed_m2"] == "0"

        assert "base.x_m" in configure(station, {"base.x_m": 50.0}).reason
        assert "km from the origin" in configure(station, {"base.latitude": 10.0}).reason
        station.abort()
        station.wait(lambda: configure(station, base_at(3000, -1900)).successful, "the base")
        assert shown.wait_for("frame", "-1900")["origin_from"] == "parameters"
        reports.cancel()

    with planner(given) as (station, shown):
        stand_by(station, {"alpha": (3000, -1900)})
        assert station.resume().success
        station.wait(lambda: station.optimize().success, "a plan")
        later = mission_from(station, (3000, -1900))
        assert origin_in(later) == ORIGIN
        assert middle_of_passes(later) == (3085, -2000)


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data], ids=["plain", "best_effort"])
def test_a_repeated_fix_that_wanders_a_little_leaves_the_origin_where_it_is(qos):
    with planner(BY_TOPIC) as (station, shown):
        publisher, sent = station.node.create_publisher(NavSatFix, "datum", qos), [fix()]
        station.node.create_timer(0.05, lambda: publisher.publish(sent[-1]))
        shown.wait_for("frame", "latitude_deg")
        sent.append(fix(0.3))
        assert shown.wait_for("frame", "'offset_m': '0.3'")["latitude_deg"] == "55"
        assert shown.now().keys() == {"mission", "frame"}


def test_inputs_wait_for_a_good_fix_and_each_bad_one_is_named():
    with planner({**BY_TOPIC, **base_at(0, 0)}) as (station, shown):
        latch(station, "field_boundaries", on_earth(EAST))
        stand_by(station, {"alpha": ORIGIN[::-1]}, frame_id="wgs84")
        assert shown.wait_for("no_origin")["topic"].endswith("/datum")
        assert shown.wait_for("field_boundaries", "waits for its origin")["waiting"] == "True"
        datum = station.node.create_publisher(NavSatFix, "datum", LATCHED)
        for bad, words in [
            (fix(status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX)), "has no fix"),
            (fix(latitude=math.nan), "NaN"),
            (fix(latitude=91.0), "not on Earth"),
            (NavSatFix(), "both 0"),
            (fix(latitude=10.0, longitude=55.0), "which number is the latitude"),
        ]:
            datum.publish(bad)
            shown.wait_for("origin_refused", words)
        refused = station.optimize()
        assert refused.error_code == Code.BAD_INPUT
        assert "waits for its origin" in refused.message
        shown.wait_for("bad_frame", "waits for its origin")

        datum.publish(fix(-100, altitude=math.nan))
        assert station.optimize().success
        assert middle_of_passes(mission_from(station, (0, 100))) == (85, 100)
        shown.wait_until_cleared("no_origin")
        assert not shown.now().keys() & {"origin_refused", "field_boundaries", "base_moved"}


def test_an_origin_that_changes_in_a_mission_holds_the_take_offs_until_it_is_settled():
    with planner({**BY_TOPIC, **base_at(0, 0)}) as (station, shown):
        datum, beats = latch(station, "datum", fix()), listen(station, Heartbeat, "heartbeat", 1)
        latch(station, "field_boundaries", on_earth(EAST))
        take_up_missions_at_the_base(station)
        wait_to_be_heard(station, ALPHA, EAST)
        assert station.optimize().success
        station.wait(lambda: beats and beats[-1].clearances, "a clearance")

        datum.publish(fix(40))
        assert shown.wait_for("origin_changed")["offset_m"] == "40"
        station.wait(lambda: not beats[-1].clearances, "no clearance")
        assert station.optimize().error_code == Code.BUSY
        assert origin_in(mission_from(station, (0, 0))) == ORIGIN
        datum.publish(fix())
        station.wait(lambda: beats[-1].clearances, "a clearance again")

        datum.publish(fix(40))
        station.abort()
        assert shown.wait_for("origin_moved")["moved_m"] == "40"
        assert station.optimize().success
        mission = mission_from(station, (0, -40))
        assert mission.origin_latitude == fix(40).latitude
        assert middle_of_passes(mission) == (85, -40)


def test_a_restarted_planner_has_the_missions_origin_before_any_fix_and_keeps_the_zones(tmp_path):
    given = {**BY_TOPIC, "journal": str(tmp_path / "journal")}
    with planner(given) as (station, _):
        latch(station, "datum", fix())
        latch(station, "field_boundaries", field_array(EAST))
        stand_by(station, ALPHA)
        assert station.add_zone("pole", [(0, 200)], "map").success
        assert station.optimize().success

    with planner(given) as (station, shown):
        assert station.add_zone("mast", [degrees(ORIGIN, 0, 300)], "wgs84").zones == [
            "pole",
            "mast",
        ]
        stand_by(station, {"alpha": ORIGIN[::-1]}, frame_id="wgs84")
        assert station.resume().success
        assert origin_in(mission_from(station, (0, 0))) == ORIGIN
        shown.wait_for("no_origin")
        latch(station, "datum", fix(40))
        shown.wait_for("origin_changed")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"frame_id": ""}, "frame_id is ''"),
        ({"frame_id": "my farm"}, "no spaces"),
        ({"frame_id": "WGS84"}, "a frame in metres"),
        ({"origin_latitude": 55}, "lacks its origin_longitude"),
        ({**BY_PARAMETERS, "origin_latitude": 95}, "from -90 to 90"),
        ({**BY_PARAMETERS, **BY_TOPIC}, "given twice"),
        ({"origin_topic": "no topic"}, "origin_topic is no topic's name"),
        ({**BY_PARAMETERS, **base_at(0, 150_000)}, "150 km from the origin"),
        ({**BY_PARAMETERS, **base_at(0, 500), "base.x_m": 20}, "Set one of the two pairs to 0"),
    ],
)
def test_a_bad_frame_is_refused_at_the_start(given, words):
    with pytest.raises(InputError, match=words), node_of(PlannerNode, {"journal": "none", **given}):
        pass


def test_a_farm_on_earth_needs_no_latitude_of_its_base_once_there_is_an_origin(tmp_path):
    ring = [degrees(ORIGIN, x, y) for x, y in corners(540, 0, 630, 30)]
    path = tmp_path / "farm.geojson"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}))
    for base in ({"base.x_m": 500}, base_at(500, 0)):
        job = job_in(ORIGIN, read_farm([path], Settings().updated(base), BY_PARAMETERS))
        assert job.base == pytest.approx((500, 0), abs=0.01)
        assert job.fields[0].shape.bounds == pytest.approx((540, 0, 630, 30), abs=0.01)
    with pytest.raises(InputError, match="no base"):
        read_farm([path], Settings(), {})
