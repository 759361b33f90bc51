"""`sprayswarm plan` and the Python API, on the real planner."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from sprayswarm_planner import api
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.bundled import bundled

FARM = bundled("examples/farm.geojson")
PAPER = [bundled("examples/paper.geojson"), "--config", bundled("config/paper.yaml")]
QUICK = ["--set", "search.generations=1"]
PLOTS = [bundled("examples/paper.geojson"), "--set", "spray.rate_kg_per_ha=150", *QUICK]


def run(out, *arguments):
    return CliRunner().invoke(main, ["plan", "--out", str(out), *map(str, arguments)])


def stored(out):
    return api.read_plan(out / "plan.json")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    out = tmp_path_factory.mktemp("planned")
    assert run(out, *PLOTS).exit_code == 0
    return out / "plan.json"


@pytest.fixture
def first(tmp_path, planned):
    """A plan with a choice, in tmp_path, and a row of it that is not chosen."""
    shutil.copy(planned, tmp_path)
    plan = stored(tmp_path)
    return plan, next(k for k in range(len(plan.alternatives)) if k != plan.chosen)


def test_the_reference_scenario_is_three_whole_field_sorties(tmp_path):
    result = run(tmp_path / "new/folder", *PAPER)
    assert result.exit_code == 0, result.output
    plan = stored(tmp_path / "new/folder")
    assert sorted(s.drone for s in plan.sorties) == ["drone_1", "drone_2", "drone_3"]
    assert sorted(f for s in plan.sorties for f in s.fields) == [f"field_{n}" for n in range(1, 8)]
    assert (tmp_path / "new/folder/report.html").stat().st_size
    chosen = next(line.split() for line in result.stdout.splitlines() if line.startswith("*"))
    assert chosen[1:3] == [str(plan.chosen), f"{plan.totals.distance_m:,.0f}"]
    for number, sortie in enumerate(plan.sorties, 1):
        line = next(line for line in result.stdout.splitlines() if line.startswith(sortie.drone))
        assert f"{sortie.payload_kg:.1f}" in line.split()
        assert line.split()[1] == str(number)


def test_the_api_does_the_same_as_the_command(tmp_path):
    run(tmp_path / "command", FARM, *QUICK, "--field", "top corner", "--seed", 7)
    settings = api.read_settings(None, ["search.generations=1", "search.seed=7"])
    api.save(api.plan_files(FARM, settings, only=["Top Corner"]), tmp_path / "api")
    plan = stored(tmp_path / "api")
    assert plan.alternatives == stored(tmp_path / "command").alternatives
    assert {name for sortie in plan.sorties for name in sortie.fields} == {"Top Corner"}


def test_a_big_job_has_a_short_load_sheet(tmp_path):
    result = run(tmp_path, *PLOTS, "--set", "drone.tank_kg=3")
    sorties = stored(tmp_path).sorties
    rows = [line.split() for line in result.stdout.splitlines() if line.startswith("drone_")]
    assert len(rows) == 3
    assert sum(int(row[1]) for row in rows) == len(sorties) > 30


def test_pick_takes_the_very_row_of_the_plan_in_out(tmp_path, first, monkeypatch):
    plan, row = first
    monkeypatch.delattr(api, "plan")
    assert run(tmp_path, *PLOTS, "--pick", row).exit_code == 0
    assert stored(tmp_path).sorties == plan.alternatives[row].sorties


def test_pick_works_from_the_plan_file_alone(tmp_path, first):
    plan, row = first
    assert run(tmp_path / "b", tmp_path / "plan.json", "--pick", row).exit_code == 0
    assert stored(tmp_path / "b").sorties == plan.alternatives[row].sorties
    for extra, message in ((["--pick", 99], "no alternative 99"), (["--seed", 1], "not --seed")):
        result = run(tmp_path, tmp_path / "plan.json", *extra)
        assert (result.exit_code, message in result.output) == (2, True)
    assert stored(tmp_path) == plan


def test_pick_searches_again_for_another_job_and_says_if_that_is_not_repeatable(tmp_path, first):
    result = run(tmp_path, *PLOTS, "--field", "field_1", "--pick", 0)
    assert len(stored(tmp_path).job.fields) == 1
    assert "may differ" not in result.output
    result = run(tmp_path, *PLOTS[:1], "--time-limit", 0, "--pick", 0)
    assert "may differ" in result.output


def test_unserved_ground_is_status_3_with_the_reason(tmp_path):
    (tmp_path / "far.wkt").write_text("POLYGON ((40000 0, 40050 0, 40050 50, 40000 0))")
    result = run(tmp_path, *PLOTS, tmp_path / "far.wkt", "--crs", "local")
    (part,) = stored(tmp_path).unserved
    assert (result.exit_code, part.field) == (3, "field_8")
    assert part.reason in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([*PAPER, "--set", "fleet.size=2"], 1, "kg"),
        ([FARM, "--set", "wind.speed_mps=12"], 1, "wind"),
        ([FARM, "--set", "fleet.sise=2"], 2, "Did you mean fleet.size"),
        ([FARM, "--prefer", "energy>=0.6,distance>=0.6"], 2, "weights"),
        ([FARM, "--time-limit", "nan"], 2, "search.time_limit_s"),
        ([FARM, "--base", "10.9,52.37"], 2, "swapped"),
        ([FARM, "--pick", 10], 2, "no alternative 10"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tmp_path, arguments, status, message):
    result = run(tmp_path / "out", *arguments)
    assert (result.exit_code, message in result.output) == (status, True), result.output
    assert not (tmp_path / "out").exists()


def test_out_is_checked_before_the_search(tmp_path, monkeypatch):
    monkeypatch.delattr(api, "plan")
    (tmp_path / "plan.json").write_bytes(FARM.read_bytes())
    assert "would be overwritten" in run(tmp_path, tmp_path / "plan.json").output
    assert "is no folder" in run(tmp_path / "plan.json/out", FARM).output


@pytest.mark.parametrize("preset", ["drone_20kg", "drone_40kg"])
def test_each_preset_plans_the_example(tmp_path, preset):
    config = bundled(f"config/{preset}.yaml")
    assert run(tmp_path, FARM, "--field", "Long Acre", "--config", config, *QUICK).exit_code == 0
    assert max(s.payload_kg for s in stored(tmp_path).sorties) <= int(preset[6:8])


def test_a_terminal_shows_a_bar_and_ctrl_c_keeps_the_best_so_far(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "sprayswarm_planner", "plan", PLOTS[0], "--out", tmp_path]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        [*command, "--time-limit", "600"], stdout=subprocess.DEVNULL, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        try:
            read_until(ours, b"Searching")
            process.send_signal(signal.SIGINT)
            read_until(ours, b"stopped early")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
    assert json.loads((tmp_path / "plan.json").read_text())["sorties"]


def read_until(terminal, words):
    seen = b""
    while words not in seen:
        seen += os.read(terminal, 4096)


def test_a_second_ctrl_c_aborts(tmp_path, monkeypatch):
    real_plan = api.plan

    def interrupted_twice(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        assert options["stop"].is_set()
        signal.raise_signal(signal.SIGINT)
        return real_plan(*arguments, **options)

    monkeypatch.setattr(api, "plan", interrupted_twice)
    assert run(tmp_path, *PLOTS).exit_code == 130
    assert not list(tmp_path.iterdir())


def test_a_prescription_and_a_no_spray_file_reach_the_plan(tmp_path):
    hives = tmp_path / "hives.csv"
    hives.write_text("name,lat,lon,radius_m\nHives,52.3720,10.9072,6\n")
    arguments = [FARM, "--field", "Home Field", *QUICK, "--no-spray", hives]
    arguments += ["--prescription", bundled("examples/prescription.geojson")]
    refused = run(tmp_path, *arguments, "--rate-unit", "gal/ac")
    assert (refused.exit_code, "--rate-unit says gal/ac" in refused.stderr) == (2, True)
    assert run(tmp_path, *arguments, "--rate-from", "rate_l_ha").exit_code == 0
    plan = stored(tmp_path)
    rates = {w.rate_kg_per_ha for sortie in plan.sorties for w in sortie.waypoints if w.swath_m}
    assert (min(rates), max(rates)) == (15, 40)
    assert [zone.name for zone in plan.job.no_spray_zones] == ["Hives"]
