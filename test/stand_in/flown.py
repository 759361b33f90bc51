"""Flies the stand-in through what the real simulator was recorded doing."""

import csv
import itertools
import math

from stand_in.console import Console, speed, take_off
from stand_in.endpoint import StandIn
from stand_in.space import Vector

HEIGHT_M = 30.0


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_mission(path):
    """The rows of a `QGC WPL 110` file, home first."""
    lines = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()[1:]]
    cells = [[float(cell) for cell in line[3:11]] for line in lines]
    return [(int(c[0]), *c[1:5], round(c[5] * 1e7), round(c[6] * 1e7), c[7]) for c in cells]


def fly_mission(path):
    """The track, with its time counted from the start of AUTO."""
    home, *rows = read_mission(path)
    console = Console(StandIn(home[5] / 1e7, home[6] / 1e7))
    console.start(rows)
    start_s = console.stand_in.now_s
    console.until(lambda: not console.copter.is_armed)
    track = console.stand_in.track
    return [s._replace(time_s=s.time_s - start_s) for s in track if s.time_s > start_s]


def _corners(name, size):
    angle = math.radians(size)
    return {
        "straight": [(size, 0, 0)],
        "climb": [(0, 0, size)],
        "descent": [(0, 0, -size)],
        "stop": [(100, 0, 0), (200, 0, 0)],
        "corner": [(100, 0, 0), (100 + 100 * math.cos(angle), 100 * math.sin(angle), 0)],
        "u_turn": [(100, 0, 0), (100, size, 0), (0, size, 0)],
        "step_up": [(100, 0, 0), (100, 0, size), (200, 0, size)],
        "step_down": [(100, 0, 0), (100, 0, -size), (200, 0, -size)],
    }[name]


def fly_manoeuvre(row):
    """The time that a row of `manoeuvres.csv` takes, and the most by which it misses a corner."""
    parameters = {
        "WPNAV_ACCEL": 100 * float(row["accel_mps2"]),
        "WPNAV_JERK": float(row["jerk_mps3"]),
        "WPNAV_RADIUS": 100 * float(row["radius_m"]),
        "WPNAV_SPEED_UP": 300,
        "WPNAV_SPEED_DN": 300,
    }
    console = Console(StandIn(0.0, 10.0, parameters))
    copter, name, size = console.copter, row["manoeuvre"], float(row["size"])
    if name in ("take_off", "landing"):
        console.start([take_off(size), console.waypoint(0, 0, size, 1), console.land(0, 0)])
        climb_s = console.until(lambda: copter.auto.index == 2)
        console.until(lambda: copter.auto.index == 3)
        landing_s = console.until(lambda: copter.airframe.position.up == 0)
        return climb_s if name == "take_off" else landing_s, 0.0
    corners = [Vector(east, north, HEIGHT_M + up) for east, north, up in _corners(name, size)]
    rows = [console.waypoint(*corner) for corner in corners]
    if name == "stop":
        rows[0] = console.waypoint(*corners[0], size)
    hover = console.waypoint(0, 0, HEIGHT_M, 1)
    console.start([take_off(HEIGHT_M), speed(float(row["speed_mps"])), hover, *rows])
    console.until(lambda: copter.auto.index == 4)
    places = []
    time_s = console.until(
        lambda: places.append(copter.airframe.position) or not copter.auto.is_running
    )
    steps = list(itertools.pairwise(places))
    return time_s, max(min(_miss_m(corner, *step) for step in steps) for corner in corners)


def _miss_m(corner, start, end):
    step, offset = end - start, corner - start
    share = sum(a * b for a, b in zip(step, offset, strict=True)) / (step.length**2 or 1)
    return (offset - step * min(max(share, 0), 1)).length
