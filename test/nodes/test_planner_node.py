"""The planner as an outside program meets it: its own process, default parameters, wall time."""

import math
import time
from itertools import pairwise

import pytest
from pyproj import Geod

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from swarm_checks import (
    FIELDS,
    LATCHED,
    PADS,
    PATIENCE_S,
    SETTINGS,
    Diagnostics,
    check_paths_come_late,
    check_planner_serves_outside_drones,
    field_array,
    listen,
    ring,
    running,
    stand_by,
    wait_to_be_heard,
    write_farm,
)

from sprayswarm_planner.action import OptimizeMission
from sprayswarm_planner.model.settings import SPECS
from sprayswarm_planner.msg import (
    DroneStatus,
    FieldArray,
    Mission,
    MissionProgress,
    Zone,
    ZoneArray,
)
from sprayswarm_planner.nodes.convert.stamps import header
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Program, Swarm
from sprayswarm_planner.srv import PlanMission

CODES = PlanMission.Response


def publish(station, kind, topic, message, qos=LATCHED):
    publisher = station.node.create_publisher(kind, topic, qos)
    publisher.publish(message)
    return publisher


def ask(station, **request):
    return station.call(PlanMission, "plan_mission", **{"time_limit_s": 0.1, **request})


def refusal(station, code, words, **request):
    response = ask(station, **request)
    assert (response.success, response.error_code) == (False, code), response.message
    assert words in response.message


def set_parameter(station, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return station.call(SetParameters, "planner/set_parameters", parameters=parameters).results[0]


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """A planner that is never told to fly."""
    given = {"drone.tank_kg": 35, "journal": "none", "speedup": 3.0}
    given |= {"robot_name": "truck", "camera.frame_rate_hz": 30}
    with running(
        tmp_path_factory.mktemp("idle"), [Program("planner", "planner", given)]
    ) as station:
        yield station


def test_the_planner_and_the_boundary_node_serve_outside_drones(tmp_path):
    swarm = Swarm.of([write_farm(tmp_path)], SETTINGS, crs="local")
    with running(tmp_path, swarm.ground()) as station:
        check_planner_serves_outside_drones(station)


def test_a_job_in_degrees_from_drones_that_fall_quiet_during_the_search(tmp_path):
    """A simple client stops reporting while it waits for the answer, and still needs its paths."""
    base = {"base.latitude": 55.0, "base.longitude": 10.0, "silence_s": 1}

    def degrees(x, y):
        return Geod(ellps="WGS84").fwd(10, 55, math.degrees(math.atan2(x, y)), math.hypot(x, y))[:2]

    fields = field_array(FIELDS, "wgs84")
    for point in (point for field in fields.fields for point in field.boundary.points):
        point.x, point.y = degrees(point.x, point.y)
    with running(tmp_path, [Program("planner", "planner", base)]) as station:
        plain = station.node.create_publisher(FieldArray, "field_boundaries", 10)
        station.node.create_timer(0.2, lambda: plain.publish(fields))
        pads = {name: degrees(*pad) for name, pad in PADS.items()}
        reports = stand_by(station, pads, frame_id="wgs84")
        wait_to_be_heard(station, PADS, FIELDS)
        areas_m2 = [field.area_m2 for field in station.progress.fields]
        assert areas_m2 == pytest.approx([90 * 28, 80 * 28])
        action = ActionClient(station.node, OptimizeMission, "optimize_mission")
        station.wait(action.server_is_ready, "the action")
        goal = OptimizeMission.Goal(prefer="makespan=1", time_limit_s=2.5)
        sent = action.send_goal_async(goal, lambda _: reports.cancel())
        station.wait(sent.done, "the goal")
        result = sent.result().get_result_async()
        station.wait(result.done, "the plan")
        check_paths_come_late(station, result.result().result, PADS)


def test_bad_statuses_and_a_bad_journal_are_named_on_diagnostics(tmp_path):
    journal = tmp_path / "mission.journal"
    journal.write_text("not a journal\n")
    planner = Program("planner", "planner", {"journal": str(journal)})
    bad = {
        "nan_status": [{"payload_kg": math.inf}],
        "not_measured": [{"battery_fraction": math.nan}],
        "invalid_status": [{"battery_fraction": 80.0}],
        "stale_status": [{"header": header(time.time() - 600)}],
        "bad_frame": [{"header": header(0, "odom")}],
        "unknown_mission": [{"mission_id": "yesterday"}],
        "duplicate_drone_id": [{"boot_id": "one"}, {"boot_id": "other"}],
    }
    with running(tmp_path, [planner]) as station, Diagnostics(station) as diagnostics:
        publisher = station.node.create_publisher(DroneStatus, "fleet_status", 100)

        def report():
            for name, statuses in bad.items():
                for status in statuses:
                    publisher.publish(DroneStatus(drone_id=name.upper(), **status))

        station.node.create_timer(0.1, report)
        for name in (*bad, "journal_unreadable"):
            assert diagnostics.wait_for(name).level != DiagnosticStatus.OK
        refusal(station, CODES.JOURNAL, "mission.journal")
    assert journal.read_text() == "not a journal\n"


@pytest.mark.parametrize("durability", ["VOLATILE", "TRANSIENT_LOCAL"])
@pytest.mark.parametrize("reliability", ["RELIABLE", "BEST_EFFORT"])
def test_fields_from_any_publisher_replace_the_last(idle, durability, reliability):
    qos = QoSProfile(
        depth=1,
        durability=DurabilityPolicy[durability],
        reliability=ReliabilityPolicy[reliability],
    )
    fields = {durability + reliability: FIELDS["east"]}
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    publisher = idle.node.create_publisher(
        FieldArray, "field_boundaries", qos, event_callbacks=quiet
    )
    publisher.publish(field_array(fields))
    if (durability, reliability) != ("TRANSIENT_LOCAL", "RELIABLE"):
        again = idle.node.create_timer(0.2, lambda: publisher.publish(field_array(fields)))
        wait_to_be_heard(idle, [], fields)
        idle.node.destroy_timer(again)
    wait_to_be_heard(idle, [], fields)
    assert idle.progress.fields[0].area_m2 == 90 * 28


def test_every_setting_is_a_parameter_with_a_description_and_its_range(idle):
    described = idle.call(DescribeParameters, "planner/describe_parameters", names=list(SPECS))
    for spec, descriptor in zip(SPECS.values(), described.descriptors, strict=True):
        assert descriptor.description == spec.description
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        wanted = [(spec.low, spec.high)] if math.isfinite(spec.low) else []
        assert [(one.from_value, one.to_value) for one in ranges] == wanted


def test_a_whole_number_stands_for_a_float_at_the_start_and_later(idle):
    assert set_parameter(idle, "drone.swath_m", 6).successful
    names = ["drone.tank_kg", "drone.swath_m"]
    values = idle.call(GetParameters, "planner/get_parameters", names=names).values
    assert [value.double_value for value in values] == [35.0, 6.0]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("drone.tank_kgs", 30.0, "Did you mean drone.tank_kg?"),
        ("drone.tank_kg", -1.0, "0.1"),
        ("drone.tank_kg", math.nan, "range"),
        ("transit.height_m", 45.0, "above transit.max_height_m"),
        ("search.method", "best", "Choose from memetic, paper"),
        ("journal", "elsewhere", "read-only"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_reason(idle, name, value, words):
    result = set_parameter(idle, name, value)
    assert not result.successful
    assert words in result.reason


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        ("planner", {"drone.tank": 40}, "Did you mean drone.tank_kg?"),
        ("boundary", {"files": ("missing.geojson",)}, "missing.geojson"),
        ("drone", {"drones": "drone-1"}, "ROS name"),
    ],
)
def test_a_node_given_bad_input_says_so_and_exits_with_2(tmp_path, kind, parameters, words):
    with Processes("bad", tmp_path) as processes:
        processes.start([Program(kind, kind, parameters)])
        assert processes.running[kind].wait(PATIENCE_S) == 2
        assert words in processes.log(kind)
        assert "Traceback" not in processes.log(kind)


