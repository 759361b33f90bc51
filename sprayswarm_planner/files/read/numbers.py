"""Numbers and angles as people type them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence

from sprayswarm_planner.files.read.layer import Source
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.units import check_comma

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_NUMBER})\s*°?\s*"
    rf"(?:(?<=[°\s])(?P<minutes>{_NUMBER})\s*'?\s*(?:(?<=['\s])(?P<seconds>{_NUMBER})\s*\"?\s*)?)?"
    r"(?P<after>[NSEW])?"
)
_LOOK_ALIKES = str.maketrans(
    "\u2212\u2013\u2012\u00ba\u02da\u2032\u2019\u00b4\u2033\u201d", "---°°'''\"\""
)
_GROUPED = re.compile(r"[-+]?\d{1,3}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_UNITS = {"rate_kg_per_ha": "kg/ha", "sweep_angle_deg": "°|deg"}
_MAX_TEXT_LENGTH = 100


def plain(text: str) -> str:
    """Normalise text to ASCII digits, spaces, minus signs and quotes."""
    text = unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES))
    return "".join(c for c in text if unicodedata.category(c) != "Cf").replace("''", '"').strip()


def parse_number(text: str) -> float:
    """Parse a number with a decimal point or comma. Return NaN if the text is not a number."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        text = plain(text[:_MAX_TEXT_LENGTH])
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def parse_quantity(value: object, name: str, where: str) -> float | None:
    """A property's number, or None if it is blank."""
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    text = re.sub(
        rf"(?<=\d)\s*(?:{_UNITS.get(name, 'm')})$", "", text[:_MAX_TEXT_LENGTH], flags=re.I
    )
    check_comma(text, f"{where} has {name} {text!r}")
    number = parse_number(text)
    if not math.isfinite(number):
        raise InputError(f"{where} has {name} {text!r}. Give a number, in the name's unit.")
    return number


def parse_angle(text: str) -> tuple[float, str]:
    """Return an angle's signed degrees, or NaN, and its hemisphere's letter if it has one."""
    match = _ANGLE.fullmatch(plain(text[:_MAX_TEXT_LENGTH]).upper())
    if not match or (match["before"] and match["after"]):
        return math.nan, ""
    letter = match["before"] or match["after"] or ""
    parts = [match[part] for part in ("degrees", "minutes", "seconds") if match[part]]
    values = [parse_number(part) for part in parts]
    if (
        (match["sign"] == "-" and letter in ("N", "E"))
        or not all(part.isdigit() for part in parts[:-1])
        or any(value >= 60 for value in values[1:])
    ):
        return math.nan, ""
    degrees = sum(value / 60**place for place, value in enumerate(values))
    return (-degrees if match["sign"] == "-" or letter in ("S", "W") else degrees), letter


def check_ending(source: Source, last_cells: Sequence[str]) -> None:
    """Refuse a list of corners that looks cut short.

    Such a file has no closing mark, so the only sign is a last number with too few decimals.
    """
    if len(last_cells) < 2 or source.text[-1].isspace():
        return
    *others, last = (len(re.sub(r"^[^.,]*", "", cell)) for cell in last_cells)
    if last < min(others) - 1:
        raise InputError(
            f"{source.name} looks cut short: it ends in {last_cells[-1]!r}. Copy it again or, "
            "if that number is whole, end the file with a line break."
        )
