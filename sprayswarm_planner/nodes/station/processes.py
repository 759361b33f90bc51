"""Nodes as plain child processes, for machines that have no `ros2 launch`."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType

from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.nodes.process import PARENT_VARIABLE
from sprayswarm_planner.nodes.station.swarm import Program

_GRACE_S = 10.0
"""How long a node has to end after an interrupt, before it is killed."""
_SHOWN_LINES = 8
"""How many of its last lines of output are shown when a node has ended."""


class Processes:
    """Runs nodes as children.

    They end with the `with` block, or with this process if it is killed.
    """

    def __init__(self, namespace: str, logs: Path) -> None:
        self.namespace = namespace
        self.programs: dict[str, Program] = {}
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._logs = logs

    def __enter__(self) -> Processes:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.stop()

    def start(self, programs: Iterable[Program]) -> None:
        own = {PARENT_VARIABLE: str(os.getpid()), "ROS_LOG_DIR": str(self._logs)}
        for program in programs:
            self.programs[program.name] = program
            names = ["-r", f"__node:={program.name}", "-r", f"__ns:=/{self.namespace}"]
            command = [sys.executable, "-m", f"sprayswarm_planner.nodes.{program.kind}"]
            with (self._logs / f"{program.name}.txt").open("ab") as log:
                self.running[program.name] = subprocess.Popen(
                    [*command, "--ros-args", *names, *program.ros_arguments],
                    env=os.environ | own,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                )

    def check(self) -> None:
        """Raise SprayswarmError, with the end of the node's output, if a node has ended."""
        for name, process in self.running.items():
            if process.poll() is not None:
                words = "\n".join(self.log(name).splitlines()[-_SHOWN_LINES:])
                raise SprayswarmError(
                    f"Node {name} ended with status {process.returncode}.\n{words}"
                )

    def log(self, name: str) -> str:
        return (self._logs / f"{name}.txt").read_text(errors="replace")

    def stop(self) -> dict[str, int]:
        """Interrupt every node, and return their exit statuses."""
        for process in self.running.values():
            process.send_signal(signal.SIGINT)
        for process in self.running.values():
            try:
                process.wait(_GRACE_S)
            except subprocess.TimeoutExpired:
                process.kill()
        return {name: process.wait() for name, process in self.running.items()}
