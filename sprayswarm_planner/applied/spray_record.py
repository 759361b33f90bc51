"""A mission's spray record, read from its journal or its `flown.json`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.applied.dates import Calendar
from sprayswarm_planner.applied.entries import Entry, entries_of
from sprayswarm_planner.applied.from_flown import read_flown
from sprayswarm_planner.applied.from_journal import read_journal
from sprayswarm_planner.applied.ground import Outlines
from sprayswarm_planner.applied.overlay import union
from sprayswarm_planner.applied.source import Source
from sprayswarm_planner.applied.statements import Statements
from sprayswarm_planner.files.journal_lines import NAME, header
from sprayswarm_planner.files.settings_file import read_values
from sprayswarm_planner.files.text import read_bytes, read_start
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.model.words import listed, quoted
from sprayswarm_planner.operations.history import PARTICULARS

_MAX_NAMED = 20
"""The most fields that one message names."""


@dataclass(frozen=True)
class SprayRecord:
    """What one mission really applied."""

    path: Path
    """The journal or `flown.json` that the record was read from."""
    mission_id: str
    """The id of the mission. It is empty if the record was read from a `flown.json`."""
    outcome: str
    """How the mission ended: "complete", "aborted", "unfinished", "damaged" or "unknown"."""
    simulated: bool
    """Whether simulated drones flew the mission, so that nothing was really applied."""
    entries: tuple[Entry, ...]
    """One entry for each field, day and product, in the order in which their spraying began."""
    area_m2: float
    """The area that was wetted. Ground that several entries share counts once."""
    notes: tuple[str, ...]
    """Sentences for the reader on all that is missing or assumed, or was stated afterwards."""
    origin: Origin | None
    """The origin of the local frame, or None if the mission is tied to no place on Earth."""
    outlines: tuple[tuple[str, BaseGeometry], ...] = field(repr=False)
    """The name and the outline, in local metres, of each field that has an entry."""

    @property
    def liquid_kg(self) -> float:
        """The liquid that was sprayed in all entries, without what is unconfirmed."""
        return sum(entry.liquid_kg for entry in self.entries)

    @property
    def unconfirmed_m2(self) -> float:
        """The sum of the entries' unconfirmed areas."""
        return sum(entry.unconfirmed_m2 for entry in self.entries)


def read_record(
    path: str | os.PathLike[str],
    stated: Mapping[str, object] | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
    timezone: str | tzinfo | None = None,
    start: str | datetime | None = None,
    only: Sequence[str] = (),
) -> SprayRecord:
    """Read what a mission really applied, as `sprayswarm record` does.

    The file is only read, so it may be the journal of a planner that is still running.

    Args:
        path: The planner's journal, or the `flown.json` of a simulated mission.
        stated: Values that fill in or correct those of the whole mission, by the setting's name,
            such as `{"record.crop": "wheat"}`. Only `product.*`, `record.*`, `wind.*` and
            `spray.density_kg_per_l` may be given. They override those of `config`.
        config: A file of settings. Its `product.*`, `record.*` and `spray.density_kg_per_l`
            override those that the mission was flown with, and its other settings are not used.
        timezone: The time zone of the fields: a name such as "Europe/Berlin", an offset such as
            "+02:00", or a `tzinfo`. By default it is the zone of `start` if that has one, and
            otherwise this computer's.
        start: The time of the first take-off, such as "2026-05-04T06:30". Give it if the file holds
            no date, or a wrong one.
        only: The names of the fields to keep. If it is empty, all are kept.

    Returns:
        The record. Its `notes` say what is missing or assumed, and what was stated afterwards.

    Raises:
        InputError: The file cannot be read or is no record of a flown mission, a stated value, the
            time zone or the start is not allowed, or `only` names a field that was not sprayed.
    """
    path = Path(path).expanduser()
    source = _source(path)
    configured, passed_over = _configured(config, source.settings)
    statements = Statements(source, {**configured, **(stated or {})})
    calendar = Calendar(source.strips, timezone, start)
    outlines = Outlines([*source.history.former_fields, *source.job.fields])
    entries = entries_of(source.strips, outlines, calendar, statements)
    names = list(dict.fromkeys(entry.field for entry in entries))
    if unknown := [name for name in only if name not in names]:
        raise InputError(
            f"{path} has no spraying of field {quoted(unknown)}. Give --field one of: "
            f"{quoted(names, _MAX_NAMED) or 'none'}."
        )
    entries = [entry for entry in entries if not only or entry.field in only]
    kept = {entry.field for entry in entries}
    notes = [
        *["Simulated drones flew this mission. Nothing was applied."] * source.history.simulated,
        *source.notes,
        *_notes_on_fields(source, entries, set(only)),
        *calendar.notes(source.job.origin),
        *statements.notes(),
        *passed_over,
    ]
    return SprayRecord(
        path=path,
        mission_id=source.mission_id,
        outcome=source.outcome.value,
        simulated=source.history.simulated,
        entries=tuple(entries),
        area_m2=union(entry.wetted for entry in entries).area,
        notes=tuple(notes),
        origin=source.job.origin,
        outlines=tuple((name, shape) for name, shape in outlines if name in kept),
    )


