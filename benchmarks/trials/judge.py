"""A trial's figures, from the true tracks, the pump's outputs, the published missions and the farm.

Nothing that a drone's node reports is used.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import shapely

from trials.ground import CELL_M, DUE_KG_PER_M2, Ground
from trials.record import (
    ALOFT_M,
    CLOSED_US,
    Floats,
    Record,
    Timetable,
    Track,
    between,
    places,
    spells,
)
from trials.site import FIELDS, SETTINGS, ZONES
from trials.timing import offsets

FORGIVEN_M = 0.25
"""Two layers are exactly the vertical separation apart, and no aircraft holds a height exactly."""
ON_PATH_M = 2.5
PASS_END_M, PASS_HEIGHT_M = 0.5, 1.0
MISSED_DOSE, DOUBLE_DOSE, DOSE_SHARE = 0.5, 1.5, 0.25


@dataclass(frozen=True)
class Flight:
    """From lift-off to touchdown."""

    drone: str
    track: Track
    versions: list[Timetable]
    """The timetable with which it took off, and each that replaced it."""
    released_s: float

    def in_force(self) -> Iterator[tuple[Timetable, slice]]:
        """Each version, and the samples for which it held."""
        changes_s = [-math.inf, *(version.heard_s for version in self.versions[1:]), math.inf]
        ends = np.searchsorted(self.track.time_s, np.minimum(changes_s, self.released_s))
        for version, first, end in zip(self.versions, ends, ends[1:], strict=False):
            if first < end:
                yield version, slice(first, end)

    @cached_property
    def late_s(self) -> Floats:
        """Against the timetable in force, for as long as it was the node's to fly."""
        parts = [
            offsets(self.track.time_s[: held.stop], places(self.track[: held.stop]), version)[0][
                held
            ]
            for version, held in self.in_force()
        ]
        return np.concatenate([np.zeros(0), *parts])

    def first_lag_s(self) -> float:
        """Against the first timetable, wherever it was on that one's path."""
        track = self.track[self.track.time_s < self.released_s]
        late_s, off_path_m = offsets(track.time_s, places(track), self.versions[0])
        counts = (off_path_m < ON_PATH_M) | (len(self.versions) == 1)
        return float(np.abs(late_s[counts]).max(initial=0))

    def off_pad_m(self) -> float:
        if self.released_s < self.track.time_s[-1]:
            return 0.0
        return math.dist(places(self.track)[-1], self.versions[-1].places[-1])


@dataclass(frozen=True)
class Figures:
    sorties: list[int]
    duration_s: float
    lag_s: float
    first_lag_s: float
    apart_m: float
    """Over the ground, between drones that are not kept apart by height."""
    to_zone_m: float
    missed: float
    planned_missed: float
    doubled: float
    planned_doubled: float
    well_dosed: float
    liquid: float
    """Over what the ground to serve is due."""
    off_pass_s: float
    closing_s: float | None
    off_pad_m: float
    behind_s: float


