"""Converts diagnostics to `diagnostic_msgs`."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sprayswarm_planner.nodes.convert.stamps import header
from sprayswarm_planner.operations.diagnostics import Diagnostic


def diagnostics_to_message(diagnostics: Iterable[Diagnostic], node: str, time_s: float) -> Any:
    """Build the message. Each status is named after the node, since all swarms share the topic."""
    statuses = [_status(diagnostic, node.lstrip("/")) for diagnostic in diagnostics]
    return DiagnosticArray(header=header(time_s, ""), status=statuses)


def _status(diagnostic: Diagnostic, node: str) -> Any:
    drone = diagnostic.drone
    values = {"drone_id": drone, **diagnostic.values} if drone else diagnostic.values
    return DiagnosticStatus(
        level=bytes([diagnostic.level]),
        name=f"{node}: {diagnostic.name} {drone}".rstrip(),
        hardware_id=drone,
        message=diagnostic.message,
        values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
    )


def _text(value: object) -> str:
    if isinstance(value, Enum):
        return value.name.lower()
    if isinstance(value, float):
        return f"{value:.10g}"  # Ten digits give a longitude to the centimetre.
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return str(value)
