"""A swarm's frame as its parameters give it: its name, its origin, and the base's place in it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sprayswarm_planner.files.frame import Frame, reprojected
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.files.read.terrain.model import TerrainModel, terrain_model
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Origin
from sprayswarm_planner.model.settings import SPECS, BaseSettings, Settings
from sprayswarm_planner.nodes.options import reading_options
from sprayswarm_planner.operations.relocation import Place, Shift

_SAME_BASE_M = 1.0
"""The most by which the base's degrees and its metres may disagree."""
_FARTHEST_BASE_M = SPECS["base.x_m"].high


def frame_name(frame_id: str) -> str:
    """The parameter `frame_id` as tf2 takes it, with no leading slash."""
    name = frame_id.lstrip("/")
    if name.split() != [name] or name.lower() == "wgs84":
        raise InputError(
            f"Parameter frame_id is {frame_id!r}. Give the name of a frame in metres, with no "
            "spaces, such as map."
        )
    return name


def check_origin_given_once(given: Mapping[str, object]) -> None:
    """Refuse an origin that is given twice, or only in half. `given` holds no defaults."""
    keys = ("origin_latitude", "origin_longitude")
    if not any(map(given.get, keys)):
        return
    if given.get("origin_topic"):
        raise InputError(
            "The origin is given twice. Set origin_topic, or origin_latitude and origin_longitude."
        )
    if missing := [key for key in keys if key not in given]:
        raise InputError(f"The origin lacks its {missing[0]}. Set that too, even if it is 0.")


def origin_of(options: Mapping[str, Any]) -> Origin | None:
    """The origin that a node's options give, if they do."""
    origin = Origin(options.get("origin_latitude", 0.0), options.get("origin_longitude", 0.0))
    return origin if any(origin) else None


def distance_m(one: Origin, other: Origin) -> float:
    return math.hypot(*_seen_from(one, other))


def place_in(origin: Origin | None, base: BaseSettings) -> Place:
    """Place the base in a frame with a fixed origin, by its degrees or else by its metres."""
    metres, on_earth = (base.x_m, base.y_m), Origin(base.latitude, base.longitude)
    if origin is None or not any(on_earth):
        return Place(metres, origin)
    x_m, y_m = _seen_from(origin, on_earth)
    if not math.hypot(x_m, y_m) <= _FARTHEST_BASE_M:
        raise InputError(
            f"The base is {math.hypot(x_m, y_m) / 1000:,.0f} km from the origin at "
            f"{origin.latitude:.6f},{origin.longitude:.6f}, and the limit is "
            f"{_FARTHEST_BASE_M / 1000:.0f} km. Check both, and which number is the latitude."
        )
    if any(metres) and math.dist(metres, (x_m, y_m)) > _SAME_BASE_M:
        raise InputError(
            f"By base.latitude and base.longitude the base lies at ({x_m:.1f}, {y_m:.1f}) from the "
            f"origin, but base.x_m and base.y_m say ({base.x_m:.1f}, {base.y_m:.1f}). "
            "Set one of the two pairs to 0."
        )
    return Place((x_m, y_m), origin)


def read_farm(files: Sequence[str | Path], settings: Settings, options: Mapping[str, Any]) -> Job:
    """Read a farm as `read_job` does.

    If the options give an origin, a farm on Earth needs no latitude for its base: `base.x_m` and
    `base.y_m` place it from that origin.
    """
    reading, origin, base = reading_options(options), origin_of(options), settings.base
    try:
        return read_job(files, settings, **reading)
    except InputError:
        if origin is None or base.latitude or base.longitude:
            raise
    longitude, latitude = Frame(origin).to_wgs84(np.array([(base.x_m, base.y_m)]))[0].tolist()
    return read_job(files, settings, base=Origin(latitude, longitude), **reading)


def terrain_model_of(options: Mapping[str, Any]) -> TerrainModel | None:
    """Open the terrain model that a node's options name, if any. Raises InputError."""
    paths = [Path(path).expanduser() for path in options.get("terrain", ()) if path]
    return terrain_model(paths, options.get("terrain_crs"), options.get("terrain_unit"))


def job_in(origin: Origin | None, job: Job) -> Job:
    """Convert a job on Earth to metres from another origin. Any other job is returned as it is."""
    shift = Shift(job.origin, origin, reprojected)
    return shift.job(job, Place(shift.point(job.base), origin)) if shift.moves else job


def _seen_from(origin: Origin, place: Origin) -> list[float]:
    return list(Frame(origin).to_local(np.array([(place.longitude, place.latitude)]))[0].tolist())
