"""SMAA's part in the memetic search: which antibody is cloned next, and under which weights."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayswarm_planner.decision.smaa import Acceptability, acceptability_of
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody, Problem

_TIE_BREAK = 1e-4
"""The least weight of a cost that counts. It keeps a clone from ending on a dominated plan."""


class Selection:
    """Ranks feasible antibodies by their weighted costs.

    Each cost counts as a multiple of that of a good plan, so that equal weights value a per cent
    of each alike. SMAA's usual scale, from the worst to the best, would shift with the population.
    """

    def __init__(
        self,
        problem: Problem,
        criteria: Criteria,
        parameters: SearchParameters,
        random: np.random.Generator,
    ) -> None:
        self._criteria, self._parameters, self._random = criteria, parameters, random
        self._new_corners: list[Floats] = list(criteria.space.vertices)
        # Until there is a plan to go by, only the rough proportions of the sizes matter.
        _, _, x, y, _, seconds = problem.passes.T
        pad_x, pad_y = problem.sites.pads[0]
        metres = float(np.hypot(x - pad_x, y - pad_y).sum()) + 1
        flight_s = metres / problem.hops.motion.transit_mps + float(seconds.sum())
        mah = flight_s * problem.energy.mah_per_s(1.0)
        self._sizes = np.array([metres, mah, flight_s / len(problem.ready_s)])

    def scale_to(self, antibody: Antibody) -> None:
        """Measure costs as multiples of this antibody's from now on."""
        self._sizes = np.maximum(antibody.costs, 1e-9)

    def prices(self, weights: Floats) -> Floats:
        """Return what a metre, a mAh and a second of makespan cost under these weights."""
        prices = np.zeros(len(self._sizes))
        prices[self._criteria.columns] = np.maximum(weights, _TIE_BREAK)
        return np.asarray(prices / self._sizes)

    def utilities(self, antibodies: Sequence[Antibody]) -> Floats:
        """Return a row for each antibody, in which higher is better. All selection rests on it."""
        sizes: Floats = self._sizes[self._criteria.columns]
        return -self._criteria.costs(antibodies) / sizes

    def first_under(self, weights: Floats, antibodies: Sequence[Antibody]) -> Antibody:
        """Return the antibody that these weights rank first."""
        scores = self.utilities(antibodies) @ np.maximum(weights, _TIE_BREAK)
        return antibodies[int(scores.argmax())]

    def draw(self, antibodies: Sequence[Antibody]) -> tuple[Antibody, Floats]:
        """Draw an antibody by its first-rank acceptability, and give its central weights too."""
        standing = self._standing(antibodies)
        odds = standing.ranks[:, 0]
        drawn = self._random.choice(len(odds), p=odds / odds.sum())
        return antibodies[drawn], standing.central_weights[drawn]

    def most_acceptable(self, antibodies: Sequence[Antibody], count: int) -> list[Antibody]:
        """Return so many, by their first-rank acceptability and then by their holistic one."""
        if len(antibodies) <= count:
            return list(antibodies)
        standing = self._standing(antibodies)
        order = np.lexsort((-standing.holistic, -standing.ranks[:, 0]))
        return [antibodies[i] for i in order[:count]]

    def weights_to_explore(self, known: Sequence[Antibody]) -> Floats:
        """Return each corner of the weight space in turn, and then by chance a corner or any.

        A corner is drawn by how much the centre's best plan is known to lose there.
        """
        space = self._criteria.space
        if self._new_corners:
            # Of three corners the middle one is energy's, where the plans differ most.
            return self._new_corners.pop(len(self._new_corners) // 2)
        if self._random.random() >= self._parameters.corner_chance:
            return space.draw(self._random)
        utilities = self.utilities(known)
        scores = utilities @ space.vertices.T
        odds = scores.max(axis=0) - scores[(utilities @ space.centre).argmax()] + _TIE_BREAK
        return np.asarray(space.vertices[self._random.choice(len(odds), p=odds / odds.sum())])

    def way_across_gap(self, front: Sequence[Antibody]) -> tuple[Antibody, Floats]:
        """Return the plan on one side of the widest gap, and the corner that favours the other.

        The way starts on the side that the centre prefers, whose plans have had most effort.
        """
        space, utilities = self._criteria.space, self.utilities(front)
        gaps = np.diff(np.sort(utilities, axis=0), axis=0)
        rank, cost = np.unravel_index(gaps.argmax(), gaps.shape)
        sides = utilities[:, cost].argsort(kind="stable")[rank : rank + 2]
        far, near = sides[(utilities[sides] @ space.centre).argsort(kind="stable")]
        corner = (space.vertices @ (utilities[far] - utilities[near])).argmax()
        return front[near], space.vertices[corner]

    def _standing(self, antibodies: Sequence[Antibody]) -> Acceptability:
        space, samples = self._criteria.space, self._parameters.weight_samples
        return acceptability_of(self.utilities(antibodies), space, samples=samples)
