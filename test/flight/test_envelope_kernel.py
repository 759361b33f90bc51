"""The legs across cut corners, against the same legs drawn by shapely."""

import numpy as np
import pytest
import shapely

from sprayswarm_planner.flight.envelope_kernel import Envelope
from sprayswarm_planner.flight.separation_kernel import meeting_delays
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint

APART_M = 2.0


def cut_corners(line, cut_m):
    """For each corner, two legs across it that meet halfway from it to the middle of the chord."""
    for corner in shapely.get_coordinates(line)[1:-1]:
        along_m = line.project(shapely.Point(corner))
        ends = shapely.line_interpolate_point(line, [along_m - cut_m, along_m + cut_m])
        before, after = shapely.get_coordinates(ends)
        yield shapely.LineString([before, (corner + (before + after) / 2) / 2, after])


def with_ramps(corners, cut_m):
    """Each leg in five steps, so that a cut spans several and the legs fill several groups."""
    rows = np.arange(5 * len(corners) - 4)
    xs, ys = (np.interp(rows / 5, np.arange(len(corners)), axis) for axis in corners.T)
    return Trajectory.of(
        Waypoint(x, y, 10, row, on_ramp=row % 5 > 0, cut_m=0 if row % 5 else cut_m)
        for row, x, y in zip(rows.tolist(), xs, ys, strict=True)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_hovering_drone_is_met_just_where_a_leg_or_a_cut_comes_near_it(seed):
    rng = np.random.default_rng(seed)
    corners = np.c_[30 * np.arange(6), 50 * (np.arange(6) % 2)] + rng.uniform(-5, 5, (6, 2))
    line, envelope = shapely.LineString(corners), Envelope(with_ramps(corners, 20), False)
    flown = shapely.MultiLineString([line, *cut_corners(line, 20)])
    met_only_on_a_cut = 0
    for x, y in rng.uniform((0, -5), (150, 55), (1500, 2)):
        hover = Envelope(Trajectory.of(Waypoint(x, y, 10, time_s) for time_s in (0, 30)), False)
        is_met = bool(meeting_delays(envelope, hover, APART_M, 4, 0, -100, 100, False))
        gap_m = flown.distance(shapely.Point(x, y))
        # The kernel errs toward a meeting, by up to a quarter of a metre.
        if not APART_M <= gap_m <= APART_M + 0.25:
            assert is_met == (gap_m < APART_M)
        met_only_on_a_cut += is_met and line.distance(shapely.Point(x, y)) > APART_M + 0.25
    assert met_only_on_a_cut > 5
