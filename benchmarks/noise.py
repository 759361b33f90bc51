"""Fly missions with noisy sensors and landings, and nothing else amiss, against their plans."""

import argparse
import sys
from pathlib import Path

from faults import REPEATABLE
from harness import ROOT, conclude

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.simulation.judge import judge
from sprayswarm_planner.simulation.noise import ROUGH
from sprayswarm_planner.simulation.swarm import Swarm

MOST_LONGER = 0.05


def fly(job, settings):
    """Returns the share by which the mission overran, its sorties not in the plan, and faults."""
    swarm = Swarm(job, settings, noise=ROUGH)
    plan = swarm.request().plan
    swarm.finish()
    last = max(order.number for mission in swarm.missions.values() for order in mission.orders)
    longer = max(entry.sortie.end_s for entry in swarm.log) / plan.totals.makespan_s - 1
    return longer, last - len(plan.sorties), judge(plan, swarm.log).faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", nargs="?", type=Path, default=ROOT / "examples/farm.geojson")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--count", type=int, default=40)
    args = parser.parse_args()
    settings = read_settings(args.config, REPEATABLE)
    job = read_job([args.farm], settings)

    results = []
    for seed in range(args.count):
        fleet = settings.updated({"fleet.size": 3 + seed % 4, "search.seed": seed})
        results.append(fly(job, fleet))
        longer, new, faults = results[-1]
        print(f"{seed:3} {longer:+.1%}, {new} new sorties: {'; '.join(faults) or 'ok'}", flush=True)

    longer, new, faults = zip(*results, strict=True)
    print(f"On average {sum(longer) / args.count:.1%} longer, and at worst {max(longer):.1%}.")
    return conclude(
        {
            f"no mission is over {MOST_LONGER:.0%} longer": max(longer) <= MOST_LONGER,
            "none is replanned": not any(new),
            "no rule is broken": not any(faults),
        }
    )


if __name__ == "__main__":
    sys.exit(main())
