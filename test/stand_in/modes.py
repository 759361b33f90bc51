"""ArduCopter's flight modes."""

from enum import IntEnum


class Mode(IntEnum):
    STABILIZE = 0
    ALT_HOLD = 2
    AUTO = 3
    GUIDED = 4
    LOITER = 5
    RTL = 6
    LAND = 9
    BRAKE = 17


ARMABLE = (Mode.STABILIZE, Mode.ALT_HOLD, Mode.GUIDED, Mode.LOITER)
PILOTED = (Mode.STABILIZE, Mode.ALT_HOLD, Mode.LOITER)
NEED_POSITION = (Mode.AUTO, Mode.GUIDED, Mode.LOITER, Mode.RTL, Mode.BRAKE)
