"""Writes QGroundControl's `.plan` format."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

from sprayswarm_planner.files.export.autopilot import FRAMES, Autopilot, Item
from sprayswarm_planner.model.trajectory import Floats

_MULTIROTOR = 2
"""MAVLink's vehicle type MAV_TYPE_QUADROTOR."""
_ALTITUDE_MODES = {FRAMES["home"]: 1, FRAMES["terrain"]: 4}


class GeoFence(NamedTuple):
    """A geofence in longitude and latitude."""

    rings: Sequence[Floats]
    """The outlines of the excluded areas. A ring does not repeat its first point."""
    circles: Sequence[tuple[Floats, float]]
    """The centre, and the radius in metres, of each circle that the drone must stay within."""


def qgc_text(items: Sequence[Item], autopilot: Autopilot, fence: GeoFence, speed_mps: float) -> str:
    """Return the file's text. The last item must be the landing, whose place is taken as home."""
    polygons = [
        {"inclusion": False, "polygon": ring[:, ::-1].round(7).tolist(), "version": 1}
        for ring in fence.rings
    ]
    circles = [
        {
            "inclusion": True,
            "circle": {"center": middle[::-1].round(7).tolist(), "radius": round(radius_m, 1)},
            "version": 1,
        }
        for middle, radius_m in fence.circles
    ]
    landing = items[-1]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "sprayswarm",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware_type,
            "vehicleType": _MULTIROTOR,
            "cruiseSpeed": speed_mps,
            "hoverSpeed": speed_mps,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[landing.frame],
            "plannedHomePosition": [*landing.params[4:6], 0],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": circles, "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _simple_item(item: Item, number: int) -> dict[str, object]:
    entry: dict[str, object] = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": [None if math.isnan(value) else value for value in item.params],
        "autoContinue": True,
    }
    if item.frame in _ALTITUDE_MODES:
        entry["Altitude"] = item.params[6]
        entry["AltitudeMode"] = _ALTITUDE_MODES[item.frame]
        entry["AMSLAltAboveTerrain"] = None
    return entry
