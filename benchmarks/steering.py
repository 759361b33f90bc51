"""Flies the same sorties in ArduCopter's simulator as uploaded missions and from streamed
set-points: over a sound link, over a lossy one, and with a sender that dies."""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from harness import heading, row, sprayswarm

# isort: split
from trials.links import Watch
from trials.record import ALOFT_M, Floats, Timetable, Track, places, spells, track_of
from trials.site import FARM_FILE, FIELDS, SETTINGS, SETTINGS_FILE, TO_MAP, write_outfit
from trials.steerers import Sender, by_mission, by_set_points, upload
from trials.timing import offsets

from examples.simulators import Aircraft

LOSS = 0.2
BEFORE_END_M = 20.0
"""Where a drone at full speed is about to brake for the end of its pass."""
OVERTIME_S = 30.0
# Set-points are followed best by a controller with more in hand than the timetable asks for.
NIMBLE = {"WPNAV_ACCEL": 500, "WPNAV_ACCEL_Z": 250, "WPNAV_SPEED": 1200, "PSC_JERK_XY": 20}
NIMBLE |= {"WPNAV_SPEED_UP": 400, "WPNAV_SPEED_DN": 400, "PSC_JERK_Z": 20}
WAYS = {
    "Mission": None,
    "Set-points": NIMBLE,
    "Set-points, GUID_TIMEOUT 0.5": NIMBLE | {"GUID_TIMEOUT": 0.5},
}
"""The parameters for streaming, or None for an uploaded mission."""


class Sortie(NamedTuple):
    timetable: Timetable
    """From time 0."""
    rows: list[list[float]]
    """Its exported mission."""

    def due_s(self, share: float, less_m: float) -> float:
        """When it is this far along its first long pass."""
        table = self.timetable
        for legs in spells(table.swaths_m > 0):
            points = slice(legs.start, legs.stop + 1)
            along_m = np.linalg.norm(table.places[points] - table.places[legs.start], axis=1)
            if along_m[-1] > 3 * BEFORE_END_M:
                return float(
                    np.interp(share * along_m[-1] - less_m, along_m, table.times_s[points])
                )
        raise ValueError("The sortie has no long pass.")


def planned(folder: Path) -> list[Sortie]:
    plan = folder / "plan.json"
    for command in (
        ("plan", FARM_FILE, "--config", SETTINGS_FILE, "--set", "search.generations=20"),
        ("export", plan, "--format", "wpl", "--pump", "script"),
    ):
        if (run := sprayswarm(*command, "--out", folder)).status:
            sys.exit(run.errors)
    routes = [sortie["waypoints"] for sortie in json.loads(plan.read_text())["sorties"]]
    routes.sort(key=lambda route: route[0]["time_s"])
    sorties = []
    for route, path in zip(routes, sorted(folder.glob("*.waypoints")), strict=True):
        start_s = route[0]["time_s"]
        waypoints = [
            [w["time_s"] - start_s, *TO_MAP(w["lon"], w["lat"]), w["height_m"], w["swath_m"]]
            for w in route
        ]
        rows = np.loadtxt(path, skiprows=1).tolist()
        sorties.append(Sortie(Timetable("", path.stem, 0, waypoints), rows))
    return sorties


def flown(
    aircraft: Aircraft, way: str, sortie: Sortie, loss: float = 0, dies_s: float = math.inf
) -> Track:
    """The track in the air, timed by the simulator from the order to take off."""
    streaming, timetable, watch = WAYS[way], sortie.timetable, Watch(TO_MAP)
    aircraft = replace(aircraft, changes={"FENCE_ENABLE": 0, **(streaming or {})})
    longitude, latitude = TO_MAP(*timetable.places[0, :2], inverse=True)
    with (
        watch.socket,
        tempfile.TemporaryDirectory() as folder,
        aircraft.simulated(Path(folder), latitude, longitude, [watch.port]),
    ):
        sender = Sender(watch, seed=0)
        sender.rest(30)
        sender.loss = loss
        if not streaming:
            upload(sender, sortie.rows)
        sender.arm()
        start_s = sender.now_s
        steer = by_set_points(sender, timetable) if streaming else by_mission(sender)
        while (
            watch.samples[-1].armed and sender.now_s < start_s + timetable.times_s[-1] + OVERTIME_S
        ):
            sender.hear()
            if sender.now_s - start_s < dies_s:
                steer(sender.now_s - start_s)
    track = track_of(watch.samples)
    track.time_s = track.clock_s - start_s
    return track[track.height_m > ALOFT_M]


