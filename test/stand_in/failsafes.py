"""What the autopilot does by itself about its battery, radio, ground station, GPS and fence."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.battery import LOW
from stand_in.modes import NEED_POSITION, Mode

COASTING_S = 8.0
"""How long the position estimate lasts without a fix."""
# What each value of an action's parameter does. Smart RTL is flown as RTL.
BATTERY_ACTIONS = {0: None, 1: Mode.LAND, 5: Mode.LAND, 7: Mode.LAND}
RADIO_ACTIONS = {3: Mode.LAND, 7: Mode.LAND}
STATION_ACTIONS = {5: Mode.LAND, 7: Mode.LAND}
FENCE_ACTIONS = {0: None, 2: Mode.LAND, 4: Mode.BRAKE}
GO_ON_WITHOUT_RADIO, GO_ON_WITHOUT_STATION = 1, 2
"""Bits of FS_OPTIONS, which count in AUTO."""


class Failsafes:
    def __init__(self, copter):
        self._copter = copter
        self.radio = self.station = self.position = False
        self.breaches = 0
        self.station_heard_s = None
        self._blind_s = 0.0

    @property
    def any(self):
        """A breach of the fence is not among them."""
        return self.radio or self.station or self.position or bool(self._copter.battery.failsafe)

    def step(self, step_s):
        self._watch_battery(step_s)
        self._watch_links()
        self._watch_position(step_s)
        self._watch_fence()

    def _watch_battery(self, step_s):
        copter = self._copter
        if copter.battery.step(not copter.is_landed, step_s):
            name = "BATT_FS_LOW_ACT" if copter.battery.failsafe == LOW else "BATT_FS_CRT_ACT"
            self._act("Battery Failsafe", BATTERY_ACTIONS.get(copter.parameters[name], Mode.RTL))

    def _watch_links(self):
        copter, values = self._copter, self._copter.parameters
        options = int(values["FS_OPTIONS"]) if copter.mode == Mode.AUTO else 0
        had_failed, action = self.radio, values["FS_THR_ENABLE"]
        self.radio = bool(action) and not copter.has_radio
        if self.radio and not had_failed:
            goes_on = options & GO_ON_WITHOUT_RADIO
            self._act("Radio Failsafe", None if goes_on else RADIO_ACTIONS.get(action, Mode.RTL))
        had_failed, action = self.station, values["FS_GCS_ENABLE"]
        self.station = bool(action) and self.station_silent_s > values["FS_GCS_TIMEOUT"]
        if self.station and not had_failed:
            goes_on = options & GO_ON_WITHOUT_STATION
            self._act("GCS Failsafe", None if goes_on else STATION_ACTIONS.get(action, Mode.RTL))

    @property
    def station_silent_s(self):
        heard_s = self.station_heard_s
        return 0.0 if heard_s is None else self._copter.uptime_s - heard_s

    def _watch_position(self, step_s):
        copter, had_failed = self._copter, self.position
        self._blind_s = 0.0 if copter.has_fix else self._blind_s + step_s
        self.position = copter.is_armed and self._blind_s > COASTING_S
        if self.position and not had_failed:
            self._act("EKF Failsafe", Mode.LAND if copter.mode in NEED_POSITION else None)

    def _watch_fence(self):
        copter, before = self._copter, self.breaches
        place, values = copter.airframe.position, copter.parameters
        self.breaches = copter.fence.breaches(place, copter.home, values)
        if self.breaches & ~before:
            self._act("Fence breached", FENCE_ACTIONS.get(values["FENCE_ACTION"], Mode.RTL))

    def _act(self, text, mode):
        copter = self._copter
        if not copter.is_armed:
            return
        copter.say(mav.MAV_SEVERITY_WARNING, text)
        if copter.is_landed:
            copter.disarm()
        elif mode is not None and not copter.set_mode(mode):
            copter.set_mode(Mode.LAND)
