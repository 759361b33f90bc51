import numpy as np
import pytest
from shapely import Polygon, box

from sprayswarm_planner.model.shapes import Region, connected_groups, made_valid, offset


def test_an_outline_that_crosses_itself_keeps_both_its_halves():
    mended = made_valid(Polygon([(0, 0), (4, 4), (4, 0), (0, 4)]))
    assert (mended.is_valid, mended.area) == (True, pytest.approx(8))


@pytest.mark.parametrize("metres", [-2, 0.5, 4])
def test_a_dense_outline_is_grown_as_shapely_grows_it(metres):
    angles = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    radii_m = 40 + np.random.default_rng(0).uniform(-0.1, 0.1, len(angles))
    logged = Polygon(np.c_[radii_m * np.cos(angles), radii_m * np.sin(angles)])
    assert offset([logged], metres)[0].hausdorff_distance(logged.buffer(metres)) < 0.05


def test_a_region_takes_only_from_what_it_meets():
    region, apart = Region(box(0, 0, 2, 2) | box(10, 0, 12, 2)), box(4, 0, 6, 2)
    assert region.outside(apart) is apart
    assert region.outside(box(1, 0, 11, 2)).area == 16


def test_pairs_link_groups_through_one_another():
    assert connected_groups(6, [(4, 1), (3, 5), (0, 4)]) == [[0, 1, 4], [2], [3, 5]]
