"""A path's corners, timed by the motion model and joined by ramps."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, hypot, sqrt
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.sprayswarm_planner.motion.motion_kernel import Motion, approach_by, lost_s
from cython.cimports.sprayswarm_planner.motion.ramps_kernel import Ramps
from cython.cimports.sprayswarm_planner.motion.types import (
    Approach,
    LegEnd,
    LegEndRef,
    Move,
    MoveRef,
)

from sprayswarm_planner.model import trajectory
from sprayswarm_planner.model.trajectory import Kind, Trajectory
from sprayswarm_planner.motion.ramps_kernel import extra_lead_s

X = cython.declare(cython.int, trajectory.X)
Y = cython.declare(cython.int, trajectory.Y)
HEIGHT = cython.declare(cython.int, trajectory.HEIGHT)
TIME = cython.declare(cython.int, trajectory.TIME)
SWATH = cython.declare(cython.int, trajectory.SWATH)
RATE = cython.declare(cython.int, trajectory.RATE)
KIND = cython.declare(cython.int, trajectory.KIND)
TOP_SPEED = cython.declare(cython.int, trajectory.TOP_SPEED)
ON_RAMP = cython.declare(cython.int, trajectory.ON_RAMP)
CUT = cython.declare(cython.int, trajectory.CUT)
DOUBT = cython.declare(cython.int, trajectory.DOUBT)
FLOOR = cython.declare(cython.int, trajectory.FLOOR)
TAKE_OFF = cython.declare(cython.int, Kind.TAKE_OFF)
TRANSIT = cython.declare(cython.int, Kind.TRANSIT)
PASS = cython.declare(cython.int, Kind.PASS)
HOLD = cython.declare(cython.int, Kind.HOLD)
LANDING = cython.declare(cython.int, Kind.LANDING)
M2_PER_HA = cython.declare(cython.double, trajectory.M2_PER_HA)
TICKS_PER_S = cython.declare(cython.double, 10.0**trajectory.DECIMALS)

# A take-off has a waypoint at this height, since the aircraft is slow to get there.
LIFT_OFF_M = cython.declare(cython.double, 0.5)
# The time that a take-off needs to reach that height, beyond what its acceleration needs.
LIFT_OFF_S = cython.declare(cython.double, 1.0)
# A descent to a hover has a waypoint this far from its end, since it settles slowly.
SETTLING_M = cython.declare(cython.double, 0.5)
# If the waypoints lag the aircraft by more than this, the path is timed again. The waypoints then
# get a head start, and the passes a share of their speed, within the next two limits.
NOTABLY_BEHIND_S = cython.declare(cython.double, 1.5)
MOST_HEAD_START_S = cython.declare(cython.double, 1.0)
LEAST_SPEED_SHARE = cython.declare(cython.double, 0.97)
# The doubt is the timetable's possible error. It grows by these amounts for each corner, each stop
# and each second, as flights in the simulator showed.
DOUBT_PER_CORNER_S = cython.declare(cython.double, 0.05)
DOUBT_PER_STOP_S = cython.declare(cython.double, 0.5)
DOUBT_PER_S = cython.declare(cython.double, 0.002)


def tick_up(seconds: float) -> float:
    """Round a time up to the precision with which waypoints are stored."""
    return float(ceil(seconds * TICKS_PER_S - 1e-6) / TICKS_PER_S)


class Timetable:
    """Times one path. The corners' own times are ignored, except for the durations of holds."""

    def __init__(self, motion: Motion, corners: Trajectory) -> None:
        self.motion, self.corners = motion, corners.table.copy()
        self.legs, self.count, self.clock_s = len(corners) - 1, 0, 0.0
        self.corners_s, self.speed_share = np.zeros(len(corners)), 1.0
        self.moves = cython.cast(MoveRef, calloc(len(corners), cython.sizeof(Move)))
        if self.moves == cython.NULL:
            raise MemoryError
        most_per_leg = 1
        if not motion.is_ideal:
            self.ramps = Ramps(motion.acceleration_mps2)
            most_per_leg = self.ramps.most_steps(motion.transit_mps)
        self.rows = np.empty((most_per_leg * len(corners), corners.table.shape[1]))
        self.sources = np.empty(len(self.rows), dtype=np.intp)

    def __dealloc__(self) -> None:
        free(self.moves)

    def written(self, east: float, north: float) -> tuple[np.ndarray, np.ndarray]:
        """A trajectory's table from time 0, and the corner that each of its rows follows.

        `east` and `north` are the heading that the aircraft comes with, or both 0.
        """
        self._set_moves()
        self._set_corners(east, north)
        if self.motion.is_ideal:
            self._write_ideal()
        elif (behind_s := self._write_ramped(0.0)) > NOTABLY_BEHIND_S:
            # The lag builds up over only a part of a sortie, perhaps a quarter.
            self.speed_share = max(
                1 - 4 * (behind_s - NOTABLY_BEHIND_S) / self.clock_s, LEAST_SPEED_SHARE
            )
            self._set_moves()
            self._set_corners(east, north)
            self._write_ramped(min(behind_s / 2, MOST_HEAD_START_S))
        for column in range(SWATH, DOUBT + 1):
            self.corners[self.legs, column] = 0.0
        self._write(self.legs, 0.0, 0.0)
        return np.array(self.rows[: self.count]), np.asarray(self.sources[: self.count])

    def _moves_over_ground(self, leg: cython.Py_ssize_t) -> bool:
        """Whether there is such a leg, and it leads somewhere over the ground."""
        return bool(
            0 <= leg < self.legs
            and (
                self.corners[leg, X] != self.corners[leg + 1, X]
                or self.corners[leg, Y] != self.corners[leg + 1, Y]
            )
        )

    def _pass_mps(self, leg: cython.Py_ssize_t) -> float:
        """The top speed of a leg that is a pass; infinite for any other leg, or for none."""
        if not 0 <= leg < self.legs or self.corners[leg, KIND] != PASS:
            return float(INFINITY)
        kg_per_m: float = self.corners[leg, SWATH] * self.corners[leg, RATE] / M2_PER_HA
        return float(self.speed_share * self.motion.pass_mps(kg_per_m))

    def _set_moves(self) -> None:
        """Plan each leg from rest to rest, and set its top speed and the doubt that it adds."""
        motion, corners = self.motion, self.corners
        for leg in range(self.legs):
            dx: float = corners[leg + 1, X] - corners[leg, X]
            dy: float = corners[leg + 1, Y] - corners[leg, Y]
            dz: float = corners[leg + 1, HEIGHT] - corners[leg, HEIGHT]
            dz += corners[leg + 1, FLOOR] - corners[leg, FLOOR]
            before_mps: float = self._pass_mps(leg - 1)
            after_mps: float = self._pass_mps(leg + 1)
            top_mps: float = motion.beside_mps(before_mps, after_mps)
            # Where the speed changes at a rounded corner, the leg may be flown at either.
            other_mps: float = top_mps
            if corners[leg, KIND] == PASS:
                own_mps: float = self._pass_mps(leg)
                top_mps = own_mps if motion.is_ideal else min(own_mps, after_mps)
                other_mps = min(own_mps, before_mps) if before_mps < INFINITY else top_mps
            elif before_mps < INFINITY:
                other_mps = min(max(before_mps, after_mps), motion.transit_mps)

            move: MoveRef = self.moves + leg
            if corners[leg, KIND] == TAKE_OFF:
                move[0] = motion.take_off(dz)
            elif corners[leg, KIND] == LANDING and leg == self.legs - 1:
                move[0] = motion.touch_down(-dz)
            else:
                move[0] = motion.move(dx, dy, dz, top_mps)
            corners[leg, TOP_SPEED] = top_mps if self._moves_over_ground(leg) else 0.0
            corners[leg, DOUBT] = DOUBT_PER_CORNER_S + DOUBT_PER_S * move.seconds
            if corners[leg, KIND] == HOLD:
                move.seconds = max(corners[leg + 1, TIME] - corners[leg, TIME], motion.stop_s)
                corners[leg, DOUBT] = DOUBT_PER_STOP_S
            elif other_mps != top_mps and self._moves_over_ground(leg):
                other_s: float = motion.move(dx, dy, dz, other_mps).seconds
                corners[leg, DOUBT] += abs(other_s - move.seconds)

    def _set_corners(self, east: float, north: float) -> None:
        """Work out the time that each corner adds, and how far it may be cut."""
        corners = self.corners
        arrival = self.motion.move(east, north, 0.0, self.motion.transit_mps)
        approach = cython.declare(Approach)
        approach_by(cython.address(approach), cython.address(arrival))
        for leg in range(self.legs):
            at_rest: cython.bint = (
                leg == 0
                or corners[leg - 1, KIND] == TAKE_OFF
                or corners[leg - 1, KIND] == HOLD
                or corners[leg, KIND] == HOLD
                or (corners[leg, KIND] == LANDING and leg == self.legs - 1)
            )
            move: MoveRef = self.moves + leg
            corners[leg, ON_RAMP] = corners[leg, CUT] = 0.0
            if not at_rest:
                corners[leg, CUT] = ceil(100 * self.motion.cut_m(move - 1, move)) / 100
            self.corners_s[leg] = self.motion.corner_s(cython.address(approach), move, at_rest)

    def _write_ideal(self) -> None:
        """Write the ideal aircraft's waypoints. A turn's time goes to a dry leg if one adjoins."""
        corners = self.corners
        for leg in range(self.legs):
            seconds: float = self.moves[leg].seconds + self.corners_s[leg]
            if corners[leg, KIND] != PASS and self._pass_mps(leg + 1) < INFINITY:
                seconds += self.corners_s[leg + 1]
                self.corners_s[leg + 1] = 0.0
            if corners[leg, KIND] == PASS and self.corners_s[leg] > 0:
                level: float = hypot(self.moves[leg].east, self.moves[leg].north)
                corners[leg, TOP_SPEED] = level * self.moves[leg].metres / seconds
            corners[leg, DOUBT] = 0.0
            self._write(leg, 0.0, seconds)

    def _write_ramped(self, head_start_s: float) -> float:
        """Write a real aircraft's waypoints, and return the most that they lag behind it.

        A corner counts as passed halfway through its overlap. The waypoints go all the way into a
        corner that the aircraft cuts, so a nimble aircraft outruns them. The next legs make up that
        lag, and meanwhile it counts as doubt. Where that is not enough, the caller gives the
        waypoints a head start, and slows the aircraft's passes a little by `speed_share`.
        """
        self.count, self.clock_s = 0, 0.0
        most_behind_s: float = 0.0
        start = LegEnd(least_mps=0.0, most_mps=self.ramps.step_mps, cosine=1.0, lost_s=0.0)
        end = cython.declare(LegEnd)
        true_s: float = 0.0
        doubt_s: float = extra_lead_s(self.motion)
        for leg in range(self.legs):
            move: MoveRef = self.moves + leg
            behind_s: float = abs(self.clock_s - true_s)
            first: cython.Py_ssize_t = self.count
            true_s += move.seconds + (self.corners_s[leg] + self.corners_s[leg + 1]) / 2
            self.ramps.set_corner_speeds(move, move + 1, cython.address(end))
            if self._moves_over_ground(leg):
                start.lost_s = lost_s(move) + self.corners_s[leg] / 2
                end.lost_s = lost_s(move) + self.corners_s[leg + 1] / 2
                due_s: float = true_s - head_start_s - self.clock_s
                self._write_over_ground(leg, cython.address(start), cython.address(end), due_s)
            elif self.corners[leg, KIND] == TRANSIT:
                self._write_on_the_spot(leg, true_s - head_start_s - self.clock_s)
            else:
                self._write_on_the_spot(leg, true_s - self.clock_s)
            start = end
            doubt_s += self.corners[leg, DOUBT]
            behind_s = max(behind_s, abs(self.clock_s - true_s))
            most_behind_s = max(most_behind_s, self.clock_s - true_s)
            for row in range(first, self.count):
                self.rows[row, DOUBT] = ceil(10 * (doubt_s + behind_s)) / 10
        return most_behind_s

    def _write_on_the_spot(self, leg: cython.Py_ssize_t, due_s: float) -> None:
        """Write a climb, a descent or a hold."""
        move: MoveRef = self.moves + leg
        seconds: float = max(due_s, move.metres / move.top_mps, self.ramps.dwell_s)
        if self.corners[leg, KIND] == HOLD:
            seconds = move.seconds
        elif self.corners[leg, KIND] == LANDING:
            # No time is made up here: a drone that follows the waypoints would be left late.
            seconds = max(seconds, move.seconds + self.corners_s[leg] / 2)
        share: float = 0.0
        if self.corners[leg, KIND] == TAKE_OFF and move.metres > 2 * LIFT_OFF_M:
            lift_s: float = LIFT_OFF_S + sqrt(2 * LIFT_OFF_M / move.acceleration_mps2)
            self._write(leg, 0.0, lift_s)
            share = LIFT_OFF_M / move.metres
            seconds = max(seconds - lift_s, (move.metres - LIFT_OFF_M) / move.top_mps)
        elif self.corners[leg, KIND] == LANDING and leg < self.legs - 1:
            fast_s: float = max(
                (move.metres - SETTLING_M) / move.top_mps, seconds - move.ramp_s / 2
            )
            if move.metres > 2 * SETTLING_M and seconds - fast_s > SETTLING_M / move.top_mps:
                self._write(leg, 0.0, fast_s)
                share, seconds = 1 - SETTLING_M / move.metres, seconds - fast_s
        self._write(leg, share, seconds)

    def _write_over_ground(
        self, leg: cython.Py_ssize_t, start: LegEndRef, end: LegEndRef, due_s: float
    ) -> None:
        """Write a leg as a ramp up, a cruise and a ramp down."""
        unslowed: Move = self.moves[leg]
        move: MoveRef = cython.address(unslowed)
        if move.up == 0 and move.top_mps < self.motion.transit_mps - 1e-6:
            move.top_mps /= self.speed_share
        profile = self.ramps.fitted(move, start, end, due_s)
        up, down = profile.up, profile.down
        metres: float = move.metres * hypot(move.east, move.north)
        done_m: float = 0.0
        for step in range(up.steps):
            seconds: float = self.ramps.step_s(cython.address(up), step)
            self._write(leg, done_m / metres, seconds)
            done_m += seconds * (up.first_mps + step * up.rise_mps)
        cruise_m: float = metres - done_m - down.metres * down.stretch
        self._write(leg, done_m / metres, cruise_m / profile.cruise_mps)
        done_m += cruise_m
        for step in range(down.steps - 1, -1, -1):
            seconds = self.ramps.step_s(cython.address(down), step)
            self._write(leg, done_m / metres, seconds)
            done_m += seconds * (down.first_mps + step * down.rise_mps)

    def _write(self, leg: cython.Py_ssize_t, share: float, seconds: float) -> None:
        """Add the waypoint at a share of a leg, and let the time pass until the next."""
        row: cython.Py_ssize_t = self.count
        for column in range(FLOOR + 1):
            self.rows[row, column] = self.corners[leg, column]
        if share > 0:
            for axis in range(TIME):
                step: float = self.corners[leg + 1, axis] - self.corners[leg, axis]
                self.rows[row, axis] += share * step
            rise_m: float = self.corners[leg + 1, FLOOR] - self.corners[leg, FLOOR]
            self.rows[row, FLOOR] += share * rise_m
            self.rows[row, ON_RAMP], self.rows[row, CUT] = 1.0, 0.0
        self.rows[row, TIME], self.sources[row] = self.clock_s, leg
        self.count, self.clock_s = row + 1, self.clock_s + tick_up(seconds)
