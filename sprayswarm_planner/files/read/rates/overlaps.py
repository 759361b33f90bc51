"""Finds patches that overlap. It tests sample points, so that a large map takes no longer."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

_SAMPLED_PATCHES = 2_000
"""About this many patches at most give a sample point from their inside."""
_LATTICE = 100
"""The other sample points form a lattice with this many on each side."""
_SLIVER_M = 0.05
"""A sample must lie this far inside a patch, so that thin overlaps do not count."""


def overlapping_pair(
    shapes: NDArray[np.object_], values: NDArray[np.generic], least_share: float = 0.0
) -> tuple[int, int] | None:
    """Return the indices of two shapes that overlap and differ in value, the earlier first.

    It returns None unless such overlaps hold more than `least_share` of the covered samples.
    """
    if len(shapes) < 2:
        return None
    west, south, east, north = shapely.total_bounds(shapes)
    lattice = np.meshgrid(np.linspace(west, east, _LATTICE), np.linspace(south, north, _LATTICE))
    sampled = shapes[:: len(shapes) // _SAMPLED_PATCHES + 1]
    inner = shapely.get_coordinates(shapely.point_on_surface(sampled[shapely.is_valid(sampled)]))
    x, y = np.vstack([inner, np.column_stack([axis.ravel() for axis in lattice])]).T
    spots = shapely.box(x - _SLIVER_M, y - _SLIVER_M, x + _SLIVER_M, y + _SLIVER_M)
    patch, spot = shapely.STRtree(spots).query(shapes, predicate="contains_properly")
    patch, spot = (indices[np.argsort(spot, kind="stable")] for indices in (patch, spot))
    clashes = np.flatnonzero((spot[1:] == spot[:-1]) & (values[patch[1:]] != values[patch[:-1]]))
    if len(clashes) <= least_share * len(np.unique(spot)):
        return None
    return int(patch[clashes[0]]), int(patch[clashes[0] + 1])
