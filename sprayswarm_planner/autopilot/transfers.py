"""MAVLink's mission protocol, over a link that loses packets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import Coroutine, Link, RefusedError, name_in
from sprayswarm_planner.files.export.autopilot import FRAME_MISSION, Item

MISSION, FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE

_UNITS_PER_DEGREE = 1e7
_TRIES = 8
"""The number of refusals after which a transfer fails. A lost last answer looks like a refusal, and
so does an earlier transfer that is still open."""
_GIVES_UP_S = 9.0
"""After this long, the autopilot has ended any transfer that stalled."""
_READ_AT_ONCE, _SENT_AT_ONCE, _ADDED_AT_ONCE = 5, 8, 24
"""The most items in one burst of a download, an upload and an `append`."""
_IDLE_BURSTS = 3
"""After this many bursts in a row that add nothing, `append` writes one item on its own."""
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")


def upload(link: Link, items: Sequence[Item], kind: int = MISSION) -> Coroutine[None]:
    """Replace a whole list. Raises RefusedError."""
    yield from _transfer(link, dict(enumerate(items)), kind, "MISSION_COUNT", len(items))


def write(link: Link, slot: int, item: Item, held: Sequence[Item] = ()) -> Coroutine[None]:
    """Replace one item of the mission, or add one at its end. Raises RefusedError.

    `held` is the mission so far. With it, a transfer that a repeated request left open is ended.
    """
    opening = ("MISSION_WRITE_PARTIAL_LIST", slot, slot)
    yield from _transfer(link, {slot: item}, MISSION, *opening, held=held)


def append(link: Link, items: Sequence[Item], first: int) -> Coroutine[None]:
    """Append `items[first:]` to a mission that holds the items before. Raises RefusedError.

    Each item needs a transfer of its own, at which ArduCopter may brake and begin its leg anew. So
    they are all sent in a burst, without waiting for its requests. The autopilot takes no item out
    of turn, so the mission's length tells how many it has taken.
    """
    end, held = len(items), first

    def is_whole(message: Any) -> bool:
        nonlocal held
        if message.get_type() == "MISSION_CURRENT":
            held = max(held, message.total + 1)
        return held >= slots.stop

    copies, idle = 1, 0
    while held < end:
        slots = range(held, min(held + _ADDED_AT_ONCE // copies, end))
        for slot in slots:
            for _ in range(copies):
                link.send("MISSION_WRITE_PARTIAL_LIST", slot, slot, mission_type=MISSION)
            for _ in range(copies):
                link.send("MISSION_ITEM_INT", *_fields(slot, items[slot]), mission_type=MISSION)
        for _ in range(copies):
            link.send_command(
                mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_MISSION_CURRENT
            )
        if not (yield from link.answer(is_whole, to_many=True)):
            copies = 2
        idle = idle + 1 if held == slots.start else 0
        if idle >= _IDLE_BURSTS:
            yield from write(link, held, items[held], items[:held])
            held, idle = held + 1, 0


def download(link: Link) -> Coroutine[list[Item]]:
    count = yield from link.ask(
        lambda: link.send("MISSION_REQUEST_LIST", mission_type=MISSION),
        lambda one: one.get_type() == "MISSION_COUNT" and one.mission_type == MISSION,
    )
    items: dict[int, Item] = {}

    def is_last_wanted(message: Any) -> bool:
        if message.get_type() != "MISSION_ITEM_INT" or message.mission_type != MISSION:
            return False
        items[message.seq] = _item(message)
        return bool(message.seq == wanted[-1])

    while wanted := [slot for slot in range(count.count) if slot not in items][:_READ_AT_ONCE]:
        for slot in wanted:
            link.send("MISSION_REQUEST_INT", slot, mission_type=MISSION)
        yield from link.answer(is_last_wanted)
    link.send("MISSION_ACK", mavlink.MAV_MISSION_ACCEPTED, mission_type=MISSION)
    return [items[slot] for slot in range(count.count)]


def _transfer(
    link: Link,
    items: dict[int, Item],
    kind: int,
    opening: str,
    *values: int,
    held: Sequence[Item] = (),
) -> Coroutine[None]:
    """Open a transfer and send its items. Start again if a refusal may be due to a lost packet."""
    asked = sent = -1

    def is_answer(message: Any) -> bool:
        if getattr(message, "mission_type", None) != kind:
            return False
        if message.get_type() == "MISSION_ACK":
            return bool(message.type != mavlink.MAV_MISSION_INVALID_SEQUENCE)
        is_request = message.get_type() in _REQUESTS
        return is_request and message.seq in items and message.seq > asked

    def ends_window(message: Any) -> bool:
        nonlocal asked
        if not is_answer(message):
            return False
        asked = getattr(message, "seq", asked)
        return message.get_type() == "MISSION_ACK" or asked > sent

    def send_opening() -> None:
        link.send(opening, *values, mission_type=kind)

    def send_items(*slots: int) -> None:
        for slot in filter(known.__contains__, slots):
            link.send("MISSION_ITEM_INT", *_fields(slot, known[slot]), mission_type=kind)

    known = dict(enumerate(held)) | items
    tries, denied_until_s = 0, link.now_s + _GIVES_UP_S
    while True:
        asked = sent = -1
        answer = yield from link.ask(send_opening, is_answer)
        asked = getattr(answer, "seq", asked)
        while answer is None or answer.get_type() != "MISSION_ACK":
            # An item out of turn is passed over, so those that will be asked for next go too.
            sent = min(asked + _SENT_AT_ONCE - 1, max(items))
            send_items(*range(asked, sent + 1))
            answer = yield from link.answer(ends_window, to_many=sent > asked)
        if answer.type == mavlink.MAV_MISSION_ACCEPTED and sent == max(items):
            return
        is_over = answer.type == mavlink.MAV_MISSION_ERROR and sent == max(items)
        if is_over and kind == MISSION and len(items) > 1:
            yield from write(link, sent, items[sent])
            return
        if answer.type == mavlink.MAV_MISSION_DENIED and link.now_s < denied_until_s:
            # Our own transfer is open, if its request was lost. Another's will time out.
            requests = filter(None, map(link.latest, _REQUESTS))
            send_items(*{min(items), *(request.seq for request in requests if held)})
            yield from link.sleep(2 * link.round_trip_s)
            continue
        tries += 1
        if tries >= _TRIES or answer.type == mavlink.MAV_MISSION_NO_SPACE:
            raise RefusedError(name_in("MAV_MISSION_RESULT", answer.type))


def _fields(slot: int, item: Item) -> tuple[object, ...]:
    *params, x, y, z = item.params
    scale = 1 if item.frame == FRAME_MISSION else _UNITS_PER_DEGREE
    return slot, item.frame, item.command, 0, 1, *params, round(x * scale), round(y * scale), z


def _item(message: Any) -> Item:
    params = (message.param1, message.param2, message.param3, message.param4)
    place = (message.x / _UNITS_PER_DEGREE, message.y / _UNITS_PER_DEGREE, message.z)
    return Item(message.command, (*params, *place), message.frame)
