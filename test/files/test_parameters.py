"""Reading an aircraft's dynamics from a dump of ArduCopter's parameters."""

import pytest

from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

OLD = {"WPNAV_ACCEL": "400", "WPNAV_JERK": "3.5", "WPNAV_ACCEL_Z": "150", "WPNAV_RADIUS": "30"}
OLD |= {"LAND_SPEED": "70", "ANGLE_MAX": "3000", "BATT_CAPACITY": "30000"}
NEW = {"WP_ACC": "4", "WP_JERK": "3.5", "WP_ACC_Z": "1.5", "WP_RADIUS_M": "0.300000012"}
NEW |= {"LAND_SPD_MS": "0.699999988"}
WANTED = {"acceleration_mps2": 4, "jerk_mps3": 3.5, "climb_acceleration_mps2": 1.5}
WANTED |= {"corner_radius_m": 0.3, "landing_mps": 0.7}


def dump(values, line="{},{}"):
    return "".join(line.format(name, value) + "\n" for name, value in values.items() if value)


@pytest.fixture
def read(tmp_path):
    def read(content, *overrides):
        path = tmp_path / "my.param"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(None, overrides, params=path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(dump(OLD), id="Mission Planner"),
        pytest.param(dump(OLD, "{:16} {}"), id="MAVProxy"),
        pytest.param("# Onboard parameters\n#\n" + dump(OLD, "1\t1\t{}\t{}\t9"), id="QGC"),
        pytest.param(dump(NEW), id="Copter 4.7"),
        pytest.param(dump(OLD) + dump(NEW), id="both names"),
        pytest.param(dump(OLD, "{},{}  # tuned\r").encode("utf-16"), id="Notepad"),
        pytest.param(dump(OLD, '"{}";"{}"').replace(".", ",").lower(), id="a spreadsheet"),
    ],
)
def test_a_dump_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == Settings().updated({f"drone.{k}": v for k, v in WANTED.items()})


def test_an_override_beats_the_dump(read):
    assert read(dump(OLD), "drone.jerk_mps3=2").drone.jerk_mps3 == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dump(OLD | {"Q_ENABLE": "1"}), "of a plane: it has Q_ENABLE"),
        ("CRUISE_SPEED,2\nWP_ACCEL,1\n", "of a rover"),
        ("1\t1\tMPC_ACC_HOR\t3\t9\n", "PX4"),
        (dump(OLD | {"WPNAV_JERK": ""}), "lacks WPNAV_JERK"),
        (dump(OLD | {"WPNAV_ACCEL": "25000"}), "line 1: no aircraft has this WPNAV_ACCEL"),
        (dump(OLD | {"WPNAV_ACCEL": "2.5"}), "no aircraft has this WPNAV_ACCEL"),
        (dump(OLD | {"WPNAV_ACCEL": "0"}), "no aircraft has this WPNAV_ACCEL"),
        (dump(OLD | {"WPNAV_JERK": "nan"}), "line 2: WPNAV_JERK is 'nan'"),
        (dump(OLD | {"ANGLE_MAX": "1000"}), "ANGLE_MAX lets the aircraft tilt 10 degrees"),
        (dump(OLD) + "WP_ACC,2.5\n", "WPNAV_ACCEL and WP_ACC disagree"),
        (dump(OLD) + "WPNAV_JERK,1\n", "line 8: WPNAV_JERK is given twice"),
        ("# nothing\n", "holds no parameters"),
    ],
)
def test_a_dump_that_describes_no_copter_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("acceleration_mps2", -1),
        ("acceleration_mps2", 0.1),
        ("acceleration_mps2", 250),
        ("jerk_mps3", 0),
    ],
)
def test_dynamics_that_no_aircraft_has_are_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"drone.{name}"):
        Settings().updated({f"drone.{name}": value})
