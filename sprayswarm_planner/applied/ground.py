"""Finds which outline of a field each strip lies on, and where strips overlap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.applied.overlay import GRID_M
from sprayswarm_planner.applied.strips import Strip
from sprayswarm_planner.model.job import Field

_SLIVER_M2 = 1e-3
"""An overlap that is smaller than this does not count."""


class Outlines:
    """The outlines of the fields, by name.

    Two outlines of one name that mostly overlap are one field that was redrawn, and are joined.
    Otherwise they are different fields that share a name.
    """

    def __init__(self, fields: Iterable[Field]) -> None:
        self._by_name: dict[str, list[BaseGeometry]] = defaultdict(list)
        for field in fields:
            known, shape = self._by_name[field.name], field.shape
            for index, other in enumerate(known):
                if 2 * (other & shape).area > min(other.area, shape.area):
                    known[index] = other | shape
                    break
            else:
                known.append(shape)

    def __iter__(self) -> Iterator[tuple[str, BaseGeometry]]:
        return ((name, shape) for name, shapes in self._by_name.items() for shape in shapes)

    def of(self, strip: Strip) -> BaseGeometry | None:
        """Return the outline of the strip's field, or None if the file no longer has it."""
        shapes = self._by_name.get(strip.field, [])
        near = [shape for shape in shapes if shape.dwithin(strip.shape, strip.swath_m)]
        if len(near) > 1:
            return max(near, key=lambda shape: (shape & strip.shape).area)
        return near[0] if near else None


def overlaps(strips: Sequence[Strip]) -> dict[Strip, list[BaseGeometry]]:
    """Return, for each strip, the parts of it that another strip wetted too."""
    shapes = np.array([strip.shape for strip in strips], dtype=np.object_)
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    first, second = first[first < second], second[first < second]
    shared = shapely.intersection(shapes[first], shapes[second], grid_size=GRID_M)
    parts, pairs = shapely.get_parts(shared, return_index=True)
    # Rounding leaves a hairline between two strips that abut.
    real = shapely.area(parts) > np.maximum(2 * GRID_M * shapely.length(parts), _SLIVER_M2)
    found = defaultdict(list)
    for part, pair in zip(parts[real], pairs[real], strict=True):
        found[strips[first[pair]]].append(part)
        found[strips[second[pair]]].append(part)
    return dict(found)
