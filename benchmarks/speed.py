"""Time and memory of the whole `sprayswarm plan` command, from start-up to exit."""

from __future__ import annotations

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from farms import SMALLHOLDER, Farm, made_up, real_farms
from harness import chosen, conclude, heading, parser, row, search_flags, sprayswarm

BARS = {
    # Seconds beyond the search's time limit, and megabytes.
    "jp_100": (3, math.inf),
    "jp_1000": (15, 1000),
    "de_25_with_50_zones": (5, math.inf),
    "made_up_5000": (math.inf, math.inf),
}
MOST_STORED_MB = {"jp_1000": 3 * 3.09}
"""Three times a plan of two alternatives with no ramps, kinds or speeds in it."""


def farm_and_settings(name: str, folder: Path) -> tuple[Path, Path]:
    rng = np.random.default_rng(0)
    if name == "made_up_5000":
        return made_up(5000, rng).write(folder / "farm.geojson"), SMALLHOLDER
    if name == "de_25_with_50_zones":
        path, config = real_farms()["de_25"]
        return Farm.read(path).with_zones(50, rng).write(folder / "farm.geojson"), config
    return real_farms()[name]


def main() -> int:
    args, bars = parser(__doc__, 5).parse_args(), {}
    heading("Farm", "Sorties", "Command s", "Beyond the search s", "Peak MB", "plan.json MB")
    for name in chosen(BARS, args):
        with tempfile.TemporaryDirectory() as folder:
            farm, config = farm_and_settings(name, Path(folder))
            run = sprayswarm("plan", farm, "--config", config, "--out", folder, *search_flags(args))
            if run.status not in (0, 3):
                bars[f"{name} is planned ({run.errors.strip()})"] = False
                continue
            stored = Path(folder, "plan.json").read_bytes()
        sorties, stored_mb = len(json.loads(stored)["sorties"]), len(stored) / 1e6
        beyond_s, (most_s, most_mb) = run.seconds - args.time_limit, BARS[name]
        figures = (
            f"{run.seconds:.1f}",
            f"{beyond_s:.1f}",
            f"{run.peak_mb:.0f}",
            f"{stored_mb:.2f}",
        )
        row(name, sorties, *figures)
        if name in MOST_STORED_MB:
            most_stored_mb = MOST_STORED_MB[name]
            bars[f"{name} stored in at most {most_stored_mb:.2f} MB"] = stored_mb <= most_stored_mb
        if most_s < math.inf:
            bars[f"{name} at most {most_s} s beyond the search"] = beyond_s <= most_s
        if most_mb < math.inf:
            bars[f"{name} at most {most_mb} MB"] = run.peak_mb <= most_mb
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
