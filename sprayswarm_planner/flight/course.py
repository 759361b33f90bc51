"""A route's passes joined into a trajectory, for whichever pad and layers it is given."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.airspace.draping import draped
from sprayswarm_planner.coverage.lanes import SHORTEST_GAP_M, SHORTEST_PIECE_M, lengths_m
from sprayswarm_planner.coverage.snakes import backward
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.energy import battery_draw
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.job import Drone, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import (
    DECIMALS,
    M2_PER_HA,
    Floats,
    Kind,
    Trajectory,
    Waypoint,
)
from sprayswarm_planner.motion.timing import flared, timed

_WORTH_A_SLOPE_S = 1.0
"""A sloping leg replaces a climb on the spot only if it saves more than this."""
_SLACK_KG = 0.002
"""A course may need this much more liquid than is loaded, for rounding."""
_JOINED_M = 0.02
"""Two passes whose ends are closer than this are flown as one line."""
_PUMP_OFF_M = SHORTEST_GAP_M - _JOINED_M
"""A gap between two passes that is shorter than this is too short to stop the pump for."""


class Slopes(NamedTuple):
    """Whether the leg down to the first pass slopes, and the leg up from the last."""

    down: bool = False
    up: bool = False


class Course:
    """The work of one sortie, before it has a drone or a time.

    From the first pass to the last, its corners are the same for every drone. The ways out and back
    depend on the pad and the layers.
    """

    def __init__(
        self,
        visits: Sequence[tuple[Plot, Floats]],
        stop: Stop,
        settings: Settings,
        airspace: Airspace,
    ) -> None:
        self.stop = stop
        self._visits, self._settings, self._airspace = visits, settings, airspace
        self._ways: dict[tuple[Point, Point], list[Point]] = {}
        low_m, motion = settings.spray.height_m, airspace.motion
        corners: list[Waypoint] = []
        before_mps = np.inf
        for field, (x0, y0, x1, y1, swath_m, rate) in _spaced(visits, settings):
            speed_mps = motion.pass_mps(swath_m * rate / M2_PER_HA)
            if corners:
                end, low_mps = corners.pop()[:2], motion.beside_mps(before_mps, speed_mps)
                corners += self._hop(end, (x0, y0), low_mps)
            corners.append(Waypoint(x0, y0, low_m, 0, swath_m, rate, field, Kind.PASS))
            corners.append(_corner((x1, y1), low_m, Kind.TRANSIT))
            before_mps = speed_mps
        self._body = Trajectory.of(draped(corners, airspace.relief))
        self.ends: tuple[Point, Point] = corners[0][:2], corners[-1][:2]
        self._flown: dict[tuple[Point, float, float], Trajectory] = {}
        self._draws: dict[tuple[Drone, Trajectory], float] = {}
        self.liquid_kg = float(self._body.liquid_kg.sum())

    @property
    def payload_kg(self) -> float:
        return min(round(self.liquid_kg, DECIMALS), self._settings.drone.tank_kg)

    def trajectory(self, pad: Point, out_m: float, back_m: float) -> Trajectory:
        """The flight from a pad, out at one height and back at another, timed from take-off."""
        if (pad, out_m, back_m) not in self._flown:
            self._flown[pad, out_m, back_m] = self._timed(pad, out_m, back_m, Slopes())
        return self._flown[pad, out_m, back_m]

    def sloped(self, pad: Point, out_m: float, back_m: float) -> list[Trajectory]:
        """The quicker variants of `trajectory` that have sloping legs, the quickest first.

        A real aircraft all but stops for a climb on the spot. Where the ground allows, it can
        come down to its first pass along the leg before, and go up along the leg after its last.
        """
        (first, last), airspace = self.ends, self._airspace
        if airspace.motion.is_ideal or not airspace.motion.step_m:
            return []
        before, after = self._way(pad, first)[-2:][0], self._way(last, pad)[:2][-1]
        down = {False, airspace.allows_slope(first, before, self.stop.place)}
        up = {False, airspace.allows_slope(last, after, self.stop.place)}
        choices = [Slopes(*choice) for choice in product(down, up) if any(choice)]
        paths = [self._timed(pad, out_m, back_m, slopes) for slopes in choices]
        most_s = self.trajectory(pad, out_m, back_m).end_s - _WORTH_A_SLOPE_S
        return sorted((path for path in paths if path.end_s < most_s), key=lambda path: path.end_s)

    def lowest(self, drone: Drone) -> Trajectory:
        """The flight from the drone's pad, out and back in the lowest layer."""
        height_m = self._settings.transit.height_m
        return self.trajectory(self.stop.pads[drone.name], height_m, height_m)

    def draw(self, drone: Drone, path: Trajectory) -> float:
        """The share of a battery that the drone uses on a path of this course.

        It is infinite if the drone's load, its charge, its autopilot's memory or the range rules
        the path out.
        """
        if (drone, path) not in self._draws:
            self._draws[drone, path] = self._draw(drone, path)
        return self._draws[drone, path]

    def cut(self, share: float) -> tuple[Course, Course] | None:
        """Two courses, of which the first has up to this share of the passes' length.

        Without `spray.split_fields` the cut falls between two fields. None if a part is empty.
        """
        left_m = share * sum(lengths_m(passes).sum() for _, passes in self._visits)
        parts: tuple[list[tuple[Plot, Floats]], ...] = ([], [])
        for plot, passes in self._visits:
            length_m = lengths_m(passes).sum()
            kept_m = left_m if self._settings.spray.split_fields or left_m >= length_m else 0.0
            for part, rows in zip(parts, _divided(passes, kept_m), strict=True):
                if len(rows):
                    part.append((plot, rows))
            left_m -= length_m
        return (self._of(parts[0]), self._of(parts[1])) if all(parts) else None

    def backward(self) -> Course:
        return self._of([(plot, backward(passes)) for plot, passes in reversed(self._visits)])

    def then(self, other: Course) -> Course:
        """One course that flies this one's passes and then the other's."""
        return self._of([*self._visits, *other._visits])

    def forget(self) -> None:
        """Clear the cache of the trajectories that were tried."""
        self._flown.clear()
        self._draws.clear()

    def _draw(self, drone: Drone, path: Trajectory) -> float:
        settings = self._settings.flying(drone.aircraft)
        payload_kg, range_m = drone.load_kg or self.payload_kg, settings.safety.max_range_m
        if (
            self.liquid_kg > payload_kg + _SLACK_KG
            or path.is_corner.sum() > (settings.max_waypoints or math.inf)
            or (range_m and np.hypot(*(path.xy_m - self.stop.place).T).max() > range_m)
        ):
            return math.inf
        draw = battery_draw(drone, path, payload_kg, settings)
        usable = (1 - settings.safety.battery_reserve) * drone.charge_share
        return draw if draw <= usable and drone.battery_share else math.inf

    def _of(self, visits: Sequence[tuple[Plot, Floats]]) -> Course:
        return Course(visits, self.stop, self._settings, self._airspace)

    def _timed(self, pad: Point, out_m: float, back_m: float, slopes: Slopes) -> Trajectory:
        (first, last), low_m = self.ends, self._settings.spray.height_m
        out = [_corner(place, out_m, Kind.TRANSIT) for place in self._way(pad, first)]
        back = [_corner(place, back_m, Kind.TRANSIT) for place in self._way(last, pad)]
        if out_m > low_m:
            out = [*(out[:-1] if slopes.down else out), _corner(first, low_m, Kind.TRANSIT)]
        if back_m > low_m:
            back = [_corner(last, low_m, Kind.TRANSIT), *(back[1:] if slopes.up else back)]
        if out_m > 0:
            out.insert(0, _corner(pad, 0.0, Kind.TAKE_OFF))
        if back_m > 0:
            back[-1:] = [_corner(pad, height_m, Kind.LANDING) for height_m in (back_m, 0.0)]
        head, tail = (Trajectory.of(draped(way, self._airspace.relief)) for way in (out, back))
        corners = head.then(self._body).then(tail)
        motion = self._airspace.motion
        return timed(self._airspace.with_stops(flared(corners, motion.flare_m)), motion)

    def _hop(self, start: Point, end: Point, low_mps: float) -> list[Waypoint]:
        """The corners from the end of one pass until before the start of the next."""
        low_m, high_m = self._settings.spray.height_m, self._settings.transit.height_m
        if start == end:
            return []
        if (bends := self._airspace.hops.low.bends(start, end, low_mps)) is not None:
            return [_corner(place, low_m, Kind.TURN) for place in (start, *bends)]
        way = [_corner(place, high_m, Kind.TRANSIT) for place in self._way(start, end)]
        return [_corner(start, low_m, Kind.TRANSIT), *way] if high_m > low_m else way[:-1]

    def _way(self, start: Point, end: Point) -> list[Point]:
        way = self._ways.get((start, end)) or self._airspace.route(start, end)
        if way is None:
            raise UnsafePlanError(
                f"No safe way leads from {start} to {end}, in metres from the origin. "
                "Widen or close the gap between the keep-out zones there."
            )
        self._ways[start, end] = way = way[:1] if start == end else way
        return way


