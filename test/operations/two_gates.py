"""A farm in two parts, which the range keeps from being sprayed from one place."""

import math
from dataclasses import replace

import shapely
from small_farm import EAST, JOB, said, swarm_of

from sprayswarm_planner.model.job import Field, Parking
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.simulation.judge import judge
from sprayswarm_planner.simulation.truck import Habits

FAR = Field("far", shapely.box(650, 40, 750, 96))
GATE, LANE = (700.0, 0.0), shapely.LineString([(300, 140), (800, 140)])
PARKING = (Parking("gate", shapely.Point(GATE)), Parking("lane", LANE))
FARM = replace(JOB, fields=(EAST, FAR), parking=PARKING[:1])
WITH_LANE = replace(FARM, parking=PARKING)
DAY = {"safety.max_range_m": 250, "truck.move_s": 120, "truck.speed_mps": 14}
MOVE_S = 120 + 1.4 * 700 / 14


def day_begun(changes=None, job=FARM, habits=None, **options):
    """A swarm whose mission has just been dispatched, and the plan."""
    swarm = swarm_of(DAY | (changes or {}), job, **options)
    swarm.truck.habits = Habits(**habits or {})
    return swarm, swarm.request().plan


def until_moving(swarm):
    swarm.run_until(lambda: swarm.controller.phase is Phase.MOVING, most_s=2000)


def until_on_the_road(swarm):
    swarm.run_until(lambda: max(x_m for x_m, _ in swarm.pads.values()) > 200, most_s=2000)


def until_set_up(swarm):
    swarm.run_until(lambda: swarm.controller.day().current, most_s=2000)


def stops_of(swarm):
    return [stop.name for stop in swarm.controller.day().stops]


def flown_from(swarm, place):
    sorties = (entry.sortie for entry in swarm.log)
    return [one for one in sorties if math.dist(one.waypoints[0][:2], place) < 35]


def check_day(swarm, plan, **changes):
    """It completes unaided, and nothing flew but from where the truck was really set up."""
    assert swarm.finish() is Phase.COMPLETE, said(swarm.controller)
    faults = judge(plan, swarm.log, stops=swarm.truck.stops, **changes).faults
    assert faults == [], faults
