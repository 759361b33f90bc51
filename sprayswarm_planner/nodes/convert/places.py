"""Where the planner's frame lies on Earth, and how an input's points reach it."""

from __future__ import annotations

import math
from collections.abc import Callable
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
from sprayswarm_planner.nodes.convert.transforms import Transform
from sprayswarm_planner.operations.relocation import Place

Lookup = Callable[[str], Transform]
"""Gives the transform from a named frame to the planner's. Raises InputError."""


class NotYetError(InputError):
    """An input lacks a transform or an origin, which may still come."""


def place_of(settings: BaseSettings) -> Place:
    """Return the base's place in a frame whose origin follows from the base's own settings."""
    base, on_earth = (settings.x_m, settings.y_m), Origin(settings.latitude, settings.longitude)
    return Place(base, origin_for(base, on_earth) if any(on_earth) else None)


def is_frame(frame_id: str, name: str) -> bool:
    """Whether a header's `frame_id` means the frame `name`. An empty one does."""
    return _bare(frame_id).lower() in ("", name.lower())


class Site:
    """The base in the planner's frame, and that frame's origin if it is known."""

    def __init__(self, place: Place, frame_id: str = MAP, lookup: Lookup | None = None) -> None:
        """`lookup` is None if tf2 is not installed."""
        self.base, self.origin = place
        self.frame_id, self._lookup = frame_id, lookup
        self._frame = Frame(self.origin) if self.origin else None

    def to_local(self, points: list[Any], frame_id: str, label: str) -> Floats:
        """Points of any frame as rows of metres east and north."""
        return self.rows_to_local([(p.x, p.y, p.z) for p in points], frame_id, label)

    def rows_to_local(self, points: ArrayLike, frame_id: str, label: str) -> Floats:
        """Convert rows of x, y and perhaps z. The z matters only in a frame that is tilted."""
        rows = positions(points, label)
        if self.is_geographic(frame_id):
            rows = self._projected(rows, label)
        elif len(rows) and (transform := self._transform(frame_id)):
            xyz = np.zeros((len(rows), 3))
            xyz[:, : np.shape(points)[1]] = np.nan_to_num(points, posinf=0, neginf=0)
            rows = transform.apply(xyz)[:, :2]
        nearest_m = np.linalg.norm(rows - self.base, axis=1).min(initial=np.inf)
        if len(rows) and not nearest_m <= MAX_DISTANCE_M:
            raise InputError(
                f"{label} is {nearest_m / 1000:,.0f} km from the base. In frame {self.frame_id}, x "
                f"and y are metres from the {'origin' if any(self.base) else 'base'}; in frame "
                f"{WGS84}, x is the longitude and y the latitude."
            )
        return rows

    def position(self, point: Any, frame_id: str) -> tuple[float, float, float]:
        """Convert a drone's position. A coordinate that is NaN stays NaN."""
        x_m, y_m, z_m = xyz = (point.x, point.y, point.z)
        is_placed = not (math.isnan(x_m) or math.isnan(y_m))
        if self.is_geographic(frame_id):
            if is_placed:
                x_m, y_m = self.to_local([point], frame_id, "Its position")[0].tolist()
        elif (transform := self._transform(frame_id)) and not any(map(math.isinf, xyz)):
            known = [is_placed, is_placed, not math.isnan(z_m)]
            x_m, y_m, z_m = np.where(known, transform.apply(np.nan_to_num(xyz)), math.nan).tolist()
        return x_m, y_m, z_m

    def is_geographic(self, frame_id: str) -> bool:
        """Whether a frame is in degrees. Refuses one that cannot be used."""
        if _bare(frame_id).lower() != WGS84:
            self._transform(frame_id)
            return False
        if self.origin is None:
            raise InputError(
                f"Frame {WGS84} gives latitudes, but the planner has no base. Set its parameters "
                f"base.latitude and base.longitude, or give metres in frame {self.frame_id}."
            )
        return True

    def _transform(self, frame_id: str) -> Transform | None:
        if is_frame(frame_id, self.frame_id):
            return None
        if self._lookup is None:
            raise InputError(
                f"The frame_id {frame_id[:64]!r} is unknown. Give {self.frame_id} for metres east "
                f"and north, or {WGS84} for longitude and latitude. Any other needs tf2, which is "
                "missing: install the ROS package tf2_ros_py."
            )
        return self._lookup(_bare(frame_id))

    def _projected(self, rows: Floats, label: str) -> Floats:
        if (np.abs(rows) > (360, 90)).any():
            raise InputError(
                f"{label} has a point that is no longitude (x) and latitude (y). Swap them or, "
                f"if they are metres, give frame {self.frame_id}."
            )
        return self._frame.to_local(rows) if self._frame and len(rows) else rows


def point(x: float, y: float, z: float = 0.0) -> Any:
    """Build a Point. A message accepts only Python's own floats, and not NumPy's."""
    return Point(x=float(x), y=float(y), z=float(z))


def _bare(frame_id: str) -> str:
    return frame_id.strip().lstrip("/")
