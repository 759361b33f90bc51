"""The life of a node's process: start, spin, and end at once on a signal, with no traceback."""

from __future__ import annotations

import importlib.util
import os
import pkgutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

from sprayswarm_planner.model.errors import InfeasibleError, InputError, SprayswarmError

if TYPE_CHECKING:
    from rclpy.node import Node

PARENT_VARIABLE = "SPRAYSWARM_PARENT_PID"
"""A node started with this variable set ends when that process does."""
STARTED = "The node has started."
"""Such a node prints this once it has accepted its parameters and joined the graph."""

_WAKE_S = 0.2
"""How often the process checks for a signal, and for the end of its parent."""
_GRACE_S = 5.0
"""How long the process has to end cleanly once its parent has gone."""


def require_ros() -> None:
    """Say what to install, if ROS 2 or the package's generated messages are missing."""
    if not all(importlib.util.find_spec(name) for name in ("rclpy", "sprayswarm_planner.msg")):
        raise InputError(
            'This needs ROS 2. Install it with the package, by pip install ".[ros]" in the '
            "source folder, or source a ROS distribution and the workspace built by colcon."
        )


def run(node_class: str) -> NoReturn:
    """Spin a node, named as `module:Class` so that Ctrl-C is heard during its slow import."""
    _on_signal(lambda: _exit(0))
    if (parent := os.environ.get(PARENT_VARIABLE, "")).isdecimal():
        threading.Thread(target=_end_with, args=[int(parent)], daemon=True).start()
    try:
        require_ros()
        _start_ros()
        node = pkgutil.resolve_name(node_class)()
    except SprayswarmError as error:
        print(f"Error: {error}", file=sys.stderr)
        _exit(1 if isinstance(error, InfeasibleError) else 2)
    except Exception:  # A thread that the node has begun would keep the process from ending.
        traceback.print_exc()
        _exit(1)
    _spin(node)
    _exit(0)


def _start_ros() -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        # rclpy's own handlers would shut the context down under a running callback.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        text = f"Check the ROS_* variables and what follows --ros-args. ROS 2 says: {error}"
        raise InputError(text) from error


def _spin(node: Node) -> None:
    from rclpy.clock import Clock
    from rclpy.executors import SingleThreadedExecutor

    from sprayswarm_planner.nodes.teardown import leave_graph

    ended = threading.Event()
    _on_signal(ended.set)
    # Python runs a signal's handler only once the executor's wait returns.
    node.create_timer(_WAKE_S, lambda: None, clock=Clock())
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    if PARENT_VARIABLE in os.environ:
        with suppress(BrokenPipeError):
            print(STARTED, flush=True)
    while not ended.is_set():
        try:
            executor.spin_once()
        # The node carries on after an error, since drones in the air depend on it.
        except Exception:
            node.get_logger().error(traceback.format_exc())
    leave_graph(node)


def _end_with(pid: int) -> None:
    """Send this process SIGTERM when process `pid` ends, and force an exit if that fails."""
    # A launch prefix, such as a debugger, may stand between the two.
    is_parent = os.getppid() == pid
    while os.getppid() == pid if is_parent else _exists(pid):
        time.sleep(_WAKE_S)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _on_signal(action: Callable[[], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: action())


def _exit(status: int) -> NoReturn:
    """Leave without waiting for the threads of a search."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(BrokenPipeError):  # Their reader may be the parent that has gone.
            stream.flush()
    os._exit(status)
