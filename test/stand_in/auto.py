"""AUTO mode: runs the mission's items."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in import items
from stand_in.manoeuvres import Landing, TakeOff

SPEED_NAMES = {2: "up_mps", 3: "down_mps"}
MOST_ITEMS_BETWEEN_NAVS = 255


class Auto:
    restarts_at_any_write = True
    """ArduCopter means to restart its leg only if one of the next three NAV items has changed.

    But it compares their raw bytes, and the simulator restarts whichever item is written.
    """

    def __init__(self, copter):
        self._copter, self._mission, self._navigator = copter, copter.mission, copter.navigator
        self.state = mav.MISSION_STATE_NOT_STARTED
        self.index = 0
        """Of the NAV item being flown; 0 if there is none."""
        self._item = None
        self._to_do = []
        self._speeds = {}
        self._held_s = self._delay_s = 0.0
        self._seen = (0, 0, [])

    @property
    def is_running(self):
        return self.state == mav.MISSION_STATE_ACTIVE

    @property
    def is_on_leg(self):
        return self._copter.manoeuvre is None and self._item and self._item.command in items.PLACED

    def starts_with_take_off(self):
        coming = self._mission.coming(self._first_index())
        commands = [item.command for _, item in coming if item.command != items.NAV_DELAY]
        return commands[:1] == [items.TAKEOFF]

    def enter(self):
        """Goes on with the NAV item that it left, and replays no speed."""
        self._speeds, self._to_do = {}, []
        self._navigator.begin()
        self._navigator.is_active = not self._copter.is_landed
        self.resume()

    def resume(self):
        index = self._first_index()
        self.state = mav.MISSION_STATE_ACTIVE
        self._advance(index)

    def leave(self):
        if self.is_running:
            self.state = mav.MISSION_STATE_NOT_STARTED

    def reset(self):
        self.index, self._item, self._to_do = 0, None, []
        self._mission.jumps_made.clear()

    def set_current(self, index):
        if index >= len(self._mission) or len(self._mission) == 1:
            return False
        if self.is_running:
            return self._advance(max(index, 1))
        found = self._mission.next_nav(max(index, 1))
        self.index, self.state = found[0] if found else 0, mav.MISSION_STATE_NOT_STARTED
        return bool(found)

    def set_speed(self, kind, speed_mps):
        speed = {SPEED_NAMES.get(int(kind), "speed_mps"): speed_mps}
        self._speeds.update(speed)
        self._navigator.set_speed(**speed)

    def pause(self):
        if not self.is_on_leg or self._navigator.has_arrived:
            return False
        self._navigator.is_paused = True
        return True

    def step(self, step_s):
        if not self.is_running or not len(self._mission):
            return
        if self._has_changed_ahead() and self.is_on_leg:
            has_restarted = self.set_current(self.index)
            text = ", restarted command" if has_restarted else " but failed to restart command"
            self._copter.say(mav.MAV_SEVERITY_CRITICAL, f"Auto mission changed{text}")
        if not self.is_running:
            return
        if not self._item:
            self._advance(1)
        elif self._is_done(step_s):
            self._copter.send(mav.MAVLink_mission_item_reached_message(self.index))
            self._advance(self.index + 1)
        self._delay_s -= step_s
        self._do_pending()

    def _first_index(self):
        restarts = self._copter.parameters["MIS_RESTART"]
        is_over = self.state == mav.MISSION_STATE_COMPLETE or self.index >= len(self._mission)
        return 1 if restarts or is_over else max(self.index, 1)

    def _look_ahead(self):
        self._seen = (self.index, self._mission.changes, self._mission.coming(max(self.index, 1)))

    def _has_changed_ahead(self):
        index, changes, coming = self._seen
        if (index, changes) == (self.index, self._mission.changes):
            return False
        self._look_ahead()
        is_other = self.restarts_at_any_write or coming != self._seen[2]
        return index == self.index and is_other

    def _advance(self, index):
        """Start the next NAV item, and the DO items before it. Those still waiting are dropped."""
        self._to_do, self._delay_s = [], 0.0
        for _ in range(MOST_ITEMS_BETWEEN_NAVS):
            found = self._mission.follow(index, count_jumps=True)
            if not found:
                break
            index, item = found
            if item.is_nav:
                if self._to_do:
                    self._do(*self._to_do.pop(0))
                self.index, self._item, self._held_s = index, item, 0.0
                self._start(item)
                self._do_pending()
                self._look_ahead()
                return True
            self._to_do.append(found)
            index += 1
        self.state, self._item = mav.MISSION_STATE_COMPLETE, None
        if self._copter.is_landed:
            self._copter.disarm()
        else:
            self._copter.manoeuvre = None
            self._navigator.begin()
        return False

    def _do_pending(self):
        while self._to_do and self._delay_s <= 0:
            self._do(*self._to_do.pop(0))

    def _do(self, index, item):
        self._announce(index, item)
        first, second = item.params[:2]
        if item.command == items.CHANGE_SPEED and second > 0:
            self.set_speed(first, second)
        elif item.command == items.SET_SERVO:
            self._copter.servos_us[int(first)] = int(second)
        elif item.command == items.AUX_FUNCTION:
            self._copter.switches[int(first)] = int(second)
        elif item.command == items.CONDITION_DELAY:
            self._delay_s = first

    def _announce(self, index, item):
        name = items.COMMANDS[item.command][0]
        self._copter.say(mav.MAV_SEVERITY_INFO, f"Mission: {index} {name}")

    def _start(self, item):
        copter, navigator = self._copter, self._navigator
        self._announce(self.index, item)
        here = copter.airframe.position
        if item.command == items.TAKEOFF:
            copter.begin(TakeOff(copter.airframe, copter.height_of(item), navigator.limits))
        elif item.command == items.WAYPOINT:
            is_there = navigator.is_active and navigator.has_arrived
            place = self._place(item, navigator.destination if is_there else here)
            after = None if item.params[0] else self._mission.next_nav(self.index + 1)
            is_corner = after and after[1].command == items.WAYPOINT
            self._head_for(place, self._place(after[1], place) if is_corner else None)
        elif item.command == items.LAND and (item.lat or item.lon):
            self._head_for(self._place(item, here).at_height(here.up), None)
        elif item.command == items.LAND:
            copter.begin(Landing(copter.airframe, copter.parameters))
        elif item.command == items.RETURN:
            copter.return_home()

    def _place(self, item, default):
        """A place or a height of zero means the same as before."""
        place = self._copter.earth.place(item.lat, item.lon) if item.lat or item.lon else default
        return place.at_height(self._copter.height_of(item) if item.height_m else default.up)

    def _head_for(self, place, then):
        before, self._copter.manoeuvre = self._copter.manoeuvre, None
        if not self._navigator.is_active:
            has_climbed = isinstance(before, TakeOff) and before.is_done
            self._navigator.begin(place=before.top if has_climbed else None)
            self._navigator.set_speed(**self._speeds)
        self._navigator.head_for(place, then)

    def _is_done(self, step_s):
        copter, item = self._copter, self._item
        if item.command == items.TAKEOFF:
            return copter.manoeuvre.is_done
        has_arrived = self._navigator.has_arrived
        if item.command == items.LAND and not copter.manoeuvre and has_arrived:
            copter.begin(Landing(copter.airframe, copter.parameters))
        if not (
            item.command == items.NAV_DELAY or (item.command == items.WAYPOINT and has_arrived)
        ):
            return False
        if self._held_s < item.params[0] - 1e-6:
            self._held_s += step_s
            return False
        if item.command == items.WAYPOINT:
            copter.say(mav.MAV_SEVERITY_INFO, f"Reached command #{self.index}")
        return True
