"""What a trial leaves behind to be judged. Times are the wall's, and places are in frame map."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
CLOSED_US, FULL_US = 1000, 2000
ALOFT_M = 0.1


class Sample(NamedTuple):
    time_s: float
    clock_s: float
    """The simulator's own."""
    x_m: float
    y_m: float
    height_m: float
    pump_us: int
    mode: int
    armed: bool


Track = np.recarray
"""Samples, by column."""


def track_of(samples: Any) -> Track:
    columns = np.array(samples, dtype=float).reshape(-1, len(Sample._fields)).T
    return np.rec.fromarrays(list(columns), names=list(Sample._fields))


def places(track: Track) -> Floats:
    return np.column_stack([track.x_m, track.y_m, track.height_m])


def between(wanted: Any, knots: Floats, rows: Floats) -> Floats:
    return np.stack([np.interp(wanted, knots, column) for column in rows.T], axis=-1)


def run_m(points: Floats) -> Floats:
    """How far along a line each of its points is."""
    return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def spells(holds: NDArray[np.bool_]) -> list[slice]:
    """Each unbroken run of samples for which something holds."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], holds, [0]])))
    return [slice(first, end) for first, end in edges.reshape(-1, 2)]


class Pass(NamedTuple):
    start: Floats
    end: Floats
    swath_m: float


@dataclass(frozen=True)
class Timetable:
    """One sortie, as the planner published it at one time."""

    drone: str
    sortie: str
    """Its mission's id, a slash and its number."""
    heard_s: float
    waypoints: list[list[float]]
    """Each has its time, x, y, height, and the swath of the leg that leaves it."""

    @property
    def number(self) -> int:
        return int(self.sortie.rpartition("/")[2])

    @cached_property
    def times_s(self) -> Floats:
        return np.array(self.waypoints)[:, 0]

    @cached_property
    def places(self) -> Floats:
        return np.array(self.waypoints)[:, 1:4]

    @cached_property
    def swaths_m(self) -> Floats:
        return np.array(self.waypoints)[:-1, 4]

    @cached_property
    def passes(self) -> list[Pass]:
        return [
            Pass(self.places[legs.start], self.places[legs.stop], self.swaths_m[legs.start])
            for legs in spells(self.swaths_m > 0)
        ]

    def at(self, time_s: Any) -> Floats:
        return between(time_s, self.times_s, self.places)


class Zone(NamedTuple):
    since_s: float
    x_m: float
    y_m: float
    radius_m: float


@dataclass
class Record:
    tracks: dict[str, Track] = field(default_factory=dict)
    timetables: list[Timetable] = field(default_factory=list)
    """Every version of every sortie, in the order heard."""
    planned: int = 0
    """How many of those make up the first plan."""
    zones: list[Zone] = field(default_factory=list)
    """Those added in flight."""
    events: list[tuple[float, str]] = field(default_factory=list)
    stopped: dict[str, float] = field(default_factory=dict)
    """By drone, the time from which it was to spray no more on that sortie."""
    released: dict[str, float] = field(default_factory=dict)
    """By drone, the time from which a pilot or a failsafe flew it."""
    checks: dict[str, bool] = field(default_factory=dict)
    """What this trial alone must show."""
    phase: str = "IDLE"

    def write(self, folder: Path) -> None:
        header = ",".join(Sample._fields)
        for drone, track in self.tracks.items():
            np.savetxt(folder / f"{drone}.csv", track, "%.3f", ",", header=header, comments="")
        members = vars(self) | {
            "tracks": list(self.tracks),
            "timetables": [[t.drone, t.sortie, t.heard_s, t.waypoints] for t in self.timetables],
        }
        (folder / "record.json").write_text(json.dumps(members))

    @classmethod
    def read(cls, folder: Path) -> Record:
        members = json.loads((folder / "record.json").read_text())
        members["tracks"] = {
            drone: track_of(np.loadtxt(folder / f"{drone}.csv", delimiter=",", skiprows=1))
            for drone in members["tracks"]
        }
        members["timetables"] = [Timetable(*row) for row in members["timetables"]]
        members["zones"] = [Zone(*row) for row in members["zones"]]
        return cls(**members)
