"""Passes that follow a curved strip, such as a terrace or a verge. Points are complex numbers."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
import shapely

from sprayswarm_planner.coverage.snakes import from_both_ends
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import corners_kept, edges_of
from sprayswarm_planner.model.trajectory import DECIMALS, Floats

_MOST_LANES = 8
"""A strip that is wider than this many swaths is not followed."""
_LEAST_LENGTH = 4.0
"""A strip must be this many times as long as its width, or as a swath if that is more."""
_MOST_UNEVEN = 1.9
"""A strip whose wide stretches are more than so many times its narrow ones is not followed."""
_MOST_STATIONS = 1000
"""The most stations, or evenly spaced points, at which a strip's centre line is sampled."""
_TOLERANCES = (0.07, 0.03, 0.14)
"""How far the legs may stray from the curve, in swaths. Long legs are flown much faster."""
_WIDENING = 3.0
"""How much the strip may widen along a leg, as a multiple of that tolerance."""
_FEWEST_STATIONS = 4
"""A leg is divided for its width only into parts of at least this many stations."""
_ONE_WIDTH = 0.04
"""A strip whose width varies by less than this share is given one width throughout."""


def along_the_curve(polygon: shapely.Polygon, settings: Settings) -> list[list[Floats]]:
    """Chains of passes along a bent strip, for a few lengths of leg and numbers of lanes.

    Each entry holds the same passes, flown from either end. The most promising entries come first,
    and all run past the strip's ends. There are none unless the polygon is a bent strip of fairly
    even width.
    """
    outline, swath_m = shapely.Polygon(polygon.exterior), settings.drone.swath_m
    half_m = outline.length / 2
    if (spare_m2 := half_m**2 - 4 * outline.area) <= 0:
        return []
    width_m = (half_m - math.sqrt(spare_m2)) / 2  # That of a rectangle of this area and perimeter.
    length_m, hollow_m2 = half_m - width_m, outline.convex_hull.area - outline.area
    if not (
        settings.min_swath_m / 2 < width_m < _MOST_LANES * swath_m
        and length_m > _LEAST_LENGTH * max(width_m, swath_m)
        and hollow_m2 > max(swath_m**2, 0.02 * outline.area)
    ):
        return []
    step_m = max(min(width_m / 2, swath_m), length_m / _MOST_STATIONS)
    centres = _centre_line(outline.simplify(0.02), width_m, step_m)
    if centres is None or (sides := _sides(outline.simplify(0.02), centres, width_m)) is None:
        return []
    middle, spans_m = sides.mean(axis=1), np.abs(sides[:, 1] - sides[:, 0])
    found = {}
    for tolerance_m in np.multiply(_TOLERANCES, swath_m):
        knots = corners_kept(np.c_[middle.real, middle.imag], tolerance_m)
        knots = _with_even_widths(knots, spans_m, _WIDENING * tolerance_m)
        found[len(knots)] = knots
    widest = math.ceil(np.percentile(spans_m, 90) / swath_m - 0.03)
    counts = {widest, max(round(float(spans_m.mean()) / swath_m), 1)}

    def misfit_m(count: int) -> float:
        fitted_m = np.clip(spans_m, count * settings.min_swath_m, count * swath_m)
        return float(np.abs(fitted_m - spans_m).mean())

    return [
        _chains(sections, count, settings)
        for sections in (_cross_sections(sides, knots) for knots in found.values())
        for count in sorted(counts, key=misfit_m)
    ]


