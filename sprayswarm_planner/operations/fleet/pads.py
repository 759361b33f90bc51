"""The pads of live drones. A drone lands on its pad, and may stand a little off it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import shapely

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.rerouting.airways import Airways

ON_PAD_M = 0.75
"""A drone that stands no further from the start of a sortie flies it as it is."""
_MOST_SLACK_M, _SLACK_SHARE = 3.5, 0.35
"""A drone may stand off its pad by this share of the separation, up to this many metres."""
MOST_NUDGE_M = 1.0
"""A new pad may be moved this far from where its drone stands."""
_NUDGES = 40
"""The most rounds in which new pads are pushed apart."""
_SURVEY_M = 0.005
"""A pad may miss the separation or the base's radius by this much, which allows for rounding."""


def slack_m(settings: Settings) -> float:
    """How far off its pad a drone may stand. Two neighbours keep 30% of the separation."""
    return min(max(_SLACK_SHARE * settings.safety.separation_m, ON_PAD_M), _MOST_SLACK_M)


def choose_pads(
    places: Mapping[str, Point], known: Mapping[str, Point], airways: Airways
) -> dict[str, Point]:
    """Return a pad for each drone, with the drones that keep their known pads first.

    A drone keeps a known pad that it stands near. Any other drone gets the place where it stands.
    No position is exact, so that place is moved by up to a metre to get it far enough from the
    other pads and near enough to the truck.
    """
    settings, base = airways.settings, complex(*airways.job.start_place)
    near = (name for name in places if name in known)
    kept = {n: known[n] for n in near if math.dist(places[n], known[n]) <= slack_m(settings)}
    names = [*kept, *(name for name in places if name not in kept)]
    if len(kept) == len(names):
        return kept
    found = np.array([complex(*kept.get(name, places[name])) for name in names])
    apart_m, radius_m = settings.safety.separation_m, settings.base.radius_m
    movable = np.arange(len(names)) >= len(kept)
    movable &= abs(found - base) <= radius_m + MOST_NUDGE_M
    pairs = abs(found[:, None] - found) > max(apart_m - 2 * MOST_NUDGE_M, 0)
    pads = found
    for _ in range(_NUDGES):
        gaps, outward = pads[:, None] - pads, pads - base
        short_m = np.maximum(apart_m - abs(gaps), 0) * pairs
        beyond_m = np.maximum(abs(outward) - radius_m, 0)
        if max(short_m[movable].max(initial=0), beyond_m[movable].max(initial=0)) < _SURVEY_M / 2:
            break
        push = (short_m / 2 * _heading(gaps)).sum(axis=1) - beyond_m * _heading(outward)
        nudge = pads + push * movable - found
        pads = found + _heading(nudge) * np.minimum(abs(nudge), MOST_NUDGE_M)
    return {name: (pad.real, pad.imag) for name, pad in zip(names, pads.tolist(), strict=True)}


def misplaced(place: Point, pad: Point, others: Mapping[str, Point], airways: Airways) -> str:
    """Return why a drone cannot fly from this place and pad, or an empty string if it can."""
    settings, base = airways.settings, airways.job.start_place
    if math.dist(pad, base) > settings.base.radius_m + _SURVEY_M:
        stop = f"stop {airways.job.start.name!r}" if airways.job.parked_at else "the base"
        return f"stands {math.dist(place, base):.0f} m from {stop}, beyond base.radius_m"
    for name, other in others.items():
        if math.dist(pad, other) < settings.safety.separation_m - _SURVEY_M:
            return f"stands closer than safety.separation_m to {name}"
    for spot in [pad] if math.dist(place, pad) <= ON_PAD_M else [pad, place]:
        if not airways.airspace.is_free(spot):
            return "has its pad in a keep-out zone"
        if shapely.intersects_xy(airways.barred_to_pads, *spot):
            return "stands too near a hole in a field, or is walled off from the base"
    return ""


def _heading(offsets: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(1j * np.angle(offsets)))
