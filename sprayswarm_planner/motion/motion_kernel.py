"""The motion model: the time of a leg, a corner, a take-off and a landing.

An autopilot plans each leg from rest to rest, within a speed, an acceleration and a jerk, and
rounds a corner by starting the next leg before this one ends. The constants were fitted to
ArduCopter's simulator. The ideal aircraft changes speed at once, and pays `drone.turn_s` to turn.
"""

from __future__ import annotations

import math

import cython
from cython.cimports.libc.math import INFINITY, cbrt, sqrt
from cython.cimports.sprayswarm_planner.motion.types import Approach, ApproachRef, Move, MoveRef

from sprayswarm_planner.model import trajectory
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Floats

STANDING_M = cython.declare(cython.double, trajectory.STANDING_M)
# A leg takes longer than its ramps say, as the jerk builds up and the aircraft tilts.
LAG_S = cython.declare(cython.double, 0.4)
LAG_S_PER_MPS2 = cython.declare(cython.double, 0.1)
# The same lag lengthens the overlap of two legs. The first pair of constants is for a straight
# line. The rest are a linear fit for a turn, whose overlap the corner radius bounds. That fit is
# scaled down for a smaller radius than FITTED_RADIUS_M, for which it was made.
STRAIGHT_LAG_S = cython.declare(cython.double, 0.37)
STRAIGHT_LAG_S_PER_MPS2 = cython.declare(cython.double, 0.133)
TURN_LAG_S = cython.declare(cython.double, 2.28)
TURN_LAG_S_PER_BEND = cython.declare(cython.double, -0.904)
TURN_LAG_S_PER_ROOT_JERK = cython.declare(cython.double, -0.405)
TURN_LAG_S_PER_MPS2 = cython.declare(cython.double, 0.138)
TURN_LAG_S_PER_MPS = cython.declare(cython.double, -0.04)
TURN_LAG_S_PER_MPS_APART = cython.declare(cython.double, -0.076)
FITTED_RADIUS_M = cython.declare(cython.double, 2.0)
# An overlap lasts at most half of the shorter leg, less this handover time. With a high jerk the
# handover is negative.
HANDOVER_S = cython.declare(cython.double, 0.086)
HANDOVER_S_PER_ROOT_JERK = cython.declare(cython.double, -0.066)
# The time from the motors idling until the climb begins.
SPOOL_UP_S = cython.declare(cython.double, 1.85)
# The time that a landing takes beyond its descent.
TOUCH_DOWN_S = cython.declare(cython.double, 1.4)
# A leg of this length stands for one that is long enough to reach its top speed.
_LONG_M = 1000.0
# The height at which the slow last descent of a landing begins, unless the passes are lower.
_FLARE_M = 2.0
_STOP_S = 1.0  # The shortest hold that ArduPilot makes.


def bend_of(a: MoveRef, b: MoveRef) -> float:
    """The distance between two moves' unit vectors: 0 straight on, and 2 for a reversal."""
    return float(sqrt((a.east - b.east) ** 2 + (a.north - b.north) ** 2 + (a.up - b.up) ** 2))


def lost_s(move: MoveRef) -> float:
    """The time that one end of a move loses against flying all of it at top speed."""
    return float((move.seconds - move.metres / move.top_mps) / 2)


def quarter_turns(ax: float, ay: float, bx: float, by: float) -> float:
    """The angle between two unit vectors in right angles, by Abramowitz and Stegun's 4.4.45."""
    cosine: float = ax * bx + ay * by
    c: float = min(abs(cosine), 1.0)
    radians: float = sqrt(1 - c) * (1.5707288 + c * (-0.2121144 + c * (0.074261 - 0.0187293 * c)))
    turns: float = radians * 0.6366197723675814
    return turns if cosine >= 0 else 2 - turns


