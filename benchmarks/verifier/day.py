"""What happens on the ground: the rules `base`, `fleet`, `stops`, `crew` and `batteries`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from verifier.site import Settings, Site
from verifier.tracks import SLACK_M, SLACK_S, SLACK_SHARE, Breaches, Track

Charge = Mapping[str, Any]


class Stop(NamedTuple):
    xy: np.ndarray
    arrive_s: float
    leave_s: float


def stops_of(plan: Mapping[str, Any], site: Site) -> list[Stop]:
    """A plan that lists no stops stays at the base."""
    return [
        Stop(site.metres(np.array([(one["lon"], one["lat"])]))[0], one["arrive_s"], one["leave_s"])
        for one in plan.get("stops", [])
    ] or [Stop(np.zeros(2), 0, math.inf)]


def breaches(
    tracks: Sequence[Track], stops: Sequence[Stop], charges: Sequence[Charge], site: Site
) -> Breaches:
    yield from _pads(tracks, stops, site.settings)
    yield from _stops(tracks, stops, site)
    yield from _refills(tracks, site.settings)
    if site.settings["batteries.count"]:
        yield from _batteries(tracks, charges, site.settings)


def makespan_bounds(tracks: Sequence[Track], settings: Settings) -> dict[str, float]:
    """How soon these sorties could end at one stop, if no drone were in another's way.

    The even makespan shares flying and refilling equally among the drones. The least makespan
    also waits for the longest sortie, the crew and the chargers.
    """
    flights_s = [track.end_s - track.start_s for track in tracks]
    drones, turnaround_s = settings["fleet.size"], settings["fleet.turnaround_s"]
    refills = max(len(tracks) - drones, 0)
    even_s = (sum(flights_s) + refills * turnaround_s) / drones
    on_ground_s = 0.0
    if settings["crew.size"]:
        on_ground_s = math.ceil(refills / settings["crew.size"]) * turnaround_s
    if settings["batteries.count"] and settings["batteries.chargers"]:
        drawn = sum(track.energy_mah for track in tracks) / settings["drone.battery_mah"]
        lacking = drawn - settings["batteries.count"] * (1 - settings["safety.battery_reserve"])
        charging_s = lacking * settings["batteries.charge_s"] / settings["batteries.chargers"]
        on_ground_s = max(on_ground_s, charging_s)
    # One sortie comes before the work on the ground, and another after it.
    waiting_s = on_ground_s + sum(sorted(flights_s)[:2]) if on_ground_s else 0.0
    return {"even_makespan_s": even_s, "least_makespan_s": max(even_s, waiting_s, *flights_s)}


def _pads(tracks: Sequence[Track], stops: Sequence[Stop], settings: Settings) -> Breaches:
    pads: dict[int, dict[str, np.ndarray]] = defaultdict(dict)
    for track in tracks:
        pad = pads[track.stop].setdefault(track.drone, track.xy[0])
        ends = np.column_stack([track.xy - pad, track.height_m])[[0, -1]]
        if abs(ends).max() > SLACK_M:
            yield "base", f"{track} does not start and end on its pad"
        if math.dist(pad, stops[track.stop].xy) > settings["base.radius_m"] + SLACK_M:
            yield "base", f"the pad of {track} is outside the base"
    for at_stop in pads.values():
        for one, other in combinations(at_stop, 2):
            if math.dist(at_stop[one], at_stop[other]) < settings["safety.separation_m"] - SLACK_M:
                yield "base", f"{one} stands too near {other}"


def _stops(tracks: Sequence[Track], stops: Sequence[Stop], site: Site) -> Breaches:
    settings, places = site.settings, site.parking | shapely.Point(0, 0)
    for number, stop in enumerate(stops, start=1):
        if places.distance(shapely.Point(stop.xy)) > 10 * SLACK_M:
            yield "stops", f"stop {number} is neither the base nor a parking place"
    for number, (last, stop) in enumerate(pairwise(stops), start=2):
        road_m = settings["truck.detour"] * math.dist(last.xy, stop.xy)
        move_s = settings["truck.move_s"] + road_m / settings["truck.speed_mps"]
        if stop.arrive_s - last.leave_s < move_s * (1 - SLACK_SHARE):
            yield "stops", f"the truck cannot reach stop {number} in time"
    for track in tracks:
        stop = stops[track.stop]
        if track.start_s < stop.arrive_s - SLACK_S or track.end_s > stop.leave_s + SLACK_S:
            yield "stops", f"{track} flies while the truck is not at its stop"


def _refills(tracks: Sequence[Track], settings: Settings) -> Breaches:
    turnaround_s, crew = settings["fleet.turnaround_s"], settings["crew.size"]
    last: dict[str, Track] = {}
    refills = []
    for track in sorted(tracks, key=lambda track: track.start_s):
        before, last[track.drone] = last.get(track.drone), track
        if before and track.start_s < before.end_s + turnaround_s - SLACK_S:
            yield "fleet", f"{track} starts too soon after {before}"
        if crew and before and before.stop == track.stop:
            start_s = track.stated.get("service_s", -math.inf)
            refills.append((start_s, start_s + turnaround_s))
            if not before.end_s - SLACK_S <= start_s <= track.start_s - turnaround_s + SLACK_S:
                yield "crew", f"{track} has no refill while its drone is down"
    if len(last) > settings["fleet.size"]:
        yield "fleet", f"{len(last)} drones fly"
    if _most_at_once(refills) > crew:
        yield "crew", f"{_most_at_once(refills)} drones are refilled at once"


def _batteries(tracks: Sequence[Track], charges: Sequence[Charge], settings: Settings) -> Breaches:
    # Each use has its start, its end, and the share of a full charge that it adds.
    uses = defaultdict(list)
    for track in tracks:
        drawn = track.energy_mah / settings["drone.battery_mah"]
        uses[track.stated.get("battery")].append((track.start_s, track.end_s, -drawn))
    for charge in charges:
        added = (charge["end_s"] - charge["start_s"]) / settings["batteries.charge_s"]
        uses[charge["battery"]].append((charge["start_s"], charge["end_s"], added))
    if None in uses or len(uses) > settings["batteries.count"]:
        yield "batteries", "a sortie has no battery of those that there are"
    if (
        _most_at_once([(c["start_s"], c["end_s"]) for c in charges])
        > settings["batteries.chargers"]
    ):
        yield "batteries", "more batteries charge at once than there are chargers"
    for battery, its_uses in uses.items():
        if _most_at_once([use[:2] for use in its_uses]) > 1:
            yield "batteries", f"battery {battery} is in two places at once"
        level = 1.0
        for _, end_s, added in sorted(its_uses):
            level = min(level + added, 1.0)
            if level < settings["safety.battery_reserve"] - SLACK_SHARE:
                yield "batteries", f"battery {battery} is down to {level:.0%} at {end_s:.0f} s"
                break


def _most_at_once(spans_s: Sequence[tuple[float, float]]) -> int:
    changes = sorted(c for start, end in spans_s for c in ((start, 1), (end - SLACK_S, -1)))
    return int(np.cumsum([0, *(change for _, change in changes)]).max())
