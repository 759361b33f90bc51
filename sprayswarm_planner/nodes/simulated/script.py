"""Parses the parameters that say which drones are simulated, and which faults they have."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.operations.protocol import DRONE_NAME
from sprayswarm_planner.simulation.faults import Fault, Kind

_FAULT = re.compile(r"([^@]+)@([^:]+)(?::([^:]+)(?::([^:]+))?)?")
_LASTING = (Kind.FAILURE, Kind.SILENCE)


def parse_drones(text: str) -> dict[str, Point]:
    """Each drone's pad, from words such as `drone_1@0,12.5`."""
    pads: dict[str, Point] = {}
    for word in text.split() or [""]:
        name, _, pad = word.partition("@")
        if not DRONE_NAME.fullmatch(name) or name in pads:
            raise InputError(
                f"Cannot simulate a drone called {name!r}. Give each its own ROS name: letters, "
                "digits and single underscores, not beginning with a digit."
            )
        x, _, y = (pad or "0,0").partition(",")
        pads[name] = (_number(x), _number(y))
        if not all(map(math.isfinite, pads[name])):
            raise InputError(f"Cannot read the pad in {word!r}. Write NAME@X,Y in metres.")
    return pads


def parse_fault(text: str, drones: Collection[str]) -> tuple[str, Fault]:
    """A drone and its fault, from `drone_2@120`, `drone_2@120:silence:60` or `drone_2@0:slow:0.7`.

    The value is how long a failure or a silence lasts, and the share that any other fault leaves.
    """
    match = _FAULT.fullmatch(text.strip())
    if not match or any(math.isnan(_number(word or "0")) for word in match.group(2, 4)):
        raise InputError(
            f"Cannot read the fault {text!r}. Write DRONE@SECONDS[:KIND[:VALUE]], as in "
            "drone_2@120 or drone_2@120:silence:60."
        )
    drone, at_s, kind_name, value = match.groups()
    if drone not in drones:
        raise InputError(f"There is no drone {drone!r} to fail. Choose from {', '.join(drones)}.")
    kind = Kind.named(kind_name) if kind_name else Kind.FAILURE
    given = {"duration_s" if kind in _LASTING else "share": _number(value)} if value else {}
    return drone, Fault(kind, _number(at_s), **given)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
