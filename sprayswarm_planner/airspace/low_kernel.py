"""The way from one pass to the next at the height of the passes: straight, or round a hazard."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.sprayswarm_planner.airspace.fence_kernel import Fence
from cython.cimports.sprayswarm_planner.airspace.graph_kernel import Graph
from cython.cimports.sprayswarm_planner.airspace.types import MAX_BENDS, Track, TrackRef
from cython.cimports.sprayswarm_planner.motion.motion_kernel import Motion
from cython.cimports.sprayswarm_planner.motion.types import MoveRef

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings

# A step aside is tried at each whole number of strides up to this. A stride is 0.6 of the
# clearance, and at least 1.2 m.
STRIDES = cython.declare(cython.int, 5)
# A hop that is longer than this many strides does not step aside.
_LONGEST_STRIDES = 24


def cuts_into(fence: Fence, cut_m: float, x: float, y: float, a: MoveRef, b: MoveRef) -> bool:
    """Whether rounding a corner could take the drone across a fence."""
    if cut_m == 0:
        return False
    ax, ay = x - cut_m * a.east, y - cut_m * a.north
    bx, by = x + cut_m * b.east, y + cut_m * b.north
    mx, my = (ax + bx + 2 * x) / 4, (ay + by + 2 * y) / 4
    return bool(fence.crosses(ax, ay, mx, my) or fence.crosses(mx, my, bx, by))


class LowWays:
    """Finds the ways between passes that need no climb.

    `ground` bounds all that may be flown low. `land` bounds the fields, which a detour may not
    leave. `hazards` bounds the clearances that apply at that height, and `notches` the bays in the
    fields' outlines.
    """

    def __init__(
        self,
        ground: Fence,
        land: Fence,
        hazards: Fence,
        notches: Fence,
        graph: Graph,
        settings: Settings,
    ) -> None:
        self.ground, self.land, self.hazards, self.notches = ground, land, hazards, notches
        self.graph, self.motion = graph, Motion(settings)
        self.stride_m = max(settings.safety.clearance_m, 2.0) * 0.6
        self.longest_m = _LONGEST_STRIDES * self.stride_m

    def bends(self, start: Point, end: Point, low_mps: float) -> list[Point] | None:
        """The corners between two passes; None if the hop goes by transit height."""
        track = cython.declare(Track)
        track.x[0], track.y[0] = start
        track.x[1], track.y[1] = end
        if not self.find(cython.address(track), low_mps):
            return None
        return [(track.x[i], track.y[i]) for i in range(1, track.legs)]

    def find(self, track: TrackRef, low_mps: float) -> bool:
        """Fill in the bends of a track that holds just its two ends. False means it must climb."""
        ax, ay, bx, by = track.x[0], track.y[0], track.x[1], track.y[1]
        metres: float = sqrt((bx - ax) * (bx - ax) + (by - ay) * (by - ay))
        track.legs = 1
        if self.motion.is_worth_climbing(metres, low_mps):
            return False
        if not self.ground.crosses(ax, ay, bx, by):
            return True
        if self.motion.step_m == 0:
            return False
        if (
            metres <= self.longest_m
            and (self.hazards.crosses(ax, ay, bx, by) or self.notches.crosses(ax, ay, bx, by))
            and self._step_aside(track, metres)
        ):
            return True
        track.x[1], track.y[1] = bx, by
        return self._round_the_zones(track, low_mps)

    def is_tight(self, x: float, y: float, a: MoveRef, b: MoveRef, stays_low: bool) -> bool:
        """Whether a corner below transit height is too near a hazard, or a notch, to round."""
        if self.hazards.empty and self.notches.empty:
            return False
        cut_m: float = self.motion.cut_m(a, b)
        if cuts_into(self.hazards, cut_m, x, y, a, b):
            return True
        return bool(stays_low and cuts_into(self.notches, cut_m, x, y, a, b))

    def _step_aside(self, track: TrackRef, metres: float) -> bool:
        """Find the narrowest clear track that needs no stop, or else the narrowest clear one.

        At each width it tries one bend in the middle. It then tries two bends, which lie inside the
        hop's ends, level with them, or beyond them.
        """
        ax, ay, bx, by = track.x[0], track.y[0], track.x[1], track.y[1]
        east, north = (bx - ax) / metres, (by - ay) / metres
        halting = cython.declare(Track)
        halting.legs = 0
        for strides in range(1, STRIDES + 1):
            width_m: float = strides * self.stride_m
            for form in range(4):
                inset_m: float = metres / 2 if form == 0 else (2 - form) * width_m / 2
                if form > 0 and 2 * inset_m > metres - self.stride_m:
                    continue
                for side in range(2):
                    out_m: float = width_m if side == 0 else -width_m
                    track.legs = 2 if form == 0 else 3
                    track.x[1] = ax + inset_m * east - out_m * north
                    track.y[1] = ay + inset_m * north + out_m * east
                    track.x[2] = bx - inset_m * east - out_m * north
                    track.y[2] = by - inset_m * north + out_m * east
                    track.x[track.legs], track.y[track.legs] = bx, by
                    if self._is_clear(track):
                        if not self._needs_a_stop(track):
                            return True
                        if halting.legs == 0:
                            halting = track[0]
        if halting.legs > 0:
            track[0] = halting
        return bool(halting.legs > 0)

    def _round_the_zones(self, track: TrackRef, low_mps: float) -> bool:
        """Try the way round the zones as a low track, since no climb would clear a zone anyway."""
        bx, by = track.x[1], track.y[1]
        if self.graph.count == 0:
            return False
        way = self.graph.way(track.x[0], track.y[0], bx, by)
        if way.first < 0 or way.metres == INFINITY:
            return False
        corner: cython.int = way.first
        track.legs = 1
        while corner >= 0 and track.legs <= MAX_BENDS:
            track.x[track.legs] = self.graph.corners[corner, 0]
            track.y[track.legs] = self.graph.corners[corner, 1]
            track.legs += 1
            corner = self.graph.toward[way.last, corner]
        track.x[track.legs], track.y[track.legs] = bx, by
        # Only the legs beside the passes are held to the passes' speed.
        slow_m: float = sqrt((track.x[1] - track.x[0]) ** 2 + (track.y[1] - track.y[0]) ** 2)
        slow_m += sqrt((bx - track.x[track.legs - 1]) ** 2 + (by - track.y[track.legs - 1]) ** 2)
        if corner >= 0 or self.motion.is_worth_climbing(slow_m, low_mps):
            return False
        return self._is_clear(track)

    def _is_clear(self, track: TrackRef) -> bool:
        for i in range(track.legs):
            ax, ay, bx, by = track.x[i], track.y[i], track.x[i + 1], track.y[i + 1]
            if self.ground.crosses(ax, ay, bx, by) or self.land.crosses(ax, ay, bx, by):
                return False
        return True

    def _needs_a_stop(self, track: TrackRef) -> bool:
        for i in range(1, track.legs):
            x, y = track.x[i], track.y[i]
            a = self.motion.move(x - track.x[i - 1], y - track.y[i - 1], 0.0, self.motion.spray_mps)
            b = self.motion.move(track.x[i + 1] - x, track.y[i + 1] - y, 0.0, self.motion.spray_mps)
            if self.is_tight(x, y, cython.address(a), cython.address(b), True):
                return True
        return False