def _spaced(
    visits: Sequence[tuple[Plot, Floats]], settings: Settings
) -> Iterator[tuple[str, list[float]]]:
    """Each pass with its field, so that the pump either runs on into it or has room to stop.

    Passes of two plots are not joined at an angle, since the bend would wet unchecked ground.
    """
    end, heading, last = complex(math.inf), 1j, None
    for plot, passes in visits:
        for row in passes.tolist():
            start, stop = complex(*row[:2]), complex(*row[2:4])
            way, gap_m = (stop - start) / abs(stop - start), abs(start - end)
            if gap_m < _JOINED_M and (plot is last or abs(way - heading) < _JOINED_M):
                start = end
            elif gap_m < _PUMP_OFF_M and settings.transit.height_m:
                seen = (end - start) / way
                later_m = seen.real + math.sqrt(SHORTEST_GAP_M**2 - seen.imag**2)
                if later_m > abs(stop - start) - _JOINED_M:
                    continue
                start += way * later_m
            yield plot.field, [round(start.real, DECIMALS), round(start.imag, DECIMALS), *row[2:]]
            end, heading, last = stop, way, plot


def _divided(passes: Floats, at_m: float) -> tuple[Floats, Floats]:
    """The passes up to a length, and those after it. No stub of a pass is left on either side."""
    metres = lengths_m(passes)
    whole = int(metres.cumsum().searchsorted(at_m, side="right"))
    into_m = at_m - metres[:whole].sum()
    if whole < len(passes):
        into_m = min(into_m, metres[whole] - SHORTEST_PIECE_M)
    if whole == len(passes) or into_m < SHORTEST_PIECE_M:
        return passes[:whole], passes[whole:]
    head, tail = passes[: whole + 1].copy(), passes[whole:].copy()
    place = tail[0, :2] + into_m / metres[whole] * (tail[0, 2:4] - tail[0, :2])
    head[-1, 2:4] = tail[0, :2] = place.round(DECIMALS)
    return head, tail


def _corner(place: Point, height_m: float, kind: Kind) -> Waypoint:
    return Waypoint(*place, height_m, 0.0, kind=kind)
