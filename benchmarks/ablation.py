"""What each part of the search is worth: the same search at equal time, with that part changed.

The measure is expected regret. Under one weight vector, a run's regret is the share by which the
best alternative that it offers costs more than the best that any run found. Each cost counts as a
multiple of its least, and the mean is over all weights. The costs are the search's own, for the
ideal aircraft, before pads and separation are settled.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
from farms import FarmFiles, add_farm_options, farms_of
from harness import chosen, conclude, heading, parser, row

from sprayswarm_planner import plan_files, planner, read_settings
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.problem import Antibody
from sprayswarm_planner.routing.search import search
from sprayswarm_planner.routing.selection import Selection

TUNED = SearchParameters()
TRUE_UTILITIES = Selection.utilities
WEIGHTS = np.random.default_rng(0).dirichlet([1, 1, 1], 2000)
RANDOM = np.random.default_rng(0)


def at_random(_: Selection, antibodies: Sequence[Antibody]) -> Floats:
    return RANDOM.random((len(antibodies), 1)).repeat(3, axis=1)


def inverted(selection: Selection, antibodies: Sequence[Antibody]) -> Floats:
    return -TRUE_UTILITIES(selection, antibodies)


class Variant(NamedTuple):
    parameters: SearchParameters = TUNED
    utilities: Callable[[Selection, Sequence[Antibody]], Floats] = TRUE_UTILITIES


SELECTIONS = {
    "As built": Variant(),
    "Selection off": Variant(utilities=at_random),
    "Inverted": Variant(utilities=inverted),
}
PARTS = {
    "No branching": Variant(replace(TUNED, branching_from=1)),
    "No tails": Variant(replace(TUNED, cut_work=TUNED.cut_work._replace(tail_exchange_chance=0))),
    "No dividing": Variant(replace(TUNED, divide_chance=0)),
}
VARIANTS = SELECTIONS | PARTS


class SearchReachedError(Exception):
    """Ends a plan where its search would begin, and carries the search's arguments."""


def offers(args: argparse.Namespace, farm: FarmFiles) -> dict[str, list[Floats]]:
    """For each variant and seed, the costs of the alternatives. The variants take turns."""
    values = {"drone.acceleration_mps2": 0, "search.threads": 1}
    settings = read_settings(farm.config).updated(values | {"search.time_limit_s": args.time_limit})

    def interrupt(*arguments: object) -> None:
        raise SearchReachedError(*arguments)

    try:
        with mock.patch.object(planner, "search", interrupt):
            plan_files(farm.path, settings)
    except SearchReachedError as reached:
        problem, criteria, *_ = reached.args

    found: dict[str, list[Floats]] = {name: [] for name in VARIANTS}
    for run in range(args.seeds):
        seeded = replace(settings.search, seed=args.seed + run)
        for name, variant in (VARIANTS if run < args.part_seeds else SELECTIONS).items():
            with mock.patch.object(Selection, "utilities", variant.utilities):
                front = search(problem, criteria, Budget(seeded), seeded, variant.parameters)
            found[name].append(criteria.costs(front[: settings.decision.max_alternatives]))
    return found


def regrets(found: dict[str, list[Floats]]) -> dict[str, list[float]]:
    everything = np.vstack([costs for runs in found.values() for costs in runs])

    def best(costs: Floats) -> Floats:
        return (costs / everything.min(axis=0) @ WEIGHTS.T).min(axis=0)

    return {
        name: [float(np.mean(best(costs) / best(everything) - 1)) for costs in runs]
        for name, runs in found.items()
    }


def main() -> int:
    options = add_farm_options(parser(__doc__, 10))
    options.add_argument("--seeds", type=int, default=5, help="at least 2")
    options.add_argument("--part-seeds", type=int, default=5, help="of those, for the other parts")
    options.add_argument("--jobs", type=int, default=1, help="farms at once, a core for each")
    args = options.parse_args()
    if min(args.seeds, args.part_seeds) < 2:
        options.error("a standard error needs at least 2 seeds")
    farms = farms_of(args)
    names, table = chosen(farms, args), []
    heading("Farm", *VARIANTS)
    with ProcessPoolExecutor(args.jobs) as pool:
        results = pool.map(partial(offers, args), [farms[name] for name in names])
        for name, found in zip(names, results, strict=True):
            table.append(regrets(found))
            row(name, *(f"{np.mean(runs):.2%}" for runs in table[-1].values()))

    means, errors = {}, {}
    for name in VARIANTS:
        runs = np.array([farm[name] for farm in table])
        means[name] = runs.mean()
        errors[name] = np.sqrt(runs.var(axis=1, ddof=1).mean() / runs.size)
    row("Mean", *(f"{mean:.2%}" for mean in means.values()))
    row("Its standard error", *(f"{error:.2%}" for error in errors.values()))
    built, *others = SELECTIONS
    return conclude(
        {
            f"{name.lower()}: worse by at least three standard errors": means[name] - means[built]
            >= 3 * np.hypot(errors[name], errors[built])
            for name in others
        }
    )


if __name__ == "__main__":
    sys.exit(main())
