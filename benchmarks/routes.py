"""`sprayswarm route` on routing problems whose best answers are known.

x       the distance on CVRPLIB's set X, beside the peers that are named, at equal time
fronts  every point of the exact fronts of distance and energy, on small instances
a       the distance on CVRPLIB's set A, whose optima are proven
energy  the energy on the instances for which best_known.csv has one
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from exact_front import Front, exact_front
from harness import DATA, chosen, conclude, heading, parser, row, scratch
from instances import Costs, Instance, read_folder, write_generated
from solvers import Filo2, Hgs, Solver, alternatives, with_pyvrp, with_sprayswarm

X_SAMPLE = (101, 110, 125, 143, 157, 176, 200, 251, 303, 351, 401, 502, 599, 701, 801, 1001)
"""The 16 of the 100 X instances that the documented figures are for, by their number of nodes."""
GENERATED = ((100, 4), (150, 20), (200, 6), (300, 14), (400, 10), (600, 6), (800, 20), (1000, 12))
"""The customers of each generated instance, and how many of them fill a vehicle."""
FRONT_RATES = (3, 7)


def set_x(args: argparse.Namespace) -> dict[str, bool]:
    solvers = {"sprayswarm": with_sprayswarm, **_peers(args)}
    instances = _x_instances(args)
    heading("Instance", "Best", *(column for name in solvers for column in (name, "CPU s")))
    gaps, seconds = [], []
    for name in chosen(instances, args):
        distances, spent_s = _race(instances[name], solvers, args)
        known = instances[name].best_distance
        best = known or np.nanmin(distances)
        gaps.append(distances / best - 1)
        seconds.append(spent_s)
        row(name, f"{best:.0f}" + ("" if known else " in this run"), *_cells(gaps[-1], spent_s))
    every_gap = np.vstack(gaps)
    row("Mean", "", *_cells(every_gap, np.vstack(seconds)))

    bars = {}
    for column, peer in enumerate(list(solvers)[1:], start=1):
        solved = every_gap[~np.isnan(every_gap[:, column])]
        ours, theirs = solved[:, [0, column]].mean(axis=0) if len(solved) else (0, math.inf)
        bars[f"mean gap {ours:.3%} below {peer}'s {theirs:.3%}"] = ours < theirs
        if peer == "FILO2":
            verdict = "met" if ours <= theirs * 2 / 3 else "missed"
            print(f"\nThe further aim, two thirds of FILO2's, is {theirs * 2 / 3:.3%}: {verdict}.")
    return bars


def _peers(args: argparse.Namespace) -> dict[str, Solver]:
    peers: dict[str, Solver] = {}
    if args.hgs:
        peers["HGS-CVRP"] = Hgs(args.hgs)
    if args.filo2:
        peers["FILO2"] = Filo2(args.filo2)
    if args.pyvrp:
        if not importlib.util.find_spec("pyvrp"):
            sys.exit("--pyvrp needs PyVRP: pip install -r benchmarks/requirements.txt")
        peers["PyVRP"] = with_pyvrp
    return peers


def _x_instances(args: argparse.Namespace) -> dict[str, Instance]:
    if args.instances is None:
        print("The instances are generated. For public ones, give --instances FOLDER.")
        rng = np.random.default_rng(0)
        paths = [write_generated(scratch(), *size, rng) for size in GENERATED]
        return {path.stem: Instance(path) for path in paths}
    found = read_folder(args.instances)
    prefixes = tuple(f"X-n{nodes}-" for nodes in X_SAMPLE)
    sample = {name: each for name, each in found.items() if name.startswith(prefixes)}
    return found if args.all or not sample else sample


def _race(
    instance: Instance, solvers: Mapping[str, Solver], args: argparse.Namespace
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and seconds, with a row for each seed and a column for each solver."""
    distances, seconds = np.full((2, args.seeds, len(solvers)), np.nan)
    for run in range(args.seeds):
        for column, (name, solver) in enumerate(solvers.items()):
            routes, seconds[run, column] = solver(instance, args.time_limit, args.seed + run)
            if routes is not None:
                distances[run, column] = instance.costs(routes, name).distance
    return distances, seconds


def _cells(gaps: np.ndarray, seconds: np.ndarray) -> list[str]:
    cells = []
    for column, spent_s in zip(gaps.T, seconds.mean(axis=0), strict=True):
        solved = column[~np.isnan(column)]
        gap = f"{solved.mean():.2%}" if len(solved) else "none"
        note = f" ({len(solved)} of {len(column)} runs)" if 0 < len(solved) < len(column) else ""
        cells += [gap + note, f"{spent_s:.2f}"]
    return cells


def fronts(args: argparse.Namespace) -> dict[str, bool]:
    listed = args.instances / "fronts.json" if args.instances else None
    known = _listed_fronts(listed) if listed else _generated_fronts()
    heading("Instance", "Points of the front", "Found, by seed", "CPU s")
    lacking = 0
    for name in chosen(known, args):
        (instance, front), counts = known[name], []
        for seed in range(args.seed, args.seed + args.seeds):
            # The default of ten alternatives would thin a longer front.
            offered = alternatives(
                instance, args.time_limit, seed, {"decision.max_alternatives": 100}
            )
            costs = np.array([instance.costs(each.routes, "sprayswarm") for each in offered])
            counts.append(sum((abs(costs - point) < 0.06).all(axis=1).any() for point in front))
            lacking += len(front) - counts[-1]
        row(name, len(front), ", ".join(map(str, counts)), f"{offered[0].seconds:.1f}")
    return {f"every point of every front ({lacking} lacking)": not lacking}


