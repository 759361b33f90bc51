"""Two rectangles that three simulated drones spray in a few minutes, and ways to look at them."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

from sprayswarm_planner.model.job import Drone, Field, Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.simulation.judge import judge
from sprayswarm_planner.simulation.swarm import Swarm

EAST = Field("east", shapely.box(50, -28, 170, 28))
NORTH = Field("north", shapely.box(-60, 50, 40, 106))
AREA_M2 = 120 * 56 + 100 * 56
PADS = {"a": (0.0, 0.0), "b": (-14.0, 0.0), "c": (0.0, -14.0)}
JOB = Job((EAST, NORTH), drones=tuple(Drone(name, pad) for name, pad in PADS.items()))
SETTINGS = Settings().updated(
    {
        "fleet.turnaround_s": 15,
        "drone.tank_kg": 6,
        "drone.battery_mah": 9000,
        "search.generations": 1,
        "search.threads": 1,
        "decision.prefer": "makespan=1",
        "decision.max_alternatives": 1,
    }
)


AIRCRAFT = {}
"""The settings of the aircraft that the test under way is run for."""
ON_THE_GROUND = pytest.mark.parametrize("aircraft", [0], indirect=True, ids=["ideal"])
"""Marks a test of what happens between flights, where the aircraft's dynamics play no part."""


def swarm_of(changes=None, job=JOB, step_s=1.0, **options):
    """The step is that of `clock_node`. A test that times an event more finely gives its own."""
    return Swarm(job, SETTINGS.updated(AIRCRAFT | (changes or {})), step_s=step_s, **options)


def within(ideal, real):
    """A tolerance. A real aircraft rounds its corners, and never keeps time exactly."""
    return real if AIRCRAFT["drone.acceleration_mps2"] else ideal


def started(changes=None, **options):
    """A swarm whose mission has just been dispatched, and the plan."""
    swarm = swarm_of(changes, **options)
    return swarm, swarm.request().plan


def progress_of(swarm, name):
    return next(drone for drone in swarm.controller.progress().drones if drone.name == name)


def spraying(swarm, name="a", least_m2=100):
    """Run until a drone is on a pass, and has sprayed this much."""

    def at_work():
        drone = progress_of(swarm, name)
        return drone.state is State.SPRAYING and drone.sprayed_m2 >= least_m2

    swarm.run_until(at_work, most_s=300)


def flown_by(swarm, name):
    return [entry.sortie for entry in swarm.log if entry.sortie.drone == name]


def wetted_m2(sorties):
    """Summed from the waypoints, with no code of the package."""
    return sum(
        math.dist(a[:2], b[:2]) * a.swath_m
        for sortie in sorties
        for a, b in pairwise(sortie.waypoints)
    )


def ahead_of(swarm, name, seconds):
    """Where a drone is due so much later."""
    due_s = swarm.time_s + seconds
    points = (p for order in swarm.missions[name].orders for p in order.sortie.waypoints)
    before = None
    for point in points:
        if point.time_s > due_s:
            share = (due_s - before.time_s) / (point.time_s - before.time_s)
            return shapely.LineString([before[:2], point[:2]]).interpolate(share, normalized=True)
        before = point
    raise AssertionError(f"{name} has landed by then")


def add_zone(swarm, shape):
    """Returns what the judge must know of it."""
    swarm.controller.set_zones([Zone("person", shape)])
    return {"job": swarm.controller.job, "zones_since": {"person": swarm.time_s}}


def said(controller):
    """The diagnostics' messages, by their names."""
    return {one.name: one.message for one in controller.diagnostics()}


def check_recovers(swarm, plan, **changes):
    """The mission completes unaided, and what was flown passes the judge."""
    assert swarm.finish() is Phase.COMPLETE, said(swarm.controller)
    faults = judge(plan, swarm.log, **changes).faults
    assert faults == [], faults


def wet_strips(swarm, after_s):
    """Each with its dose."""
    for entry in swarm.log:
        for a, b in pairwise(entry.sortie.trajectory.split(after_s)[1].waypoints):
            if a.swath_m:
                line = shapely.LineString([a[:2], b[:2]])
                yield line.buffer(a.swath_m / 2, cap_style="flat"), a.rate_kg_per_ha


def wet_ground(swarm, after_s=-math.inf):
    strips = [strip for strip, _ in wet_strips(swarm, after_s)]
    return shapely.union_all([shapely.Polygon(), *strips])


def liquid_kg(swarm, ground, after_s=-math.inf):
    return sum((strip & ground).area * rate / 1e4 for strip, rate in wet_strips(swarm, after_s))


def check_sprayed_once(swarm, ground, most_missed_m2=60):
    assert swarm.finish() is Phase.COMPLETE, said(swarm.controller)
    wet = wet_ground(swarm)
    sliver_m = within(0, 1.4)
    assert (ground - wet).buffer(-sliver_m).buffer(sliver_m).area < most_missed_m2
    assert wetted_m2(entry.sortie for entry in swarm.log) - wet.area < within(60, 250)


def restart(swarm, down_s, meanwhile=lambda: None):
    swarm.kill_planner()
    swarm.run(down_s)
    meanwhile()
    swarm.start_planner()
    swarm.run(1)


def change(swarm, values):
    """Change the settings of the running planner."""
    swarm.controller.configure(swarm.controller.settings.updated(values))


def last_number(swarm):
    """It rises with each plan."""
    return max(order.number for mission in swarm.missions.values() for order in mission.orders)


def land(swarm, name):
    swarm.run_until(lambda: flown_by(swarm, name) and not swarm.drones[name].airborne)
    swarm.run(1)


def run_until_down(swarm):
    swarm.run_until(lambda: not any(drone.airborne for drone in swarm.drones.values()))
    swarm.run(1)


def altered(swarm, name, alter):
    """Have a drone's reports changed on their way."""
    step = swarm.drones[name].step
    swarm.drones[name].step = lambda now_s: (s := step(now_s)) and replace(s, **alter(s))
