"""Time and memory of the whole `sprayswarm plan` command, from start-up to exit."""

from __future__ import annotations

import json
import math
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import large
import numpy as np
from farm_shapes import Farm, made_up
from farms import (
    BROADACRE,
    SMALLHOLDER,
    FarmFiles,
    add_farm_options,
    farms_of,
    nearest_in_size,
    parking_of,
)
from harness import chosen, conclude, heading, parser, row, search_flags, sprayswarm

LARGE = {
    "20000_vertices": (large.walked, SMALLHOLDER),
    "900_poles": (large.poles, SMALLHOLDER),
    "100000_cells": (large.raster, BROADACRE),
    "100000_polygons": (large.polygons, BROADACRE),
}
MOST_STORED_MB = {"jp_1000": 3 * 3.09}
"""Three times a plan of two alternatives with no ramps, kinds or speeds in it."""


def limits_of(farms: Mapping[str, FarmFiles]) -> dict[str, tuple[float, float]]:
    """For each job, the most seconds beyond the search's time limit, and the most megabytes."""
    thousand = nearest_in_size(farms, SMALLHOLDER, 1000)
    return {
        nearest_in_size(farms, SMALLHOLDER, 100): (3, math.inf),
        thousand: (15, 1000),
        f"{thousand}_with_parking": (20, 1000),
        f"{nearest_in_size(farms, BROADACRE, 25)}_with_50_zones": (5, math.inf),
        "made_up_5000": (math.inf, math.inf),
        **dict.fromkeys(LARGE, (5, 500)),
    }


def inputs_and_settings(
    name: str, farms: Mapping[str, FarmFiles], folder: Path
) -> tuple[list[object], Path]:
    rng = np.random.default_rng(0)
    if name in LARGE:
        write, config = LARGE[name]
        return write(folder, rng), config
    if name == "made_up_5000":
        return [made_up(5000, rng).write(folder / "farm.geojson")], SMALLHOLDER
    path, config = farms[name.removesuffix("_with_parking").removesuffix("_with_50_zones")]
    if name.endswith("_with_parking"):
        return [path, "--parking", parking_of(path)], config
    if name.endswith("_with_50_zones"):
        path = Farm.read(path).with_zones(50, rng).write(folder / "farm.geojson")
    return [path], config


def main() -> int:
    args, bars = add_farm_options(parser(__doc__, 5)).parse_args(), {}
    farms = farms_of(args)
    limits = limits_of(farms)
    heading("Farm", "Sorties", "Command s", "Beyond the search s", "Peak MB", "plan.json MB")
    for name in chosen(limits, args):
        with tempfile.TemporaryDirectory() as folder:
            inputs, config = inputs_and_settings(name, farms, Path(folder))
            run = sprayswarm(
                "plan", *inputs, "--config", config, "--out", folder, *search_flags(args)
            )
            if run.status not in (0, 3):
                bars[f"{name} is planned ({run.errors.strip()})"] = False
                continue
            stored = Path(folder, "plan.json").read_bytes()
        sorties, stored_mb = len(json.loads(stored)["sorties"]), len(stored) / 1e6
        beyond_s, (most_s, most_mb) = run.seconds - args.time_limit, limits[name]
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
