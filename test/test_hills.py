"""Plans over made-up hills, measured from their waypoints against the landform's own formula."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from hills import LANDFORMS, along, hill_job

from sprayswarm_planner import (
    InfeasibleError,
    InputError,
    Parking,
    Prescription,
    Settings,
    UnsafePlanError,
    Zone,
    api,
    plan,
)
from sprayswarm_planner.flight.verify import faults
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.terrain import LEVEL
from sprayswarm_planner.model.trajectory import FLOOR, Kind, Trajectory

QUICK = {"search.generations": 1, "search.threads": 1, "decision.max_alternatives": 1}
SETTINGS = Settings().updated({**QUICK, "fleet.size": 1})
ACROSS, BEYOND = shapely.box(-60, 60, 60, 200), shapely.box(-30, 330, 40, 400)
AIRCRAFT = pytest.mark.parametrize("acceleration", [0, 2.5], ids=["ideal", "real"])


def planned(job, **values):
    return plan(job, SETTINGS.updated({k.replace("__", "."): v for k, v in values.items()}))


def flown(result):
    """Rows of x, y, the true height above the ground, the stated one, and the swath."""
    rows = np.concatenate([along(sortie.trajectory) for sortie in result.sorties])
    rows[:, 2] -= result.job.terrain.altitudes_at(rows[:, :2])
    return rows


def reasons(result):
    return " ".join(part.reason for part in result.unserved)


@AIRCRAFT
@pytest.mark.parametrize("name", LANDFORMS)
def test_every_leg_keeps_its_height_and_its_climb_rate(name, acceleration):
    job = hill_job(name, ACROSS, BEYOND)
    result = planned(job, drone__acceleration_mps2=acceleration, drone__climb_mps=1.5)
    _, _, true_m, stated_m, swath_m = flown(result).T
    assert np.abs(true_m - 3)[swath_m > 0].max() < 1
    assert (true_m > stated_m - 1).all()
    assert true_m.max() <= 30
    for path in (sortie.trajectory for sortie in result.sorties):
        assert path.per_second(np.abs(np.diff(path.altitude_m))).max() < 1.5 * 1.002
    assert bool(result.unserved) == (name == "step")


@AIRCRAFT
def test_a_flat_model_gives_the_plan_of_level_ground(acceleration):
    job = hill_job("plain", shapely.box(-40, 50, 40, 120))
    values = {"drone__acceleration_mps2": acceleration}
    on_model, level = planned(job, **values), planned(replace(job, terrain=LEVEL), **values)
    assert on_model.totals == pytest.approx(level.totals)
    (one,), (other,) = on_model.sorties, level.sorties
    assert one.track == pytest.approx(other.track)
    assert {w.altitude_m - w.height_m for w in one.waypoints} == {400}


@pytest.mark.parametrize("uphill", [(0, 1), (1, 0), (0, -1)])
def test_a_steep_square_is_flown_along_the_contour_and_hardly_slower(uphill):
    square = shapely.box(-70, 40, 70, 180)
    job = hill_job(lambda x, y: 400 + 0.3 * (uphill[0] * x + uphill[1] * y), square)
    result, level = planned(job), planned(replace(job, terrain=LEVEL))
    for path in (sortie.trajectory for sortie in result.sorties):
        assert np.abs(path.rise_m[path.swath_m > 0]).max() < 0.05
    assert result.totals.makespan_s < 1.1 * level.totals.makespan_s


def test_the_contour_is_tried_where_no_side_of_the_field_follows_it():
    job = hill_job(lambda x, y: 400 + 0.3 * (x + y), shapely.box(-90, 60, 90, 240))
    for path in (sortie.trajectory for sortie in planned(job, drone__climb_mps=1).sorties):
        is_wet = path.swath_m > 0
        assert np.abs(path.rise_m[is_wet]).sum() < 0.02 * path.ground_m[is_wet].sum()


def test_a_pass_over_a_ridge_has_one_bend_and_so_has_the_way_over_it():
    def tent(_, y):
        return 400 + np.maximum(12 - 0.15 * np.abs(y - 130), 0)

    across = replace(hill_job(tent).fields[0], sweep_angle_deg=0, shape=shapely.box(0, 60, 7, 200))
    (sortie,) = planned(replace(hill_job(tent), fields=(across,))).sorties
    assert (sortie.trajectory.corners().swath_m > 0).sum() == 2

    def bumpy(x, y):
        return tent(x, y) * 2 + np.sin(y / 3) * (y > 40) * (y < 300)

    (sortie,) = planned(hill_job(bumpy, BEYOND), drone__acceleration_mps2=0).sorties
    corners = sortie.trajectory.corners()
    assert ((corners.kind == Kind.TRANSIT) & (corners.ground_m > 0)).sum() == 4


def test_transit_dips_into_a_gorge_to_stay_under_the_ceiling():
    job = hill_job(lambda _, y: 400 - np.maximum(60 - 0.6 * np.abs(y - 180), 0), BEYOND)
    _, y_m, true_m, _, _ = flown(planned(job)).T
    assert 25 < true_m[np.abs(y_m - 180) < 5].max() <= 30


def test_a_crest_that_an_autopilot_would_cut_off_is_a_stop():
    def holds(slope):
        job = hill_job(lambda _, y: 400 - slope * np.abs(y - 130), shapely.box(0, 60, 7, 200))
        (sortie,) = planned(job, transit__max_height_m=100).sorties
        return [w for w in sortie.waypoints if w.kind is Kind.HOLD and w.height_m == 3]

    assert holds(0.05) == []
    assert [abs(hold.y_m - 130) < 15 for hold in holds(0.4)] == [True]


@pytest.mark.parametrize(("rise_m", "cell_m"), [(3, 0.5), (6, 1.0), (20, 2.0)])
def test_the_rotors_keep_off_a_bank_whose_ground_is_listed_as_too_steep(rise_m, cell_m):
    job = hill_job(lambda x, y: 400 + rise_m * (y + 0.3 * x > 130), cell_m=cell_m)
    result = planned(job)
    assert "too steep" in reasons(result)
    assert 300 < sum(part.area_m2 for part in result.unserved) < 0.12 * ACROSS.area
    assert result.coverage.missed_m2 < 0.03 * ACROSS.area
    rows = np.concatenate([along(sortie.trajectory) for sortie in result.sorties])
    rows = rows[rows[:, 3] >= 3]
    for angle in np.arange(12) * math.tau / 12:
        tips = rows[:, :2] + 1.8 * np.array([math.cos(angle), math.sin(angle)])
        assert (rows[:, 2] - job.terrain.altitudes_at(tips)).min() > 0.5


def test_the_steepest_ground_that_is_sprayed_is_a_setting():
    job = hill_job(lambda _, y: 400 + 0.6 * np.clip(y - 130, 0, 100))
    assert planned(job).unserved == ()
    (part,) = planned(job, spray__max_slope_deg=30).unserved
    assert "spray.max_slope_deg" in part.reason
    assert part.area_m2 == pytest.approx(120 * 70, rel=0.06)


def test_a_cliff_higher_than_the_ceiling_is_flown_round_or_walls_a_field_off():
    mesa = hill_job(lambda x, y: 400 + 60.0 * (np.hypot(x, y - 260) < 30), BEYOND, cell_m=1)
    x_m, y_m = flown(planned(mesa))[:, :2].T
    assert np.hypot(x_m, y_m - 260).min() > 30 + 3.5
    plateau = hill_job(lambda _, y: 400 + 60.0 * (y > 260), ACROSS, BEYOND, cell_m=1)
    (part,) = planned(plateau).unserved
    assert (part.field, "transit.max_height_m" in part.reason) == ("B", True)
    assert planned(plateau, transit__max_height_m=90).unserved == ()


def holed(*middles):
    def landform(x, y):
        away_m = np.min([np.hypot(x - east, y - north) for east, north in middles], axis=0)
        return np.where(away_m < 20, np.nan, 400 + 0.1 * y)

    return landform


def test_no_drone_flies_over_ground_with_no_data():
    result = planned(hill_job(holed((0, 130), (0, 270)), ACROSS, BEYOND))
    assert np.isfinite(flown(result)).all()
    (part,) = result.unserved
    assert (part.field, part.reason) == ("A", "the terrain model has no data there")
    assert math.pi * 23.5**2 < part.area_m2 < math.pi * 28**2


def test_a_field_beyond_the_model_is_unserved_and_a_base_with_no_data_is_refused():
    result = planned(hill_job("slope", ACROSS, shapely.box(600, 0, 650, 50)))
    assert [(u.field, u.area_m2, "no data" in u.reason) for u in result.unserved] == [
        ("B", 2500, True)
    ]
    with pytest.raises(InputError, match="no data at the base"):
        planned(hill_job(holed((0, 0))))
    with pytest.raises(InfeasibleError, match="'A': the terrain model has no data"):
        planned(hill_job("slope", shapely.box(600, 0, 650, 50)))


def test_the_way_round_a_zone_keeps_to_the_model():
    wall = Zone("line", shapely.box(-250, 240, 520, 244))
    x_m = flown(planned(hill_job("polder", BEYOND, zones=(wall,))))[:, 0]
    assert x_m.min() < -250
    assert x_m.max() < 100


def test_drones_are_apart_by_altitude_and_also_for_one_that_flies_by_its_heights():
    job = hill_job("valley", ACROSS, BEYOND)
    result = planned(job, fleet__size=4, drone__tank_kg=8, decision__prefer="makespan=1")
    times_s, paths = np.arange(0, result.totals.makespan_s, 0.2), []
    for path in (sortie.trajectory for sortie in result.sorties):
        axes = (*path.xy_m.T, path.altitude_m, path.height_m)
        paths.append(np.array([np.interp(times_s, path.time_s, v, np.nan, np.nan) for v in axes]))
    beside = 0
    for one, other in combinations(paths, 2):
        is_beside = np.hypot(*(one - other)[:2]) < 10
        assert (np.abs(one - other)[2:, is_beside] > 3.99).all()
        beside += np.isfinite(one[0] + other[0]).sum()
    assert beside > 100


def test_climbing_costs_more_with_a_load_and_sinking_gives_nothing_back():
    (sortie,) = planned(
        replace(hill_job("plain", shapely.box(0, 60, 7, 200)), terrain=LEVEL)
    ).sorties
    level, energy = sortie.trajectory, EnergyModel.of(SETTINGS)

    def extra_mah(first, rise_m):
        table = level.table.copy()
        table[first:, FLOOR] = rise_m
        return energy.mean_mah(Trajectory(table, level.fields), 40) - energy.mean_mah(level, 40)

    # 0.15 s of 71.4 mAh/s with 40 kg aboard, and 1.09 mAh/s less for each kg that is sprayed.
    assert extra_mah(1, 100) == pytest.approx(100 * 0.15 * 71.4)
    assert extra_mah(-1, 100) == pytest.approx(100 * 0.15 * (71.4 - 1.09 * 2.45), rel=1e-3)
    assert extra_mah(1, -100) == 0


def test_a_high_field_takes_more_sorties_where_the_battery_binds():
    def sorties(rise):
        job = hill_job(lambda _, y: 1000 + rise * np.clip(y, 30, 320), BEYOND)
        return len(planned(job, drone__battery_mah=7000, energy__climb_s_per_m=0.5).sorties)

    assert sorties(0.3) > sorties(0)


@pytest.mark.parametrize(
    ("by_m", "text"),
    [(-2, "lower than it says"), (2, "higher than it says"), (25, "above transit.max_height_m")],
)
def test_the_verifier_finds_a_path_that_departs_from_the_ground(by_m, text):
    result = planned(hill_job("slope"))
    sortie = result.sorties[0]
    table = sortie.trajectory.table.copy()
    table[:, FLOOR] += by_m
    moved = sortie.rerouted(Trajectory(table, sortie.trajectory.fields))
    found = faults(result.job, result.settings, [moved])
    assert {rule for rule, _ in found} == {"terrain"}
    assert any(text in fault.text for fault in found)


def test_the_verifier_looks_between_the_waypoints_and_knows_no_data():
    result = planned(hill_job("plain"))
    for value_m, text in ((402, "lower than it says"), (np.nan, "no data")):
        knoll = hill_job(lambda x, y, m=value_m: np.where(np.hypot(x, y - 130) < 6, m, 400))
        with pytest.raises(UnsafePlanError, match=text):
            api.pick(replace(result, job=replace(result.job, terrain=knoll.terrain)), 0)


def test_the_verifier_separates_by_altitude():
    """Two drones on layers 4 m apart meet where the floor of the lower one is 4 m higher."""
    result = planned(hill_job("plain", BEYOND), fleet__size=2, drone__acceleration_mps2=0)
    sortie, settings = result.sorties[0], result.settings

    def meets(floor_m):
        table = sortie.trajectory.table.copy()
        table[:, 2] += 50
        table[:, FLOOR] += floor_m
        above = replace(sortie, drone="other").rerouted(Trajectory(table, sortie.trajectory.fields))
        found = faults(replace(result.job, reserved=(above,)), settings, [sortie])
        return "separation" in {rule for rule, _ in found}

    assert (meets(0), meets(-48)) == (False, True)


def test_it_works_with_parking_doses_wind_and_an_edge_pass():
    job = hill_job(
        "moguls",
        ACROSS,
        BEYOND,
        zones=(Zone("hives", shapely.box(0, 100, 10, 110), no_spray=True),),
        prescription=Prescription([shapely.box(-60, 150, 60, 200)], [50]),
        parking=(Parking("top", shapely.Point(0, 290)), Parking("off", shapely.Point(900, 0))),
    )
    values = {"safety__max_range_m": 220, "spray__edge_pass": True, "wind__speed_mps": 3}
    result = planned(job, **values)
    assert (len(result.stops), result.unserved) == (2, ())
    assert any("no data" in text and "'off'" in text for text in result.warnings)
    _, _, true_m, _, swath_m = flown(result).T
    assert np.abs(true_m - 3)[swath_m > 0].max() < 1


@pytest.mark.parametrize(("cell_m", "is_coarse"), [(2, False), (10, True), (25, True)])
def test_a_coarse_model_is_warned_of(cell_m, is_coarse):
    warnings = planned(hill_job("polder", cell_m=cell_m)).warnings
    said = [text for text in warnings if "--heights terrain" in text and "rangefinder" in text]
    assert [f"resolution is {cell_m} m" in text for text in said] == [True] * is_coarse
    assert not any("tip over" in text for text in warnings)


def test_pads_on_a_slope_are_warned_of():
    warnings = planned(hill_job(lambda x, _: 400 + 0.3 * x)).warnings
    assert any("tip over" in text for text in warnings)


def test_a_plan_keeps_its_terrain_in_a_format_that_no_older_reader_takes(tmp_path):
    job = hill_job(holed((300, 300)), ACROSS, BEYOND)
    result = planned(job, fleet__size=2, decision__max_alternatives=3, search__generations=4)
    api.save(result, tmp_path)
    assert api.read_plan(tmp_path / "plan.json") == result
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert stored["format"] == 4
    for point in stored["sorties"][0]["waypoints"]:
        assert 399 < point["altitude_m"] - point["height_m"] < 450
    for cells, cause in (("AAAA", "cells is damaged"), (7, "should be text")):
        stored["job"]["terrain"]["cells"] = cells
        (tmp_path / "plan.json").write_text(json.dumps(stored))
        with pytest.raises(InputError, match=cause):
            api.read_plan(tmp_path / "plan.json")
    del stored["job"]["terrain"]
    (tmp_path / "plan.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="terrain is missing"):
        api.read_plan(tmp_path / "plan.json")


@pytest.mark.parametrize("drones", [1, 4])
@pytest.mark.parametrize("name", ["si_valley", "de_slope", "de_ridge"])
def test_the_outside_auditor_finds_no_fault_on_a_real_hill_farm(shared, tmp_path, name, drones):
    pytest.importorskip("rasterio")
    farm, model = (shared / f"data/terrain/{name}.{kind}" for kind in ("geojson", "tif"))
    config = shared / "data/settings/broadacre.yaml"
    values = [f"fleet.size={drones}", "drone.acceleration_mps2=2.5"]
    settings = api.read_settings(config, values).updated(QUICK)
    api.write_plan(api.plan_files(farm, settings, terrain=model), tmp_path / "plan.json")
    command = [sys.executable, "-B", shared / "tools/check_plan.py", farm, config]
    command += [tmp_path / "plan.json", "--terrain", model, *(f"--set={one}" for one in values)]
    audit = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    assert (audit["faults"], audit["unserved_m2"]) == ({}, 0)
