"""Finds the truck from where the drones stand, since the truck itself does not report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import BASE, Job, Parking, Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.fleet.pads import MOST_NUDGE_M, slack_m
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.operations.rerouting.airways import Airways

_ON_IT_M = 0.05
"""A stop within this distance of a parking place or the base is on it."""
_CROWDED_SHARE = 0.3
"""Drones that stand closer than this share of the separation are taken to be on the truck.
Neighbours that keep their pads are never so close."""


class Gathering(NamedTuple):
    """The drones that stand round one place at which the truck may stop."""

    name: str
    place: Point
    drones: Mapping[str, Point]

    @property
    def parking(self) -> Parking:
        return Parking(self.name, shapely.Point(self.place))


def standing(members: Mapping[str, Member]) -> dict[str, Point]:
    """Return the position of each drone that is heard, is on the ground and has no fault."""
    down = (State.IDLE, State.REFILLING)
    heard = {name: one for name, one in members.items() if one.knows_place and not one.silent}
    return {name: one.place for name, one in heard.items() if one.state in down}


def drones_near(place: Point, spots: Mapping[str, Point], settings: Settings) -> dict[str, Point]:
    """Return the drones that stand within the base's radius of a place."""
    reach_m = settings.base.radius_m + MOST_NUDGE_M
    return {name: spot for name, spot in spots.items() if math.dist(spot, place) <= reach_m}


def moved_off(
    pads: Mapping[str, Point], spots: Mapping[str, Point], settings: Settings
) -> dict[str, Point]:
    """Return the drones that are off their pads. One that was left behind is still on its pad."""
    far = (math.inf, math.inf)
    return {n: s for n, s in spots.items() if math.dist(s, pads.get(n, far)) > slack_m(settings)}


def crowded(spots: Mapping[str, Point], settings: Settings) -> list[str]:
    """Return the drones that stand as close to another as they do on the truck."""
    least_m = _CROWDED_SHARE * settings.safety.separation_m
    return sorted(
        name
        for name, spot in spots.items()
        if any(math.dist(spot, spots[other]) < least_m for other in spots if other != name)
    )


def is_offered(place: Point, job: Job) -> bool:
    """Return whether a point is the base, or lies on a parking place."""
    shapes = [shapely.Point(job.base), *(one.shape for one in job.parking)]
    return bool(shapely.dwithin(shapes, shapely.Point(place), _ON_IT_M).any())


def gathering(
    spots: Mapping[str, Point], airways: Airways, planned: Stop | None = None
) -> Gathering | None:
    """Return the place with the most of these drones, other than where the truck last stood.

    In a tie the planned stop wins, and after that the place that is nearest to the drones.
    """
    job, settings = airways.job, airways.settings
    places = [(planned.name, planned.place)] if planned else []
    places += [(BASE, job.base), *_nearest_parking(spots, job, settings)]
    found = []
    for index, (name, place) in enumerate(places):
        drones = {
            drone: spot
            for drone, spot in drones_near(place, spots, settings).items()
            if math.dist(spot, place) < math.dist(spot, job.start_place)
        }
        if drones and airways.airspace.is_free(place):
            away_m = sum(math.dist(spot, place) for spot in drones.values())
            rank = (-len(drones), not planned or index > 0, away_m)
            found.append((rank, Gathering(name, place, drones)))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _nearest_parking(
    spots: Mapping[str, Point], job: Job, settings: Settings
) -> list[tuple[str, Point]]:
    """Return, for each group of drones, the point of a parking place nearest to its middle."""
    if not (job.parking and spots):
        return []
    at, shapes = np.array(list(spots.values())) @ [1, 1j], [one.shape for one in job.parking]
    together = abs(at[:, None] - at) <= 2 * (settings.base.radius_m + MOST_NUDGE_M)
    places = []
    for middle in np.unique((together @ at / together.sum(axis=1)).round(3)):
        point = shapely.Point(middle.real, middle.imag)
        nearest = job.parking[int(shapely.distance(shapes, point).argmin())]
        x_m, y_m = shapely.shortest_line(nearest.shape, point).coords[0]
        places.append((nearest.name, (x_m, y_m)))
    return places
