"""The names of exported files.

Each ends in its plan's mark, a short hash, by which the files of another plan are recognised.
"""

from __future__ import annotations

import hashlib
import re

from sprayswarm_planner.model.plan import Plan

EXPORTED = re.compile(
    r"(?:sortie_\d{3,}_[\w-]+|map|(?:stops_|charges_)?sheet|aircraft)_(?P<mark>[0-9a-f]{8})"
    r"\.(?:plan|waypoints|kml|geojson|csv|params?)"
)
SCRIPT_FILE = "sprayswarm_pump.lua"
"""This name has no mark: ArduPilot runs every script on its card, so a new script must replace the
old one.
"""
_MAX_DRONE_NAME_LENGTH = 40
"""The most characters of a drone's name that go into a file name."""


def mark_of(plan: Plan) -> str:
    """Return eight hexadecimal digits that identify the plan's origin and sorties."""
    flown = repr((plan.job.origin, plan.sorties))
    return hashlib.sha256(flown.encode(errors="replace")).hexdigest()[:8]


def sortie_names(plan: Plan) -> list[str]:
    """Return each sortie's file name without a suffix.

    The names are portable, and sort in order of take-off.
    """
    mark, digits = mark_of(plan), max(3, len(str(len(plan.sorties))))
    drones = (re.sub(r"[^\w-]+", "_", sortie.drone) or "_" for sortie in plan.sorties)
    return [
        f"sortie_{number:0{digits}}_{drone[:_MAX_DRONE_NAME_LENGTH]}_{mark}"
        for number, drone in enumerate(drones, 1)
    ]
