"""Writes tables as CSV that a spreadsheet reads correctly."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

# Where commas are decimal signs, a spreadsheet begins a new cell at each semicolon, quoted or not.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV, with the byte-order mark without which Excel misreads accents."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return "\ufeff" + text.getvalue()


def as_text(cell: str) -> str:
    """Return text for a cell, with no control characters and nothing that runs as a formula."""
    return _FORMULA.sub(r"\1'", _CONTROL.sub(" ", cell))


def as_name(name: str) -> str:
    """Return a name for a cell, marked so that 3-1 or 007 does not become a date or a number."""
    return "'" * name[:1].isdigit() + as_text(name)


def as_time(time_s: float | None) -> tuple[str, str]:
    """Return two cells: h:mm:ss, and seconds. A time before the start reads 0:00:00."""
    if time_s is None:
        return "", ""
    minutes, seconds = divmod(round(max(time_s, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}", f"{time_s:.1f}"
