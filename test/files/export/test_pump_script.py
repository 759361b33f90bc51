"""The pump script under a real Lua, against a stand-in for ArduPilot's bindings."""

import math
from pathlib import Path

import pytest
from export_samples import prescribed_plan, sample_plan
from lupa.lua53 import LuaRuntime
from mission_replay import GEOD, load_with_pymavlink

from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.files.export.missions import MissionOptions

BINDINGS = (Path(__file__).parent / "ardupilot_bindings.lua").read_text(encoding="utf-8")
AUTO, LOITER, RTL = 3, 5, 6
OFF_US = 1000
# The first sortie sprays north along x = 23 from y = 40 to 140, and back along x = 29. Each metre
# takes 6 m x 25 kg/ha = 15 g, and the pump gives 12 kg/min over 1000 us.
US_PER_MPS = 0.015 * 60 / 12 * 1000


class Copter:
    def __init__(self, folder, parameters=None, plan=None, **options):
        self.plan = plan or sample_plan()
        done = export(self.plan, "wpl", folder, MissionOptions(pump="script", **options))
        self.items = load_with_pymavlink(done.written[0])
        self.lua = LuaRuntime()
        self.state = self.lua.execute(BINDINGS)
        for index, item in enumerate(self.items):
            place = (round(item.latitude * 1e7), round(item.longitude * 1e7), item.height_m)
            self.state.add_item(index, item.command, item.frame, *item.params[:3], *place)
        for name, value in (parameters or {}).items():
            self.state.parameters[name] = value
        self._next, _ = self.lua.execute(done.written[-1].read_text(encoding="utf-8"))
        self.state.armed = True

    def heading_for(self, x_m, y_m, height_m=3):
        """Make the mission's waypoint at this place the current one."""
        lat, lon = self._degrees(x_m, y_m)
        self.state.index = next(
            index
            for index, item in enumerate(self.items)
            if item.command == 16
            and item.height_m == height_m
            and math.dist((item.latitude, item.longitude), (lat, lon)) < 1e-6
        )

    def at(self, x_m, y_m, speed_mps, height_m=3):
        """The pump's signal after a few turns of the script."""
        self.state.lat, self.state.lng = (round(d * 1e7) for d in self._degrees(x_m, y_m))
        self.state.height_m, self.state.speed_mps = height_m, speed_mps
        for _ in range(3):
            self._next, _ = self._next()
        return self.state.signal_us

    def _degrees(self, x_m, y_m):
        origin, bearing = self.plan.job.origin, math.degrees(math.atan2(x_m, y_m))
        lon, lat, _ = GEOD.fwd(origin.longitude, origin.latitude, bearing, math.hypot(x_m, y_m))
        return lat, lon


@pytest.fixture
def copter(tmp_path):
    """In the middle of its first pass."""
    copter = Copter(tmp_path, {"FS_THR_ENABLE": 1, "FS_GCS_ENABLE": 1})
    copter.heading_for(23, 140)
    assert copter.at(23, 90, 4) == OFF_US + 4 * US_PER_MPS
    return copter


@pytest.mark.parametrize("speed_mps", [0, 1, 2.4, 6.6])
def test_the_flow_follows_the_ground_speed(copter, speed_mps):
    assert copter.at(23, 100, speed_mps) == round(OFF_US + speed_mps * US_PER_MPS)
    assert (copter.state.channel, list(copter.state.errors.values())) == (8, [])


def test_a_measured_curve_and_another_output_are_kept_to(tmp_path):
    """3.6 kg/min lies a tenth of the way from 3 to 9."""
    copter = Copter(tmp_path, pump_curve="0:900,3:1300,9:1600", pump_output=11)
    copter.heading_for(23, 140)
    assert (copter.at(23, 90, 4), copter.at(23, 95, 30), copter.state.channel) == (1330, 1600, 10)


