"""The sweeps of one plot that the search may choose from."""

from __future__ import annotations

from collections.abc import Sequence

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import Tariff, lanes_over
from sprayswarm_planner.coverage.margin import Margin
from sprayswarm_planner.coverage.outline import Outline
from sprayswarm_planner.coverage.snakes import snakes
from sprayswarm_planner.coverage.sweep import Sweep, dosed_m2
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import edges_of
from sprayswarm_planner.model.trajectory import Floats

# A saving must not come from spraying worse, so only sweeps that fit nearly as well are offered.
_ERROR_FACTOR = 1.25
_ERROR_SHARE = 0.006
_MOST_DOUBLED = 0.15


def sweeps_of(
    target: BaseGeometry, angles_rad: Sequence[float], settings: Settings, tariff: Tariff
) -> list[Sweep]:
    """The best sweep first; none if the target is too narrow to spray."""
    spray = settings.spray
    edges = edges_of(target)
    layouts = [lanes_over(edges, angle, settings, tariff) for angle in angles_rad]
    ranked = sorted(
        (tariff.price(lanes.passes, lanes.missed_m2, lanes.spilled_m2), i)
        for i, lanes in enumerate(layouts)
        if len(lanes.passes)
    )
    if not ranked:
        return []
    best = layouts[ranked[0][1]]
    fitting = _allowed_m2(best.missed_m2 + best.spilled_m2, target)
    sweeps = [
        Sweep(chain, lanes.missed_m2, lanes.spilled_m2)
        for lanes in (layouts[i] for _, i in ranked)
        if lanes.missed_m2 + lanes.spilled_m2 <= fitting
        for chain in snakes(lanes)
    ]
    if spray.edge_margin_m:
        sweeps = _contained([sweep.passes for sweep in sweeps], target)
    slanted = not sweeps or sweeps[0].error_m2 > _ERROR_SHARE * target.area
    if spray.edge_pass or (spray.edge_margin_m and slanted):
        edged = _edged(target, [angles_rad[i] for _, i in ranked[:2]], settings, tariff)
        if edged and (not sweeps or _worth_flying(edged[0], sweeps[0], target)):
            sweeps = edged
    return [s for s in sweeps if s.error_m2 <= _allowed_m2(sweeps[0].error_m2, target)]


def _allowed_m2(least_m2: float, target: BaseGeometry) -> float:
    return max(_ERROR_FACTOR * least_m2, least_m2 + _ERROR_SHARE * float(target.area))


def _worth_flying(edged: Sweep, plain: Sweep, target: BaseGeometry) -> bool:
    """Round a strip only two or three passes wide, an edge pass would do more harm than good."""
    wrong_m2 = edged.missed_m2 + edged.spilled_m2
    return wrong_m2 <= plain.missed_m2 + plain.spilled_m2 + 0.02 * float(target.area)


def _edged(
    target: BaseGeometry, angles_rad: Sequence[float], settings: Settings, tariff: Tariff
) -> list[Sweep]:
    """Sweeps with edge passes: of full width, or narrower where that fits much better."""
    strict = settings.spray.edge_margin_m > 0
    sweeps: list[Sweep] = []
    for width_m in dict.fromkeys([settings.drone.swath_m, settings.min_swath_m]):
        outline = Outline(target, width_m, may_spill=not strict)
        for angle in angles_rad if outline else ():
            chains = outline.chains(angle, settings, tariff)
            if strict:
                chains = _cut_back(chains, target)
            if chains:
                fit = Sweep.measured(chains[0], target)
                sweeps += [Sweep(c, fit.missed_m2, fit.spilled_m2, fit.doubled_m2) for c in chains]
        sweeps = [s for s in sweeps if s.doubled_m2 <= _MOST_DOUBLED * target.area]
        if any(sweep.error_m2 < 0.025 * target.area for sweep in sweeps):
            break
    return sorted(sweeps, key=lambda sweep: sweep.error_m2)


def _contained(chains: Sequence[Floats], target: BaseGeometry) -> list[Sweep]:
    """Sweeps of lanes, the best first, cut back until no spray falls outside the target."""
    sweeps = [Sweep(p, max(target.area - dosed_m2(p), 0)) for p in _cut_back(chains, target)]
    return sorted(sweeps, key=lambda sweep: sweep.error_m2)


def _cut_back(chains: Sequence[Floats], target: BaseGeometry) -> list[Floats]:
    """The chains of which something is left once no spray falls outside the target."""
    return list(filter(len, map(Margin(target).within, chains)))
