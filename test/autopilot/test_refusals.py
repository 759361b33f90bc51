"""What keeps a drone on the ground is named, and it stays there."""

import contextlib

import pytest
from airfield import ONE_SORTIE, Airfield, on_earth
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in import StandIn

from sprayswarm_planner.operations.answers import RefusedError
from sprayswarm_planner.operations.diagnostics import Level


@pytest.fixture
def airfield():
    return Airfield(changes=ONE_SORTIE)


def refusal(airfield, name):
    """Ask for a mission, which the planner may refuse too, and give the diagnostic's message."""
    airfield.run(12)
    reply = airfield.controller.request()
    airfield.run(25)
    with contextlib.suppress(RefusedError):
        reply.result(timeout=0)
    for stand_in in airfield.a.radio.stand_ins:
        assert max(sample.height_m for sample in stand_in.track) == 0
        assert max(sample.pump_us for sample in stand_in.track) <= 1000
    assert name in airfield.a.says, airfield.story()
    assert airfield.a.says[name].level is Level.ERROR
    return airfield.a.says[name].message


def check_flies_once_mended(airfield, name):
    airfield.run(15)
    airfield.controller.request()
    airfield.run_until(lambda: airfield.a.now.height_m > 1, 90)
    assert name not in airfield.a.says


def add_vehicle(airfield, system_id):
    other = StandIn(*on_earth((0, 50)), {"SYSID_THISMAV": system_id})
    other.copter.uptime_s = 600
    airfield.a.radio.stand_ins.append(other)
    return other


def test_a_link_that_does_not_answer(airfield):
    airfield.a.radio.is_up = False
    assert airfield.a.radio.url in refusal(airfield, "no_autopilot")
    airfield.a.radio.is_up = True
    check_flies_once_mended(airfield, "no_autopilot")


@pytest.mark.parametrize("store", ["mission", "fence"])
def test_a_refused_upload(airfield, store):
    getattr(airfield.a.copter, store).capacity = 0
    message = refusal(airfield, "upload_refused")
    assert store in message
    assert "NO_SPACE" in message
    getattr(airfield.a.copter, store).capacity = 84
    check_flies_once_mended(airfield, "upload_refused")


def test_refused_arming(airfield):
    airfield.a.copter.pre_arm_fault = "Compass not calibrated"
    assert "Compass not calibrated" in refusal(airfield, "arming_refused")
    airfield.a.copter.pre_arm_fault = ""
    check_flies_once_mended(airfield, "arming_refused")


def test_no_fix(airfield):
    airfield.a.copter.has_fix = False
    assert "GPS" in refusal(airfield, "no_fix")
    airfield.a.copter.has_fix = True
    check_flies_once_mended(airfield, "no_fix")


def test_a_fix_that_is_lost_after_arming(airfield):
    airfield.request().run_until(lambda: airfield.a.now.is_armed)
    airfield.a.copter.has_fix = False
    assert "GPS" in refusal(airfield, "no_fix")


@pytest.mark.parametrize("system_id", [2, 1])
def test_a_second_vehicle(airfield, system_id):
    other = add_vehicle(airfield, system_id)
    assert f"1, {system_id}" in refusal(airfield, "second_vehicle")
    assert not any(sample.is_armed for sample in other.track)
    airfield.a.radio.stand_ins.remove(other)
    check_flies_once_mended(airfield, "second_vehicle")


def test_a_second_vehicle_is_no_hindrance_once_the_system_id_is_given(airfield):
    other = add_vehicle(airfield, 2)
    airfield.a.radio.stand_ins.reverse()
    airfield.a.start_node(system_id=1)
    check_flies_once_mended(airfield, "second_vehicle")
    assert other.heard == []


@pytest.mark.parametrize(
    ("identity", "word"),
    [
        ((mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_PX4), "PX4"),
        ((mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA), "FIXED_WING"),
    ],
)
def test_another_autopilot_is_named_and_sent_nothing(airfield, identity, word):
    airfield.a.copter.identity = identity
    assert word in refusal(airfield, "unsupported_autopilot")
    assert airfield.a.stand_in.heard == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("WPNAV_ACCEL", 100),
        ("WPNAV_JERK", 4),
        ("WPNAV_RADIUS", 30),
        ("LAND_SPEED", 30),
        ("FENCE_ENABLE", 0),
        ("FENCE_TYPE", 7),
        ("BATT_CAPACITY", 3300),
    ],
)
def test_a_wrong_parameter(airfield, name, value):
    airfield.a.stand_in.parameters[name] = value
    assert f"{name} is {value}" in refusal(airfield, "wrong_parameters")


def test_a_parameter_that_is_set_right_is_noticed():
    airfield = Airfield(changes=ONE_SORTIE, parameters={"WPNAV_JERK": 4})
    airfield.run_until(lambda: "wrong_parameters" in airfield.a.says, 20)
    airfield.a.stand_in.parameters["WPNAV_JERK"] = 1
    check_flies_once_mended(airfield, "wrong_parameters")


def test_no_script():
    airfield = Airfield(changes=ONE_SORTIE, parameters={"SCR_ENABLE": 0})
    assert ".lua" in refusal(airfield, "no_pump_script")
    airfield.a.stand_in.parameters["SCR_ENABLE"] = 1
    airfield.a.stand_in.reboot()
    check_flies_once_mended(airfield, "no_pump_script")


def test_only_a_simulator_is_armed_by_the_node(airfield):
    del airfield.a.stand_in.parameters["SIM_SPEEDUP"]
    assert "arm" in refusal(airfield, "not_a_simulator")
    assert not any(sample.is_armed for sample in airfield.a.stand_in.track)
