"""What a plan's user must be told of the aircraft that it was timed for."""

from __future__ import annotations

from sprayswarm_planner.model.settings import Settings


def ideal_aircraft(settings: Settings) -> str:
    """The warning for a plan that could be flown, but not in its stated times; else empty."""
    if settings.drone.acceleration_mps2 or not settings.transit.height_m:
        return ""
    return (
        "This plan was timed for an ideal aircraft, which changes speed at once. A real one takes "
        "up to 70% longer, so its battery, its separation and a metered dose will not hold. Plan "
        "again with the aircraft's drone.acceleration_mps2."
    )
