"""The fields that a map is read for, and conversions between their frame and the map's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read.crs import choose_systems, from_wgs84, points_to_wgs84
from sprayswarm_planner.files.read.layer import LOCAL, Layer
from sprayswarm_planner.files.repair import to_millimetres
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.trajectory import Floats

MARGIN_M = 50.0
"""A map is kept this far round the fields, since a swath reaches past their edges."""


@dataclass(frozen=True)
class Ground:
    fields: Sequence[BaseGeometry]
    origin: Origin | None
    crs: str | None
    """The coordinate system of a map that names none."""
    warnings: list[str]

    @cached_property
    def surroundings(self) -> NDArray[np.object_]:
        """A box round each field, with the margin."""
        bounds = shapely.bounds(self.fields) + MARGIN_M * np.array([-1, -1, 1, 1])
        return np.asarray(shapely.box(*bounds.T))

    def missed_by(self, source: str, shapes: Sequence[BaseGeometry]) -> str:
        """Return the error text for a map that does not lie on the fields."""
        gaps_m = shapely.STRtree(shapes).query_nearest(self.fields, return_distance=True)[1]
        if not len(gaps_m):
            return f"{source} misses the fields: it has no data on or near them."
        gap_m = gaps_m.min()
        gap = f"{gap_m:,.0f} m" if gap_m < 10_000 else f"{gap_m / 1000:,.0f} km"
        return (
            f"{source} misses the fields: the nearest is {gap} from it. Check that it is this "
            "farm's map, its coordinate system, and that longitude comes before latitude."
        )

    def system_of(self, layer: Layer) -> str:
        (system,) = choose_systems([layer], self.crs, self.warnings, has_others=True)
        if system != LOCAL and self.origin is None:
            raise InputError(
                f"{layer.source} is a map of the Earth, but the farm is in local metres. "
                "Give --base, to put the farm on that map."
            )
        return system

    def to_local(self, xy: Floats, layer: Layer, system: str) -> Floats:
        """Convert a layer's points to local metres, to the millimetre.

        A corner that patches share is converted only once.
        """
        if system == LOCAL or self.origin is None or not len(xy):
            return to_millimetres(xy)
        distinct, index = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        lon_lat = points_to_wgs84(np.c_[distinct.real, distinct.imag], layer, system, self.warnings)
        return to_millimetres(Frame(self.origin).to_local(lon_lat))[index]

    def shapes_of(self, layer: Layer) -> NDArray[np.object_]:
        """The layer's shapes in local metres."""
        system, shapes = self.system_of(layer), [feature.shape for feature in layer.features]
        return np.asarray(shapely.transform(shapes, lambda xy: self.to_local(xy, layer, system)))

    def from_local(self, xy: Floats, system: str, near: Floats) -> Floats:
        """Convert local points to a map's system.

        `near` is a point of the map, since its longitudes may run on past 180.
        """
        if system == LOCAL or self.origin is None:
            return xy
        return from_wgs84(Frame(self.origin).to_wgs84(xy), system, near)
