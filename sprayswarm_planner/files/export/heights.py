"""The heights in an exported mission, and the notes that its pilot needs about them."""

from __future__ import annotations

import math

import numpy as np

from sprayswarm_planner.files.export.autopilot import ARDUPILOT, Autopilot
from sprayswarm_planner.model.cautions import coarse_terrain
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Waypoint

_NEAR_ZERO_M = 0.02
"""This is written for a height in flight that rounds to 0."""
_SAMPLES_ON_WAY_HOME = 64
"""How many points of each straight way home are checked for the highest ground."""


def height_of(point: Waypoint, pad: Waypoint, heights: str) -> float:
    """Return a waypoint's height as a mission item holds it: above the terrain or the pad."""
    above_m = point.height_m if heights == "terrain" else point.altitude_m - pad.floor_m
    # ArduCopter reads a height of just 0 as "keep the one that you have".
    return round(above_m, 2) or (_NEAR_ZERO_M if point.height_m > 0 else 0.0)


def height_notes(plan: Plan, heights: str, autopilot: Autopilot) -> list[str]:
    if heights == "terrain":
        notes = ["Heights are above the terrain, so the drone needs a rangefinder or terrain data."]
    elif plan.job.terrain:
        notes = [
            "Heights are above each sortie's own pad, and follow the terrain model. Arm on the "
            "pad, since home is set there, and fly with RTK: a barometer drifts by metres."
        ]
    else:
        return ["Heights are above home, the pad, so the ground must be level with it."]
    return [*notes, *(_failsafe_notes(plan, autopilot) if plan.job.terrain else ())]


def height_warnings(plan: Plan, heights: str) -> list[str]:
    coarse = coarse_terrain(plan.job.terrain, plan.settings)
    return [coarse] if coarse and heights == "home" else []


def top_above_pad_m(sortie: Sortie) -> float:
    path = sortie.trajectory
    return float(path.altitude_m.max() - path.floor_m[0])


def _failsafe_notes(plan: Plan, autopilot: Autopilot) -> list[str]:
    """Advise on the autopilot's return height and ceiling, which take no account of hills."""
    ground_m = max(_highest_on_way_home_m(one, plan.job.terrain) for one in plan.sorties)
    return_m = math.ceil(round(ground_m, 2) + plan.settings.transit.height_m)
    top_m = math.ceil(max(return_m, *map(top_above_pad_m, plan.sorties)))
    names = ("RTL_ALT, in cm,", "FENCE_ALT_MAX")
    names = names if autopilot is ARDUPILOT else ("RTL_RETURN_ALT", "GF_MAX_VER_DIST")
    return [
        f"A failsafe flies straight home, over ground up to {ground_m:.0f} m above the pad. Set "
        f"{names[0]} to at least {return_m} m and, if there is a ceiling, {names[1]} above "
        f"{top_m} m."
    ]


def _highest_on_way_home_m(sortie: Sortie, terrain: Terrain) -> float:
    corners = sortie.trajectory.corners()
    shares = np.linspace(0, 1, _SAMPLES_ON_WAY_HOME)[:, None, None]
    ground_m = terrain.altitudes_at(corners.xy_m[0] + shares * (corners.xy_m - corners.xy_m[0]))
    return float(np.nanmax(ground_m) - corners.floor_m[0])
