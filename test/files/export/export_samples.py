"""A small lawful plan for the ideal aircraft, drawn by hand."""

import dataclasses
import math
from itertools import pairwise

import shapely

from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Drone, Field, Job, Origin, Parking, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Plan
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint

ORIGIN = Origin(-34.5, -58.25)
HOUSE = Zone("house", shapely.box(-40, 10, -20, 30))


def sortie(drone, pad, start_s, steps):
    """Each step is a place, the seconds taken to get there, and what is sprayed on the way."""
    waypoints = [Waypoint(*pad, 0.0, start_s)]
    for x, y, height, seconds, *spray in steps:
        waypoints[-1] = Waypoint(*waypoints[-1][:4], *spray)
        waypoints.append(Waypoint(x, y, height, waypoints[-1].time_s + seconds))
    liquid_kg = sum(
        math.dist(a[:2], b[:2]) * a.swath_m * a.rate_kg_per_ha / 1e4 for a, b in pairwise(waypoints)
    )
    return Sortie(drone, liquid_kg, tuple(waypoints))


def sample_plan(
    *, name="north", drone="drone_1", origin=ORIGIN, zones=(HOUSE,), start_s=0.0, settings=None
):
    """The first sortie has one flow, 6 kg/min. The second has 3.6 and 7.2, a wait and a crawl."""
    first = [
        (0, 0, 10, 4),
        (23, 40, 10, 5),
        (23, 40, 3, 3),
        (23, 140, 3, 15, 6.0, 25.0, name),
        (29, 140, 3, 4),
        (29, 40, 3, 15, 6.0, 25.0, name),
        (29, 40, 10, 3),
        (0, 0, 10, 6),
        (0, 0, 0, 4),
    ]
    second = [
        (12, 0, 14, 5),
        (102, 40, 14, 11),
        (102, 40, 3, 4),
        (102, 140, 3, 20, 4.0, 30.0, "east"),
        (102, 140, 3, 7.4),
        (102.3, 140, 3, 5),
        (107, 140, 3, 2),
        (107, 90, 3, 10, 4.0, 30.0, "east"),
        (107, 40, 3, 7.5, 6.0, 30.0, "east"),
        (107, 40, 14, 4),
        (12, 0, 14, 13),
        (12, 0, 0, 5),
    ]
    sorties = (
        sortie(drone, (0.0, 0.0), start_s, first),
        sortie("drone_2", (12.0, 0.0), start_s + 3725, second),
    )
    east = shapely.box(100, 40, 110, 140) | shapely.box(120, 40, 160, 80)
    job = Job(
        fields=(
            Field(name, shapely.box(20, 40, 32, 140)),
            Field("east", east - shapely.box(130, 50, 140, 60), 30.0),
        ),
        zones=zones,
        origin=origin,
        drones=(Drone(drone, (0.0, 0.0)), Drone("drone_2", (12.0, 0.0))),
    )
    ideal = Settings().updated({"drone.acceleration_mps2": 0, **(settings or {})})
    return Plan(job, ideal, (Alternative(sorties, Costs(1, 1, 1)),))


def moving_plan(*, gate="gate", origin=ORIGIN, settings=None):
    """The sample's first sortie from the base, and twice more from a gate 500 m away."""
    limits = {"batteries.count": 3, "batteries.chargers": 2, "crew.size": 1, **(settings or {})}
    plan = sample_plan(origin=origin, settings=limits)
    first = plan.sorties[0]

    def again(start_s, **members):
        points = (w._replace(x_m=w.x_m + 300, y_m=w.y_m + 400) for w in first.waypoints)
        waypoints = tuple(w._replace(time_s=w.time_s + start_s) for w in points)
        return dataclasses.replace(first, waypoints=waypoints, stop=1, **members)

    sorties = (
        dataclasses.replace(first, battery=1),
        again(800.0, battery=2),
        again(1000.0, battery=1, service_s=900.0),
    )
    stops = (
        Stop("base", (0.0, 0.0), {"drone_1": (0.0, 0.0), "drone_2": (12.0, 0.0)}, 0.0, 59.0),
        Stop(gate, (300.0, 390.0), {"drone_1": (300.0, 400.0)}, 800.0, 1059.0),
    )
    charges = (Charge(1, 80.0, 94.4), Charge(1, 860.0, 874.4), Charge(2, 870.0, 884.4))
    lane = shapely.LineString([(300, 390), (400, 390)]) | shapely.Point(0, -50)
    fields = (*plan.job.fields, Field("far", shapely.box(320, 440, 332, 540)))
    job = dataclasses.replace(plan.job, fields=fields, parking=(Parking(gate, lane),))
    day = Alternative(sorties, Costs(1, 1, 1059), stops=stops, charges=charges)
    return Plan(job, plan.settings, (day,))


def prescribed_plan(settings=None):
    """One line north along x = 23, at 5 m/s: 10 kg/ha, 30 kg/ha, a ditch, and 20 kg/ha.

    In the middle of the 30 kg/ha it passes from one field to the next, with no corner.
    """
    steps = [
        (0, 0, 10, 4),
        (23, 40, 10, 5),
        (23, 40, 3, 3),
        (23, 70, 3, 6, 6.0, 10.0, "south"),
        (23, 90, 3, 4, 6.0, 30.0, "south"),
        (23, 110, 3, 4, 6.0, 30.0, "north"),
        (23, 120, 3, 2),
        (23, 140, 3, 4, 6.0, 20.0, "north"),
        (23, 140, 10, 3),
        (0, 0, 10, 16),
        (0, 0, 0, 4),
    ]
    flown = sortie("drone_1", (0.0, 0.0), 0.0, steps)
    points = tuple(point._replace(on_ramp=point.y_m == 90) for point in flown.waypoints)
    patches = shapely.box(20, [40, 70, 115], 26, [70, 115, 140])
    plan = sample_plan(settings=settings)
    job = dataclasses.replace(
        plan.job,
        fields=(
            Field("south", shapely.box(20, 40, 26, 90)),
            Field("north", shapely.box(20, 90, 26, 140)),
        ),
        zones=(HOUSE, Zone("ditch", shapely.box(10, 110.1, 40, 119.9), True, 7.5)),
        prescription=Prescription(patches, [10, 30, 20]),
    )
    sorties = (dataclasses.replace(flown, waypoints=points),)
    return Plan(job, plan.settings, (Alternative(sorties, Costs(1, 1, 1)),))
