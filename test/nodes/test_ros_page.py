"""docs/ros.md says what the nodes and the launch files do."""

import re
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pymavlink")

import rclpy
from rclpy.action.server import ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy

from sprayswarm_planner.nodes.following.mavlink_node import MavlinkNode
from sprayswarm_planner.nodes.options import OPTIONS
from sprayswarm_planner.nodes.planning.planner_node import PlannerNode
from sprayswarm_planner.nodes.simulated.clock_node import ClockNode
from sprayswarm_planner.nodes.simulated.drone_node import DroneNode
from sprayswarm_planner.nodes.station.boundary_node import BoundaryNode
from sprayswarm_planner.nodes.teardown import stop_discovery
from sprayswarm_planner.operations.answers import Code

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/ros.md").read_text(encoding="utf-8")
ROS_OWN = ("rcl_interfaces/", "type_description_interfaces/", "tf2_msgs/")
ON_THIS_PAGE = {node: specs for node, specs in OPTIONS.items() if node != "mavlink"}


def table(heading):
    """The cells of a section's rows, less its header's, and without backticks."""
    section = re.split(r"\n#+ ", PAGE.split(f"# {heading}\n")[1])[0].replace("`", "")
    rows = [line[1:-1].split("|") for line in section.splitlines() if line.startswith("| ")]
    return [tuple(cell.strip() for cell in row) for row in rows[1:]]


def type_name(kind):
    return f"{kind.__module__.split('.')[0]}/{kind.__name__}".removeprefix("sprayswarm_planner/")


def interfaces(node):
    for publisher in node.publishers:
        latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        yield publisher.topic_name, "out" + ", latched" * latched, publisher.msg_type
    for subscription in node.subscriptions:
        if subscription.topic_name != "/clock":
            yield subscription.topic_name, "in", subscription.msg_type
    for service in node.services:
        yield service.service_name, "service", service.srv_type
    for server in node.waitables:
        if isinstance(server, ActionServer):
            ((name, _),) = rclpy.action.get_action_server_names_and_types_by_node(
                node, node.get_name(), node.get_namespace()
            )
            yield name, "action", server.action_type


@pytest.fixture(scope="module")
def nodes():
    """One of each, by its default name. The planner has heard the drone."""
    rules = ["use_sim_time:=true", "journal:=none", f"files:={ROOT / 'examples/farm.geojson'}"]
    rules += ["url:=/dev/no_such_autopilot"]
    words = [word for rule in rules for word in ("-p", rule)]
    rclpy.init(
        args=["--ros-args", "--disable-external-lib-logs", "-r", "__ns:=/page", *words],
        signal_handler_options=rclpy.SignalHandlerOptions.NO,
    )
    made = [kind() for kind in (PlannerNode, BoundaryNode, MavlinkNode, DroneNode, ClockNode)]
    executor = SingleThreadedExecutor()
    for node in made:
        executor.add_node(node)
    heard = rclpy.Future()
    made[-1].create_timer(
        0.05,
        lambda: made[0].count_publishers("/page/drone_1/path") and heard.set_result(None),
        clock=rclpy.clock.Clock(),
    )
    executor.spin_until_future_complete(heard, timeout_sec=120)
    yield {node.get_name(): node for node in made}
    stop_discovery(made[0])
    for node in made:
        node.destroy_node()
    rclpy.shutdown()


@pytest.mark.parametrize("name", OPTIONS)
def test_it_lists_each_nodes_topics_services_and_actions(nodes, name):
    real = {
        (topic.removeprefix("/page/").replace("drone_1", "<drone_id>"), role, type_name(kind))
        for topic, role, kind in interfaces(nodes[name])
        if not type_name(kind).startswith(ROS_OWN)
    }
    # The planner has no terrain here; test_terrain_nodes.py hears the topic that comes with one.
    assert {row[:3] for row in table(name) if not row[3].startswith("Only over")} == real


def test_it_lists_the_error_codes():
    codes = [("0", "OK"), *((str(code.value), code.name) for code in Code)]
    assert [row[:2] for row in table("Error codes")] == codes


def test_it_lists_the_parameters_as_they_are_declared():
    def shown(default):
        return f"{default:g}" if isinstance(default, float) else str(default).lower()

    common = {
        k: v for k, v in OPTIONS["clock"].items() if all(k in one for one in OPTIONS.values())
    }
    assert table("Parameters") == [
        (node, name, "" if spec.default == ("",) else shown(spec.default), spec.description)
        for node, specs in {"all": common, **ON_THIS_PAGE}.items()
        for name, spec in specs.items()
        if node == "all" or name not in common
    ]


@pytest.mark.parametrize("file", ["simulation", "planner", "fleet"])
def test_it_lists_the_launch_arguments(file):
    """They are read as text, since `launch` may be missing."""
    paths = [f"launch/{file}.launch.py", "sprayswarm_planner/nodes/station/launching.py"]
    source = "".join((ROOT / path).read_text() for path in paths)
    declared = set(re.findall(r'\b(?:argument|switch)\(\s*"(\w+)"', source))
    listed = {row[0] for row in table("Launch files") if {file, "all"} & set(row[1].split(", "))}
    assert listed == declared
