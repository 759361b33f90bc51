"""The compiled fence and graph, against shapely and a plain search over every corner."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, Point, Polygon, affinity, box

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.airspace.fence_kernel import Fence
from sprayswarm_planner.airspace.hazards import MAX_CORNERS
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.timing import timed

CLEARANCE_M = Settings().safety.clearance_m


def airspace(*fields, zones=(), acceleration_mps2=0):
    job = Job(
        tuple(Field(f"f{i}", shape) for i, shape in enumerate(fields or [box(0, 0, 10, 10)])),
        tuple(Zone(f"z{i}", shape) for i, shape in enumerate(zones)),
    )
    return Airspace(job, Settings().updated({"drone.acceleration_mps2": acceleration_mps2}))


def scattered(rng, count):
    walls = (box(x, y, x + rng.uniform(2, 70), y + 4) for x, y in rng.uniform(0, 200, (count, 2)))
    return [affinity.rotate(wall, rng.uniform(0, 180)) for wall in walls]


def shortest_m(start, end, forbidden):
    points = [start, end, *shapely.get_coordinates(forbidden).tolist()]
    pairs = np.array(list(combinations(range(len(points)), 2)))
    legs = shapely.linestrings(np.array(points)[pairs])
    metres = np.zeros((len(points), len(points)))
    metres[tuple(pairs.T)] = shapely.length(legs) * ~shapely.intersects(
        forbidden.buffer(-1e-6), legs
    )
    return dijkstra(metres, directed=False, indices=0)[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_fence_is_crossed_just_when_shapely_says_so(seed):
    rng = np.random.default_rng(seed)
    region = shapely.union_all(scattered(rng, 12))
    legs = rng.uniform(-50, 300, (600, 4))
    legs[:100, 2], legs[100:200, 3] = legs[:100, 0], legs[100:200, 1]
    expected = shapely.intersects(region.boundary, shapely.linestrings(legs.reshape(-1, 2, 2)))
    fence = Fence(region)
    assert [fence.crosses(*leg) for leg in legs] == expected.tolist()
    assert 100 < expected.sum() < 500


def test_a_hole_with_a_hairline_on_it_keeps_its_fence():
    """Overlays leave such hairlines, and GEOS drops the hole when it divides this one's edges."""
    hole = [(10, 10), (40, 10), (40, 20), (90, 20), (40, 20 + 1e-14), (40, 40), (10, 40)]
    region = affinity.rotate(Polygon(box(0, 0, 100, 60).exterior, [hole]), 315)
    leg = affinity.rotate(LineString([(5, 30), (25, 30)]), 315, origin=(50, 30))
    assert Fence(region).crosses(*leg.coords[0], *leg.coords[1])


def test_no_leg_slips_in_through_a_corner():
    assert Fence(box(0, 0, 10, 10)).crosses(-5, -5, 5, 5)


@pytest.mark.parametrize("seed", range(3))
def test_a_route_is_the_shortest_that_keeps_the_clearance(seed):
    rng = np.random.default_rng(seed)
    zones = scattered(rng, 7)
    space = airspace(zones=zones)
    free = [p for p in map(tuple, rng.uniform(-20, 250, (12, 2)).tolist()) if space.is_free(p)]
    detours = 0
    for start, end in pairwise(free):
        way = LineString(space.route(start, end))
        assert way.length == pytest.approx(shortest_m(start, end, space.forbidden), abs=0.05)
        assert way.distance(shapely.union_all(zones)) >= CLEARANCE_M
        detours += way.length > math.dist(start, end) + 1
    assert detours


@pytest.mark.parametrize("seed", range(3))
def test_a_real_aircraft_goes_round_by_corners_that_it_may_cut(seed):
    rng = np.random.default_rng(seed)
    zones = scattered(rng, 7)
    space, solid = airspace(zones=zones, acceleration_mps2=2.5), shapely.union_all(zones)
    free = [p for p in map(tuple, rng.uniform(-20, 250, (20, 2)).tolist()) if space.is_free(p)]
    rounded = 0
    for start, end in pairwise(free):
        way = space.route(start, end)
        assert LineString(way).distance(solid) >= CLEARANCE_M
        assert LineString(way).length < 1.2 * shortest_m(start, end, space.forbidden) + 30
        corners = Trajectory.of(Waypoint(*place, 10, 0, kind=Kind.TRANSIT) for place in way)
        for corner in timed(space.with_stops(corners), space.motion).waypoints:
            if corner.cut_m:
                assert solid.distance(Point(corner[:2])) > CLEARANCE_M + 0.5
                rounded += 1
    assert rounded