def _with_even_widths(knots: list[int], spans_m: Floats, most_m: float) -> list[int]:
    """Add knots until the strip's width changes little along each leg, which has a single width."""
    more = []
    for a, b in pairwise(knots):
        parts = min(math.ceil(np.ptp(spans_m[a : b + 1]) / most_m), (b - a) // _FEWEST_STATIONS)
        more += np.linspace(a, b, max(parts, 1), endpoint=False).round().astype(int).tolist()
    return [*more, knots[-1]]


def _centre_line(outline: shapely.Polygon, width_m: float, step_m: float) -> Floats | None:
    """Evenly spaced stations along the longest path of the medial axis, or None.

    The ends of the path, which fork into the strip's corners, are left off.
    """
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import QhullError, Voronoi

    ring = outline.exterior
    marks = shapely.line_interpolate_point(ring, np.arange(0, ring.length - step_m / 2, step_m))
    try:
        diagram = Voronoi(shapely.get_coordinates(marks))
    except QhullError:
        return None
    nodes, links = diagram.vertices @ [1, 1j], np.array(diagram.ridge_vertices)
    is_inside = np.append(shapely.contains_xy(outline, diagram.vertices), False)
    # scipy 1.11's graphs take only 32-bit indices.
    one, other = links[is_inside[links].all(axis=1)].T.astype(np.int32)
    if not len(one):
        return None
    lengths_m = np.abs(nodes[one] - nodes[other]) + 1e-9
    graph = coo_array((lengths_m, (one, other)), (len(nodes),) * 2).tocsr()
    _, trees = csgraph.connected_components(graph, directed=False)
    end = int(np.flatnonzero(trees == np.bincount(trees).argmax())[0])
    for _ in range(2):
        away_m, toward = csgraph.dijkstra(graph, False, end, return_predecessors=True)
        end = int(np.where(np.isfinite(away_m), away_m, -1).argmax())
    path = [end]
    while toward[path[-1]] >= 0:
        path.append(toward[path[-1]])
    stations_m = np.arange(0.8 * width_m, away_m[end] - 0.8 * width_m, step_m)
    if len(stations_m) < 5:
        return None
    return np.asarray(np.interp(stations_m, away_m[path[::-1]], nodes[path[::-1]]))


def _sides(outline: shapely.Polygon, centres: Floats, width_m: float) -> Floats | None:
    """A row for each station: the points of the outline straight to its right and its left."""
    index = np.arange(len(centres))
    ahead = centres[np.minimum(index + 2, index[-1])] - centres[np.maximum(index - 2, 0)]
    left = 1j * ahead / np.abs(ahead)
    edges = edges_of(outline)
    a, b = ((edges[:, i : i + 2] @ [1, 1j] - centres[:, None]) / left[:, None] for i in (0, 2))
    meets = (a.imag < 0) != (b.imag < 0)
    out_m = (a.real * b.imag - b.real * a.imag) / np.where(meets, (b - a).imag, 1)
    sides_m = [np.where(meets & (s * out_m > 0), s * out_m, np.inf).min(axis=1) for s in (-1, 1)]
    narrow_m, wide_m = np.percentile(np.minimum(sum(sides_m), 3 * width_m), [10, 90])
    if wide_m > _MOST_UNEVEN * narrow_m:
        return None
    # At a sharp bend, a line across may run on down the other arm.
    offsets_m = np.minimum(np.column_stack(sides_m), 0.6 * wide_m) * [-1, 1]
    return np.asarray(centres[:, None] + left[:, None] * offsets_m)


def _cross_sections(sides: Floats, knots: list[int]) -> Floats:
    """The strip's two sides at each knot, with the first and last moved beyond its ends.

    They are fitted by least squares, so that no leg lies wholly on the inside of its bend.
    """
    hats = [np.interp(np.arange(len(sides)), knots, unit) for unit in np.eye(len(knots))]
    sections = np.linalg.lstsq(np.transpose(hats), sides, rcond=None)[0]
    beyond_m = 2 * np.abs(sections[:, 1] - sections[:, 0]).max()
    for end, before in ((0, 1), (-1, -2)):
        way = (sections[end] - sections[before]).mean()
        sections[end] += beyond_m * way / abs(way)
    return np.asarray(sections)


def _chains(sections: Floats, count: int, settings: Settings) -> list[Floats]:
    """The chains, from either end, of `count` lanes of equal width between the strip's sides."""
    across, middle = sections[:, 1] - sections[:, 0], sections.mean(axis=1)
    spans_m, legs_m = np.abs(across), np.abs(np.diff(middle))
    mean_m = float((spans_m[1:] + spans_m[:-1]) / 2 @ legs_m / legs_m.sum())
    if np.ptp(spans_m) < _ONE_WIDTH * mean_m:
        spans_m = np.full(len(sections), mean_m)
    pitches_m = np.clip(spans_m / count, settings.min_swath_m, settings.drone.swath_m)
    widths_m = ((pitches_m[1:] + pitches_m[:-1]) / 2).round(DECIMALS)
    lanes = []
    for lane in np.arange(count) - (count - 1) / 2:
        line = middle + lane * pitches_m * across / np.abs(across)
        ends = np.c_[line.real, line.imag]
        lanes.append(np.column_stack([ends[:-1], ends[1:], widths_m]))
    numbers = np.repeat(np.arange(count, dtype=np.float64), len(widths_m))
    return from_both_ends(np.concatenate(lanes), numbers)
