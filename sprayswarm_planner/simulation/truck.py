"""The simulated truck: it loads the drones, drives to the next stop, and puts them down."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.job import Point
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.protocol import Day
from sprayswarm_planner.simulation.drone import SimulatedDrone
from sprayswarm_planner.simulation.faults import Fault, Kind

_LOADED, _PACKED = 0.2, 0.4
"""The shares of `truck.move_s` after which the drones are aboard, and it drives off."""
_CHECKS_S = 20.0
"""The last drone is put down this long before the set-up is over."""
_ON_THE_BED_M = 0.5
"""The drones stand within this distance of one another on the truck."""
_ASIDE_M = 6.0
"""The truck parks at least this far from every pad."""
_GOLDEN_RAD = 2.4
"""The golden angle, which spreads successive directions evenly round a circle."""


@dataclass(frozen=True)
class Habits:
    """How a crew strays from what it is told."""

    time_share: float = 1.0
    """A move takes this many times as long as the settings say."""
    off_pad_m: float = 0.0
    """Each drone is put down so far from its pad."""
    switches_off: bool = False
    """Whether the drones are silent until they are put down."""
    forgets: Collection[str] = ()
    """The drones that are left behind where they stand."""
    parks_at: Point | None = None
    """A place at which the truck parks once, instead of at the next stop."""
    stays: bool = False
    """Whether the crew ignores the call to move."""


@dataclass
class _Trip:
    start: Point
    end: Stop
    """The stop at which the truck will really stand, with a place for each drone."""
    share: float
    gone_s: float = 0.0
    aboard: list[str] | None = None
    """The drones on the truck, or None until they are loaded."""


class Truck:
    """Carries the drones between stops. They go on reporting, and do not know of the ride."""

    def __init__(
        self, settings: Settings, pads: dict[str, Point], drones: Mapping[str, SimulatedDrone]
    ) -> None:
        """Make a truck that keeps `pads` up to date, even for drones that are not switched on."""
        self.habits = Habits()
        self.stops: list[Stop] = []
        """Where the truck has really stood, from putting down the last drone until loading them."""
        self._settings, self._pads, self._drones = settings, pads, drones
        self._day = Day("", 0.0, ())
        self._trip: _Trip | None = None
        self._served = ("", -1)
        """The mission and the index of the stop from which the truck last moved."""

    @property
    def is_loaded(self) -> bool:
        return self._trip is not None and self._trip.aboard is not None

    def receive(self, day: Day) -> None:
        self._day = day
        if not self.stops:
            self.stand_at(day.stops[day.current].place, -math.inf)

    def stand_at(self, place: Point, time_s: float) -> None:
        """Put the truck at a place from this time on, and end any trip."""
        self._leave(time_s)
        self.stops.append(Stop("", place, {}, time_s, math.inf))
        self._trip = None

    def step(self, seconds: float, time_s: float) -> None:
        """Simulate so many seconds, which end at `time_s` on the clock of `stops`."""
        day = self._day
        is_sent = day.moving and not self.habits.stays
        if self._trip is None or not self.is_loaded:
            is_due = is_sent and self._served != (day.mission_id, day.current)
            if not is_due or any(drone.airborne for drone in self._drones.values()):
                self._trip = None
                return
            end = self._layout(day.stops[day.current + 1])
            gone_s = self._trip.gone_s if self._trip else 0.0
            self._trip = _Trip(self.stops[-1].place, end, self.habits.time_share, gone_s)
        self._trip.gone_s += seconds / self._trip.share
        self._drive(self._trip, time_s)

    def _drive(self, trip: _Trip, time_s: float) -> None:
        truck = self._settings.truck
        road_s = math.dist(trip.start, trip.end.place) * truck.detour / truck.speed_mps
        there_s = _PACKED * truck.move_s + road_s
        done_s = max(truck.move_s + road_s - _CHECKS_S / trip.share, there_s)
        if trip.aboard is None:
            if trip.gone_s < _LOADED * truck.move_s:
                return
            self._load(trip, time_s, (done_s - trip.gone_s) * trip.share)
        aboard, count = trip.aboard or [], len(trip.end.pads)
        way = min(max(1 - (there_s - trip.gone_s) / (road_s or 1), 0.0), 1.0)
        bed = complex(*trip.start) * (1 - way) + complex(*_free_spot(trip.end, _ASIDE_M)) * way
        for name in list(aboard):
            index = list(trip.end.pads).index(name)
            if trip.gone_s >= there_s + (done_s - there_s) * (index + 1) / count:
                aboard.remove(name)
                self._carry(name, trip.end.pads[name])
            else:
                self._carry(name, (bed.real + _ON_THE_BED_M * index / count, bed.imag))
        if not aboard:
            self.stand_at(trip.end.place, time_s)

    def _load(self, trip: _Trip, time_s: float, ride_s: float) -> None:
        habits, trip.aboard = self.habits, list(trip.end.pads)
        self._served = (self._day.mission_id, self._day.current)
        self.habits = replace(habits, parks_at=None)
        self._leave(time_s)
        for name in trip.aboard if habits.switches_off and ride_s > 0 else ():
            if name in self._drones:
                self._drones[name].inject(Fault(Kind.SILENCE, duration_s=ride_s))

    def _layout(self, stop: Stop) -> Stop:
        """Return the stop as the crew will really set it up.

        A drone for which the stop has no pad is put down beside the others.
        """
        habits, pads = self.habits, {}
        place = habits.parks_at or stop.place
        for index, (name, pad) in enumerate(stop.pads.items()):
            miss = cmath.rect(habits.off_pad_m, index * _GOLDEN_RAD)
            spot = complex(*pad) + complex(*place) - complex(*stop.place) + miss
            pads[name] = (spot.real, spot.imag)
        apart_m = self._settings.safety.separation_m + 1
        for name in sorted(self._pads.keys() - pads.keys()):
            pads[name] = _free_spot(Stop("", place, pads), apart_m)
        taken = self._pads.keys() - set(habits.forgets)
        return Stop(stop.name, place, {name: pads[name] for name in pads if name in taken})

    def _carry(self, name: str, place: Point) -> None:
        self._pads[name] = place
        if name in self._drones:
            self._drones[name].carry_to(place)

    def _leave(self, time_s: float) -> None:
        if self.stops and self.stops[-1].leave_s == math.inf:
            self.stops[-1] = replace(self.stops[-1], leave_s=time_s)


def _free_spot(stop: Stop, apart_m: float) -> Point:
    """Return the first point on a spiral round the stop that is `apart_m` from every pad."""
    spiral = (cmath.rect(math.sqrt(turn), turn * _GOLDEN_RAD) for turn in itertools.count())
    spots = ((stop.place[0] + step.real, stop.place[1] + step.imag) for step in spiral)
    return next(s for s in spots if all(math.dist(s, pad) >= apart_m for pad in stop.pads.values()))
