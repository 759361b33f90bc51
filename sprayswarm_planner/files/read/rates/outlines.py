"""The outlines of a grid's regions: the cells that share a value and are joined by their sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.limits import MAX_PATCH_VERTICES, MAX_PATCHES
from sprayswarm_planner.model.trajectory import Floats

Indices = NDArray[np.intp]

_OUTSIDE = -1
"""The region number of a cell that is in no region."""


class Outlines(NamedTuple):
    """Valid polygons, in the form that `shapely.from_ragged_array` takes."""

    corners: Floats
    """The column and the row of each corner, counted in cells from the grid's first corner."""
    offsets: tuple[Indices, Indices]
    values: Floats


def trace(values: Floats, source: str) -> Outlines:
    """Return a polygon for each region. A cell that is NaN belongs to no region.

    Neighbours share every corner of their common edge, so no gap opens between them when the
    corners are projected and rounded.
    """
    regions, region_values = _regions(values, source)
    padded = np.pad(regions, 1, constant_values=_OUTSIDE)
    # These are the four cells round each crossing of grid lines, anticlockwise. An edge with
    # heading h, from 0 for east to 3 for south, leaves the crossing with cell h on its left.
    around = padded[1:, 1:], padded[1:, :-1], padded[:-1, :-1], padded[:-1, 1:]
    east, north, west, south = (around[h] != around[h - 1] for h in range(4))
    rows, columns = np.nonzero((east | west) & (north | south))
    _at_most(len(rows), MAX_PATCH_VERTICES, "corners", source)
    cells = np.column_stack([quarter[rows, columns] for quarter in around])
    start, heading = np.nonzero((cells != np.roll(cells, 1, axis=1)) & (cells != _OUTSIDE))
    _at_most(len(start) + len(region_values), MAX_PATCH_VERTICES, "corners", source)

    region = cells[start, heading]
    end = _ends(start, heading, np.lexsort((rows, columns)))
    # A ring turns right where it can, so it never touches itself, even where its region does.
    is_right, is_ahead = (cells[end, (heading + turn) % 4] == region for turn in (-1, 0))
    onward = (heading + np.where(is_right, -1, np.where(is_ahead, 0, 1))) % 4
    following = np.searchsorted(4 * start + heading, 4 * end + onward)
    # A region's first edge starts at its lowest corner, so its outline comes before its holes.
    edges, ring_offsets = _rings(following, np.argsort(region, kind="stable"))
    rings = np.bincount(region[edges[ring_offsets[:-1]]], minlength=len(region_values))
    corners = np.column_stack([columns, rows])[start[edges]].astype(np.float64)
    return Outlines(corners, (ring_offsets, np.append(0, rings.cumsum())), region_values)


def _regions(values: Floats, source: str) -> tuple[NDArray[np.int32], Floats]:
    """Return each cell's region, and each region's value.

    Runs of equal cells along a row are joined to the equal runs in the row above.
    """
    # SciPy is slow to import, and listing fields does not need it.
    from scipy.sparse import coo_array, csgraph

    is_known = ~np.isnan(values)
    begins = is_known.copy()
    begins[:, 1:] &= values[:, 1:] != values[:, :-1]
    runs = begins.cumsum(dtype=np.int32).reshape(values.shape)
    is_link = (values[1:] == values[:-1]) & (begins[1:] | begins[:-1])
    count = int(begins.sum())
    _at_most(count - int(is_link.sum()), MAX_PATCHES, "patches", source)
    pairs = runs[1:][is_link] - 1, runs[:-1][is_link] - 1
    links = coo_array((np.ones(len(pairs[0]), dtype=np.bool_), pairs), shape=(count, count))
    found, of_run = csgraph.connected_components(links, directed=False)
    _at_most(found, MAX_PATCHES, "patches", source)
    region_values = np.empty(found)
    region_values[of_run] = values[begins]
    runs *= is_known
    return np.append(_OUTSIDE, of_run).astype(np.int32)[runs], region_values


def _ends(start: Indices, heading: Indices, by_column: Indices) -> Indices:
    """The next corner along each edge. Corners are numbered row by row."""
    step = np.where(heading < 2, 1, -1)
    is_upright = heading % 2 == 1
    end: Indices = start + step
    end[is_upright] = by_column[(np.argsort(by_column)[start] + step)[is_upright]]
    return end


def _rings(following: Indices, order: Indices) -> tuple[Indices, Indices]:
    """Return the edges ring by ring, and the offset at which each ring begins.

    Each ring is closed by repeating its first edge.
    """
    onward, seen = following.data, bytearray(len(following))
    edges: list[int] = []
    offsets = [0]
    for edge in order.data:
        if seen[edge]:
            continue
        while not seen[edge]:
            seen[edge] = True
            edges.append(edge)
            edge = onward[edge]
        edges.append(edge)
        offsets.append(len(edges))
    return np.array(edges, dtype=np.intp), np.array(offsets, dtype=np.intp)


def _at_most(count: int, limit: int, things: str, source: str) -> None:
    if count > limit:
        raise InputError(
            f"{source} has more than the limit of {limit:,} {things} round the fields, even with "
            "its equal cells merged. Save it with larger cells, or with its rates in classes."
        )
