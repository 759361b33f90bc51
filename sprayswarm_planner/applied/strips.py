"""A sortie's spray as strips of ground, each with its time, dose and evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.applied.overlay import union, without_slivers
from sprayswarm_planner.model.trajectory import M2_PER_HA
from sprayswarm_planner.operations.paths import Profile, Stretch

_SIMPLIFY_TOLERANCE_M = 0.02
"""A track is simplified with this tolerance, and a shorter track is dropped."""
_TIMING_INSET_M = 0.02
"""A strip is timed this far inside its ends, since a drone may wait at either."""


class Evidence(Enum):
    REPORTED = "reported"
    """The drone said that it sprayed this."""
    CONFIRMED = "confirmed"
    """The operator confirmed that it was sprayed."""
    UNCONFIRMED = "unconfirmed"
    """The drone was cleared to spray it, and nobody has said whether it did."""


@dataclass(frozen=True)
class SortieInfo:
    """The sortie that a strip belongs to."""

    drone: str
    number: int
    take_off_s: float
    zero_utc_s: float | None
    """The Unix time of mission time 0, as the planner's clock had it during this sortie."""


@dataclass(frozen=True, eq=False)
class Strip:
    """What one pass sprayed of one field, at one dose."""

    field: str
    track: shapely.LineString
    swath_m: float
    rate_kg_per_ha: float
    liquid_kg: float
    start_s: float
    end_s: float
    sortie: SortieInfo
    evidence: Evidence

    @property
    def is_sure(self) -> bool:
        return self.evidence is not Evidence.UNCONFIRMED

    @cached_property
    def shape(self) -> BaseGeometry:
        """The ground under a boom that stays square to the track, and swings round at a bend."""
        points = shapely.get_coordinates(self.track)
        starts, ends = points[:-1], points[1:]
        steps = ends - starts
        arms = steps[:, ::-1] * (-1, 1) * self.swath_m / 2 / np.hypot(*steps.T)[:, None]
        legs = shapely.polygons(
            np.stack([starts - arms, ends - arms, ends + arms, starts + arms], 1)
        )
        if len(legs) == 1:
            return legs[0]
        bends = starts[1:]
        wedges = (np.stack([bends, bends + a[:-1], bends + a[1:]], 1) for a in (arms, -arms))
        swept = shapely.polygons(np.concatenate(list(wedges)))
        return without_slivers(union([*legs, *swept[shapely.is_valid(swept)]]))


def strips_of(
    sortie_info: SortieInfo,
    ground: Profile,
    timetable: Profile,
    span_m: tuple[float, float],
    evidence: Evidence,
) -> Iterator[Strip]:
    """Yield the strips that `ground` sprays within `span_m`, a range of its metres sprayed.

    Their times are taken from `timetable`.
    """
    from_m = span_m[0]
    for run in _continuous_runs(ground.stretches(*span_m)):
        first, swath_m = run[0], run[0].line.swath_m
        track = shapely.LineString([first.line.start, *(leg.line.end for leg in run)])
        track = shapely.remove_repeated_points(
            track.simplify(_SIMPLIFY_TOLERANCE_M, preserve_topology=False)
        )
        to_m = from_m + sum(leg.area_m2 for leg in run) / swath_m
        within_m, kg = min(_TIMING_INSET_M, (to_m - from_m) / 2), sum(leg.liquid_kg for leg in run)
        times_s = timetable.done_s(from_m + within_m), timetable.done_s(to_m - within_m)
        if kg and track.length > _SIMPLIFY_TOLERANCE_M:
            yield Strip(
                first.field, track, swath_m, _rate(first), kg, *times_s, sortie_info, evidence
            )
        from_m = to_m


def _rate(leg: Stretch) -> float:
    return round(leg.liquid_kg / leg.area_m2 * M2_PER_HA, 6)


def _continuous_runs(legs: Iterator[Stretch]) -> Iterator[list[Stretch]]:
    """Group consecutive legs that join up and have the same field, swath and dose."""
    run: list[Stretch] = []
    for leg in legs:
        if run and not _continues(run[-1], leg):
            yield run
            run = []
        run.append(leg)
    if run:
        yield run


def _continues(last: Stretch, leg: Stretch) -> bool:
    one, other = ((each.field, each.line.swath_m, _rate(each)) for each in (last, leg))
    return one == other and math.dist(last.line.end, leg.line.start) < _SIMPLIFY_TOLERANCE_M
