"""The lines of a journal: a header, and then changes with their checksums."""

from __future__ import annotations

import contextlib
import json
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sprayswarm_planner.files.text import MB, read_within
from sprayswarm_planner.model.errors import InputError

FORMAT = 5
"""The newest format. A mission is written in the oldest format whose readers would fly it
correctly.
"""
NAME = "sprayswarm_journal"
MAX_JOURNAL_BYTES = 4096 * MB
"""The largest journal that is read or written. Appended changes make a journal up to about four
times as large as its mission, so this is four times the limit of a plan's file.
"""

Change = dict[str, Any]


def header(version: int) -> str:
    return json.dumps({NAME: version}) + "\n"


def line_of(change: Change) -> str:
    text = json.dumps(change, separators=(",", ":"))
    return f"{zlib.crc32(text.encode()):08x} {text}\n"


def read_whole(path: Path) -> bytes:
    """Return a journal's content. Raises OSError, or InputError if it is past the limit."""
    data = read_within(path, MAX_JOURNAL_BYTES)
    if data is None:
        raise InputError(
            f"Journal {path} is larger than the limit of {MAX_JOURNAL_BYTES // MB:,} MB. "
            "Move it away."
        )
    return data


def check_header(line: bytes, path: Path, advice: str) -> None:
    """Raise InputError unless the line is the header of a journal that this release reads.

    A header that is cut short passes. `advice` is the advice to give about another kind of file.
    """
    try:
        version = json.loads(line)[NAME]
    except (ValueError, KeyError, TypeError, RecursionError):
        version = None
    if version in range(1, FORMAT + 1) or header(1).encode().startswith(line):
        return
    if version is None:
        raise InputError(f"{path} is no journal. {advice}")
    raise InputError(
        f"Journal {path} has format {version!r:.20}, which is newer than {FORMAT}. "
        "Upgrade sprayswarm_planner, or move the file away."
    )


def changes_in(lines: Sequence[bytes]) -> list[Change | None]:
    """Parse each line after the header. None stands for a torn line, or for a missing first one."""
    return [_parse(line) for line in lines[1:] or [b""]]


def merged(changes: Iterable[Change | None]) -> Change:
    """Apply the changes in order, and return the entries that result.

    A null value deletes its entry.
    """
    state: Change = {}
    for change in changes:
        state.update(change or {})
    return {key: value for key, value in state.items() if value is not None}


def _parse(line: bytes) -> Change | None:
    checksum, _, text = line.partition(b" ")
    if checksum == b"%08x" % zlib.crc32(text):
        with contextlib.suppress(ValueError, RecursionError):
            change = json.loads(text)
            return change if isinstance(change, dict) else None
    return None
