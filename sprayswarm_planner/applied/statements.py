"""What the operator stated, as it stood at each time: the product, crop, operator and wind."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sprayswarm_planner.applied.source import Source
from sprayswarm_planner.applied.strips import Strip
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.mix import Mix
from sprayswarm_planner.model.schema import Value
from sprayswarm_planner.model.settings import (
    LABELS,
    SPECS,
    ProductSettings,
    RecordSettings,
    Settings,
    WindSettings,
)
from sprayswarm_planner.model.units import AS_STORED
from sprayswarm_planner.model.words import listed
from sprayswarm_planner.operations.history import PARTICULARS, WIND

_EXPECTED_SETTINGS = (
    *("product.name", "product.authorisation", "product.rate"),
    *("record.crop", "record.operator"),
)
"""The settings that a complete record has. A note names those that are blank."""


@dataclass(frozen=True)
class Particulars:
    """What was in the tank, which crop it went on, and who the operator was."""

    product: ProductSettings
    """The product's name, authorisation and rate."""
    record: RecordSettings
    """The crop, its growth stage and the operator."""
    density_kg_per_l: float
    """The density of the liquid."""
    product_per_kg: float | None
    """The litres or kilograms of product in a kilogram of liquid, or None if no rate is stated."""

    @property
    def product_is_volume(self) -> bool:
        """Whether the product is measured in litres rather than in kilograms."""
        rate = self.product.parsed_rate
        return rate is not None and rate.unit.is_volume


class Statements:
    """The particulars and the wind in each period between two changes of the settings."""

    def __init__(self, source: Source, given: Mapping[str, object]) -> None:
        """The values in `given` replace those of the file for the whole mission."""
        source.settings.updated({name: given[name] for name in given if name not in SPECS})
        if fixed := [name for name in given if not name.startswith((*PARTICULARS, *WIND))]:
            raise InputError(
                f"A record shows what was flown, so {listed(fixed)} cannot be set for it. Set "
                "only product.*, record.*, wind.* and spray.density_kg_per_l."
            )
        self._strips, changes = source.strips, source.history.restatements
        self._times_s = [change.time_s for change in changes]
        periods = [source.settings.flat()]
        for change in reversed(changes):
            periods.append({**periods[-1], **change.before})
        periods.reverse()
        stated = {name: SPECS[name].coerce(name, value) for name, value in given.items()}
        self._amended = [n for n in stated if any(period[n] != stated[n] for period in periods)]
        periods = [period | stated for period in periods]
        self._late, self._too_late = self._fill_blanks(periods)
        self._periods = [Settings().updated(period) for period in periods]
        self._particulars = list(map(_particulars, self._periods))

    def particulars(self, strip: Strip) -> Particulars:
        """Return the particulars at the sortie's take-off, since a tank cannot change in flight."""
        return self._particulars[bisect_right(self._times_s, strip.sortie.take_off_s)]

    def wind(self, strip: Strip) -> WindSettings:
        return self._periods[bisect_right(self._times_s, strip.start_s)].wind

    def notes(self) -> Iterator[str]:
        if self._amended:
            yield f"Stated when this record was written: {', '.join(self._amended)}."
        if self._late:
            yield f"Stated during the mission, and taken for all before: {', '.join(self._late)}."
        for name, value in self._too_late.items():
            yield (
                f"{name} was set to {value!r} only after the last pass, perhaps for the next "
                "mission. If it holds for this one, give it with --set."
            )
        used = {bisect_right(self._times_s, strip.sortie.take_off_s) for strip in self._strips}
        values = [self._periods[index].flat() for index in used]
        if blank := [
            name for name in _EXPECTED_SETTINGS if any(not period[name] for period in values)
        ]:
            yield f"Not stated: {', '.join(blank)}. Give what applies with --set or --config."

    def _fill_blanks(self, periods: list[dict[str, Value]]) -> tuple[list[str], dict[str, Value]]:
        """Apply each label that was first given during the spraying to the periods before it.

        Returns:
            The names of those labels, and the values of the labels that were first given only after
            the last pass.
        """
        last_s = max((strip.end_s for strip in self._strips), default=0.0)
        during = periods[: bisect_right(self._times_s, last_s) + 1]
        late, too_late = [], {}
        for name in (name for name in SPECS if name.startswith(LABELS)):
            first = next((index for index, period in enumerate(periods) if period[name]), 0)
            if first >= len(during):
                too_late[name] = periods[first][name]
            elif first and not _is_for_another_product(name, during[: first + 1]):
                late.append(name)
                for period in during[:first]:
                    period[name] = during[first][name]
        return late, too_late


def _is_for_another_product(name: str, periods: list[dict[str, Value]]) -> bool:
    """Whether the setting describes a product, and the product changed during these periods."""
    products = {period["product.name"] for period in periods} - {""}
    return name.startswith("product.") and len(products) > 1


def _particulars(settings: Settings) -> Particulars:
    rate, spray = settings.product.parsed_rate, settings.spray
    per_kg = Mix(settings, rate, AS_STORED).product(1.0) if rate else None
    return Particulars(settings.product, settings.record, spray.density_kg_per_l, per_kg)
