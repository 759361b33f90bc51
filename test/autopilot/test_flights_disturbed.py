"""A pilot, a failsafe, or the loss of the node, the link or the planner, in a mission."""

import pytest
from airfield import EAST, PADS, WEST, Airfield, on_earth, spraying
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in import Mode
from stand_in.space import ZERO, Vector
from tracks import (
    check_home,
    check_on_time,
    check_pumped_only_over,
    check_separated,
    check_sprayed_once,
    strips_of,
    track_of,
    tracks_of,
)

HARMLESS = {
    mavlink.MAV_CMD_DO_AUX_FUNCTION,
    mavlink.MAV_CMD_REQUEST_MESSAGE,
    mavlink.MAV_CMD_SET_MESSAGE_INTERVAL,
}


def orders_in_the_air(drone, after_s):
    """All that the node sent which could steer the aircraft."""
    down_s = next(s.time_s for s in drone.stand_in.track if s.time_s > after_s and not s.is_armed)
    return [
        message
        for time_s, message in drone.stand_in.heard
        if after_s < time_s < down_s
        and getattr(message, "command", None) not in HARMLESS
        and "REQUEST" not in message.get_type()
    ]


def bring_back(airfield):
    """The crew carries it to its pad, and switches it off and on."""
    airfield.run_until_down()
    airfield.run(2)
    airfield.a.stand_in.carry_to(*on_earth(PADS["a"]))
    airfield.a.stand_in.reboot()


def test_a_pilot_who_takes_over_is_left_alone_and_the_rest_is_sprayed_once():
    airfield = spraying()
    drone, taken_s = airfield.a, airfield.now_s
    drone.copter.set_mode(Mode.LOITER)
    drone.copter.sticks = Vector(0, 2, 0.5)
    airfield.run(10)
    assert drone.now.mode == Mode.LOITER
    sprayed_m = sum(strip.area for strip in strips_of(airfield)) / 7
    left = drone.says["left_unsprayed"].values
    assert left["unsprayed_m"] == pytest.approx(4 * 80 - sprayed_m, abs=2)
    assert drone.says["pilot_in_control"].values["mode"] == "LOITER"
    drone.copter.sticks = ZERO
    drone.copter.set_mode(Mode.RTL)
    airfield.run_until_down()
    assert not track_of(airfield).pumped_after(taken_s + 0.15)
    assert orders_in_the_air(drone, taken_s + 0.15) == []
    airfield.finish()
    check_sprayed_once(airfield)


def test_a_pilot_who_goes_back_to_auto_flies_on_dry():
    airfield = spraying()
    drone, taken_s = airfield.a, airfield.now_s
    drone.copter.set_mode(Mode.LOITER)
    airfield.run(3)
    drone.copter.set_mode(Mode.AUTO)
    airfield.run_until_down()
    assert not track_of(airfield).pumped_after(taken_s + 0.15)
    assert orders_in_the_air(drone, taken_s + 0.15) == []
    airfield.finish()
    check_sprayed_once(airfield)


def test_a_pilot_who_takes_over_unheard_is_left_alone_too():
    airfield = spraying()
    drone, taken_s = airfield.a, airfield.now_s
    drone.radio.is_up = False
    drone.copter.set_mode(Mode.LOITER)
    airfield.controller.abort()
    airfield.run(8)
    drone.radio.is_up = True
    airfield.run(8)
    assert drone.now.mode == Mode.LOITER
    drone.copter.set_mode(Mode.LAND)
    airfield.run_until_down()
    assert orders_in_the_air(drone, taken_s) == []


@pytest.mark.parametrize(("action", "mode"), [(1, Mode.LAND), (2, Mode.RTL), (0, Mode.AUTO)])
def test_a_battery_failsafe_closes_the_pump_and_the_rest_is_sprayed_once(action, mode):
    airfield = spraying(parameters={"BATT_LOW_TIMER": 0, "BATT_FS_LOW_ACT": action})
    drone, failed_s = airfield.a, airfield.now_s
    drone.stand_in.parameters["BATT_LOW_VOLT"] = 13
    airfield.run(2)
    assert drone.now.mode == mode
    assert "failsafe" in drone.says
    drone.stand_in.parameters["BATT_LOW_VOLT"] = 10.5
    bring_back(airfield)
    assert not track_of(airfield).pumped_after(failed_s + 0.15)
    if action:
        assert orders_in_the_air(drone, failed_s + 0.15) == []
    airfield.finish()
    check_sprayed_once(airfield)


def test_a_script_that_stops_in_flight_leaves_no_ground_counted_as_sprayed():
    airfield = spraying()
    airfield.a.stand_in.script.stop()
    airfield.run_until_down()
    airfield.run(3)
    assert "no_pump_script" in airfield.a.says
    wet_m2 = sum(strip.area for strip in strips_of(airfield))
    assert airfield.controller.progress().sprayed_m2 == pytest.approx(wet_m2, abs=25)


