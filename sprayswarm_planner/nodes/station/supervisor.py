"""Carries out, under `launch`, what `supervision` decides."""

from __future__ import annotations

import math
import time
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler
from launch.event_handler import EventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events import ExecutionComplete, Shutdown
from launch.events.process import ShutdownProcess
from launch.logging import get_logger

from sprayswarm_planner.nodes.station.supervision import Response, Watch


class Supervisor:
    """Watches the processes of one launch file."""

    def __init__(self) -> None:
        self.actions: list[Any] = []
        """The launch actions that start the processes, each after its event handlers."""
        self._processes: list[Any] = []
        self._stopping = False

    def add(self, process: Any, watch: Watch, *, starts_in_s: float = math.inf) -> None:
        """Add a process. One that never prints `STARTED` counts as started after `starts_in_s`."""
        up_at_s = time.monotonic() + starts_in_s

        def on_exit(event: Any, context: Any) -> list[Any]:
            watch.started |= time.monotonic() > up_at_s
            return self._respond(context, watch, event.returncode)

        def was_never_run(event: Any) -> bool:
            """Detect a process that could not be spawned, for which launch reports no exit."""
            is_over = isinstance(event, ExecutionComplete) and event.action is process
            return is_over and process.return_code is None

        handlers = [
            OnProcessIO(target_action=process, on_stdout=lambda event: watch.hear(event.text)),
            OnProcessExit(target_action=process, on_exit=on_exit),
            EventHandler(
                matcher=was_never_run,
                entities=OpaqueFunction(function=self._respond, args=[watch, None]),
            ),
        ]
        self._processes.append(process)
        self.actions += [*map(RegisterEventHandler, handlers), process]

    def _respond(self, context: Any, watch: Watch, status: int | None) -> list[Any]:
        if context.is_shutdown or self._stopping:
            return []
        verdict = watch.ended(status)
        if verdict.failure:
            # Shutdown alone leaves the launch's status 0, and raising would end a whole stack.
            context.asyncio_loop.call_exception_handler({"message": verdict.failure})
        if verdict.response is Response.RESTART:
            get_logger().warning(f"{watch.name} has ended, and is started again.")
        if verdict.response in (Response.RESTART, Response.CARRY_ON):
            return []
        self._stopping = True
        if verdict.response is Response.END_LAUNCH:
            return [EmitEvent(event=Shutdown(reason=verdict.failure))]
        return [EmitEvent(event=ShutdownProcess(process_matcher=self._processes.__contains__))]
