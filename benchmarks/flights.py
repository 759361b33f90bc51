"""Plans farms, flies their exported missions in ArduCopter's simulator, and compares the two."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from farm_shapes import Farm
from farms import BROADACRE, SMALLHOLDER, FarmFiles, add_farm_options, farms_of, nearest_in_size
from harness import (
    ROOT,
    chosen,
    conclude,
    heading,
    parser,
    require_tools,
    row,
    search_flags,
    set_flags,
    sprayswarm,
)

from sprayswarm_planner.model.settings import Settings

DYNAMICS = {
    "default": {"drone.acceleration_mps2": 2.5, "drone.jerk_mps3": 1},
    "nimble": {"drone.acceleration_mps2": 4, "drone.jerk_mps3": 4},
}
NEEDED_TOOLS = ("fly_missions.py", "check_flight.py")
PUMPS = ("script", "metered")
DEFAULTS = "Tools/autotest/default_params/copter.parm"
METERED_SHARE = 0.1
MOST_AIR_S = {("vn_7", "default"): 1200}


class Case(NamedTuple):
    farm: Path
    config: Path
    values: dict[str, float]
    folder: Path


def planned(
    name: str, farms: Mapping[str, FarmFiles], dynamics: str, folder: Path, flags: list[object]
) -> Case:
    folder.mkdir(parents=True, exist_ok=True)
    if name == "example":
        farm, config = ROOT / "examples/farm.geojson", folder / "settings.yaml"
        # The checker has no defaults of its own.
        config.write_text(json.dumps({"/**": {"ros__parameters": Settings().flat()}}))
    else:
        farm, config = farms[name.removesuffix("_with_zones")]
    if name.endswith("_with_zones"):
        zoned = Farm.read(farm).with_zones(12, np.random.default_rng(0))
        farm = zoned.write(folder / "farm.geojson")
    values = DYNAMICS[dynamics]
    run = sprayswarm("plan", farm, "--config", config, "--out", folder, *flags, *set_flags(values))
    if run.status not in (0, 3):
        sys.exit(f"{name} is not planned: {run.errors}")
    return Case(farm, config, values, folder)


def flown(case: Case, pump: str, simulator: list[object], tools: Path) -> dict[str, Any]:
    """What the outside checker makes of the flights."""
    plan, missions, tracks = (case.folder / name for name in ("plan.json", pump, f"{pump}_flown"))
    run = sprayswarm("export", plan, "--format", "wpl", "--pump", pump, "--out", missions)
    if run.status:
        sys.exit(f"{plan} is not exported: {run.errors}")
    flight = tool(tools / "fly_missions.py", *simulator, plan, missions, "--out", tracks)
    if flight.returncode:
        sys.exit(flight.stderr)
    check = tool(
        tools / "check_flight.py", case.farm, case.config, plan, tracks, *set_flags(case.values)
    )
    if not check.stdout:
        sys.exit(check.stderr)
    return dict(json.loads(check.stdout))


def tool(path: Path, *arguments: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-B", path, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def span(result: dict[str, Any], key: str) -> str:
    values = [sortie[key] for sortie in result["sorties"]]
    return f"{min(values):.3f} to {max(values):.3f}"


def main() -> int:
    options = add_farm_options(parser(__doc__, 5))
    require_tools(options, *NEEDED_TOOLS)
    options.add_argument("arducopter", type=Path, help="build/sitl/bin/arducopter")
    options.add_argument("--defaults", type=Path, help=f"if not {DEFAULTS} of its source")
    options.add_argument("--dynamics", nargs="+", choices=DYNAMICS, default=list(DYNAMICS))
    options.add_argument("--pumps", nargs="+", choices=PUMPS, default=list(PUMPS))
    options.add_argument("--speedup", type=float, default=40)
    options.add_argument("--keep", type=Path, metavar="DIR", help="for the plans and the tracks")
    args = options.parse_args()
    defaults = args.defaults or args.arducopter.resolve().parent / "../../.." / DEFAULTS
    for path in (args.arducopter, defaults):
        if not path.is_file():
            options.error(f"{path} is no file")
    simulator = [args.arducopter, defaults, "--speedup", args.speedup]
    farms = farms_of(args)
    small, broad = nearest_in_size(farms, SMALLHOLDER, 7), nearest_in_size(farms, BROADACRE, 10)
    names = chosen([small, "example", f"{broad}_with_zones"], args)

    columns = ("In the air s", "Time over plan", "Worst lag s", "Liquid over load", "Well dosed")
    heading("Farm", "Dynamics", "Pump", "Sorties", *columns, "To a zone m", "Faults")
    bars: dict[str, bool] = {}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(len(PUMPS)) as pool:
        for name, dynamics in product(names, args.dynamics):
            folder = (args.keep or Path(scratch)).resolve() / f"{name}_{dynamics}"
            case = planned(name, farms, dynamics, folder, search_flags(args))
            flights = {
                pump: pool.submit(flown, case, pump, simulator, args.tools) for pump in args.pumps
            }
            for pump, flight in flights.items():
                result = flight.result()
                to_zone_m = result["to_zone_m"]
                row(
                    name,
                    dynamics,
                    pump,
                    len(result["sorties"]),
                    f"{result['flown_s']:.0f}",
                    span(result, "time_ratio"),
                    f"{result['lag_s']:.1f}",
                    span(result, "liquid_ratio"),
                    f"{result['well_dosed']:.1%}",
                    "" if to_zone_m is None else f"{to_zone_m:.1f}",
                    ", ".join(result["faults"]) or "none",
                )
                for bar, met in bars_of(name, dynamics, pump, result).items():
                    bars[bar] = bars.get(bar, True) and met
    return conclude(bars)


def bars_of(name: str, dynamics: str, pump: str, result: dict[str, Any]) -> dict[str, bool]:
    worst = max(abs(sortie["liquid_ratio"] - 1) for sortie in result["sorties"])
    bars = {"no fault with the script": not result["faults"]}
    if pump == "metered":
        bars = {f"metered liquid within {METERED_SHARE:.0%} on each sortie": worst <= METERED_SHARE}
    if most_s := MOST_AIR_S.get((name, dynamics)):
        bars[f"{name} at most {most_s} s in the air"] = result["flown_s"] <= most_s
    return bars


if __name__ == "__main__":
    sys.exit(main())