def test_without_its_node_it_finishes_the_sortie_and_starts_no_other():
    airfield = Airfield().request().run_to_mid_pass()
    airfield.a.kill_node()
    airfield.run_until_down()
    airfield.run(40)
    assert len(track_of(airfield).flights) == 1
    check_home(airfield, PADS)
    check_on_time(airfield)
    airfield.a.start_node()
    airfield.finish()
    check_sprayed_once(airfield)


@pytest.mark.parametrize("is_rerouted", [False, True])
def test_a_node_that_restarts_in_mid_pass_takes_up_the_sortie(is_rerouted):
    airfield = spraying()
    drone = airfield.a
    drone.kill_node()
    airfield.run(2)
    drone.start_node()
    if is_rerouted:
        airfield.run_until(lambda: "autopilot" in drone.says)
        airfield.controller.abort()
        aborted_s = airfield.now_s
        airfield.run_until_down()
        # A second and a half of spraying at full speed.
        assert track_of(airfield).liquid_kg(EAST.shape.buffer(5), aborted_s) < 0.18
        check_home(airfield, PADS)
        airfield.request()
    airfield.finish()
    assert len(track_of(airfield).flights) == 1 + is_rerouted
    check_sprayed_once(airfield)


@pytest.mark.parametrize("flown", [0, 1])
def test_a_node_that_restarts_on_the_ground_flies_each_sortie_once(flown):
    airfield = Airfield().request()
    drone = airfield.a
    if flown:
        airfield.run_to_mid_pass().run_until_down()
    airfield.run_until(lambda: drone.now.is_armed)
    drone.start_node()
    airfield.finish()
    assert len(track_of(airfield).flights) == 2
    check_sprayed_once(airfield)


def test_without_the_planner_it_finishes_the_sortie_and_starts_no_other():
    airfield = Airfield().request().run_to_mid_pass()
    airfield.is_planner_alive = False
    airfield.run_until_down()
    airfield.run(60)
    track = track_of(airfield)
    assert len(track.flights) == 1
    assert track.kg.sum() == pytest.approx(2.8, rel=0.03)
    assert "no_planner" in airfield.a.says
    check_home(airfield, PADS)
    check_on_time(airfield)


def test_far_behind_and_without_the_planner_it_lands():
    airfield = spraying()
    drone = airfield.a
    airfield.is_planner_alive = False
    drone.copter.navigator.is_paused = True
    airfield.run_until(lambda: drone.now.mode == Mode.LAND, 60)
    assert "gave_up" in drone.says
    place = drone.place
    airfield.run_until_down()
    check_home(airfield, {"a": place})


def test_a_drone_that_was_held_up_regains_its_timetable():
    airfield = spraying()
    navigator = airfield.a.copter.navigator
    navigator.is_paused = True
    airfield.run(3)
    navigator.is_paused = False
    airfield.finish()
    assert max(s.speed_mps for s in airfield.a.stand_in.track if s.pump_us > 1000) > 7.3
    check_on_time(airfield)
    check_sprayed_once(airfield)


@pytest.mark.parametrize("after_s", [0, 9])
def test_a_reboot_between_sorties_is_followed_by_the_next_sortie(after_s):
    airfield = Airfield().request().run_to_mid_pass()
    airfield.run_until_down()
    airfield.run(after_s)
    airfield.a.stand_in.reboot()
    airfield.finish()
    assert len(track_of(airfield).flights) == 2
    check_sprayed_once(airfield)


def test_a_link_that_loses_a_fifth_of_its_packets_serves():
    airfield = Airfield((EAST, WEST), names="ab", loss=0.2, latency_s=0.05).request()
    airfield.finish()
    assert [len(track.flights) for track in tracks_of(airfield)] == [2, 2]
    check_sprayed_once(airfield)
    check_on_time(airfield)
    check_separated(airfield)


@pytest.mark.parametrize("down_s", [10, 75], ids=["in the air", "after the landing"])
def test_a_link_that_drops_and_returns_serves(down_s):
    airfield = Airfield().request().run_to_mid_pass()
    drone = airfield.a
    drone.radio.is_up = False
    airfield.run(down_s)
    assert "no_autopilot" in drone.says
    assert (drone.now.height_m > 0) == (down_s == 10)
    drone.radio.is_up = True
    airfield.finish()
    assert len(track_of(airfield).flights) == 2
    check_sprayed_once(airfield)
    check_on_time(airfield)


def test_a_link_that_drops_as_it_leaves_hides_no_sortie():
    airfield = Airfield().request()
    drone = airfield.a
    airfield.run_until(lambda: drone.copter.mode == Mode.AUTO)
    drone.radio.is_up = False
    airfield.run_until_down()
    check_pumped_only_over(airfield, EAST.shape)
    drone.radio.is_up = True
    airfield.finish()
    check_sprayed_once(airfield)
