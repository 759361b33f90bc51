"""What differs between ArduPilot and PX4, and the MAVLink mission item that both take."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

# The numbers of MAVLink's commands (MAV_CMD) and frames (MAV_FRAME).
NAV_WAYPOINT = 16
NAV_LAND = 21
NAV_TAKEOFF = 22
CONDITION_DELAY = 112
DO_CHANGE_SPEED = 178
DO_SET_SERVO = 183
DO_SET_ACTUATOR = 187
DO_SPRAYER = 216
DO_SEND_SCRIPT_MESSAGE = 217
CONDITION_GATE = 4501

FRAME_GLOBAL = 0
FRAME_MISSION = 2
FRAMES = {"home": 3, "terrain": 10}
"""MAVLink's frames, by what their heights are measured from."""


class Item(NamedTuple):
    """One mission item. NaN leaves a parameter unset."""

    command: int
    params: tuple[float, ...]
    """All seven parameters. For a place, the last three are latitude, longitude and height."""
    frame: int = FRAME_MISSION


def do(command: int, *params: float) -> Item:
    """Return an item for a command that has no position."""
    return Item(command, (*params, *[0.0] * (7 - len(params))))


@dataclass(frozen=True)
class Autopilot:
    name: str
    firmware_type: int
    usual_items: int
    """How many mission items a common board holds."""
    stores_home: bool
    """Whether item 0 is the home position."""
    follows_terrain: bool
    takes_climb_speed: bool
    pumps_before_take_off: bool
    """Whether it accepts a mission that sets the pump before its take-off."""
    hold_digits: int
    """How many decimals it keeps of a hold's time in seconds."""
    acceptance_radius_m: float
    """How near a waypoint counts as reached, or 0 if only an autopilot's parameter sets that."""
    yaw_along_leg: float
    """The yaw value that leaves the heading to the autopilot."""


ARDUPILOT = Autopilot(
    name="ArduPilot",
    firmware_type=3,
    usual_items=650,
    stores_home=True,
    follows_terrain=True,
    takes_climb_speed=True,
    pumps_before_take_off=True,
    hold_digits=0,
    acceptance_radius_m=0.0,
    yaw_along_leg=0.0,
)
PX4 = Autopilot(
    name="PX4",
    firmware_type=12,
    usual_items=500,
    stores_home=False,
    follows_terrain=False,
    takes_climb_speed=False,
    pumps_before_take_off=False,
    hold_digits=2,
    # The pump switches when a waypoint counts as reached, by default metres too soon.
    acceptance_radius_m=0.5,
    yaw_along_leg=math.nan,
)
AUTOPILOTS = {"ardupilot": ARDUPILOT, "px4": PX4}
