"""Keeps the journals of past missions, each under a name of its own."""

from __future__ import annotations

import re
from datetime import datetime, timezone
from itertools import count
from pathlib import Path

from sprayswarm_planner.files.atomic import write_atomic
from sprayswarm_planner.files.journal_lines import changes_in, merged, read_whole
from sprayswarm_planner.files.text import read_within
from sprayswarm_planner.operations.clock import is_dated


def keep(journal: Path, folder: Path) -> None:
    """Copy a journal into the folder, unless it is there already.

    No file is ever replaced. Raises OSError or InputError.
    """
    # A journal is ASCII, so decoding changes only a line that is already corrupt.
    data = read_whole(journal).decode("utf-8", errors="replace").encode()
    stem = _stem(data)
    for number in count(1):
        copy = folder / f"{stem}{f'_{number}' * (number > 1)}.journal"
        if not copy.exists():
            write_atomic(copy, data.decode())
            return
        if read_within(copy, len(data)) == data:
            return


def _stem(data: bytes) -> str:
    """Return a file name made of the mission's start in UTC and its id."""
    entries = merged(changes_in(data.split(b"\n", 2)[:2]))
    mission, history = (
        part if isinstance(part := entries.get(key), dict) else {} for key in ("mission", "history")
    )
    began_s = history.get("began_utc_s") or mission.get("start_s")
    when = "undated"
    if isinstance(began_s, int | float) and is_dated(began_s):
        when = f"{datetime.fromtimestamp(began_s, timezone.utc):%Y-%m-%dT%H%M%SZ}"
    name = re.sub(r"[^A-Za-z0-9-]", "-", str(mission.get("mission_id", "unknown")))
    return f"{when}_{name[:64]}"
