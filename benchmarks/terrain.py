"""Plans over hills: the audit, the exports, an even slope, and the time and memory."""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, pairwise, product
from pathlib import Path

import numpy as np
import shapely
from audits import Audit, audit_parser, audit_product, faults_of
from farm_shapes import Farm
from farms import BROADACRE, SMALLHOLDER, farms_of, nearest_in_size
from harness import chosen, conclude, heading, row, search_flags, sprayswarm, sprayswarm_here
from landforms import LANDFORMS, hill_farms, rolling, write_model
from pymavlink import mavwp
from pyproj import Proj

BASE = (14.5, 46.1)
TWO_FIELDS = Farm(
    BASE,
    (
        ({"name": "across"}, shapely.box(-80, 90, 80, 240)),
        ({"name": "beyond"}, shapely.box(-40, 380, 60, 470)),
    ),
)
MOST_ITEMS = 500
REPEATS = 3
Bars = dict[str, bool]


def audited(farm: Farm | Path, model: Path, drones: int, args: argparse.Namespace) -> Audit:
    flags, values = search_flags(args), {"fleet.size": drones}
    return audit_product(farm, BROADACRE, flags, values, terrain=model, tools=args.tools)


def replayed(plan: dict, folder: Path) -> tuple[int, float]:
    """The most items in a mission, and the most by which its lines miss a planned altitude."""
    (folder / "plan.json").write_text(json.dumps(plan))
    words = ("export", folder / "plan.json", "--format", "wpl", "--out", folder / "missions")
    if (run := sprayswarm_here(*words)).status:
        sys.exit(run.errors)
    most_items, most_m = 0, 0.0
    for sortie, path in zip(plan["sorties"], sorted(folder.glob("*/*.waypoints")), strict=True):
        loader, points = mavwp.MAVWPLoader(), sortie["waypoints"]
        loader.load(str(path))
        goals = [item for item in loader.wpoints[1:] if item.frame == 3]
        flown = np.array(
            [(points[0]["lon"], points[0]["lat"], 0), *((g.y, g.x, g.z) for g in goals)]
        )
        planned = np.array([(p["lon"], p["lat"], p["altitude_m"]) for p in points])
        flown[:, 2] += planned[0, 2]
        projection = Proj(proj="aeqd", lon_0=planned[0, 0], lat_0=planned[0, 1], ellps="WGS84")
        for places in (flown, planned):
            places[:, 0], places[:, 1] = projection(places[:, 0], places[:, 1])
        along = [
            np.append(0, np.linalg.norm(np.diff(p, axis=0), axis=1).cumsum())
            for p in (flown, planned)
        ]
        flown_m = np.interp(along[1] / along[1][-1], along[0] / along[0][-1], flown[:, 2])
        most_items = max(most_items, loader.count())
        most_m = max(most_m, np.abs(flown_m - planned[:, 2]).max())
    return most_items, most_m


def audits(args: argparse.Namespace, folder: Path) -> Bars:
    farms: dict[str, tuple[Farm | Path, Path]] = dict(hill_farms(args))
    for name, landform in LANDFORMS.items():
        farms[name] = TWO_FIELDS, write_model(folder / f"{name}.tif", landform, BASE, 1.0, 1400)
    columns = ("Makespan s", "Missed", "Unserved m²", "Most items", "Replay off m", "Faults")
    heading("Farm", "Drones", "Sorties", *columns)
    bars = {"no fault": True, f"at most {MOST_ITEMS} items": True, "replay within 1 m": True}
    for (name, (farm, model)), drones in product(farms.items(), (1, 4)):
        audit = audited(farm, model, drones, args)
        items, off_m = replayed(audit["plan"], folder) if "plan" in audit else (0, math.nan)
        figures = (
            f"{audit['makespan_s']:.0f}",
            f"{audit['missed']:.1%}",
            f"{audit['unserved_m2']:.0f}",
        )
        row(name, drones, audit["sorties"], *figures, items, f"{off_m:.2f}", faults_of(audit))
        met = not audit["faults"], items <= MOST_ITEMS, off_m <= 1
        bars = {bar: bars[bar] and is_met for bar, is_met in zip(bars, met, strict=True)}
    return bars


