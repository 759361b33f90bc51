"""One job in two systems of units, from the settings to the work sheet."""

import json
import re

import pytest
from click.testing import CliRunner

from sprayswarm_planner import InputError, api
from sprayswarm_planner.cli.main import main

FARM = """name,role,rate_kg_per_ha,wkt
west,,,"POLYGON ((40 40, 140 40, 140 140, 40 140, 40 40))"
east,,{own},"POLYGON ((160 40, 260 40, 260 90, 160 90, 160 40))"
"""
MAP = 'rate,wkt\n{rate},"POLYGON ((30 30, 90 30, 90 150, 30 150, 30 30))"\n'
GALLON_PER_ACRE = 3.785411784 / 0.40468564224


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def plan(folder, *more, dose="20 L/ha", own=""):
    folder.mkdir(exist_ok=True)
    (folder / "farm.csv").write_text(FARM.format(own=own))
    (folder / "farm.yaml").write_text(f"spray.rate_kg_per_ha: {dose}\nsearch.generations: 2\n")
    files = (folder / "farm.csv", "--config", folder / "farm.yaml", "--out", folder)
    return run("plan", *files, "--crs=local", "--set=spray.density_kg_per_l=1.2", *more)


def test_a_job_in_metric_and_in_us_units_gives_the_same_plan(tmp_path):
    stored = []
    for units, unit, size in (("metric", "L/ha", GALLON_PER_ACRE), ("us", "gal/ac", 1)):
        (tmp_path / "map.csv").write_text(MAP.format(rate=4 * size))
        more = ("--prescription", tmp_path / "map.csv", "--rate-unit", unit, "--units", units)
        result = plan(tmp_path / units, *more, dose=f"{2 * size} {unit}", own=f"{3 * size} {unit}")
        assert result.exit_code == 0, result.output
        stored.append(json.loads((tmp_path / units / "plan.json").read_text()))
        del stored[-1]["convergence"]  # It holds the search's own times.
    assert stored[0] == stored[1]
    doses = {w.get("rate_kg_per_ha", 0) for one in stored[1]["sorties"] for w in one["waypoints"]}
    assert {22.45, 33.67, 44.9} <= {round(dose, 2) for dose in doses}


def test_the_summary_and_the_sheet_show_the_units_and_the_mix(tmp_path):
    """1.5 ha, or 3.71 ac, at 20 L/ha take 30 L, or 7.9 gal, which weigh 36 kg."""
    product = ("--set=product.rate=2 L/ha", "--set=product.name=Prosaro")
    text = plan(tmp_path, *product).output
    assert "Load sheet: 36.0 kg" in text
    assert "That takes 3 L of Prosaro and 27.0 L of water." in text

    stored = tmp_path / "plan.json"
    before = stored.read_bytes()
    text = run("plan", stored, "--out", tmp_path, "--units=US").output
    assert stored.read_bytes() == before
    for words in ("Load sheet: 7.9 gal", "Of 3.71 ac", "Distance ft", "10 m [32.8 ft]"):
        assert words in text
    assert not re.search(r"\b(kg|ha|m2|L)\b", text)
    assert "Load, gal" in (tmp_path / "report.html").read_text(encoding="utf-8")

    run("report", stored, "--units=mu")
    assert "22.50\xa0mu" in (tmp_path / "report.html").read_text(encoding="utf-8")
    text = run("export", stored, "--format=csv", "--units=us", "--out", tmp_path).output
    assert "101.4 fl oz of Prosaro and 7.1 gal of water" in text
    summary = json.loads(run("plan", stored, "--out", tmp_path, "--units=us", "--json").stdout)
    assert summary["stops"][0]["mix_kg"] == pytest.approx(36, abs=0.01)
    with pytest.raises(InputError, match="Choose from metric, us, mu, rai"):
        api.save(api.read_plan(stored), tmp_path / "new", units="imperial")
    assert not (tmp_path / "new").exists()


def test_a_mix_that_cannot_be_made_is_refused_and_a_plain_gallon_is_named(tmp_path):
    result = plan(tmp_path, "--set=product.rate=30 L/ha")
    assert (result.exit_code, "more than the whole dose" in result.output) == (2, True)
    assert not (tmp_path / "plan.json").exists()
    assert "gal/ac, which is taken as US measure" in plan(tmp_path, dose="2 gal/ac").output
