"""Putting passes in flying order. A row is x0, y0, x1, y1 and the width, flown from 0 to 1."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from sprayswarm_planner.coverage.lanes import Lanes, lengths_m
from sprayswarm_planner.model.trajectory import Floats

_TURNED = [2, 3, 0, 1, 4]


def backward(chain: Floats) -> Floats:
    return chain[::-1, _TURNED]


def snakes(lanes: Lanes) -> list[Floats]:
    """The boustrophedons from both ends of the first lane; flown backward, from the last.

    Where lanes are broken by a bay or a hole, each goes cell by cell if that is shorter.
    """
    passes, count = lanes.passes, len(lanes.passes)
    if count == lanes.numbers[-1] + 1:
        return _alternating(passes)[:count]
    chains = []
    first, *rest = [_corners(cell) for cell in _cells(lanes)]
    for side in (0, 1):
        turned, rank = (lanes.numbers + side) % 2 == 1, np.arange(count)
        headed = np.where(turned[:, None], passes[:, _TURNED], passes)
        by_lane = headed[np.lexsort([np.where(turned, -rank, rank), lanes.numbers])]
        chains.append(min(by_lane, nearest_next(first[side], rest), key=_hops_m))
    return chains


def nearest_next(start: Floats, pieces: list[list[Floats]]) -> Floats:
    """Carry a chain on through every piece, each time by the nearest of any piece's variants."""
    variants = [(i, variant) for i, piece in enumerate(pieces) for variant in piece]
    owners = np.array([i for i, _ in variants])
    entries = np.array([variant[0, :2] for _, variant in variants])
    chain = [start]
    for _ in pieces:
        owner, variant = variants[int(np.hypot(*(entries - chain[-1][-1, 2:4]).T).argmin())]
        entries[owners == owner] = np.inf
        chain.append(variant)
    return np.concatenate(chain)


def in_nearest_order(passes: Floats) -> Floats:
    """A chain through passes that lie any way."""
    return nearest_next(passes[:1], [[p[None], backward(p[None])] for p in passes[1:]])


def _hops_m(chain: Floats) -> float:
    """The flight between passes, with a width more for each hop long enough to need a climb."""
    hops_m = np.hypot(*(chain[1:, :2] - chain[:-1, 2:4]).T)
    width_m = chain[:, 4].max()
    return float(hops_m.sum() + 2 * width_m * (hops_m > 4 * width_m).sum())


def _alternating(cell: Floats) -> list[Floats]:
    """The two snakes through passes that lie one to a lane."""
    one, other = cell.copy(), cell.take(_TURNED, axis=1)
    one[1::2], other[1::2] = other[1::2], cell[1::2]
    return [one, other]


def _corners(cell: Floats) -> list[Floats]:
    """A cell's snake from each of its four corners."""
    forth = _alternating(cell)
    return [*forth, *map(backward, forth)]


def _cells(lanes: Lanes) -> list[Floats]:
    """Runs of passes, one a lane, each of which lies beside only the next."""
    passes = lanes.passes
    along = (passes[0, 2:4] - passes[0, :2]) / lengths_m(passes[:1])
    starts, ends = (passes[:, :2] @ along).tolist(), (passes[:, 2:4] @ along).tolist()
    cells: list[list[int]] = []
    open_cells: list[list[int]] = []
    for _, members in groupby(range(len(passes)), key=lanes.numbers.__getitem__):
        lane = list(members)
        beside = {
            i: [c for c in open_cells if starts[i] < ends[c[-1]] and starts[c[-1]] < ends[i]]
            for i in lane
        }
        claims = [cell[0] for touching in beside.values() for cell in touching]
        open_cells = []
        for i, touching in beside.items():
            if len(touching) == 1 and claims.count(touching[0][0]) == 1:
                cell = touching[0]
            else:
                cells.append(cell := [])
            cell.append(i)
            open_cells.append(cell)
    return [passes[cell] for cell in cells]
