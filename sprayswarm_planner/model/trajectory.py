"""Timed waypoints: the one form in which a flight leaves the planner."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

M2_PER_HA = 10_000.0
STANDING_M = 0.1
"""A leg no longer than this over the ground has no heading, so there is no turn into it."""
SLOWEST_MPS = 0.2
"""ArduPilot ignores a lower speed."""
DECIMALS = 4
"""Planned waypoints are rounded to this many places, so a stored plan loads back equal."""
X, Y, HEIGHT, TIME = range(4)
"""The axes of `Trajectory.points`."""
SWATH, RATE, KIND, TOP_SPEED, ON_RAMP, CUT, DOUBT, FLOOR = range(4, 12)
"""The other columns of `Trajectory.table`, which only kernels read by number."""
LINEAR = [X, Y, HEIGHT, TIME, FLOOR]
"""The columns that change evenly along a leg."""


class Kind(IntEnum):
    """What a leg is for."""

    UNNAMED = 0
    """The leg's source did not give its kind. `Trajectory.of` works the kind out."""
    TAKE_OFF = 1
    TRANSIT = 2
    """A leg to, from or between passes at transit height, or the climb or descent for one."""
    PASS = 3
    TURN = 4
    """A leg from one pass to the next, at the height of the passes."""
    HOLD = 5
    LANDING = 6


class Waypoint(NamedTuple):
    """A place and a mission time.

    The members from `swath_m` to `top_speed_mps` describe the leg that leaves the waypoint.
    """

    x_m: float
    y_m: float
    height_m: float
    time_s: float
    swath_m: float = 0.0
    """The width of the spray; 0 with the nozzles off."""
    rate_kg_per_ha: float = 0.0
    field: str = ""
    kind: Kind = Kind.UNNAMED
    top_speed_mps: float = 0.0
    """The ground speed that an autopilot is given for the leg; 0 if there is none."""
    on_ramp: bool = False
    """Whether the path goes straight on here, as where only the speed changes.

    Any other waypoint is a corner.
    """
    cut_m: float = 0.0
    """How far along each of its legs the rounding of this corner may reach."""
    doubt_s: float = 0.0
    """How far a drone with no clock may be off the timetable on the leg that leaves here."""
    floor_m: float = 0.0
    """The altitude that the height counts from; 0 on level ground.

    It is the terrain's altitude to within a metre, or higher where a leg in transit bridges a
    hollow.
    """

    @property
    def altitude_m(self) -> float:
        """The altitude in the terrain model's datum. On level ground it equals the height."""
        return self.floor_m + self.height_m

    @property
    def place(self) -> tuple[float, float, float]:
        """The x, y and altitude."""
        return self.x_m, self.y_m, self.floor_m + self.height_m


