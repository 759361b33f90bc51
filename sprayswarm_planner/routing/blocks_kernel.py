"""Fixed blocks of work, and the price of flying them in a given order, for the paper's breeder."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.sprayswarm_planner.routing.chains_kernel import Chains, flip
from cython.cimports.sprayswarm_planner.routing.clone_kernel import Clone
from cython.cimports.sprayswarm_planner.routing.types import NEW_ROUTE, Tally, Visit, VisitRef

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody, Problem


class Blocks:
    def __init__(self, problem: Problem, parameters: SearchParameters) -> None:
        self.clone = Clone(problem, Chains(problem), parameters, np.array([1.0, 0, 0]), 0, [0])

    def cut(self) -> tuple[Floats, Floats]:
        """Cut each plot's shortest sweep into blocks that a sortie can fly.

        Return their genes, each the way round that it surely fits, and their two ends.
        """
        chains, unrouted = self.clone.routes.chains, self.clone.recreate.unrouted
        genes, ends = [], []
        for plot in range(chains.first_sweep.shape[0] - 1):
            shortest: VisitRef = chains.wholes + chains.first_sweep[plot]
            for sweep in range(chains.first_sweep[plot], chains.first_sweep[plot + 1]):
                if chains.wholes[sweep].tally.metres < shortest.tally.metres - 1e-6:
                    shortest = chains.wholes + sweep
            unrouted.add(shortest)
            self.clone.inserter.leftover_share = 1.0
            while unrouted.work.count > 0:
                if not self.clone.recreate.insert_last(NEW_ROUTE, 0.0):
                    return np.empty((0, 6)), np.empty((0, 4))
                block: Visit = self.clone.inserter.best.visit
                genes.append((0, block.sweep, block.low, block.high, block.backward, 0))
                if block.backward:
                    flip(cython.address(block))
                ends.append((block.entry.x, block.entry.y, block.exit.x, block.exit.y))
                self.clone.routes.undo()
        return np.array(genes, dtype=np.float64), np.array(ends)

    def price(self, genes: Floats) -> Antibody:
        """Return the antibody of these genes, feasible or not."""
        self.clone.load(genes)
        antibody: Antibody = self.clone.fittest()
        for index in range(self.clone.routes.count):
            tally = cython.address(self.clone.routes.all[index].tally)
            if not self.clone.limits.allow(tally) or self.clone.routes.strays(index):
                return antibody._replace(feasible=False)
        return antibody

    def break_up(self, genes: Floats) -> Floats:
        """Return the genes' route column, with a further break wherever a sortie is full."""
        rows: cython.double[:, ::1] = genes
        routes = self.clone.routes
        numbers = []
        block = cython.declare(Visit)
        routes.clear()
        index: cython.int = 0
        for i in range(rows.shape[0]):
            if i == 0 or rows[i, 0] != rows[i - 1, 0]:
                index = routes.vacant()
            sweep = cython.cast(cython.int, rows[i, 1])
            routes.chains.cut(sweep, rows[i, 2], rows[i, 3], cython.address(block))
            routes.chains.bound(cython.address(block))
            if rows[i, 4]:
                flip(cython.address(block))
            at: cython.int = routes.all[index].count + 1
            tally: Tally = self.clone.inserter.joined(routes.all + index, at, cython.address(block))
            if not self.clone.limits.allow(cython.address(tally)):
                index, at = routes.vacant(), 1
            routes.insert(index, at, cython.address(block))
            numbers.append(index)
        return np.array(numbers, dtype=np.float64)