def flights_of(record: Record) -> list[Flight]:
    found = []
    for drone, whole in record.tracks.items():
        own = [timetable for timetable in record.timetables if timetable.drone == drone]
        for spell in spells(whole.height_m > ALOFT_M):
            track = whole[spell]
            if track.height_m.max() < 1:
                continue
            left_s, down_s = track.time_s[[0, -1]]
            known = {timetable.sortie: timetable for timetable in own if timetable.heard_s < left_s}
            # A withdrawn sortie may have been due at the same time as the one that replaced it.
            first = min(reversed(known.values()), key=lambda t: abs(t.times_s[0] + 2 - left_s) // 3)
            later = [t for t in own if t.sortie == first.sortie and left_s <= t.heard_s < down_s]
            released_s = record.released.get(drone, math.inf)
            released_s = released_s if released_s > left_s else math.inf
            found.append(Flight(drone, track, [first, *later], released_s))
    return found


def judge(record: Record, flights: list[Flight], ground: Ground) -> Figures:
    planned = Ground()
    planned.spray_as_planned([p for t in record.timetables[: record.planned] for p in t.passes])
    added = [shapely.Point(zone.x_m, zone.y_m).buffer(zone.radius_m) for zone in record.zones]
    served = FIELDS - shapely.union_all([ZONES, *added]).buffer(SETTINGS.safety.clearance_m)
    doses, planned_doses = ground.within(served), planned.within(served)
    began_s = min(flight.track.time_s[0] for flight in flights)
    return Figures(
        sorties=[sum(flight.drone == drone for flight in flights) for drone in record.tracks],
        duration_s=max(flight.track.time_s[-1] for flight in flights) - began_s,
        lag_s=max(np.abs(flight.late_s).max(initial=0) for flight in flights),
        first_lag_s=max(flight.first_lag_s() for flight in flights),
        apart_m=min(apart_m(a.track, b.track) for a, b in combinations(flights, 2))
        if flights[1:]
        else math.inf,
        to_zone_m=min(to_zone_m(record, flight.track) for flight in flights),
        missed=np.mean(doses < MISSED_DOSE),
        planned_missed=np.mean(planned_doses < MISSED_DOSE),
        doubled=np.mean(doses > DOUBLE_DOSE),
        planned_doubled=np.mean(planned_doses > DOUBLE_DOSE),
        well_dosed=np.mean(np.abs(doses - 1) <= DOSE_SHARE),
        liquid=ground.liquid_kg / (doses.size * CELL_M**2 * DUE_KG_PER_M2),
        off_pass_s=max(off_pass_s(record.tracks[name], name, flights) for name in record.tracks),
        closing_s=max(closings_s(record, flights), default=None),
        off_pad_m=max(flight.off_pad_m() for flight in flights),
        behind_s=max(behind_s(track[track.time_s > began_s]) for track in record.tracks.values()),
    )


def sprayed(flights: list[Flight]) -> Ground:
    ground = Ground()
    for flight in flights:
        if passes := [one for version in flight.versions for one in version.passes]:
            ground.spray_as_flown(flight.track, passes)
    return ground


def apart_m(a: Track, b: Track) -> float:
    a = a[(a.time_s >= b.time_s[0]) & (a.time_s <= b.time_s[-1])]
    gaps = places(a) - between(a.time_s, b.time_s, places(b))
    level = np.abs(gaps[:, 2]) < SETTINGS.safety.vertical_separation_m - FORGIVEN_M
    return float(np.hypot(*gaps[level].T[:2]).min(initial=math.inf))


def to_zone_m(record: Record, track: Track) -> float:
    least_m = shapely.distance(ZONES, shapely.points(track.x_m, track.y_m)).min()
    for since_s, x_m, y_m, radius_m in record.zones:
        after = track[track.time_s > since_s]
        least_m = (np.hypot(after.x_m - x_m, after.y_m - y_m) - radius_m).min(initial=least_m)
    return float(least_m)


def off_pass_s(whole: Track, drone: str, flights: list[Flight]) -> float:
    """The longest that the pump ran anywhere but on a pass of the timetable in force."""
    allowed_s = [np.zeros(0)]
    for flight in (flight for flight in flights if flight.drone == drone):
        for version, held in flight.in_force():
            track = flight.track[held]
            for start, end, swath_m in version.passes:
                line = shapely.LineString([start[:2], end[:2]])
                strip = line.buffer(swath_m / 2, cap_style="flat").buffer(PASS_END_M)
                over = shapely.contains_xy(strip, track.x_m, track.y_m)
                low = np.abs(track.height_m - start[2]) < PASS_HEIGHT_M
                allowed_s.append(track.time_s[over & low])
    stray = (whole.pump_us > CLOSED_US) & ~np.isin(whole.time_s, np.concatenate(allowed_s))
    runs_s = [np.ptp(whole.time_s[spell.start : spell.stop + 1]) for spell in spells(stray)]
    return float(max(runs_s, default=0))


def closings_s(record: Record, flights: list[Flight]) -> Iterator[float]:
    """From each order to stop, until the pump was closed for the rest of that flight."""
    for flight in flights:
        times_s, stopped_s = flight.track.time_s, record.stopped.get(flight.drone, math.inf)
        if times_s[0] < stopped_s < times_s[-1]:
            closed_s = times_s[1:][flight.track.pump_us[:-1] > CLOSED_US]
            yield float(closed_s.max(initial=stopped_s) - stopped_s)


def behind_s(track: Track) -> float:
    """How much the simulator's clock lost to the wall's. A sample that was read late is no loss."""
    lost_s = np.minimum.accumulate((track.time_s - track.clock_s)[::-1])
    return float(lost_s[min(20, len(lost_s) - 1)] - lost_s[-1])
