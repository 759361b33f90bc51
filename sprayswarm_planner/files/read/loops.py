"""Boundaries that were walked, driven or drawn as a path."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import LineString, MultiPolygon, Polygon

from sprayswarm_planner.files.read.properties import M_PER_DEGREE, Item
from sprayswarm_planner.files.repair import enclosed, simple_parts
from sprayswarm_planner.model.trajectory import Floats

MAX_GAP_M = 30.0
"""The widest gap that a path may have and still count as an outline."""
MAX_GAP_SHARE = 0.1
"""The gap may also be at most this share of the path's length."""
_MAX_LAPS = 2.5
"""A path that is more than this many times as long as its hull went to and fro, and is not an
outline.
"""
_MAX_PIECES = 1000
"""A path of more pieces than this is not taken for an outline."""
_MIN_LOBE_SHARE = 0.02
"""A lobe smaller than this share of the largest is dropped. It comes from the receiver's wandering
while the walker stood still.
"""


def enclosed_by(item: Item, whose: str, warnings: list[str]) -> list[Polygon]:
    """The ground within a path that comes back to its start, or nearly so."""
    if not (pieces := _pieces(item)):
        return []
    if len(pieces) > 1 and all(_comes_back([piece], item) for piece in pieces):
        loops = [[piece] for piece in pieces]
    elif _comes_back(pieces, item):
        loops = [pieces]
    else:
        return []
    areas = [_within(np.vstack(loop), item) for loop in loops]
    if not all(areas):
        return []
    gap_m = max(_gaps_m(loop, item)[0] for loop in loops)
    path = f"is a path with a gap of {gap_m:.1f} m" if gap_m else "is a closed line"
    warnings.append(f"{item.where} {path}, and was taken as {whose} outline.")
    return _with_holes([part for parts in areas for part in parts])


def why_open(item: Item) -> str:
    """Return a sentence on why a path was not taken as an outline, or "" if it is unlike one."""
    if not (pieces := _pieces(item)):
        return ""
    gap_m, length_m = _gaps_m(pieces, item)
    if _comes_back(pieces, item):
        if _within(np.vstack(pieces), item):
            return "It is a loop, which beside polygons needs the role field. "
        return "It goes to and fro, and not once round. "
    if gap_m > length_m / 2:
        return ""
    return (
        f"It has a gap of {gap_m:,.0f} m, and an outline may have {MAX_GAP_M:.0f} m or "
        f"{MAX_GAP_SHARE:.0%} of its length, whichever is less. "
    )


def filled_zones(zones: Sequence[Item], fields: Sequence[Item], warnings: list[str]) -> list[Item]:
    """Fill each zone that is a closed path, since a path round a pond marks the whole pond.

    A path that encloses most of a field is its hedge or its ditch, and stays a line.
    """
    filled, tree = list(zones), None
    for index, zone in enumerate(zones):
        notes: list[str] = []
        if zone.radius_m is not None or not (areas := enclosed_by(zone, "a zone's", notes)):
            continue
        tree = tree or shapely.STRtree([field.shape for field in fields])
        area = shapely.make_valid(MultiPolygon(areas))
        touched = shapely.make_valid(tree.geometries[tree.query(area)])
        if not (
            shapely.area(shapely.intersection(touched, area)) > shapely.area(touched) / 2
        ).any():
            filled[index] = zone._replace(shape=shapely.GeometryCollection([area, zone.shape]))
            warnings += notes
    return filled


def _pieces(item: Item) -> list[Floats]:
    parts = simple_parts(item.shape)
    if not any(isinstance(part, LineString) for part in parts) or item.shape.area:
        return []
    pieces = [shapely.get_coordinates(part) for part in parts]
    return pieces if len(pieces) <= _MAX_PIECES and sum(map(len, pieces)) >= 4 else []


def _gaps_m(pieces: list[Floats], item: Item) -> tuple[float, float]:
    """Return the widest gap between consecutive pieces, last to first included, and the length."""
    narrowing = math.cos(math.radians(pieces[0][0, 1]))
    scale = (1.0, 1.0) if item.is_local else (M_PER_DEGREE * narrowing, M_PER_DEGREE)
    lines = [piece * scale for piece in pieces]
    gaps = [math.dist(lines[index - 1][-1], line[0]) for index, line in enumerate(lines)]
    steps = [np.linalg.norm(np.diff(line, axis=0), axis=1) for line in lines]
    length_m = float(np.concatenate(steps).sum())
    # A walker who goes on past the start has closed the loop too.
    path = np.vstack(lines)
    along = np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))
    if gaps[0] > MAX_GAP_M and (early := int(np.searchsorted(along, along[-1] / 3))):
        gaps[0] = min(gaps[0], LineString(path[: early + 1]).distance(shapely.Point(path[-1])))
    return max(gaps), length_m


def _comes_back(pieces: list[Floats], item: Item) -> bool:
    if sum(map(len, pieces)) < 4:
        return False
    gap_m, length_m = _gaps_m(pieces, item)
    return gap_m <= min(MAX_GAP_M, MAX_GAP_SHARE * length_m)


def _within(points: Floats, item: Item) -> list[Polygon]:
    outline = Polygon(points)
    if LineString(points).is_ring:
        return [outline]
    lobes = [outline] if outline.is_valid else enclosed(outline, item.where)
    largest = max((lobe.area for lobe in lobes), default=0.0)
    lobes = [lobe for lobe in lobes if lobe.area > _MIN_LOBE_SHARE * largest]
    hulls = sum(lobe.convex_hull.length for lobe in lobes)
    return lobes if outline.length <= _MAX_LAPS * hulls else []


def _with_holes(outlines: list[Polygon]) -> list[Polygon]:
    """Make a hole of each loop that lies within another, as one walked round a pond does."""
    areas: list[Polygon] = []
    for outline in sorted(outlines, key=lambda outline: -outline.area):
        for index, area in enumerate(areas):
            if area.contains(outline):
                areas[index] = Polygon(area.exterior, [*area.interiors, outline.exterior])
                break
        else:
            areas.append(outline)
    return areas
