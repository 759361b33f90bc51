"""The ways open to a drone in the air, given the keep-out zones as they now are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np
import scipy.sparse.csgraph  # noqa: F401  Loaded now, and not while a drone nears its first zone.
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.airspace.draping import bent, grounded
from sprayswarm_planner.flight.names import FieldNames
from sprayswarm_planner.flight.pads import barred_ground
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.job import Job, Point, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import (
    HEIGHT,
    STANDING_M,
    Flags,
    Kind,
    Trajectory,
    Waypoint,
)
from sprayswarm_planner.motion.timing import brought_to_rest, flared, timed
from sprayswarm_planner.operations.paths import SAME_M
from sprayswarm_planner.operations.rerouting.dryness import WETTED_M2, Dryness

_ROUNDING_M = 0.04
"""A path may come this much inside a zone's clearance, which allows for rounding."""
_STAND_OFF_M = 0.5
"""A drone that is heading for a zone is turned at least this far short of its clearance."""
_RANGE_SLACK_M = 0.05
"""A path may go this far beyond `safety.max_range_m`, which allows for rounding."""


class Airways:
    """Checks paths against a job's zones and range, and builds new ones that keep to them."""

    def __init__(self, job: Job, settings: Settings) -> None:
        self.job, self.settings = job, settings
        self._zones = shapely.STRtree([zone.shape for zone in job.keep_out_zones])
        self.airspace, self.energy = Airspace(job, settings), EnergyModel.of(settings)
        self.dryness = Dryness(job, settings)

    @cached_property
    def barred_to_pads(self) -> BaseGeometry:
        ground = barred_ground(self.job, self.settings, self.airspace)
        shapely.prepare(ground)
        return ground

    @cached_property
    def _names(self) -> FieldNames:
        return FieldNames(self.job, self.settings)

    @cached_property
    def _fenced(self) -> Airspace:
        """The airspace with a wall round the range.

        The wall's inside is a polygon in the circle.
        """
        safety, stop = self.settings.safety, shapely.Point(self.job.start_place)
        inner_m = safety.max_range_m + safety.clearance_m
        wall = stop.buffer(2 * inner_m) - stop.buffer(inner_m, quad_segs=32)
        return Airspace(replace(self.job, zones=(*self.job.zones, Zone("", wall))), self.settings)

    def strays(self, places: ArrayLike, stop: Point | None = None) -> bool:
        """Return whether any place is beyond the range from a stop, by default the current one."""
        range_m = self.settings.safety.max_range_m
        offsets = np.subtract(places, stop or self.job.start_place)
        return bool(range_m and np.hypot(*offsets.T).max() > range_m + _RANGE_SLACK_M)

    def blocked(self, path: Trajectory) -> Flags:
        """Return for each leg whether a keep-out zone blocks it.

        A leg is blocked if it comes too close to a zone, sprays one, or leads to a corner whose
        rounding comes too close.
        """
        blocked = np.zeros(len(path) - 1, dtype=np.bool_)
        if not len(self._zones) or len(path) < 2:
            return blocked
        # The nudge keeps vertical legs valid lines.
        legs = shapely.linestrings(np.stack([path.xy_m[:-1], path.xy_m[1:] + 1e-6], axis=1))
        blocked[self._too_close(legs)] = True
        corners, cuts = _cuts(path)
        blocked[corners[self._too_close(cuts)] - 1] = True
        strips = shapely.buffer(legs, path.swath_m / 2, cap_style="flat")
        leg, zone = self._zones.query(strips, predicate="intersects")
        wetted_m2 = shapely.area(shapely.intersection(strips[leg], self._zones.geometries[zone]))
        blocked[leg[wetted_m2 > WETTED_M2]] = True
        return blocked

    def clear_until_s(self, path: Trajectory) -> float:
        """Return the time up to which a path is clear of every zone, or infinity if it all is."""
        legs = np.flatnonzero(self.blocked(path))
        if not legs.size:
            return math.inf
        a, b = path[legs[0]], path[legs[0] + 1]
        leg = shapely.LineString([a[:2], b[:2]])
        inside = shapely.get_coordinates(leg & self.airspace.forbidden) if leg.length else ()
        free_m = min((math.dist(a[:2], point) for point in inside), default=0.0) - _STAND_OFF_M
        share = free_m / leg.length if free_m > 0 else 0.0
        return float(a.time_s + (b.time_s - a.time_s) * share)

    def hop(self, start: Waypoint, end: Waypoint, height_m: float) -> list[Waypoint] | None:
        """Return the corners of a way from `start` up to but not including `end`, or None.

        The way goes to `height_m`, round the zones, and then up or down. An end on the ground is a
        landing.
        """
        relief, places = self.airspace.relief, [start[:3]]
        if math.dist(start[:2], end[:2]) > SAME_M:
            corners = self.airspace.route(self.free_near(start[:2]), end[:2])
            if corners and self.strays(corners):
                # The longer way round a zone may keep within the range.
                corners = self._fenced.route(corners[0], end[:2]) or corners
            if corners is None:
                return None
            places += [(x, y, height_m) for x, y in [start[:2], *corners]]
        places = [place for place, _ in groupby([*places, end[:3]])][:-1]
        hop = [grounded(Waypoint(*place, 0.0, kind=Kind.TRANSIT), relief) for place in places]
        if hop and not relief.is_level:
            # A drone that bridges a hollow climbs from where it is, as far as the ceiling allows.
            for index, corner in enumerate(hop[:2]):
                if corner[:2] == start[:2]:
                    room_m = (
                        self.settings.transit.max_height_m - corner.height_m if index else math.inf
                    )
                    hop[index] = corner._replace(
                        floor_m=min(start.floor_m, corner.floor_m + room_m)
                    )
            try:
                hop = bent([*hop, end], relief)[:-1]
            except UnsafePlanError:
                return None
        if hop and end.height_m <= 0 < hop[-1].height_m:
            hop[-1] = hop[-1]._replace(kind=Kind.LANDING)
        return hop

    def mended(self, corners: Trajectory, height_m: float) -> list[Waypoint] | None:
        """The same passes, with a detour for each link between them that a zone blocks."""
        blocked, points = self.blocked(corners), corners.waypoints
        mended: list[Waypoint] = []
        for wet, run in groupby(range(len(points) - 1), key=lambda leg: points[leg].swath_m > 0):
            legs = list(run)
            part: Sequence[Waypoint] | None = points[legs[0] : legs[-1] + 1]
            if not wet and blocked[legs].any():
                part = self.hop(points[legs[0]], points[legs[-1] + 1], height_m)
            if part is None:
                return None
            mended += part
        return [*mended, points[-1]]

    def flown(
        self, behind: Trajectory, kept: Trajectory, corners: Sequence[Waypoint], pace: float
    ) -> Trajectory:
        """Return a timed path that follows `kept`, comes to rest, and goes on through `corners`.

        `behind` is the path that leads up to `kept`. It gives the heading if `kept` has none.
        """
        motion, so_far = self.airspace.motion, behind.then(kept).corners()
        steps = so_far.steps[:, :HEIGHT]
        east, north = [(0.0, 0.0), *steps[np.hypot(*steps.T) > STANDING_M].tolist()][-1]
        # With the leg before it, the fork is a corner like any other: it is cut, or it is a stop.
        before = so_far.waypoints[-2:-1]
        path = self.airspace.with_stops(flared(Trajectory.of([*before, *corners]), motion.flare_m))
        onward = timed(path.part(len(before)), motion, (east, north))
        if before and not motion.is_ideal and len(path) > 2:
            onward.cut_m[0] = timed(Trajectory.of(path.waypoints[:3]), motion).corners().cut_m[1]
        return brought_to_rest(kept, motion).then(self._names.named(onward.retimed(0.0, 1 / pace)))

    def leaving_from(self, place: Point, path: Trajectory, pace: float) -> Trajectory:
        """A sortie's path with its take-off moved to a place nearby."""
        corners = path.corners()
        on_pad = np.logical_and.accumulate((corners.xy_m == corners.xy_m[0]).all(axis=1))
        corners.xy_m[on_pad] = place
        if self.job.terrain:
            count, relief = int(on_pad.sum()), self.airspace.relief
            moved = [grounded(corner, relief) for corner in corners.waypoints[:count]]
            with suppress(UnsafePlanError):
                way = bent([*moved, corners[count]], relief)
                corners = Trajectory.of([*way, *corners.waypoints[count + 1 :]])
        flown = timed(corners, self.airspace.motion).retimed(path.start_s, 1 / pace)
        return self._names.named(flown)

    def free_near(self, place: Point) -> Point:
        """The place itself, or the nearest one that no zone forbids."""
        if self.airspace.route(place, place) is not None:
            return place
        point = shapely.Point(place)
        edge = nearest_points(self.airspace.forbidden.buffer(_ROUNDING_M).boundary, point)[0]
        return (edge.x, edge.y)

    def _too_close(self, lines: np.ndarray) -> np.ndarray:
        """The indices of the lines that come within a zone's clearance."""
        reach_m = max(self.settings.safety.clearance_m - _ROUNDING_M, 0.0)
        line, zone = self._zones.query(lines, predicate="dwithin", distance=reach_m)
        if not reach_m:
            cores = shapely.buffer(self._zones.geometries[zone], -SAME_M)
            line = line[shapely.intersects(lines[line], cores)]
        return np.asarray(line)


def _cuts(path: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """The corners that may be cut, and the ground track across each."""
    corners = 1 + np.flatnonzero(path.cut_m[1:-1])
    along_m, at = np.append(0, path.length_m.cumsum()), path.xy_m[corners] @ [1, 1j]
    reach_m = along_m[corners] + np.outer([-1, 1], path.cut_m[corners])
    before, after = np.interp(reach_m, along_m, path.xy_m @ [1, 1j])
    points = np.column_stack([before, (before + after + 2 * at) / 4, after + 1e-6])
    return corners, np.asarray(shapely.linestrings(np.stack([points.real, points.imag], axis=2)))
