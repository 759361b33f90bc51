"""What the planner assumes of its aircraft, and the zones that their autopilots fence."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from shapely import Polygon

import sprayswarm_planner.msg as msg
from sprayswarm_planner.following.aircraft import Limits
from sprayswarm_planner.model.job import Job, Zone
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.nodes.convert.shapes import zones_to_message
from sprayswarm_planner.nodes.convert.stamps import WGS84, header

GROUPS = ("base.radius_m", "drone.", "spray.height_m", "transit.", "safety.")
"""The prefixes of the settings that are sent to the drones."""


def limits_to_message(settings: Settings, job: Job, time_s: float) -> Any:
    values = {name: value for name, value in settings.flat().items() if name.startswith(GROUPS)}
    fenced = replace(job, zones=job.keep_out_zones if job.origin else ())
    return msg.Limits(
        header=header(time_s, WGS84),
        setting_names=list(values),
        setting_values=[float(str(value)) for value in values.values()],
        keep_out=zones_to_message(fenced).zones,
    )


def limits_from_message(message: Any) -> Limits:
    """Read a Limits message. A setting that only a later release knows is ignored."""
    values = zip(message.setting_names, message.setting_values, strict=True)
    settings = Settings().updated({name: value for name, value in values if name in SPECS})
    zones = (
        Zone(zone.name, Polygon(_corners(zone.boundary), list(map(_corners, zone.holes))))
        for zone in message.keep_out
    )
    return Limits(settings, tuple(zones))


def _corners(ring: Any) -> list[tuple[float, float]]:
    return [(point.x, point.y) for point in ring.points]
