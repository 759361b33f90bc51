"""Whether an autopilot is the aircraft that the planner assumes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import Coroutine, Link, name_in
from sprayswarm_planner.files.export.outfit import FENCE_OF_POLYGONS
from sprayswarm_planner.files.parameters import CORNERING, DYNAMICS
from sprayswarm_planner.model.settings import Settings

SIMULATOR_PARAMETER = "SIM_SPEEDUP"
"""A parameter that only a simulated ArduPilot has."""

_COPTERS = {"QUADROTOR", "HEXAROTOR", "OCTOROTOR", "TRICOPTER", "DECAROTOR", "DODECAROTOR"}
_FENCE_OF_HEIGHT = 1
"""The bit of FENCE_TYPE that turns on the ceiling."""
_TOLERANCE = 0.02
"""A parameter may differ from its setting by this share."""
_ROUNDS = 12
"""The most times that a parameter is asked for. An autopilot ignores a name that it lacks."""
_NAMES = [
    *((parameter.old_name, parameter.new_name) for parameter in DYNAMICS),
    CORNERING,
    *((name,) for name in ("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ALT_MAX", "BATT_CAPACITY")),
]
"""The parameters to read, each as the names that it may have. One name of each is enough."""


def unsupported(heartbeat: Any) -> str:
    """Return what the vehicle is if it is no multicopter under ArduCopter, or an empty string."""
    firmware, kind = (
        name_in("MAV_AUTOPILOT", heartbeat.autopilot),
        name_in("MAV_TYPE", heartbeat.type),
    )
    if heartbeat.autopilot != mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
        return f"a {firmware} autopilot"
    return "" if kind in _COPTERS else f"ArduPilot on a {kind}"


def read_parameters(link: Link, *more: str) -> Coroutine[dict[str, float]]:
    """Read the parameters that `mismatches` needs and `more`, as far as the autopilot has them."""
    link.parameters.clear()
    for _ in range(_ROUNDS):
        groups = [*_NAMES, *((name,) for name in more)]
        lacking = [names for names in groups if not link.parameters.keys() & names]
        if not lacking:
            break
        for name in (name for names in lacking for name in names):
            link.send("PARAM_REQUEST_READ", name.encode(), -1)
        yield from link.sleep(0.2 + link.round_trip_s)
    return dict(link.parameters)


def mismatches(
    values: Mapping[str, float], top_flow_kg_per_min: float, settings: Settings
) -> Iterator[tuple[str, str]]:
    """Each parameter that does not suit the plan, and why."""
    if lacking := [names[0] for names in _NAMES if not values.keys() & names]:
        yield from ((name, "is not answered for") for name in lacking)
        return
    drone = settings.drone
    for setting, old_name, new_name, old_per_unit in DYNAMICS:
        name, per_unit = (old_name, old_per_unit) if old_name in values else (new_name, 1)
        wanted = attrgetter(setting)(settings) * per_unit
        if not math.isclose(values[name], wanted, rel_tol=_TOLERANCE):
            yield name, f"is {values[name]:g}, where {setting} needs {wanted:g}"
    for name in CORNERING:
        if values.get(name):
            yield name, f"is {values[name]:g}, where the plan's corners need 0"
    if (capacity_mah := values["BATT_CAPACITY"]) < (1 - _TOLERANCE) * drone.battery_mah:
        yield (
            "BATT_CAPACITY",
            f"is {capacity_mah:g}, below drone.battery_mah, {drone.battery_mah:g}",
        )
    if top_flow_kg_per_min < (1 - _TOLERANCE) * drone.max_flow_kg_per_min:
        most = f"drone.max_flow_kg_per_min, {drone.max_flow_kg_per_min:g}"
        yield "The script's top flow", f"is {top_flow_kg_per_min:g} kg/min, below {most}"
    yield from _fence_mismatches(values, settings.transit.max_height_m)


def ceiling_m(values: Mapping[str, float]) -> float:
    """The height above home at which the fence sends it back, if there is one."""
    has_ceiling = int(values.get("FENCE_TYPE", 0)) & _FENCE_OF_HEIGHT
    return values.get("FENCE_ALT_MAX", math.inf) if has_ceiling else math.inf


def _fence_mismatches(values: Mapping[str, float], top_m: float) -> Iterator[tuple[str, str]]:
    if values["FENCE_ENABLE"] != 1:
        yield "FENCE_ENABLE", f"is {values['FENCE_ENABLE']:g}, where the zones need 1"
    kinds = int(values["FENCE_TYPE"])
    if kinds & ~_FENCE_OF_HEIGHT != FENCE_OF_POLYGONS:
        yield "FENCE_TYPE", f"is {kinds}, where the zones need 4, or 5 with a ceiling"
    elif ceiling_m(values) <= top_m:
        yield "FENCE_ALT_MAX", f"is {values['FENCE_ALT_MAX']:g}, not above transit.max_height_m"
