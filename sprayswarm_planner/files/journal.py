"""The mission's journal: a log with one change on each line, which survives a crash at any moment.

docs/operations.md describes the format.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
from itertools import takewhile
from pathlib import Path
from typing import IO, Any

from sprayswarm_planner.files.atomic import write_atomic
from sprayswarm_planner.files.briefing_json import briefing_from_text, briefing_to_text
from sprayswarm_planner.files.journal_archive import keep
from sprayswarm_planner.files.journal_lines import (
    MAX_JOURNAL_BYTES,
    changes_in,
    check_header,
    header,
    line_of,
    merged,
    read_whole,
)
from sprayswarm_planner.files.record_json import Entry, entries_of, format_of, record_from
from sprayswarm_planner.files.text import MB, read_within
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.briefing import ANYONE, Briefing, MessageInfo
from sprayswarm_planner.operations.record import Record

MAX_ZONES_BYTES = 1024 * MB
"""The largest file of zones and parking that is read or written."""
_HEADER_BYTES = 4096
"""How much of a file is read to tell whether it is a journal."""
_SLACK_BYTES = 1 << 20
"""The file is rewritten once the appended changes pass twice its first line plus this."""
_ROUTINE = ("time", "progress")
"""Entries that need not be forced to disk: the drones report them again."""


class Journal:
    """The journal's file, which only one planner at a time may hold.

    It holds one mission. Earlier missions are moved to files beside it.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.damage = ""
        self._lock: IO[bytes] | None = None
        self._mission_id, self._format = "", 1
        self._loaded: Record | None = None
        self._written: dict[str, object] = {}
        self._room_bytes = 0
        """How much may be appended before the file is written anew."""

    def load(self) -> Record | None:
        """Return the mission as of the last whole line, or None if there is none."""
        self._take_lock()
        try:
            lines = self._lines() if self.path.is_file() else []
        except OSError as error:
            raise InputError(f"Cannot read journal {self.path}: {error.strerror}.") from error
        if not lines:
            return None
        changes = changes_in(lines)
        if None in changes:
            self._note_damage(f"from line {changes.index(None) + 2} on")
        try:
            record = record_from(merged(takewhile(lambda change: change is not None, changes)))
        except InputError as error:
            self._note_damage(f"and holds no usable mission ({error})")
            return None
        self._mission_id, self._loaded = record.mission_id, record
        return record

    def load_briefing(self) -> Briefing | None:
        """Read the zones and parking from the file beside the journal.

        If there is no such file, they are taken from the mission that `load` found.
        """
        path, record, self._loaded = self._beside("zones"), self._loaded, None
        try:
            if path.is_file():
                return briefing_from_text(_read_zones(path))
            saved = MessageInfo(sent_ns=self.path.stat().st_mtime_ns if record else 0)
        except (OSError, InputError) as error:
            why = error.strerror if isinstance(error, OSError) else error
            text = f"Cannot read the zones in {path} ({why}). Move it away, and send them again."
            raise InputError(text) from error
        if record is None:
            return None
        job = record.job
        parking = {ANYONE: job.parking} if job.parking else {}
        return Briefing(job.origin, {ANYONE: job.zones}, zone_marks=(saved,), parking=parking)

    def save_briefing(self, briefing: Briefing) -> None:
        self._take_lock()
        path, text = self._beside("zones"), briefing_to_text(briefing)
        if len(text) > MAX_ZONES_BYTES:  # The text is ASCII, so its length is its size.
            raise InputError(
                f"Cannot write {path}: it would be larger than the limit of "
                f"{MAX_ZONES_BYTES // MB:,} MB. Lift the zones and parking that are not needed."
            )
        write_atomic(path, text)

    def save(self, record: Record) -> None:
        """Append what has changed. If that fails, all that was saved before still reads."""
        self._take_lock()
        entries = entries_of(record)
        room_bytes, self._room_bytes = self._room_bytes, 0
        version = format_of(record)
        try:
            is_same = (record.mission_id, version) == (self._mission_id, self._format)
            added_bytes = self._append(entries) if is_same and room_bytes > 0 else None
            if added_bytes is None:
                room_bytes = self._rewrite(record.mission_id, version, entries)
            else:
                room_bytes -= added_bytes
        except OSError as error:
            text = f"Cannot write journal {self.path}: {error.strerror}. Free some space."
            raise InputError(text) from error
        self._written = {key: entry.source for key, entry in entries.items()}
        self._mission_id, self._format, self._room_bytes = record.mission_id, version, room_bytes

    def close(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None

    def _lines(self) -> list[bytes]:
        """Read the journal's lines. Another kind of file is refused before the rest is read."""
        with self.path.open("rb") as file:
            start = file.read(_HEADER_BYTES)
        if not start:
            return []
        check_header(start.splitlines()[0], self.path, "Move it away, or name another file.")
        return read_whole(self.path).splitlines()

    def _rewrite(self, mission_id: str, version: int, entries: dict[str, Entry]) -> int:
        line = line_of({key: entry.encode(entry.source) for key, entry in entries.items()})
        if len(header(version)) + len(line) > MAX_JOURNAL_BYTES:
            raise InputError(
                f"Cannot write journal {self.path}: the mission is larger than the limit of "
                f"{MAX_JOURNAL_BYTES // MB:,} MB. Plan it in parts."
            )
        if self._mission_id not in ("", mission_id) and self.path.is_file():
            previous = self._beside("previous")
            # An earlier release may have left a mission in the previous journal that is kept
            # nowhere else.
            for path in filter(Path.is_file, (previous, self.path)):
                keep(path, self._beside("kept"))
            shutil.copyfile(self.path, previous)
        write_atomic(self.path, header(version) + line)
        return 2 * len(line) + _SLACK_BYTES

    def _append(self, entries: dict[str, Entry]) -> int | None:
        """Append the changes and return their size, or None if they would pass the limit."""
        change: dict[str, Any] = dict.fromkeys(self._written.keys() - entries.keys())
        for key, (source, encode) in entries.items():
            if (old := self._written.get(key)) is not source and old != source:
                change[key] = encode(source)
        if not change:
            return 0
        data = line_of(change).encode()
        with self.path.open("r+b", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            if size + len(data) > MAX_JOURNAL_BYTES:
                return None
            try:
                while (done := file.tell() - size) < len(data):
                    file.write(data[done:])
                if not all(key.startswith(_ROUTINE) for key in change):
                    os.fsync(file.fileno())
            except OSError:
                file.truncate(size)
                raise
        return len(data)

    def _note_damage(self, how: str) -> None:
        copy = self._beside("torn")
        self.damage = f"Journal {self.path} is torn {how}."
        with contextlib.suppress(OSError):
            shutil.copyfile(self.path, copy)
            self.damage += f" It is kept as {copy.name}."

    def _take_lock(self) -> None:
        if self._lock:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock = self._beside("lock").open("ab")
        except OSError:
            return  # The journal cannot be written here either, and that error will say why.
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            text = f"Another planner holds journal {self.path}. Stop it, or name another file."
            raise InputError(text) from None
        except OSError:
            pass  # Some network file systems have no locks.
        self._lock = lock

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")


def _read_zones(path: Path) -> bytes:
    data = read_within(path, MAX_ZONES_BYTES)
    if data is None:
        raise InputError(f"it is larger than the limit of {MAX_ZONES_BYTES // MB:,} MB")
    return data
