"""The aircraft's body, which follows a moving target and catches up with one that jumps."""

import math

from stand_in.space import ZERO, Vector

POSITION_GAIN_HZ = 1.0
VELOCITY_GAIN_HZ = 2.0
FULL_LEAN_MPS2 = 5.6


def stopping_m(speed_mps, accel_mps2):
    if speed_mps < accel_mps2 / POSITION_GAIN_HZ:
        return speed_mps / POSITION_GAIN_HZ
    return speed_mps**2 / (2 * accel_mps2) + accel_mps2 / (2 * POSITION_GAIN_HZ**2)


def closing_mps(distance_m, accel_mps2):
    """The speed from which it stops in this distance."""
    linear_m = accel_mps2 / POSITION_GAIN_HZ**2
    if distance_m < linear_m:
        return distance_m * POSITION_GAIN_HZ
    return math.sqrt(2 * accel_mps2 * (distance_m - linear_m / 2))


def _capped(vector, limit):
    return vector if vector.length <= limit else vector * (limit / vector.length)


class Airframe:
    def __init__(self):
        self.position = self.velocity = ZERO
        self._error = self._error_rate = ZERO
        self.ground_m = lambda east, north: 0.0
        """How far the ground is above the place where it was put down."""

    @property
    def above_ground_m(self):
        return self.position.up - self.ground_m(self.position.east, self.position.north)

    def put(self, place):
        self.position, self.velocity = place, ZERO
        self._error = self._error_rate = ZERO

    def stopping_point(self, limits):
        level = self.velocity.at_height(0.0)
        ahead = ZERO
        if level.length:
            ahead = level * (stopping_m(level.length, limits.accel_mps2) / level.length)
        climb = self.velocity.up
        rise_m = math.copysign(stopping_m(abs(climb), limits.vertical_accel_mps2), climb)
        return self.position + ahead.at_height(min(max(rise_m, -2.0), 3.0))

    def aim_anew(self, target):
        """The target jumps to a place where it is at rest."""
        self._error, self._error_rate = self.position - target, self.velocity

    def shift_target(self, shift):
        self._error -= shift

    def lag_mps(self, direction):
        """How far it falls short of its target's speed, plus the speed that would close the gap."""
        lead = self._error_rate + self._error * POSITION_GAIN_HZ
        return -sum(a * b for a, b in zip(lead, direction, strict=True))

    def follow(self, target, velocity, accel_mps2, step_s):
        distance_m = self._error.length
        if distance_m + self._error_rate.length > 1e-3:
            wanted = self._error * (-closing_mps(distance_m, accel_mps2) / max(distance_m, 1e-9))
            accel = _capped((wanted - self._error_rate) * VELOCITY_GAIN_HZ, FULL_LEAN_MPS2)
            self._error_rate += accel * step_s
            self._error += self._error_rate * step_s
            target, velocity = target + self._error, velocity + self._error_rate
        self.position, self.velocity = target, velocity
        self._stay_above_ground()

    def steer(self, velocity, limits, step_s):
        """Tend to a velocity, as under a pilot's sticks or in a landing."""
        change = velocity - self.velocity
        level = _capped(change.at_height(0.0), limits.accel_mps2 * step_s)
        vertical = _capped(Vector(up=change.up), limits.vertical_accel_mps2 * step_s)
        self.velocity += level + vertical
        self.position += self.velocity * step_s
        self._stay_above_ground()

    def _stay_above_ground(self):
        if self.above_ground_m < 0:
            ground_m = self.ground_m(self.position.east, self.position.north)
            self.position = self.position.at_height(float(ground_m))
            self.velocity = self.velocity.at_height(0.0)
