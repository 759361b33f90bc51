"""MAVLink's mission protocol as ArduPilot speaks it, for one list: the mission or the fence."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.items import RefusedError

ASK_AGAIN_S = 1.0
GIVE_UP_S = 8.0


def sender(message):
    return message.get_srcSystem(), message.get_srcComponent()


class Transfer:
    def __init__(self, kind, store, send, say):
        self._kind, self._store, self._send, self._say = kind, store, send, say
        self._partner = None
        """Who is uploading, if anyone is."""
        self._wanted = self._last = 0
        self._now_s = self._heard_s = self._asked_s = 0.0

    @property
    def is_receiving(self):
        return self._partner is not None

    def step(self, now_s):
        self._now_s = now_s
        if not self._partner:
            return
        if now_s - self._heard_s > GIVE_UP_S:
            self._say(mav.MAV_SEVERITY_WARNING, f"{self._store.name} upload timeout")
            self._answer(self._partner, mav.MAV_MISSION_OPERATION_CANCELLED)
            self._partner = None
        elif now_s - self._asked_s > ASK_AGAIN_S:
            self._ask()

    def handle(self, message):
        handlers = {
            "MISSION_COUNT": self._on_count,
            "MISSION_WRITE_PARTIAL_LIST": self._on_partial_list,
            "MISSION_ITEM_INT": self._on_item,
            "MISSION_REQUEST_LIST": self._on_request_list,
            "MISSION_REQUEST_INT": self._on_request,
            "MISSION_CLEAR_ALL": self._on_clear,
        }
        try:
            if handler := handlers.get(message.get_type()):
                handler(message)
        except RefusedError as refusal:
            self._answer(sender(message), refusal.args[0])

    def _on_count(self, message):
        self._cancel(message)
        if message.count > self._store.capacity:
            self._say(mav.MAV_SEVERITY_WARNING, f"Only {self._store.capacity} items are supported")
            raise RefusedError(mav.MAV_MISSION_NO_SPACE)
        self._store.begin_upload(message.count)
        self._receive(message, 0, message.count - 1)

    def _on_clear(self, message):
        self._cancel(message)
        self._store.begin_upload(0)
        self._receive(message, 0, -1)

    def _on_partial_list(self, message):
        self._deny_while_receiving()
        if not 0 <= message.start_index <= message.end_index <= len(self._store):
            self._say(mav.MAV_SEVERITY_WARNING, "Flight plan update rejected")
            raise RefusedError(mav.MAV_MISSION_ERROR)
        self._store.begin_update()
        self._receive(message, message.start_index, message.end_index)

    def _on_item(self, message):
        if not self._partner:
            raise RefusedError(mav.MAV_MISSION_ERROR)
        if message.seq != self._wanted:
            raise RefusedError(mav.MAV_MISSION_INVALID_SEQUENCE)
        if sender(message) != self._partner:
            raise RefusedError(mav.MAV_MISSION_DENIED)
        self._partner = None
        self._store.write(message, self._last)
        self._receive(message, self._wanted + 1, self._last)

    def _on_request_list(self, message):
        self._deny_while_receiving()
        self._tell_count(message)

    def _on_request(self, message):
        self._deny_while_receiving()
        item = self._store.read(message.seq)
        if not item:
            if self._kind == mav.MAV_MISSION_TYPE_MISSION:
                self._tell_count(message)
            raise RefusedError(mav.MAV_MISSION_ERROR)
        head = (*sender(message), message.seq, item.frame, item.command, 0, 1)
        place = (item.lat, item.lon, item.height_m)
        self._send(mav.MAVLink_mission_item_int_message(*head, *item.params, *place, self._kind))

    def _receive(self, message, first, last):
        if first <= last:
            self._partner, self._wanted, self._last = sender(message), first, last
            self._heard_s = self._now_s
            self._ask()
            return
        self._store.complete()
        self._answer(sender(message), mav.MAV_MISSION_ACCEPTED)
        if self._kind == mav.MAV_MISSION_TYPE_MISSION:
            self._say(mav.MAV_SEVERITY_INFO, "Flight plan received")

    def _cancel(self, message):
        if self._partner not in (None, sender(message)):
            raise RefusedError(mav.MAV_MISSION_DENIED)
        self._partner = None

    def _deny_while_receiving(self):
        if self._partner:
            raise RefusedError(mav.MAV_MISSION_DENIED)

    def _ask(self):
        """It asks in the old form, though it wants MISSION_ITEM_INT."""
        self._asked_s = self._now_s
        self._send(mav.MAVLink_mission_request_message(*self._partner, self._wanted, self._kind))

    def _tell_count(self, message):
        count = len(self._store)
        self._send(mav.MAVLink_mission_count_message(*sender(message), count, self._kind))

    def _answer(self, partner, result):
        self._send(mav.MAVLink_mission_ack_message(*partner, result, self._kind))
