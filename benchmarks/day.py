"""The contractor's day on each farm.

savings  the plan with parking over the one-base plan, recommended and with makespan=1
limits   a crew of one, and two batteries a drone on one charger, over the audit's least makespan
rules    the audit of days with limits of range, crew and batteries, and among zones
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence

import numpy as np
from audits import Audit, audit_parser, audit_product, faults_of
from farm_shapes import Farm
from farms import farms_of, parking_of
from harness import chosen, conclude, heading, row, search_flags

from sprayswarm_planner import read_settings

COSTS = ("distance_m", "energy_mah", "makespan_s")
BARS = dict(zip(COSTS, (0.70, 0.78, 0.92), strict=True))
QUICKEST_BAR = 0.86
QUICKEST = {"decision.prefer": "makespan=1"}
IDEAL = {"drone.acceleration_mps2": 0}


def audit(
    name: str,
    args: argparse.Namespace,
    values: Mapping[str, object],
    *,
    parked: bool,
    farm: Farm | None = None,
) -> Audit:
    path, config = farms_of(args)[name]
    flags = [*search_flags(args), *(["--parking", parking_of(path)] * parked)]
    values = {"search.threads": args.threads, **values}
    return audit_product(
        farm or path, config, flags, values, more=parking_of(path), tools=args.tools
    )


def two_a_drone(name: str, args: argparse.Namespace) -> dict[str, int]:
    return {"batteries.count": 2 * read_settings(farms_of(args)[name].config).fleet.size}


def stops_of(day: Audit) -> int:
    return len(day["plan"]["stops"]) if "plan" in day else 0


def savings(names: Sequence[str], args: argparse.Namespace) -> dict[str, bool]:
    quickest = ("Stops, makespan=1", "Its makespan", "Over the one-base makespan=1")
    heading("Farm", "Stops", "Distance", "Energy", "Makespan", *quickest, "Faults")
    ratios, safe = [], True
    for name in names:
        one, day, one_quick, quick = (
            audit(name, args, IDEAL | prefer, parked=parked)
            for prefer in ({}, QUICKEST)
            for parked in (False, True)
        )
        ratios.append([day[cost] / one[cost] for cost in COSTS])
        ratios[-1] += [quick["makespan_s"] / other["makespan_s"] for other in (one, one_quick)]
        cells = [f"{ratio:.3f}" for ratio in ratios[-1]]
        faults = faults_of({"faults": day["faults"] | quick["faults"]})
        row(name, stops_of(day), *cells[:3], stops_of(quick), *cells[3:], faults)
        safe &= faults == "none"
    means = np.exp(np.log(ratios).mean(axis=0))
    cells = [f"{mean:.3f}" for mean in means]
    row("Geometric mean", "", *cells[:3], "", *cells[3:], "")
    return {
        **{f"{c} at most {b}": m <= b for (c, b), m in zip(BARS.items(), means[:3], strict=True)},
        f"with makespan=1, at most {QUICKEST_BAR}": means[3] <= QUICKEST_BAR,
        "with makespan=1, no farm ends later": np.max(ratios, axis=0)[3] <= 1,
        "no fault": safe,
    }


def limits(names: Sequence[str], args: argparse.Namespace) -> dict[str, bool]:
    heading("Farm", "Crew of 1", "Two batteries a drone, one charger", "Faults")
    worst, safe = 0.0, True
    for name in names:
        days = [
            audit(name, args, IDEAL | values, parked=False)
            for values in ({"crew.size": 1}, two_a_drone(name, args))
        ]
        ratios = [day["makespan_s"] / day["least_makespan_s"] for day in days]
        faults = faults_of({"faults": days[0]["faults"] | days[1]["faults"]})
        row(name, *(f"{ratio:.3f}" for ratio in ratios), faults)
        worst, safe = np.max([worst, *ratios]), safe and faults == "none"
    return {"within 15% of the least makespan": worst <= 1.15, "no fault": safe}


def rules(names: Sequence[str], args: argparse.Namespace) -> dict[str, bool]:
    heading("Farm", "Day", "Stops", "Sorties", "Unserved m²", "Missed", "Faults")
    safe = True
    for name in names:
        limited = {"safety.max_range_m": 500, "crew.size": 1, **two_a_drone(name, args)}
        zoned = Farm.read(farms_of(args)[name].path).with_zones(
            12, np.random.default_rng(args.seed)
        )
        for what, values, farm in (
            ("no limits", {}, None),
            ("range, crew, batteries", limited, None),
            ("12 zones", {}, zoned),
            ("all of those", limited, zoned),
        ):
            day = audit(name, args, values, parked=True, farm=farm)
            figures = (day["sorties"], f"{day['unserved_m2']:.0f}", f"{day['missed']:.2%}")
            row(name, what, stops_of(day), *figures, faults_of(day))
            safe &= not day["faults"]
    return {"no fault": safe}


def main() -> int:
    parts = {part.__name__: part for part in (savings, limits, rules)}
    options = audit_parser(__doc__, 10)
    options.add_argument("part", choices=parts)
    options.add_argument("--threads", type=int, default=1, help="0 for every core")
    args = options.parse_args()
    return conclude(parts[args.part](chosen(farms_of(args), args), args))


if __name__ == "__main__":
    sys.exit(main())