@pytest.mark.parametrize(
    ("barn", "stops"),
    [(box(-40, 3.7, -3.7, 40), 1), (box(3.7, -40, 40, 40), 0)],
    ids=["inside the turn", "outside it"],
)
def test_a_corner_is_a_stop_only_if_cutting_it_would_enter_a_clearance(barn, stops):
    space = airspace(zones=[barn], acceleration_mps2=2.5)
    corners = Trajectory.of(Waypoint(*place, 10, 0) for place in [(-50, 0), (0, 0), (0, 50)])
    assert (space.with_stops(corners).kind == Kind.HOLD).sum() == stops


@pytest.mark.parametrize(
    ("field", "allowed"),
    [(box(20, -9, 200, 9), True), (box(60, -9, 200, 9), False), (box(-9, -9, 20, 9), False)],
    ids=["over the field and the base", "over a road between", "low over what is no field"],
)
def test_a_slope_keeps_to_the_fields_and_its_upper_half_to_the_base(field, allowed):
    assert airspace(field).allows_slope((150, 0), (0, 0), (0, 0)) == allowed


def test_there_is_no_route_into_a_walled_garden():
    space = airspace(zones=[box(50, 50, 150, 150) - box(55, 55, 145, 145)])
    assert space.route((0, 0), (100, 100)) is None
    assert space.walled_off((0, 0)).area == pytest.approx((90 - 2 * CLEARANCE_M) ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("end", "allowed"),
    [((90, 5), True), ((140, 5), True), ((220, 5), False), ((90, 55), False)],
    ids=["within a field", "over a ditch", "over a road", "past a tree"],
)
def test_low_flight_stays_by_the_fields_and_away_from_their_holes(end, allowed):
    wooded = box(0, 0, 100, 60) - box(48, 28, 52, 32)
    space = airspace(wooded, box(104, 0, 160, 60), box(200, 0, 260, 60))
    assert space.allows_low((10, 5), end) == allowed


@pytest.mark.parametrize(
    ("cut", "allowed"),
    [(box(45, 50, 51, 60), False), (box(45, 20, 47, 60), False), (box(45, 20, 45.8, 60), True)],
    ids=["a shed", "a wall", "a slit in the drawing"],
)
def test_a_notch_is_not_crossed_low_however_narrow_it_is(cut, allowed):
    assert airspace(box(0, 0, 100, 60) - cut).allows_low((40, 55), (55, 55)) == allowed


def test_a_missing_cell_of_a_grid_is_a_notch_but_a_track_into_a_bay_is_not():
    cells = [box(x, y, x + 6, y + 6) for x in (50, 56, 62) for y in (0, 6) if (x, y) != (56, 6)]
    assert not airspace(*cells).allows_low((53, 9), (65, 9))
    corner, nested = box(50, 0, 150, 100) - box(100, 50, 150, 100), box(102, 52, 150, 100)
    assert airspace(corner, nested).allows_low((90, 70), (110, 70))


@pytest.mark.parametrize("acceleration_mps2", [0, 2.5])
@pytest.mark.parametrize("is_zone", [False, True], ids=["hole", "zone"])
def test_a_pole_is_passed_by_a_short_step_aside(is_zone, acceleration_mps2):
    field, pole = box(0, 0, 100, 60), Point(50, 30).buffer(0.5)
    fields, zones = ([field], [pole]) if is_zone else ([field - pole], [])
    space = airspace(*fields, zones=zones, acceleration_mps2=acceleration_mps2)
    way = LineString([(45.5, 30), *space.hops.low.bends((45.5, 30), (54.5, 30), 10), (54.5, 30)])
    assert way.distance(pole) >= CLEARANCE_M
    assert way.length < 2.5 * 9


def test_no_step_aside_leaves_the_field():
    """The pond's clearance spans the field, so the only low way would be over the neighbour."""
    space = airspace(box(0, 0, 100, 8) - box(49, 3, 51, 5))
    assert space.hops.low.bends((45, 4), (55, 4), 7) is None


def test_noise_and_an_enclave_are_no_obstacles():
    tree, enclave = box(10, 10, 12, 12), box(50, 20, 70, 40)
    field = box(0, 0, 100, 60) - tree - enclave - box(30, 30, 30.4, 30.4)
    assert (airspace(field, enclave).obstacles ^ tree).area < 0.01


def test_a_finely_drawn_zone_is_simplified_outward():
    pond = Point(100, 0).buffer(40, quad_segs=2000)
    way = LineString(airspace(zones=[pond]).route((0, 0), (200, 0)))
    assert CLEARANCE_M <= way.distance(pond) < CLEARANCE_M + 0.3


def test_zones_with_too_many_corners_are_refused():
    masts = [Polygon([(x, 0), (x + 9, 0), (x, 9)]) for x in range(0, 30 * MAX_CORNERS // 3, 30)]
    with pytest.raises(InputError, match="corners"):
        airspace(zones=masts)
