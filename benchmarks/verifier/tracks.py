"""A sortie as arrays, and what it costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verifier.site import Site

Breaches = Iterator[tuple[str, str]]
"""The name of a broken rule, and where it is broken."""

# What the checks forgive, for rounding.
SLACK_M = 0.1
SLACK_S = 0.02
SLACK_SHARE = 0.005


@dataclass(frozen=True)
class Track:
    """`swath_m`, `rate_kg_per_ha` and the derived arrays have an entry for each leg."""

    number: int
    stated: Mapping[str, Any]
    """The sortie as the plan gives it."""
    site: Site
    xy: np.ndarray
    height_m: np.ndarray
    altitude_m: np.ndarray
    """The height, where the plan has no terrain."""
    time_s: np.ndarray
    swath_m: np.ndarray
    rate_kg_per_ha: np.ndarray

    @classmethod
    def of(cls, number: int, sortie: Mapping[str, Any], site: Site) -> Track:
        points, dose = sortie["waypoints"], site.settings["spray.rate_kg_per_ha"]
        return cls(
            number,
            sortie,
            site,
            xy=site.metres(np.array([(p["lon"], p["lat"]) for p in points])),
            height_m=np.array([p["height_m"] for p in points]),
            altitude_m=np.array([p.get("altitude_m", p["height_m"]) for p in points]),
            time_s=np.array([p["time_s"] for p in points]),
            swath_m=np.array([p["swath_m"] for p in points[:-1]]),
            rate_kg_per_ha=np.array([p.get("rate_kg_per_ha", dose) for p in points[:-1]]),
        )

    @classmethod
    def of_compact(cls, number: int, sortie: Mapping[str, Any], site: Site) -> Track:
        """A sortie of an alternative that was not chosen."""
        return cls(
            number,
            sortie,
            site,
            xy=np.column_stack([sortie["x_m"], sortie["y_m"]]),
            height_m=np.array(sortie["height_m"]),
            altitude_m=np.add(sortie["height_m"], sortie.get("floor_m", 0)),
            time_s=np.array(sortie["time_s"]),
            swath_m=np.array(sortie["swath_m"][:-1]),
            rate_kg_per_ha=np.array(sortie["rate_kg_per_ha"][:-1]),
        )

    def __str__(self) -> str:
        return f"sortie {self.number}"

    @property
    def drone(self) -> str:
        return self.stated["drone"]

    @property
    def stop(self) -> int:
        return self.stated.get("stop", 0)

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1])

    @cached_property
    def steps_m(self) -> np.ndarray:
        return np.diff(self.xy, axis=0)

    @cached_property
    def ground_m(self) -> np.ndarray:
        return np.linalg.norm(self.steps_m, axis=1)

    @cached_property
    def liquid_kg(self) -> np.ndarray:
        return self.ground_m * self.swath_m * self.rate_kg_per_ha / 10_000

    @cached_property
    def distance_m(self) -> float:
        return float(np.hypot(self.ground_m, np.diff(self.altitude_m)).sum())

    @cached_property
    def energy_mah(self) -> float:
        settings = self.site.settings
        empty, loaded = settings["energy.empty_mah_per_m"], settings["energy.loaded_mah_per_m"]
        aboard_kg = self.stated["payload_kg"] - self.liquid_kg.cumsum() + self.liquid_kg / 2
        per_m = empty + (loaded - empty) * aboard_kg / settings["energy.loaded_kg"]
        # Over terrain, rising with the ground draws as much as some more time in the air.
        rises_m = np.diff(self.altitude_m - self.height_m).clip(min=0)
        times_s = np.diff(self.time_s) + rises_m * settings["energy.climb_s_per_m"]
        return float(settings["energy.speed_mps"] * per_m @ times_s)

    def samples(self, spacing_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The middles of short pieces of every leg: their legs, their times and their lengths."""
        counts = np.maximum(np.ceil(self.ground_m / spacing_m), 1).astype(int)
        legs = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(legs)) - (counts.cumsum() - counts)[legs] + 0.5) / counts[legs]
        times_s = self.time_s[legs] + shares * np.diff(self.time_s)[legs]
        return legs, times_s, (self.ground_m / counts)[legs]

    def at(self, times_s: np.ndarray, values: np.ndarray) -> np.ndarray:
        """What is given for each waypoint, such as `xy` or `height_m`, at other times."""
        return np.apply_along_axis(lambda v: np.interp(times_s, self.time_s, v), 0, values)


def totals_of(tracks: Sequence[Track]) -> dict[str, float]:
    return {
        "distance_m": sum(track.distance_m for track in tracks),
        "energy_mah": sum(track.energy_mah for track in tracks),
        "makespan_s": max((track.end_s for track in tracks), default=0.0),
    }