def test_bad_input_is_named_and_the_last_good_fields_and_mission_stay(tmp_path):
    with running(tmp_path) as station, Diagnostics(station) as diagnostics:
        refusal(station, CODES.NO_FIELDS, "field_boundaries")

        degrees = field_array({"plot": (10.001, 55.0, 10.002, 55.0005)}, "wgs84")
        fields = publish(station, FieldArray, "field_boundaries", degrees)
        diagnostics.wait_for("has no base")
        refusal(station, CODES.BAD_INPUT, "base.latitude")
        # The cure works without sending the fields again.
        assert set_parameter(station, "base.latitude", 55).successful
        assert set_parameter(station, "base.longitude", 10).successful
        wait_to_be_heard(station, [], ["plot"])

        fields.publish(field_array(FIELDS))
        stand_by(station, {"drone-1": (0, 0)})
        diagnostics.wait_for("is no ROS name")
        refusal(station, CODES.NO_DRONES, "fleet_status")

        stand_by(station, PADS, qos_profile_sensor_data)
        wait_to_be_heard(station, PADS, FIELDS)
        assert set_parameter(station, "fleet.max_sorties", 1).successful
        assert set_parameter(station, "spray.split_fields", False).successful
        assert set_parameter(station, "spray.rate_kg_per_ha", 500).successful
        refusal(station, CODES.INFEASIBLE, "tank")
        assert set_parameter(station, "spray.rate_kg_per_ha", 25).successful
        response = ask(station, prefer="makespan=1")
        check_paths_come_late(station, response, PADS)

        refusal(station, CODES.BAD_INPUT, "weights", prefer="distance>=0.7,energy>=0.7")
        refusal(station, CODES.BAD_INPUT, "time_limit_s", time_limit_s=math.nan)
        fields.publish(field_array({"plot": (0, 0, math.nan, 9)}))
        diagnostics.wait_for("NaN")
        response_with_old_fields = ask(station, preview=True)
        assert response_with_old_fields.success
        assert any("NaN" in warning for warning in response_with_old_fields.warnings)

        zones = ZoneArray(zones=[Zone(name="pole", boundary=ring([(0, 40)]))])
        zones.header.frame_id = "odom"
        publish(station, ZoneArray, "keep_out_zones", zones)
        diagnostics.wait_for("'odom' is unknown")
        refusal(station, CODES.BAD_INPUT, "keep_out_zones")
        assert station.progress.mission_id == response.mission_id
        assert {field.name for field in station.progress.fields} == set(FIELDS)


