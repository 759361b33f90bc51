"""One drone as its reports show it: the last of them, and its filtered readings on the ground."""

from __future__ import annotations

import math
from dataclasses import replace

from sprayswarm_planner.model.job import Point
from sprayswarm_planner.operations.fleet.gauge import Gauge
from sprayswarm_planner.operations.protocol import State, Status

BATTERY_RESOLUTION, TANK_RESOLUTION_KG, _PLACE_RESOLUTION_M = 0.001, 0.01, 0.03
"""Readings whose noise is above these values are averaged."""
_MOVED_M = 2.0
"""A drone on the ground has been moved once it is this far from where it stood."""
_FILLED_KG = 0.3
"""A tank that reads more than this holds liquid."""


class Member:
    """One drone that has reported.

    Its times are those of `SharedClock.steady_s`, except for those with `wall` in their names.
    """

    def __init__(self, first: Status, now_s: float) -> None:
        self.status = replace(first, position=(0.0, 0.0, 0.0))
        """The last status. A coordinate that it lacks is taken from the status before."""
        self.heard_s = self.state_since_s = now_s
        self.heard_wall_s = self.moved_s = self.twin_wall_s = -math.inf
        self.rival_wall_s = -math.inf
        """When a status last came under this name that seemed to be from another drone."""
        self.on_our_clock = self.silent = self.knows_place = self.knew_place = False
        self.battery, self.tank = Gauge(BATTERY_RESOLUTION), Gauge(TANK_RESOLUTION_KG)
        self._east, self._north = Gauge(_PLACE_RESOLUTION_M), Gauge(_PLACE_RESOLUTION_M)
        self._resting_place: Point | None = None
        self._has_tank_gauge = False

    @property
    def state(self) -> State:
        return State(self.status.state)

    @property
    def place(self) -> Point:
        """The drone's position east and north, which is filtered while it is on the ground."""
        if math.isnan(self._east.value):
            return self.status.position[:2]
        return self._east.value, self._north.value

    @property
    def load_kg(self) -> float | None:
        """What its tank holds on the ground; None if that is not measured."""
        measured = self._has_tank_gauge and not math.isnan(self.tank.value)
        return max(self.tank.value, 0.0) if measured else None

    def take(self, status: Status, now_s: float, wall_s: float) -> None:
        last = self.status
        if status.state != last.state:
            self.state_since_s = now_s
        if status.boot_id != last.boot_id:
            self._has_tank_gauge = False
        x_m, y_m, height_m = status.position
        self.knows_place = not (math.isnan(x_m) or math.isnan(y_m))
        self.knew_place |= self.knows_place
        if not self.knows_place or math.isnan(height_m):
            place = (x_m, y_m) if self.knows_place else last.position[:2]
            aloft_m = last.position[2] * State(status.state).airborne
            height_m = aloft_m if math.isnan(height_m) else height_m
            status = replace(status, position=(*place, height_m))
        self.status, self.silent = status, False
        self.heard_s, self.heard_wall_s = now_s, wall_s
        if self.state.airborne:
            self.battery.forget()
            self.tank.forget()
            self.put_at(status.position[:2])
        else:
            self._read_gauges(last, now_s)

    def put_at(self, place: Point) -> None:
        """Set the drone's position, and forget the earlier readings of it."""
        self.status = replace(self.status, position=(*place, self.status.position[2]))
        self._east.forget()
        self._north.forget()
        self._resting_place = None

    def _read_gauges(self, last: Status, now_s: float) -> None:
        status = self.status
        self._has_tank_gauge |= _shows_tank_gauge(last, status)
        readings = (self.battery, status.battery_fraction), (self.tank, status.payload_kg)
        for gauge, reading in readings:
            if math.isnan(reading):
                gauge.forget()
            gauge.add(reading)
        if self.knows_place:
            self._east.add(status.position[0])
            self._north.add(status.position[1])
            self._resting_place = self._resting_place or self.place
            if math.dist(self.place, self._resting_place) > _MOVED_M + self._east.doubt:
                self._resting_place, self.moved_s = self.place, now_s


def _shows_tank_gauge(last: Status, status: Status) -> bool:
    """Return whether two statuses in a row show that a drone measures its tank on the ground.

    Some drones only count their load down in flight, and report 0 or the remainder afterwards. A
    drone has a real gauge if it shows liquid before any mission, or if its reading changes while it
    stands.
    """
    if status.has_tank_gauge or (status.payload_kg > _FILLED_KG and not status.mission_id):
        return True
    was_idle = last.state in (State.IDLE, State.REFILLING) and last.boot_id == status.boot_id
    stands = was_idle and (last.sortie, last.flown_m) == (status.sortie, status.flown_m)
    return stands and 0 < status.payload_kg != last.payload_kg
