"""Reads what the drones reported from a journal, which may be in use, cut off or corrupt.

It takes no lock and writes nothing, so a running planner is not disturbed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from sprayswarm_planner.applied.rounding import rounded, shortfalls_m
from sprayswarm_planner.applied.source import Outcome, Source
from sprayswarm_planner.applied.strips import Evidence, SortieInfo, Strip, strips_of
from sprayswarm_planner.files.journal_lines import (
    MAX_JOURNAL_BYTES,
    Change,
    changes_in,
    check_header,
    merged,
)
from sprayswarm_planner.files.record_json import record_from
from sprayswarm_planner.files.text import read_bytes
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.words import listed
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.record import TRACE_M, Flight, Record
from sprayswarm_planner.operations.stages import Stage
from sprayswarm_planner.report.units import counted

_ADVICE = "Give the file as the planner wrote it, or its copy that ends in .torn."
"""The advice that ends the error about an unreadable journal."""


def read_journal(path: Path) -> Source:
    lines = read_bytes(path, MAX_JOURNAL_BYTES).rstrip().splitlines()
    check_header(lines[0], path, _ADVICE)
    record, doubted_until_s, damage = _salvage(changes_in(lines), path)
    strips = [
        strip
        for flight in record.flights.values()
        for strip in _strips(flight, record, doubted_until_s)
    ]
    damage += [
        f"{drone} flew sortie {number}, which the journal has lost. What it sprayed is missing."
        for drone, number in record.history.lost_sorties
    ]
    outcome = Outcome.ABORTED if record.aborted else Outcome.UNFINISHED
    outcome = Outcome.DAMAGED if damage else Outcome.COMPLETE if record.complete else outcome
    return Source(
        record.mission_id,
        outcome,
        record.job,
        record.settings,
        record.history,
        tuple(strips),
        record.unserved,
        (*damage, *_notes(record)),
    )


def _salvage(changes: list[Change | None], path: Path) -> tuple[Record, float, list[str]]:
    """Read as much of the mission as a damaged journal still holds.

    A planner stops reading at a corrupt line, but the lines after it are still true, and a spray
    record needs them.

    Returns:
        The mission, the time up to which a lost line may have cleared a sortie, and sentences that
        describe the damage.
    """
    torn = [index + 2 for index, change in enumerate(changes) if change is None]
    if changes[0] is None:
        raise InputError(
            f"{path}, line 2, which holds the mission, is cut off or corrupt. {_ADVICE}"
        )
    if torn in ([], [len(changes) + 1]):
        cut = [f"Line {n} of {path.name} is cut off. Whatever came later is missing." for n in torn]
        return _record(changes, path), -math.inf, cut
    where = f"{path.name} is corrupt at line {listed(list(map(str, torn)))}."
    try:
        record = _record(changes, path)
    except InputError:
        text = (
            f"{where} What follows cannot be used: the sorties that were then planned count as "
            "unconfirmed, and any that were planned later are missing."
        )
        return _record(changes[: torn[0] - 2], path), math.inf, [text]
    return record, record.time_s, [f"{where} The rest is read, and may lack what stood there."]


def _record(changes: list[Change | None], path: Path) -> Record:
    try:
        return record_from(merged(changes))
    except InputError as error:
        raise InputError(f"{path} holds no usable mission: {error} {_ADVICE}") from None


def _strips(flight: Flight, record: Record, doubted_until_s: float) -> Iterator[Strip]:
    claimed_m, history = flight.claimed_m, record.history
    if flight.stage is Stage.PLANNED:
        claimed_m = flight.ground.spray_m if flight.sortie.start_s <= doubted_until_s else 0.0
    zero_s = record.start_s if flight.zero_s is None else flight.zero_s
    zero_utc_s = history.began_utc_s if history.simulated else zero_s
    sortie_info = SortieInfo(flight.drone, flight.number, flight.cleared.start_s, zero_utc_s)
    reported_m = flight.sprayed_m - flight.confirmed_m
    spans_m = {
        Evidence.REPORTED: (0.0, reported_m),
        Evidence.CONFIRMED: (reported_m, flight.sprayed_m),
    }
    if claimed_m - flight.sprayed_m > TRACE_M:
        spans_m[Evidence.UNCONFIRMED] = (flight.sprayed_m, claimed_m)
    shortfalls = shortfalls_m(flight.cleared.trajectory, record.settings_of(flight))
    for evidence, span_m in spans_m.items():
        if span_m[1] > span_m[0]:
            strips = strips_of(
                sortie_info, flight.ground, _timetable(flight, span_m[1]), span_m, evidence
            )
            yield from (rounded(strip, shortfalls) for strip in strips)


def _timetable(flight: Flight, to_m: float) -> Profile:
    """Return the latest version of the sortie that sprays at least `to_m` metres.

    If the drone sprayed further than the newest version does, it had not received that version.
    """
    if flight.profile.spray_m >= to_m - TRACE_M:
        return flight.profile
    held = Profile(flight.held.trajectory)
    return held if held.spray_m >= to_m - TRACE_M else flight.ground


def _notes(record: Record) -> Iterator[str]:
    if record.aborted and not record.complete:
        yield "The mission was aborted."
    elif not record.complete:
        yield "The mission is unfinished. If it goes on, write the record again when it is over."
    if count := sum(flight.under_way for flight in record.flights.values()):
        yield (
            f"The journal ends with {counted(count, 'sortie')} under way. The passes that were "
            "still ahead count as unconfirmed."
        )
    if record.sprayed_before:
        yield "What earlier missions sprayed is left out. Each has a journal of its own."
    if record.history.began_utc_s is None:
        yield (
            "An earlier release began this journal, so it holds only the last wind that was "
            "stated, and does not tell the operator's confirmations from the drones' reports."
        )
