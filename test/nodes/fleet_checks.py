"""The checks that a launched fleet and one of plain processes both must pass."""

import contextlib
import socket

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from sprayswarm_planner.nodes.station.client import NoAnswerError


def free_urls(*drones):
    """Loopback ports, on which each drone's node listens for an autopilot that never speaks."""
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in drones]
        for port in ports:
            port.bind(("127.0.0.1", 0))
        urls = [f"udpin:127.0.0.1:{port.getsockname()[1]}" for port in ports]
    return dict(zip(drones, urls, strict=True))


def listed(urls):
    return " ".join(f"{drone}={url}" for drone, url in urls.items())


def parameters(station, node, *names):
    client = station.node.create_client(GetParameters, f"{node}/get_parameters")
    station.wait(client.service_is_ready, f"node {node}")
    for _ in range(30):  # Discovery may lose the first answers.
        answer = client.call_async(GetParameters.Request(names=names))
        with contextlib.suppress(NoAnswerError):
            station.wait(answer.done, "an answer", 4)
            return [parameter_value_to_python(value) for value in answer.result().values]
    raise NoAnswerError(f"Node {node} does not tell its parameters.")


def check_each_drone_has_its_node(station, urls, *, arm, frame_id):
    for word, url in urls.items():
        drone, _, system_id = word.partition("@")
        names = ("drone_id", "url", "system_id", "arm", "frame_id")
        expected = [drone, url, int(system_id or 0), arm, frame_id]
        assert parameters(station, f"mavlink_{drone}", *names) == expected
