"""Fly seeded random fault schedules against the core, and judge what the drones really did."""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

from harness import ROOT, conclude

from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.simulation.judge import MOST_POINTS
from sprayswarm_planner.simulation.trial import EVENTS, Trial

REPEATABLE = ["search.generations=1", "search.threads=1", "decision.max_alternatives=1"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", nargs="?", type=Path, default=ROOT / "examples/farm.geojson")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--terrain", type=Path, nargs="+", default=())
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="+", choices=EVENTS, default=(), help="the events to have")
    args = parser.parse_args()
    settings = read_settings(args.config, REPEATABLE)
    job = read_job([args.farm], settings, terrain=args.terrain)

    passed, missed, doubled = 0, 0.0, 0.0
    for seed in range(args.first, args.first + args.count):
        with tempfile.TemporaryDirectory() as folder:
            fleet = settings.updated({"fleet.size": 3 + seed % 4})
            trial = Trial(job, fleet, seed, partial(Journal, Path(folder) / "journal"), reprojected)
            try:
                verdict = trial.run(args.only)
            except Exception as error:
                faults = [repr(error)]
            else:
                faults = verdict.faults
                missed = max(missed, verdict.missed_points)
                doubled = max(doubled, verdict.doubled_points)
        passed += not faults
        print(f"{seed:3} {'; '.join(faults) or 'ok'}: {', '.join(trial.events)}", flush=True)

    print(
        f"{passed} of {args.count} pass. At worst {missed:.2f} points more are missed and "
        f"{doubled:.2f} more dosed twice."
    )
    bar = f"every schedule ends within {MOST_POINTS} points of the plan, with no rule broken"
    return conclude({bar: passed == args.count})


if __name__ == "__main__":
    sys.exit(main())