def test_metres_go_with_a_base_that_is_set_before_the_mission_and_not_with_one_set_in_it(tmp_path):
    def first_pass_north_m():
        missions = listen(station, Mission, "alpha/mission")
        station.wait(lambda: missions and missions[-1].sorties, "a mission")
        return min(w.position.y for s in missions[-1].sorties for w in s.waypoints if w.swath_m)

    with running(tmp_path) as station:
        publish(station, FieldArray, "field_boundaries", field_array({"east": FIELDS["east"]}))
        stand_by(station, {"alpha": (0, 0)})
        wait_to_be_heard(station, ["alpha"], ["east"])
        assert station.add_zone("hive", [(-40, 0)], "map").success
        assert set_parameter(station, "base.latitude", 55).successful
        assert set_parameter(station, "base.longitude", 10).successful
        assert ask(station).success
        assert (station.list_zones().zones, abs(first_pass_north_m()) < 14) == (["hive"], True)

        assert station.abort().success
        assert set_parameter(station, "base.latitude", 55.001).successful
        assert ask(station).success
        assert first_pass_north_m() == pytest.approx(-111.3, abs=14)


def test_preview_cancel_and_dispatch(tmp_path):
    with running(tmp_path) as station:
        message = field_array({"east": FIELDS["east"]})
        message.fields[0].has_sweep_angle = True
        fields = publish(station, FieldArray, "field_boundaries", message)
        stand_by(station, PADS)
        wait_to_be_heard(station, PADS, ["east"])
        missions = listen(station, Mission, "alpha/mission")
        paths = listen(station, Path, "alpha/path")

        steps = []
        action = ActionClient(station.node, OptimizeMission, "optimize_mission")
        station.wait(action.server_is_ready, "the action")
        sent = action.send_goal_async(OptimizeMission.Goal(time_limit_s=3600.0), steps.append)
        station.wait(lambda: steps and sent.done(), "feedback")
        refusal(station, CODES.BUSY, "")
        stand_by(station, {"charlie": (0, 14)})
        wait_to_be_heard(station, [*PADS, "charlie"], ["east"])
        result = sent.result().get_result_async()
        sent.result().cancel_goal_async()
        station.wait(result.done, "the cancelled goal")
        assert result.result().status == GoalStatus.STATUS_CANCELED
        assert result.result().result.error_code == CODES.CANCELLED
        assert steps[-1].feedback.distance_m > 90 * 28 / 7

        stale = station.optimize(time_limit_s=0.1, preview=True)
        message.fields[0].name = "renamed"
        fields.publish(message)
        wait_to_be_heard(station, [*PADS, "charlie"], ["renamed"])
        assert station.dispatch(stale.mission_id).error_code == CODES.STALE

        preview = ask(station, preview=True)
        assert station.dispatch("unheard_of").error_code == CODES.UNKNOWN_MISSION
        assert station.dispatch(alternative=99).error_code == CODES.BAD_INPUT
        assert (missions, paths, station.progress.phase) == ([], [], MissionProgress.IDLE)
        last = len(preview.alternatives) - 1
        assert station.dispatch(preview.mission_id, last).success
        flown = [listen(station, Mission, f"{name}/mission") for name in [*PADS, "charlie"]]
        station.wait(lambda: all(flown), "the missions")
        sorties = [sortie for heard in flown for sortie in heard[0].sorties]
        assert len(sorties) == preview.alternatives[last].sorties
        passes = [(a, b) for s in sorties for a, b in pairwise(s.waypoints) if a.swath_m]
        # The field is long from west to east, but its passes were asked to run north.
        assert {round(a.position.x - b.position.x, 6) for a, b in passes} == {0}


def test_the_journal_of_an_unrelated_run_does_not_take_over_a_new_one(tmp_path):
    missions = []
    for name, pad in zip(FIELDS, PADS.items(), strict=True):
        with running(tmp_path, namespace="same") as station:
            publish(station, FieldArray, "field_boundaries", field_array({name: FIELDS[name]}))
            stand_by(station, dict([pad]))
            wait_to_be_heard(station, pad[:1], [name])
            assert station.progress.phase == MissionProgress.IDLE
            missions.append(ask(station))
            check_paths_come_late(station, missions[-1], dict([pad]))
    assert missions[0].mission_id != missions[1].mission_id
    assert len(list((tmp_path / "ros_home").glob("sprayswarm/*/same/mission.journal"))) == 1
