"""Weights from the user's weight space, as the prices that a clone matures under."""

from __future__ import annotations

import numpy as np

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.immune import Judge
from sprayswarm_planner.routing.problem import Antibody, Problem

_TIE_BREAK = 1e-4
_STRIDES = (0.5, 0.8, 1.0)
"""The way from the centre to a corner. Each stride starts from the plan that the last one left."""


class Pricer:
    """A price is a weight over its cost's size, so that equal weights value a per cent alike."""

    def __init__(self, problem: Problem, judge: Judge, random: np.random.Generator) -> None:
        self._judge, self._random = judge, random
        self._corners = list(judge.space.vertices)
        self.is_fixed = len(self._corners) == 1
        centre = judge.space.centre
        self._waiting = [
            centre + s * (corner - centre) for s in _STRIDES for corner in self._corners
        ]
        self.round = len(self._waiting)
        """The number of prices it takes to walk from the centre to each corner of the space."""
        # Until there is a plan to go by, only the sizes' rough proportions matter.
        _, _, x, y, _, seconds = problem.passes.T
        pad_x, pad_y = problem.sites.pads[0]
        metres = float(np.hypot(x - pad_x, y - pad_y).sum()) + 1
        flight_s = metres / problem.hops.motion.transit_mps + float(seconds.sum())
        mah = flight_s * problem.energy.mah_per_s(1.0)
        self._sizes = np.array([metres, mah, flight_s / len(problem.ready_s)])

    def scale_to(self, antibody: Antibody) -> None:
        self._sizes = np.maximum(antibody.costs, 1e-9)

    def central(self) -> Floats:
        return self._prices(self._judge.space.centre)

    def next(self) -> Floats:
        """The walks to the corners first, and then weights at random, now and then a corner."""
        if self._waiting:
            return self._prices(self._waiting.pop(0))
        if self._random.random() < 0.3:
            return self._prices(self._corners[self._random.integers(len(self._corners))])
        return self._prices(self._judge.space.draw(self._random))

    def _prices(self, weights: Floats) -> Floats:
        prices = np.zeros(len(self._sizes))
        prices[self._judge.columns] = np.maximum(weights, _TIE_BREAK)
        prices /= self._sizes
        return prices
