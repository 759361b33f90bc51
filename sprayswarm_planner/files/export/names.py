"""The names of exported files. Each ends in its plan's mark, by which a stale one is known."""

from __future__ import annotations

import hashlib
import re

from sprayswarm_planner.model.plan import Plan

EXPORTED = re.compile(
    r"(?:sortie_\d{3,}_[\w-]+|map|(?:stops_|charges_)?sheet|aircraft)_(?P<mark>[0-9a-f]{8})"
    r"\.(?:plan|waypoints|kml|geojson|csv|params?)"
)
SCRIPT_FILE = "sprayswarm_pump.lua"
"""It bears no mark: ArduPilot runs every script on its card, so a new one must replace the old."""
_LONGEST_DRONE = 40


def mark_of(plan: Plan) -> str:
    """Eight digits that differ between any two ways to fly."""
    flown = repr((plan.job.origin, plan.sorties))
    return hashlib.sha256(flown.encode(errors="replace")).hexdigest()[:8]


def sortie_names(plan: Plan) -> list[str]:
    """A file name for each sortie, less the suffix, that is safe anywhere and sorts by take-off."""
    mark, digits = mark_of(plan), max(3, len(str(len(plan.sorties))))
    drones = (re.sub(r"[^\w-]+", "_", sortie.drone) or "_" for sortie in plan.sorties)
    return [
        f"sortie_{number:0{digits}}_{drone[:_LONGEST_DRONE]}_{mark}"
        for number, drone in enumerate(drones, 1)
    ]
