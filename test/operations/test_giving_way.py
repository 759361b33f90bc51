"""A slow drone and a neighbour that is timed to pass just behind it, on sorties made by hand."""

import math

import pytest
import shapely
from small_farm import AIRCRAFT

from sprayswarm_planner.flight.separation import first_clear_delay
from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Trajectory, Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.diagnostics import Notices
from sprayswarm_planner.operations.fleet.roster import Roster
from sprayswarm_planner.operations.protocol import Heartbeat
from sprayswarm_planner.operations.record import Record
from sprayswarm_planner.operations.running_mission import RunningMission
from sprayswarm_planner.simulation.drone import SimulatedDrone
from sprayswarm_planner.simulation.faults import Fault, Kind

STEP_S, ZERO_S = 0.5, 1000.0
JOB = Job((Field("all", shapely.box(-200, -200, 200, 200)),))
BROADACRE = {
    "drone.transit_speed_mps": 10,
    "drone.climb_mps": 3,
    "drone.battery_mah": 30000,
    "transit.height_m": 10,
    "safety.separation_m": 10,
    "safety.vertical_separation_m": 4,
    "safety.time_margin_s": 5,
}


def out_and_back(pad, far, settings):
    corners = [(*pad, 0), (*pad, 10), (*far, 10), (*far, 3), (*far, 10), (*pad, 10), (*pad, 0)]
    path = Trajectory.of(Waypoint(*corner, float(i)) for i, corner in enumerate(corners))
    return timed(path, Motion(settings))


def fly(share, neighbours_pad, at_s=0.0):
    """Returns the least distance between the two at about one height, and what was reported.

    The leader flies west from the origin. Its neighbour leaves as soon as the time margin allows,
    and flies north past the leader's pad.
    """
    settings = Settings().updated(BROADACRE | AIRCRAFT)
    pads = {"leader": (0.0, 0.0), "neighbour": neighbours_pad}
    ahead = out_and_back(pads["leader"], (-150, 40), settings).retimed(5.0)
    behind = out_and_back(neighbours_pad, (neighbours_pad[0], 190), settings)
    behind = behind.retimed(first_clear_delay(behind, [ahead], settings, 5.0))
    faults = {"leader": [Fault(Kind.SLOW, at_s, share=share)], "neighbour": []}
    drones = [SimulatedDrone(name, pads[name], settings, faults=faults[name]) for name in pads]

    record = Record("mission", JOB, settings, ZERO_S)
    clock = SharedClock(lambda: ZERO_S + record.time_s, lambda: record.time_s)
    notices = Notices(lambda: 0.0)
    roster = Roster(clock, notices, silence_s=3.0)
    mission = RunningMission(record, roster, clock, notices)
    for name, path in zip(pads, (ahead, behind), strict=True):
        mission.table.add(Sortie.along(name, 0.0, path), pace=1.0)
        mission.table.clear(mission.table.queues[name][0], boot_id="")

    least_m, post = math.inf, []
    while record.time_s < 45:
        record.time_s += STEP_S
        clock.read()
        statuses = [drone.step(clock.clock_s) for drone in drones]
        for drone in drones:
            for message in post:
                drone.receive(message)
        for status in statuses:
            roster.hear(status)
            mission.tracker.hear(status, record.time_s)
        mission.check_flights()
        post = list(mission.table.issue())
        post.append(Heartbeat("mission", clock.clock_s + 5, mission.table.clearances()))
        a, b = (status.position for status in statuses)
        if min(a[2], b[2]) > 0 and abs(a[2] - b[2]) < 3.75:
            least_m = min(least_m, math.dist(a[:2], b[:2]))
    return least_m, [notice.message for notice in notices.current()]


@pytest.mark.parametrize(
    ("share", "neighbours_pad", "at_s"),
    [(0.55, (3, -12), 0), (0.6, (3, -12), 0), (0.55, (5, -11), 0), (0.5, (3, -12), 8)],
)
def test_a_neighbour_gives_way_in_time_to_a_drone_that_is_slow_to_leave_its_pad(
    share, neighbours_pad, at_s
):
    """By the time that the leader is half the margin late, the neighbour can no longer stop."""
    least_m, _ = fly(share, neighbours_pad, at_s)
    assert least_m >= 10


def test_two_sound_drones_that_pass_as_closely_as_the_margin_allows_are_left_alone():
    least_m, said = fly(1.0, (3, -12))
    assert least_m >= 10
    assert said == []
