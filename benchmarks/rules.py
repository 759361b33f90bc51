"""The full audit of each farm with 1, 3 and 12 drones, and among a dozen zones."""

from __future__ import annotations

import sys

import numpy as np
from audits import audit_parser, audit_product, faults_of, shares_of
from farm_shapes import Farm
from farms import BROADACRE, SMALLHOLDER, farms_of, nearest_in_size
from harness import chosen, conclude, heading, row, search_flags

TRIALS = {
    "1": {"fleet.size": 1},
    "3": {"fleet.size": 3},
    "12": {"fleet.size": 12, "base.radius_m": 50},
    # An outside verifier's even makespan may be an ideal aircraft's.
    "12_ideal": {"fleet.size": 12, "base.radius_m": 50, "drone.acceleration_mps2": 0},
    "zones": {},
}


def main() -> int:
    options = audit_parser(__doc__, 5)
    options.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    args = options.parse_args()
    farms = farms_of(args)
    large = nearest_in_size(farms, BROADACRE, 20), nearest_in_size(farms, SMALLHOLDER, 300)
    shares = ("Missed", "Spilled", "Doubled", "Unserved m²")
    heading("Farm", "Drones", "Sorties", "Makespan over even", *shares, "Faults")
    bars = {"no fault": True}
    for name in chosen(farms, args):
        for trial in args.trials:
            farm, config = farms[name]
            if trial == "zones":
                farm = Farm.read(farm).with_zones(12, np.random.default_rng(args.seed))
            audit = audit_product(farm, config, search_flags(args), TRIALS[trial], tools=args.tools)
            ratio = audit["makespan_s"] / audit["even_makespan_s"]
            figures = (f"{ratio:.3f}", *shares_of(audit), f"{audit['unserved_m2']:.0f}")
            row(name, trial, audit["sorties"], *figures, faults_of(audit))
            bars["no fault"] &= not audit["faults"]
            if trial == "12_ideal" and name in large:
                bars[f"{name} with 12 drones at most 1.15 times the even makespan"] = ratio <= 1.15
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
