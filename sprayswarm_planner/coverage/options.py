"""The sweeps of one plot that the search may choose from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.fills import Fills
from sprayswarm_planner.coverage.lanes import Tariff
from sprayswarm_planner.coverage.outline import Outline
from sprayswarm_planner.coverage.site import Site
from sprayswarm_planner.coverage.sweep import Sweep

# A saving must not come from spraying worse, so only sweeps that fit nearly as well are offered.
_ERROR_FACTOR = 1.25
_ERROR_SHARE = 0.006
_SLOWER_FACTOR = 1.25
"""Nor is one offered that is this much slower than the best, however short it is."""
_MOST_DOUBLED = 0.15
_GOOD_FIT = 0.025
_EDGE_CARE = 6.0
"""Whoever asks for an edge pass minds ground that is sprayed wrong this many times as much."""
_NEATER_FACTOR = 1.35
"""But the lanes inside it are not turned across the field, which takes longer than this."""


class Options:
    """With `is_fixed`, the passes keep to the given angles, but for an edge pass."""

    def __init__(
        self, target: BaseGeometry, site: Site, angles_rad: Sequence[float], *, is_fixed: bool
    ) -> None:
        self._target, self._site, self._angles_rad = target, site, angles_rad
        self._is_fixed = is_fixed
        self._fills = Fills(target, site, angles_rad, is_fixed=is_fixed)

    def sweeps(self, tariff: Tariff) -> list[Sweep]:
        """The best first; none if the target is too narrow to spray."""
        sweeps, area_m2 = self._fills.sweeps(tariff), self._target.area
        if self._site.settings.spray.edge_pass:
            edged = _ranked(self._edged(tariff), tariff)
            if edged and (not sweeps or self._is_worth_flying(edged[0], sweeps[0])):
                sweeps = edged
        elif not self._site.barred.is_empty and (
            not sweeps or sweeps[0].error_m2 > _ERROR_SHARE * area_m2
        ):
            # Lanes that are cut back from a slanted edge leave a row of bare teeth.
            sweeps = _ranked([*sweeps, *self._edged(tariff)], tariff)
        if not sweeps:
            return []
        least_m2, most_s = sweeps[0].error_m2, _SLOWER_FACTOR * sweeps[0].seconds
        allowed_m2 = max(_ERROR_FACTOR * least_m2, least_m2 + _ERROR_SHARE * area_m2)
        return [s for s in sweeps if s.error_m2 <= allowed_m2 and s.seconds <= most_s]

    def _is_worth_flying(self, edged: Sweep, plain: Sweep) -> bool:
        """Round a strip only two or three passes wide, an edge pass does more harm than good."""
        wrong_m2 = edged.missed_m2 + edged.spilled_m2
        return bool(wrong_m2 <= plain.missed_m2 + plain.spilled_m2 + 0.02 * self._target.area)

    def _edged(self, tariff: Tariff) -> list[Sweep]:
        """Sweeps with edge passes: of full width, or narrower where that fits much better."""
        sweeps: list[Sweep] = []
        for outline in filter(None, self._outlines):
            for chains in outline.chains(tariff):
                sweeps += self._site.measured(chains, self._target)
            sweeps = [s for s in sweeps if s.doubled_m2 <= _MOST_DOUBLED * self._target.area]
            if any(sweep.error_m2 < _GOOD_FIT * self._target.area for sweep in sweeps):
                break
        return sweeps

    @cached_property
    def _outlines(self) -> list[Outline]:
        settings = self._site.settings
        return [
            Outline(self._target, width_m, self._site, self._angles_rad, is_fixed=self._is_fixed)
            for width_m in dict.fromkeys([settings.drone.swath_m, settings.min_swath_m])
        ]


def _ranked(sweeps: Sequence[Sweep], tariff: Tariff) -> list[Sweep]:
    """The neatest first, of those that are not much slower than the cheapest."""
    if not sweeps:
        return []
    most_s = _NEATER_FACTOR * min(sweeps, key=lambda sweep: sweep.price_m(tariff)).seconds
    careful = tariff.times(_EDGE_CARE)
    return sorted((s for s in sweeps if s.seconds <= most_s), key=lambda s: s.price_m(careful))
