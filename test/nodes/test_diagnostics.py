"""What a node's diagnostics look like on the topic and in the log."""

import pytest

pytest.importorskip("rclpy")

from unittest.mock import Mock

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.clock import Clock

from sprayswarm_planner.nodes.diagnostics import MAX_CLEARED, DiagnosticsPublisher
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.progress import Phase

SILENT = Diagnostic(Level.ERROR, "drone_silent", "alpha", "alpha is silent.", {"silent_s": 3.5})


class Shown:
    """A publisher on a node that only keeps what it is given."""

    def __init__(self):
        self._node = Mock(get_fully_qualified_name=lambda: "/north/planner", get_clock=Clock)
        self.publisher = DiagnosticsPublisher(self._node)

    def __call__(self, *diagnostics):
        self.publisher.publish(iter(diagnostics))
        (array,) = self._node.create_publisher.return_value.publish.call_args.args
        return array.status

    @property
    def log(self):
        calls = self._node.get_logger.return_value.method_calls
        return [(severity, *words) for severity, words, _ in calls]


def pairs(status):
    return {pair.key: pair.value for pair in status.values}


def test_a_status_names_its_node_and_drone_and_carries_its_figures():
    figures = {"phase": Phase.IDLE, "zones": ["a", "b"], "longitude": -110.9046123, "on": True}
    silent, mission = Shown()(SILENT, Diagnostic(Level.OK, "mission", "", "None.", figures))
    assert (silent.name, silent.hardware_id) == ("north/planner: drone_silent alpha", "alpha")
    assert silent.level == DiagnosticStatus.ERROR
    assert pairs(silent) == {"drone_id": "alpha", "silent_s": "3.5"}
    assert mission.name == "north/planner: mission"
    assert list(pairs(mission).values()) == ["idle", "a, b", "-110.9046123", "True"]


def test_a_trouble_that_ends_stays_ok_so_that_an_aggregator_never_calls_it_stale():
    show = Shown()
    (before,) = show(SILENT)
    for _ in range(1000):
        (after,) = show()
    assert (after.name, after.hardware_id) == (before.name, "alpha")
    assert (after.level, after.message) == (DiagnosticStatus.OK, "Cleared.")
    assert pairs(after) == {"drone_id": "alpha"}
    assert show(SILENT) == [before]


def test_every_trouble_returns_to_ok_though_only_the_latest_are_remembered():
    show, count = Shown(), MAX_CLEARED + 50
    show(*(SILENT._replace(drone=f"d{number}") for number in range(count)))
    assert [status.level for status in show()] == [DiagnosticStatus.OK] * count
    assert [status.hardware_id for status in show()] == [f"d{n}" for n in range(50, count)]


def test_a_trouble_is_logged_when_it_begins_or_worsens_and_an_event_each_time():
    show, late = Shown(), Diagnostic(Level.OK, "late", "", "On time.")
    for level, text in [(0, "On time."), (1, "5 s"), (1, "6 s"), (2, "60 s"), (1, "9 s")]:
        show(late._replace(level=Level(level), message=text))
    show()
    show(late._replace(level=Level.WARN, message="again"))
    event = Diagnostic(Level.WARN, "zone_lifted", "", "Lifted.")
    for _ in range(2):
        show.publisher.log(event)
        show(event)
    warnings = [("warning", text) for text in ("again", "Lifted.", "Lifted.")]
    assert show.log == [("warning", "5 s"), ("error", "60 s"), *warnings]


def test_two_of_one_name_are_joined_so_that_the_milder_does_not_hide_the_worse():
    (status,) = Shown()(SILENT, SILENT._replace(level=Level.OK, message="More.", values={"n": 2}))
    assert (status.level, status.message) == (DiagnosticStatus.ERROR, "alpha is silent. More.")
    assert pairs(status).keys() == {"drone_id", "silent_s", "n"}
