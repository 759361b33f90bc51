"""Parking that comes before the fields is checked at once, and is not lost to a setting."""

import pytest

pytest.importorskip("rclpy")

from near_planner import node_of
from swarm_checks import SETTINGS

import sprayswarm_planner.msg as msg
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.planning.planner_node import PlannerNode
from sprayswarm_planner.nodes.planning.refusals import PARKING


def test_parking_that_the_papers_method_refused_is_taken_once_the_method_changes():
    message = msg.ParkingArray(places=[msg.Parking(name="gate", points=[point(0, -40)])])
    with node_of(PlannerNode, {**SETTINGS, "journal": "none", "search.method": "paper"}) as node:
        node._inputs._receive(PARKING, message, 1, False)
        assert "search.method: paper" in node._inputs.refusals.texts()[PARKING]
        node._take_settings(node.settings.updated({"search.method": "memetic"}))
        assert not node._inputs.refusals.texts()
        assert [place.name for place in node._controller.job.parking] == ["gate"]
