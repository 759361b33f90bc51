"""The terrain's two samplers against scipy's, and the bends against a slow look along the leg."""

import numpy as np
import pytest
from hills import LANDFORMS, along, terrain
from scipy.ndimage import map_coordinates

from sprayswarm_planner import InputError, Settings, Terrain
from sprayswarm_planner.airspace.draping import draped
from sprayswarm_planner.airspace.relief_kernel import Relief
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.terrain import LEVEL
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint


def by_the_kernel(ground, places):
    relief = Relief(ground, Settings())
    return np.array([relief.ground_m(x, y) for x, y in places])


SAMPLERS = pytest.mark.parametrize("sample", [Terrain.altitudes_at, by_the_kernel])


@SAMPLERS
def test_the_ground_is_bilinear_between_the_cells_centres(sample):
    random = np.random.default_rng(0)
    cells = random.integers(100, 200, (7, 9))
    places = random.uniform((-10, 15), (35, 50), (500, 2))
    column, row = (places[:, 0] + 10) / 5 - 0.5, (50 - places[:, 1]) / 5 - 0.5
    expected = map_coordinates(cells.astype(float), [row, column], order=1, mode="nearest")
    assert sample(Terrain.grid(cells, (-10, 50), 5), places) == pytest.approx(expected)


@SAMPLERS
def test_nothing_is_known_in_a_void_or_off_the_grid_and_neither_drags_the_ground_down(sample):
    ground = Terrain.grid([[7, np.nan], [7, 7]], (0, 2), 1)
    places = [(0.99, 1.5), (1.01, 1.5), (1.5, 0.99), (1.99, 0.01), (2.01, 0.5), (np.nan, 0)]
    assert sample(ground, places) == pytest.approx([7, np.nan, 7, 7, np.nan, np.nan], nan_ok=True)
    assert sample(LEVEL, [(1e5, -3.0)]) == [0]


def test_a_terrain_stays_in_place_when_its_frame_turns_and_moves():
    ground, places = terrain(LANDFORMS["moguls"], 10), np.array([(3.0, 80.0), (-200.0, 333.0)])

    def reprojected(xy):
        return xy @ [[0.8, 0.6], [-0.6, 0.8]] + (5000, -70)

    moved = ground.moved(reprojected).altitudes_at(reprojected(places))
    assert moved == pytest.approx(ground.altitudes_at(places), abs=1e-6)


@pytest.mark.parametrize(
    ("cells", "cell_m", "cause"),
    [([1, 2], 1, "rows"), ([[]], 1, "rows"), ([[-9999]], 1, "-9999"), ([[1]], 0, "wide")],
)
def test_a_malformed_grid_is_refused(cells, cell_m, cause):
    with pytest.raises(InputError, match=cause):
        Terrain.grid(cells, (0, 0), cell_m)


def leg(ground, start, end, height_m):
    corners = [Waypoint(*place, height_m, 0.0, kind=Kind.TRANSIT) for place in (start, end)]
    return Trajectory.of(draped(corners, Relief(ground, Settings())))


@pytest.mark.parametrize("cell_m", [1, 3, 10, 40])
@pytest.mark.parametrize(("height_m", "most_m"), [(3, 3.85), (10, 30), (30, 30.15)])
def test_a_leg_keeps_to_its_band_over_rough_ground(cell_m, height_m, most_m):
    random = np.random.default_rng(cell_m)
    rough = random.normal(0, 0.15 * cell_m, (400 // cell_m,) * 2)
    ground = Terrain.grid(500 + rough + rough.cumsum(axis=0) / 2, (0, 400), cell_m)
    for start, end in random.uniform(5, 390, (20, 2, 2)):
        rows = along(leg(ground, start, end, height_m), 0.05)
        heights_m = rows[:, 2] - ground.altitudes_at(rows[:, :2])
        assert height_m - 0.85 < heights_m.min() <= heights_m.max() < most_m


def test_a_round_hill_takes_about_the_fewest_bends_that_can_follow_it():
    """A chord of length L departs by L²/8R from an arc, and the band is 1.4 m wide."""
    radius_m = 800
    ground = terrain(lambda x, _: 900 - x**2 / (2 * radius_m))
    fewest = 800 / np.sqrt(8 * radius_m * 1.4)
    assert fewest <= len(leg(ground, (-400, 0), (400, 0), 3)) - 1 <= fewest + 2


def test_a_leg_over_a_void_is_refused():
    ground = terrain(lambda x, _: np.where(np.abs(x) < 2, np.nan, 5.0))
    with pytest.raises(UnsafePlanError, match="no data"):
        leg(ground, (-50, 0), (50, 0), 10)
