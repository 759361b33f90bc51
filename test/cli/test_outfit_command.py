"""`sprayswarm outfit`."""

import pytest
from click.testing import CliRunner

from sprayswarm_planner.cli.main import main


def outfit(*words):
    return CliRunner().invoke(main, ["outfit", *map(str, words)])


def test_it_writes_the_aircrafts_parameters_and_its_pump(tmp_path):
    changes = ["--set", "drone.acceleration_mps2=3", "--set", "drone.battery_mah=22000"]
    pump = ["--pump-output", 10, "--pump-curve", "0:1100,9:1900"]
    assert outfit("--out", tmp_path, *changes, *pump).exit_code == 0
    lines = set((tmp_path / "aircraft.param").read_text().splitlines())
    assert {"WPNAV_ACCEL,300", "WP_ACC,3", "BATT_CAPACITY,22000", "SCR_ENABLE,1"} <= lines
    assert {"FENCE_ENABLE,1", "FENCE_TYPE,4"} <= lines
    assert "1\t1\tWPNAV_ACCEL\t300\t9" in (tmp_path / "aircraft.params").read_text()
    script = (tmp_path / "sprayswarm_pump.lua").read_text()
    assert "OUTPUT = 10\n" in script
    assert "SIGNALS_US = { 1100, 1900 }" in script


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--set", "drone.acceleration_mps2=0"], "the ideal aircraft"),
        (["--pump-output", 40], "--pump-output is 40"),
        (["--pump-curve", "1:1000"], "--pump-curve"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, words, cause):
    result = outfit("--out", tmp_path / "new", *words)
    assert (result.exit_code, cause in result.output) == (2, True)
    assert not (tmp_path / "new").exists()


def test_it_does_not_overwrite_the_dump_that_it_reads(tmp_path):
    outfit("--out", tmp_path)
    result = outfit("--out", tmp_path, "--params", tmp_path / "aircraft.param")
    assert (result.exit_code, "would be overwritten" in result.output) == (2, True)
