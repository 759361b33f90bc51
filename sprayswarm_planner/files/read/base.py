"""Parses the base's position, in the forms in which people copy it from a map site."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from urllib.parse import unquote

from sprayswarm_planner.files.read.numbers import parse_angle, plain
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin

_DEGREES = r"(-?\d+(?:\.\d+)?)"
# A link may give both a pin and the middle of its view. The patterns for pins are tried first.
_LINKS = (
    rf"!3d{_DEGREES}!4d{_DEGREES}",
    rf"mlat={_DEGREES}&mlon={_DEGREES}",
    rf"(?:^geo:|[?&](?:q|query|coordinate)=|/(?:place|search)/){_DEGREES},[+ ]*{_DEGREES}",
    rf"(?:/@|[?&]cp=|(?:google|apple)\.\S*[?&]ll=){_DEGREES}[,~]{_DEGREES}",
    rf"#map=[\d.]+/{_DEGREES}/{_DEGREES}",
)
_LABELLED = re.compile(r"\b(lat|lon|lng)[a-z]*[\"']?\s*[:=]?\s*", re.IGNORECASE)
# These may separate the latitude from the longitude. The most reliable comes first.
_DIVIDERS = (r"[;/]", r",\s", r"(?<=[NSEW]),?", r",?(?=[NS]|[EW])", r"\s", r",")
_MAX_TEXT_LENGTH = 2000
"""Only this many characters of the text are read."""


def parse_base(text: str) -> Origin:
    """Latitude and longitude from decimal degrees, degrees and minutes, or a map's link."""
    tidy = plain(text[:_MAX_TEXT_LENGTH]).strip("()[]{}<> ")
    if tidy[:1] in ("'", '"'):
        tidy = tidy[1:].removesuffix(tidy[0])
    for link in _LINKS:
        if match := re.search(link, unquote(tidy)):
            return checked_origin(float(match[1]), float(match[2]))
    labels = [label.lower() for label in _LABELLED.findall(tidy)]
    tidy = _LABELLED.sub("", tidy).upper()
    for divider in _DIVIDERS:
        readings = set(_readings(tidy, divider, longitude_first=labels[1:] == ["lat"]))
        if len(readings) == 1:
            return checked_origin(*readings.pop())
    raise InputError(
        f"Cannot read the base {text[:100]!r}. Give latitude and longitude, as in "
        "52.1326,5.2913 or 52°07'57\"N 5°17'29\"E. In a shell, put quotes round spaces."
    )


def checked_origin(latitude: float, longitude: float) -> Origin:
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        swapped = abs(longitude) <= 90 and abs(latitude) <= 180
        cause = "Latitude and longitude look swapped: give" if swapped else "Give degrees, with"
        raise InputError(
            f"The base at latitude {latitude}, longitude {longitude} is not on Earth. "
            f"{cause} the latitude first."
        )
    return Origin(latitude, longitude)


def _readings(text: str, divider: str, *, longitude_first: bool) -> Iterator[tuple[float, float]]:
    for cut in re.finditer(divider, text):
        first, first_letter = parse_angle(text[: cut.start()].strip(" ,"))
        second, second_letter = parse_angle(text[cut.end() :].strip(" ,"))
        # "52,13" may be one number with a decimal comma.
        if math.isnan(first + second) or re.fullmatch(r"-?\d+,\d{3,}", text):
            continue
        if first_letter in ("E", "W") or longitude_first:
            first, second, first_letter, second_letter = second, first, second_letter, first_letter
        if first_letter not in ("E", "W") and second_letter not in ("N", "S"):
            yield first, second
