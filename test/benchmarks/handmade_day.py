"""A small day that keeps every rule, written out by hand for tests to spoil."""

import json
import math
from itertools import pairwise
from pathlib import Path

import verifier
from farm_shapes import Farm
from pyproj import Proj
from shapely import Point, box
from verifier.site import Site, read_settings

BROADACRE = Path(verifier.__file__).parents[1] / "profiles/broadacre.yaml"
BASE = (9.0, 54.0)
PROJECTION = Proj(proj="aeqd", lon_0=BASE[0], lat_0=BASE[1], ellps="WGS84")
PACE_MPS = 2.5
"""So slow that a drone may reach it from rest in one step."""


def place(x_m, y_m):
    return dict(zip(("lon", "lat"), PROJECTION(x_m, y_m, inverse=True), strict=True))


def sortie(drone, pad, row_m, start_s, **stated):
    """One pass of 100 m by 7 m, which takes 1.75 kg at 25 kg/ha."""
    entry, end = (50, row_m), (150, row_m)
    path = [(*pad, 0), (*pad, 10), (*entry, 10), (*entry, 3), (*end, 3), (*end, 10)]
    path += [(*pad, 10), (*pad, 0)]
    lengths_m = [math.dist(a, b) for a, b in pairwise(path)]
    waypoints = [
        place(x_m, y_m)
        | {"height_m": height_m, "swath_m": 7 * (index == 3)}
        | {"time_s": start_s + sum(lengths_m[:index]) / PACE_MPS}
        for index, (x_m, y_m, height_m) in enumerate(path)
    ]
    return {"drone": drone, "payload_kg": 1.75, "waypoints": waypoints, "stop": 0, **stated}


class Day:
    """Two drones spray four rows from the base. Then the truck moves on to a fifth."""

    def __init__(self):
        self.features = [
            ({"name": "home"}, box(50, 0, 150, 28)),
            ({"name": "away"}, box(50, 800, 150, 807)),
            ({"name": "gate", "role": "parking"}, Point(0, 800)),
        ]
        self.values = {"crew.size": 1, "batteries.count": 4, "drone.acceleration_mps2": 2.5}
        self.sorties = [
            sortie("drone_1", (0, 0), 3.5, 0, battery=1),
            sortie("drone_2", (0, -12), 10.5, 200, battery=2),
            sortie("drone_1", (0, 0), 17.5, 500, battery=1, service_s=310),
            sortie("drone_2", (0, -12), 24.5, 700, battery=2, service_s=400),
            sortie("drone_1", (0, 800), 803.5, 1700, battery=1, stop=1),
        ]
        self.stops = [
            {"name": "base", **place(0, 0), "arrive_s": 0, "leave_s": 900},
            {"name": "gate", **place(0, 800), "arrive_s": 1700, "leave_s": 1900},
        ]
        self.charges = [{"battery": 1, "start_s": 160, "end_s": 300}]
        self.totals = self._totals()
        self.alternatives = [{**self.totals, "acceptability": 1.0, "rank_acceptability": [1.0]}]
        self.unserved, self.terrain = [], None

    def _totals(self):
        """A full tank of 40 kg adds 4.36 mAh to the 2.78 of a metre at 10 m/s."""
        times_s = [[p["time_s"] for p in one["waypoints"]] for one in self.sorties]
        flown_s = sum(t[-1] - t[0] for t in times_s)
        loaded_s = sum((t[3] + t[4]) / 2 - t[0] for t in times_s)
        return {
            "distance_m": PACE_MPS * flown_s,
            "energy_mah": 10 * (2.78 * flown_s + 4.36 * 1.75 / 40 * loaded_s),
            "makespan_s": times_s[-1][-1],
        }

    def write(self, folder):
        keys = ("sorties", "stops", "charges", "totals", "alternatives", "unserved")
        plan = {key: getattr(self, key) for key in keys}
        plan |= {"criteria": ["distance", "energy", "makespan"], "prefer": "", "chosen": 0}
        (folder / "plan.json").write_text(json.dumps(plan))
        return Farm(BASE, tuple(self.features)).write(folder / "farm.geojson"), folder / "plan.json"

    def audit(self, folder):
        farm, plan = self.write(folder)
        return verifier.verify(
            Site([farm], read_settings(BROADACRE, self.values)), plan, self.terrain
        )
