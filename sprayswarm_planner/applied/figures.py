"""An entry's figures as people read them, in their units."""

from __future__ import annotations

from datetime import datetime

from sprayswarm_planner.applied.entries import Entry
from sprayswarm_planner.model.units import Measure, Units, span

_SPACE = "\N{NO-BREAK SPACE}"


class Figures:
    """Formats the figures of one entry in the units that the user chose."""

    def __init__(self, entry: Entry, units: str | None) -> None:
        self._entry = entry
        self._units = Units.named(units, entry.particulars.density_kg_per_l)

    def area(self, m2: float) -> str:
        return shown(m2, self._units.area)

    def liquid(self, kg: float) -> str:
        return shown(kg, self._units.liquid)

    def doses(self, least_kg_per_ha: float, most_kg_per_ha: float) -> str:
        return _span(least_kg_per_ha, most_kg_per_ha, self._units.dose)

    @property
    def dose(self) -> str:
        dose = self._entry.dose_kg_per_ha
        return "" if dose is None else shown(dose, self._units.dose)

    @property
    def product_amount(self) -> str:
        amount, is_volume = self._entry.product_amount, self._entry.particulars.product_is_volume
        return shown(amount, self._units.product(amount, is_volume=is_volume)) if amount else ""

    @property
    def product_dose(self) -> str:
        per_ha, units = self._entry.product_per_ha, self._units
        if not per_ha:
            return ""
        per_area = per_ha * units.area.size / Units().area.size
        measure = units.product(per_area, is_volume=self._entry.particulars.product_is_volume)
        return shown(per_ha, units.per_area(measure))

    @property
    def hours(self) -> str:
        """The start and the end of the spraying.

        Both show their UTC offset if it changed between them.
        """
        start, end = self._entry.start, self._entry.end
        if not (start and end):
            return ""
        first = time_of_day(start) if start.utcoffset() != end.utcoffset() else f"{start:%H:%M}"
        return f"{first}{_SPACE}to{_SPACE}{time_of_day(end)}"

    @property
    def wind(self) -> str:
        if (wind := self._entry.wind) is None:
            return ""
        way = f"{wind.from_deg:.0f}°" + f"{_SPACE}±{wind.spread_deg:.0f}°" * bool(wind.spread_deg)
        speed = _span(wind.speed_mps, wind.most_mps, self._units.speed)
        return f"{speed} from{_SPACE}{way if wind.spread_deg < 180 else 'any side'}"


def shown(value: float, measure: Measure) -> str:
    """Format a value with its unit, to at least three significant figures."""
    number = measure.of(value)
    decimals = 0 if number >= 1000 or not number else 1 if number >= 100 else 2 + (number < 1)
    digits = "<0.001" if 0 < number < 0.0005 else f"{number:,.{decimals}f}"
    return f"{digits}{_SPACE}{measure.label}"


def time_of_day(moment: datetime) -> str:
    return f"{moment:%H:%M} {moment.tzname()}"


def _span(least: float, most: float, measure: Measure) -> str:
    return _SPACE.join([*span(measure.of(least), measure.of(most)).split(), measure.label])
