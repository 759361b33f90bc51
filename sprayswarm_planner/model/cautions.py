"""Warnings about the aircraft that a plan was timed for, and about its terrain model."""

from __future__ import annotations

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.terrain import Terrain


def ideal_aircraft(settings: Settings) -> str:
    """The warning that a plan for the ideal aircraft will not keep its times, or else ""."""
    if settings.drone.acceleration_mps2 or not settings.transit.height_m:
        return ""
    return (
        "This plan was timed for an ideal aircraft, which changes speed at once. A real one takes "
        "up to 70% longer, so its battery, its separation and a metered dose will not hold. Plan "
        "again with the aircraft's drone.acceleration_mps2."
    )


def coarse_terrain(terrain: Terrain, settings: Settings) -> str:
    """The warning that the terrain model could hide a bank as high as the passes, or else ""."""
    cell_m, height_m = max(terrain.cell_m), settings.spray.height_m
    if not terrain or round(cell_m, 1) <= height_m:
        return ""
    return (
        f"The terrain model is too coarse to hold a drone {height_m:g} m above a crop: its "
        f"resolution is {cell_m:.0f} m, so it misses any narrower bank, and may be metres off. "
        f"Use one with cells of {height_m:g} m or less, or export with --heights terrain and fly "
        "with a rangefinder."
    )
