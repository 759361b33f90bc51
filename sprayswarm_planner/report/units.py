"""Quantities as the page prints them."""

from __future__ import annotations

from typing import NamedTuple

from sprayswarm_planner.model.units import AS_STORED, Measure, Units, span

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


class Quantity(NamedTuple):
    number: str
    unit: str

    def __str__(self) -> str:
        return f"{self.number}\N{NO-BREAK SPACE}{self.unit}"


def area(m2: float, shown: Units = AS_STORED) -> Quantity:
    if m2 < 1000:
        return Quantity(_whole(shown.small_area.of(m2)), shown.small_area.label)
    return Quantity(f"{shown.area.of(m2):,.2f}", shown.area.label)


def liquid(kg: float, shown: Units = AS_STORED) -> Quantity:
    return Quantity(f"{shown.liquid.of(kg):,.1f}", shown.liquid.label)


def dose(*ends_kg_per_ha: float, shown: Units = AS_STORED) -> str:
    """One dose or a range, to three figures and without the unit."""
    return span(*map(shown.dose.of, ends_kg_per_ha))


def stated(value: float, measure: Measure) -> Quantity:
    """Format a setting exactly, or to three significant figures if its unit is converted."""
    return Quantity(f"{value:g}" if measure.size == 1 else span(measure.of(value)), measure.label)


def distance(m: float, shown: Units = AS_STORED, like_m: float | None = None) -> Quantity:
    """Format a distance, in the unit that suits `like_m` if given, so that figures compare."""
    if shown.length.of(like_m or m) < 10_000 or m < 100:
        return Quantity(_whole(shown.length.of(m)), shown.length.label)
    return Quantity(f"{shown.long_length.of(m):,.2f}", shown.long_length.label)


def height(m: float, shown: Units = AS_STORED) -> Quantity:
    return Quantity(f"{shown.length.of(m):.1f}", shown.length.label)


def altitudes(lowest_m: float, highest_m: float, shown: Units = AS_STORED) -> Quantity:
    """One altitude or a range, in whole numbers."""
    ends = dict.fromkeys(f"{round(shown.length.of(m)):,}" for m in (lowest_m, highest_m))
    return Quantity(" to ".join(ends), shown.length.label)


def energy(mah: float, like_mah: float | None = None) -> Quantity:
    if (like_mah or mah) < 100_000 or mah < 1000:
        return Quantity(_whole(mah), "mAh")
    return Quantity(f"{mah / 1000:,.1f}", "Ah")


def clock(s: float) -> str:
    """A mission time, such as 1:02:03."""
    minutes, seconds = divmod(round(max(s, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration(s: float) -> str:
    """A length of time in its two largest units."""
    whole_s, minutes = round(s), round(s / 60)
    if whole_s < 60:
        text = f"{_whole(s)} s"
    elif whole_s < 3600:
        text = f"{whole_s // 60} min {whole_s % 60} s"
    else:
        text = f"{minutes // 60} h {minutes % 60} min"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def rough_duration(s: float) -> str:
    """Format an estimated duration, without its seconds once it reaches a minute."""
    minutes = round(s / 60)
    if s < 60 or minutes >= 60:
        return duration(s if s < 60 else 60 * minutes)
    return str(Quantity(str(minutes), "min"))


def offset(east_m: float, north_m: float, shown: Units = AS_STORED) -> str:
    """Format an offset for pacing out, such as 5 m east and 3 m south."""
    east, north = (round(shown.length.of(m)) for m in (east_m, north_m))
    ways, unit = ((east, "west", "east"), (north, "south", "north")), shown.length.label
    parts = [f"{Quantity(f'{abs(far):,}', unit)} {sides[far > 0]}" for far, *sides in ways if far]
    return " and ".join(parts) or "on the spot"


def percent(share: float) -> str:
    """Format a share to a tenth of a per cent. A small share never reads as zero."""
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def compass(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 45) % len(_COMPASS)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _whole(value: float) -> str:
    """A whole number, unless the value is so small that it would lose its meaning."""
    if 0 < value < 0.05:
        return "<0.1"
    return f"{value:.1f}" if 0 < value < 9.95 else f"{value:,.0f}"
