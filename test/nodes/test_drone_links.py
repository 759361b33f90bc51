"""The list of drones that fleet.launch.py takes."""

import pytest

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.station.links import Link, parse_links


def test_each_drone_has_its_url_and_may_have_a_system_id():
    assert parse_links(" alpha=udpin:127.0.0.1:14551\n bravo@7=/dev/serial/by-id/a=b@c,57600 ") == [
        Link("alpha", "udpin:127.0.0.1:14551"),
        Link("bravo", "/dev/serial/by-id/a=b@c,57600", 7),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (" \t", "is empty"),
        ("3", "'3' has no URL"),
        ("alpha=/dev/a bravo", "'bravo' has no URL"),
        ("alpha= /dev/a", "'alpha=' has no URL"),
        ("tcp:127.0.0.1:5760", "'tcp:127.0.0.1:5760' has no URL"),
        *(
            (f"{name}=/dev/a", f"'{name}=/dev/a' is no ROS name")
            for name in ("", "1st", "a-b", "a/b", "a__b", "é", "a" * 65)
        ),
        *((f"a@{number}=/dev/a", "not from 1 to 255") for number in ("", "0", "256", "-1", "x")),
        ("alpha=/dev/a alpha@2=/dev/b", "Two drones are called alpha"),
        ("a=tcp:127.0.0.1:1 b=/dev/a c=tcp:127.0.0.1:1", "a and c are both at tcp:127.0.0.1:1"),
        ("a=udp:localhost:1 b=udpin:127.0.0.1:1", "a and b are both at"),
        ("a=/dev/a,57600 b=/dev/a,115200", "a and b are both at"),
    ],
)
def test_a_bad_list_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        parse_links(text)


def test_a_device_is_the_same_by_another_name(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    with pytest.raises(InputError, match="both at"):
        parse_links(f"a={tmp_path}/by-id b={tmp_path}/ttyUSB0")
