"""The baseline: the plan that an operator makes by habit, for the ideal aircraft.

The operator takes the nearest field next, and sweeps it in even passes along its long side. A
drone sprays until its tank or battery sends it home, and the first free drone carries on from that
spot. Each sortie loads only what it sprays. Holes, zones and the other drones are ignored, which
flatters the costs, so this is a plan to compare with and never one to fly.
"""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from verifier.site import Settings, Site

Point = tuple[float, float]
BASE = (0.0, 0.0)
SLIVER_M = 0.15
"""Nobody flies one more row for a strip that is narrower than this."""


class Pass(NamedTuple):
    start: Point
    end: Point
    width_m: float
    field: int

    @property
    def area_m2(self) -> float:
        return math.dist(self.start, self.end) * self.width_m

    def backwards(self) -> Pass:
        return self._replace(start=self.end, end=self.start)

    def cut(self, share: float) -> tuple[Pass, Pass]:
        x, y = (a + share * (b - a) for a, b in zip(self.start, self.end, strict=True))
        return self._replace(end=(x, y)), self._replace(start=(x, y))


class Waypoint(NamedTuple):
    place: Point
    height_m: float
    swath_m: float = 0.0
    """The width that is sprayed on the leg from here."""


class Sortie(NamedTuple):
    waypoints: list[Waypoint]
    times_s: list[float]
    """From the take-off."""
    payload_kg: float
    distance_m: float
    energy_mah: float


def habit_plan(site: Site) -> dict[str, Any]:
    """The plan, with the keys of a `plan.json` that a verifier reads."""
    settings = site.settings
    free = [(0.0, number) for number in range(1, settings["fleet.size"] + 1)]
    totals, sorties = {"distance_m": 0.0, "energy_mah": 0.0, "makespan_s": 0.0}, []
    for sortie in _sorties(deque(_tour(site)), settings):
        start_s, number = heapq.heappop(free)
        end_s = start_s + sortie.times_s[-1]
        heapq.heappush(free, (end_s + settings["fleet.turnaround_s"], number))
        totals["distance_m"] += sortie.distance_m
        totals["energy_mah"] += sortie.energy_mah
        totals["makespan_s"] = max(totals["makespan_s"], end_s)
        waypoints = [
            dict(zip(("lon", "lat"), site.projection(*point.place, inverse=True), strict=True))
            | {"height_m": point.height_m, "time_s": start_s + time_s, "swath_m": point.swath_m}
            for point, time_s in zip(sortie.waypoints, sortie.times_s, strict=True)
        ]
        sorties.append(
            {"drone": f"drone_{number}", "payload_kg": sortie.payload_kg, "waypoints": waypoints}
        )
    return {
        "criteria": ["distance", "energy", "makespan"],
        "prefer": "",
        "chosen": 0,
        "alternatives": [{**totals, "acceptability": 1.0, "rank_acceptability": [1.0]}],
        "totals": totals,
        "unserved": [],
        "sorties": sorties,
    }


def _tour(site: Site) -> Iterator[Pass]:
    """All passes in the order of flight. A field is entered by the nearest of its four corners."""
    sweeps = [
        sweep
        for index, field in enumerate(site.fields)
        for sweep in _sweeps(_rows(field.shape, index, site.settings))
    ]
    entries = np.array([sweep[0].start for sweep in sweeps])
    fields = np.array([sweep[0].field for sweep in sweeps])
    is_left, here = np.ones(len(sweeps), bool), BASE
    while is_left.any():
        sweep = sweeps[np.where(is_left, np.linalg.norm(entries - here, axis=1), np.inf).argmin()]
        yield from sweep
        is_left &= fields != sweep[0].field
        here = sweep[-1].end


def _rows(shape: shapely.Geometry, field: int, settings: Settings) -> list[list[Pass]]:
    """As few rows as span the field, all pointing one way. A hole or a bay breaks a row."""
    corner, second, _, fourth = shapely.get_coordinates(shape.minimum_rotated_rectangle)[:4]
    across, along = sorted([second - corner, fourth - corner], key=np.linalg.norm)
    breadth_m = float(np.linalg.norm(across))
    count = max(math.ceil((breadth_m - SLIVER_M) / settings["drone.swath_m"]), 1)
    width_m = min(max(breadth_m / count, settings["drone.min_swath_m"]), settings["drone.swath_m"])
    rows = []
    for from_middle_m in (np.arange(count) - (count - 1) / 2) * width_m:
        side = corner + across * (0.5 + from_middle_m / breadth_m)
        pieces = shapely.get_parts(shapely.LineString([side - along, side + 2 * along]) & shape)
        ends = [sorted(piece.coords, key=along.dot) for piece in pieces if piece.length > 0]
        ends.sort(key=lambda points: along.dot(points[0]))
        rows.append([Pass(points[0], points[-1], width_m, field) for points in ends])
    return [row for row in rows if row]


