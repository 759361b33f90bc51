"""The farm and the mission as RViz markers, in a namespace for each kind of thing."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from geometry_msgs.msg import Pose, Vector3
from shapely.geometry.base import BaseGeometry
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.job import Job, Pass
from sprayswarm_planner.nodes.convert.dose_tiles import dose_tiles
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.convert.stamps import MAP, header
from sprayswarm_planner.operations.progress import DroneProgress, MissionProgress
from sprayswarm_planner.operations.protocol import Day, Mission, State
from sprayswarm_planner.report.units import clock

# These are Okabe and Ito's colours, which colour-blind readers can tell apart.
_DRONE_COLOURS = (0x56B4E9, 0xE69F00, 0xCC79A7, 0xF0E442, 0x0072B2, 0xFFFFFF)
_FIELD, _ZONE, _SPRAYED, _TROUBLE = 0xDDDDDD, 0xD55E00, 0x009E73, 0xD55E00
_NO_SPRAY, _NO_DOSE, _LOW_DOSE, _HIGH_DOSE = 0x56B4E9, 0x444444, 0x3B528B, 0xFDE725
_PARKING, _STOP, _PAST_STOP = 0x999999, 0xF0E442, 0x777777
_TRUCK_M = (7.0, 3.0, 3.0)
_TEXT_M, _DRONE_M, _PAD_M = 6.0, 4.0, 5.0
_MAX_LABELS = 200
"""With more fields than this, their names are not drawn."""
_IDS_PER_STOP = 10_000
"""How many marker ids are set aside for the pads of each stop."""

_Place = Sequence[float]
_EMPTY = shapely.Polygon()


class Scene:
    """Builds the marker arrays.

    Each array is complete, for the sake of late subscribers, but unchanged parts are built only
    once.
    """

    def __init__(self, frame_id: str = MAP) -> None:
        self._frame_id = frame_id
        self._missions: dict[str, Mission] = {}
        self._routes: dict[str, list[Any]] = {}
        self._farm: tuple[object, list[Any]] = (None, [])
        self._doses: tuple[object, list[Any]] = (None, [])
        self._drawn: set[tuple[str, int]] = set()
        self._numbers: dict[str, int] = {}

    def note(self, missions: Iterable[Mission]) -> None:
        for mission in missions:
            self._missions[mission.drone] = mission
            self._routes.pop(mission.drone, None)

    def draw(
        self,
        job: Job,
        progress: MissionProgress,
        sprayed: Iterable[Pass],
        dry: BaseGeometry = _EMPTY,
        day: Day | None = None,
        range_m: float = 0.0,
    ) -> Any:
        """Return the markers for this moment. `dry` is the no-spray zones with their buffers."""
        if self._farm[0] != (ground := (job.fields, job.zones, job.parking, dry)):
            self._farm = ground, list(_farm(job, dry))
        if self._doses[0] != (job.fields, job.prescription):
            self._doses = (job.fields, job.prescription), list(_doses(job))
        markers = [*self._farm[1], *self._doses[1], _sprayed(sprayed)]
        markers += _stops(day, range_m) if day else ()
        for drone in progress.drones:
            markers += _drone(drone, self._number(drone.name))
        for name, mission in self._missions.items():
            if mission.mission_id == progress.mission_id:
                if name not in self._routes:
                    self._routes[name] = list(_route(mission, self._number(name)))
                markers += self._routes[name]
        # RViz reports a list marker with no points as an error.
        lists = (Marker.LINE_LIST, Marker.TRIANGLE_LIST, Marker.CUBE_LIST)
        markers = [marker for marker in markers if marker.points or marker.type not in lists]
        before, self._drawn = self._drawn, {(marker.ns, marker.id) for marker in markers}
        gone = [
            Marker(header=header(0), ns=ns, id=number, action=Marker.DELETE)
            for ns, number in sorted(before - self._drawn)
        ]
        for marker in (*markers, *gone):
            marker.header.frame_id = self._frame_id
        return MarkerArray(markers=markers + gone)

    def _number(self, drone: str) -> int:
        return self._numbers.setdefault(drone, len(self._numbers))


def _farm(job: Job, dry: BaseGeometry) -> Iterator[Any]:
    yield _lines("fields", 0, _edges(field.shape for field in job.fields), _FIELD, 0.8)
    yield _lines("zones", 0, _edges(zone.shape for zone in job.keep_out_zones), _ZONE, 1.2)
    no_spray = [zone.shape for zone in job.no_spray_zones]
    yield _lines("no_spray_zones", 0, _edges(no_spray), _NO_SPRAY, 1.2)
    yield _lines("buffers", 0, _edges([dry]), _NO_SPRAY, 0.4)
    parts = [part for place in job.parking for part in simple_parts(place.shape)]
    ways = [part.buffer(_PAD_M / 2, quad_segs=2) for part in parts]
    yield _lines("parking", 0, _edges(ways), _PARKING, 0.6)
    if len(job.fields) <= _MAX_LABELS:
        for number, field in enumerate(job.fields):
            middle = field.shape.representative_point()
            yield _text("field_names", number, field.name, (middle.x, middle.y, 1), _FIELD)


def _doses(job: Job) -> Iterator[Any]:
    """Yield the dose tiles, from blue for the lowest dose to yellow for the highest.

    They lie beneath all else, and are grey where the dose is 0.
    """
    if not (job.fields and job.prescription):
        return
    side_m, middles, rates = dose_tiles(job)
    every = job.prescription.rates_kg_per_ha
    low, high = every[every > 0].min(initial=every.max()), every.max()
    ends = np.array([_rgb(_LOW_DOSE), _rgb(_HIGH_DOSE)])
    colours = ends[1] + np.outer((high - rates) / (high - low or 1), ends[0] - ends[1])
    colours[rates == 0] = _rgb(_NO_DOSE)
    tiles = _marker("dose", 0, Marker.CUBE_LIST, _HIGH_DOSE, (side_m, side_m, 0.1))
    tiles.points = [point(x, y, -0.2) for x, y in middles.tolist()]
    tiles.colors = [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in colours.tolist()]
    yield tiles
    scale = f"blue {low:.3g}, " * bool(low < high) + f"yellow {high:.3g} kg/ha, grey none"
    place = (job.base[0], job.base[1], 4 * _TEXT_M)
    yield _text("dose_scale", 0, f"Dose: {scale}", place, _FIELD)


def _stops(day: Day, range_m: float) -> Iterator[Any]:
    """Yield the range, the stops, and the truck at the stop where it stands or is heading.

    With only one stop, just the range is drawn.
    """
    truck = day.current + day.moving
    if range_m:
        circle = shapely.Point(day.stops[truck].place).buffer(range_m)
        yield _lines("range", 0, _edges([circle]), _STOP, 0.6)
    if len(day.stops) == 1:
        return
    places = [stop.place for stop in day.stops]
    yield _lines("moves", 0, itertools.pairwise(places[day.current :]), _STOP, 1.2)
    yield _marker("truck", 0, Marker.CUBE, _STOP, _TRUCK_M, places[truck])
    for index, stop in enumerate(day.stops):
        note = f"{clock(max(stop.arrive_s, 0))} to {clock(max(stop.leave_s, 0))}"
        note = "move here now" if day.moving and index == truck else note
        text = f"{index + 1}. {stop.name}: {note}, mix {day.mix_kg[index]:.0f} kg"
        colour = _PAST_STOP if index < truck else _STOP
        yield _text("stops", index, text, (*stop.place, 3 * _TEXT_M), colour)


def _edges(shapes: Iterable[BaseGeometry]) -> Iterator[tuple[_Place, _Place]]:
    for ring in shapely.get_rings(shapely.get_parts(list(shapes))):
        yield from itertools.pairwise(shapely.get_coordinates(ring).tolist())


def _route(mission: Mission, number: int) -> Iterator[Any]:
    colour = _DRONE_COLOURS[number % len(_DRONE_COLOURS)]
    legs = [leg for _, sortie in mission.orders for leg in itertools.pairwise(sortie.waypoints)]
    yield _lines("passes", number, ((a[:3], b[:3]) for a, b in legs if a.swath_m), colour, 0.6)
    yield _lines(
        "transit", number, ((a[:3], b[:3]) for a, b in legs if not a.swath_m), colour, 0.15
    )
    pads = {sortie.stop: sortie.waypoints[0][:2] for _, sortie in reversed(mission.orders)}
    for stop, pad in pads.items():
        key = number + stop * _IDS_PER_STOP
        yield _marker("pads", key, Marker.CYLINDER, colour, (_PAD_M, _PAD_M, 0.1), pad)


def _drone(drone: DroneProgress, number: int) -> Iterator[Any]:
    trouble = " (silent)" if drone.silent else " (fault)" if drone.state == State.FAULT else ""
    colour = _TROUBLE if trouble else _DRONE_COLOURS[number % len(_DRONE_COLOURS)]
    x, y, z = drone.position
    yield _marker("drones", number, Marker.SPHERE, colour, (_DRONE_M, _DRONE_M, 1), (x, y, z))
    yield _text("drone_names", number, drone.name + trouble, (x, y, z + _TEXT_M), colour)


def _sprayed(passes: Iterable[Pass]) -> Any:
    marker = _marker("sprayed", 0, Marker.TRIANGLE_LIST, _SPRAYED, (1, 1, 1), alpha=0.6)
    for start, end, swath_m in passes:
        if length_m := math.dist(start, end):
            half = swath_m / 2 / length_m
            dx, dy = (start[1] - end[1]) * half, (end[0] - start[0]) * half
            a, b = point(start[0] - dx, start[1] - dy), point(end[0] - dx, end[1] - dy)
            c, d = point(end[0] + dx, end[1] + dy), point(start[0] + dx, start[1] + dy)
            marker.points.extend((a, b, c, a, c, d))
    return marker


def _lines(
    ns: str, number: int, lines: Iterable[tuple[_Place, _Place]], colour: int, width_m: float
) -> Any:
    marker = _marker(ns, number, Marker.LINE_LIST, colour, (width_m, 0, 0))
    marker.points = [point(*place) for line in lines for place in line]
    return marker


def _text(ns: str, number: int, text: str, place: _Place, colour: int) -> Any:
    marker = _marker(ns, number, Marker.TEXT_VIEW_FACING, colour, (0, 0, _TEXT_M), place)
    marker.text = text
    return marker


def _rgb(colour: int) -> list[float]:
    return [part / 255 for part in colour.to_bytes(3, "big")]


def _marker(
    ns: str,
    number: int,
    kind: int,
    colour: int,
    size: _Place,
    place: _Place = (0, 0),
    alpha: float = 1.0,
) -> Any:
    """Build a marker with a stamp of zero, which RViz shows whatever its own clock says."""
    red, green, blue = _rgb(colour)
    x, y, z = map(float, size)
    return Marker(
        header=header(0),
        ns=ns,
        id=number,
        type=kind,
        pose=Pose(position=point(*place)),
        scale=Vector3(x=x, y=y, z=z),
        color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
    )
