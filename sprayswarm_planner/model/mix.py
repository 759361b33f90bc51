"""How much product and water make a mix.

A tank holds one strength of mix, and what is left in it flies again, so the whole job has one
strength. It is the one that gives `product.rate` at the default dose. Ground with another dose gets
product in proportion.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import DOSE, Settings
from sprayswarm_planner.model.units import Measure, Rate, Units, span

_SAME_DOSE = 0.005
"""Doses that differ by less than this share count as equal."""
_WATER_KG_PER_L = 1.0


@dataclass(frozen=True)
class Mix:
    """The recipe of the mix, and its amounts in the units that are shown."""

    settings: Settings
    rate: Rate
    shown: Units

    @staticmethod
    def of(settings: Settings, shown: Units) -> Mix | None:
        """The mix for these settings; None if `product.rate` is not set.

        Raises InputError if the dose of mixed liquid cannot hold that much product.
        """
        if (rate := settings.product.parsed_rate) is None:
            return None
        mix = Mix(settings, rate, shown)
        if mix.water_l(1.0) < -1e-9:
            raise InputError(
                f"Setting product.rate ({settings.product.rate}) is more than the whole dose of "
                f"mixed liquid, {DOSE} ({mix._doses(settings.spray.rate_kg_per_ha)}). Check the "
                "units of both. The dose is that of the product and the water together."
            )
        return mix

    @property
    def name(self) -> str:
        return self.settings.product.name or "product"

    def product(self, mix_kg: float) -> float:
        """Litres of a liquid product, or kilograms of a dry one, in this much of the mix."""
        return mix_kg * self.rate.per_ha / self.settings.spray.rate_kg_per_ha

    def water_l(self, mix_kg: float) -> float:
        """The water in this much of the mix.

        It is the volume that a liquid product leaves. A dry product's volume is not known, so there
        it is the mass that the product leaves.
        """
        if self.rate.unit.is_volume:
            return mix_kg / self.settings.spray.density_kg_per_l - self.product(mix_kg)
        return (mix_kg - self.product(mix_kg)) / _WATER_KG_PER_L

    @property
    def measures(self) -> tuple[Measure, Measure]:
        """The units to show the product and the water in, chosen to suit one tank."""
        return self._measure(self.settings.drone.tank_kg), self.shown.volume

    def figures(self, mix_kg: float) -> tuple[str, str]:
        """The amounts of product and water in `measures`, with the same decimals in every load."""
        measure, tank_kg = self.measures[0], self.settings.drone.tank_kg
        decimals = max(3 - math.floor(math.log10(measure.of(self.product(tank_kg)))), 0)
        return f"{measure.of(self.product(mix_kg)):.{decimals}f}", f"{self._water(mix_kg):.2f}"

    def recipe(self, mix_kg: float) -> str:
        """The amounts in words, such as `2.4 L of Prosaro and 37.6 L of water`."""
        measure = self._measure(mix_kg)
        amount = float(f"{measure.of(self.product(mix_kg)):.4g}")
        return (
            f"{amount:,g} {measure.label} of {self.name} and "
            f"{self._water(mix_kg):,.1f} {self.shown.volume.label} of water"
        )

    def caution(self, plan: Plan) -> str:
        """A warning of the product's rate where the dose is not the default, or else ""."""
        paths = [sortie.trajectory for sortie in plan.sorties]
        doses = np.concatenate([[], *(path.rate_kg_per_ha[path.swath_m > 0] for path in paths)])
        default = self.settings.spray.rate_kg_per_ha
        if np.allclose(doses, default, rtol=_SAME_DOSE, atol=0):
            return ""
        ends = float(doses.min()), float(doses.max())
        rates = span(*(self.rate.number * end / default for end in ends))
        return (
            f"The mix has one strength, which gives {self.rate} of {self.name} at the default dose "
            f"of {self._doses(default)}. This plan sprays {self._doses(*ends)}, and so applies "
            f"{rates} {self.rate.unit.name}. Check that against the label, or set {DOSE} to the "
            "dose that product.rate is meant for."
        )

    def _measure(self, mix_kg: float) -> Measure:
        return self.shown.product(self.product(mix_kg), is_volume=self.rate.unit.is_volume)

    def _water(self, mix_kg: float) -> float:
        return self.shown.volume.of(max(self.water_l(mix_kg), 0.0))

    def _doses(self, *kg_per_ha: float) -> str:
        return f"{span(*map(self.shown.dose.of, kg_per_ha))} {self.shown.dose.label}"


def mix_or_why_not(plan: Plan, shown: Units) -> tuple[Mix | None, tuple[str, ...]]:
    """A plan's mix, if it has one, and the warnings about it for the crew.

    A mix that cannot be made gives a warning and not an error, so that the plan can still be shown.
    """
    try:
        mix = Mix.of(plan.settings, shown)
    except InputError as error:
        return None, (str(error),)
    return mix, tuple(filter(None, [mix.caution(plan) if mix else ""]))
