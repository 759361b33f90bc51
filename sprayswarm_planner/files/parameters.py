"""ArduCopter's parameters: the file of what a plan assumes, and a user's own dump."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sprayswarm_planner.files.text import MB, read_text
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

MAX_DUMP_BYTES = 2 * MB


class Parameter(NamedTuple):
    """A setting with its parameter's names in Copter 4.6 and in 4.7, which counts in metres."""

    setting: str
    old_name: str
    new_name: str
    old_per_unit: float = 100.0
    """How many of the old parameter's units make one of the setting's, such as 100 cm."""


DYNAMICS = (
    Parameter("drone.acceleration_mps2", "WPNAV_ACCEL", "WP_ACC"),
    Parameter("drone.jerk_mps3", "WPNAV_JERK", "WP_JERK", 1.0),
    Parameter("drone.climb_acceleration_mps2", "WPNAV_ACCEL_Z", "WP_ACC_Z"),
    Parameter("drone.corner_radius_m", "WPNAV_RADIUS", "WP_RADIUS_M"),
    Parameter("drone.landing_mps", "LAND_SPEED", "LAND_SPD_MS"),
)
_SPEEDS = (
    Parameter("drone.transit_speed_mps", "WPNAV_SPEED", "WP_SPD"),
    Parameter("drone.climb_mps", "WPNAV_SPEED_UP", "WP_SPD_UP"),
    Parameter("drone.climb_mps", "WPNAV_SPEED_DN", "WP_SPD_DN"),
)
"""A mission sets these speeds itself, but a resumed mission falls back on the parameters."""
CORNERING = ("WPNAV_ACCEL_C", "WP_ACC_CNR")
"""The old and new names of the cornering limit. At 0, a corner may take twice the acceleration, as
the motion model assumes.
"""
_OTHER_VEHICLES = {
    "a plane": ("Q_ENABLE", "TECS_CLMB_MAX", "ARSPD_FBW_MIN", "AIRSPEED_MIN", "Q_WP_ACCEL"),
    "a rover or a boat": ("CRUISE_THROTTLE", "CRUISE_SPEED", "ATC_STR_RAT_P"),
    "a submarine": ("SURFACE_DEPTH", "JS_GAIN_DEFAULT"),
    "a PX4 autopilot": ("SYS_AUTOSTART", "MPC_ACC_HOR", "MPC_XY_CRUISE"),
}
"""Parameters that show a dump to be of something other than ArduCopter."""
_TILTS_PER_DEGREE = {"ANGLE_MAX": 100.0, "ATC_ANGLE_MAX": 1.0}
"""The parameters that limit the tilt, each with how many of its units make a degree."""
_GRAVITY_MPS2 = 9.81
_LINE = re.compile(
    r"""["']?(?:\d+["']?[\s,;]+["']?\d+["']?[\s,;]+["']?)?"""  # QGroundControl's two ids
    r"""(?P<name>[A-Za-z]\w*)["']?[\s,;=:]+(?P<rest>.*)"""
)
_NUMBER = re.compile(r"""["']?([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)["']?(?:[\s,;]|$)""")


def assumed_parameters(settings: Settings) -> dict[str, float]:
    """Return the parameters that a plan assumes, under both their old and their new names.

    An autopilot ignores a name that it does not know.
    """
    values, is_real = settings.flat(), settings.drone.acceleration_mps2 > 0
    assumed = [(p, float(str(values[p.setting]))) for p in (*DYNAMICS * is_real, *_SPEEDS)]
    old, new = (dict.fromkeys([name] * is_real, 0.0) for name in CORNERING)
    old |= {parameter.old_name: value * parameter.old_per_unit for parameter, value in assumed}
    new |= {parameter.new_name: value for parameter, value in assumed}
    return old | new