def slope(args: argparse.Namespace, folder: Path) -> Bars:
    """A square of 4 ha beside the base, on a plane that rises each way in turn.

    The recommended plan may trade a further sortie for less energy, so the quickest is shown too.
    """
    farm = Farm(BASE, (({"name": "square"}, shapely.box(-100, 40, 100, 240)),))
    level = audit_product(farm, BROADACRE, search_flags(args), {"fleet.size": 1}, tools=args.tools)
    columns = "Passes on the contour", "Makespan over the level's", "The same, of the quickest rows"
    heading("30% slope, rising to the", *columns)
    shares, ratios, quickest = [], [], []
    for name, (east, north) in {"north": (0, 1), "east": (1, 0), "south": (0, -1)}.items():
        plane = lambda x, y, e=east, n=north: 1000 + 0.3 * (e * x + n * y)  # noqa: E731
        audit = audited(farm, write_model(folder / "slope.tif", plane, BASE, 2.0, 600), 1, args)
        legs = (leg for one in audit["plan"]["sorties"] for leg in pairwise(one["waypoints"]))
        rises_m = [abs(b["altitude_m"] - a["altitude_m"]) for a, b in legs if a["swath_m"]]
        shares.append(1 - sum(rises_m) / (0.3 * audit["spray_m"]))
        ratios.append(audit["makespan_s"] / level["makespan_s"])
        quickest.append(quickest_s(audit) / quickest_s(level))
        row(name, f"{shares[-1]:.0%}", f"{ratios[-1]:.3f}", f"{quickest[-1]:.3f}")
    return {
        "along the contour": min(shares) > 0.95,
        "the recommended plan is at most 10% slower": max(ratios) <= 1.1,
        "the quickest is at most 10% slower": max(quickest) <= 1.1,
    }


def quickest_s(audit: Audit) -> float:
    return min(one["makespan_s"] for one in audit["plan"]["alternatives"])


def measured(
    folder: Path, args: argparse.Namespace, *jobs: list[object]
) -> list[tuple[float, float]]:
    """For each job, the least seconds beyond the search and the peak megabytes.

    The jobs take turns, since the machine's speed drifts.
    """
    flags = "--out", folder, *search_flags(args)
    rounds = [[sprayswarm("plan", *job, *flags) for job in jobs] for _ in range(REPEATS)]
    for run in chain(*rounds):
        if run.status not in (0, 3):
            sys.exit(run.errors)
    return [
        (min(run.seconds for run in runs) - args.time_limit, max(run.peak_mb for run in runs))
        for runs in zip(*rounds, strict=True)
    ]


def made_apart(path: Path, farm: Path, cell_m: float, cells: int) -> Path:
    """In another process, since a child starts with its parent's peak of memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(write_model, path, rolling, Farm.read(farm).base, cell_m, cells).result()


def speed(args: argparse.Namespace, folder: Path) -> Bars:
    farms = {name: (farm, BROADACRE, model) for name, (farm, model) in hill_farms(args).items()}
    for config, fields, cell_m in (
        (SMALLHOLDER, 100, 1),
        (BROADACRE, 25, 1),
        (SMALLHOLDER, 1000, 5),
    ):
        name = nearest_in_size(farms_of(args), config, fields)
        farm, config = farms_of(args)[name]
        model = made_apart(folder / f"{name}.tif", farm, cell_m, 6000)
        farms[f"{name}, {cell_m} m cells"] = farm, config, model
    heading("Farm", "Level s", "Over terrain s", "Ratio", "Level MB", "Over terrain MB")
    ratios = []
    for name, (farm, config, model) in farms.items():
        level = [farm, "--config", config]
        both = measured(folder, args, level, [*level, "--terrain", model])
        (level_s, level_mb), (hilly_s, hilly_mb) = both
        ratios.append(hilly_s / level_s)
        times = f"{level_s:.1f}", f"{hilly_s:.1f}", f"{ratios[-1]:.2f}"
        row(name, *times, f"{level_mb:.0f}", f"{hilly_mb:.0f}")
    return {"terrain adds at most half to the time outside the search": max(ratios) <= 1.5}


def memory(args: argparse.Namespace, folder: Path) -> Bars:
    hills = hill_farms(args)
    farm, peaks_mb = hills[sorted(hills)[len(hills) // 2]][0], []
    heading("Cells of 1 m", "File MB", "Beyond the search s", "Peak MB")
    for cells in (2_000, 20_000):
        model = made_apart(folder / "wide.tif", farm, 1.0, cells)
        job = [farm, "--config", BROADACRE, "--terrain", model]
        ((seconds, peak_mb),) = measured(folder, args, job)
        row(f"{cells:,}²", f"{model.stat().st_size / 1e6:,.0f}", f"{seconds:.1f}", f"{peak_mb:.0f}")
        peaks_mb.append(peak_mb)
    return {
        "a model of 20,000² cells needs at most 5% more memory": peaks_mb[1] <= 1.05 * peaks_mb[0]
    }


def main() -> int:
    args, bars = audit_parser(__doc__, 5).parse_args(), {}
    # Those that measure memory come first, while this process is small.
    parts = {part.__name__: part for part in (memory, speed, audits, slope)}
    for name in chosen(parts, args):
        with tempfile.TemporaryDirectory() as folder:
            bars |= parts[name](args, Path(folder))
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
