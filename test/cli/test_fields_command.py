import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from sprayswarm_planner.cli.main import COMMANDS, main

NAME = "[red]田んぼ[/red] :smile: \u202eend"
PLOTS = f"name,x,y\n{NAME},0,0\n{NAME},100,0\n{NAME},0,50\nB,0,60\nB,10,60\nB,0,80\n"


@pytest.fixture
def plots(tmp_path):
    (tmp_path / "plots.csv").write_text(PLOTS, encoding="utf-8")
    return ["fields", str(tmp_path / "plots.csv"), "--crs", "local"]


def test_json_lists_names_and_areas(plots):
    result = CliRunner().invoke(main, [*plots, "--json"])
    expected = [{"name": NAME, "area_m2": 2500}, {"name": "B", "area_m2": 100}]
    assert json.loads(result.stdout) == {"fields": expected, "zones": []}


def test_parking_is_listed(plots, tmp_path):
    lanes = tmp_path / "lanes.csv"
    lanes.write_text('name,wkt\nGate,POINT (200 5)\nLane,"LINESTRING (0 -9, 300 -409)"\n')
    arguments = [*plots, "--parking", str(lanes)]
    lines = CliRunner().invoke(main, arguments).stdout.splitlines()
    assert [line.split() for line in lines[-2:]] == [["Gate", "1"], ["Lane", "500"]]
    listed = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)["parking"]
    assert listed[1] == {"name": "Lane", "points": 0, "line_m": 500}


def test_a_name_stays_text_in_the_table(plots):
    lines = CliRunner().invoke(main, plots).stdout.splitlines()
    assert lines[1].split("  ")[0] == "[red]田んぼ[/red] :smile: \\u202eend"
    assert lines[-1].split() == ["2", "fields", "0.2600"]


def test_a_terminal_without_unicode_is_no_crash(plots):
    result = CliRunner(charset="latin-1").invoke(main, plots)
    assert result.exit_code == 0
    assert "\\u7530" in result.stdout


def test_bad_input_is_status_2_and_its_message_is_inert():
    result = CliRunner().invoke(main, ["fields", "absent\x1b[2J.kml"])
    assert result.exit_code == 2
    assert "no file absent\\x1b[2J.kml" in result.output


def test_help_lists_the_commands_and_fields_does_without_the_heavy_libraries(plots):
    script = (
        "import sys; from sprayswarm_planner.cli.main import main\n"
        "main(['--help'], standalone_mode=False); main(sys.argv[1:], standalone_mode=False)\n"
        "sys.exit(' '.join({'fiona', 'scipy', 'rclpy'} & set(sys.modules)) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", script, *plots], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert all(f"\n  {name} " in run.stdout for name in COMMANDS)


def test_zones_are_listed_with_what_made_them(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(PLOTS.replace("\nB,", "\nDitch,"), encoding="utf-8")
    arguments = ["fields", str(path), "--crs", "local"]
    printed = CliRunner().invoke(main, [*arguments, "--json"]).stdout
    # Before click 8.2, the runner puts the warnings there too.
    (zone,) = json.loads(printed[printed.index("{") :])["zones"]
    assert zone == {"name": "Ditch", "role": "no_spray", "area_m2": 100, "why": "its name"}
    lines = CliRunner().invoke(main, [*arguments, "--units", "mu"]).stdout.splitlines()
    assert lines[-1].split() == ["Ditch", "no-spray", "0.1500", "its", "name"]
