"""The file beside the journal that keeps zones and parking. docs/operations.md describes it."""

from __future__ import annotations

import json

from sprayswarm_planner.files.job_json import (
    origin_to_dict,
    parking_to_list,
    read_origin,
    read_parking,
    read_zones,
    zones_to_list,
)
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.briefing import Briefing, MessageInfo

_NAME, _FORMAT = "sprayswarm_zones", 2
"""The file's marker and its newest format. A reader of format 1 takes every zone for a keep-out
zone, and knows no buffers.
"""
_MARK = ("source", "sent_ns", "stamp_s", "digest")


def briefing_to_text(briefing: Briefing) -> str:
    marks = {key: getattr(briefing, key) for key in ("zone_marks", "field_marks", "parking_marks")}
    document = {
        _NAME: _FORMAT if any(zone.no_spray for zone in briefing.zones) else 1,
        "origin": origin_to_dict(briefing.origin),
        "lists": {source: zones_to_list(zones) for source, zones in briefing.lists.items()},
        "added": zones_to_list(briefing.added),
        "parking": {source: parking_to_list(one) for source, one in briefing.parking.items()},
        **{key: [{name: getattr(m, name) for name in _MARK} for m in marks[key]] for key in marks},
    }
    return json.dumps(document, separators=(",", ":")) + "\n"


def briefing_from_text(text: bytes) -> Briefing:
    """The inverse of `briefing_to_text`. Raises InputError."""
    try:
        root = Stored(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError("it is not JSON") from error
    if root.get(_NAME).value not in range(1, _FORMAT + 1):
        raise InputError(f"its format is newer than {_FORMAT}")
    lists, parking = root.get("lists"), root.get("parking", {})
    return Briefing(
        origin=read_origin(root.get("origin")),
        lists={source: read_zones(lists.get(source)) for source in lists.members()},
        added=read_zones(root.get("added")),
        zone_marks=tuple(map(_message_info, root.get("zone_marks").items())),
        field_marks=tuple(map(_message_info, root.get("field_marks").items())),
        parking={source: read_parking(parking.get(source)) for source in parking.members()},
        parking_marks=tuple(map(_message_info, root.get("parking_marks", []).items())),
    )


def _message_info(mark: Stored) -> MessageInfo:
    # Nanoseconds since 1970 have more digits than a float keeps.
    if type((sent := mark.get("sent_ns")).value) is not int:
        raise sent.wrong("a whole number")
    source, digest = mark.get("source").text(), mark.get("digest").text()
    return MessageInfo(source, sent.value, mark.get("stamp_s").number(), digest)
