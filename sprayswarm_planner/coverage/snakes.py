"""Putting passes in flying order, as boustrophedons ("snakes").

A pass is a row that begins x0, y0, x1, y1, and is flown from point 0 to point 1. A chain is an
array of passes in flying order.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby

import numpy as np

from sprayswarm_planner.coverage.lanes import Lanes, lengths_m
from sprayswarm_planner.model.trajectory import Floats

_STEP_ASIDE_WIDTHS = 3
"""A lane may carry on across a gap of up to this many widths, as it does past a pole."""
_MOST_CELLS = 300
"""Flying cell by cell, with no gap bridged, is tried only up to this many cells."""


def backward(chain: Floats) -> Floats:
    """The same chain, flown from its end to its start."""
    return _turned(chain[::-1])


def both_ways(chains: list[Floats]) -> list[Floats]:
    return [*chains, *map(backward, chains)]


def from_both_ends(passes: Floats, numbers: Floats) -> list[Floats]:
    """The two boustrophedons that start at either end of the first lane.

    The passes all point one way, and `numbers` gives the lane of each.
    """
    chains, rank, turned = [], np.arange(len(passes)), _turned(passes)
    for side in (0, 1)[: len(passes)]:
        is_back = (numbers - numbers[0] + side) % 2 == 1
        headed = np.where(is_back[:, None], turned, passes)
        chains.append(headed[np.lexsort([np.where(is_back, -rank, rank), numbers])])
    return chains


def snakes(lanes: Lanes, seconds: Callable[[Floats], float]) -> list[Floats]:
    """The boustrophedons from both ends of the first lane. Reversed, they start in the last.

    Where lanes are broken by a bay or a hole, each goes cell by cell if that is quicker.
    """
    passes, numbers = lanes.passes, lanes.numbers
    chains = from_both_ends(passes, numbers)
    if len(passes) == numbers[-1] + 1:
        return chains
    counts = {1}
    for bridged_m in (_STEP_ASIDE_WIDTHS * passes[:, 4].max(), 0.0):
        cells = _cells(lanes, bridged_m)
        if len(cells) not in counts and (bridged_m or len(cells) <= _MOST_CELLS):
            counts.add(len(cells))
            first, *rest = [both_ways(from_both_ends(passes[c], numbers[c])) for c in cells]
            chains = [
                min(chain, nearest_next(start, rest), key=seconds)
                for chain, start in zip(chains, first, strict=False)
            ]
    return chains


def nearest_next(start: Floats, pieces: list[list[Floats]]) -> Floats:
    """Extend a chain through all the pieces, going each time to the nearest one that is left.

    A piece is a list of variants, of which only the one that starts nearest is flown.
    """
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
    """A nearest-neighbour chain through passes that may point in any direction."""
    return nearest_next(passes[:1], [both_ways([p[None]]) for p in passes[1:]])


def _turned(passes: Floats) -> Floats:
    return passes[:, [2, 3, 0, 1, *range(4, passes.shape[1])]]


def _cells(lanes: Lanes, bridged_m: float) -> list[list[int]]:
    """The cells of a boustrophedon decomposition, each as the indices of its passes.

    A run is a lane's passes with no gap over `bridged_m`. A cell is a stack of runs, one a lane.
    """
    passes = lanes.passes
    along = (passes[0, 2:4] - passes[0, :2]) / lengths_m(passes[:1])
    starts, ends = passes[:, :2] @ along, passes[:, 2:4] @ along
    is_new = (np.diff(lanes.numbers) != 0) | (starts[1:] - ends[:-1] > bridged_m)
    firsts = np.append(0, 1 + np.flatnonzero(is_new))
    runs = [range(a, b) for a, b in zip(firsts, [*firsts[1:], len(passes)], strict=True)]
    spans = {run: (float(starts[run[0]]), float(ends[run[-1]])) for run in runs}
    cells: list[list[range]] = []
    open_cells: list[list[range]] = []
    for _, lane in groupby(runs, key=lambda run: lanes.numbers[run[0]]):
        beside = {
            run: [
                c
                for c in open_cells
                if spans[run][0] < spans[c[-1]][1] and spans[c[-1]][0] < spans[run][1]
            ]
            for run in lane
        }
        claims = [cell[0] for touching in beside.values() for cell in touching]
        open_cells = []
        for run, touching in beside.items():
            if len(touching) == 1 and claims.count(touching[0][0]) == 1:
                cell = touching[0]
            else:
                cells.append(cell := [])
            cell.append(run)
            open_cells.append(cell)
    return [[i for run in cell for i in run] for cell in cells]
