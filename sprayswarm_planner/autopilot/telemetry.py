"""What an ArduCopter and its pump script say, in plain terms."""

from __future__ import annotations

import math
from enum import IntEnum

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import FRESH_S, Coroutine, Link
from sprayswarm_planner.following.aircraft import NOWHERE, Place

RATES_HZ = {
    "GLOBAL_POSITION_INT": 10,
    "HEARTBEAT": 5,
    "MISSION_CURRENT": 5,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 2,
    "GPS_RAW_INT": 2,
}
"""The messages that the autopilot is asked to send, and how often."""
_MOST_AGES_S = dict.fromkeys(("GLOBAL_POSITION_INT", "HEARTBEAT", "MISSION_CURRENT"), FRESH_S)
"""The age at which each of the most important messages is stale."""
_MOST_MISSED = 25
"""Any other message is stale once this many in a row are missed. ArduCopter sends only one in four
while it takes an upload."""


class Mode(IntEnum):
    AUTO = 3
    GUIDED = 4
    LAND = 9


class Telemetry:
    """The latest values from the vehicle. Read them only while `is_live` is true."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def subscribe(self) -> Coroutine[None]:
        for kind, rate_hz in RATES_HZ.items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
            yield from self._link.command(
                mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz
            )
        yield from self._link.sleep(FRESH_S)

    @property
    def is_live(self) -> bool:
        return all(
            self._link.latest(kind, _MOST_AGES_S.get(kind, _MOST_MISSED / rate_hz))
            and self._link.is_heard_since_gap(kind)
            for kind, rate_hz in RATES_HZ.items()
        )

    @property
    def mode(self) -> int:
        return int(self._link.latest("HEARTBEAT").custom_mode)

    @property
    def mode_name(self) -> str:
        entry = mavlink.enums["COPTER_MODE"].get(self.mode)
        return entry.name.removeprefix("COPTER_MODE_") if entry else f"mode {self.mode}"

    @property
    def is_armed(self) -> bool:
        return bool(self._link.latest("HEARTBEAT").base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def has_failsafe(self) -> bool:
        return bool(self._link.latest("HEARTBEAT").system_status >= mavlink.MAV_STATE_CRITICAL)

    @property
    def is_airborne(self) -> bool:
        state = self._link.latest("EXTENDED_SYS_STATE").landed_state
        return self.is_armed and state != mavlink.MAV_LANDED_STATE_ON_GROUND

    @property
    def fix_type(self) -> int:
        return int(self._link.latest("GPS_RAW_INT").fix_type)

    @property
    def has_fix(self) -> bool:
        position = self._link.latest("GLOBAL_POSITION_INT")
        return self.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX and bool(position.lat or position.lon)

    @property
    def on_earth(self) -> Place:
        """The longitude, the latitude and the height above the place of arming.

        In the air, the autopilot's estimate is used even after the GPS fix is lost.
        """
        position = self._link.latest("GLOBAL_POSITION_INT")
        if not (self.has_fix or self.is_airborne):
            return NOWHERE
        height_m = position.relative_alt / 1000 if self.is_airborne else 0.0
        return position.lon / 1e7, position.lat / 1e7, height_m

    @property
    def speed_mps(self) -> float:
        position = self._link.latest("GLOBAL_POSITION_INT")
        return math.hypot(position.vx, position.vy) / 100

    @property
    def battery_fraction(self) -> float:
        percent = self._link.latest("SYS_STATUS").battery_remaining
        return min(percent, 100) / 100 if percent >= 0 else math.nan

    @property
    def slot(self) -> int:
        """The slot of the waypoint that the aircraft is flying to."""
        return int(self._link.latest("MISSION_CURRENT").seq)

    @property
    def item_count(self) -> int:
        """The number of items in the mission, including home."""
        return int(self._link.latest("MISSION_CURRENT").total) + 1

    @property
    def script_tag(self) -> float:
        """The tag of the sortie that the script has begun since the last arming, or 0 for none."""
        return self._script_value("SPRAY_TAG", FRESH_S)

    @property
    def script_sprayed_m(self) -> float:
        return self._script_value("SPRAY_M", FRESH_S)

    @property
    def top_flow_kg_per_min(self) -> float:
        return self._script_value("SPRAY_MAX", math.inf)

    def _script_value(self, name: str, within_s: float) -> float:
        """Return a value that the pump script reports, or NaN if it has not done so lately."""
        message = self._link.latest(name, within_s)
        return float(message.value) if message else math.nan
