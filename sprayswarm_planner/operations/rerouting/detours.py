"""Finds a safe rest of its sortie for a drone in the air, at once and without a search.

The candidates are tried in order of what they give up: first passes, then part of the time margin,
then the battery's reserve. None leaves the range. When not even that leads home, the drone lands
where it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sprayswarm_planner.airspace.draping import grounded
from sprayswarm_planner.flight.layers import transit_heights
from sprayswarm_planner.flight.separation import first_clear_delay, may_meet
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint
from sprayswarm_planner.motion.timing import first_rest_s, rest_after_s
from sprayswarm_planner.operations.paths import SAME_M, Profile
from sprayswarm_planner.operations.rerouting.airways import Airways

_SHARES_KEPT = (1.0, 0.7, 0.4, 0.2, 0.0)
"""The shares of its remaining passes that a drone tries to keep, in order."""
_SHARES_OF_MARGIN = (1.0, 0.5, 0.2)
"""The shares of the time margin with which the candidates are tried, in order."""
_LATER_FORKS_S = (3.0, 6.0, 12.0, 25.0, 50.0)
"""A drone may also follow its old path for this much longer before it turns for home."""


@dataclass(frozen=True)
class Situation:
    """What a reroute needs to know about one drone in the air."""

    behind: Trajectory
    """Its path up to the first point at which it can turn off."""
    ahead: Trajectory
    """Its path from that point on."""
    spray_m: float
    """The most of the passes ahead that it may spray."""
    payload_kg: float
    pace: float
    usable_mah: float
    """The charge that it may use before it reaches its reserve."""
    last_mah: float
    """The charge that it may use at the very most, with the reserve included."""
    others: Sequence[Trajectory]
    """The paths of the drones that it must keep away from."""


class Detour(NamedTuple):
    path: Trajectory
    concern: str = ""
    """The rule that the path could not keep, in words. It is empty if the path keeps them all."""


def safest_detour(case: Situation, airways: Airways, settings: Settings) -> Detour:
    """Return the first candidate that keeps every rule, or else the one that gives up least."""
    energy = EnergyModel.of(settings)
    affordable: list[tuple[Trajectory, float]] = []
    for path in _candidates(case, airways, settings):
        if airways.strays(path.xy_m):
            continue
        needed_mah = energy.worst_mah(path, case.payload_kg)
        if needed_mah <= case.usable_mah and not may_meet(path, case.others, settings):
            return Detour(path)
        if needed_mah <= case.last_mah:
            affordable.append((path, needed_mah))

    # With the reserve out of reach, the thriftiest way is the best.
    lawful = [one for one in affordable if one[1] <= case.usable_mah]
    thrifty = sorted(affordable, key=lambda one: one[1])
    for choices, concern in ((lawful, ""), (thrifty, "comes home on its battery's reserve")):
        for share in _SHARES_OF_MARGIN:
            margin_s = share * settings.safety.time_margin_s
            tight = replace(settings, safety=replace(settings.safety, time_margin_s=margin_s))
            for path, _ in choices:
                if not may_meet(path, case.others, tight):
                    return Detour(path, concern or f"has only {margin_s:g} s of time margin")
    if thrifty:
        return Detour(thrifty[0][0], "may come too close to another drone")
    kept, _ = case.ahead.dry().split(first_rest_s(case.ahead, airways.airspace.motion))
    here = kept[-1]
    ground = grounded(Waypoint(*airways.free_near(here[:2]), 0.0, 0.0), airways.airspace.relief)
    hop = airways.hop(here, ground, here.height_m)
    path = airways.flown(case.behind, kept, [*hop, ground] if hop else [here], case.pace)
    return Detour(path, "cannot reach its pad, and lands where it is")


def _candidates(case: Situation, airways: Airways, settings: Settings) -> Iterator[Trajectory]:
    """Yield the possible paths, starting with those that keep the most passes.

    Each follows the drone's own path until the drone can come to rest, and only then turns off.
    """
    ahead, profile, motion = case.ahead, Profile(case.ahead), airways.airspace.motion
    clear_until_s, rest_s = airways.clear_until_s(ahead), first_rest_s(ahead, motion)
    if case.spray_m >= profile.spray_m - SAME_M and clear_until_s == math.inf:
        yield ahead
    heights_m = sorted(transit_heights(settings), key=lambda h: abs(h - ahead[0].height_m))
    for spray_m in dict.fromkeys(min(case.spray_m, profile.spray_m) * s for s in _SHARES_KEPT):
        wet, unsprayed = ahead.split(profile.done_s(spray_m))
        way, _ = wet.then(unsprayed.dry()).split(max(wet.end_s, rest_s))
        kept, onward = way.split(max(_last_clear_pass_s(way, clear_until_s), rest_s))
        for height_m in heights_m:
            if mended := airways.mended(onward.corners(), height_m):
                yield from _homeward(kept, mended, height_m, case, airways)

    # Its own way is known to be clear of the others, so it may follow that a while, nozzles off.
    unsprayed = ahead.dry()
    for later_s in _LATER_FORKS_S:
        fork_s = rest_after_s(ahead, rest_s + later_s, motion)
        if fork_s < min(clear_until_s, ahead.end_s):
            kept, _ = unsprayed.split(fork_s)
            for height_m in heights_m:
                yield from _homeward(kept, [kept[-1]], height_m, case, airways)
    if clear_until_s == math.inf:
        yield unsprayed


def _last_clear_pass_s(way: Trajectory, clear_until_s: float) -> float:
    """Return when a path ends if it is all clear, or else when its last clear pass ends."""
    if way.end_s <= clear_until_s:
        return way.end_s
    ends_s = way.time_s[1:][way.swath_m > 0]
    return float(ends_s[ends_s <= clear_until_s].max(initial=way.start_s))


def _homeward(
    kept: Trajectory, corners: list[Waypoint], height_m: float, case: Situation, airways: Airways
) -> Iterator[Trajectory]:
    """Yield paths on from the last corner to the pad.

    The first goes at once. The others wait for a clear way, before or after changing height.
    """
    pad = case.ahead[-1]
    hop = airways.hop(corners[-1], pad, height_m)
    if hop is None:
        return
    yield airways.flown(case.behind, kept, [*corners[:-1], *hop, pad], case.pace)
    for at, corner in enumerate(hop[:2]):
        held = [*corners[:-1], *hop[:at], corner._replace(kind=Kind.HOLD), *hop[at:], pad]
        path = airways.flown(case.behind, kept, held, case.pace)
        there = (path.kind == Kind.HOLD) & (path.points[1:, :3] == corner[:3]).all(axis=1)
        last = int(there.nonzero()[0][-1])
        hold_s = first_clear_delay(path.part(last + 1), case.others, airways.settings, 0.0)
        if hold_s > 0:
            yield path.waiting(last, hold_s)
