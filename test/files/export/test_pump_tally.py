"""What the pump script does for a mission from the MAVLink node: it counts, and it stays closed."""

import pytest
from test_pump_script import AUTO, LOITER, OFF_US, Copter

TAG, HIGH = 16_777_215, 2


def tagged(folder):
    """The export's first sortie with a tag, and the metres before each of its first two passes."""
    copter, sprayed_m = Copter(folder), 0
    copter.state.add_item(1, 217, 2, 5351, TAG, 0, 0, 0, 0)
    for index, item in list(enumerate(copter.items))[2:]:
        if item.command == 217:
            copter.state.add_item(index, 217, 2, *item.params[:3], 0, 0, 0, sprayed_m)
            sprayed_m += 100 * (item.params[1] > 0)
    copter.heading_for(23, 140)
    return copter


def spray(copter, from_y_m, to_y_m):
    """North along the first pass. Returns the last signal."""
    return [copter.at(23, y_m, 4) for y_m in range(from_y_m, to_y_m + 1, 2)][-1]


def reported(copter):
    for _ in range(10):
        copter._next()
    return dict(copter.state.reported)


@pytest.fixture
def copter(tmp_path):
    copter = tagged(tmp_path)
    assert spray(copter, 40, 90) > OFF_US
    return copter


def test_it_reports_the_sortie_its_metres_and_the_pumps_top_flow(copter):
    metres = pytest.approx(50, abs=0.3)
    assert reported(copter) == {"SPRAY_TAG": TAG, "SPRAY_M": metres, "SPRAY_MAX": 12}


def test_a_pass_counts_whole_though_the_corner_cuts_its_end(copter):
    spray(copter, 90, 138)
    copter.heading_for(29, 140)
    assert copter.at(24, 139, 2) == OFF_US
    assert reported(copter)["SPRAY_M"] == 100


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [("mode", LOITER, AUTO), ("battery_failsafe", True, False), ("switches", {307: HIGH}, {})],
)
def test_once_it_is_interrupted_it_neither_opens_nor_counts_again(copter, name, wrong, right):
    for value in (wrong, right):
        copter.state[name] = copter.lua.table_from(value) if name == "switches" else value
        assert spray(copter, 90, 94) == OFF_US
    assert reported(copter)["SPRAY_M"] == pytest.approx(50, abs=0.3)


def test_it_counts_no_ground_beyond_a_gap(copter):
    """As when a ground station skips a waypoint. The planner would leave that ground bare."""
    assert spray(copter, 110, 120) == OFF_US
    assert reported(copter)["SPRAY_M"] == pytest.approx(50, abs=0.3)


def test_its_count_outlasts_the_landing_and_ends_with_the_next_arming(copter):
    copter.state.armed, copter.state.mode = False, LOITER
    assert reported(copter)["SPRAY_TAG"] == TAG
    copter.state.armed = True
    assert reported(copter) == {"SPRAY_TAG": 0, "SPRAY_M": 0, "SPRAY_MAX": 12}
