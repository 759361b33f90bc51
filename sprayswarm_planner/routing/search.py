"""The entry to the search, for farms and for bare routing problems alike."""

from __future__ import annotations

from sprayswarm_planner.model.settings import SearchSettings
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.immune import evolve
from sprayswarm_planner.routing.memetic import Memetic
from sprayswarm_planner.routing.paper import Paper
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody, Problem


def search(
    problem: Problem,
    criteria: Criteria,
    budget: Budget,
    settings: SearchSettings,
    parameters: SearchParameters | None = None,
) -> list[Antibody]:
    """Return the non-dominated feasible antibodies found, in the order of `pareto.thin`."""
    parameters = parameters or SearchParameters()
    method = Paper if settings.method == "paper" else Memetic
    breeder = method(problem, criteria, budget, settings, parameters)
    return evolve(breeder, criteria, budget, parameters.memory_size)