def approach_by(approach: ApproachRef, move: MoveRef) -> None:
    """Begin a flight with this move. If the move is vertical, the first turn is free."""
    approach.move, approach.east, approach.north = move[0], move.east, move.north
    has_heading: cython.bint = move.east != 0 or move.north != 0
    approach.standing_s = 0.0 if has_heading else INFINITY


class Motion:
    """One aircraft's limits, and the times that follow from them. Threads may share it."""

    def __init__(self, settings: Settings) -> None:
        drone = settings.drone
        self.is_ideal = not drone.acceleration_mps2
        self.acceleration_mps2, self.jerk_mps3 = drone.acceleration_mps2, drone.jerk_mps3
        self.climb_acceleration_mps2 = drone.climb_acceleration_mps2
        self.spray_mps, self.transit_mps = drone.spray_speed_mps, drone.transit_speed_mps
        self.climb_mps, self.landing_mps = drone.climb_mps, min(drone.landing_mps, drone.climb_mps)
        self.pump_kg_per_s, self.turn_s = drone.max_flow_kg_per_min / 60, drone.turn_s
        self.radius_m = self.stop_s = self.flare_m = self.step_s = 0.0
        self.step_m = settings.transit.height_m - settings.spray.height_m
        if not self.is_ideal:
            # A turn is flown at the speed of its passes, with the nozzles off.
            self.spray_mps = min(self.spray_mps, self.transit_mps)
            self.radius_m, self.stop_s = drone.corner_radius_m, _STOP_S
            self.flare_m = min(settings.spray.height_m, _FLARE_M)
            self.step_s = self.leg_s(0.0, self.step_m)

    def leg_s(self, ground_m: float, rise_m: float = 0.0) -> float:
        """The time of a leg in transit, from rest to rest."""
        return float(self.move(ground_m, 0.0, rise_m, self.transit_mps).seconds)

    def turn_lost_s(self, angle_deg: float) -> float:
        """What a corner between two long passes adds to their time."""
        angle: float = math.radians(angle_deg)
        onward = self.move(
            _LONG_M * math.cos(angle), _LONG_M * math.sin(angle), 0.0, self.spray_mps
        )
        move: MoveRef = cython.address(onward)
        return self._off_a_pass_s(move) + lost_s(move)

    def u_turn_s(self, width_m: float) -> float:
        """The time from the end of one long pass to the start of the next, ramps included."""
        across = self.move(0.0, width_m, 0.0, self.spray_mps)
        move: MoveRef = cython.address(across)
        return float(2 * self._off_a_pass_s(move) + move.seconds)

    def runs_s(self, lengths_m: Floats, top_mps: float) -> Floats:
        """The times of legs in the middle of a straight line. The lengths must be in rising order.

        An autopilot begins a leg no sooner than halfway through the last, so short ones are slow.
        """
        seconds = lengths_m / top_mps
        if not self.is_ideal:
            for i in range(len(lengths_m)):
                move = self.move(lengths_m[i], 0.0, 0.0, top_mps)
                if 0 < move.seconds / 2 <= seconds[i]:
                    break
                seconds[i] = move.seconds / 2
        return seconds

    def pass_mps(self, kg_per_m: float) -> float:
        """The top speed of a pass: the aircraft's, or that at which the pump just keeps up."""
        if kg_per_m * self.spray_mps <= self.pump_kg_per_s:
            return self.spray_mps
        return self.pump_kg_per_s / kg_per_m

    def beside_mps(self, one_mps: float, other_mps: float) -> float:
        """The top speed of a dry leg that joins legs of these speeds with no climb between.

        An autopilot has begun a leg by the time that it reads the leg's speed, and may then
        ignore it. So a pass's speed is set a leg early, and holds for that leg too.
        """
        return self.transit_mps if self.is_ideal else min(one_mps, other_mps, self.transit_mps)

    def is_worth_climbing(self, metres: float, low_mps: float) -> bool:
        """Whether a hop that may be flown low is quicker at transit height and speed."""
        saved_s: float = metres / low_mps - metres / self.transit_mps
        return bool(self.step_m > 0 and saved_s > 2 * self.step_s + 1e-9)

    def move(self, dx: float, dy: float, dz: float, top_mps: float) -> Move:
        """Plan a leg from rest to rest, given its top ground speed. A short leg peaks lower."""
        move = cython.declare(Move)
        ground_m: float = sqrt(dx * dx + dy * dy)
        metres: float = sqrt(dx * dx + dy * dy + dz * dz) if dz != 0 else ground_m
        move.metres, move.top_mps, move.peak_mps = metres, top_mps, 0.0
        move.east = move.north = move.up = 0.0
        move.acceleration_mps2 = move.ramp_s = move.seconds = 0.0
        if metres == 0:
            return move
        move.east, move.north, move.up = dx / metres, dy / metres, dz / metres
        move.seconds = max(ground_m / top_mps, abs(dz) / self.climb_mps)
        move.top_mps = move.peak_mps = metres / move.seconds
        if self.is_ideal:
            return move

        jerk: float = self.jerk_mps3
        most: float = metres / max(
            ground_m / self.acceleration_mps2, abs(dz) / self.climb_acceleration_mps2
        )
        speed: float = move.top_mps
        if speed * self._ramp_s(speed, most) > metres:
            # The speed that is gained while the acceleration rises to its limit and falls again.
            knee_mps: float = most * most / jerk
            speed = cbrt(metres * metres * jerk / 4)
            if speed > knee_mps:
                speed = (sqrt(knee_mps * knee_mps + 4 * most * metres) - knee_mps) / 2
        move.peak_mps, move.ramp_s = speed, self._ramp_s(speed, most)
        move.acceleration_mps2 = min(most, sqrt(speed * jerk))
        lag_s: float = LAG_S + LAG_S_PER_MPS2 * move.acceleration_mps2
        move.seconds = metres / speed + move.ramp_s + lag_s
        return move

    def take_off(self, height_m: float) -> Move:
        """The move from idling motors to a hover. The autopilot does not limit the jerk here."""
        move = self.move(0.0, 0.0, height_m, self.transit_mps)
        if not self.is_ideal and height_m > 0:
            move.acceleration_mps2 = self.climb_acceleration_mps2
            move.peak_mps = min(self.climb_mps, sqrt(height_m * move.acceleration_mps2))
            move.ramp_s = move.peak_mps / move.acceleration_mps2
            move.seconds = SPOOL_UP_S + height_m / move.peak_mps + move.ramp_s
        return move

    def touch_down(self, height_m: float) -> Move:
        """The slow move from a hover to the ground."""
        move = self.move(0.0, 0.0, -height_m, self.transit_mps)
        if not self.is_ideal and height_m > 0:
            move.peak_mps = self.landing_mps
            move.seconds = height_m / self.landing_mps + TOUCH_DOWN_S
        return move

    def corner_s(self, approach: ApproachRef, onward: MoveRef, at_rest: bool) -> float:
        """The time that a corner adds to its legs. This also advances `approach` past the corner.

        A real aircraft saves time at a corner, so the result is negative, unless it comes to rest
        there. The ideal one loses its turning time, less what it has just spent on the spot.
        """
        seconds: float = 0.0
        if self.is_ideal:
            level: float = sqrt(onward.east * onward.east + onward.north * onward.north)
            if onward.metres * level <= STANDING_M:
                approach.standing_s += onward.seconds
            else:
                east: float = onward.east / level
                north: float = onward.north / level
                turns: float = quarter_turns(approach.east, approach.north, east, north)
                seconds = max(self.turn_s * turns - approach.standing_s, 0.0)
                approach.east, approach.north, approach.standing_s = east, north, 0.0
        elif not at_rest:
            seconds = -self.overlap_s(cython.address(approach.move), onward)
        approach.move = onward[0]
        return seconds

    def overlap_s(self, a: MoveRef, b: MoveRef) -> float:
        """The time for which two legs are flown at once.

        Halfway through it, the aircraft is within the corner radius of the corner.
        """
        root_jerk: float = sqrt(self.jerk_mps3)
        handover_s: float = HANDOVER_S + HANDOVER_S_PER_ROOT_JERK * min(root_jerk, 2.0)
        half_s: float = max(min(a.seconds, b.seconds) / 2 - handover_s, 0.0)
        mean_mps2: float = (a.acceleration_mps2 + b.acceleration_mps2) / 2
        straight_lag_s: float = STRAIGHT_LAG_S + STRAIGHT_LAG_S_PER_MPS2 * mean_mps2
        seconds: float = min(half_s, (a.ramp_s + b.ramp_s) / 2 + straight_lag_s)
        bend: float = bend_of(a, b)
        if seconds == 0 or bend < 1e-6:
            return seconds
        short_m: float = self.radius_m / bend
        within_s: float = self._time_to_cover(a, short_m) + self._time_to_cover(b, short_m)
        lag_s: float = (
            TURN_LAG_S
            + TURN_LAG_S_PER_BEND * bend
            + TURN_LAG_S_PER_ROOT_JERK * root_jerk
            + TURN_LAG_S_PER_MPS2 * mean_mps2
            + TURN_LAG_S_PER_MPS * (a.peak_mps + b.peak_mps) / 2
            + TURN_LAG_S_PER_MPS_APART * abs(a.peak_mps - b.peak_mps)
        )
        lag_s *= sqrt(min(self.radius_m / FITTED_RADIUS_M, 1.0))
        return min(seconds, within_s + max(lag_s, 0.0))

    def cut_m(self, a: MoveRef, b: MoveRef) -> float:
        """How far from a corner the aircraft may leave one leg, and join the other."""
        bend: float = bend_of(a, b)
        if bend < 1e-3:
            return 0.0
        return float(min(4 * self.radius_m / bend, a.metres / 2, b.metres / 2))

    def rounding_m(self, a: MoveRef, b: MoveRef) -> float:
        """Halfway through a corner, the distance left of one leg and already flown of the next."""
        seconds: float = min(self.overlap_s(a, b), (a.ramp_s + b.ramp_s) / 2) / 2
        rising_s: float = min(
            max(a.acceleration_mps2, b.acceleration_mps2) / self.jerk_mps3, seconds
        )
        metres: float = (
            self.jerk_mps3 * rising_s * (rising_s**2 / 3 + seconds * (seconds - rising_s)) / 2
        )
        return float(min(metres, self.radius_m / max(bend_of(a, b), 1e-9)))

    def _off_a_pass_s(self, onward: MoveRef) -> float:
        """The time that a long pass to the east loses at its end, and at the corner after it."""
        along = self.move(_LONG_M, 0.0, 0.0, self.spray_mps)
        move: MoveRef = cython.address(along)
        approach = cython.declare(Approach)
        state: ApproachRef = cython.address(approach)
        approach_by(state, move)
        return lost_s(move) + self.corner_s(state, onward, False)

    def _ramp_s(self, speed_mps: float, acceleration_mps2: float) -> float:
        """The time to reach a speed from rest, within an acceleration and the jerk."""
        if speed_mps * self.jerk_mps3 < acceleration_mps2 * acceleration_mps2:
            return float(2 * sqrt(speed_mps / self.jerk_mps3))
        return speed_mps / acceleration_mps2 + acceleration_mps2 / self.jerk_mps3

    def _time_to_cover(self, move: MoveRef, metres: float) -> float:
        """The time to cover a distance from rest, within the first half of the ramp."""
        most: float = move.acceleration_mps2
        rising_s: float = most / self.jerk_mps3
        rising_m: float = most * rising_s * rising_s / 6
        if metres <= rising_m:
            return float(cbrt(6 * metres / self.jerk_mps3))
        speed: float = most * rising_s / 2
        return float(rising_s + (sqrt(speed**2 + 2 * most * (metres - rising_m)) - speed) / most)