def _sweeps(rows: list[list[Pass]]) -> Iterator[list[Pass]]:
    """The four ways to fly the rows to and fro."""
    for order in (rows, rows[::-1]) if rows else ():
        for turned in (1, 0):
            yield [
                one
                for index, row in enumerate(order)
                for one in ([p.backwards() for p in row[::-1]] if index % 2 == turned else row)
            ]


def _sorties(ahead: deque[Pass], settings: Settings) -> Iterator[Sortie]:
    usable_mah = settings["drone.battery_mah"] * (1 - settings["safety.battery_reserve"])

    def fits(passes: list[Pass]) -> bool:
        sortie = _flown(passes, settings)
        return sortie.payload_kg <= settings["drone.tank_kg"] and sortie.energy_mah <= usable_mah

    while ahead:
        taken: list[Pass] = []
        while ahead and fits([*taken, ahead[0]]):
            taken.append(ahead.popleft())
        if ahead:
            # Halving finds how much of the next pass is still possible.
            share = 0.0
            for step in 0.5 ** np.arange(1, 25):
                share += step if fits([*taken, ahead[0].cut(share + step)[0]]) else 0
            if share * ahead[0].area_m2 > 0.01:
                begun, ahead[0] = ahead[0].cut(share)
                taken.append(begun)
        if not taken:
            raise ValueError(f"Field {ahead[0].field + 1} is beyond the reach of a battery.")
        yield _flown(taken, settings)


def _flown(passes: Sequence[Pass], settings: Settings) -> Sortie:
    """One sortie. The time for a turn is added to the leg that follows it."""
    waypoints = _waypoints(passes, settings["spray.height_m"], settings["transit.height_m"])
    kg_per_m2 = settings["spray.rate_kg_per_ha"] / 10_000
    payload_kg = aboard_kg = kg_per_m2 * sum(one.area_m2 for one in passes)
    empty, loaded = settings["energy.empty_mah_per_m"], settings["energy.loaded_mah_per_m"]
    times_s, distance_m, energy_mah, heading = [0.0], 0.0, 0.0, None
    for a, b in pairwise(waypoints):
        ground_m, climb_m = math.dist(a.place, b.place), abs(b.height_m - a.height_m)
        sprayed_kg = kg_per_m2 * a.swath_m * ground_m
        leg_s = max(
            ground_m
            / settings["drone.spray_speed_mps" if a.swath_m else "drone.transit_speed_mps"],
            climb_m / settings["drone.climb_mps"],
            60 * sprayed_kg / settings["drone.max_flow_kg_per_min"],
        )
        before = heading
        heading = math.atan2(b.place[1] - a.place[1], b.place[0] - a.place[0]) if ground_m else None
        if before is not None and heading is not None:
            turn = abs(math.remainder(heading - before, math.tau))
            leg_s += settings["drone.turn_s"] * turn / (math.pi / 2)
        load = (aboard_kg - sprayed_kg / 2) / settings["energy.loaded_kg"]
        energy_mah += leg_s * settings["energy.speed_mps"] * (empty + (loaded - empty) * load)
        aboard_kg -= sprayed_kg
        distance_m += math.hypot(ground_m, climb_m)
        times_s.append(times_s[-1] + leg_s)
    return Sortie(waypoints, times_s, payload_kg, distance_m, energy_mah)


def _waypoints(passes: Sequence[Pass], low_m: float, high_m: float) -> list[Waypoint]:
    """A drone stays low within a field, and climbs straight up to go anywhere else."""
    waypoints, field = [Waypoint(BASE, 0.0)], None
    for one in passes:
        if one.field != field:
            waypoints += [Waypoint(waypoints[-1].place, high_m), Waypoint(one.start, high_m)]
        waypoints += [Waypoint(one.start, low_m, one.width_m), Waypoint(one.end, low_m)]
        field = one.field
    way_home = [(waypoints[-1].place, high_m), (BASE, high_m), (BASE, 0.0)]
    return [*waypoints, *(Waypoint(*point) for point in way_home)]