def parameter_text(values: Mapping[str, float], *, for_qgc: bool) -> str:
    """Format parameters for Mission Planner and MAVProxy, or in QGroundControl's five columns."""
    lines = [
        "# What the plan assumes, by the names of Copter 4.6 and of 4.7. Load it before you fly."
    ]
    for name, value in values.items():
        # The 9 is MAVLink's type for a float, which ArduPilot accepts for any parameter.
        lines.append(f"1\t1\t{name}\t{value:.8g}\t9" if for_qgc else f"{name},{value:.8g}")
    return "\n".join(lines) + "\n"


def read_dynamics(path: str | Path) -> dict[str, object]:
    """The settings that describe the aircraft in a dump of ArduCopter's parameters."""
    dump = _Dump(path)
    for vehicle, names in _OTHER_VEHICLES.items():
        if found := [name for name in names if name in dump.lines]:
            raise InputError(
                f"{path} holds the parameters of {vehicle}: it has {found[0]}. Give a dump from "
                "ArduCopter, or set drone.acceleration_mps2 and drone.jerk_mps3 yourself."
            )
    dynamics = {parameter.setting: _dynamic(parameter, dump) for parameter in DYNAMICS}
    acceleration = dynamics["drone.acceleration_mps2"]
    for name, per_degree in _TILTS_PER_DEGREE.items():
        tilt_deg = dump.number(name) / per_degree if name in dump.lines else 0
        if 0 < tilt_deg < math.degrees(math.atan(acceleration / _GRAVITY_MPS2)):
            raise InputError(
                f"{path}: {name} lets the aircraft tilt {tilt_deg:g} degrees, too little for its "
                f"acceleration of {acceleration:g} m/s2. Lower that on the autopilot."
            )
    return dict(dynamics)


def _dynamic(parameter: Parameter, dump: _Dump) -> float:
    names = {parameter.old_name: parameter.old_per_unit, parameter.new_name: 1.0}
    given = {name: dump.number(name) / scale for name, scale in names.items() if name in dump.lines}
    if not given:
        raise InputError(
            f"{dump.path} lacks {parameter.old_name} ({parameter.new_name} from Copter 4.7), which "
            f"gives {parameter.setting}. Save all of the autopilot's parameters, not only the "
            "changed ones."
        )
    name, value = next(iter(given.items()))
    if not all(math.isclose(value, other, rel_tol=1e-4) for other in given.values()):
        raise InputError(f"{dump.path}: {' and '.join(given)} disagree. Give one autopilot's dump.")
    # An autopilot stores single precision, so 0.3 comes back as 0.300000012.
    value = float(f"{value:.6g}")
    try:
        if value <= 0:
            raise InputError("It must be above 0.")
        Settings().updated({parameter.setting: value})
    except InputError as error:
        where = f"{dump.path}, line {dump.lines[name][0][0]}"
        raise InputError(f"{where}: no aircraft has this {name}. {error}") from None
    return value


class _Dump:
    """Lines of a name and a value, as Mission Planner, MAVProxy and QGroundControl save them."""

    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.lines: dict[str, list[tuple[int, str]]] = {}
        """For each name, the number of each line that gives it and the text after the name."""
        for number, line in enumerate(read_text(path, MAX_DUMP_BYTES).splitlines(), 1):
            if match := _LINE.match(line.partition("#")[0].strip()):
                self.lines.setdefault(match["name"].upper(), []).append((number, match["rest"]))
        if not self.lines:
            raise InputError(
                f"{path} holds no parameters. Give the file that Mission Planner, MAVProxy or "
                "QGroundControl saves, with lines such as WPNAV_ACCEL,250."
            )

    def number(self, name: str) -> float:
        values = set()
        for line, rest in self.lines[name]:
            if not (match := _NUMBER.match(rest)):
                raise InputError(f"{self.path}, line {line}: {name} is {rest!r}. Give a number.")
            values.add(float(match[1].replace(",", ".")))
            if len(values) > 1:
                raise InputError(
                    f"{self.path}, line {line}: {name} is given twice. Keep one value."
                )
        return values.pop()