class Trajectory:
    """Waypoints between which the motion is linear. It is never changed once made.

    Arrays of places, heights and times have an entry for each waypoint. Arrays that describe legs,
    such as `swath_m` and `duration_s`, have an entry for each leg, and so one fewer.
    """

    def __init__(self, table: Floats, fields: NDArray[np.object_]) -> None:
        self.table, self.fields = table, fields

    @classmethod
    def of(cls, waypoints: Iterable[Waypoint]) -> Trajectory:
        points = list(waypoints)
        table = np.array([p[:KIND] + p[KIND + 1 :] for p in points], dtype=np.float64)
        trajectory = cls(table, np.array([p.field for p in points], dtype=np.object_))
        if (unnamed := trajectory.kind == Kind.UNNAMED).any():
            trajectory.kind[unnamed] = _evident_kinds(trajectory)[unnamed]
        return trajectory

    @cached_property
    def waypoints(self) -> tuple[Waypoint, ...]:
        return tuple(map(_waypoint, self.table.tolist(), self.fields.tolist()))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: int) -> Waypoint:
        return _waypoint(self.table[index].tolist(), self.fields[index])

    @property
    def points(self) -> Floats:
        """A row for each waypoint: x, y, height and time."""
        return self.table[:, :SWATH]

    @property
    def xy_m(self) -> Floats:
        return self.table[:, :HEIGHT]

    @property
    def height_m(self) -> Floats:
        return self.table[:, HEIGHT]

    @property
    def floor_m(self) -> Floats:
        return self.table[:, FLOOR]

    @property
    def altitude_m(self) -> Floats:
        return self.height_m + self.floor_m

    @property
    def places(self) -> Floats:
        """A row for each waypoint: x, y and altitude."""
        return np.column_stack([self.xy_m, self.altitude_m])

    @property
    def time_s(self) -> Floats:
        return self.table[:, TIME]

    @property
    def cut_m(self) -> Floats:
        return self.table[:, CUT]

    @property
    def is_corner(self) -> Flags:
        """Whether each waypoint is a corner. Both ends count as corners."""
        corners: Flags = self.table[:, ON_RAMP] == 0
        corners[[0, -1]] = True
        return corners

    @property
    def start_s(self) -> float:
        return float(self.table[0, TIME])

    @property
    def end_s(self) -> float:
        return float(self.table[-1, TIME])

    @property
    def kind(self) -> Floats:
        return self.table[:-1, KIND]

    @property
    def swath_m(self) -> Floats:
        return self.table[:-1, SWATH]

    @property
    def rate_kg_per_ha(self) -> Floats:
        return self.table[:-1, RATE]

    @property
    def top_speed_mps(self) -> Floats:
        return self.table[:-1, TOP_SPEED]

    @property
    def doubt_s(self) -> Floats:
        return self.table[:-1, DOUBT]

    @property
    def steps(self) -> Floats:
        """A row for each leg: how far it leads on each axis of `points`."""
        return self.points[1:] - self.points[:-1]

    @property
    def duration_s(self) -> Floats:
        return self.time_s[1:] - self.time_s[:-1]

    @property
    def ground_m(self) -> Floats:
        """Each leg's length over the ground."""
        return np.asarray(np.hypot(*(self.xy_m[1:] - self.xy_m[:-1]).T), dtype=np.float64)

    @property
    def rise_m(self) -> Floats:
        """Each leg's gain in altitude."""
        altitude_m = self.altitude_m
        return altitude_m[1:] - altitude_m[:-1]

    @property
    def length_m(self) -> Floats:
        """Each leg's length in three dimensions."""
        return np.hypot(self.ground_m, self.rise_m)

    @property
    def progress_m(self) -> Floats:
        """Each leg's length as a drone reports it: by its heights, as if the ground were level."""
        return np.hypot(self.ground_m, self.height_m[1:] - self.height_m[:-1])

    @property
    def liquid_kg(self) -> Floats:
        """The liquid that each leg sprays."""
        return self.ground_m * self.swath_m * self.rate_kg_per_ha / M2_PER_HA

    def per_second(self, amounts: Floats) -> Floats:
        """Each leg's amount over its duration; 0 for a leg that takes no time."""
        seconds = self.duration_s
        return np.asarray(amounts / np.where(seconds > 0, seconds, np.inf), dtype=np.float64)

    def corners(self) -> Trajectory:
        """The same path without its ramps: what an autopilot is given."""
        kept = self.is_corner
        return Trajectory(self.table[kept], self.fields[kept])

    def split(self, time_s: float) -> tuple[Trajectory, Trajectory]:
        """The parts before and after a time. Both hold the waypoint at which they meet."""
        table, fields = self.table, self.fields
        leg = max(int(self.time_s.searchsorted(time_s, side="right")) - 1, 0)
        if leg < len(self) - 1 and time_s > table[leg, TIME]:
            fork = table[leg].copy()
            step = table[leg + 1] - fork
            fork[LINEAR] += step[LINEAR] * (time_s - fork[TIME]) / step[TIME]
            fork[[TIME, ON_RAMP, CUT]] = time_s, True, 0.0
            leg += 1
            table = np.concatenate([table[:leg], [fork], table[leg:]])
            fields = np.concatenate([fields[:leg], fields[leg - 1 :]])
        head = Trajectory(table[: leg + 1].copy(), fields[: leg + 1].copy())
        head.table[-1, SWATH:FLOOR], head.fields[-1] = 0.0, ""
        return head, Trajectory(table[leg:], fields[leg:])

    def retimed(self, start_s: float, stretch: float = 1.0) -> Trajectory:
        """The same path from another start time, with each leg `stretch` times as long in time."""
        table = self.table.copy()
        table[:, TIME] = start_s + (self.time_s - self.start_s) * stretch
        return Trajectory(table, self.fields)

    def part(self, first: int) -> Trajectory:
        """The rest of the path, from the waypoint with the index `first`."""
        return Trajectory(self.table[first:], self.fields[first:])

    def waiting(self, leg: int, seconds: float) -> Trajectory:
        """A copy in which one leg lasts `seconds` longer, and all after it are that much later."""
        table = self.table.copy()
        table[leg + 1 :, TIME] += seconds
        return Trajectory(table, self.fields)

    def then(self, tail: Trajectory) -> Trajectory:
        """This path, followed at once by another that begins where it ends.

        The joint becomes a corner if the swath, rate, kind or top speed changes there.
        """
        table = np.concatenate([self.table[:-1], tail.retimed(self.end_s).table])
        joint = len(self) - 1
        if joint and (table[joint - 1, SWATH:ON_RAMP] != table[joint, SWATH:ON_RAMP]).any():
            table[joint, ON_RAMP] = False
        return Trajectory(table, np.concatenate([self.fields[:-1], tail.fields]))

    def with_holds(self, indices: Sequence[int]) -> Trajectory:
        """A copy with a hold at each of these waypoints. A hold takes no time until it is timed."""
        if not indices:
            return self
        rows = np.sort(np.append(np.arange(len(self)), indices))
        table, fields = self.table[rows], self.fields[rows]
        holds = rows.searchsorted(indices)
        table[holds, SWATH:FLOOR], fields[holds] = 0.0, ""
        table[holds, KIND] = Kind.HOLD
        return Trajectory(table, fields)

    def dry(self) -> Trajectory:
        """The same flight with the nozzles off."""
        table = self.table.copy()
        table[:, [SWATH, RATE]] = 0.0
        table[table[:, KIND] == Kind.PASS, KIND] = Kind.TURN
        return Trajectory(table, np.full(len(self), "", dtype=np.object_))

    def rounded(self) -> Trajectory:
        """A copy with every number rounded to `DECIMALS` places."""
        return Trajectory(self.table.round(DECIMALS) + 0.0, self.fields)


_KINDS = tuple(Kind)


def _waypoint(row: list[float], field: str) -> Waypoint:
    x, y, height, time, swath, rate, kind, top, ramp, cut, doubt, floor = row
    named = _KINDS[int(kind)]
    return Waypoint(x, y, height, time, swath, rate, field, named, top, ramp > 0, cut, doubt, floor)


def _evident_kinds(path: Trajectory) -> Floats:
    """Infer the kind of each leg, for a file or a message that does not give it."""
    upright, heights_m, wet = path.ground_m <= STANDING_M, path.height_m, path.swath_m > 0
    rise_m = heights_m[1:] - heights_m[:-1]
    low = (rise_m == 0) & (heights_m[1:] <= heights_m[1:][wet].max(initial=0))
    first = np.logical_and.accumulate(upright & (rise_m > 0)) & (heights_m[0] <= 0)
    last = np.logical_and.accumulate((upright & (rise_m < 0))[::-1])[::-1] & (heights_m[-1] <= 0)
    kinds = np.select(
        [wet, first, last, path.length_m == 0, low],
        [Kind.PASS, Kind.TAKE_OFF, Kind.LANDING, Kind.HOLD, Kind.TURN],
        Kind.TRANSIT,
    )
    return kinds.astype(np.float64)
