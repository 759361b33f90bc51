"""The messages that the autopilot streams. All but the heartbeat must be asked for."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.copter import GROUND_ABOVE_SEA_M
from stand_in.manoeuvres import Landing, TakeOff
from stand_in.modes import Mode

SLOWER_IN_AN_UPLOAD = 4
VERSION = 4 << 24 | 6 << 16


def heartbeat(copter):
    flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_STABILIZE_ENABLED
    flags |= mav.MAV_MODE_FLAG_MANUAL_INPUT_ENABLED
    flags |= mav.MAV_MODE_FLAG_SAFETY_ARMED * copter.is_armed
    state = mav.MAV_STATE_STANDBY if copter.is_landed else mav.MAV_STATE_ACTIVE
    if copter.failsafes.any:
        state = mav.MAV_STATE_CRITICAL
    return mav.MAVLink_heartbeat_message(*copter.identity, flags, copter.mode, state, 3)


def _place(copter):
    """Latitude, longitude and millimetres above the sea. All are 0 until the first fix."""
    if not (copter.has_fix or copter.is_armed):
        return 0, 0, 0
    place = copter.airframe.position
    return *copter.earth.units(place), round(1000 * (GROUND_ABOVE_SEA_M + place.up))


def _position(copter):
    east, north, up = (round(100 * speed) for speed in copter.airframe.velocity)
    height_mm = round(1000 * copter.airframe.position.up)
    return mav.MAVLink_global_position_int_message(
        round(1000 * copter.uptime_s), *_place(copter), height_mm, north, east, -up, 0
    )


def _gps(copter):
    fix, satellites = (mav.GPS_FIX_TYPE_RTK_FIXED, 10) if copter.has_fix else (1, 3)
    speed = round(100 * copter.airframe.velocity.level_length)
    return mav.MAVLink_gps_raw_int_message(
        round(1e6 * copter.uptime_s), fix, *_place(copter), 121, 200, speed, 0, satellites
    )


def _status(copter):
    battery = copter.battery
    sensors = {
        mav.MAV_SYS_STATUS_SENSOR_GPS: copter.has_fix,
        mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER: copter.has_radio,
        mav.MAV_SYS_STATUS_SENSOR_BATTERY: not battery.failsafe,
        mav.MAV_SYS_STATUS_AHRS: not copter.failsafes.position,
        mav.MAV_SYS_STATUS_GEOFENCE: not copter.failsafes.breaches,
        mav.MAV_SYS_STATUS_PREARM_CHECK: copter.is_armed or not copter.objection(),
    }
    present = sum(sensors)
    enabled = present - (0 if copter.parameters["FENCE_ENABLE"] else mav.MAV_SYS_STATUS_GEOFENCE)
    healthy = sum(bit for bit, is_healthy in sensors.items() if is_healthy)
    power = (0, -1, -1)
    if copter.parameters["BATT_MONITOR"]:
        percent = int(100 * battery.counted + 1e-9)
        power = (round(1000 * battery.voltage_v), round(100 * battery.current_a), percent)
    return mav.MAVLink_sys_status_message(present, enabled, healthy, 0, *power, *[0] * 6)


def _landed_state(copter):
    states = {Landing: mav.MAV_LANDED_STATE_LANDING, TakeOff: mav.MAV_LANDED_STATE_TAKEOFF}
    state = states.get(type(copter.manoeuvre), mav.MAV_LANDED_STATE_IN_AIR)
    if copter.is_landed:
        state = mav.MAV_LANDED_STATE_ON_GROUND
    return mav.MAVLink_extended_sys_state_message(mav.MAV_VTOL_STATE_MC, state)


def mission_current(copter):
    """Its total leaves home out."""
    total = max(len(copter.mission) - 1, 0)
    state = copter.auto.state if total else mav.MISSION_STATE_NO_MISSION
    in_auto = int(copter.mode == Mode.AUTO)
    return mav.MAVLink_mission_current_message(copter.auto.index, total, state, in_auto)


def _servos(copter):
    signals = [copter.servos_us.get(output, 0) for output in range(1, 17)]
    time_us = round(1e6 * copter.uptime_s) % 2**32
    return mav.MAVLink_servo_output_raw_message(time_us, 0, *signals)


def _home(copter):
    home = copter.mission.home
    place = (home.lat, home.lon, round(1000 * home.height_m))
    return mav.MAVLink_home_position_message(*place, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)


def _version(_):
    return mav.MAVLink_autopilot_version_message(0, VERSION, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)


STREAMS = {
    mav.MAVLINK_MSG_ID_HEARTBEAT: heartbeat,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: _gps,
    mav.MAVLINK_MSG_ID_SYS_STATUS: _status,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: _landed_state,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: mission_current,
    mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW: _servos,
    mav.MAVLINK_MSG_ID_HOME_POSITION: _home,
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION: _version,
}


class Streams:
    def __init__(self, copter):
        self._copter = copter
        self._periods_s = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self._due_s = {}

    def set_interval(self, number, interval_us, *_):
        if number not in STREAMS:
            return mav.MAV_RESULT_DENIED
        self._periods_s.pop(number, None)
        self._due_s.pop(number, None)
        if interval_us > 0:
            self._periods_s[number] = interval_us / 1e6
        self._periods_s.setdefault(mav.MAVLINK_MSG_ID_HEARTBEAT, 1.0)
        return mav.MAV_RESULT_ACCEPTED

    def send_once(self, number, *_):
        if number not in STREAMS:
            return mav.MAV_RESULT_FAILED
        self._copter.send(STREAMS[number](self._copter))
        return mav.MAV_RESULT_ACCEPTED

    def step(self, is_receiving):
        now_s = self._copter.uptime_s
        for number, period_s in self._periods_s.items():
            due_s = self._due_s.get(number, now_s)
            if now_s >= due_s - 1e-6:
                is_slowed = is_receiving and number != mav.MAVLINK_MSG_ID_HEARTBEAT
                wait_s = period_s * (SLOWER_IN_AN_UPLOAD if is_slowed else 1)
                self._due_s[number] = max(due_s + wait_s, now_s)
                self.send_once(number)
