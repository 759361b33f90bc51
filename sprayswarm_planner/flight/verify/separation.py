"""The closest that any two airborne drones can come, in closed form: nothing is sampled.

Take one drone a share s along its leg and another a share r along its own. Their difference in
time and in altitude are both linear in (s, r), so the pairs that are close in both form a convex
polygon. The least horizontal distance over it lies on one of its edges, or is zero within it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.fault import SLACK_M, Fault, label
from sprayswarm_planner.flight.verify.legs import ALTITUDE, Indices, Legs
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import HEIGHT, TIME, Floats, X, Y

_EARLY_S = 5e-4
"""The part of the time margin that is forgiven. At top speed it is at most half of `SLACK_M`."""
_EPSILON = 1e-9
_BATCH = 2048
"""The number of legs, or of pairs, that are handled at once, to bound the memory."""
# Conditions are rows (a, b, c) that stand for a s + b r + c >= 0. These keep s and r from 0 to 1.
_ON_THE_LEGS = np.array([[1.0, 0, 0], [-1, 0, 1], [0, 1, 0], [0, -1, 1]])


def separation_faults(
    settings: Settings, sorties: Sequence[Sortie], reserved: Sequence[Sortie]
) -> Iterator[Fault]:
    across_m = settings.safety.separation_m - SLACK_M
    above_m = settings.safety.vertical_separation_m - SLACK_M
    margin_s = max(settings.safety.time_margin_s - _EARLY_S, _EPSILON)
    if across_m <= 0 or above_m <= 0:
        return
    legs = Legs.of([*sorties, *(sortie for sortie in reserved if len(sortie.waypoints) > 1)])
    legs = legs.with_cuts()
    names = [label(i, sortie) for i, sortie in enumerate(sorties)]
    names += [f"{sortie.drone}, which is under way," for sortie in legs.sorties[len(sorties) :]]

    reported: set[tuple[int, int]] = set()
    reach = np.array([across_m, across_m, 0.0, margin_s, above_m])
    for first, second in _neighbours(legs, len(sorties), reach):
        margins_s = margin_s + legs.doubt_s[first] + legs.doubt_s[second]
        gaps_m = _least_gaps_m(legs, first, second, above_m, margins_s)
        for i in np.flatnonzero(gaps_m < across_m):
            one, other = int(legs.owner[first[i]]), int(legs.owner[second[i]])
            if (one, other) not in reported:
                reported.add((one, other))
                when_s = max(legs.start[first[i], TIME], legs.start[second[i], TIME])
                text = f"can come within {gaps_m[i]:.1f} m soon after {when_s:.0f} s"
                yield Fault("separation", f"{names[one]} and {names[other]} {text}")


def _neighbours(legs: Legs, planned: int, reach: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Batches of pairs of airborne legs of two drones whose bounds come within reach on each axis.

    The first of a pair belongs to one of the first `planned` sorties.
    """
    low = np.minimum(legs.start, legs.end) - reach / 2
    high = np.maximum(legs.start, legs.end) + reach / 2
    low[:, TIME] -= legs.doubt_s
    high[:, TIME] += legs.doubt_s
    airborne = np.maximum(legs.start, legs.end)[:, HEIGHT] > 0
    drones = np.unique([sortie.drone for sortie in legs.sorties], return_inverse=True)[1][
        legs.owner
    ]
    boxes = shapely.box(low[:, X], low[:, TIME], high[:, X], high[:, TIME])
    tree = shapely.STRtree(np.where(airborne, boxes, None))
    rows = np.flatnonzero(airborne & (legs.owner < planned))
    for begin in range(0, len(rows), _BATCH):
        batch = rows[begin : begin + _BATCH]
        found, second = tree.query(boxes[batch])
        first = batch[found]
        near = (legs.owner[first] < legs.owner[second]) & (drones[first] != drones[second])
        for axis in (Y, ALTITUDE):
            near &= (low[first, axis] <= high[second, axis]) & (
                low[second, axis] <= high[first, axis]
            )
        first, second = first[near], second[near]
        for i in range(0, len(first), _BATCH):
            yield first[i : i + _BATCH], second[i : i + _BATCH]


def _least_gaps_m(
    legs: Legs, first: Indices, second: Indices, above_m: float, margins_s: Floats
) -> Floats:
    """For each pair of legs, the least horizontal distance while close in altitude and time.

    It is infinite if they are never close in both.
    """
    a, b = legs.start[first], legs.start[second]
    # For each axis, the factors of s, r and 1 in the difference between the drones.
    apart = np.stack([legs.end[first] - a, b - legs.end[second], a - b], axis=2)
    limits = [
        sign * apart[:, [axis]] + np.reshape(bound, (-1, 1, 1)) * [0, 0, 1]
        for axis, bound in ((ALTITUDE, above_m), (TIME, margins_s))
        for sign in (1, -1)
    ]
    polygon = np.concatenate([np.broadcast_to(_ON_THE_LEGS, (len(a), 4, 3)), *limits], axis=1)
    gaps_m = [_least_on_edge_m(apart[:, :HEIGHT], polygon, edge) for edge in range(8)]

    # The homogeneous (s, r, 1) at which the two ground tracks cross.
    crossing = np.cross(apart[:, X], apart[:, Y])
    sides = (polygon * crossing[:, None]).sum(axis=2) * np.sign(crossing[:, 2:])
    crosses = (np.abs(crossing[:, 2]) > _EPSILON) & (sides >= 0).all(axis=1)
    return np.where(crosses, 0.0, np.min(gaps_m, axis=0))


def _least_on_edge_m(offset: Floats, polygon: Floats, edge: int) -> Floats:
    """The least length of the horizontal offset along an edge of the polygon; inf if it is void."""
    a, b, c = polygon[:, edge].T
    norm = np.hypot(a, b)
    is_line = norm > _EPSILON
    a, b, c = np.array([a, b, c]) / np.where(is_line, norm, 1)
    foot = np.column_stack([-a * c, -b * c, np.ones_like(c)])[:, :, None]
    along = np.column_stack([-b, a, np.zeros_like(c)])[:, :, None]

    # The edge is foot + k * along, for k from low to high.
    others = np.delete(polygon, edge, axis=1)
    value, slope = (others @ foot)[:, :, 0] + _EPSILON, (others @ along)[:, :, 0]
    parallel = np.abs(slope) < _EPSILON
    root = -value / np.where(parallel, 1, slope)
    low = np.where(~parallel & (slope > 0), root, -np.inf).max(axis=1)
    high = np.where(~parallel & (slope < 0), root, np.inf).min(axis=1)
    exists = is_line & (low <= high) & ~(parallel & (value < 0)).any(axis=1)

    start, drift = (offset @ foot)[:, :, 0], (offset @ along)[:, :, 0]
    nearest = -(start * drift).sum(axis=1) / np.maximum((drift**2).sum(axis=1), _EPSILON)
    gap = start + np.where(exists, np.clip(nearest, low, high), 0)[:, None] * drift
    return np.where(exists, np.hypot(*gap.T), np.inf)
