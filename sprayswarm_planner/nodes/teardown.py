"""The parts of a node's clean-up that rclpy leaves undone."""

from __future__ import annotations

import ctypes
import os

from rclpy.action.client import ActionClient
from rclpy.action.server import ActionServer
from rclpy.node import Node

_GET_PARTICIPANT = "_ZN16rmw_fastrtps_cpp22get_domain_participantEP10rmw_node_s"
"""The C++ name of `rmw_fastrtps_cpp::get_domain_participant(rmw_node_t *)`."""
_SET_LISTENER = (
    "_ZN8eprosima7fastdds3dds17DomainParticipant12set_listener"
    "EPNS1_25DomainParticipantListenerENSt6chrono8durationIlSt5ratioILl1ELl1EEEE"
)
"""The C++ name of `DomainParticipant::set_listener(listener, std::chrono::seconds)`."""
_CALLBACKS_DUE_S = 5
"""The time limit for the discovery callbacks that are still running."""


def leave_graph(node: Node) -> None:
    """Destroy the only node of a context, and shut that context down.

    Call it in place of `destroy_node` and `rclpy.shutdown`, which can hang with Fast DDS.

    Args:
        node: The node to destroy. It cannot be used afterwards.
    """
    stop_discovery(node)
    destroy_actions(node)
    node.destroy_node()
    node.context.try_shutdown()


def destroy_actions(node: Node) -> None:
    """Destroy a node's actions.

    `destroy_node` overlooks them, and they keep the node on the graph.
    """
    for waitable in list(node.waitables):
        if isinstance(waitable, ActionClient | ActionServer):
            waitable.destroy()


def stop_discovery(node: Node) -> None:
    """Have Fast DDS report no more changes of the graph to any node of this one's context.

    Fast DDS does this itself when the last node is destroyed, and waits without a time limit for
    a report that is under way. Built for a glibc before 2.30, as the ROS wheels are, that wait
    overflows, and spins for ever while it holds the GIL and the lock that the report needs. Nodes
    that end together often meet it (https://github.com/eProsima/Fast-DDS/issues/6513). The same
    call with a time limit is sound, and leaves the later one nothing to wait for.
    """
    try:
        rcl = ctypes.CDLL("librcl.so", os.RTLD_NOLOAD)
        rmw = ctypes.CDLL("librmw_fastrtps_cpp.so", os.RTLD_NOLOAD)
        get_participant, set_listener = rmw[_GET_PARTICIPANT], rmw[_SET_LISTENER]
    except (OSError, AttributeError):  # Another middleware is in use.
        return
    get_rmw_node = rcl["rcl_node_get_rmw_handle"]
    for getter in (get_rmw_node, get_participant):
        getter.argtypes, getter.restype = [ctypes.c_void_p], ctypes.c_void_p
    set_listener.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_long]
    with node.handle:
        if participant := get_participant(get_rmw_node(node.handle.pointer)):
            set_listener(participant, None, _CALLBACKS_DUE_S)
