"""Approximating a leg's smooth ramps by a few steps of constant speed.

The steps must keep the verifier's rule `motion`. Between any two instants, it lets the ground
velocity change by one step of 3 m/s, plus the acceleration times the time between them. A corner
may use up that whole step. So that the steps of two corners do not add up, every leg cruises for at
least as long as the aircraft needs to gain one step. Each step of a ramp lasts until the aircraft
could have accelerated to the next speed.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, hypot, sqrt
from cython.cimports.sprayswarm_planner.motion.motion_kernel import Motion
from cython.cimports.sprayswarm_planner.motion.types import (
    LegEndRef,
    MoveRef,
    Ramp,
    RampRef,
    SpeedProfile,
)

_STEP_MPS = 2.98  # The rule's 3 m/s, less room for rounding.
# The time margin allows for steps that run this far ahead of the aircraft.
_USUAL_LEAD_S = 2.0
# Rounding the waypoints of a shorter step would change its velocity.
SHORTEST_S = cython.declare(cython.double, 0.08)
# The number of evenly spaced cruising speeds that are tried for a leg.
SPEEDS_TRIED = cython.declare(cython.int, 12)
# The most parts into which a step of speed is divided.
FINEST = cython.declare(cython.int, 4)
# Finer steps are tried only while a leg would end at least this late.
BEHIND_S = cython.declare(cython.double, 0.7)
# A profile's price counts each second by which it misses its time, and each waypoint. A price of 1
# is that of a cruising speed which is 100% off.
PRICE_PER_S = cython.declare(cython.double, 0.4)
PRICE_PER_WAYPOINT = cython.declare(cython.double, 0.06)


def _apart_mps(one_mps: float, other_mps: float, cosine: float) -> float:
    """The difference of two velocities, given their speeds and the angle between them."""
    return float(sqrt(max(one_mps**2 + other_mps**2 - 2 * one_mps * other_mps * cosine, 0.0)))


def extra_lead_s(motion: Motion) -> float:
    """How much farther the steps run ahead of a sluggish aircraft than the time margin allows for.

    They run ahead because they start at once from rest, while the aircraft starts gently.
    """
    metres: float = 1000.0
    lead_s: float = (motion.move(metres, 0.0, 0.0, _STEP_MPS).seconds - metres / _STEP_MPS) / 2
    return max(lead_s - _USUAL_LEAD_S, 0.0)


class Ramps:
    """Fits steps of constant speed to legs. All its lengths and speeds are over the ground."""

    def __init__(self, acceleration_mps2: float) -> None:
        self.acceleration_mps2 = acceleration_mps2
        self.step_mps = _STEP_MPS
        self.dwell_s = self.step_mps / acceleration_mps2

    def most_steps(self, top_mps: float) -> int:
        """The most steps that one leg can have, its cruise included."""
        return 2 * int(FINEST * top_mps / self.step_mps + 1) + 1

    def set_corner_speeds(self, a: MoveRef, b: MoveRef, end: LegEndRef) -> None:
        """Set the speeds at a corner, so that any two of them differ by a step at most."""
        level_a: float = hypot(a.east, a.north)
        level_b: float = hypot(b.east, b.north)
        end.least_mps, end.most_mps, end.cosine = 0.0, self.step_mps, 1.0
        if a.metres == 0 or b.metres == 0:
            # A hold may be too short for the aircraft to gain a whole step of speed.
            held_s: float = a.seconds if a.metres == 0 else b.seconds
            end.most_mps = min((self.step_mps + self.acceleration_mps2 * held_s) / 2, self.step_mps)
        if level_a == 0 or level_b == 0:
            return
        cosine: float = min((a.east * b.east + a.north * b.north) / (level_a * level_b), 1.0)
        end.cosine = cosine
        end.most_mps = self.step_mps / max(sqrt(2 - 2 * cosine), 1e-9)
        if end.most_mps > self.step_mps:
            slower_mps: float = min(a.peak_mps * level_a, b.peak_mps * level_b)
            end.most_mps = min(end.most_mps, max(slower_mps, self.step_mps))
            across: float = end.most_mps**2 * (1 - cosine * cosine)
            along_mps: float = sqrt(max(self.step_mps**2 - across, 0.0))
            end.least_mps = max(end.most_mps * cosine - along_mps, 0.0)

    def fitted(self, move: MoveRef, start: LegEndRef, end: LegEndRef, due_s: float) -> SpeedProfile:
        """A profile of few steps that takes about `due_s`, and cruises near the true speed."""
        level: float = hypot(move.east, move.north)
        metres: float = move.metres * level
        top_mps: float = move.top_mps * level
        ramped: float = move.peak_mps * move.ramp_s / move.metres
        true_mps: float = move.peak_mps * level * (1 - 0.15 * ramped * ramped)
        least_mps: float = max(start.least_mps, end.least_mps)
        steady_mps: float = min(metres / max(due_s, self.dwell_s), top_mps)

        # A speed that needs no ramp, or the least that the corners allow, always fits.
        flat_mps: float = max(min(steady_mps, start.most_mps, end.most_mps), least_mps)
        best = self._profile(metres, flat_mps, 1, start, end, due_s)
        least_price: float = INFINITY
        for parts in range(1, FINEST + 1):
            for i in range(SPEEDS_TRIED + 3):
                cruise_mps: float = steady_mps + (top_mps - steady_mps) * i / (SPEEDS_TRIED - 1)
                if i == SPEEDS_TRIED:
                    cruise_mps = flat_mps
                elif i == SPEEDS_TRIED + 1:
                    cruise_mps = true_mps
                elif i == SPEEDS_TRIED + 2:
                    cruise_mps = min(min(start.most_mps, end.most_mps) + self.step_mps, top_mps)
                profile = self._profile(
                    metres, max(cruise_mps, least_mps), parts, start, end, due_s
                )
                off_s: float = abs(profile.seconds - due_s)
                price: float = PRICE_PER_S * off_s * (1 + off_s)
                price += PRICE_PER_WAYPOINT * (profile.up.steps + profile.down.steps)
                if true_mps > self.step_mps:
                    price += abs(profile.cruise_mps / true_mps - 1)
                if price < least_price:
                    best, least_price = profile, price
            # Finer steps lose less time, which only a leg that is behind needs.
            if best.seconds < due_s + BEHIND_S:
                break
        return best

    def step_s(self, ramp: RampRef, step: cython.int) -> float:
        """How long a step of a ramp lasts. Step 0 is at the corner."""
        earned_mps: float = ramp.opening_mps if step == 0 else ramp.rise_mps
        return float(ramp.stretch * max(earned_mps / self.acceleration_mps2, SHORTEST_S))

    def _profile(
        self,
        metres: float,
        cruise_mps: float,
        parts: cython.int,
        start: LegEndRef,
        end: LegEndRef,
        due_s: float,
    ) -> SpeedProfile:
        """The profile for a cruising speed, with its ramps stretched so as to take up to `due_s`.

        Its time is infinite if the ramps do not fit on the leg.
        """
        profile = cython.declare(SpeedProfile)
        up, down = self._ramp(start, cruise_mps, parts), self._ramp(end, cruise_mps, parts)
        room_m: float = metres - cruise_mps * self.dwell_s - up.metres - down.metres
        profile.cruise_mps = cruise_mps
        profile.seconds = metres / cruise_mps + up.lost_s + down.lost_s
        spare_s: float = due_s - profile.seconds
        if room_m < -1e-9:
            profile.seconds = INFINITY
        elif spare_s > 0 and up.steps + down.steps > 0:
            # Each end takes a share of the spare time, by how much more the aircraft loses there.
            up_share: float = max(start.lost_s - up.lost_s, 0.01) if up.steps else 0.0
            down_share: float = max(end.lost_s - down.lost_s, 0.01) if down.steps else 0.0
            each_s: float = spare_s / (up_share + down_share)
            up_more: float = each_s * up_share / up.lost_s if up.steps else 0.0
            down_more: float = each_s * down_share / down.lost_s if down.steps else 0.0
            fits: float = min(room_m / (up_more * up.metres + down_more * down.metres), 1.0)
            up.stretch, down.stretch = 1 + fits * up_more, 1 + fits * down_more
            profile.seconds += fits * spare_s
        profile.up, profile.down = up, down
        return profile

    def _ramp(self, end: LegEndRef, cruise_mps: float, parts: cython.int) -> Ramp:
        """The quickest ramp from a corner to the cruise, in steps of at most `step_mps / parts`."""
        ramp = cython.declare(Ramp)
        ramp.first_mps = min(cruise_mps, end.most_mps)
        climb_mps: float = cruise_mps - ramp.first_mps
        ramp.steps = cython.cast(cython.int, ceil(parts * climb_mps / self.step_mps - 1e-6))
        ramp.rise_mps = climb_mps / ramp.steps if ramp.steps else 0.0
        # The second speed differs from those beyond the corner by more than the first does.
        second_mps: float = ramp.first_mps + ramp.rise_mps
        jump_mps: float = _apart_mps(end.most_mps, end.most_mps, end.cosine)
        ramp.opening_mps = max(
            _apart_mps(second_mps, end.most_mps, end.cosine) - jump_mps,
            _apart_mps(second_mps, end.least_mps, end.cosine) - self.step_mps,
            ramp.rise_mps / 4,
        )
        ramp.metres, ramp.lost_s, ramp.stretch = 0.0, 0.0, 1.0
        for step in range(ramp.steps):
            speed_mps: float = ramp.first_mps + step * ramp.rise_mps
            seconds: float = self.step_s(cython.address(ramp), step)
            ramp.metres += speed_mps * seconds
            ramp.lost_s += seconds * (1 - speed_mps / cruise_mps)
        return ramp
