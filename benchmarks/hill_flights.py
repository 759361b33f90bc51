"""Flies the hill farms' exported missions in ArduCopter's simulator, and measures their heights.

The simulator's ground is level with the pad, so a sortie that dips below its pad is left out.
"""

from __future__ import annotations

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from farms import BROADACRE, add_farm_options
from flights import DEFAULTS, tool
from harness import chosen, conclude, heading, parser, require_tools, row, search_flags, sprayswarm
from landforms import hill_farms
from scipy.spatial import cKDTree

if TYPE_CHECKING:
    from scenario import Scenario

PUMP_CLOSED_US = 1010
TOP_FLOW_KG_PER_S = 12 / 60
NEAR_S = 15.0
"""A drone is compared with the part of its plan that is due within so long."""


def flown(sortie: dict, mission: Path, simulator: list[object], tools: Path) -> np.ndarray:
    """Rows of time, latitude, longitude, height above the pad, and the pump's signal."""
    folder = mission.parent.parent / mission.stem
    folder.mkdir()
    for path in (mission, *mission.parent.glob("*.param"), *mission.parent.glob("*.lua")):
        (folder / path.name).write_bytes(path.read_bytes())
    (folder / "plan.json").write_text(json.dumps({"sorties": [sortie]}))
    flight = tool(
        tools / "fly_missions.py", *simulator, folder / "plan.json", folder, "--out", folder
    )
    if flight.returncode:
        sys.exit(flight.stderr)
    return np.loadtxt(folder / "sortie_001.csv", delimiter=",", skiprows=1, usecols=range(5))


def compared(sortie: dict, track: np.ndarray, scenario: Scenario) -> list[float]:
    """Time and liquid over the plan's, the most off its altitudes, and the heights that it kept."""
    keys = ("time_s", "lon", "lat", "altitude_m")
    time_s, lon, lat, altitude_m = np.array([[p[k] for k in keys] for p in sortie["waypoints"]]).T
    time_s -= time_s[0]
    due_s = np.arange(0, time_s[-1], 0.01)
    planned = [np.interp(due_s, time_s, v) for v in (*scenario.projection(lon, lat), altitude_m)]
    track = track[: np.flatnonzero(track[:, 3] > 0.1)[-1]]
    xy, flown_m = np.c_[scenario.projection(track[:, 2], track[:, 1])], track[:, 3] + altitude_m[0]
    # Time counts for so little that it only tells one visit to a place from another.
    tree = cKDTree(np.column_stack([*planned, due_s / NEAR_S]))
    nearest = tree.query(np.column_stack([xy, flown_m, track[:, 0] / NEAR_S]))[1]
    off_m, heights_m = np.abs(flown_m - planned[2][nearest]), flown_m - scenario.ground_m(xy)
    is_wet = track[:, 4] > PUMP_CLOSED_US
    # An autopilot rounds the corner at either end of a climb on any ground.
    stated = np.interp(due_s, time_s, [p["height_m"] for p in sortie["waypoints"]])
    is_steady = np.convolve(np.diff(stated, append=0) != 0, np.ones(601), "same")[nearest] == 0
    liquid_kg = np.trapezoid((track[:, 4] - 1000) / 1000 * TOP_FLOW_KG_PER_S, track[:, 0])
    wet_m = heights_m[is_wet & is_steady]
    ratios = [track[-1, 0] / time_s[-1], liquid_kg / sortie["payload_kg"]]
    return [*ratios, off_m[is_steady].max(), wet_m.min(), wet_m.max()]


def main() -> int:
    options = add_farm_options(parser(__doc__, 5))
    require_tools(options, "fly_missions.py", "scenario.py")
    options.add_argument("arducopter", type=Path, help="build/sitl/bin/arducopter")
    options.add_argument("--sorties", type=int, default=8, metavar="N", help="of each farm")
    options.add_argument("--speedup", type=float, default=40)
    args = options.parse_args()
    from scenario import load  # It is one of the outside tools.

    defaults = args.arducopter.resolve().parent / "../../.." / DEFAULTS
    simulator, worst_m = [args.arducopter, defaults, "--speedup", args.speedup], 0.0
    columns = ("Time over plan", "Liquid over load", "Off the altitude m", "Spraying at m")
    heading("Farm", "Sorties flown", *columns)
    for name in chosen(hill_farms(args), args):
        farm, model = hill_farms(args)[name]
        with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
            plan, missions = Path(scratch, "plan.json"), Path(scratch, "missions")
            terrain = ["--terrain", model, "--config", BROADACRE]
            sprayswarm("plan", farm, *terrain, "--out", scratch, *search_flags(args))
            sprayswarm("export", plan, "--format", "wpl", "--pump", "script", "--out", missions)
            sorties = json.loads(plan.read_text())["sorties"]
            pairs = zip(sorties, sorted(missions.glob("*.waypoints")), strict=True)
            above = [pair for pair in pairs if _stays_above_its_pad(pair[0])]
            above = above[:: max(len(above) // args.sorties, 1)][: args.sorties]
            flights = [
                (one, pool.submit(flown, one, path, simulator, args.tools)) for one, path in above
            ]
            scenario = load(farm, BROADACRE, [], terrain=model)
            table = np.array([compared(one, track.result(), scenario) for one, track in flights])
        low, high = table.min(axis=0), table.max(axis=0)
        spans = (f"{low[i]:.3f} to {high[i]:.3f}" for i in (0, 1))
        count = f"{len(table)} of {len(sorties)}"
        row(name, count, *spans, f"{high[2]:.2f}", f"{low[3]:.1f} to {high[4]:.1f}")
        worst_m = max(worst_m, high[2])
    return conclude({"flown within 1 m of the planned altitude": worst_m <= 1})


def _stays_above_its_pad(sortie: dict) -> bool:
    pad, *points = sortie["waypoints"]
    return all(p["altitude_m"] > pad["altitude_m"] + 1.5 for p in points if p["height_m"] > 2.5)


if __name__ == "__main__":
    sys.exit(main())
