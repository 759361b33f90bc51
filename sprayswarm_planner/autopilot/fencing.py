"""The zones and the range, as the items of an autopilot's fence."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.files.export.autopilot import FRAME_GLOBAL, Item
from sprayswarm_planner.files.export.fence import (
    CIRCLE_VERTICES,
    USUAL_VERTICES,
    fence_for,
    radius_for,
)
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.following.aircraft import Limits
from sprayswarm_planner.model.sortie import Sortie

_NO_RANGE_M = 10_000.0
"""The radius of the fence's circle if no range is set. ArduCopter does not arm with no fence."""
_TOUCHED_M = 1.0
"""A zone that is nearer than this to the way ahead is left out of the fence."""


class Fencing(NamedTuple):
    items: tuple[Item, ...] = ()
    unfenced: tuple[str, ...] = ()
    """The names of the zones that the fence does not wholly cover."""


def fencing_for(sortie: Sortie, frame: Frame, limits: Limits, from_s: float = -np.inf) -> Fencing:
    """Return the fence for a sortie from mission time `from_s` on.

    A zone that lies on the way is left out, or else the drone would land in it.
    """
    safety, ahead = limits.settings.safety, sortie.rerouted(sortie.trajectory.split(from_s)[1])
    way = shapely.multipoints(ahead.trajectory.xy_m[:1]) | shapely.linestrings(
        ahead.trajectory.xy_m
    )
    zones = [replace(zone, shape=frame.shape_to_local(zone.shape)) for zone in limits.keep_out]
    touched = shapely.distance([zone.shape for zone in zones], way) < _TOUCHED_M
    clear = [zone for zone, is_touched in zip(zones, touched, strict=True) if not is_touched]
    fence = fence_for(ahead, clear, safety.clearance_m, USUAL_VERTICES - CIRCLE_VERTICES)

    pad = sortie.waypoints[-1][:2]
    radius_m = radius_for(sortie, pad, safety.max_range_m or _NO_RANGE_M)
    (middle,) = frame.to_wgs84(np.array([pad])).tolist()
    items = [_item(mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, round(radius_m, 1), *middle)]
    for polygon in fence.polygons:
        ring = frame.to_wgs84(shapely.get_coordinates(polygon)[:-1]).tolist()
        vertex = mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
        items += [_item(vertex, len(ring), *corner) for corner in ring]
    left_out = {zone.name for zone, is_touched in zip(zones, touched, strict=True) if is_touched}
    return Fencing(tuple(items), tuple(sorted(fence.incomplete | left_out)))


def _item(command: int, size: float, longitude: float, latitude: float) -> Item:
    place = (round(latitude, 7), round(longitude, 7))
    return Item(command, (size, 0.0, 0.0, 0.0, *place, 0.0), FRAME_GLOBAL)
