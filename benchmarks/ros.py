"""How the planner node reacts and endures, among simulated drones that fly on the wall's clock."""

from __future__ import annotations

import itertools
import math
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import shapely
from farms import SMALLHOLDER, FarmFiles, add_farm_options, farms_of, nearest_in_size
from harness import chosen, conclude, heading, parser, row
from nav_msgs.msg import Path as PathMessage

from sprayswarm_planner.files.settings_file import read_values
from sprayswarm_planner.msg import DroneStatus, Mission, MissionProgress, Ring, Zone, ZoneArray
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.station.flight import Flight, keep_to_this_machine, simulate
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.nodes.topics import LATCHED
from sprayswarm_planner.srv import InjectFault, PlanMission

TRIALS = 3
AHEAD_S = 8.0
"""A new zone lies where its drone is due this much later."""
ZONE_RADIUS_M = 2.0
REQUESTS, WARM_UP, FLAT_MB = 200, 20, 5.0

Result = tuple[str, str, bool]
"""What was measured, the bar, and whether it is met."""


class Listener:
    """The last that was said to and by each drone, as a third party hears it."""

    def __init__(self, flight: Flight) -> None:
        self.statuses: dict[str, Any] = {}
        self.missions: dict[str, Any] = {}
        self.paths: dict[str, Any] = {}
        subscribe = flight.station.node.create_subscription
        subscribe(DroneStatus, "fleet_status", lambda s: self.statuses.update({s.drone_id: s}), 50)
        for name in flight.drones:
            subscribe(Mission, f"{name}/mission", partial(self.missions.__setitem__, name), LATCHED)
            subscribe(PathMessage, f"{name}/path", partial(self.paths.__setitem__, name), LATCHED)

    def is_in(self, state: int, name: str) -> bool:
        return name in self.statuses and self.statuses[name].state == state

    def last_sortie(self, name: str) -> int:
        return max((sortie.number for sortie in self.missions[name].sorties), default=0)

    def have_paths_beyond(self, sortie: int, names: list[str]) -> bool:
        """Whether each has been given a later sortie, and the path that goes with it."""
        return all(
            self.last_sortie(name) > sortie
            and seconds(self.paths[name].header.stamp) >= seconds(self.missions[name].header.stamp)
            for name in names
        )

    def way_ahead(self, name: str, from_s: float) -> shapely.Geometry | None:
        """The rest of the sortie that a drone says it is flying, from a time on the clock."""
        status, mission = self.statuses[name], self.missions[name]
        flying = [sortie for sortie in mission.sorties if sortie.number == status.sortie]
        if not flying or status.revision != mission.revision:
            return None
        from_s -= seconds(mission.start)
        places = []
        for a, b in itertools.pairwise(flying[0].waypoints):
            if a.time_s <= from_s < b.time_s:
                leg = shapely.LineString([(w.position.x, w.position.y) for w in (a, b)])
                share = (from_s - a.time_s) / (b.time_s - a.time_s)
                places.append(leg.interpolate(share, normalized=True).coords[0])
            if from_s < b.time_s:
                places.append((b.position.x, b.position.y))
        return shapely.LineString(places) if places else None


def seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


@contextmanager
def ready_swarm(farm: FarmFiles, values: dict[str, object]) -> Iterator[tuple[Flight, int]]:
    """A swarm on its pads, whose planner keeps a journal. Also gives the planner's process id."""
    path, config = farm
    with tempfile.TemporaryDirectory() as folder:
        options = {"speedup": 1, "journal": f"{folder}/mission.journal"}
        swarm = Swarm.of([path], read_values(config) | options | values)
        with simulate(swarm) as (flight, processes):
            flight.wait_until_ready()
            yield flight, processes.running["planner"].pid


def wait_s(flight: Flight, done: Callable[[], object], what: str) -> float:
    start_s = time.monotonic()
    flight.station.wait(done, what)
    return time.monotonic() - start_s


def rest(flight: Flight, duration_s: float) -> None:
    end_s = time.monotonic() + duration_s
    flight.station.wait(lambda: time.monotonic() > end_s, "time to pass")


def fault(farm: FarmFiles) -> Result:
    """Drones fail one by one while spraying. Timed until every other one has its new path."""
    waits_s = []
    with ready_swarm(farm, {"fleet.size": TRIALS + 2}) as (flight, _):
        heard, sound = Listener(flight), list(flight.drones)
        flight.begin()
        for _ in range(TRIALS):
            rest(flight, 3)
            name = next_spraying(flight, heard, sound)
            sound.remove(name)
            planned = max(map(heard.last_sortie, flight.drones))
            flight.station.call(InjectFault, f"{name}/inject_fault", kind="failure")
            flight.station.wait(partial(heard.is_in, DroneStatus.FAULT, name), "the fault")
            reported_s = seconds(heard.statuses[name].header.stamp)
            flight.station.wait(partial(heard.have_paths_beyond, planned, sound), "new paths")
            waits_s.append(time.time() - reported_s)
    return listed(waits_s), "new paths within 3 s of a reported fault on jp_100", max(waits_s) <= 3


