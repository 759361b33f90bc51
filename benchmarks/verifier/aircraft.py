"""What one drone can do: the rules `swath`, `tank`, `battery`, `timing` and `motion`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from verifier.site import Settings
from verifier.tracks import SLACK_M, SLACK_S, SLACK_SHARE, Breaches, Track

VELOCITY_STEP_MPS = 3.0
"""Legs are flown at a steady pace, so the velocity may jump by this much between two."""


def breaches(tracks: Sequence[Track], settings: Settings) -> Breaches:
    for track in tracks:
        yield from _loads(track, settings)
        yield from _timing(track, settings)
        if settings["drone.acceleration_mps2"]:
            yield from _motion(track, settings["drone.acceleration_mps2"])


def _loads(track: Track, settings: Settings) -> Breaches:
    widths_m = track.swath_m[track.swath_m != 0]
    least_m, most_m = settings["drone.min_swath_m"], settings["drone.swath_m"]
    wrong_m = widths_m[abs(widths_m - widths_m.clip(least_m, most_m)) > SLACK_SHARE * least_m]
    if len(wrong_m):
        yield "swath", f"{track} has a pass {wrong_m[0]:.2f} m wide"

    loaded_kg, sprayed_kg = track.stated["payload_kg"], track.liquid_kg.sum()
    if loaded_kg > settings["drone.tank_kg"] * (1 + SLACK_SHARE):
        yield "tank", f"{track} loads {loaded_kg:.1f} kg, which is more than a tank"
    if not np.isclose(loaded_kg, sprayed_kg, rtol=SLACK_SHARE, atol=0.01):
        yield "tank", f"{track} loads {loaded_kg:.2f} kg and sprays {sprayed_kg:.2f} kg"

    usable_mah = settings["drone.battery_mah"] * (1 - settings["safety.battery_reserve"])
    if track.energy_mah > usable_mah * (1 + SLACK_SHARE):
        yield "battery", f"{track} draws {track.energy_mah:.0f} mAh of {usable_mah:.0f}"


def _timing(track: Track, settings: Settings) -> Breaches:
    speeds_mps = np.where(
        track.swath_m > 0, settings["drone.spray_speed_mps"], settings["drone.transit_speed_mps"]
    )
    least_s = np.maximum.reduce(
        [
            track.ground_m / speeds_mps,
            abs(np.diff(track.altitude_m)) / settings["drone.climb_mps"],
            60 * track.liquid_kg / settings["drone.max_flow_kg_per_min"],
        ]
    )
    hasty = np.flatnonzero(np.diff(track.time_s) < least_s * (1 - SLACK_SHARE) - SLACK_S)
    if len(hasty):
        yield "timing", f"{track} flies leg {hasty[0] + 1} too fast"

    # A drone that climbs or holds between two legs has turned on the spot meanwhile.
    is_moving = track.ground_m > SLACK_M
    headings = np.unwrap(np.arctan2(*track.steps_m.T))
    quarter_turns = abs(np.diff(headings))[is_moving[:-1] & is_moving[1:]].sum() / (np.pi / 2)
    needed_s = least_s.sum() + quarter_turns * settings["drone.turn_s"]
    if track.end_s - track.start_s < needed_s * (1 - SLACK_SHARE):
        yield "timing", f"{track} has no time for its turns"


def _motion(track: Track, acceleration_mps2: float) -> Breaches:
    """Compares each leg with the next, then with the one after, until no pair can be at fault."""
    lasts = np.diff(track.time_s) > 0
    starts_s, ends_s = track.time_s[:-1][lasts], track.time_s[1:][lasts]
    velocities = track.steps_m[lasts] / (ends_s - starts_s)[:, None]
    greatest_change = 2 * np.linalg.norm(velocities, axis=1).max(initial=0)
    for apart in range(1, len(velocities)):
        allowed = VELOCITY_STEP_MPS + acceleration_mps2 * (starts_s[apart:] - ends_s[:-apart])
        if allowed.min() > greatest_change:
            return
        changes = np.linalg.norm(velocities[apart:] - velocities[:-apart], axis=1)
        abrupt = np.flatnonzero(changes > allowed * (1 + SLACK_SHARE) + 0.05)
        if len(abrupt):
            yield "motion", f"{track} changes velocity too fast at {ends_s[abrupt[0]]:.1f} s"
            return
