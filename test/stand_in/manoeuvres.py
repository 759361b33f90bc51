"""The take-off and the landing."""

from stand_in.airframe import closing_mps
from stand_in.legs import Leg
from stand_in.space import Vector

SPOOL_UP_S = 0.95
VERTICAL_JERK_MPS3 = 5.0
SETTLING_S = 0.9
"""How long a descent takes to begin. Fitted."""


class TakeOff:
    def __init__(self, airframe, height_m, limits):
        self._airframe, self._limits = airframe, limits._replace(jerk_mps3=VERTICAL_JERK_MPS3)
        start = airframe.position
        self.top = start.at_height(max(height_m, start.up if start.up else 1.0))
        self._wait_s = 0.0 if start.up else SPOOL_UP_S
        self._leg = Leg(start, self.top, self._limits)
        airframe.aim_anew(start)

    @property
    def is_done(self):
        return not self._leg.left_s

    def step(self, limits, step_s):
        leg = self._leg
        leg.limit_speed(limits)
        leg.time_s += max(step_s - self._wait_s, 0.0)
        self._wait_s = max(self._wait_s - step_s, 0.0)
        distance_m, speed_mps, _ = leg.at(leg.time_s)
        target = leg.start + leg.direction * distance_m
        self._airframe.follow(target, leg.direction * speed_mps, limits.accel_mps2, step_s)


class Landing:
    """Brakes, and sinks: fast at first, and at LAND_SPEED below LAND_ALT_LOW."""

    def __init__(self, airframe, parameters):
        self._airframe, self._parameters = airframe, parameters
        self._wait_s = SETTLING_S

    def step(self, limits, step_s):
        self._wait_s -= step_s
        slow_mps = self._parameters["LAND_SPEED"] / 100
        fast_mps = self._parameters["LAND_SPEED_HIGH"] / 100 or limits.down_mps
        high_m = max(self._airframe.position.up - self._parameters["LAND_ALT_LOW"] / 100, 0.0)
        sink_mps = max(min(closing_mps(high_m, limits.vertical_accel_mps2), fast_mps), slow_mps)
        self._airframe.steer(Vector(up=-sink_mps if self._wait_s <= 0 else 0.0), limits, step_s)
