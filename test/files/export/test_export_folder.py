import errno
import locale
import os
import subprocess

import pytest
from click.testing import CliRunner
from export_samples import sample_plan

from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.export.folder import FORMATS, export
from sprayswarm_planner.files.plan_json import write_plan
from sprayswarm_planner.model.errors import InputError


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def export_all(plan, folder):
    for kind in FORMATS:
        export(plan, kind, folder)
    return contents(folder)


def test_an_export_removes_an_older_plan_s_files_and_nothing_else(tmp_path):
    own = {"sortie_001_mine.plan": b"mine", "plan.json": b"{}"}
    assert len(export_all(sample_plan(), tmp_path)) == 9
    for name, data in own.items():
        (tmp_path / name).write_bytes(data)
    done = export(sample_plan(start_s=1.0), "qgc", tmp_path)
    assert len(done.removed) == 9
    assert contents(tmp_path) == own | {path.name: path.read_bytes() for path in done.written}


def test_a_disk_that_fills_up_leaves_the_old_export_whole(tmp_path, monkeypatch):
    before = export_all(sample_plan(), tmp_path)
    room = [None, None]

    def fsync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="space"):
        export(sample_plan(start_s=1.0), "qgc", tmp_path)
    assert contents(tmp_path) == before


def test_a_failure_at_the_last_file_brings_the_old_export_back(tmp_path):
    newer, out = sample_plan(start_s=1.0), tmp_path / "out"
    export(sample_plan(), "wpl", out)
    (out / export(newer, "wpl", tmp_path / "probe").written[-1].name).mkdir()
    before = contents(out)
    with pytest.raises(InputError, match="Cannot write"):
        export(newer, "wpl", out)
    assert contents(out) == before


@pytest.mark.parametrize("drone", ["../../up", "a\\b:c*?\n", "田" * 300, ""])
def test_a_drone_s_name_cannot_leave_or_break_the_folder(tmp_path, drone):
    done = export(sample_plan(drone=drone), "wpl", tmp_path)
    assert sorted(tmp_path.iterdir()) == sorted(done.written)
    assert export(sample_plan(), "wpl", tmp_path).removed == sorted(done.written)


def test_numbers_do_not_depend_on_the_locale(tmp_path, monkeypatch):
    expected = export_all(sample_plan(), tmp_path / "plain")
    try:
        subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de"], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs localedef and its sources (Debian's locales), for decimal commas")
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    usual = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de")
        assert locale.str(1.5) == "1,5"
        assert export_all(sample_plan(), tmp_path / "german") == expected
    finally:
        locale.setlocale(locale.LC_NUMERIC, usual)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plan(sample_plan(), "plan.json")
    return lambda arguments: CliRunner().invoke(main, ["export", *arguments.split()])


def test_the_command_works_with_no_settings_and_states_what_it_assumed(run, tmp_path):
    result = run("plan.json --format qgc --out out")
    assert result.exit_code == 0
    assert len(list(tmp_path.glob("out/*.plan"))) == 2
    for stated in ("ArduPilot", "above home", "12 kg/min at 2000 us", "pump still on"):
        assert stated in result.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.json --format csv --out out", "absent.json"),
        ("plan.json --format csv --out plan.json", "Give a folder"),
        ("plan.json --format wpl --out out --pump on-off", "one flow"),
        ("plan.json --format wpl --out out --autopilot PX4 --heights terrain", "PX4 refuses"),
    ],
)
def test_the_command_refuses_bad_input(run, arguments, message):
    result = run(arguments)
    assert (result.exit_code, message in result.output) == (2, True)
