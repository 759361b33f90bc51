"""The quirks of ArduPilot's mission protocol, which a ground station must live with."""

import math

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in import Radio, StandIn
from stand_in.console import HOME, Console, do, take_off
from stand_in.fence import INSIDE_CIRCLE, OUTSIDE_POLYGON
from stand_in.items import JUMP, SCRIPT_MESSAGE, WAYPOINT

FENCE = mav.MAV_MISSION_TYPE_FENCE


@pytest.fixture
def console():
    """With a mission of four items on board."""
    console = Console(StandIn(52.0, 5.0))
    rows = [HOME, take_off(5), console.waypoint(50, 0, 5), console.land(0, 0)]
    assert console.upload(rows) == mav.MAV_MISSION_ACCEPTED
    return console


def results(console):
    return [ack.type for ack in console.replies("MISSION_ACK")]


def test_an_upload_that_breaks_off_leaves_new_and_old_items_mixed(console):
    console.to.mission_count(3)
    console.send_item(0, HOME)
    console.send_item(1, take_off(9))
    console.stand_in.read()
    console.wait(7.9)
    assert [request.seq for request in console.replies("MISSION_REQUEST")] == [2] * 7
    console.wait(0.3)
    assert results(console) == [mav.MAV_MISSION_OPERATION_CANCELLED]
    assert [item.height_m for item in console.copter.mission.items[1:]] == [9, 5]


def test_a_partial_write_appends_one_item_at_most(console):
    row = console.waypoint(1, 2, 3)
    assert console.rewrite(4, [row, row]) == mav.MAV_MISSION_ERROR
    assert console.rewrite(4, [row]) == mav.MAV_MISSION_ACCEPTED
    assert console.rewrite(4, [row, row]) == mav.MAV_MISSION_ACCEPTED
    assert len(console.copter.mission) == 6


def test_while_it_receives_it_denies_all_but_a_fresh_upload_by_the_same_station(console):
    console.to.mission_write_partial_list(2, 3)
    console.to.mission_write_partial_list(2, 3)
    console.to.mission_request_list()
    console.to.mission_request_int(1)
    Console(console.stand_in, system=7).to.mission_count(2)
    assert results(console) == [mav.MAV_MISSION_DENIED] * 4
    assert console.upload([HOME, take_off(3)]) == mav.MAV_MISSION_ACCEPTED


def test_an_item_out_of_turn_is_refused_and_the_upload_goes_on(console):
    console.to.mission_count(2)
    for index, row in ((0, HOME), (0, HOME), (1, take_off(3)), (1, take_off(3))):
        console.send_item(index, row)
    expected = [mav.MAV_MISSION_INVALID_SEQUENCE, mav.MAV_MISSION_ACCEPTED, mav.MAV_MISSION_ERROR]
    assert results(console) == expected


@pytest.mark.parametrize(
    ("rows", "result"),
    [
        ([take_off(3)] * 650, mav.MAV_MISSION_NO_SPACE),
        ([do(9999)], mav.MAV_MISSION_UNSUPPORTED),
        ([do(SCRIPT_MESSAGE, 1, math.nan)], mav.MAV_MISSION_INVALID_PARAM2),
        ([do(JUMP, 2, -1)], mav.MAV_MISSION_ERROR),
    ],
)
def test_a_mission_that_it_cannot_hold_is_refused(console, rows, result):
    assert console.upload([HOME, *rows]) == result


def test_what_is_read_back_is_what_it_kept(console):
    console.upload([HOME, (WAYPOINT, 2.9, 1, 1, 90, 5, 6, 3.456), (SCRIPT_MESSAGE, 7.5, *range(6))])
    for index in range(3):
        console.to.mission_request_int(index)
    items = console.replies("MISSION_ITEM_INT")
    assert [(i.frame, i.param1, i.param2, i.param3, i.param4, i.x, i.y) for i in items] == [
        (0, 0, 0, 0, 0, 520_000_000, 50_000_000),
        (3, 2, 0, 0, 0, 5, 6),
        (0, 7, 0, 1, 2, 0, 0),
    ]
    assert items[1].z == pytest.approx(3.45)


def test_a_fence_counts_only_once_it_is_whole_and_sound(console):
    assert console.upload([(INSIDE_CIRCLE, 80, 0, 0, 0, 1, 1, 0)], FENCE) == 0
    corner = (OUTSIDE_POLYGON, 3, 0, 0, 0, 1, 1, 0)
    assert console.upload([corner] * 2, FENCE) == mav.MAV_MISSION_ERROR
    console.to.mission_count(3, FENCE)
    console.send_item(0, corner, FENCE)
    assert [item.command for item in console.copter.fence.items] == [INSIDE_CIRCLE]
    assert console.answer([corner] * 3, kind=FENCE) == mav.MAV_MISSION_ACCEPTED
    assert [item.command for item in console.copter.fence.items] == [OUTSIDE_POLYGON] * 3


def test_an_unknown_parameter_gets_no_answer(console):
    for name in (b"WP_SPD", b"WPNAV_SPEED"):
        console.to.param_request_read(name, -1)
    values = console.replies("PARAM_VALUE")
    assert [(value.param_id, value.param_value) for value in values] == [("WPNAV_SPEED", 1000)]


def test_a_reboot_keeps_the_mission_and_forgets_the_streams(console):
    console.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_MISSION_CURRENT, 200_000)
    console.wait(1)
    assert [current.total for current in console.replies("MISSION_CURRENT")] == [3] * 5
    console.stand_in.reboot(off_s=4)
    console.wait(6.5)
    kinds = [message.get_type() for message in console.replies("MISSION_CURRENT", "HEARTBEAT")]
    assert kinds == ["HEARTBEAT"] * 3
    assert len(console.copter.mission) == 4


def test_the_streams_slow_down_during_an_upload(console):
    console.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_MISSION_CURRENT, 200_000)
    console.to.mission_count(3)
    console.wait(4)
    assert len(console.replies("MISSION_CURRENT")) == 5


def test_the_radio_loses_its_share_of_packets_and_the_same_ones_for_a_seed():
    def heard(seed):
        radio = Radio(StandIn(52.0, 5.0), loss=0.2, latency_s=0.5, seed=seed)
        radio.step(0)
        radio.step(200)
        assert not radio.read()
        radio.step(200.5)
        return [beat.get_seq() for beat in mav.MAVLink(None).parse_buffer(radio.read())]

    assert heard(1) == heard(1) != heard(2)
    assert len(heard(1)) == pytest.approx(160, abs=15)