def zone(farm: FarmFiles) -> Result:
    """Zones appear ahead of drones. Timed until the drone reports holding a way that is clear."""
    waits_s, zones = [], []
    with ready_swarm(farm, {"fleet.size": TRIALS + 2}) as (flight, _):
        heard, untried = Listener(flight), list(flight.drones)
        publisher = flight.station.node.create_publisher(ZoneArray, "keep_out_zones", LATCHED)
        clearance_m = flight.begin().settings.safety.clearance_m
        while len(waits_s) < TRIALS:
            rest(flight, 3)
            name = next_spraying(flight, heard, untried)
            if not (way := heard.way_ahead(name, time.time() + AHEAD_S)):
                continue
            centre, here = shapely.Point(way.coords[0]), heard.statuses[name].position
            reach_m = ZONE_RADIUS_M + clearance_m - 0.1
            if math.dist(centre.coords[0], (here.x, here.y)) < 2 * reach_m:
                continue
            untried.remove(name)
            pole = Ring(points=[point(centre.x, centre.y)])
            zones.append(Zone(name=name, boundary=pole, radius_m=ZONE_RADIUS_M))
            publisher.publish(ZoneArray(zones=zones))
            waits_s.append(wait_s(flight, partial(is_clear, heard, name, centre, reach_m), name))
    return listed(waits_s), "a drone heading for a new zone is turned within 1 s", max(waits_s) <= 1


def crowd(farm: FarmFiles) -> Result:
    """Fifty drones report through a search on every core, its dispatch and their take-offs."""
    lost: set[str] = set()
    heard_s: list[float] = []

    def note(progress: Any) -> None:
        lost.update(drone.drone_id for drone in progress.drones if drone.silent)
        heard_s.append(time.monotonic())

    with ready_swarm(farm, {"fleet.size": 50, "base.radius_m": 120}) as (flight, _):
        rest(flight, 3)
        flight.station.node.create_subscription(MissionProgress, "mission_progress", note, 100)
        result = flight.station.optimize(time_limit_s=10.0)
        rest(flight, 10)
    lost.update(warning for warning in result.warnings if warning.startswith("Left out"))
    gap_s = max(b - a for a, b in itertools.pairwise(heard_s))
    figures = f"{len(lost)} lost; at most {gap_s:.1f} s between two progress reports"
    bar = "none of 50 drones at 10 Hz is taken for lost during a search"
    return f"{figures}. {result.message}", bar, result.success and not lost


def memory(farm: FarmFiles) -> Result:
    """Previews and plans by turns, through the service and the action, during a mission."""
    sizes_mb = []
    # The long rest keeps the mission from ending first.
    values = {"fleet.size": 2, "fleet.turnaround_s": 3600, "decision.max_alternatives": 3}
    with ready_swarm(farm, values) as (flight, pid):
        ways = (partial(flight.station.call, PlanMission, "plan_mission"), flight.station.optimize)
        for number in range(REQUESTS):
            answer = ways[number % 2](time_limit_s=0.05, preview=number % 4 < 2)
            if not answer.success:
                return f"request {number}: {answer.message}", "every request is answered", False
            status = Path(f"/proc/{pid}/status").read_text()
            sizes_mb.append(int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024)
    marks = (WARM_UP, REQUESTS // 2, REQUESTS)
    figures = ", ".join(f"{sizes_mb[mark - 1]:.1f} MB after {mark}" for mark in marks)
    bar = f"memory grows by under {FLAT_MB:g} MB from request {WARM_UP} to {REQUESTS}"
    return figures, bar, sizes_mb[-1] - sizes_mb[WARM_UP - 1] < FLAT_MB


def next_spraying(flight: Flight, heard: Listener, names: list[str]) -> str:
    spraying = partial(heard.is_in, DroneStatus.SPRAYING)
    flight.station.wait(lambda: any(map(spraying, names)), "a drone to spray")
    return next(filter(spraying, names))


def is_clear(heard: Listener, name: str, centre: shapely.Point, reach_m: float) -> bool:
    way = heard.way_ahead(name, time.time())
    return way is not None and way.distance(centre) >= reach_m


def listed(waits_s: list[float]) -> str:
    return ", ".join(f"{wait:.2f} s" for wait in waits_s)


def main() -> int:
    cases = {case.__name__: case for case in (fault, zone, crowd, memory)}
    args, bars = add_farm_options(parser(__doc__, None)).parse_args(), {}
    farms = farms_of(args)
    keep_to_this_machine()
    heading("Case", "Measured")
    for name in chosen(cases, args):
        farm = farms[nearest_in_size(farms, SMALLHOLDER, 7 if name == "memory" else 100)]
        figures, bar, bars[bar] = cases[name](farm)
        row(name, figures)
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