def _source(path: Path) -> Source:
    start = read_start(path).lstrip()
    if start and header(1).startswith(start[: len(NAME)]):
        return read_journal(path)
    if re.match(r'{\s*"', start) and not re.match(r'{\s*"(sprayswarm_|type")', start):
        return read_flown(path)
    advice = "Give the planner's journal, or the flown.json of `sprayswarm demo`."
    if path.is_dir():
        raise InputError(f"{path} is a folder. {advice}")
    if not start and not read_bytes(path).strip():
        raise InputError(f"{path} is empty. {advice}")
    raise InputError(f"{path}, line 1, begins neither a journal nor a flown.json. {advice}")


def _configured(
    config: str | os.PathLike[str] | None, flown: Settings
) -> tuple[dict[str, object], list[str]]:
    """Return the particulars that a settings file gives, and a note on its unused settings."""
    values, were = read_values(Path(config)) if config else {}, flown.flat()
    taken = {n: v for n, v in values.items() if n.startswith(PARTICULARS) and v != ""}
    rest = {n: v for n, v in values.items() if n in SPECS and not n.startswith(PARTICULARS)}
    are = flown.updated(rest).flat()
    if others := [name for name in rest if are[name] != were[name]]:
        name = Path(config or "").name
        return taken, [f"{name} differs from what was flown, and is not used: {listed(others)}."]
    return taken, []


def _notes_on_fields(source: Source, entries: list[Entry], only: set[str]) -> Iterator[str]:
    if not entries:
        yield "Nothing was sprayed."
    if doubted := _names([entry for entry in entries if entry.unconfirmed_kg]):
        yield (
            f"Some ground of {doubted} is unconfirmed: a drone may have sprayed it unheard. It is "
            "not in the area or the amount."
        )
    if lost := _names([entry for entry in entries if entry.field_m2 is None]):
        yield f"The file no longer has the outline of {lost}, which was removed or redrawn."
    if only:
        yield "Only the fields that were asked for are shown."
    elif entries:
        sprayed = {entry.field for entry in entries}
        if bare := [one.name for one in source.job.fields if one.name not in sprayed]:
            yield f"This mission sprayed nothing under the name of {quoted(bare, _MAX_NAMED)}."
    if unserved := [part.field for part in source.unserved if not only or part.field in only]:
        yield f"Ground was left unserved in {quoted(list(dict.fromkeys(unserved)), _MAX_NAMED)}."


def _names(entries: list[Entry]) -> str:
    return quoted(list(dict.fromkeys(entry.field for entry in entries)), _MAX_NAMED)