def keeping(aircraft: Aircraft, sorties: list[Sortie]) -> None:
    heading("Steered by", "Lost", "Worst lag s", "Off the path m", "Beside a pass m")
    for way in WAYS:
        for loss in (0, LOSS):
            lags_s, off_m, beside_m = [], [], []
            for sortie in sorties:
                track, timetable = flown(aircraft, way, sortie, loss), sortie.timetable
                late_s, off_path_m = offsets(track.time_s, places(track), timetable)
                legs = np.searchsorted(timetable.times_s[1:-1], track.time_s - late_s)
                lags_s.append(np.abs(late_s).max())
                off_m.append(off_path_m.max())
                beside_m.extend(off_path_m[timetable.swaths_m[legs] > 0])
            worst = (f"{max(lags_s):.1f}", f"{max(off_m):.1f}")
            row(way, f"{loss:.0%}", *worst, f"{np.percentile(beside_m, 95):.2f}")


def dying(aircraft: Aircraft, sorties: list[Sortie]) -> None:
    heading("Steered by", "The sender dies", "Off the path m", "Out of the field m", "Ends")
    places_of_death = {
        "in mid-pass": (0.5, 0),
        f"{BEFORE_END_M:g} m before its end": (1, BEFORE_END_M),
    }
    for way in WAYS:
        for where, place in places_of_death.items():
            off_m, out_m, ends = [], [], []
            for sortie in sorties:
                dies_s = sortie.due_s(*place)
                track = flown(aircraft, way, sortie, dies_s=dies_s)
                after = track[track.time_s > dies_s]
                path = sortie.timetable.at(np.arange(dies_s - 5, after.time_s[-1] + 5, 0.02))
                off_m.append(max(np.linalg.norm(path - at, axis=1).min() for at in places(after)))
                is_away = np.hypot(after.x_m, after.y_m) > SETTINGS.base.radius_m
                low = after[is_away & (after.height_m < SETTINGS.spray.height_m + 1)]
                out_m.append(shapely.distance(FIELDS, shapely.points(low.x_m, low.y_m)).max())
                ends.append(places(track)[-1] - sortie.timetable.places[-1])
            row(way, where, f"{max(off_m):.1f}", f"{max(out_m):.1f}", ending(np.array(ends)))


def ending(from_pads: Floats) -> str:
    heights_m, distances_m = from_pads[:, 2], np.hypot(*from_pads.T[:2])
    if heights_m.max() < 2 * ALOFT_M:
        return f"Landed within {distances_m.max():.1f} m of its pad"
    return f"Hovering at {heights_m.max():.0f} m, up to {distances_m.max():.0f} m from its pad"


def main() -> int:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("arducopter", type=Path, help="the simulator's binary")
    options.add_argument("defaults", type=Path, help="its copter.parm")
    options.add_argument("--sorties", type=int, choices=range(1, 7), default=3, metavar="N")
    options.add_argument("--speedup", type=float, default=10)
    args = options.parse_args()
    for path in (args.arducopter, args.defaults):
        if not path.is_file():
            options.error(f"{path} is no file")
    with tempfile.TemporaryDirectory() as scratch:
        sorties = planned(Path(scratch))[: args.sorties]
        outfit = write_outfit(Path(scratch, "outfit"))
        aircraft = Aircraft(args.arducopter, args.defaults, outfit, speedup=args.speedup)
        keeping(aircraft, sorties)
        dying(aircraft, sorties)
    return 0


if __name__ == "__main__":
    sys.exit(main())
