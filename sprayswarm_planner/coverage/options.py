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

_ERROR_FACTOR = 1.25
"""A sweep is offered only if its error is at most this many times that of the best sweep.

Otherwise the search could save distance by spraying worse.
"""
_ERROR_SHARE = 0.006
"""A sweep is also offered if its error exceeds the best one's by at most this share of the plot."""
_SLOWER_FACTOR = 1.25
"""No sweep is offered that takes more than this many times as long as the best."""
_MOST_DOUBLED = 0.15
"""The largest share of the plot that a sweep with edge passes may dose twice."""
_GOOD_FIT = 0.025
"""If full-width edge passes leave an error under this share, narrower ones are not tried."""
_EDGE_ERROR_WEIGHT = 6.0
"""Among sweeps with edge passes, ground that is sprayed wrong costs this many times as much."""
_NEATER_FACTOR = 1.35
"""A neater sweep with edge passes may take this many times as long as the cheapest.

That rules out turning the lanes across the field.
"""


class Options:
    """The sweeps of one target that fit well enough, and are quick enough, to be offered.

    With `is_fixed`, all passes but the edge passes keep to the given angles.
    """

    def __init__(
        self, target: BaseGeometry, site: Site, angles_rad: Sequence[float], *, is_fixed: bool
    ) -> None:
        self._target, self._site, self._angles_rad = target, site, angles_rad
        self._is_fixed = is_fixed
        self._fills = Fills(target, site, angles_rad, is_fixed=is_fixed)

    def sweeps(self, tariff: Tariff) -> list[Sweep]:
        """The sweeps to offer, the best first. There are none if the target is too narrow."""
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
        """Whether a sweep with edge passes fits about as well as a plain one.

        On a strip that is only two or three passes wide, it does not.
        """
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
    """The sweeps that are not much slower than the cheapest, with the neatest first."""
    if not sweeps:
        return []
    most_s = _NEATER_FACTOR * min(sweeps, key=lambda sweep: sweep.price_m(tariff)).seconds
    careful = tariff.times(_EDGE_ERROR_WEIGHT)
    return sorted((s for s in sweeps if s.seconds <= most_s), key=lambda s: s.price_m(careful))
