"""The warnings that go with a valid plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sprayswarm_planner.model.cautions import coarse_terrain, ideal_aircraft
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.drift import buffer_m
from sprayswarm_planner.model.job import BASE, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.words import quoted
from sprayswarm_planner.motion.motion_kernel import Motion

_STEEPEST_PAD = 0.2
"""A pad on a steeper slope than this, as rise over run, earns a warning."""
_SKIDS_M = 2.0 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
"""The offsets from a pad at which its slope is measured."""


def cautions(job: Job, settings: Settings, stops: Sequence[Stop]) -> list[str]:
    """The warnings for a plan. `stops` are those of all alternatives, since any may be picked."""
    how = "as low as" if job.terrain else "at"
    found = [
        f"Drones cross the farm {how} {settings.transit.height_m:g} m above the ground, over all "
        "that is not a keep-out zone. Mark anything taller as one, and water as a no-spray zone."
        if settings.transit.height_m
        else "transit.height_m is 0, so this plan is only a model. Do not fly it."
    ]
    found += filter(
        None, [ideal_aircraft(settings), _unused_turn_time(settings), _unused_buffer(job, settings)]
    )
    return [*found, *_of_the_terrain(job, settings, stops), *_pads_on_crop(job, stops)]


def _of_the_terrain(job: Job, settings: Settings, stops: Sequence[Stop]) -> Iterator[str]:
    terrain = job.terrain
    if not terrain:
        return
    first_m = terrain.altitudes_at(stops[0].place)[0]
    yield (
        f"Heights count from the terrain model, which has {stops[0].name!r} at {first_m:.0f} m. "
        "Check that against a map: a model in feet that does not say so is taken for metres."
    )
    yield from filter(None, [coarse_terrain(terrain, settings)])
    sloping = {}
    for stop in {stop.name: stop for stop in stops}.values():
        pads = np.array(list(stop.pads.values()))[:, None] + _SKIDS_M
        sides_m = terrain.altitudes_at(pads).reshape(-1, 2, 2)
        sloping[stop.name] = np.hypot(*(sides_m[:, 0] - sides_m[:, 1]).T).max() / np.ptp(_SKIDS_M)
    if names := [name for name, slope in sloping.items() if slope > _STEEPEST_PAD]:
        yield (
            f"At {quoted(names)} there are pads on a slope of over {_STEEPEST_PAD:.0%}, where a "
            "drone may tip over as it lands. Level them, or stop elsewhere."
        )


def _pads_on_crop(job: Job, stops: Sequence[Stop]) -> Iterator[str]:
    shapes = [field.shape for field in job.fields]
    on_crop = {
        stop.name: names
        for stop in {stop.name: stop for stop in stops}.values()
        if (names := [n for n, pad in stop.pads.items() if shapely.contains_xy(shapes, *pad).any()])
    }
    if drones := on_crop.pop(BASE, None):
        yield (
            f"The pads of {', '.join(drones)} are on a field, which will be sprayed. "
            "Keep the crew clear, or move the base."
        )
    if on_crop:
        yield (
            f"At {', '.join(map(repr, on_crop))} there are pads on a field, which will be sprayed. "
            "Keep the crew clear, or park elsewhere."
        )


def _unused_buffer(job: Job, settings: Settings) -> str:
    if settings.wind.most_mps or not any(buffer_m(zone, settings) for zone in job.no_spray_zones):
        return ""
    return (
        "No wind is stated, so the no-spray zones have no downwind buffer. Set wind.speed_mps and "
        "wind.from_deg, or wind.spread_deg 180 for a buffer all round."
    )


def _unused_turn_time(settings: Settings) -> str:
    """The warning that `drone.turn_s` is ignored, if it is slower than the dynamics give."""
    drone = settings.drone
    turn_s = Motion(settings).u_turn_s(drone.swath_m) / 2
    if not drone.acceleration_mps2 or drone.turn_s <= max(turn_s, Settings().drone.turn_s):
        return ""
    return (
        f"drone.turn_s ({drone.turn_s:g} s) counts only for the ideal aircraft. This one's "
        f"dynamics give {turn_s:.1f} s for each right angle of a turn. If it is really slower, "
        "lower drone.acceleration_mps2 and drone.jerk_mps3."
    )
