"""What ArduCopter keeps of a mission item, and which items it refuses."""

import math
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav

WAYPOINT, RETURN, LAND, TAKEOFF, NAV_DELAY = 16, 20, 21, 22, 93
LAST_NAV = 95
CONDITION_DELAY, JUMP, CHANGE_SPEED, SET_SERVO = 112, 177, 178, 183
SPRAYER, SCRIPT_MESSAGE, AUX_FUNCTION = 216, 217, 218
PLACED = (WAYPOINT, LAND, TAKEOFF)
ABOVE_SEA, ABOVE_HOME, ABOVE_TERRAIN = 0, 3, 10
FRAMES = {0: 0, 2: 0, 5: 0, 3: ABOVE_HOME, 6: ABOVE_HOME, 10: ABOVE_TERRAIN, 11: ABOVE_TERRAIN}


class RefusedError(Exception):
    """Carries a MAV_MISSION_RESULT."""


class Item(NamedTuple):
    command: int
    params: tuple = (0.0, 0.0, 0.0, 0.0)
    frame: int = ABOVE_SEA
    lat: int = 0
    lon: int = 0
    height_m: float = 0.0

    @property
    def is_nav(self):
        return self.command <= LAST_NAV


def _byte(value):
    return int(value) % 2**8


def _word(value):
    return int(value) % 2**16


# For each command: its name, and how each of its leading parameters is stored. The rest are lost.
COMMANDS = {
    WAYPOINT: ("WP", (_word,)),
    RETURN: ("RTL", ()),
    LAND: ("Land", (_word, lambda _: 0, lambda _: 0, lambda yaw: -1 if yaw < 0 else 1)),
    TAKEOFF: ("Takeoff", (_word,)),
    NAV_DELAY: ("Delay", (float, int, int, int)),
    CONDITION_DELAY: ("CondDelay", (float,)),
    JUMP: ("Jump", (_word, int)),
    CHANGE_SPEED: ("ChangeSpeed", (_byte, float, float)),
    SET_SERVO: ("SetServo", (_byte, _word)),
    SPRAYER: ("Sprayer", (_word,)),
    SCRIPT_MESSAGE: ("Scripting", (_word, float, float, float)),
    AUX_FUNCTION: ("AuxFunction", (_word, _byte)),
}


def stored(message):
    """The item that a MISSION_ITEM_INT leaves in storage."""
    given = (message.param1, message.param2, message.param3, message.param4)
    for index, value in enumerate(given):
        may_be_nan = index == 3 and message.command in PLACED
        if math.isinf(value) or (math.isnan(value) and not may_be_nan):
            raise RefusedError(mav.MAV_MISSION_INVALID_PARAM1 + index)
    if message.command not in COMMANDS:
        raise RefusedError(mav.MAV_MISSION_UNSUPPORTED)
    keepers = COMMANDS[message.command][1]
    kept = [float(keep(value)) for keep, value in zip(keepers, given, strict=False)]
    params = (*kept, *[0.0] * (4 - len(kept)))
    if message.command not in PLACED:
        return Item(message.command, params)
    if abs(message.x) > 90e7:
        raise RefusedError(mav.MAV_MISSION_INVALID_PARAM5_X)
    if abs(message.y) > 180e7:
        raise RefusedError(mav.MAV_MISSION_INVALID_PARAM6_Y)
    if not abs(message.z) < 83000:
        raise RefusedError(mav.MAV_MISSION_INVALID_PARAM7)
    if message.frame not in FRAMES:
        raise RefusedError(mav.MAV_MISSION_UNSUPPORTED_FRAME)
    height_m = int(round(message.z * 100, 3)) / 100
    return Item(message.command, params, FRAMES[message.frame], message.x, message.y, height_m)
