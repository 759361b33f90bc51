"""Flies from waypoint to waypoint. A corner is rounded by starting the next leg early."""

from stand_in.legs import Leg, Limits
from stand_in.space import ZERO

SLOWEST_MPS = 0.2
PAUSE_GAIN_HZ = 2.0
PACE = 0.99
"""A real aircraft always lags its target a little, which slows that. Fitted."""


class Navigator:
    def __init__(self, airframe, parameters):
        self._airframe, self._parameters = airframe, parameters
        self.limits = self._default_limits()
        self.is_active = self.is_paused = False
        self.has_arrived = True
        self._before = self._leg = self._next = None
        self._pace = self._patience = 1.0
        """The rate of the legs' clock, as a pause and as a lagging aircraft leave it."""

    @property
    def destination(self):
        return self._leg.end

    def begin(self, speed_mps=None, place=None):
        """Forget the legs, any pause and any vertical speeds, and aim to stop."""
        self.limits = self._default_limits()
        if speed_mps:
            self.limits = self.limits._replace(speed_mps=speed_mps)
        place = place or self._airframe.stopping_point(self.limits)
        self._airframe.aim_anew(place)
        self._before, self._leg, self._next = None, Leg(place, place, self.limits), None
        self.is_active, self.is_paused, self.has_arrived = True, False, True
        self._pace = self._patience = 1.0

    def head_for(self, place, then=None):
        """A leg that was not finished is given up, and the new one starts from a stop."""
        if not (self.is_active and self.has_arrived):
            self.begin(self.limits.speed_mps)
        before = self._before = self._leg
        self._airframe.shift_target(before.end - before.start - before.direction * before.length_m)
        if self._next and self._next.left_s:
            # It still leads to where it did, even if the waypoint has since been changed.
            self._leg = self._next
            self._leg.start, self._leg.end = before.end, place
        else:
            self._leg = Leg(before.end, place, self.limits)
        self._next = then and Leg(place, then, self.limits)
        self.has_arrived = False

    def set_speed(self, **speeds):
        if speeds.get("speed_mps", SLOWEST_MPS) < SLOWEST_MPS:
            return
        self.limits = self.limits._replace(**speeds)
        for leg in (self._leg, self._next):
            if leg:
                leg.limit_speed(self.limits)

    def step(self, step_s):
        self._ease_pace(step_s)
        self._wait_for_aircraft(step_s)
        pace = PACE * self._pace * self._patience
        passed_s = pace * step_s
        leg, after = self._leg, self._next
        target, velocity = leg.start, ZERO
        for each in (self._before, leg, after):
            if each is None or (each is after and not (after.time_s or self._may_turn())):
                continue
            is_new = each is after and not after.time_s
            # On average, the moment to turn came half a step ago.
            each.time_s += passed_s / 2 if is_new else passed_s
            distance_m, speed_mps, _ = each.at(each.time_s)
            if each is self._before:
                distance_m -= each.length_m
            target += each.direction * distance_m
            velocity += each.direction * (speed_mps * pace)
        if self._before and not self._before.left_s:
            self._before = None
        self._airframe.follow(target, velocity, self.limits.accel_mps2, step_s)
        if after:
            self.has_arrived |= after.time_s >= leg.left_s
        elif not leg.left_s:
            self.has_arrived |= (self._airframe.position - leg.end).length <= self._radius_m

    @property
    def _radius_m(self):
        return self._parameters["WPNAV_RADIUS"] / 100

    def _ease_pace(self, step_s):
        """A pause slows the legs' clock, so the aircraft stops on its path."""
        most_hz = self.limits.accel_mps2 / self.limits.speed_mps
        rate_hz = ((0.0 if self.is_paused else 1.0) - self._pace) * PAUSE_GAIN_HZ
        self._pace += min(max(rate_hz, -most_hz), most_hz) * step_s

    def _wait_for_aircraft(self, step_s):
        wanted = 1.0
        if speed_mps := self._leg.at(self._leg.time_s)[1]:
            lag_mps = self._airframe.lag_mps(self._leg.direction)
            wanted = min(max(1.05 - lag_mps / speed_mps, 0.0), 1.0)
        easing_s = max(self.limits.accel_mps2 / self.limits.jerk_mps3, step_s)
        self._patience += (wanted - self._patience) * step_s / easing_s

    def _may_turn(self):
        """Whether the middle of a turn begun now is near, slow and gentle enough."""
        leg, after = self._leg, self._next
        if leg.left_s >= after.duration_s / 2 or leg.left_s > leg.braking_s + after.pulling_s:
            return False
        if leg.at(leg.time_s)[0] < leg.length_m / 2:
            return False
        old, new = leg.at(leg.time_s + leg.left_s / 2), after.at(leg.left_s / 2)
        miss = leg.direction * (old[0] - leg.length_m) + after.direction * new[0]
        velocity, accel = (leg.direction * old[i] + after.direction * new[i] for i in (1, 2))
        sharpest_mps2 = self._parameters["WPNAV_ACCEL_C"] / 100 or 2 * self.limits.accel_mps2
        return (
            miss.length < self._radius_m
            and velocity.level_length < min(leg.limit_mps, after.limit_mps)
            and accel.level_length < sharpest_mps2
        )

    def _default_limits(self):
        names = ("SPEED", "SPEED_UP", "SPEED_DN", "ACCEL", "ACCEL_Z")
        values = (self._parameters[f"WPNAV_{name}"] / 100 for name in names)
        return Limits(*values, self._parameters["WPNAV_JERK"])