def test_the_pump_is_closed_between_passes(copter):
    copter.heading_for(29, 140)
    assert copter.at(25, 140, 2) == OFF_US
    copter.heading_for(29, 40)
    assert copter.at(29, 130, 2) == OFF_US + 2 * US_PER_MPS
    copter.heading_for(0, 0, 10)
    assert copter.at(29, 40, 2) == OFF_US


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mode", RTL),
        ("mode", LOITER),
        ("armed", False),
        ("flying", False),
        ("has_radio", False),
        ("station_silent_ms", 6000),
        ("battery_failsafe", True),
        ("ekf_failsafe", True),
        ("breaches", 4),
        ("has_location", False),
    ],
)
def test_the_pump_closes_outside_auto_on_a_failsafe_and_on_the_ground(copter, name, value):
    usual, copter.state[name] = copter.state[name], value
    assert copter.at(23, 95, 4) == OFF_US
    copter.state[name] = usual
    assert copter.at(23, 96, 4) == OFF_US + 4 * US_PER_MPS


@pytest.mark.parametrize("place", [(27, 95, 4), (23, 145, 4), (23, 30, 4), (23, 95, 4, 10)])
def test_nothing_is_sprayed_beside_beyond_or_high_above_a_pass(copter, place):
    assert copter.at(*place) == OFF_US


def test_a_resumed_pass_gets_its_speed_again_and_no_ground_is_dosed_twice(copter):
    copter.state.mode, copter.state.set_speed_mps = LOITER, None
    copter.at(23, 70, 3)
    copter.state.mode = AUTO
    assert copter.at(23, 80, 4) == OFF_US
    assert copter.state.set_speed_mps == pytest.approx(100 / 15, abs=0.001)
    assert copter.at(23, 91, 4) == OFF_US + 4 * US_PER_MPS


def test_a_mission_that_is_taken_up_at_a_later_pass_finds_that_pass_s_dose(tmp_path):
    copter = Copter(tmp_path)
    copter.heading_for(29, 40)
    assert copter.at(29, 100, 4) == OFF_US + 4 * US_PER_MPS
    assert copter.state.set_speed_mps == pytest.approx(100 / 15, abs=0.001)


def test_along_a_straight_line_the_dose_changes_at_the_place_and_not_with_the_mission(tmp_path):
    """The mission moves on before the drone is there. 6 m x 10 kg/ha at 4 m/s is 120 us."""
    copter, signals = Copter(tmp_path, plan=prescribed_plan()), []
    for goal_m, places_m in ((70, [50]), (110, [66, 71]), (120, [108, 111]), (140, [119, 121])):
        copter.heading_for(23, goal_m)
        signals += [copter.at(23, y_m, 4) - OFF_US for y_m in places_m]
    assert signals == [120, 120, 360, 360, 0, 0, 240]


def test_an_error_closes_the_pump_and_is_told(copter):
    copter.lua.execute("ahrs.get_location = nil")
    assert copter.at(23, 95, 4) == OFF_US
    assert "Pump closed" in copter.state.errors[1]


def test_an_output_that_has_another_function_is_left_alone(tmp_path):
    copter = Copter(tmp_path, {"SERVO9_FUNCTION": 33})
    copter.heading_for(23, 140)
    assert copter.at(23, 90, 4) is None
    assert "SERVO9_FUNCTION" in copter.state.errors[1]


def test_the_output_falls_back_to_closed_should_the_script_stop(tmp_path):
    """ArduPilot then gives an output its function's value. Another script has function 109."""
    copter = Copter(tmp_path, {"SERVO5_FUNCTION": 109}, pump_curve="0:2000,12:1000")
    parameters = copter.state.parameters
    assert (parameters.SERVO9_FUNCTION, parameters.SERVO9_TRIM) == (108, 2000)
    assert (parameters.SERVO9_MIN, parameters.SERVO9_MAX) == (1000, 2000)
    assert list(copter.state.scaled.values()) == [108, 0]
