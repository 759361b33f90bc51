"""The stand-in against what the real simulator flew. The tolerances are those that it reaches."""

import numpy as np
import pytest

from stand_in.flown import fly_manoeuvre, fly_mission, read_table
from stand_in.space import Earth


@pytest.mark.parametrize(
    ("radius_m", "early_s", "late_s", "cut_m"),
    # The real aircraft overshoots a stop, and so is slow to come within a tight radius of it.
    [("2", 1.1, 0.6, 0.9), ("0.3", 4.3, 0.0, 0.4)],
)
def test_manoeuvres_take_as_long_and_cut_as_much(shared, radius_m, early_s, late_s, cut_m):
    table = read_table(shared / "data/flown/manoeuvres.csv")
    rows = [row for row in table if row["radius_m"] == radius_m]
    assert len(rows) >= 30
    for row in rows:
        time_s, missed_m = fly_manoeuvre(row)
        assert -early_s <= time_s - float(row["time_s"]) <= late_s, row
        assert missed_m == pytest.approx(float(row["cut_m"]), abs=cut_m), row


@pytest.mark.parametrize("sortie", range(1, 7))
def test_a_mission_is_flown_as_the_simulator_flew_it(shared, sortie):
    folder = shared / "data/flown"
    ours = fly_mission(next(folder.glob(f"missions/sortie_{sortie:03}_*")))
    rows = read_table(folder / f"tracks/sortie_{sortie:03}.csv")
    theirs = np.array([[float(cell) for cell in row.values()] for row in rows])
    ours = np.array([(*sample[:4], sample.pump_us, sample.item) for sample in ours])
    earth = Earth(*theirs[0, 1:3])

    def places(track):
        return np.array([earth.place(row[1] * 1e7, row[2] * 1e7, row[3]) for row in track])

    def begun_s(track):
        return {item: track[track[:, 5] == item, 0][0] for item in set(track[:, 5]) - {0}}

    def pumped(track):
        return np.sum(np.maximum(track[:-1, 4] - 1000, 0) * np.diff(track[:, 0]))

    apart_m = np.linalg.norm(places(theirs)[:, None] - places(ours), axis=2)
    assert apart_m.min(axis=1).max() < 1.1
    assert ours[-1, 0] == pytest.approx(theirs[-1, 0], rel=0.02)
    assert begun_s(ours) == pytest.approx(begun_s(theirs), abs=4.5)
    assert pumped(ours) == pytest.approx(pumped(theirs), rel=0.03)
