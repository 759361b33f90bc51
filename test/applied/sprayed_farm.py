"""Missions to write records of: simulated ones, and one whose figures can be worked by hand."""

import csv
import math
from collections import defaultdict
from contextlib import closing
from datetime import datetime
from itertools import pairwise

import shapely

from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.model.job import Drone, Field, Job, Origin
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.history import History
from sprayswarm_planner.operations.record import Flight, Record
from sprayswarm_planner.operations.stages import Stage

ORIGIN = Origin(55.5, 10.25)
EAST = Field("east", shapely.box(50, -28, 170, 28))
NORTH = Field("north", shapely.box(-60, 50, 40, 106), 40.0)
DRONES = (Drone("a", (0.0, 0.0)), Drone("b", (-14.0, 0.0)), Drone("c", (0.0, -14.0)))
JOB = Job((EAST, NORTH), drones=DRONES, origin=ORIGIN)
SETTINGS = Settings().updated(
    {
        "fleet.turnaround_s": 15,
        "drone.tank_kg": 6,
        "search.generations": 1,
        "search.threads": 1,
        "decision.prefer": "makespan=1",
        "decision.max_alternatives": 1,
    }
)
MORNING_S = datetime.fromisoformat("2026-05-04T06:30:00+02:00").timestamp()


def logged(swarm):
    """By field: square metres, kilograms, and the first and last time, from the drones' tracks."""
    totals = defaultdict(lambda: [0.0, 0.0, math.inf, -math.inf])
    for entry in swarm.log:
        for a, b in pairwise(entry.sortie.waypoints):
            if m2 := math.dist(a[:2], b[:2]) * a.swath_m:
                area, kg, first, last = totals[a.field]
                kg += m2 * a.rate_kg_per_ha / 1e4
                totals[a.field] = [area + m2, kg, min(first, a.time_s), max(last, b.time_s)]
    return dict(totals)


def lane(number, y_m, start_s, *, field="strip", rate=20.0, drone="a", **state):
    """A sortie with one pass of 100 m by 10 m, from 10 s to 30 s after its start."""
    points = (
        Waypoint(0.0, 0.0, 0.0, start_s),
        Waypoint(20.0, y_m, 3.0, start_s + 10, 10.0, rate, field),
        Waypoint(120.0, y_m, 3.0, start_s + 30),
        Waypoint(0.0, 0.0, 0.0, start_s + 50),
    )
    sortie = Sortie(drone, 4.0, points)
    state = {"stage": Stage.ENDED, "sprayed_m": 100.0, "claimed_m": 100.0} | state
    return Flight(number, sortie, sortie, sortie, **state)


def written(path, *flights, stated=None, start_s=MORNING_S, name="strip", origin=ORIGIN, **members):
    """The journal of these flights, over a field of 100 m by 40 m."""
    job = Job((Field(name, shapely.box(20, 0, 120, 40)),), origin=origin)
    settings = Settings().updated({"drone.acceleration_mps2": 0} | (stated or {}))
    members = {"complete": True, "history": History(start_s)} | members
    record = Record("4f2a", job, settings, start_s, **members)
    record.flights = {flight.number: flight for flight in flights}
    with closing(Journal(path)) as journal:
        journal.save(record)
    return path


def rows_of(folder):
    with (folder / "record.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def said(record):
    return " ".join(record.notes)