def _listed_fronts(listing: Path) -> dict[str, tuple[Instance, Front]]:
    if not listing.exists():
        sys.exit(f"There is no {listing}. Use --generated for instances that need none.")
    return {
        name: (
            Instance(listing.with_name(f"{name}.vrp"), True, FRONT_RATES, entry["max_routes"]),
            [Costs(*point) for point in entry["front"]],
        )
        for name, entry in json.loads(listing.read_text()).items()
    }


def _generated_fronts() -> dict[str, tuple[Instance, Front]]:
    """18 instances of 7 to 12 customers whose fronts have at least three points."""
    rng = np.random.default_rng(0)
    found: dict[str, tuple[Instance, Front]] = {}
    while len(found) < 18:
        customers, name = 7 + len(found) % 6, f"front-{len(found) + 1:02}"
        path = write_generated(scratch(), customers, rng.uniform(3, 5), rng, side=300)
        path = path.replace(scratch() / f"{name}.vrp")
        # Every third instance has no more vehicles than its load needs.
        fewest = math.ceil(Instance(path).demands.sum() / Instance(path).capacity)
        instance = Instance(path, True, FRONT_RATES, None if len(found) % 3 else fewest)
        if len(front := exact_front(instance)) >= 3:
            found[f"{name}-n{customers}"] = instance, front
    return found


def set_a(args: argparse.Namespace) -> dict[str, bool]:
    found = read_folder(args.instances) if args.instances else {}
    bests = {n: i.best_distance for n, i in found.items() if n.startswith("A-") and i.best_distance}
    if not bests:
        sys.exit("This needs --instances FOLDER, with CVRPLIB's set A and its .sol files.")
    return _gaps(found, bests, "distance", args)


def energy(args: argparse.Namespace) -> dict[str, bool]:
    found = read_folder(args.instances) if args.instances else {}
    bests = {name: each.best_energy for name, each in found.items() if each.best_energy}
    if not bests:
        sys.exit("This needs --instances FOLDER, whose best_known.csv has a column energy_1_2.")
    return _gaps(found, bests, "energy", args)


def _gaps(
    instances: Mapping[str, Instance],
    bests: Mapping[str, float],
    cost: str,
    args: argparse.Namespace,
) -> dict[str, bool]:
    heading("Instance", f"Best known {cost}", "sprayswarm", "Gap", "CPU s")
    gaps = []
    for name in chosen(bests, args):
        runs = [
            alternatives(instances[name], args.time_limit, seed, {"decision.prefer": f"{cost}=1"})[
                0
            ]
            for seed in range(args.seed, args.seed + args.seeds)
        ]
        costs = [instances[name].costs(run.routes, "sprayswarm") for run in runs]
        found = np.mean([getattr(each, cost) for each in costs])
        gaps.append(found / bests[name] - 1)
        seconds = np.mean([run.seconds for run in runs])
        row(name, f"{bests[name]:.2f}", f"{found:.2f}", f"{gaps[-1]:+.3%}", f"{seconds:.1f}")
    return {f"mean gap {np.mean(gaps):.3%} at most 0.1%": np.mean(gaps) <= 0.001}


SETS = {"x": (set_x, 10), "fronts": (fronts, 1), "a": (set_a, 2), "energy": (energy, 10)}
"""Each benchmark, and its default time limit in seconds."""


def main() -> int:
    options = parser(__doc__, None)
    options.add_argument("set", choices=SETS)
    options.add_argument("--seeds", type=int, default=1, metavar="N", help="runs, from --seed on")
    source = options.add_mutually_exclusive_group()
    source.add_argument("--instances", type=Path, metavar="FOLDER", help="of .vrp and .sol files")
    source.add_argument("--generated", action="store_true", help="even if ../shared exists")
    options.add_argument("--all", action="store_true", help="x: the whole folder, not 16 of set X")
    options.add_argument("--hgs", type=Path, metavar="PATH", help="x: your build of HGS-CVRP")
    options.add_argument("--filo2", type=Path, metavar="PATH", help="x: your build of FILO2")
    options.add_argument("--pyvrp", action="store_true", help="x: compare with PyVRP too")
    args = options.parse_args()
    benchmark, default_s = SETS[args.set]
    args.time_limit = default_s if args.time_limit is None else args.time_limit
    if args.seeds < 1 or not args.time_limit > 0:
        options.error("--seeds and --time-limit must be above 0.")
    shared = DATA / ("fronts" if args.set == "fronts" else "cvrp")
    if not (args.instances or args.generated) and shared.is_dir():
        args.instances = shared
    return conclude(benchmark(args))


if __name__ == "__main__":
    sys.exit(main())
