"""Detects a misspelt name in a table of corners, which would cut one outline in two."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from shapely.geometry import LinearRing

from sprayswarm_planner.files.read.layer import Source
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Point

_COUNTERS = re.compile(r"\d+|\b(?:[^\W\d_]|[ivx]+)\b|(?<=\d)[^\W\d_]")
"""Matches what tells apart the fields of a series, as in `North 2`, `Lot B` and `12a`."""
_MAX_NAME_LENGTH = 60


class Run(NamedTuple):
    """The corners of successive rows that have one name."""

    name: str
    line: int
    corners: list[Point]

    @property
    def gap(self) -> float:
        return math.dist(self.corners[0], self.corners[-1])

    @property
    def is_open(self) -> bool:
        """Whether the first corner never comes again.

        In a shape with holes it comes before the end.
        """
        return self.corners.count(self.corners[0]) == 1


def check_whole(source: Source, runs: Sequence[Run]) -> None:
    """Check whether two consecutive runs are really one outline.

    It raises InputError if the names are nearly alike or the runs close a ring together, and only
    warns if the corners merely fit end to end.
    """
    for first, second in pairwise(runs):
        if first.name == second.name or not (first.is_open and second.is_open):
            continue
        is_misspelt = _are_alike(first.name, second.name)
        if is_misspelt or _fit_end_to_end(first, second):
            _report_split(source, first, second, is_misspelt=is_misspelt)


def _report_split(source: Source, first: Run, second: Run, *, is_misspelt: bool) -> None:
    corners = first.corners + second.corners
    if len(corners) < 4 or not LinearRing(corners).is_simple:
        return
    message = (
        f"{source.name}, line {second.line}: {second.name!r} goes on where {first.name!r} breaks "
        "off, as if they were one outline. If so, give them one name. If they are two, end each "
        "with its first corner."
    )
    if is_misspelt or (corners[0] == corners[-1] and _fit_end_to_end(first, second)):
        raise InputError(message)
    source.warnings.append(message)


def _fit_end_to_end(first: Run, second: Run) -> bool:
    """Whether the steps from each to the other are far shorter than those that would close them."""
    joints = (
        math.dist(first.corners[-1], second.corners[0]),
        math.dist(second.corners[-1], first.corners[0]),
    )
    gap = min(first.gap, second.gap)
    if gap <= max(joints):
        return False
    return all(
        gap > 1.5 * math.dist(*step) for run in (first, second) for step in pairwise(run.corners)
    )


def _are_alike(first: str, second: str) -> bool:
    """Whether two names differ only by one typing error, or in case or spaces."""
    one, two = (name[:_MAX_NAME_LENGTH].casefold().replace("_", " ") for name in (first, second))
    if one.replace(" ", "") == two.replace(" ", ""):
        return True
    if min(len(one), len(two)) < 3 or _COUNTERS.sub("", one) == _COUNTERS.sub("", two):
        return False
    while one and one[:1] == two[:1]:
        one, two = one[1:], two[1:]
    is_swapped = one[:2] == two[1::-1] and one[2:] == two[2:]
    return is_swapped or one[1:] in (two, two[1:]) or one == two[1:]
