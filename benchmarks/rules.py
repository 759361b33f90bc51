"""The full audit of each real farm with 1, 3 and 12 drones, and among a dozen zones."""

from __future__ import annotations

import sys

import numpy as np
from audits import audit_product, faults_of, shares_of
from farms import Farm, real_farms
from harness import chosen, conclude, heading, parser, row, search_flags

TRIALS = {
    "1": {"fleet.size": 1},
    "3": {"fleet.size": 3},
    "12": {"fleet.size": 12, "base.radius_m": 50},
    # The auditor's even makespan is an ideal aircraft's.
    "12_ideal": {"fleet.size": 12, "base.radius_m": 50, "drone.acceleration_mps2": 0},
    "zones": {},
}


def main() -> int:
    options = parser(__doc__, 5)
    options.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    args, farms = options.parse_args(), real_farms()
    shares = ("Missed", "Spilled", "Doubled", "Unserved m²")
    heading("Farm", "Drones", "Sorties", "Makespan over even", *shares, "Faults")
    bars = {"no fault": True}
    for name in chosen(farms, args):
        for trial in args.trials:
            farm, config = farms[name]
            if trial == "zones":
                farm = Farm.read(farm).with_zones(12, np.random.default_rng(args.seed))
            audit = audit_product(farm, config, search_flags(args), TRIALS[trial])
            ratio = audit["makespan_s"] / audit["even_makespan_s"]
            figures = (f"{ratio:.3f}", *shares_of(audit), f"{audit['unserved_m2']:.0f}")
            row(name, trial, audit["sorties"], *figures, faults_of(audit))
            bars["no fault"] &= not audit["faults"]
            if trial == "12_ideal" and name in ("bg_20", "jp_300"):
                bars[f"{name} with 12 drones at most 1.15 times the even makespan"] = ratio <= 1.15
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
