"""Tables as CSV that a spreadsheet reads rightly."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

# Where commas are decimal signs, a spreadsheet begins a new cell at each semicolon, quoted or not.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """It begins with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return "\ufeff" + text.getvalue()


def as_text(cell: str) -> str:
    return _FORMULA.sub(r"\1'", _CONTROL.sub(" ", cell))


def as_name(name: str) -> str:
    """Alone in its cell, a gate such as 3-1 or 007 would become a date or a number."""
    return "'" * name[:1].isdigit() + as_text(name)


def as_time(time_s: float | None) -> tuple[str, str]:
    """Two cells: h:mm:ss, and seconds. What is due before the mission starts reads 0:00:00."""
    if time_s is None:
        return "", ""
    minutes, seconds = divmod(round(max(time_s, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}", f"{time_s:.1f}"
