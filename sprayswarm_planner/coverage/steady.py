"""Smoothing a field's outline, to remove the jitter of a walk and the spike of a bad GPS fix."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from sprayswarm_planner.model.shapes import corners_kept, made_valid
from sprayswarm_planner.model.trajectory import Floats

_JITTER_M = 1.0
"""A stretch of the outline counts as one side if it keeps this near to a straight line."""
_DETAIL_M = 0.05
"""Detail smaller than this is dropped before the sides are found."""
_WOBBLE_M = 5.0
"""A side jitters if it bends the other way at least this often."""
_FEWEST_WOBBLES = 3
"""A side jitters only if it changes its direction of bending at least this many times."""
_SPIKE_SHARPNESS = 4.0
"""A spike is this many times as long as its foot is wide."""
_SPIKE_SHARE = 0.05
"""Spikes are kept if together they hold more than this share of the polygon."""


def without_spikes(polygon: shapely.Polygon, widest_m: float) -> shapely.Polygon:
    """The polygon without each lone corner that juts far out from a foot under `widest_m` wide."""
    ring = shapely.get_coordinates(polygon.exterior)[:-1] @ [1, 1j]
    out, back = ring - np.roll(ring, 1), np.roll(ring, -1) - ring
    foot_m, reach_m = np.abs(out + back), np.minimum(np.abs(out), np.abs(back))
    is_spike = (foot_m < widest_m) & (reach_m > np.maximum(_SPIKE_SHARPNESS * foot_m, widest_m))
    if not is_spike.any() or len(kept := ring[~is_spike]) < 3:
        return polygon
    rest = shapely.Polygon(np.c_[kept.real, kept.imag])
    if not rest.is_valid or not isinstance(rest := polygon & rest, shapely.Polygon):
        return polygon
    return rest if rest.area > (1 - _SPIKE_SHARE) * polygon.area else polygon


def smoothed(
    polygon: shapely.Polygon, *, inward: bool, jitter_m: float = _JITTER_M
) -> shapely.Polygon:
    """The polygon with each jittery side replaced by a straight line.

    The line runs through the middle of the side or, with `inward`, inside all of it.
    """
    if shapely.get_num_coordinates(polygon.exterior) < 3 * _FEWEST_WOBBLES:
        return polygon
    ring = shapely.get_coordinates(orient(polygon).exterior)[:-1]
    # The ring starts at a true corner, as its start is always kept.
    start = int(np.hypot(*(ring - ring.mean(axis=0)).T).argmax())
    ring = np.vstack([ring[start:], ring[: start + 1]])
    ring = ring[corners_kept(ring, _DETAIL_M)]
    points = ring @ [1, 1j]
    sides = [points[a : b + 1] for a, b in pairwise(corners_kept(ring, jitter_m))]
    shifts = [_shifts(side, inward=inward) if _jitters(side) else None for side in sides]
    if len(sides) < 3 or not any(shifts):
        return made_valid(polygon.simplify(_DETAIL_M / 5))
    corners = []
    for i, (side, shift) in enumerate(zip(sides, shifts, strict=True)):
        arriving_m, leaving_m = (shifts[i - 1] or (0, 0))[1], (shift or (0, 0))[0]
        corners.append(side[0] + _meeting(_left(sides[i - 1]), arriving_m, _left(side), leaving_m))
        corners += [] if shift else side[1:-1].tolist()
    smooth = shapely.Polygon([(c.real, c.imag) for c in corners], polygon.interiors)
    return smooth if smooth.is_valid else polygon


def _left(side: Floats) -> complex:
    """The unit vector across a side, into the field."""
    chord = complex(side[-1] - side[0])
    return 1j * chord / abs(chord)


def _jitters(side: Floats) -> bool:
    steps = np.diff(side)
    wobbles = np.count_nonzero(np.diff(np.angle(steps[1:] / steps[:-1]) > 0))
    return bool(wobbles >= max(_FEWEST_WOBBLES, abs(side[-1] - side[0]) / _WOBBLE_M))


def _shifts(side: Floats, *, inward: bool) -> tuple[float, float]:
    """How far into the field the best line through a side lies, at its start and its end."""
    seen = (side - side[0]) / _left(side) * 1j
    walked_m = np.append(0, np.abs(np.diff(seen)).cumsum())
    even = np.interp(np.linspace(0, walked_m[-1], 2 * len(seen)), walked_m, seen)
    slope, start_m = np.polyfit(even.real, even.imag, 1)
    if inward:
        start_m = (seen.imag - slope * seen.real).max()
    return float(start_m), float(start_m + slope * seen[-1].real)


def _meeting(one: complex, one_m: float, other: complex, other_m: float) -> complex:
    """How a corner moves when its two sides shift by these distances along these normals."""
    sine = (other / one).imag
    if abs(sine) < 0.5:
        return (one * one_m + other * other_m) / 2
    return 1j * (one * other_m - other * one_m) / sine
