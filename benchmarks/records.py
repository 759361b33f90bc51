"""Fly missions through faults, and compare each one's spray record with the drones' own logs."""

import argparse
import math
import sys
import tempfile
from collections import defaultdict
from functools import partial
from itertools import pairwise
from pathlib import Path

import shapely
from faults import REPEATABLE
from harness import ROOT, conclude

from sprayswarm_planner.applied import read_record
from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.simulation.trial import EVENTS, Trial

MOST_OFF = 0.01


def logged(log):
    """By field: the area wetted, the liquid, and the times of the first and the last spray."""
    legs = defaultdict(list)
    for entry in log:
        for a, b in pairwise(entry.sortie.waypoints):
            if a.swath_m and a[:2] != b[:2]:
                legs[a.field].append((a, b))
    return {name: _totals(some) for name, some in legs.items()}


def _totals(legs):
    lines = shapely.linestrings([[a[:2], b[:2]] for a, b in legs])
    strips = shapely.buffer(lines, [a.swath_m / 2 for a, _ in legs], cap_style="flat")
    # The boom swings round where the track bends.
    swings = [
        _swing(a, b, c, side)
        for (a, b), (joint, c) in pairwise(legs)
        for side in (1, -1)
        if joint is b
    ]
    kg = sum(math.dist(a[:2], b[:2]) * a.swath_m * a.rate_kg_per_ha / 1e4 for a, b in legs)
    times_s = [point.time_s for leg in legs for point in leg]
    return (
        shapely.union_all([*strips, *filter(shapely.is_valid, swings)], grid_size=1e-4).area,
        kg,
        min(times_s),
        max(times_s),
    )


def _swing(a, b, c, side):
    tips = []
    for start, end in ((a, b), (b, c)):
        arm = side * b.swath_m / 2 / math.dist(start[:2], end[:2])
        tips.append((b.x_m - arm * (end.y_m - start.y_m), b.y_m + arm * (end.x_m - start.x_m)))
    return shapely.Polygon([b[:2], *tips])


def recorded(records):
    """The same, of the missions' records."""
    entries = defaultdict(list)
    for entry in (entry for record in records for entry in record.entries if entry.area_m2):
        entries[entry.field].append(entry)
    return {
        name: (
            shapely.union_all([entry.wetted for entry in some]).area,
            sum(entry.liquid_kg for entry in some),
            min(entry.start for entry in some).timestamp(),
            max(entry.end for entry in some).timestamp(),
        )
        for name, some in entries.items()
    }


def errors(ours, truth, zero_s):
    """The shares by which area and liquid are off, in all and in the worst field; and seconds."""
    pairs = [(ours.get(name, (0, 0, 0, 0)), true) for name, true in truth.items()]
    totals = [[sum(one[i] for one in side.values()) for side in (ours, truth)] for i in (0, 1)]
    return (
        *(abs(mine / true - 1) for mine, true in totals),
        *(max(abs(mine[i] / true[i] - 1) for mine, true in pairs) for i in (0, 1)),
        max(abs(mine[i] - zero_s - true[i]) for mine, true in pairs for i in (2, 3)),
    )


def in_words(area, liquid, field_area, field_liquid, seconds):
    return (
        f"area {area:.2%} and liquid {liquid:.2%}; in the worst field {field_area:.2%} and "
        f"{field_liquid:.2%}; start or end {seconds:.0f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", nargs="?", type=Path, default=ROOT / "examples/farm.geojson")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument(
        "--events", nargs="*", choices=EVENTS, default=["failure", "restarted_planner"]
    )
    args = parser.parse_args()
    settings = read_settings(args.config, REPEATABLE)
    job, results = read_job([args.farm], settings), []
    for seed in range(args.count):
        with tempfile.TemporaryDirectory() as folder:
            path, fleet = Path(folder, "journal"), settings.updated({"fleet.size": 3 + seed % 4})
            trial = Trial(job, fleet, seed, partial(Journal, path), reprojected)
            trial.run(args.events)
            # Every mission is dated from the first one's start, as the log is.
            paths = [*Path(folder).glob("journal.kept/*"), path]
            records = [read_record(one) for one in paths]
        zero_s = records[0].entries[0].passes[0].strip.sortie.zero_utc_s
        results.append(errors(recorded(records), logged(trial.swarm.log), zero_s))
        print(f"{seed:3} {in_words(*results[-1])}: {', '.join(trial.events)}", flush=True)
    worst = list(map(max, zip(*results, strict=True)))
    print(f"At worst the record is off by: {in_words(*worst)}.")
    bar = f"area and liquid are within {MOST_OFF:.0%} of the drones' logs"
    return conclude({bar: max(worst[:2]) <= MOST_OFF})


if __name__ == "__main__":
    sys.exit(main())
