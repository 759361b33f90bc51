"""The stand-in as a ground station meets it: bytes in, bytes out, and a record of what it did."""

from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in import commands, telemetry
from stand_in.copter import Copter
from stand_in.modes import Mode
from stand_in.parameters import DEFAULTS, parse
from stand_in.script import Script
from stand_in.transfer import Transfer, sender

STEP_S = 0.1
BOOT_S = 4.0
"""How long a reboot keeps it silent."""
TEXT_BYTES = 50
PUMP_OUTPUT = 9


class Sample(NamedTuple):
    """The truth at one moment."""

    time_s: float
    latitude: float
    longitude: float
    height_m: float
    speed_mps: float
    pump_us: int
    mode: Mode
    is_armed: bool
    item: int


class StandIn:
    """An ArduCopter that stands at a place. Its time begins with the first `step`.

    A test plays the pilot and the world through `copter`, and judges by `track`.
    """

    def __init__(self, latitude, longitude, parameters=None, script=None):
        self.parameters = {**DEFAULTS, **(parameters or {})}
        self.script_text = script
        self.track = []
        self.heard = []
        """Each message that was meant for it, heartbeats apart, with its time."""
        self.said = []
        self.answers = {}
        """Results to give to commands, by their number, in place of obeying them."""
        self.now_s = self._start_s = None
        self._steps = 0
        self._off_until_s = float("-inf")
        self._outbox = bytearray()
        self._link = mav.MAVLink(None, int(self.parameters["SYSID_THISMAV"]), 1)
        self._link.robust_parsing = True
        self.copter = Copter(latitude, longitude, self.parameters, self._send, self._say)
        self._boot()

    @classmethod
    def outfitted(cls, latitude, longitude, files, **parameters):
        """With the parameter file and the script that are among these texts, by file name."""
        texts = {name.rpartition(".")[2]: text for name, text in files.items()}
        return cls(latitude, longitude, parse(texts["param"]) | parameters, texts.get("lua"))

    def step(self, now_s):
        if self._start_s is None:
            self.now_s = self._start_s = now_s
        while self._start_s + (self._steps + 1) * STEP_S <= now_s + 1e-6:
            self._steps += 1
            self.now_s = self._start_s + self._steps * STEP_S
            if self._is_on:
                self._tick()
            self._record()

    def write(self, data):
        if data and self._is_on:
            for message in self._link.parse_buffer(data) or ():
                if getattr(message, "target_system", 0) in (0, self._link.srcSystem):
                    self._handle(message)

    def read(self):
        data, self._outbox = bytes(self._outbox), bytearray()
        return data

    def reboot(self, off_s=BOOT_S):
        self._off_until_s = self.now_s + off_s
        self.copter.boot()
        self._boot()

    def carry_to(self, latitude, longitude):
        self.copter.airframe.put(self.copter.earth.place(latitude * 1e7, longitude * 1e7))

    @property
    def _is_on(self):
        return self.now_s is None or self.now_s >= self._off_until_s

    def _boot(self):
        copter = self.copter
        self._streams = telemetry.Streams(copter)
        self._transfers = {
            kind: Transfer(kind, store, self._send, self._say)
            for kind, store in enumerate((copter.mission, copter.fence))
        }
        has_script = self.script_text and self.parameters["SCR_ENABLE"]
        self.script = Script(copter, self.script_text) if has_script else None

    def _tick(self):
        mode = self.copter.mode
        self.copter.step(STEP_S)
        if self.script:
            self.script.step()
        for transfer in self._transfers.values():
            transfer.step(self.copter.uptime_s)
        self._streams.step(any(one.is_receiving for one in self._transfers.values()))
        self._tell_if_mode_is_not(mode)

    def _tell_if_mode_is_not(self, mode):
        if self.copter.mode != mode:
            self._send(telemetry.heartbeat(self.copter))

    def _record(self):
        copter, airframe = self.copter, self.copter.airframe
        lat, lon = copter.earth.units(airframe.position)
        motion = (lat / 1e7, lon / 1e7, airframe.above_ground_m, airframe.velocity.level_length)
        state = (copter.mode, copter.is_armed, copter.auto.index)
        self.track.append(Sample(self.now_s, *motion, copter.servos_us.get(PUMP_OUTPUT, 0), *state))

    def _send(self, message):
        self._outbox += message.pack(self._link)
        self._link.seq = (self._link.seq + 1) % 256

    def _say(self, severity, text):
        self.said.append(text)
        data = text.encode()
        if len(data) <= TEXT_BYTES:
            self._send(mav.MAVLink_statustext_message(severity, data))
            return
        number = 1 + len(self.said) % 65535
        for chunk, start in enumerate(range(0, len(data) + 1, TEXT_BYTES)):
            part = data[start : start + TEXT_BYTES]
            self._send(mav.MAVLink_statustext_message(severity, part, number, chunk))

    def _handle(self, message):
        kind, mode = message.get_type(), self.copter.mode
        if kind == "HEARTBEAT":
            if message.get_srcSystem() == self.parameters["SYSID_MYGCS"]:
                self.copter.failsafes.station_heard_s = self.copter.uptime_s
            return
        self.heard.append((self.now_s, message))
        if kind in ("COMMAND_LONG", "COMMAND_INT"):
            self._obey(message)
        elif kind == "SET_MODE":
            commands.set_mode(self.copter, message.base_mode, message.custom_mode)
        elif kind in ("PARAM_REQUEST_READ", "PARAM_SET"):
            self._tell_parameter(message)
        elif kind == "MISSION_SET_CURRENT":
            self.copter.auto.set_current(message.seq)
        elif kind.startswith("MISSION_") and message.mission_type in self._transfers:
            self._transfers[message.mission_type].handle(message)
        self._tell_if_mode_is_not(mode)

    def _obey(self, message):
        number = message.command
        params = (message.param1, message.param2, message.param3, message.param4)
        if number in self.answers:
            result = self.answers[number]
        elif number == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = self._streams.set_interval(*params)
        elif number == mav.MAV_CMD_REQUEST_MESSAGE:
            result = self._streams.send_once(*params)
        elif number in commands.COMMANDS:
            result = commands.COMMANDS[number](self.copter, *params)
        else:
            result = mav.MAV_RESULT_UNSUPPORTED
        self._send(mav.MAVLink_command_ack_message(number, result, 0, 0, *sender(message)))

    def _tell_parameter(self, message):
        """A name that it does not know gets no answer."""
        name = message.param_id
        if name not in self.parameters:
            return
        if message.get_type() == "PARAM_SET":
            self.parameters[name] = message.param_value
        value = (self.parameters[name], mav.MAV_PARAM_TYPE_REAL32)
        self._send(mav.MAVLink_param_value_message(name.encode(), *value, len(DEFAULTS), 2**16 - 1))
