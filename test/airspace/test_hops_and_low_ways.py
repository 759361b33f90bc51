"""Low ways against shapely, and the price of hops against the waypoints that they are flown as."""

import math

import numpy as np
import pytest
import shapely
from shapely import LineString, box

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.sweep import Plot
from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Field, Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA, Kind

CLEARANCE_M = Settings().safety.clearance_m
OUTLINE = box(0, 0, 150, 100)
BARN = box(60, 40, 90, 50)
PAD = (-20.0, -20.0)
CASES = pytest.mark.parametrize(("seed", "acceleration_mps2"), [(0, 0), (1, 0), (0, 2.5), (1, 2.5)])


def farm(rng, acceleration_mps2):
    """The settings, airspace and hazards of a field with a barn and a dozen poles in it."""
    poles = shapely.union_all(shapely.buffer(shapely.points(rng.uniform(8, 92, (12, 2))), 0.6))
    settings = Settings().updated({"drone.acceleration_mps2": acceleration_mps2})
    job = Job((Field("field", OUTLINE - poles),), (Zone("barn", BARN),))
    return settings, Airspace(job, settings), poles | BARN


def free_pairs(rng, hazards, reach_m):
    """Pairs of places on the field, up to `reach_m` apart each way, that a pass could end at."""
    starts = rng.uniform((0, 0), (150, 100), (400, 1, 2))
    pairs = np.hstack([starts, starts + rng.uniform(-reach_m, reach_m, starts.shape)]).round(2)
    points = shapely.points(pairs)
    is_free = shapely.within(points, OUTLINE) & ~shapely.dwithin(points, hazards, CLEARANCE_M + 1)
    return [(tuple(a), tuple(b)) for a, b in pairs[is_free.all(axis=1)].tolist()]


@CASES
def test_a_low_way_keeps_the_clearance_and_bends_only_if_it_must(seed, acceleration_mps2):
    rng = np.random.default_rng(seed)
    _, airspace, hazards = farm(rng, acceleration_mps2)
    detours = 0
    for start, end in free_pairs(rng, hazards, 25):
        bends = airspace.hops.low.bends(start, end, airspace.motion.beside_mps(7, 7))
        # The walls are simplified outward, so they lie a little beyond the clearance.
        if LineString([start, end]).distance(hazards) > CLEARANCE_M + 1:
            assert bends == []
        elif bends is not None:
            way = LineString([start, *bends, end])
            assert way.distance(hazards) >= CLEARANCE_M
            assert OUTLINE.buffer(0.55, join_style="mitre").covers(way)
            detours += bool(bends)
    assert detours > 10


@CASES
def test_passes_are_priced_at_the_time_that_their_waypoints_take(seed, acceleration_mps2):
    rng = np.random.default_rng(seed)
    settings, airspace, hazards = farm(rng, acceleration_mps2)
    lines = [
        (*start, *end)
        for start, end in free_pairs(rng, hazards, 40)
        if math.dist(start, end) > 20 and LineString([start, end]).distance(hazards) > 5
    ]
    passes = np.array([(*line, 7, 25) for line in lines[:25]])
    visit, stop = (Plot({"field": OUTLINE}, OUTLINE.area, []), passes), Stop("base", PAD, {})
    path = Course([visit], stop, settings, airspace).trajectory(PAD, 10, 10)
    first, *_, last = np.flatnonzero(path.kind == Kind.PASS)
    assert {Kind.TURN, Kind.TRANSIT} <= set(path.kind[first:last].tolist())
    # The price leaves out the ramp into the first pass and the ramp out of the last.
    ramps_s = path.time_s[last + 1] - path.time_s[first]
    ramps_s -= airspace.hops.chain_s(passes, 25 / M2_PER_HA)
    assert (0 < ramps_s < 6) if acceleration_mps2 else ramps_s == pytest.approx(0, abs=0.02)


def test_a_detour_is_what_the_way_round_a_zone_adds():
    rng = np.random.default_rng(0)
    _, airspace, hazards = farm(rng, 0)
    starts, ends = zip(*free_pairs(rng, hazards, 100)[:12], strict=True)
    expected_m = [
        [LineString(airspace.route(start, end)).length - math.dist(start, end) for end in ends]
        for start in starts
    ]
    assert np.max(expected_m) > 5
    detours_m = airspace.hops.detours_m(np.array(starts), np.array(ends))
    assert detours_m == pytest.approx(np.array(expected_m), abs=1e-6)
