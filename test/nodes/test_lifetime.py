"""How nodes and stations join the ROS graph, and that they leave nothing behind in it."""

import contextlib
import os
import time

import pytest

pytest.importorskip("rclpy")

from rcl_interfaces.srv import ListParameters
from rclpy.utilities import get_rmw_implementation_identifier
from rosgraph_msgs.msg import Clock
from shared_memory import shared_memory_locks
from swarm_checks import (
    BARE_PLANNER,
    FIELDS,
    LATCHED,
    PADS,
    PATIENCE_S,
    Diagnostics,
    check_clean_exit,
    field_array,
    listen,
    running,
    stand_by,
    wait_to_be_heard,
)

from sprayswarm_planner.msg import DroneStatus, FieldArray
from sprayswarm_planner.nodes.convert.stamps import header, to_stamp
from sprayswarm_planner.nodes.station.client import NoAnswerError, connect
from sprayswarm_planner.nodes.station.flight import Flight
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Program
from sprayswarm_planner.nodes.teardown import stop_discovery

SIMULATED_PLANNER = Program("planner", "planner", {"use_sim_time": True})


def test_a_station_leaves_the_graph_while_its_caller_still_holds_it():
    with connect("one") as _:
        others = shared_memory_locks(os.getpid()).segments
        with connect("two") as _held:
            (own,) = shared_memory_locks(os.getpid()).segments - others
        assert not own.exists()


def test_an_interrupted_planner_leaves_the_graph(tmp_path):
    with Processes("leaving", tmp_path) as processes, connect("leaving", PATIENCE_S) as station:
        processes.start([BARE_PLANNER])
        assert not station.optimize().success
        locks = shared_memory_locks(processes.running["planner"].pid)
        check_clean_exit(processes)
    (own,) = locks.segments
    assert locks.ports
    assert not own.exists()


def test_a_node_that_is_about_to_leave_is_told_of_no_more_changes_to_the_graph():
    with connect("leaving", PATIENCE_S) as leaving, connect("staying", PATIENCE_S) as staying:
        if get_rmw_implementation_identifier() != "rmw_fastrtps_cpp":
            pytest.skip("needs Fast DDS")
        heard = listen(leaving, Clock, "/late", LATCHED)
        stop_discovery(leaving.node)
        staying.node.create_publisher(Clock, "/late", LATCHED).publish(Clock())
        # The message shows that the middleware has found the publisher.
        leaving.wait(heard.__len__, "the message")
        assert staying.node.count_publishers("/late") == 1
        assert leaving.node.count_publishers("/late") == 0


def test_statuses_that_come_before_the_clock_raise_no_false_alarm(tmp_path):
    with running(tmp_path, [SIMULATED_PLANNER]) as station:
        node = station.node
        clock = node.create_publisher(Clock, "clock", 1)
        statuses = node.create_publisher(DroneStatus, "fleet_status", 10)
        client = node.create_client(ListParameters, "planner/list_parameters")
        station.wait(lambda: statuses.get_subscription_count() and client.service_is_ready(), "it")
        for turn in range(20):
            if turn < 10:
                statuses.publish(DroneStatus(header=header(1.0), drone_id="early"))
            # An answer shows that the planner has had a turn, and the pause that a tick was due.
            answer = client.call_async(ListParameters.Request())
            with contextlib.suppress(NoAnswerError):  # Discovery may lose the first.
                station.wait(answer.done, "an answer", 2)
            time.sleep(0.05)
        node.create_timer(0.1, lambda: clock.publish(Clock(clock=to_stamp(10.0))))
        station.wait(lambda: station.progress and station.progress.header.stamp.sec, "the clock")
    assert "stale" not in (tmp_path / "planner.txt").read_text()


def test_a_planner_says_that_its_clock_never_came(tmp_path):
    with running(tmp_path, [SIMULATED_PLANNER]) as station, Diagnostics(station) as diagnostics:
        assert "use_sim_time" in diagnostics.wait_for("no_clock").message


def test_a_wait_until_ready_that_fails_names_what_is_missing(tmp_path):
    def complaint(station, drones):
        with pytest.raises(NoAnswerError) as error:
            Flight(station, drones, tmp_path / "plan.json").wait_until_ready(timeout_s=0)
        return str(error.value)

    with connect("nobody") as station:
        assert "a word from the planner" in complaint(station, ["alpha"])
    with running(tmp_path) as station:
        stand_by(station, PADS)
        wait_to_be_heard(station, PADS, [])
        assert "the planner to hear the fields." in complaint(station, ["alpha"])
        station.node.create_publisher(FieldArray, "field_boundaries", LATCHED).publish(
            field_array(FIELDS)
        )
        wait_to_be_heard(station, PADS, FIELDS)
        assert "the planner to hear kilo, lima." in complaint(station, ["alpha", "kilo", "lima"])
