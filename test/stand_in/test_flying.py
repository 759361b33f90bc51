"""How the stand-in arms, flies and fails."""

import random
import socket

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mav

from sprayswarm_planner.files.export.outfit import outfit_files
from sprayswarm_planner.files.export.pump import SCRIPT_MESSAGE as DOSE
from sprayswarm_planner.model.settings import Settings
from stand_in import Mode, Server, StandIn
from stand_in.console import Console, do, speed, take_off
from stand_in.fence import OUTSIDE_CIRCLE
from stand_in.items import JUMP, SCRIPT_MESSAGE
from stand_in.legs import Leg, Limits
from stand_in.space import ZERO, Vector

ARM, PAUSE = mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_DO_PAUSE_CONTINUE
RESTARTED = "Auto mission changed, restarted command"


def cruising(**parameters):
    """At 5 m/s and 30 m east, on the way to item 3. Items 3 to 7 are 200 m apart."""
    console = Console(StandIn(52.0, 5.0, parameters))
    rows = [console.waypoint(200 * number, 0, 5) for number in range(1, 6)]
    console.start([take_off(5), speed(5), *rows, console.land(1000, 0)])
    console.until(lambda: console.copter.airframe.position.east > 30)
    return console


def speed_after(console, duration_s):
    console.wait(duration_s)
    return console.stand_in.track[-1].speed_mps


@pytest.mark.parametrize(
    ("mode", "has_fix", "text"),
    [
        (Mode.AUTO, True, "Arm: AUTO mode not armable"),
        (Mode.LAND, True, "Arm: LAND mode not armable"),
        (Mode.GUIDED, False, "Arm: Need Position Estimate"),
    ],
)
def test_it_says_why_it_does_not_arm(mode, has_fix, text):
    console = Console(StandIn(52.0, 5.0))
    console.command(mav.MAV_CMD_DO_SET_MODE, 1, mode)
    console.copter.has_fix = has_fix
    assert console.command(ARM, 1) == mav.MAV_RESULT_FAILED
    assert console.stand_in.said == [text]


def test_left_on_the_ground_it_disarms():
    console = Console(StandIn(52.0, 5.0, {"DISARM_DELAY": 7}))
    console.command(ARM, 1)
    assert console.until(lambda: not console.copter.is_armed) == pytest.approx(7, abs=0.2)


def test_after_a_landing_it_disarms_and_forgets_its_place_in_the_mission():
    console = cruising()
    assert console.command(ARM, 0) == mav.MAV_RESULT_FAILED
    console.command(mav.MAV_CMD_DO_SET_MODE, 1, Mode.LAND)
    console.until(lambda: console.copter.airframe.position.up == 0)
    assert console.until(lambda: not console.copter.is_armed) == pytest.approx(3, abs=0.3)
    assert console.copter.auto.index == 0


def test_a_commanded_speed_holds_until_auto_is_left():
    console = cruising()
    console.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 3)
    assert speed_after(console, 5) == pytest.approx(3, abs=0.1)
    console.copter.set_mode(Mode.LOITER)
    assert speed_after(console, 3) == 0
    assert console.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 3) == mav.MAV_RESULT_FAILED
    console.copter.set_mode(Mode.AUTO)
    assert speed_after(console, 8) == pytest.approx(10, abs=0.2)


def test_a_leg_ends_on_its_waypoint_whatever_speeds_it_is_given():
    draw = random.Random(1).uniform
    for _ in range(300):
        limits = Limits(draw(1, 10), 3, 3, 2.5, 1, 1)
        leg = Leg(ZERO, Vector(draw(3, 100)), limits)
        while leg.left_s:
            leg.time_s += draw(0, 3)
            leg.limit_speed(limits._replace(speed_mps=draw(1, 11)))
        assert leg.at(leg.duration_s - 1e-6)[0] == pytest.approx(leg.length_m, abs=0.01)


def test_a_pause_lasts_until_it_is_ended_or_the_leg_is_restarted():
    console = cruising()
    for ending in ((PAUSE, 1), (mav.MAV_CMD_DO_SET_MISSION_CURRENT, 3)):
        console.command(PAUSE, 0)
        assert speed_after(console, 6) < 0.01
        console.command(*ending)
        assert speed_after(console, 6) == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("index", "at_any_write", "restarts"),
    [(3, False, True), (5, False, True), (6, False, False), (9, True, True)],
)
def test_a_write_to_the_mission_restarts_the_leg(index, at_any_write, restarts):
    console = cruising()
    console.copter.auto.restarts_at_any_write = at_any_write
    console.rewrite(index, [console.waypoint(200 * (index - 2), 10, 5)])
    assert (min(speed_after(console, 0.5) for _ in range(10)) < 3) == restarts
    assert (RESTARTED in console.stand_in.said) == restarts


