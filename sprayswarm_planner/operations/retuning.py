"""When a changed setting begins to count for a mission that is running."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import LABELS, Settings
from sprayswarm_planner.operations.record import Record

_AT_ONCE = (
    *("wind.", "drone.max_wind_mps", "safety.", "spray.edge_margin_m", "base."),
    *("spray.downwind_buffer_m", "spray.unmapped"),
    *("fleet.turnaround_s", "fleet.size", "truck.", "decision.", "search.", *LABELS),
)
"""The settings that count from the next clearance or search. Any other waits for a request."""
NOT_FLOWN = ("fleet.size", "decision.", "search.", *LABELS)
"""The settings that may change which plan is found, but not whether a plan can be flown."""
VOIDING = {"safety.clearance_m", "spray.edge_margin_m"}
"""A change of these withdraws the planned sorties, since no check at a clearance would see it."""
SHAPING = {*VOIDING, "drone.swath_m", "drone.min_swath_m", "drone.min_flow_kg_per_min"}
SHAPING |= {"spray.max_slope_deg"}
"""After a change of these, the passes that are not yet flown must be laid anew."""
_AS_ONE = ("base.", "wind.")
"""The groups of settings that are restored after a restart either whole or not at all."""


def differences(old: Settings, new: Settings) -> list[str]:
    if old == new:
        return []
    before = old.flat()
    return [name for name, value in new.flat().items() if value != before[name]]


def taking(settings: Settings, names: Iterable[str], source: Settings) -> Settings:
    """The settings, with the source's values for these names."""
    values = source.flat()
    return settings.updated(settings.flat() | {name: values[name] for name in names})


def at_once(names: Iterable[str]) -> list[str]:
    """Return those of these settings that count without waiting for a request."""
    return [name for name in names if name.startswith(_AT_ONCE)]


def waiting(in_force: Settings, asked: Settings) -> list[str]:
    """Return the changed settings that only a request brings into force."""
    return [name for name in differences(in_force, asked) if not name.startswith(_AT_ONCE)]


def restored(record: Record, launched: Settings, now: Settings) -> tuple[Settings, list[str]]:
    """Return the settings for a planner that takes up a record, and the names of the new ones.

    A change that was made while the last planner ran is newer than the settings that it was
    launched with. So such a change stands, unless this planner has been given another value. A
    setting that is merely left at its default does not replace the margin, wind or base of an
    unfinished mission.
    """
    # If the journal lacks its planner's settings, assume the present ones with the journal's base.
    unsaid = replace(now, base=record.settings.base)
    asked, given = record.asked or unsaid, differences(Settings(), launched)
    fresh = differences(record.launched or unsaid, launched)
    if not record.complete:
        is_local = not (asked.base.latitude or asked.base.longitude)
        may_be_zero = ("base.x_m", "base.y_m") * is_local
        fresh = [n for n in fresh if n in (*given, *may_be_zero) or not n.startswith(_AT_ONCE)]
    fresh += differences(launched, now)
    groups = tuple(group for group in _AS_ONE if any(name.startswith(group) for name in fresh))
    kept = [n for n in differences(now, asked) if n not in fresh and not n.startswith(groups)]
    try:
        settings = taking(now, kept, asked)
    except InputError:  # The two sets conflict, so restore only those that count at once.
        settings = taking(now, at_once(kept), asked)
    return settings, differences(asked, settings)


def too_windy(settings: Settings) -> str:
    """Return a message if the wind is too strong for a take-off, and else an empty string."""
    wind_mps = settings.wind.most_mps
    if wind_mps <= settings.drone.max_wind_mps:
        return ""
    return f"A wind of {wind_mps:g} m/s is above drone.max_wind_mps, so no drone takes off."
