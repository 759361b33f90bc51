"""The recommended plan of each farm, every safety rule on, over the plan made by habit.

Both are for the ideal aircraft, the only one that the habit plan is timed for.
"""

from __future__ import annotations

import sys

import numpy as np
from audits import audit_habit, audit_parser, audit_product, faults_of
from farms import farms_of
from harness import chosen, conclude, heading, row, search_flags

BARS = {"distance_m": 0.88, "energy_mah": 0.97, "makespan_s": 0.98}


def main() -> int:
    options = audit_parser(__doc__, 10)
    options.add_argument("--threads", type=int, default=1, help="0 for every core")
    args = options.parse_args()
    farms = farms_of(args)
    wastes = ("Missed (habit)", "Spilled (habit)", "Doubled (habit)")
    heading("Farm", "Distance", "Energy", "Makespan", *wastes, "Sorties (habit)", "Faults")
    ratios, as_clean, safe, served = [], True, True, True
    for name in chosen(farms, args):
        values = {"search.threads": args.threads, "drone.acceleration_mps2": 0}
        ours = audit_product(*farms[name], search_flags(args), values, tools=args.tools)
        habit = audit_habit(*farms[name], tools=args.tools)
        ratios.append([ours[cost] / habit[cost] for cost in BARS])
        as_clean &= all(ours[k] <= max(1.25 * habit[k], 0.01) for k in ("missed", "spilled"))
        served &= ours["unserved_m2"] < 10 * ours["area_ha"] and ours["missed"] < 0.03
        safe &= not ours["faults"]
        row(
            name,
            *(f"{ratio:.3f}" for ratio in ratios[-1]),
            *(f"{ours[k]:.2%} ({habit[k]:.2%})" for k in ("missed", "spilled", "doubled")),
            f"{ours['sorties']} ({habit['sorties']})",
            faults_of(ours),
        )
    means = np.exp(np.log(ratios).mean(axis=0))
    row("Geometric mean", *(f"{mean:.3f}" for mean in means), *[""] * 5)
    return conclude(
        {
            **{f"{c} at most {b}": m <= b for (c, b), m in zip(BARS.items(), means, strict=True)},
            "no farm above 1.02 in any cost": np.max(ratios) <= 1.02,
            "missed and spilled each at most 1.25 times the habit's, or 1%": as_clean,
            "under 0.1% unserved and under 3% missed": served,
            "no fault": safe,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
