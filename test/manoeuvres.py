"""The manoeuvres that ArduCopter's simulator was timed on, as paths."""

import csv
import math
from typing import NamedTuple

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import Kind, Trajectory, Waypoint

HEIGHT_M = 30.0


class Manoeuvre(NamedTuple):
    name: str
    settings: Settings
    corners: Trajectory
    time_s: float
    cut_m: float

    @property
    def settling_s(self):
        """A manoeuvre ends when its last waypoint is reached, which a tight radius puts off."""
        return 2.6 if self.settings.drone.corner_radius_m < 1 else 0.0


def manoeuvres(shared):
    with (shared / "data/flown/manoeuvres.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 100
    return [_manoeuvre(row) for row in rows]


def _manoeuvre(row):
    speed_mps = max(float(row["speed_mps"]), 3)
    values = {
        "drone.acceleration_mps2": row["accel_mps2"],
        "drone.jerk_mps3": row["jerk_mps3"],
        "drone.corner_radius_m": row["radius_m"],
        "drone.transit_speed_mps": speed_mps,
        "spray.height_m": HEIGHT_M,
        "transit.height_m": HEIGHT_M,
    }
    settings = Settings().updated({name: float(value) for name, value in values.items()})
    corners = Trajectory.of(_corners(row["manoeuvre"], float(row["size"])))
    return Manoeuvre(
        " ".join(row.values()), settings, corners, float(row["time_s"]), float(row["cut_m"])
    )


def _corners(name, size):
    def at(x, y=0.0, up=0.0, kind=Kind.TRANSIT, time_s=0.0):
        return Waypoint(x, y, HEIGHT_M + up, time_s, kind=kind)

    angle, ground = math.radians(size), -HEIGHT_M
    return {
        "straight": [at(0), at(size)],
        "climb": [at(0), at(0, up=size)],
        "descent": [at(0), at(0, up=-size)],
        "stop": [at(0), at(100, kind=Kind.HOLD), at(100, time_s=size), at(200)],
        "corner": [at(0), at(100), at(100 + 100 * math.cos(angle), 100 * math.sin(angle))],
        "u_turn": [at(0), at(100), at(100, size), at(0, size)],
        "step_up": [at(0), at(100), at(100, up=size), at(200, up=size)],
        "step_down": [at(0), at(100), at(100, up=-size), at(200, up=-size)],
        "take_off": [at(0, up=ground, kind=Kind.TAKE_OFF), at(0, up=ground + size)],
        "landing": [at(0, up=ground + size, kind=Kind.LANDING), at(0, up=ground)],
    }[name]
