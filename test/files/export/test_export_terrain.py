"""Missions over hills, as pymavlink reads them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hills import hill_job
from mission_replay import load_with_pymavlink, local

from sprayswarm_planner import Parking, Settings, plan
from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.files.export.missions import MissionOptions

SETTINGS = Settings().updated({"search.generations": 1, "search.threads": 1, "fleet.size": 2})


def landform(x, y):
    return 700 + 0.15 * x + 9 * np.sin(y / 40)


@pytest.fixture(scope="module")
def day():
    """Two stops at different altitudes, with ground above and below each."""
    fields = shapely.box(-60, 60, 60, 200), shapely.box(200, 250, 300, 350)
    job = hill_job(landform, *fields, cell_m=5, parking=(Parking("top", shapely.Point(250, 190)),))
    return plan(job, SETTINGS.updated({"safety.max_range_m": 230}))


def goals(day, folder, **options):
    done = export(day, "wpl", folder, MissionOptions(**options))
    paths = (path for path in done.written if path.suffix == ".waypoints")
    missions = [load_with_pymavlink(path)[1:] for path in paths]
    assert max(map(len, missions)) < 500
    return [[item for item in items if item.command in (16, 21, 22)] for items in missions], done


@pytest.mark.parametrize("autopilot", ["ardupilot", "px4"])
def test_heights_count_from_each_sortie_s_own_pad(day, tmp_path, autopilot):
    missions, _ = goals(day, tmp_path, autopilot=autopilot)
    assert len(day.stops) == 2
    assert min(item.height_m for items in missions for item in items) < -3
    for sortie, items in zip(day.sorties, missions, strict=True):
        pad_m = landform(*local(items[0], day.job.origin))
        corners = sortie.trajectory.corners()
        assert {item.frame for item in items} == {3}
        flown_m = [pad_m + item.height_m for item in items]
        assert flown_m == pytest.approx(corners.altitude_m[1:], abs=0.05)


def test_with_a_rangefinder_they_stay_above_the_ground(day, tmp_path):
    missions, done = goals(day, tmp_path, heights="terrain")
    for sortie, items in zip(day.sorties, missions, strict=True):
        assert {item.frame for item in items} == {10}
        heights_m = sortie.trajectory.corners().height_m[1:]
        assert [item.height_m for item in items] == pytest.approx(heights_m, abs=0.01)
    assert not any("coarse" in text for text in done.warnings)


def test_the_pilot_hears_of_a_coarse_model_and_of_the_ground_on_the_way_home(tmp_path):
    job = hill_job(lambda _, y: 100 + np.clip(0.2 * (y - 30), 0, 25), cell_m=10)
    _, done = goals(plan(job, SETTINGS), tmp_path)
    assert any("rangefinder" in text for text in done.warnings)
    notes = " ".join(done.notes)
    assert "25 m above the pad" in notes
    assert "RTL_ALT, in cm, to at least 35 m" in notes


def test_no_waypoint_has_the_height_0_which_arducopter_takes_for_none(tmp_path):
    job = hill_job(lambda _, y: 100 - np.clip(0.2 * (y - 30), 0, 3))
    job = replace(job, fields=(replace(job.fields[0], shape=shapely.box(0, 60, 7, 200)),))
    (items,), _ = goals(plan(job, SETTINGS), tmp_path)
    assert 0 < min(abs(item.height_m) for item in items if item.command == 16) < 0.05
