"""Converts mission time to a date and a time of day."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from sprayswarm_planner.applied.strips import SortieInfo, Strip
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.operations.clock import is_dated
from sprayswarm_planner.report.units import duration

_OFFSET = re.compile(r"(?:UTC|GMT|Z)|(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)
_MAX_SOLAR_OFFSET_H = 3.5
"""Hardly any time zone is further than this from the solar time at its longitude."""
_NOTABLE_JUMP_S = 5.0
"""A smaller correction of the planner's clock is not mentioned in the record."""


class Calendar:
    """Gives the date and the time of day at which each strip was sprayed."""

    def __init__(
        self, strips: Sequence[Strip], zone: str | tzinfo | None, start: str | datetime | None
    ) -> None:
        """If `zone` is None, the zone of `start` is used, or else this computer's.

        `start` is the time of the first take-off. If it is given, it overrides the file's clock.
        """
        self._zone, self._strips = _zone(zone), strips
        self._given_zero_s: float | None = None
        if start is not None:
            moment = _moment(start)
            self._zone = self._zone or moment.tzinfo
            first_s = min((strip.sortie.take_off_s for strip in strips), default=0.0)
            self._given_zero_s = (
                moment.replace(tzinfo=moment.tzinfo or self._zone).timestamp() - first_s
            )
        self._zeros_s = {
            sortie_info: sortie_info.zero_utc_s
            for sortie_info in {strip.sortie for strip in strips}
            if sortie_info.zero_utc_s is not None
            and is_dated(sortie_info.zero_utc_s + sortie_info.take_off_s)
        }

    def at(self, sortie_info: SortieInfo, time_s: float) -> datetime | None:
        """Return the moment to the second, or None if the clock had no date at take-off."""
        zero_s = (
            self._zeros_s.get(sortie_info) if self._given_zero_s is None else self._given_zero_s
        )
        if zero_s is None or not is_dated(zero_s + time_s):
            return None
        moment = datetime.fromtimestamp(round(zero_s + time_s), self._zone).astimezone(self._zone)
        # Python compares two times of one zone by their wall clock, which repeats an hour in
        # autumn. With a fixed offset they compare correctly.
        return moment.astimezone(timezone(moment.utcoffset() or timedelta()))

    def notes(self, origin: Origin | None) -> Iterator[str]:
        moments = [self.at(strip.sortie, strip.start_s) for strip in self._strips]
        if None in moments:
            yield (
                f"The file holds no date for {'some' if any(moments) else 'any'} of the spraying. "
                "Give the time of the first take-off with --start."
            )
        zeros_s = self._zeros_s.values()
        if self._given_zero_s is not None:
            yield "Dates and times count from a first take-off that was stated afterwards."
        elif zeros_s and (jump_s := max(zeros_s) - min(zeros_s)) > _NOTABLE_JUMP_S:
            yield (
                f"The planner's clock was set back by {duration(jump_s)} during the mission. Each "
                "sortie has the time that it showed then. If that was wrong, give --start."
            )
        if origin and self._zone is None and (moment := next(filter(None, moments), None)):
            ahead_h = (moment.utcoffset() or timedelta()) / timedelta(hours=1)
            if abs((ahead_h - origin.longitude / 15 + 12) % 24 - 12) > _MAX_SOLAR_OFFSET_H:
                yield (
                    f"Times are in {moment.tzname()}, this computer's zone, which is not that of "
                    "the fields. Give theirs with --timezone."
                )


def _zone(name: str | tzinfo | None) -> tzinfo | None:
    if not isinstance(name, str):
        return name
    if match := _OFFSET.fullmatch(name.strip()):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name.strip())
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"This computer knows no time zone {name!r}. Give --timezone a name such as "
            "Europe/Berlin, or an offset such as +02:00."
        ) from None


def _moment(start: str | datetime) -> datetime:
    advice = "Give a date and a time from 2020 on, such as 2026-05-04T06:30."
    if isinstance(start, str):
        try:
            moment = datetime.fromisoformat(re.sub("Z$", "+00:00", start.strip()))
        except ValueError:
            raise InputError(f"--start is {start!r}. {advice}") from None
        if not re.search(r"\d[T ]\d", start):
            raise InputError(f"--start is {start!r}, which has no time of day. {advice}")
    else:
        moment = start
    if not is_dated(moment.replace(tzinfo=timezone.utc).timestamp()):
        raise InputError(f"--start is {moment.isoformat()}. {advice}")
    return moment
