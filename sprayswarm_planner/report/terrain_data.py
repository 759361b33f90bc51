"""What the page's scripts draw the relief and the profiles from, as plain JSON data."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.terrain import CM_PER_M
from sprayswarm_planner.model.trajectory import Floats, Trajectory
from sprayswarm_planner.report.profiles import Profile, Profiles
from sprayswarm_planner.report.relief import MapRelief
from sprayswarm_planner.report.script_data import outline

_NO_DATA = 0xFFFF
"""The sample value that stands for no data."""
_FINEST_UNIT_M = 0.001
"""The smallest step in which altitudes are encoded."""


def terrain_data(plan: Plan, relief: MapRelief | None, profiles: Profiles | None) -> dict[str, Any]:
    """Return the relief and the profiles. The result is empty for level ground."""
    data: dict[str, Any] = {}
    if relief:
        data["relief"] = _relief(plan, relief)
    if profiles:
        pairs = zip(plan.sorties, profiles.sorties, strict=True)
        data["profiles"] = [_profile(sortie.trajectory, profile) for sortie, profile in pairs]
        data["ceilingM"] = plan.settings.transit.max_height_m
    return data


def _relief(plan: Plan, relief: MapRelief) -> dict[str, Any]:
    """Encode the relief. Each sample is a little-endian 16-bit count of units above the lowest."""
    terrain = plan.job.terrain
    unit_m = max((relief.highest_m - relief.lowest_m) / (_NO_DATA - 1), _FINEST_UNIT_M)
    levels = np.nan_to_num(np.rint((relief.altitudes_m - relief.lowest_m) / unit_m), nan=_NO_DATA)
    return {
        "samples": base64.b64encode(levels.astype("<u2").tobytes()).decode(),
        "columns": levels.shape[1],
        "rows": levels.shape[0],
        "northWest": relief.north_west,
        "stepM": relief.step_m,
        "cellM": max(terrain.cell_m),
        "lowestM": relief.lowest_m,
        "unitM": unit_m,
        "intervalM": relief.interval_m,
        "extent": outline(terrain.extent),
        **{name: outline(shape) for name, shape in relief.landforms._asdict().items()},
    }


def _profile(path: Trajectory, profile: Profile) -> dict[str, Any]:
    is_known = ~np.isnan(profile.ground_m)
    return {
        "altitude": _steps_cm(path.altitude_m),
        "flown": _steps_cm(profile.flown_m),
        "ground": _steps_cm(np.where(is_known, profile.ground_m, 0)),
        "unknown": np.flatnonzero(~is_known).tolist(),
        "heightsM": profile.heights_m and [round(end_m, 3) for end_m in profile.heights_m],
        "climbedM": round(profile.climbed_m, 3),
    }


def _steps_cm(values_m: Floats) -> list[int]:
    """Return each value's difference from the one before in centimetres, which is short in JSON."""
    whole_cm = np.rint(values_m * CM_PER_M).astype(np.int64)
    whole_cm[1:] -= whole_cm[:-1].copy()
    return list(whole_cm.tolist())
