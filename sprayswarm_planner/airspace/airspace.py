"""A job's airspace: what is forbidden, what may be flown low, and the ways between points."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.airspace.fence_kernel import Fence
from sprayswarm_planner.airspace.graph_kernel import Graph
from sprayswarm_planner.airspace.hazards import (
    GAP_M,
    grown,
    obstacles_in,
    turning_points,
    walls_round,
    zone_walls,
)
from sprayswarm_planner.airspace.hops_kernel import Hops
from sprayswarm_planner.airspace.landforms import landforms_of
from sprayswarm_planner.airspace.low_kernel import LowWays
from sprayswarm_planner.airspace.notches import land_of, notches_in
from sprayswarm_planner.airspace.relief_kernel import Relief
from sprayswarm_planner.model.job import Job, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import offset, polygons_of
from sprayswarm_planner.model.terrain import LEVEL
from sprayswarm_planner.model.trajectory import Kind, Trajectory
from sprayswarm_planner.motion.motion_kernel import Motion

# Low flight is allowed within one swath of a field. Buffers are not exact, so stay a little inside.
_LOW_SHARE = 0.95


class Airspace:
    """Where the drones of one job may fly.

    Keep-out zones, cliffs and unknown ground are forbidden at every height. Holes, banks, notches
    and ground away from the fields are forbidden only below transit height.
    """

    def __init__(self, job: Job, settings: Settings) -> None:
        self._job, self._settings = job, settings
        self.motion, self.relief = Motion(settings), Relief(job.terrain, settings)
        self.landforms = _, cliffs, voids = landforms_of(job, settings)
        barriers = (shape for shape in (cliffs, voids) if not shape.is_empty)
        self._zones = shapely.union_all([*(zone.shape for zone in job.keep_out_zones), *barriers])
        self._walls = zone_walls(self._zones, settings.safety.clearance_m)
        self.forbidden: BaseGeometry = self._walls.buffer(GAP_M, join_style="mitre")
        """What is forbidden at every height, grown by the clearance."""
        shapely.prepare(self.forbidden)
        self._slope_grounds: dict[Point, BaseGeometry] = {}

    def is_free(self, point: Point) -> bool:
        """Whether a drone may be over this point at transit height."""
        return not shapely.intersects_xy(self.forbidden, *point)

    def route(self, start: Point, end: Point) -> list[Point] | None:
        """The shortest way round the zones, both ends included; None if there is none."""
        if self._zones.is_empty:
            return [start, end]
        if shapely.intersects_xy(self._walls, [start, end]).any():
            return None
        return self._graph.route(start, end)

    def with_stops(self, corners: Trajectory) -> Trajectory:
        """The path with a hold added at each corner that must not be rounded.

        Rounding such a corner could enter a clearance, or cut too much off a crest.
        """
        if self.motion.is_ideal:
            return corners
        stops = self.hops.stops(corners)
        return corners.with_holds([i for i in stops if corners.kind[i - 1] != Kind.TAKE_OFF])

    def allows_low(self, start: Point, end: Point) -> bool:
        """Whether the straight leg may be flown below transit height."""
        inside = shapely.intersects_xy(self._low_ground, *start)
        return bool(inside) and not self.low_fence.crosses(*start, *end)

    def allows_slope(self, low: Point, high: Point, stop: Point) -> bool:
        """Whether the straight leg may climb all the way from a pass to transit height.

        Only its upper half may be over the stop, where the crew and its vehicles are.
        """
        middle = ((low[0] + high[0]) / 2, (low[1] + high[1]) / 2)
        if low == high or not self.allows_low(low, middle):
            return False
        return bool(self._slope_ground(stop).covers(shapely.LineString([middle, high])))

    def walled_off(self, *points: Point) -> BaseGeometry:
        """The free ground that the zones cut off from every one of these free points."""
        if self.forbidden.is_empty:
            return shapely.Polygon()
        places = shapely.MultiPoint(points)
        shapes = [self.forbidden, places, *(f.shape for f in self._job.fields)]
        world = shapely.box(*shapely.total_bounds(shapes)).buffer(1, join_style="mitre")
        rooms = polygons_of(world - self.forbidden)
        return shapely.MultiPolygon([room for room in rooms if not room.intersects(places)])

    @cached_property
    def obstacles(self) -> BaseGeometry:
        """The holes in the fields that are real obstacles, such as trees, ponds or poles."""
        return obstacles_in(self._job)

    @cached_property
    def clearances(self) -> BaseGeometry:
        """The holes and keep-out zones with their exact clearance. This ground is owed no spray."""
        hazards = shapely.union_all(
            [self.obstacles, *(zone.shape for zone in self._job.keep_out_zones)]
        )
        return hazards.buffer(self._settings.safety.clearance_m)

    @cached_property
    def off_limits(self) -> BaseGeometry:
        """Where no pass may run: it would be too near a hole or a keep-out zone, or wet one."""
        overhang_m = max(self._settings.drone.swath_m / 2 - self._settings.safety.clearance_m, 0)
        return shapely.union(
            grown(self._obstacle_walls, GAP_M), grown(self.forbidden, overhang_m + GAP_M)
        )

    @cached_property
    def low_fence(self) -> Fence:
        """The edge of the ground that may be flown low. Every pass lies within it."""
        return Fence(self._low_ground)

    @cached_property
    def hops(self) -> Hops:
        """The model that prices the flight from one pass to the next in this airspace."""
        land, hazards, notches = map(Fence, (self.land, self._low_walls, self._notches))
        low = LowWays(self.low_fence, land, hazards, notches, self._graph, self._settings)
        return Hops(low, self.relief, self._settings)

    @cached_property
    def land(self) -> BaseGeometry:
        """The fields, with a verge for the survey's error."""
        return land_of(self._job)

    @cached_property
    def _notches(self) -> BaseGeometry:
        """The notches in the fields' outlines.

        There are none if transit is no higher than the passes, since a drone could then never cross
        one.
        """
        if not self.motion.step_m:
            return shapely.Polygon()
        return notches_in(self.land, self._job, self._settings)

    @cached_property
    def _obstacle_walls(self) -> BaseGeometry:
        walls = walls_round(self.obstacles, self._settings.safety.clearance_m)
        return walls if self.landforms.banks.is_empty else walls | self.landforms.banks

    @cached_property
    def _low_walls(self) -> BaseGeometry:
        return shapely.union(self._obstacle_walls, self._walls)

    @cached_property
    def _low_ground(self) -> BaseGeometry:
        reach_m = _LOW_SHARE * self._settings.drone.swath_m
        fields = [field.shape for field in self._job.fields]
        near = shapely.union_all(offset(fields, reach_m, quad_segs=2))
        ground = near - self._low_walls - self._notches
        shapely.prepare(ground)
        return ground

    def _slope_ground(self, stop: Point) -> BaseGeometry:
        """The ground that the upper half of a sloping leg may cross, for flights from a stop."""
        if stop not in self._slope_grounds:
            yard = shapely.Point(stop).buffer(_LOW_SHARE * self._settings.base.radius_m)
            ground = shapely.union(self._low_ground, yard - self._low_walls - self._notches)
            shapely.prepare(ground)
            self._slope_grounds[stop] = ground
        return self._slope_grounds[stop]

    @cached_property
    def _graph(self) -> Graph:
        corners = turning_points(self.forbidden, self._zones, self._settings)
        return Graph(Fence(self._walls), corners)


def open_plane(settings: Settings, *, rounded: bool) -> Hops:
    """The `Hops` of level ground on which nothing is in the way."""
    nothing = Fence(shapely.Polygon())
    graph = Graph(nothing, np.empty((0, 8)))
    low = LowWays(nothing, nothing, nothing, nothing, graph, settings)
    return Hops(low, Relief(LEVEL, settings), settings, rounded)
