"""The heights at which drones cross the farm."""

from __future__ import annotations

from sprayswarm_planner.model.settings import Settings


def transit_heights(settings: Settings) -> list[float]:
    """The layers' heights, from transit height up to the ceiling, one vertical separation apart."""
    transit, step_m = settings.transit, settings.safety.vertical_separation_m
    above = int((transit.max_height_m - transit.height_m) / step_m + 1e-9) if step_m else 0
    return [transit.height_m + layer * step_m for layer in range(above + 1)]
