"""Where drones may be: `height`, `low_flight`, `obstacle`, `keep_out`, `range` and `separation`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from verifier.day import Stop
from verifier.site import Settings, Site
from verifier.tracks import SLACK_M, SLACK_S, Breaches, Track

TICK_S = 0.1
"""Separation is judged at instants this far apart."""


def breaches(tracks: Sequence[Track], stops: Sequence[Stop], site: Site) -> Breaches:
    settings = site.settings
    near_fields = site.farmed.buffer(settings["drone.swath_m"] + SLACK_M)
    clearance_m = max(settings["safety.clearance_m"] - SLACK_M, 0)
    holes = shapely.STRtree(site.holes)
    shapely.prepare([near_fields, site.keep_out])
    for track in tracks:
        truck = shapely.Point(stops[track.stop].xy)
        base = truck.buffer(settings["base.radius_m"] + SLACK_M, quad_segs=32)
        yield from _heights(track, base, settings)

        low = _below(track, settings["transit.height_m"] - SLACK_M)
        strays = shapely.difference(low[~shapely.covers(near_fields, low)], base)
        if not (shapely.is_empty(strays) | shapely.covers(near_fields, strays)).all():
            yield "low_flight", f"{track} is below transit height away from the fields"

        for leg, index in holes.query(low, "dwithin", clearance_m).T:
            hole = site.holes[index]
            # The yard that the truck stands in is free within the base's radius.
            flown = low[leg] - base if hole.covers(truck) else low[leg]
            if flown.distance(hole) <= clearance_m:
                yield "obstacle", f"{track} is low within {flown.distance(hole):.1f} m of a hole"
                break

        if shapely.dwithin(site.keep_out, shapely.LineString(track.xy), clearance_m):
            yield "keep_out", f"{track} comes within the clearance of a zone"

        farthest_m = np.linalg.norm(track.xy - stops[track.stop].xy, axis=1).max()
        if farthest_m > (settings["safety.max_range_m"] or math.inf) + SLACK_M:
            yield "range", f"{track} goes {farthest_m:.0f} m from its stop"
    yield from _separation(tracks, settings)


def _heights(track: Track, base: shapely.Polygon, settings: Settings) -> Breaches:
    is_off = abs(track.height_m - settings["spray.height_m"]) > SLACK_M
    if ((track.swath_m > 0) & (is_off[:-1] | is_off[1:])).any():
        yield "height", f"{track} sprays at the wrong height"
    if track.height_m.max() > settings["transit.max_height_m"] + SLACK_M:
        yield "height", f"{track} climbs to {track.height_m.max():.1f} m"
    if not shapely.covers(base, _below(track, settings["spray.height_m"] - SLACK_M)).all():
        yield "height", f"{track} is below spray height away from the base"


def _below(track: Track, ceiling_m: float) -> np.ndarray:
    """For each leg that dips below a height, the line or the point on the ground under the dip."""
    first_m, second_m = track.height_m[:-1], track.height_m[1:]
    rise_m = np.where(first_m == second_m, 1, second_m - first_m)
    crossing = track.xy[:-1] + track.steps_m * ((ceiling_m - first_m) / rise_m)[:, None]
    starts = np.where((first_m < ceiling_m)[:, None], track.xy[:-1], crossing)
    ends = np.where((second_m < ceiling_m)[:, None], track.xy[1:], crossing)
    dips = np.stack([starts, ends], axis=1)[np.minimum(first_m, second_m) < ceiling_m]
    is_point = np.linalg.norm(dips[:, 0] - dips[:, 1], axis=1) < 1e-6
    return np.where(is_point, shapely.points(dips[:, 0]), shapely.linestrings(dips))


def _separation(tracks: Sequence[Track], settings: Settings) -> Breaches:
    """Scaled by the limits, two positions conflict only if every coordinate differs by under 1."""
    margin_s = max(settings["safety.time_margin_s"] - SLACK_S, SLACK_S)
    apart_m = settings["safety.separation_m"] - SLACK_M
    above_m = max(settings["safety.vertical_separation_m"] - SLACK_M, 1e-6)
    if apart_m <= 0:
        return
    trees = [KDTree(_airborne(track) / (apart_m, apart_m, above_m, margin_s)) for track in tracks]
    for (one, here), (other, there) in combinations(zip(tracks, trees, strict=True), 2):
        gap_s = max(one.start_s, other.start_s) - min(one.end_s, other.end_s)
        if one.drone == other.drone or gap_s > margin_s:
            continue
        near = here.sparse_distance_matrix(there, 1, p=np.inf, output_type="ndarray")
        shares = np.linalg.norm(here.data[near["i"], :2] - there.data[near["j"], :2], axis=1)
        if (shares < 1).any():
            yield "separation", f"{one} and {other} come within {shares.min() * apart_m:.1f} m"


def _airborne(track: Track) -> np.ndarray:
    """Rows of east, north, altitude and time, at each tick of the day's clock."""
    times_s = np.arange(math.ceil(track.start_s / TICK_S), track.end_s / TICK_S) * TICK_S
    times_s = times_s[track.at(times_s, track.height_m) > SLACK_M]
    return track.at(times_s, np.column_stack([track.xy, track.altitude_m, track.time_s]))
