"""The rows of a record: one for each field, day and product."""

from __future__ import annotations

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.applied.dates import Calendar
from sprayswarm_planner.applied.ground import Outlines, overlaps
from sprayswarm_planner.applied.overlay import area_outside_m2, union
from sprayswarm_planner.applied.statements import Particulars, Statements
from sprayswarm_planner.applied.strips import Evidence, Strip
from sprayswarm_planner.model.settings import WindSettings
from sprayswarm_planner.model.trajectory import M2_PER_HA


class TimedStrip(NamedTuple):
    """A strip with the dates and times at which its spraying began and ended."""

    strip: Strip
    start: datetime | None
    end: datetime | None


@dataclass(frozen=True)
class Entry:
    """What one field got of one product on one day.

    Ground is unconfirmed if a drone was cleared to spray it and nobody has said whether it did.
    Such ground counts in the `unconfirmed_*` members, and not in the area or the amounts.
    """

    field: str
    """The name of the field."""
    date: date | None
    """The day on which the passes began. Like the times, it is None if the file holds no date."""
    start: datetime | None
    """When the first pass began. Unconfirmed passes count only if there are no others."""
    end: datetime | None
    """When the last pass ended. Unconfirmed passes count only if there are no others."""
    area_m2: float
    """The area that was wetted. Ground that several passes wetted counts once."""
    liquid_kg: float
    """The liquid that was sprayed."""
    doubled_m2: float
    """The part of the area that more than one pass of the mission wetted."""
    confirmed_m2: float
    """The part of the area that the operator confirmed, and that no drone reported."""
    unconfirmed_m2: float
    """The further area that a drone may have sprayed while it was not heard."""
    unconfirmed_kg: float
    """The liquid that the unconfirmed passes would have used."""
    unconfirmed_until: datetime | None
    """When the last unconfirmed pass was due to end, or None if there is none."""
    field_m2: float | None
    """The area of the whole field, or None if the file no longer has its outline."""
    outside_m2: float | None
    """The part of the area that lies outside the field, or None if the outline is lost."""
    rates_kg_per_ha: tuple[float, ...]
    """The distinct doses of liquid that the passes were flown with, from least to most."""
    drones: tuple[str, ...]
    """The names of the drones that flew the passes, in alphabetical order."""
    wind: WindSettings | None
    """A range of wind that includes all that was stated during the passes, or None if none was."""
    particulars: Particulars
    """The product, the crop, the operator and the liquid's density, as they were stated."""
    passes: tuple[TimedStrip, ...] = dataclasses.field(repr=False)
    """Each pass with its start and end, including the unconfirmed ones."""
    wetted: BaseGeometry = dataclasses.field(repr=False)
    """The shape of `area_m2`, in local metres."""
    doubled: BaseGeometry = dataclasses.field(repr=False)
    """The shape of `doubled_m2`, in local metres."""
    place: tuple[float, float] = dataclasses.field(repr=False)
    """A point on the sprayed ground, in local metres."""

    @property
    def dose_kg_per_ha(self) -> float | None:
        """The mean dose of liquid over the area, or None if no area was wetted."""
        return self.liquid_kg / self.area_m2 * M2_PER_HA if self.area_m2 else None

    @property
    def product_amount(self) -> float | None:
        """The amount of product that was applied, or None if its rate was not stated.

        It is in litres if `particulars.product_is_volume`, and otherwise in kilograms.
        """
        per_kg = self.particulars.product_per_kg
        return None if per_kg is None else per_kg * self.liquid_kg

    @property
    def product_per_ha(self) -> float | None:
        """The mean dose of product, or None if its rate was not stated or no area was wetted.

        It is in the unit of `product_amount` per hectare.
        """
        per_kg, dose = self.particulars.product_per_kg, self.dose_kg_per_ha
        return None if per_kg is None or dose is None else per_kg * dose

    @property
    def status(self) -> str:
        """How sure the entry is: "sprayed", "partly unconfirmed" or "unconfirmed"."""
        if not self.unconfirmed_kg:
            return "sprayed"
        return "partly unconfirmed" if self.area_m2 else "unconfirmed"


def entries_of(
    strips: Sequence[Strip], outlines: Outlines, calendar: Calendar, statements: Statements
) -> list[Entry]:
    """Return the entries in the order in which they began.

    A pass counts for the day on which it began.
    """
    rows: dict[tuple[object, ...], list[TimedStrip]] = defaultdict(list)
    for strip in sorted(strips, key=lambda strip: strip.start_s):
        start, end = (calendar.at(strip.sortie, time_s) for time_s in (strip.start_s, strip.end_s))
        day, outline = start and start.date(), id(outlines.of(strip))
        rows[strip.field, outline, day, statements.particulars(strip)].append(
            TimedStrip(strip, start, end)
        )
    shared = overlaps([strip for strip in strips if strip.is_sure])
    return [_entry(row, outlines.of(row[0].strip), shared, statements) for row in rows.values()]


def _entry(
    row: list[TimedStrip],
    outline: BaseGeometry | None,
    shared: Mapping[Strip, list[BaseGeometry]],
    statements: Statements,
) -> Entry:
    first, strips = row[0], [one.strip for one in row]
    sure, unsure = ([one for one in row if one.strip.is_sure is truth] for truth in (True, False))
    wetted, doubted = (union(one.strip.shape for one in some) for some in (sure, unsure))
    doubled = union(part for strip in strips for part in shared.get(strip, ()))
    confirmed_m2 = 0.0
    if any(strip.evidence is Evidence.CONFIRMED for strip in strips):
        reported = union(s.shape for s in strips if s.evidence is Evidence.REPORTED)
        confirmed_m2 = area_outside_m2(wetted, reported)
    point = (wetted or doubted or first.strip.shape).representative_point()
    return Entry(
        field=first.strip.field,
        date=first.start and first.start.date(),
        start=min((one.start for one in sure or unsure if one.start), default=None),
        end=max((one.end for one in sure or unsure if one.end), default=None),
        area_m2=wetted.area,
        liquid_kg=sum(one.strip.liquid_kg for one in sure),
        doubled_m2=doubled.area,
        confirmed_m2=confirmed_m2,
        unconfirmed_m2=area_outside_m2(doubted, wetted),
        unconfirmed_kg=sum(one.strip.liquid_kg for one in unsure),
        unconfirmed_until=max((one.end for one in unsure if one.end), default=None),
        field_m2=None if outline is None else outline.area,
        outside_m2=None if outline is None else area_outside_m2(wetted, outline),
        rates_kg_per_ha=tuple(sorted({one.strip.rate_kg_per_ha for one in sure})),
        drones=tuple(sorted({strip.sortie.drone for strip in strips})),
        wind=_range_of([statements.wind(strip) for strip in strips]),
        particulars=statements.particulars(first.strip),
        passes=tuple(row),
        wetted=wetted,
        doubled=doubled,
        place=(point.x, point.y),
    )


def _range_of(winds: list[WindSettings]) -> WindSettings | None:
    """Return a range that includes all the winds, centred on the most frequent one's bearing."""
    counts = Counter(wind for wind in winds if wind.most_mps)
    if not counts:
        return None
    from_deg = counts.most_common(1)[0][0].from_deg
    spread_deg = max(abs((w.from_deg - from_deg + 180) % 360 - 180) + w.spread_deg for w in counts)
    least_mps, most_mps = min(w.speed_mps for w in counts), max(w.most_mps for w in counts)
    return WindSettings(least_mps, most_mps, from_deg, min(spread_deg, 180.0))
