"""The energy model, against the paper's formula and sums worked by hand."""

import numpy as np
import pytest

from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint

RATES = {"energy.empty_mah_per_m": 3, "energy.loaded_mah_per_m": 7, "energy.loaded_kg": 25}
# North for 100 m with 10 kg, spray them over 50 m, and back, all at the rates' 10 m/s.
ROWS = [(0, 0, 0, 0), (0, 100, 0, 10, 4, 500), (0, 150, 0, 15), (0, 0, 0, 30)]
TRACK = Trajectory.of(Waypoint(*row) for row in ROWS)
CALM_MAH = np.array([100 * (3 + 4 * 10 / 25), 50 * (3 + 4 * 5 / 25), 150 * 3])


def model(**wind):
    return EnergyModel.of(Settings().updated(RATES | {f"wind.{k}": v for k, v in wind.items()}))


def test_calm_air_gives_the_papers_energy():
    assert model().leg_mah(TRACK, 10) == pytest.approx(CALM_MAH)
    assert model().worst_mah(TRACK, 10) == pytest.approx(1100)


def test_a_leg_costs_by_its_airspeed():
    """Into 5 m/s of wind the airspeed is 15 m/s, and on the way back it is 5."""
    factors = 1 + 0.15 * (np.array([15, 15, 5]) ** 2 - 100) / 100
    assert model(speed_mps=5, from_deg=0).leg_mah(TRACK, 10) == pytest.approx(CALM_MAH * factors)


@pytest.mark.parametrize(("from_deg", "spread_deg"), [(0, 0), (100, 30), (200, 60), (300, 180)])
def test_the_mean_and_the_worst_of_a_range_are_those_of_a_fine_grid(from_deg, spread_deg):
    energy = model(speed_mps=1, max_speed_mps=6, from_deg=from_deg, spread_deg=spread_deg)
    each = np.array([energy.leg_mah(TRACK, 10, wind).sum() for wind in energy.winds(50)])
    assert energy.leg_mah(TRACK, 10).sum() == pytest.approx(each.mean(), rel=1e-4)
    assert each.max() <= energy.worst_mah(TRACK, 10) < each.max() * 1.003
