"""Where the spray falls: the rules `coverage`, `dose` and `no_spray`, and spray in `keep_out`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from verifier.site import Feature, Site
from verifier.tracks import Breaches, Track

# Only gross errors are faults. Each benchmark sets its own finer bars.
MOST_MISSED = 0.12
"""Of any one field."""
MOST_WASTED = 0.2
"""Spilled, or doubled, as a share of all the ground to serve."""
MOST_OFF_DOSE = 0.05
MOST_OFF_PRESCRIPTION = 0.5
DOSE_TOLERANCE = 0.15
MOST_IN_ZONES_M2 = 0.5


class Sprayed:
    """The ground that a plan wets, beside the ground that it should."""

    def __init__(
        self, tracks: Sequence[Track], site: Site, unserved: Sequence[Mapping[str, Any]]
    ) -> None:
        self._tracks, self._site = tracks, site
        self._unserved_m2: Counter[str] = Counter()
        for entry in unserved:
            self._unserved_m2[entry["field"]] += entry["area_m2"]
        self._wet = shapely.union_all([s for t in tracks for s in _strips(t)], grid_size=1e-4)
        self._due = site.farmed - _to_stay_dry(site)
        self._missed = self._due - self._wet
        self._served_m2 = max(self._due.area - sum(self._unserved_m2.values()), 1.0)
        self._spilled_m2 = (self._wet - site.farmed).area
        self._doubled_m2 = max(sum(t.ground_m @ t.swath_m for t in tracks) - self._wet.area, 0)

    def figures(self) -> dict[str, float]:
        unserved_m2 = sum(self._unserved_m2.values())
        return {
            "area_ha": self._served_m2 / 10_000,
            "unserved_m2": unserved_m2,
            "missed": max(self._missed.area - unserved_m2, 0) / self._served_m2,
            "spilled": self._spilled_m2 / self._served_m2,
            "doubled": float(self._doubled_m2 / self._served_m2),
            "off_dose": self._off_dose,
            "spray_m": float(sum(t.ground_m[t.swath_m > 0].sum() for t in self._tracks)),
            "liquid_kg": float(sum(t.liquid_kg.sum() for t in self._tracks)),
        }

    def breaches(self) -> Breaches:
        site = self._site
        # Passes cannot fit a scrap of about their own width.
        scrap_m2 = 2 * site.settings["drone.swath_m"] ** 2
        gaps = shapely.STRtree(shapely.get_parts(self._missed))
        for field in site.fields:
            inside = shapely.intersection(gaps.geometries[gaps.query(field.shape)], field.shape)
            missed_m2 = shapely.area(inside).sum() - self._unserved_m2[field.name]
            if missed_m2 > max(MOST_MISSED * field.shape.area, scrap_m2):
                yield "coverage", f"{missed_m2:.0f} m² of {field.name} is missed"
        for what, area_m2 in (("spilled", self._spilled_m2), ("doubled", self._doubled_m2)):
            if area_m2 > max(MOST_WASTED * self._served_m2, scrap_m2):
                yield "coverage", f"{area_m2:.0f} m² is {what}"
        for rule, zones in (("keep_out", site.keep_out), ("no_spray", site.no_spray)):
            if (wet_m2 := (self._wet & zones).area) > MOST_IN_ZONES_M2:
                yield rule, f"{wet_m2:.1f} m² of the zones is sprayed"
        if self._off_dose > (MOST_OFF_PRESCRIPTION if site.prescription else MOST_OFF_DOSE):
            yield "dose", f"{self._off_dose:.0%} of the wetted ground is off its dose"

    @cached_property
    def _off_dose(self) -> float:
        """The share of the wetted area whose rate is off the mean that is due across the swath."""
        site, off_m2, wet_m2 = self._site, 0.0, 0.0
        is_even = not site.prescription and not any(f.rate_kg_per_ha for f in site.fields)
        for track in self._tracks:
            legs, times_s, lengths_m = track.samples(np.inf if is_even else 1.0)
            areas_m2 = lengths_m * track.swath_m[legs]
            legs, times_s, areas_m2 = (each[areas_m2 > 0] for each in (legs, times_s, areas_m2))
            due = site.settings["spray.rate_kg_per_ha"]
            if not is_even and len(legs):
                due = _mean_due(track, legs, times_s, site)
            off_m2 += areas_m2[abs(track.rate_kg_per_ha[legs] - due) > DOSE_TOLERANCE * due].sum()
            wet_m2 += areas_m2.sum()
        return float(off_m2 / wet_m2) if wet_m2 else 0.0


def _strips(track: Track) -> Iterator[shapely.Geometry]:
    """Legs that follow one another at one width wet one strip, as the boom swings at a bend."""
    first = 0
    for width_m, legs in groupby(track.swath_m):
        last = first + len(list(legs))
        if width_m > 0:
            line = shapely.LineString(track.xy[first : last + 1]).simplify(0.002)
            yield line.buffer(width_m / 2, cap_style="flat")
        first = last


def _to_stay_dry(site: Site) -> shapely.Geometry:
    avoided = shapely.union_all([*site.holes, site.keep_out])
    unprescribed = [patch.shape for patch in site.prescription if not patch.rate_kg_per_ha]
    clearance = avoided.buffer(site.settings["safety.clearance_m"])
    return shapely.union_all([clearance, site.no_spray, *unprescribed])


def _mean_due(track: Track, legs: np.ndarray, times_s: np.ndarray, site: Site) -> np.ndarray:
    """The mean dose under the boom at these times, or NaN where it is over no field."""
    booms = (
        track.steps_m[legs, ::-1] * (-1, 1) * (track.swath_m[legs] / track.ground_m[legs])[:, None]
    )
    nozzles = np.linspace(-3 / 7, 3 / 7, 7)[:, None, None]
    xy = (track.at(times_s, track.xy) + nozzles * booms).reshape(-1, 2)
    points = shapely.STRtree(shapely.points(xy))
    default = site.settings["spray.rate_kg_per_ha"]
    fields = [f._replace(rate_kg_per_ha=f.rate_kg_per_ha or default) for f in site.fields]
    # Where fields overlap the smallest counts, and a prescription counts above any field.
    due = _painted(points, sorted(fields, key=lambda field: -field.shape.area))
    prescribed = _painted(points, site.prescription)
    due = np.where(np.isnan(due) | np.isnan(prescribed), due, prescribed)
    return np.ma.masked_invalid(due.reshape(len(nozzles), -1)).mean(axis=0).filled(np.nan)


def _painted(points: shapely.STRtree, features: Sequence[Feature]) -> np.ndarray:
    """At each point, the rate of the last feature that covers it, or NaN."""
    rates = np.full(len(points), np.nan)
    for feature in features:
        rates[points.query(feature.shape, "intersects")] = feature.rate_kg_per_ha or 0
    return rates
