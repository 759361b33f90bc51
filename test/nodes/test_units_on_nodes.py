"""Doses with units, and text that looks like a number, as ROS parameters."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

pytest.importorskip("rclpy")

import rclpy
from near_planner import node_of, planner
from rclpy.parameter import Parameter
from swarm_checks import PATIENCE_S, wait_to_be_heard

from sprayswarm_planner.cli.main import main
from sprayswarm_planner.model.settings import DENSITY, DOSE
from sprayswarm_planner.msg import DroneStatus
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.station.swarm import Swarm


def configured():
    return ConfiguredNode("planner")


def change(node, name, value):
    return node.set_parameters([Parameter(name, value=value)])[0]


def test_a_launched_dose_by_volume_is_a_double_that_follows_the_density():
    (program,) = Swarm.of([], {DOSE: "20 L/ha", DENSITY: 1.25}).ground()
    with node_of(configured, program.parameters) as node:
        doses = [node.get_parameter(DOSE).value]
        for name, value in [
            (DENSITY, 1.5),
            (DOSE, "1 L/mu"),
            (DENSITY, 1),
            (DOSE, 15),
            (DENSITY, 2),
        ]:
            assert change(node, name, value).successful
            assert node.get_parameter(DOSE).value == node.settings.spray.rate_kg_per_ha
            doses.append(node.get_parameter(DOSE).value)
        assert doses == [25, 30, 22.5, 15, 15, 15]
        assert node.get_parameter(DOSE).type_ == Parameter.Type.DOUBLE


def test_a_refusal_says_why_and_changes_nothing():
    with node_of(configured, {}) as node:
        before = node.settings
        assert "unknown unit 'L/field'" in change(node, DOSE, "20 L/field").reason
        assert "number and its unit" in change(node, "product.rate", 1.5).reason
        assert "Put it in quotes" in change(node, "product.authorisation", 83).reason
        assert (node.settings, node.get_parameter(DOSE).value) == (before, 25)
        assert change(node, "record.growth_stage", 31).successful
        assert node.get_parameter("record.growth_stage").value == "31"


def test_digits_stay_as_they_were_typed(tmp_path, monkeypatch):
    path = tmp_path / "farm.yaml"
    path.write_text("/**:\n  ros__parameters:\n    product: {authorisation: 0123, name: 24.10}\n")
    words = ["--ros-args", "--disable-external-lib-logs", "--params-file", str(path)]
    monkeypatch.setattr(sys, "argv", ["node", *words, "-p", "record.growth_stage:=09"])
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    try:
        node = configured()
        names = ("product.authorisation", "product.name", "record.growth_stage")
        assert [node.get_parameter(name).value for name in names] == ["0123", "24.10", "09"]
        node.destroy_node()
    finally:
        rclpy.shutdown()


def test_request_converts_by_the_planner_s_density():
    with planner({DENSITY: 1.25}) as (station, _), ThreadPoolExecutor(1) as thread:
        publisher = station.node.create_publisher(DroneStatus, "fleet_status", 10)
        status = DroneStatus(drone_id="one", battery_fraction=1.0, payload_kg=20.0)
        station.node.create_timer(0.1, lambda: publisher.publish(status))
        wait_to_be_heard(station, ["one"], [])
        where = ["--namespace", station.node.get_namespace(), f"--timeout={PATIENCE_S}"]
        call = thread.submit(CliRunner().invoke, main, ["request", "status", "--units=us", *where])
        station.wait(call.done, "the command")
    _, header, row, *_ = call.result().output.splitlines()
    assert ("Load gal" in header, row.split()[3]) == (True, "4.2")
