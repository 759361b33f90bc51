"""Lanes, snakes and margins, measured with shapely and by hand."""

import math

import numpy as np
import pytest
import shapely
from shapely import Point, Polygon, affinity, box

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.angles import sweep_angles
from sprayswarm_planner.coverage.lanes import Tariff, lanes_over, lengths_m
from sprayswarm_planner.coverage.margin import clear_of
from sprayswarm_planner.coverage.options import Options
from sprayswarm_planner.coverage.snakes import snakes
from sprayswarm_planner.coverage.sweep import Sweep, strips
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import edges_of

SETTINGS = Settings()
TARIFF = Tariff.of(SETTINGS, 16)
SHAPES = {
    "triangle": Polygon([(0, 0), (150, 20), (40, 90)]),
    "pivot": Point(0, 0).buffer(80, quad_segs=100),
    "comb": box(0, 0, 150, 100) - box(30, 30, 50, 100) - box(90, 30, 120, 100),
    "holes": box(0, 0, 150, 100) - Point(40, 50).buffer(12) - box(90, 20, 110, 45),
}


def lanes(shape, angle_rad=0.0):
    return lanes_over(edges_of(shape), angle_rad, SETTINGS, TARIFF)


def around(shape):
    return shape.envelope.buffer(20) - shape


def site_of(shape):
    job = Job((Field("f", shape),))
    return Ground(job, SETTINGS, Airspace(job, SETTINGS), Polygon()).site(shape, job.fields[0])


def hops_m(chain):
    return np.hypot(*(chain[1:, :2] - chain[:-1, 2:4]).T).sum()


@pytest.mark.parametrize(("width_m", "count"), [(21, 3), (23, 4), (9, 2), (5, 1)])
def test_a_rectangle_gets_the_fewest_even_passes_that_fit_it(width_m, count):
    laid = lanes(box(0, 0, 100, width_m))
    assert laid.passes[:, 4] == pytest.approx([width_m / count] * count)
    assert lengths_m(laid.passes) == pytest.approx([100] * count)
    assert (laid.missed_m2, laid.spilled_m2) == pytest.approx((0, 0), abs=1e-6)


def test_lanes_meet_a_step_in_the_outline():
    """Even lanes would straddle the step, and miss or spill along all of it."""
    laid = lanes(box(0, 0, 200, 10) | box(0, 0, 50, 28))
    assert laid.missed_m2 + laid.spilled_m2 < 1


@pytest.mark.parametrize("angle_rad", [0, 0.4, 2])
@pytest.mark.parametrize("name", SHAPES)
def test_the_kernels_missed_and_spilled_ground_is_what_shapely_measures(name, angle_rad):
    shape = SHAPES[name]
    laid = lanes(shape, angle_rad)
    true = Sweep.measured(laid.passes, shape)
    assert (laid.missed_m2, laid.spilled_m2) == pytest.approx(
        (true.missed_m2, true.spilled_m2), abs=0.001 * shape.area
    )
    assert true.doubled_m2 < 0.001 * shape.area
    assert true.missed_m2 < 0.05 * shape.area


def test_snakes_start_from_both_corners_and_turn_at_each_end():
    first, second = snakes(lanes(box(0, 0, 100, 21)), hops_m)
    assert {round(first[0, 0]), round(second[0, 0])} == {0, 100}
    assert (hops_m(first), hops_m(second)) == pytest.approx((14, 14))


def test_a_bay_is_flown_cell_by_cell():
    """Lane by lane, each of the 13 lanes that the bay breaks would cross its 60 m."""
    chain = snakes(lanes(box(0, 0, 140, 105) - box(40, 14, 100, 105)), hops_m)[0]
    assert len(chain) == 2 + 2 * 13
    assert hops_m(chain) < 13 * 60 / 2


def test_the_longest_side_is_the_first_angle_and_others_are_offered():
    first, *others = sweep_angles(affinity.rotate(box(0, 0, 100, 30), 25), 6, toward=(50, 500))
    assert math.degrees(first) % 180 == pytest.approx(25)
    assert sorted(math.degrees(angle) % 180 for angle in others) == pytest.approx([90, 115])


@pytest.mark.parametrize("name", SHAPES)
def test_passes_cut_to_a_margin_spill_nothing_and_lose_little(name):
    shape = SHAPES[name]
    passes = clear_of(around(shape), lanes(shape, 0.4).passes)
    assert shapely.covers(shape.buffer(0.03), strips(passes)).all()
    assert Sweep.measured(passes, shape).missed_m2 < 0.2 * shape.area


def test_a_pass_is_cut_where_its_strip_first_meets_the_edge():
    wedge = Polygon([(0, -10), (40, -10), (60, 10), (0, 10)])
    (cut,) = clear_of(around(wedge), np.array([[0.0, 0, 50, 0, 6]]))
    assert cut == pytest.approx([0, 0, 47, 0, 6], abs=0.03)


def test_no_sweep_is_offered_that_sprays_much_worse_than_the_best():
    """Across a slanted strip every pass ends on a slant; along it, almost none does."""
    strip = affinity.rotate(box(0, 0, 200, 21), 30)
    sweeps = Options(strip, site_of(strip), [0, math.radians(30)], is_fixed=False).sweeps(TARIFF)
    assert [len(sweep.passes) for sweep in sweeps] == [3, 3]
