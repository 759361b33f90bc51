"""How many truly different alternatives each farm's plan offers, and how wide its trade-off is."""

from __future__ import annotations

import sys

import numpy as np
from farms import add_farm_options, farms_of
from harness import chosen, conclude, heading, parser, row

from sprayswarm_planner import plan_files, read_settings
from sprayswarm_planner.model.trajectory import Floats

APART = 0.01
WANTED = 5


def count_apart(costs: Floats) -> int:
    """The most plans of which every two differ by 1% in some cost, by trying every set."""
    ratios = costs[:, None] / costs
    differ = (np.maximum(ratios, 1 / ratios) >= 1 + APART).any(axis=2)
    sets: list[list[int]] = [[]]
    for plan in range(len(costs)):
        sets += [[*others, plan] for others in sets if differ[plan, others].all()]
    return max(map(len, sets))


def main() -> int:
    options = add_farm_options(parser(__doc__, 10))
    options.add_argument("--threads", type=int, default=1, help="0 for every core")
    options.add_argument("--ideal", action="store_true", help="an aircraft with no acceleration")
    args = options.parse_args()
    farms, lacking = farms_of(args), []
    values = {"search.time_limit_s": args.time_limit, "search.seed": args.seed}
    values |= {"search.threads": args.threads}
    values |= {"drone.acceleration_mps2": 0} if args.ideal else {}
    heading("Farm", "Offered", "1% apart", "Their widest cost", "With the plan for energy=1")
    for name in chosen(farms, args):
        settings = read_settings(farms[name].config).updated(values)
        offered, thrifty = (
            np.array([one.costs for one in plan_files(farms[name].path, each).alternatives])
            for each in (settings, settings.updated({"decision.prefer": "energy=1"}))
        )
        # A search for energy alone shows how far the trade-off reaches, if it saves any.
        whole = np.vstack([offered, thrifty[thrifty[:, 1] < offered[:, 1].min()]])
        spans = [(costs.max(axis=0) / costs.min(axis=0) - 1).max() for costs in (offered, whole)]
        row(name, len(offered), count_apart(offered), *(f"{span:.1%}" for span in spans))
        if spans[1] >= WANTED * APART and count_apart(offered) < WANTED:
            lacking.append(name)
    bar = f"{WANTED} alternatives 1% apart, where the trade-off spans {WANTED * APART:.0%}"
    return conclude({f"{bar} (not on: {', '.join(lacking) or 'none'})": not lacking})


if __name__ == "__main__":
    sys.exit(main())
