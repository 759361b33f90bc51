"""What the first release stored and shipped still means what it did."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from sprayswarm_planner import api
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.bundled import bundled

DATA = Path(__file__).parent / "files" / "data"
PLAN = DATA / "plan_for_an_ideal_aircraft.json"
"""Never write it anew: `sprayswarm plan` of the first release wrote it."""


@pytest.mark.parametrize(
    "arguments",
    ["report --out report.html", "plan --pick 0 --out out"]
    + [f"export --out out --format {kind}" for kind in ("qgc", "wpl", "csv", "wpl --pump script")],
)
def test_a_stored_plan_is_used_with_a_warning(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    command, *options = arguments.split()
    result = CliRunner().invoke(main, [command, str(PLAN), *options])
    assert result.exit_code == 0, result.output
    assert " ".join(result.output.split()).count("timed for an ideal aircraft") == 1
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert written
    for page in (path for path in written if path.suffix == ".html"):
        assert "timed for an ideal aircraft" in page.read_text(encoding="utf-8")


def test_a_copy_of_the_paper_s_settings_still_gives_the_paper_s_model():
    copied = api.read_settings(DATA / "paper_without_dynamics.yaml")
    assert copied == api.read_settings(bundled("config/paper.yaml"))
    assert copied.drone.acceleration_mps2 == 0


def test_a_sortie_still_has_its_track():
    sortie = api.read_plan(PLAN).sorties[0]
    assert sortie.track.tolist() == [list(waypoint[:6]) for waypoint in sortie.waypoints]
