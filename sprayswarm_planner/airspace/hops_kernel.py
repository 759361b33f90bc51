"""The cost of a hop, which is the flight from one pass or pad to the next.

A hop stays low where that is allowed and quick. Otherwise it climbs to transit height.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, floor, sqrt
from cython.cimports.libc.stdlib import abort, free, malloc
from cython.cimports.libc.string import memset
from cython.cimports.sprayswarm_planner.airspace.low_kernel import LowWays, cuts_into
from cython.cimports.sprayswarm_planner.airspace.relief_kernel import Relief
from cython.cimports.sprayswarm_planner.airspace.types import (
    ROUGH_STATIONS,
    Hop,
    Pose,
    PoseRef,
    RoughLeg,
    Spot,
    SpotRef,
    Station,
    StationRef,
    Track,
    TrackRef,
    Walk,
    WalkRef,
)
from cython.cimports.sprayswarm_planner.motion.motion_kernel import (
    Motion,
    approach_by,
    lost_s,
    quarter_turns,
)
from cython.cimports.sprayswarm_planner.motion.types import Move, MoveRef

from sprayswarm_planner.model import trajectory
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats, Trajectory

STANDING_M = cython.declare(cython.double, trajectory.STANDING_M)
# The most that rounding a corner may take a drone off its height over the terrain.
MOST_SAG_M = cython.declare(cython.double, 0.9)


def is_pad(pose: PoseRef) -> bool:
    return bool(pose.east == 0 and pose.north == 0)


class Hops:
    """Prices hops as `flight` will fly them. `rounded` makes lengths whole, as VRPLIB does.

    A pass is priced at its top speed, and a hop pays for the ramps of the passes that it joins. The
    work of climbing is priced as the seconds of flight that would draw as much. A hop between two
    passes counts half of its floor's rise and half of its fall, so that it costs the same in both
    directions.
    """

    def __init__(
        self, low: LowWays, relief: Relief, settings: Settings, rounded: bool = False
    ) -> None:
        self.low, self.graph, self.relief, self.rounded = low, low.graph, relief, rounded
        self.climb_s_per_m = settings.energy.climb_s_per_m
        self.motion = Motion(settings)
        self.spray_m, self.transit_m = settings.spray.height_m, settings.transit.height_m
        # The least that a metre, a right angle and a hop's end at the pad can cost.
        self.pace_s_per_m = 1 / self.motion.transit_mps
        self.quarter_s = max(self.motion.turn_lost_s(90), 0)
        self.pad_m = 2 * self.transit_m - self.spray_m
        self.pad_s = self.motion.take_off(self.transit_m).seconds
        self.pad_s += self.motion.step_m / self.motion.climb_mps
        is_free = self.motion.is_ideal and self.motion.turn_s == 0 and relief.is_level
        self.is_plain = is_free and self.transit_m == 0 and self.graph.count == 0

    def hop(self, a: PoseRef, b: PoseRef) -> Hop:
        """The cost of the hop from a to b. Its `waypoints` leaves out the passes' own ends."""
        if not self.is_plain:
            return self.walk(a, b, 0.0, 0.0).hop
        hop = cython.declare(Hop)
        metres: float = sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y))
        hop.metres = floor(metres + 0.5) if self.rounded else metres
        hop.seconds, hop.waypoints = hop.metres * self.pace_s_per_m, 0
        return hop

    def walk(self, a: PoseRef, b: PoseRef, centre_x: float, centre_y: float) -> Walk:
        """Add a hop up leg by leg.

        The result also holds the overlaps at the hop's two ends, and how far it goes from the given
        centre.
        """
        walk = cython.declare(Walk)
        here: WalkRef = cython.address(walk)
        self._begin(here, a)
        walk.centre_x, walk.centre_y = centre_x, centre_y
        if is_pad(a):
            move = self.motion.take_off(self.transit_m)
            walk.at.height_m, walk.at_rest = self.transit_m, True
            walk.hop.metres, walk.hop.seconds, walk.hop.waypoints = self.transit_m, move.seconds, 1
        else:
            move = self._along(a, a.pass_m)
            walk.hop.seconds, walk.hop.waypoints = lost_s(cython.address(move)), -1
        approach_by(cython.address(walk.approach), cython.address(move))

        low_mps: float = self.motion.beside_mps(a.pass_mps, b.pass_mps)
        track = cython.declare(Track)
        track.x[0], track.y[0], track.x[1], track.y[1] = a.x, a.y, b.x, b.y
        if is_pad(a) or is_pad(b) or not self.low.find(cython.address(track), low_mps):
            self._fly_in_transit(here, a, b)
        else:
            self._fly_low(here, cython.address(track), a, b)

        if is_pad(b):
            if self.motion.flare_m > 0:
                self._fly_to(here, b.x, b.y, self.motion.flare_m, self.motion.transit_mps)
            walk.hop.seconds += self.motion.touch_down(walk.at.height_m).seconds
            walk.hop.metres += walk.at.height_m
            walk.hop.waypoints += 2
        else:
            move = self._along(b, b.pass_m)
            self._turn(here, cython.address(move), self.spray_m)
            walk.hop.seconds += lost_s(cython.address(move))
        climb_m: float = walk.up_m if is_pad(a) or is_pad(b) else (walk.up_m + walk.down_m) / 2
        walk.hop.seconds += self.climb_s_per_m * climb_m
        return walk

    def added_to(self, start: PoseRef, is_exact: bool) -> Hop:
        """What the terrain adds to a whole pass. Unless `is_exact`, a long one is only sampled."""
        walk = cython.declare(Walk)
        self._begin(cython.address(walk), start)
        if self.relief.is_level or start.pass_m == 0:
            return walk.hop
        level = self._along(start, start.pass_m)
        approach_by(cython.address(walk.approach), cython.address(level))
        walk.at_rest = True
        x, y = start.x + start.pass_m * start.east, start.y + start.pass_m * start.north
        end = Spot(x, y, self.spray_m, self.relief.ground_m(x, y))
        room: cython.int = self.relief.room_for(cython.address(walk.at), cython.address(end))
        room = room if is_exact else min(room, ROUGH_STATIONS)
        stations = cython.cast(StationRef, malloc(room * cython.sizeof(Station)))
        if stations == cython.NULL:
            abort()
        self._follow_terrain(
            cython.address(walk), cython.address(end), start.pass_mps, stations, room
        )
        free(stations)
        walk.hop.metres, walk.hop.waypoints = walk.hop.metres - level.metres, walk.hop.waypoints - 1
        walk.hop.seconds = max(walk.hop.seconds - level.seconds, 0.0)
        walk.hop.seconds += self.climb_s_per_m * (walk.up_m + walk.down_m) / 2
        return walk.hop

    def turns_s(self, a: PoseRef, b: PoseRef) -> float:
        """The least time for a straight hop's turns, which no hop saves by climbing. 0 at a pad."""
        if self.quarter_s == 0 or is_pad(a) or is_pad(b):
            return 0.0
        dx: float = b.x - a.x
        dy: float = b.y - a.y
        metres: float = sqrt(dx * dx + dy * dy)
        if metres <= STANDING_M:
            return float(self.quarter_s * quarter_turns(a.east, a.north, b.east, b.north))
        dx, dy = dx / metres, dy / metres
        turns: float = quarter_turns(a.east, a.north, dx, dy)
        return float(self.quarter_s * (turns + quarter_turns(dx, dy, b.east, b.north)))

    def shortened_s(self, part: PoseRef, whole_m: float, overlap_s: float) -> float:
        """The time that is added to a hop if only a part of the pass that it joins is flown."""
        if self.motion.is_ideal:
            return 0.0
        short, whole = self._along(part, part.pass_m), self._along(part, whole_m)
        slower_s: float = lost_s(cython.address(short)) - lost_s(cython.address(whole))
        return float(slower_s + max(overlap_s - short.seconds / 2, 0.0))

    def chain_s(self, passes: cython.double[:, :], kg_per_m2: float) -> float:
        """The time of passes in flying order, with the hops between them.

        A row begins with x0, y0, x1, y1 and the width.
        """
        seconds: float = 0.0
        before = cython.declare(Pose)
        pose = cython.declare(Pose)
        for i in range(passes.shape[0]):
            metres: float = self._pose_at_start(cython.address(pose), passes, i, kg_per_m2)
            seconds += metres / pose.pass_mps + self.added_to(cython.address(pose), False).seconds
            if i > 0:
                seconds += self.hop(cython.address(before), cython.address(pose)).seconds
            before = pose
            before.x, before.y = passes[i, 2], passes[i, 3]
        return seconds

    def terrain_s(self, passes: cython.double[:, :], kg_per_m2: float) -> float:
        """The time that the terrain adds to passes given as for `chain_s`, without their hops."""
        seconds: float = 0.0
        pose = cython.declare(Pose)
        for i in range(0 if self.relief.is_level else passes.shape[0]):
            self._pose_at_start(cython.address(pose), passes, i, kg_per_m2)
            added_s: float = self.added_to(cython.address(pose), False).seconds
            # A pass that is yet to be cut back may run over unknown ground.
            seconds += added_s if added_s < INFINITY else 0.0
        return seconds

    def detours_m(self, starts: cython.double[:, :], ends: cython.double[:, :]) -> Floats:
        """The distance that the zones add to the way from each start to each end.

        The table has a row for each start, and is infinite where there is no way.
        """
        detours = np.zeros((starts.shape[0], ends.shape[0]))
        table: cython.double[:, :] = detours
        for i in range(starts.shape[0] if self.graph.count else 0):
            for j in range(ends.shape[0]):
                dx, dy = ends[j, 0] - starts[i, 0], ends[j, 1] - starts[i, 1]
                way = self.graph.way(starts[i, 0], starts[i, 1], ends[j, 0], ends[j, 1])
                table[i, j] = max(way.metres - sqrt(dx * dx + dy * dy), 0.0)
        return detours

    def stops(self, corners: Trajectory) -> list[int]:
        """The indices of the corners of a path that must not be rounded."""
        found = []
        places: cython.double[:, :] = corners.places
        heights_m: cython.double[:] = corners.height_m
        # The padding stands for the legs before the first and after the last.
        padded = np.zeros(len(corners) + 1)
        padded[1 : len(corners)] = corners.swath_m * corners.rate_kg_per_ha / M2_PER_HA
        kg_per_m: cython.double[:] = padded
        before = cython.declare(Move)
        for i in range(places.shape[0] - 1):
            beside: float = kg_per_m[i + 1] or max(kg_per_m[i], kg_per_m[i + 2])
            move = self.motion.move(
                places[i + 1, 0] - places[i, 0],
                places[i + 1, 1] - places[i, 1],
                places[i + 1, 2] - places[i, 2],
                self.motion.pass_mps(beside) if beside else self.motion.transit_mps,
            )
            at = Spot(places[i, 0], places[i, 1], heights_m[i], places[i, 2] - heights_m[i])
            a, b = cython.address(before), cython.address(move)
            if i and self._must_stop(cython.address(at), heights_m[i - 1], heights_m[i + 1], a, b):
                found.append(i)
            before = move
        return found

    def _must_stop(self, at: SpotRef, from_m: float, to_m: float, a: MoveRef, b: MoveRef) -> bool:
        """Whether rounding a corner could bring the drone within a clearance, or off its height.

        `from_m` and `to_m` are the heights of the corners on either side.
        """
        is_steady: cython.bint = from_m == at.height_m == to_m
        if is_steady and not self.relief.is_level and self._sags(at, a, b):
            return True
        if at.height_m < self.transit_m:
            return bool(self.low.is_tight(at.x, at.y, a, b, is_steady))
        if min(from_m, to_m) < at.height_m:
            return bool(self.low.is_tight(at.x, at.y, a, b, False))
        if self.graph.walls.empty:
            return False
        return bool(cuts_into(self.graph.walls, self.motion.cut_m(a, b), at.x, at.y, a, b))

    def _sags(self, at: SpotRef, a: MoveRef, b: MoveRef) -> bool:
        """Whether an autopilot would round off too much of a crest or a dip."""
        metres: float = self.motion.rounding_m(a, b)
        rise_m: float = metres * (b.up - a.up)
        if at.height_m > self.spray_m:
            return bool(abs(rise_m) > MOST_SAG_M)
        x, y = at.x + metres * (b.east - a.east), at.y + metres * (b.north - a.north)
        ground_m: float = self.relief.ground_m(x, y)
        change_m: float = rise_m - ground_m + self.relief.ground_m(at.x, at.y)
        return bool(max(abs(change_m), abs(at.floor_m + rise_m - ground_m)) > MOST_SAG_M)

    def _pose_at_start(
        self, pose: PoseRef, passes: cython.double[:, :], i: cython.Py_ssize_t, kg_per_m2: float
    ) -> float:
        """Put a pose at the start of a pass. Returns the pass's length."""
        dx, dy = passes[i, 2] - passes[i, 0], passes[i, 3] - passes[i, 1]
        metres: float = max(sqrt(dx * dx + dy * dy), 1e-9)
        pose.x, pose.y = passes[i, 0], passes[i, 1]
        pose.east, pose.north = dx / metres, dy / metres
        pose.pass_m, pose.pass_mps = metres, self.motion.pass_mps(kg_per_m2 * passes[i, 4])
        return metres

    def _begin(self, walk: WalkRef, pose: PoseRef) -> None:
        memset(walk, 0, cython.sizeof(Walk))
        walk.at = Spot(pose.x, pose.y, self.spray_m, self.relief.ground_m(pose.x, pose.y))
        walk.came_from_m = self.spray_m

    def _along(self, pose: PoseRef, metres: float) -> Move:
        """The move over this distance in a pose's direction, at the speed of its pass."""
        return self.motion.move(metres * pose.east, metres * pose.north, 0.0, pose.pass_mps)

    def _fly_low(self, walk: WalkRef, track: TrackRef, a: PoseRef, b: PoseRef) -> None:
        """Add the legs of a low track. Those beside the passes keep to the passes' speeds."""
        for leg in range(1, track.legs + 1):
            before_mps: float = a.pass_mps if leg == 1 else INFINITY
            after_mps: float = b.pass_mps if leg == track.legs else INFINITY
            top_mps: float = self.motion.beside_mps(before_mps, after_mps)
            self._fly_to(walk, track.x[leg], track.y[leg], self.spray_m, top_mps)

    def _fly_in_transit(self, walk: WalkRef, a: PoseRef, b: PoseRef) -> None:
        """Add the legs up to transit height and round the zones, and down again if b is a pass."""
        way = self.graph.way(a.x, a.y, b.x, b.y)
        if way.metres == INFINITY:
            walk.hop.metres = walk.hop.seconds = INFINITY
            return
        # With no climb between, the legs beside the passes are held to the passes' speeds.
        is_flat: cython.bint = self.transit_m == self.spray_m
        before_mps: float = a.pass_mps if is_flat and not is_pad(a) else INFINITY
        after_mps: float = b.pass_mps if is_flat and not is_pad(b) else INFINITY
        self._fly_to(walk, a.x, a.y, self.transit_m, self.motion.transit_mps)
        corner: cython.int = way.first
        while corner >= 0:
            x, y = self.graph.corners[corner, 0], self.graph.corners[corner, 1]
            self._fly_to(walk, x, y, self.transit_m, self.motion.beside_mps(before_mps, INFINITY))
            corner, before_mps = self.graph.toward[way.last, corner], INFINITY
        self._fly_to(walk, b.x, b.y, self.transit_m, self.motion.beside_mps(before_mps, after_mps))
        if not is_pad(b):
            self._fly_to(walk, b.x, b.y, self.spray_m, self.motion.transit_mps)

    def _fly_to(self, walk: WalkRef, x: float, y: float, height_m: float, top_mps: float) -> None:
        """Add the flight to a point, with the bends that the terrain needs."""
        end = Spot(x, y, height_m, walk.at.floor_m)
        rough = cython.declare(RoughLeg)
        is_vertical: cython.bint = x == walk.at.x and y == walk.at.y
        if not (is_vertical or self.relief.is_level):
            end.floor_m = self.relief.ground_m(x, y)
            self._follow_terrain(walk, cython.address(end), top_mps, rough.stations, ROUGH_STATIONS)
        elif not is_vertical or height_m != walk.at.height_m:
            self._step(walk, cython.address(end), top_mps)

    def _follow_terrain(
        self, walk: WalkRef, end: SpotRef, top_mps: float, stations: StationRef, room: cython.int
    ) -> None:
        """Add a leg that bends with the terrain. Its cost is infinite over unknown ground."""
        start: Spot = walk.at
        count: cython.int = self.relief.follow(cython.address(start), end, stations, room)
        if count == 0:
            walk.hop.metres = walk.hop.seconds = INFINITY
            return
        at: cython.int = stations[0].next
        while at < count - 1:
            share: float = stations[at].along_m / stations[count - 1].along_m
            x, y = start.x + share * (end.x - start.x), start.y + share * (end.y - start.y)
            bend = Spot(x, y, end.height_m, stations[at].floor_m)
            self._step(walk, cython.address(bend), top_mps)
            at = stations[at].next
        self._step(walk, end, top_mps)

    def _step(self, walk: WalkRef, to: SpotRef, top_mps: float) -> None:
        """Add one straight leg, and the corner before it."""
        rise_m: float = to.floor_m - walk.at.floor_m
        walk.up_m, walk.down_m = walk.up_m + max(rise_m, 0.0), walk.down_m - min(rise_m, 0.0)
        rise_m += to.height_m - walk.at.height_m
        move = self.motion.move(to.x - walk.at.x, to.y - walk.at.y, rise_m, top_mps)
        self._turn(walk, cython.address(move), to.height_m)
        walk.came_from_m, walk.at = walk.at.height_m, to[0]
        x, y = to.x - walk.centre_x, to.y - walk.centre_y
        walk.farthest_m2 = max(walk.farthest_m2, x * x + y * y)
        walk.hop.metres += move.metres
        walk.hop.seconds += move.seconds
        walk.hop.waypoints += 1

    def _turn(self, walk: WalkRef, onward: MoveRef, to_m: float) -> None:
        """Add the corner onto the next move, with a stop if it may not be rounded."""
        before: MoveRef = cython.address(walk.approach.move)
        at: SpotRef = cython.address(walk.at)
        if not walk.at_rest and self._must_stop(at, walk.came_from_m, to_m, before, onward):
            walk.at_rest = True
            walk.hop.seconds += self.motion.stop_s
            walk.hop.waypoints += 1
        seconds: float = self.motion.corner_s(cython.address(walk.approach), onward, walk.at_rest)
        walk.leaving_s = -seconds if walk.corners == 0 else walk.leaving_s
        walk.arriving_s, walk.at_rest, walk.corners = -seconds, False, walk.corners + 1
        walk.hop.seconds += seconds
