"""Converts times to and from ROS stamps, and builds headers."""

from __future__ import annotations

from typing import Any

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

MAP = "map"
WGS84 = "wgs84"

_NS = 1_000_000_000


def to_stamp(time_s: float) -> Any:
    sec, nanosec = divmod(round(time_s * _NS), _NS)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / _NS)


def header(time_s: float, frame_id: str = MAP) -> Any:
    return Header(stamp=to_stamp(time_s), frame_id=frame_id)
