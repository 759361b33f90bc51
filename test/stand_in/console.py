"""A plain ground station, for the stand-in's own tests."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.endpoint import STEP_S
from stand_in.items import CHANGE_SPEED, LAND, TAKEOFF, WAYPOINT
from stand_in.modes import Mode
from stand_in.space import Vector

HOME = (WAYPOINT, 0, 0, 0, 0, 0, 0, 0)
"""A row is a command, four parameters, latitude and longitude in MAVLink's units, and a height."""


def do(command, *params):
    return (command, *params, *[0] * (7 - len(params)))


def speed(speed_mps, kind=1):
    return do(CHANGE_SPEED, kind, speed_mps, -1)


def take_off(height_m):
    return (TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)


class Console:
    def __init__(self, stand_in, system=255):
        self.stand_in, self.copter = stand_in, stand_in.copter
        self._link = mav.MAVLink(stand_in, system, 190)
        self.to = _Addressed(self._link)
        stand_in.step(0.0)

    def waypoint(self, east, north, height_m, hold_s=0):
        place = Vector(east, north)
        return (WAYPOINT, hold_s, 0, 0, 0, *self.copter.earth.units(place), height_m)

    def land(self, east, north):
        return (LAND, *self.waypoint(east, north, 0)[1:])

    def beat(self):
        self._link.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)

    def replies(self, *kinds):
        messages = self._link.parse_buffer(self.stand_in.read()) or []
        return [message for message in messages if message.get_type() in kinds]

    def wait(self, duration_s):
        self.stand_in.step(self.stand_in.now_s + duration_s)

    def until(self, has_happened, limit_s=600):
        """How long it took."""
        start_s = self.stand_in.now_s
        while not has_happened():
            assert self.stand_in.now_s < start_s + limit_s, self.stand_in.said[-5:]
            self.wait(STEP_S)
        return self.stand_in.now_s - start_s

    def command(self, number, *params):
        self.stand_in.read()
        self.to.command_long(number, 0, *params, *[0] * (7 - len(params)))
        return self.replies("COMMAND_ACK")[0].result

    def send_item(self, index, row, kind=0):
        self.to.mission_item_int(index, 3, row[0], 0, 1, *row[1:], kind)

    def answer(self, rows, first=0, kind=0):
        """Send each item that is asked for, and give the result."""
        while (
            reply := self.replies("MISSION_REQUEST", "MISSION_ACK")[-1]
        ).get_type() != "MISSION_ACK":
            self.send_item(reply.seq, rows[reply.seq - first], kind)
        return reply.type

    def upload(self, rows, kind=0):
        self.to.mission_count(len(rows), kind)
        return self.answer(rows, kind=kind)

    def rewrite(self, first, rows):
        self.to.mission_write_partial_list(first, first + len(rows) - 1)
        return self.answer(rows, first)

    def start(self, rows):
        """Fly these rows, which come after home. It returns as AUTO begins."""
        assert self.upload([HOME, *rows]) == mav.MAV_MISSION_ACCEPTED
        assert self.command(mav.MAV_CMD_DO_SET_MODE, 1, Mode.GUIDED) == mav.MAV_RESULT_ACCEPTED
        assert self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1) == mav.MAV_RESULT_ACCEPTED
        self.wait(3)
        assert self.command(mav.MAV_CMD_MISSION_START) == mav.MAV_RESULT_ACCEPTED


class _Addressed:
    """Sends any message by its name, to system 1 and component 1."""

    def __init__(self, link):
        self._link = link

    def __getattr__(self, name):
        return lambda *fields: getattr(self._link, f"{name}_send")(1, 1, *fields)
