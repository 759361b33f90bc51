"""Runs a Lua script as the autopilot does, on the bindings that the script's own tests use."""

from pathlib import Path

from lupa.lua53 import LuaRuntime
from pymavlink.dialects.v20 import ardupilotmega as mav

BINDINGS = Path(__file__).parents[1] / "files/export/ardupilot_bindings.lua"

# Those bindings only note what a script asks for. These pass it on to the vehicle.
WIRING = """
local state, host = ...
local stored_item = mission.get_item
function mission:get_item(index) return index < state.count and stored_item(self, index) or nil end
function mission:set_current_cmd(index) return host.set_current(index) end
function vehicle:set_desired_speed(speed_mps) return host.set_speed(speed_mps) end
function gcs:send_text(severity, text) host.say(severity, text) end
function gcs:send_named_float(name, value) host.report(name, value) end
function param:get(name) return host.get(name) end
function param:set(name, value) return host.set(name, value) end
function rc:get_aux_cached(number) return host.switch(number) end
"""


class Script:
    def __init__(self, copter, text):
        self._copter, self._due_s = copter, 0.0
        self._changes = None
        lua = LuaRuntime()
        self._state = lua.execute(BINDINGS.read_text(encoding="utf-8"))
        host = {
            "set_current": copter.auto.set_current,
            "set_speed": self._set_speed,
            "say": copter.say,
            "report": self._report,
            "get": copter.parameters.get,
            "set": self._set_parameter,
            "switch": copter.switches.get,
        }
        lua.execute(WIRING, self._state, lua.table_from(host))
        self._next = lua.compile(text)

    def step(self):
        """It is called as often as it asks to be, though the vehicle moves only once a step."""
        self._show_vehicle()
        while self._next and self._due_s <= self._copter.uptime_s + 1e-6:
            self._next, wait_ms = self._next() or (None, 0)
            self._due_s += wait_ms / 1000
        if self._state.channel is not None:
            self._copter.servos_us[self._state.channel + 1] = self._state.signal_us

    def stop(self):
        """As after an error that it did not catch: its output falls back to the trim."""
        self._next = None
        if self._state.channel is not None:
            trim = self._copter.parameters[f"SERVO{self._state.channel + 1}_TRIM"]
            self._state.signal_us = int(trim)

    def _show_vehicle(self):
        copter, state = self._copter, self._state
        if self._changes != copter.mission.changes:
            self._changes, state.count = copter.mission.changes, len(copter.mission)
            for index, item in enumerate(copter.mission.items):
                head, place = (item.command, item.frame), (item.lat, item.lon, item.height_m)
                state.add_item(index, *head, *item.params[:3], *place, item.params[3])
        state.armed, state.flying = copter.is_armed, not copter.is_landed
        state.mode, state.index = int(copter.mode), copter.auto.index
        state.lat, state.lng = copter.earth.units(copter.airframe.position)
        state.height_m = copter.airframe.position.up
        state.speed_mps = copter.airframe.velocity.level_length
        state.has_radio, state.breaches = copter.has_radio, copter.failsafes.breaches
        state.station_silent_ms = 1000 * copter.failsafes.station_silent_s
        state.battery_failsafe = bool(copter.battery.failsafe)
        state.ekf_failsafe = copter.failsafes.position

    def _set_speed(self, speed_mps):
        self._copter.auto.set_speed(mav.SPEED_TYPE_GROUNDSPEED, speed_mps)
        return True

    def _set_parameter(self, name, value):
        is_known = name in self._copter.parameters
        if is_known:
            self._copter.parameters[name] = value
        return is_known

    def _report(self, name, value):
        time_ms = round(1000 * self._copter.uptime_s)
        self._copter.send(mav.MAVLink_named_value_float_message(time_ms, name.encode(), value))
