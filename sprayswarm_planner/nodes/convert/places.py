"""Where frame `map` lies on Earth, and how an input's points reach it."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read.site import MAX_DISTANCE_M, origin_for
from sprayswarm_planner.files.repair import positions
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.settings import BaseSettings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.nodes.convert.stamps import MAP, WGS84
from sprayswarm_planner.operations.relocation import Place


def place_of(settings: BaseSettings) -> Place:
    base, on_earth = (settings.x_m, settings.y_m), Origin(settings.latitude, settings.longitude)
    return Place(base, origin_for(base, on_earth) if any(on_earth) else None)


class Site:
    """The base in frame `map`, and that frame's origin if it is known."""

    def __init__(self, place: Place) -> None:
        self.base, self.origin = place
        self._frame = Frame(self.origin) if self.origin else None

    def to_local(self, points: list[Any], frame_id: str, label: str) -> Floats:
        """Points of either frame as rows of metres east and north."""
        return self.rows_to_local([(point.x, point.y) for point in points], frame_id, label)

    def rows_to_local(self, xy: ArrayLike, frame_id: str, label: str) -> Floats:
        rows = positions(xy, label)
        if self.is_geographic(frame_id):
            rows = self._projected(rows, label)
        nearest_m = np.linalg.norm(rows - self.base, axis=1).min(initial=np.inf)
        if len(rows) and not nearest_m <= MAX_DISTANCE_M:
            raise InputError(
                f"{label} is {nearest_m / 1000:,.0f} km from the base. In frame {MAP}, x and y are "
                f"metres from the base; in frame {WGS84}, x is the longitude and y the latitude."
            )
        return rows

    def is_geographic(self, frame_id: str) -> bool:
        """Whether a frame is in degrees. Refuses one that cannot be used."""
        name = frame_id.strip().lstrip("/").lower()
        if name not in ("", MAP, WGS84):
            raise InputError(
                f"The frame_id {frame_id!r} is unknown. Give {MAP} for metres east and north, or "
                f"{WGS84} for longitude and latitude."
            )
        if name == WGS84 and self.origin is None:
            raise InputError(
                f"Frame {WGS84} gives latitudes, but the planner has no base. Set its parameters "
                f"base.latitude and base.longitude, or give metres in frame {MAP}."
            )
        return name == WGS84

    def _projected(self, rows: Floats, label: str) -> Floats:
        if (np.abs(rows) > (360, 90)).any():
            raise InputError(
                f"{label} has a point that is no longitude (x) and latitude (y). Swap them or, "
                f"if they are metres, give frame {MAP}."
            )
        return self._frame.to_local(rows) if self._frame and len(rows) else rows


def point(x: float, y: float, z: float = 0.0) -> Any:
    """A message's floats must be Python's own."""
    return Point(x=float(x), y=float(y), z=float(z))
