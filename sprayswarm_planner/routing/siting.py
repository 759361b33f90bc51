"""Good sets of stops, by a rough model in which all ground is served from its cheapest stop.

The model only proposes. What a set really costs is known once it has routes.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.model.trajectory import Flags, Floats
from sprayswarm_planner.routing.problem import Problem

Stops = tuple[int, ...]
"""Places, in the order of the day."""

_CELLS = 1500
"""The model cuts the ground into about so many cells."""
_PIECE_M = 50.0
"""Passes are cut into pieces this long, and each piece belongs to one cell."""
_FLIGHT_WORTH = 2.0
"""A second of the day that is spent in flight costs distance and energy too."""
_LEAST_LEFT = 0.05
"""The share of a battery that is taken to be left for spraying, however far the way."""
_UNSERVED_S = 1e9
"""The cost of a cell from a place that cannot serve it."""
_SWAPS_TRIED = 4
"""So many exchanges that save most in flight are also priced with their driving."""
_RANK_CHANCE = 0.3
"""A neighbour is the likeliest change with this chance, else the next likeliest, and so on."""


def in_pieces(passes: Floats, counts: np.ndarray) -> Floats:
    """Cut each pass into so many equal pieces. A row is x0, y0, x1, y1, kg and seconds."""
    owner = np.repeat(np.arange(len(passes)), counts)
    rank = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    start, step = passes[owner, :2], ((passes[:, 2:4] - passes[:, :2]) / counts[:, None])[owner]
    start = start + rank[:, None] * step
    return np.hstack([start, start + step, (passes[:, 4:] / counts[:, None])[owner]])


class Siting:
    """Serves each of the `pieces` of passes from a place that `can_serve` marks for it."""

    def __init__(self, problem: Problem, pieces: Floats, can_serve: Flags) -> None:
        self._fixed = int(problem.sites.starts_at_first)
        self._moves_s = np.pad(problem.sites.moves_s, (0, 1))
        """An added last place, at no distance from any other, closes a day's path to a ring."""
        points = (pieces[:, :2] + pieces[:, 2:4]) / 2
        side_m = max(np.sqrt(np.ptp(points, axis=0).prod() / _CELLS), _PIECE_M / 2)
        keys = np.c_[np.floor(points / side_m), np.packbits(can_serve, axis=1)].astype(np.int32)
        _, first, cell = np.unique(_as_words(keys), return_index=True, return_inverse=True)
        kg, seconds = (np.bincount(cell, pieces[:, i])[:, None] for i in (4, 5))
        middles = np.c_[np.bincount(cell, points[:, 0]), np.bincount(cell, points[:, 1])]
        middles /= np.bincount(cell)[:, None]

        pads, energy = problem.sites.pads, problem.energy
        way_m = np.linalg.norm(middles[:, None] - pads, axis=2)
        way_m += problem.hops.detours_m(points[first], pads)
        is_barred = ~can_serve[first] | np.isinf(way_m)
        trip_s = 2 * np.where(is_barred, 0, way_m) / problem.hops.motion.transit_mps
        draw = energy.mah_per_s(problem.tank_kg / 2)
        left_s = np.maximum(problem.usable_mah / draw - trip_s, _LEAST_LEFT * trip_s + 1)
        sorties = np.maximum(kg / problem.tank_kg, seconds / left_s)
        costs_s = _FLIGHT_WORTH * sorties * (trip_s + problem.turnaround_s) / len(problem.ready_s)
        self._costs_s: Floats = np.where(is_barred, _UNSERVED_S, costs_s)[~is_barred.all(axis=1)]
        """A row for each cell of ground, and a column for each place."""

    @classmethod
    def of(cls, problem: Problem, covers: Flags) -> Siting:
        """Model all the plots. `covers` says for each sweep which places have it in range."""
        passes = np.concatenate([plot[0] for plot in problem.plots])
        counts = np.maximum(np.ceil(lengths_m(passes) / _PIECE_M), 1).astype(np.intp)
        plot_of = np.repeat(np.arange(len(problem.plots)), [len(p[0]) for p in problem.plots])
        can_serve = np.logical_or.reduceat(covers, problem.first_sweep[:-1], axis=0)
        return cls(problem, in_pieces(passes, counts), can_serve[np.repeat(plot_of, counts)])

    def ladder(self) -> Iterator[Stops]:
        """Yield the best set of one stop, of two and so on, unless it cannot serve all ground."""
        stops: Stops = (0,) if self._fixed else (int(self._costs_s.sum(axis=0).argmin()),)
        while True:
            if self._cost_s(stops) < _UNSERVED_S:
                yield stops
            gains_s = self._gains_s(stops)
            if gains_s.max() <= 0:
                return
            stops = self._improved(self.ordered((*stops, int(gains_s.argmax()))))

    def best(self) -> Stops:
        """Return the set of the ladder that is cheapest in this model."""
        best: Stops = ()
        for stops in self.ladder():
            if best and self._cost_s(stops) >= self._cost_s(best):
                break
            best = stops
        return best

    def neighbour(self, stops: Stops, random: np.random.Generator) -> Stops:
        """Add, drop or exchange one stop. The more promising changes are drawn more often."""
        rank, draw = int(random.geometric(_RANK_CHANCE)) - 1, random.random()
        if draw < 0.2:
            places = [p for p in np.argsort(-self._gains_s(stops)).tolist() if p not in stops]
            changes = [(*stops, place) for place in places]
        elif draw < 0.4:
            fewer = (stops[:i] + stops[i + 1 :] for i in range(self._fixed, len(stops)))
            changes = sorted(filter(None, fewer), key=self._cost_s)
        else:
            changes = self._swaps(stops, rank + 1)
        changes = [change for change in changes[: rank + 1] if self._cost_s(change) < _UNSERVED_S]
        return self.ordered(changes[rank % len(changes)]) if changes else stops

    def ordered(self, stops: Stops) -> Stops:
        """Order stops for less driving, until no reversal of a stretch or move of one gains."""
        ring = np.array([-1, *stops])
        moves_s = self._moves_s
        while True:
            onward = np.roll(ring, -1)
            legs_s = moves_s[ring, onward]
            turned_s = moves_s[np.ix_(ring, ring)] + moves_s[np.ix_(onward, onward)]
            turned_s = np.triu(turned_s - legs_s[:, None] - legs_s, 2)
            spared_s = legs_s + np.roll(legs_s, 1) - moves_s[np.roll(ring, 1), onward]
            moved_s = moves_s[np.ix_(ring, ring)] + moves_s[np.ix_(ring, onward)]
            moved_s -= legs_s + spared_s[:, None]
            moved_s[(ring[:, None] == ring) | (ring[:, None] == onward)] = 0
            turned_s[: self._fixed] = moved_s[: self._fixed + 1] = moved_s[:, : self._fixed] = 0
            if min(turned_s.min(), moved_s.min()) > -1e-6:
                return tuple(ring[1:].tolist())
            if turned_s.min() <= moved_s.min():
                i, j = np.unravel_index(turned_s.argmin(), turned_s.shape)
                ring[i + 1 : j + 1] = ring[j:i:-1].copy()
            else:
                i, j = np.unravel_index(moved_s.argmin(), moved_s.shape)
                ring = np.insert(np.delete(ring, i), j + (j < i), ring[i])

    def _cost_s(self, stops: Stops) -> float:
        driving_s = sum(self._moves_s[move] for move in pairwise(stops))
        return float(self._costs_s[:, stops].min(axis=1).sum() + driving_s)

    def _gains_s(self, stops: Stops) -> Floats:
        """Return what each place would save in flight, as one more stop."""
        least_s = self._costs_s[:, stops].min(axis=1, keepdims=True)
        return np.asarray(np.maximum(least_s - self._costs_s, 0).sum(axis=0))

    def _improved(self, stops: Stops) -> Stops:
        while swaps := self._swaps(stops, _SWAPS_TRIED):
            best = min(map(self.ordered, swaps), key=self._cost_s)
            if self._cost_s(best) > self._cost_s(stops) - 1e-3:
                break
            stops = best
        return stops

    def _swaps(self, stops: Stops, count: int) -> list[Stops]:
        """Return the exchanges of one stop for another place that save most in flight."""
        own_s = np.c_[self._costs_s[:, stops], np.full(len(self._costs_s), _UNSERVED_S)]
        least_s, next_s = np.partition(own_s, 1, axis=1)[:, :2].T[..., None]
        serves = own_s.argmin(axis=1) == np.arange(len(stops))[:, None]
        changes_s = serves @ (self._costs_s.clip(least_s, next_s) - least_s) - self._gains_s(stops)
        changes_s[: self._fixed] = changes_s[:, stops] = np.inf
        best = np.argsort(changes_s, axis=None, kind="stable")[:count]
        pairs = (divmod(index, changes_s.shape[1]) for index in best.tolist())
        return [(*stops[:i], p, *stops[i + 1 :]) for i, p in pairs if changes_s[i, p] < np.inf]


def _as_words(rows: np.ndarray) -> np.ndarray:
    """Return each row as one value, which sorts many times faster."""
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