def test_a_jump_leads_to_an_appended_item():
    console = cruising()
    console.rewrite(9, [console.land(200, 40)])
    console.rewrite(4, [do(JUMP, 9, -1)])
    console.until(lambda: not console.copter.is_armed)
    assert console.copter.airframe.position == pytest.approx((200, 40, 0), abs=0.1)


def test_past_a_jump_to_a_do_item_it_flies_to_the_wrong_waypoint_and_stays_there():
    """The real simulator does so too."""
    console = Console(StandIn(52.0, 5.0))
    old = [console.waypoint(30, 80, 5), console.land(30, 80)]
    new = [speed(7), console.waypoint(60, 0, 5), console.land(60, 0)]
    console.start([take_off(5), console.waypoint(30, 0, 5), do(JUMP, 6, -1), *old, *new])
    console.wait(60)
    assert console.copter.auto.index == 7
    assert console.copter.airframe.position == pytest.approx((30, 80, 5), abs=0.1)


def test_a_low_battery_brings_it_home_and_keeps_it_there_until_a_reset():
    console = cruising(BATT_LOW_MAH=1000, BATT_FS_LOW_ACT=2)
    console.copter.battery.drain(0.7)
    console.until(lambda: not console.copter.is_armed)
    assert max(sample.height_m for sample in console.stand_in.track) == pytest.approx(15, abs=0.1)
    assert console.copter.airframe.position.length < 0.1
    console.command(mav.MAV_CMD_DO_SET_MODE, 1, Mode.GUIDED)
    assert console.command(ARM, 1) == mav.MAV_RESULT_FAILED
    console.command(mav.MAV_CMD_BATTERY_RESET, 1, 100)
    assert console.command(ARM, 1) == mav.MAV_RESULT_ACCEPTED


def test_a_breach_of_the_fence_lands_it():
    console = cruising(FENCE_TYPE=4, FENCE_ACTION=2)
    circle = (OUTSIDE_CIRCLE, 20, 0, 0, 0, *console.waypoint(100, 0, 0)[5:])
    console.upload([circle], mav.MAV_MISSION_TYPE_FENCE)
    console.to.param_set(b"FENCE_ENABLE", 1, mav.MAV_PARAM_TYPE_REAL32)
    console.until(lambda: console.copter.mode == Mode.LAND)
    assert console.copter.airframe.position.east == pytest.approx(80, abs=1)


def test_a_station_that_falls_silent_is_a_failsafe_where_that_is_enabled():
    console = cruising(FS_GCS_ENABLE=1)
    console.beat()
    assert console.until(lambda: console.copter.mode == Mode.RTL) == pytest.approx(5, abs=0.2)


def test_the_real_script_meters_the_pump_and_closes_it_for_the_pilot():
    console = Console(StandIn.outfitted(52.0, 5.0, outfit_files(Settings())))
    circle = (OUTSIDE_CIRCLE, 5, 0, 0, 0, *console.waypoint(0, 99, 0)[5:])
    console.upload([circle], mav.MAV_MISSION_TYPE_FENCE)
    a_pass = [do(SCRIPT_MESSAGE, DOSE, 25, 6), speed(5), console.waypoint(200, 0, 3)]
    console.start([take_off(3), console.waypoint(10, 0, 3), *a_pass])
    console.until(lambda: console.copter.airframe.position.east > 100)
    # 25 kg/ha over 6 m at 5 m/s is 4.5 kg/min, of the pump's most over 1000 us.
    share = 4.5 / Settings().drone.max_flow_kg_per_min
    assert console.stand_in.track[-1].pump_us == pytest.approx(1000 + 1000 * share, abs=6)
    console.copter.set_mode(Mode.LOITER)
    console.wait(0.1)
    assert console.stand_in.track[-1].pump_us == 1000


@pytest.mark.parametrize("protocol", ["udp", "tcp"])
def test_it_answers_on_a_loopback_socket(protocol):
    kind = socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM
    link = mav.MAVLink(None, 255)
    with (
        Server(StandIn(52.0, 5.0), protocol, clock=lambda: 0.0) as server,
        socket.socket(type=kind) as client,
    ):
        client.settimeout(60)
        _, host, port = server.url.split(":")
        client.connect((host, int(port)))
        client.send(link.param_request_read_encode(1, 1, b"LAND_SPEED", -1).pack(link))
        assert link.parse_buffer(client.recv(999))[0].param_value == 50
