"""The vehicle: its modes, arming, and what moves it in each mode."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.airframe import Airframe
from stand_in.auto import Auto
from stand_in.battery import Battery
from stand_in.failsafes import Failsafes
from stand_in.fence import Fence
from stand_in.items import ABOVE_SEA, WAYPOINT, Item
from stand_in.manoeuvres import Landing, TakeOff
from stand_in.mission import Mission
from stand_in.modes import ARMABLE, NEED_POSITION, PILOTED, Mode
from stand_in.navigator import Navigator
from stand_in.space import ZERO, Earth

GROUND_ABOVE_SEA_M = 12.0
ARMING_DELAY_S = 2.0
"""The motors do not turn for this long after arming."""
LANDING_NOTICED_S = 2.3
SPOOL_DOWN_S = 0.6


class Copter:
    def __init__(self, latitude, longitude, parameters, send, say):
        self.parameters, self.send, self.say = parameters, send, say
        self.identity = (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_ARDUPILOTMEGA)
        self.earth = Earth(latitude, longitude)
        self.airframe = Airframe()
        self.mission = Mission()
        self.fence = Fence(self.earth)
        self.battery = Battery(parameters)
        self.has_fix = self.has_radio = True
        self.pre_arm_fault = ""
        """Anything else that stops it from arming, in the autopilot's words."""
        self.sticks = ZERO
        """The velocity that the pilot asks for."""
        self.boot()

    def boot(self):
        """The mission, the fence and the parameters outlast a reboot."""
        self.uptime_s = 0.0
        self.mode = Mode.STABILIZE
        self.is_armed, self.is_landed = False, True
        self.manoeuvre = None
        self.servos_us, self.switches = {}, {}
        self.navigator = Navigator(self.airframe, self.parameters)
        self.auto = Auto(self)
        self.failsafes = Failsafes(self)
        self.battery.reset()
        self._way_home = None
        self._armed_s = self._grounded_s = self._hovered_s = 0.0
        self._set_home()

    def height_of(self, item):
        return item.height_m - (GROUND_ABOVE_SEA_M if item.frame == ABOVE_SEA else 0.0)

    def objection(self):
        """Why the checks before arming fail, if they do."""
        reasons = {
            self.pre_arm_fault: self.pre_arm_fault,
            "Need Position Estimate": not self.has_fix
            and (self.mode in NEED_POSITION or self.parameters["FENCE_ENABLE"]),
            "Battery failsafe": self.battery.failsafe,
            "Radio failsafe on": self.failsafes.radio,
            "GCS failsafe on": self.failsafes.station,
            "Fences enabled, but none selected": self.fence.is_enabled_but_empty(self.parameters),
            "Vehicle breaching Polygon fence": self.failsafes.breaches,
        }
        return next((text for text, holds in reasons.items() if holds), "")

    def arm(self):
        if self.is_armed:
            return True
        may_in_auto = self.mode == Mode.AUTO and int(self.parameters["AUTO_OPTIONS"]) & 1
        reason = self.objection()
        if not reason and not (self.mode in ARMABLE or may_in_auto):
            reason = f"{self.mode.name} mode not armable"
        if reason:
            self.say(mav.MAV_SEVERITY_CRITICAL, f"Arm: {reason}")
            return False
        self.say(mav.MAV_SEVERITY_INFO, "Arming motors")
        self.is_armed, self._armed_s, self._grounded_s = True, 0.0, 0.0
        self._set_home()
        return True

    def disarm(self):
        if self.is_armed:
            self.say(mav.MAV_SEVERITY_INFO, "Disarming motors")
            self.is_armed, self.is_landed, self.manoeuvre = False, True, None
            self.airframe.put(self.airframe.position.at_height(0.0))
            self.navigator.is_active, self._way_home = False, None
            self.auto.reset()

    def set_mode(self, mode):
        if mode == self.mode:
            return True
        if reason := self._objection_to(mode):
            self.say(mav.MAV_SEVERITY_WARNING, f"Mode change to {mode.name} failed: {reason}")
            return False
        self.auto.leave()
        self.mode, self.manoeuvre, self._way_home = mode, None, None
        self.navigator.is_active = False
        if mode == Mode.AUTO:
            self.auto.enter()
        elif mode == Mode.RTL:
            self.return_home()
        elif mode == Mode.LAND:
            self.navigator.begin()
            self.begin(Landing(self.airframe, self.parameters))
        return True

    def begin(self, manoeuvre):
        self.manoeuvre, self.navigator.is_active = manoeuvre, False

    def return_home(self):
        """Up to RTL_ALT, straight home across whatever lies between, and down."""
        self.manoeuvre = None
        self.navigator.begin()
        stop = self.navigator.destination
        # Near home it climbs less.
        cone_m = max(3 * (stop - self.home).level_length, 2.0)
        height_m = max(stop.up, min(self.parameters["RTL_ALT"] / 100, cone_m))
        self._way_home = [stop.at_height(height_m), self.home.at_height(height_m)]
        self._hovered_s = 0.0

    def step(self, step_s):
        self.uptime_s += step_s
        self.failsafes.step(step_s)
        if self.is_armed:
            self._armed_s += step_s
            self._move(step_s)
            self._watch_ground(step_s)
        if self.mode == Mode.AUTO:
            self.auto.step(step_s)

    def _objection_to(self, mode):
        if not self.is_armed:
            return ""
        if mode in NEED_POSITION and self.failsafes.position:
            return "requires position"
        if mode == Mode.AUTO and len(self.mission) < 2:
            return "init failed"
        if mode == Mode.AUTO and self.is_landed and not self.auto.starts_with_take_off():
            self.say(mav.MAV_SEVERITY_CRITICAL, "Auto: Missing Takeoff Cmd")
            return "init failed"
        return ""

    def _set_home(self):
        self.home = self.airframe.position
        place = self.earth.units(self.home)
        self.mission.home = Item(WAYPOINT, (0.0,) * 4, ABOVE_SEA, *place, GROUND_ABOVE_SEA_M)

    def _move(self, step_s):
        is_piloted = self.mode in PILOTED
        if self.is_landed:
            wants_up = isinstance(self.manoeuvre, TakeOff) or (is_piloted and self.sticks.up > 0)
            if not wants_up or self._armed_s < ARMING_DELAY_S:
                return
        if self.manoeuvre:
            self.manoeuvre.step(self.navigator.limits, step_s)
        elif self.navigator.is_active:
            self.navigator.step(step_s)
            if self._way_home is not None and self.navigator.has_arrived:
                self._go_on_home(step_s)
        else:
            self.airframe.steer(self.sticks if is_piloted else ZERO, self.navigator.limits, step_s)

    def _go_on_home(self, step_s):
        if self._way_home:
            self.navigator.head_for(self._way_home.pop(0))
            return
        self._hovered_s += step_s
        if self._hovered_s >= self.parameters["RTL_LOIT_TIME"] / 1000:
            self.begin(Landing(self.airframe, self.parameters))

    def _watch_ground(self, step_s):
        if self.airframe.above_ground_m > 0:
            self.is_landed, self._grounded_s = False, 0.0
            return
        if isinstance(self.manoeuvre, TakeOff):
            return
        self._grounded_s += step_s
        if not self.is_landed:
            self.airframe.put(self.airframe.position)
            if self._grounded_s >= LANDING_NOTICED_S:
                self.is_landed, self._grounded_s = True, 0.0
        elif isinstance(self.manoeuvre, Landing):
            if self._grounded_s >= SPOOL_DOWN_S:
                self.disarm()
        elif 0 < self.parameters["DISARM_DELAY"] <= self._grounded_s:
            self.disarm()
