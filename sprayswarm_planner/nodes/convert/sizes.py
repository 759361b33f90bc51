"""Counts what a message holds, so that one past a limit is refused before its shapes are read.

Hashing and converting shapes takes seconds, during which the planner would hear no drone. The
counts here are of one message. The controller checks all that it holds together.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, islice
from typing import Any

import sprayswarm_planner.msg as msg
from sprayswarm_planner.model.limits import MAX_FIELDS, MAX_PARKING, MAX_VERTICES, MAX_ZONES
from sprayswarm_planner.nodes.convert.prescriptions import excess_in_prescription
from sprayswarm_planner.nodes.convert.shapes import parts_by_field


def excess_in(message: Any) -> str:
    """Say which limit a FieldArray, ZoneArray, ParkingArray or Zone is past, or return ""."""
    if isinstance(message, msg.FieldArray):
        return (
            _too_many(len(parts_by_field(message)), MAX_FIELDS, "fields")
            or excess_in_prescription(message.prescription)
            or _too_many_vertices(_rings_of(message.fields))
        )
    if isinstance(message, msg.ParkingArray):
        excess = _too_many(len(message.places), MAX_PARKING, "points and lines to park at")
        return excess or _too_many_vertices([place.points for place in message.places])
    zones = message.zones if isinstance(message, msg.ZoneArray) else [message]
    return _too_many(len(zones), MAX_ZONES, "zones") or _too_many_vertices(_rings_of(zones))


def _too_many(count: int, limit: int, things: str) -> str:
    if count <= limit:
        return ""
    return (
        f"The message has {count:,} {things}, and the limit is {limit:,}. "
        "Send only those that this job needs."
    )


def _too_many_vertices(lines: Sequence[Sequence[Any]]) -> str:
    if sum(map(len, lines)) <= MAX_VERTICES:
        return ""
    # A point that repeats the one before it is dropped when the shape is read, so it does not
    # count. The counting stops at the first vertex past the limit.
    vertices = (xy for line in lines for xy, _ in groupby(line, lambda p: (p.x, p.y)))
    if next(islice(vertices, MAX_VERTICES, None), None) is None:
        return ""
    return (
        f"The message has more than the limit of {MAX_VERTICES:,} vertices. "
        "Simplify its shapes, or send only those that this job needs."
    )


def _rings_of(items: Sequence[Any]) -> list[Sequence[Any]]:
    return [ring.points for item in items for ring in (item.boundary, *item.holes)]
