"""Dividing an L, a T or a U into arms, each of which is best flown along its own length.

A ring is an array of corners as complex numbers. Its sweep width is the swath times the number of
passes that it needs, and so measures its turns.
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from sprayswarm_planner.model.shapes import corners_kept, polygons_of
from sprayswarm_planner.model.trajectory import Floats

_DEPTH = 3
"""How many times in a row a piece may be cut in two, which gives up to eight arms."""
_CORNERS_TRIED = 5
"""The number of concave corners from which a cut is tried."""
_ANGLES_TRIED = 8
"""The number of longest sides along which a ring's sweep width is measured."""
_LEAST_BEND_RAD = 0.3
"""No cut starts from a corner that bends inward by less than this."""
_LEAST_SAVING = 0.1
"""The share of the turns that a division must save."""
_CUT_SWATHS = 1.5
"""A cut costs about this many turns, for the hop across it and for lanes that fit badly."""


def arms_of(polygon: shapely.Polygon, swath_m: float) -> list[shapely.Polygon]:
    """The polygon's arms, if sweeping them apart promises far fewer turns; otherwise none."""
    outline = shapely.Polygon(polygon.exterior)
    if outline.convex_hull.area - outline.area < 3 * swath_m**2:
        return []
    ring = shapely.get_coordinates(orient(outline))[:-1] @ [1, 1j]
    rings, width_m = _divided(ring, swath_m, _DEPTH)
    if len(rings) < 2 or width_m > (1 - _LEAST_SAVING) * _sweep_width_m(
        _simplified(ring, swath_m)[1]
    ):
        return []
    pieces = (shapely.make_valid(shapely.Polygon(np.c_[r.real, r.imag])) for r in rings)
    return [arm for piece in pieces for arm in polygons_of(polygon & piece) if arm.area > swath_m]


def _divided(ring: Floats, swath_m: float, depth: int) -> tuple[list[Floats], float]:
    """The best division found, and the sum of its sweep widths.

    It recurses before it decides, since one cut may pay only together with the next.
    """
    indices, simple = _simplified(ring, swath_m)
    whole = [ring], _sweep_width_m(simple)
    if not depth or len(simple) < 5:
        return whole
    arriving, leaving = simple - np.roll(simple, 1), np.roll(simple, -1) - simple
    bends = -np.angle(leaving / arriving)
    weights = (bends > _LEAST_BEND_RAD) * bends * np.minimum(np.abs(arriving), np.abs(leaving))
    cuts = []
    for i in np.argsort(-weights)[: min(_CORNERS_TRIED, np.count_nonzero(weights))]:
        for way in (arriving[i], -leaving[i]):
            if halves := _cut(simple, i, way):
                length_m = abs(halves[0][-1] - simple[i])
                cuts.append((sum(map(_sweep_width_m, halves)) + length_m / 10, indices[i], way))
    if not cuts or not (halves := _cut(ring, *min(cuts, key=lambda cut: cut[0])[1:])):
        return whole
    (one, one_m), (other, other_m) = (_divided(half, swath_m, depth - 1) for half in halves)
    width_m = one_m + other_m + _CUT_SWATHS * swath_m
    return (one + other, width_m) if width_m < whole[1] else whole


def _simplified(ring: Floats, swath_m: float) -> tuple[list[int], Floats]:
    """The indices of the corners that matter at the scale of a swath, and those corners."""
    start = int(np.abs(ring - ring.mean()).argmax())
    line = np.append(ring[start:], ring[: start + 1])
    kept = corners_kept(np.c_[line.real, line.imag], swath_m / 3)[:-1]
    return [(start + index) % len(ring) for index in kept], line[kept]


def _sweep_width_m(ring: Floats) -> float:
    """The swath times the number of passes, at the best angle."""
    sides = np.roll(ring, -1) - ring
    ways = sides[np.argsort(-np.abs(sides))[:_ANGLES_TRIED]]
    ways = ways[ways != 0]
    across_m = np.abs((sides * (np.abs(ways) / ways)[:, None]).imag).sum(axis=1)
    return float(across_m.min(initial=np.abs(sides).sum()) / 2)


def _cut(ring: Floats, corner: int, way: complex) -> tuple[Floats, Floats] | None:
    """The two rings on either side of a line from a corner to the first side that it meets."""
    ring = np.roll(ring, -corner)
    seen = (ring - ring[0]) / way
    a, b = seen[1:-1], seen[2:]
    sides = np.flatnonzero((a.imag < 0) != (b.imag < 0))
    reach = (a.real * b.imag - b.real * a.imag)[sides] / (b - a).imag[sides]
    if not (ahead := reach > 1e-9).any():
        return None
    side = sides[ahead][reach[ahead].argmin()] + 2
    hit = ring[0] + way * reach[ahead].min()
    halves = np.append(ring[:side], hit), np.concatenate([[ring[0], hit], ring[side:]])
    return halves if min(map(len, halves)) > 2 else None
