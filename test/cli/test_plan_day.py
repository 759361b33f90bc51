"""`sprayswarm plan` for a contractor's day, on the real planner."""

import json
import shutil

import pytest
from click.testing import CliRunner

import sprayswarm_planner as sp
from sprayswarm_planner import api
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.bundled import bundled

GATES = "name,lat,lon\nFar [b]gate,52.3666,10.9566\n"
SETTINGS = ["search.generations=1", "crew.size=1", "batteries.count=4", "safety.max_range_m=400"]


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    """Two fields that are too far apart for one stop, with the gate in a file of its own."""
    folder = tmp_path_factory.mktemp("day")
    farm = json.loads(bundled("examples/day.geojson").read_text())
    wanted = ("Yard", "Barn Field", "Mill Field")
    farm["features"] = [one for one in farm["features"] if one["properties"]["name"] in wanted]
    (folder / "farm.json").write_text(json.dumps(farm))
    (folder / "gates.csv").write_text(GATES)
    overrides = [word for setting in SETTINGS for word in ("--set", setting)]
    return [folder / "farm.json", "--parking", folder / "gates.csv", *overrides]


@pytest.fixture(scope="module")
def planned(arguments, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    return out / "plan.json", run(out, *arguments)


def run(out, *arguments):
    result = CliRunner().invoke(main, ["plan", "--out", str(out), *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_summary_says_where_to_park_what_to_mix_and_what_binds(planned):
    """Mill Field is 2.555 ha, at 25 kg/ha."""
    path, text = planned
    lines = text.splitlines()
    chosen = next(line for line in lines if line.startswith("*"))
    assert (lines[1].split()[6], chosen.split()[5]) == ("Stops", "2")
    gate = next(line for line in lines if "Far [b]gate" in line).split()
    assert gate[3] == "52.366600,10.956600"
    assert float(gate[-1]) == pytest.approx(63.9, rel=0.02)
    assert "Driving binds the day." in lines
    assert sp.bottleneck(sp.read_plan(path)).binds == "driving"


def test_json_gives_the_same_for_a_stored_plan(planned, tmp_path):
    """The move is 600 s, and 1.4 times 1,615 m at 8 m/s."""
    summary = json.loads(run(tmp_path, planned[0], "--json"))
    mix_kg = {stop["name"]: stop["mix_kg"] for stop in summary["stops"]}
    assert mix_kg == pytest.approx({"base": 65.5, "Far [b]gate": 63.9}, rel=0.02)
    answer = summary["bottleneck"]
    assert answer["driving_s"] == pytest.approx(883, abs=1.5)
    assert answer["saves_s"]["driving"] == pytest.approx(883 / 2, abs=2)
    assert set(answer["saves_s"]) == {"drones", "crew", "chargers", "batteries", "driving"}


def test_pick_knows_the_stored_day_and_keeps_that_row_s_stops(
    arguments, planned, tmp_path, monkeypatch
):
    shutil.copy(planned[0], tmp_path)
    *_, last = alternatives = sp.read_plan(planned[0]).alternatives
    monkeypatch.delattr(api, "plan")
    run(tmp_path, *arguments, "--pick", len(alternatives) - 1)
    picked = sp.read_plan(tmp_path / "plan.json")
    assert (picked.stops, picked.charges) == (last.stops, last.charges)


def test_the_api_takes_parking_too(arguments, planned):
    plan = sp.plan_files(arguments[0], sp.read_settings(None, SETTINGS), parking=arguments[2])
    assert plan.alternatives == sp.read_plan(planned[0]).alternatives
    assert isinstance(plan.job.parking[0], sp.Parking)
    assert isinstance(plan.job.batteries[0], sp.Battery)
