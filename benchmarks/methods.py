"""The paper's immune algorithm against the memetic one, in the paper's model, at equal time."""

from __future__ import annotations

import json
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from farm_shapes import made_up
from harness import ROOT, chosen, heading, parser, row, search_flags, set_flags, sprayswarm
from matplotlib.figure import Figure

FIELDS = ("7", "20", "50", "100", "200")
METHODS = ("paper", "memetic")
COSTS = {"distance_m": "Distance, m", "energy_mah": "Energy, mAh"}
M2_PER_TANK = 40 / 150 * 10_000


def plan(fields: int, method: str, flags: list[object]) -> dict[str, Any]:
    """Seven fields are the reference scenario. More are made up, with 30% of tanks to spare."""
    values = {"search.method": method, "search.generations": 0, "search.threads": 1}
    with tempfile.TemporaryDirectory() as folder:
        path = ROOT / "examples/paper.geojson"
        if fields != 7:
            farm = made_up(fields, np.random.default_rng(0))
            tanks = sum(shape.area for _, shape in farm.features) / M2_PER_TANK
            values |= {"fleet.size": math.ceil(1.3 * tanks), "base.x_m": 0}
            path = farm.write(Path(folder, "farm.geojson"))
        config = ROOT / "config/paper.yaml"
        run = sprayswarm(
            "plan", path, "--config", config, "--out", folder, *flags, *set_flags(values)
        )
        if run.status:
            raise SystemExit(f"{fields} fields, {method}: {run.errors}")
        return dict(json.loads(Path(folder, "plan.json").read_text()))


def plot(plans: dict[str, list[dict[str, Any]]], path: Path) -> None:
    figure = Figure(figsize=(1 + 2.6 * len(plans), 5), layout="constrained")
    grid = figure.subplots(len(COSTS), len(plans), sharex=True, squeeze=False)
    for column, (fields, pair) in zip(grid.T, plans.items(), strict=True):
        for axes, cost in zip(column, COSTS, strict=True):
            for method, steps in zip(METHODS, (p["convergence"] for p in pair), strict=True):
                times, bests = [s["elapsed_s"] for s in steps], [s["best"][cost] for s in steps]
                axes.step(times, bests, where="post", label=method, marker="o", markevery=[-1])
        column[0].set(title=f"{fields} fields", xscale="log")
        column[-1].set(xlabel="Search time, s")
    for axes, label in zip(grid[:, 0], COSTS.values(), strict=True):
        axes.set(ylabel=label)
    grid[0, 0].legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def main() -> None:
    options = parser(__doc__, 5)
    options.add_argument("--plot", type=Path, default=ROOT / "out/convergence.png")
    args, plans = options.parse_args(), {}
    heading("Fields", "Method", *COSTS.values(), "Over the paper's", "Generations", "Search s")
    for fields in chosen(FIELDS, args):
        plans[fields] = [plan(int(fields), method, search_flags(args)) for method in METHODS]
        for method, result in zip(METHODS, plans[fields], strict=True):
            totals, last = result["totals"], result["convergence"][-1]
            ratios = ", ".join(f"{totals[c] / plans[fields][0]['totals'][c]:.3f}" for c in COSTS)
            costs = (f"{totals[cost]:.1f}" for cost in COSTS)
            row(fields, method, *costs, ratios, last["generation"], f"{last['elapsed_s']:.2f}")
    plot(plans, args.plot)
    print(f"\nThe convergence plot is {args.plot}.")


if __name__ == "__main__":
    main()
