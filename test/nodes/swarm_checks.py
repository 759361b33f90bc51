"""A small farm, and the checks that launched nodes and plain processes both must pass.

Nothing here sleeps: every wait is for a condition, with a time limit that only a hang reaches.
"""

import contextlib
import json
import math
import secrets

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile

from sprayswarm_planner.msg import DroneStatus, Field, FieldArray, MissionProgress, Ring
from sprayswarm_planner.nodes.station.client import connect
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Program
from sprayswarm_planner.simulation.judge import judge
from sprayswarm_planner.srv import PlanMission

PATIENCE_S = 120.0
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FIELDS = {"east": (40, -14, 130, 14), "north": (-40, 40, 40, 68)}
WEST_HALF, EAST_HALF, HIVES = (40, -14, 85, 14), (85, -14, 130, 14), (-5, 35, 5, 75)
PADS = {"alpha": (0, 0), "bravo": (-14, 0)}
BARE_PLANNER = Program("planner", "planner", {})
BRISK = {
    "drone.acceleration_mps2": 4,
    "drone.jerk_mps3": 4,
    "drone.climb_mps": 5,
    "drone.climb_acceleration_mps2": 3,
    "drone.landing_mps": 2,
}
"""Each simulated second is dear over ROS, so this aircraft loses few in its turns and landings."""
SETTINGS = BRISK | {
    "fleet.size": 2,
    "fleet.turnaround_s": 10,
    "drone.tank_kg": 3.2,
    "drone.battery_mah": 6000,
    "search.generations": 1,
    "search.threads": 1,
    "decision.max_alternatives": 3,
}


def corners(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def ring(points):
    return Ring(points=[Point(x=float(x), y=float(y)) for x, y in points])


def field_array(boxes, frame_id="map"):
    fields = [Field(name=name, boundary=ring(corners(*box))) for name, box in boxes.items()]
    message = FieldArray(fields=fields)
    message.header.frame_id = frame_id
    return message


def write_farm(folder):
    """FIELDS, in local metres."""
    return write_boxes(folder / "farm.geojson", [({"name": n}, box) for n, box in FIELDS.items()])


def write_doses(folder):
    """The boundary node's options for HIVES, and for a map of two products that names no unit."""
    hives = [({"name": "hives", "downwind_buffer_m": 8}, HIVES)]
    halves = [({"weeds": 12, "rust": 1}, WEST_HALF), ({"weeds": 30, "rust": 2}, EAST_HALF)]
    return {
        "no_spray": str(write_boxes(folder / "hives.geojson", hives)),
        "prescription": str(write_boxes(folder / "map.geojson", halves)),
        "rate_from": "weeds",
        "rate_unit": "kg/ha",
    }


def check_doses_were_heard(job):
    """For the job of a planner whose boundary node had the options of `write_doses`."""
    (zone,) = job.no_spray_zones
    assert (zone.name, zone.shape.bounds, zone.downwind_buffer_m) == ("hives", HIVES, 8)
    patches = zip(job.prescription.shapes, job.prescription.rates_kg_per_ha, strict=True)
    assert {(patch.bounds, rate) for patch, rate in patches} == {(WEST_HALF, 12), (EAST_HALF, 30)}


def write_boxes(path, boxes):
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Polygon", "coordinates": [[*corners(*box), box[:2]]]},
        }
        for properties, box in boxes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@contextlib.contextmanager
def running(folder, programs=(BARE_PLANNER,), namespace=None):
    """A station among these nodes, each a process of its own."""
    with Processes(namespace or f"farm/n{secrets.token_hex(4)}", folder) as processes:
        processes.start(programs)
        with connect(processes.namespace, PATIENCE_S) as station:
            station.on_poll = processes.check
            yield station
        check_clean_exit(processes)


def listen(station, kind, topic, qos=LATCHED):
    """A list that fills with a topic's messages."""
    heard = []
    station.node.create_subscription(kind, topic, heard.append, qos)
    return heard


class Diagnostics:
    """What a namespace's planner says on /diagnostics during a `with` block."""

    def __init__(self, station):
        self._station, self._arrays = station, []

    def __enter__(self):
        subscribe = self._station.node.create_subscription
        self._subscription = subscribe(DiagnosticArray, "/diagnostics", self._arrays.append, 100)
        return self

    def __exit__(self, *_):
        self._station.node.destroy_subscription(self._subscription)

    def wait_for(self, words):
        own = f"{self._station.node.get_namespace()[1:]}/planner: "

        def found():
            statuses = (s for array in self._arrays for s in array.status)
            said = (s for s in statuses if s.name.startswith(own) and s.message != "Cleared.")
            return next((s for s in said if words in f"{s.name} {s.message}"), None)

        self._station.wait(found, f"a diagnostic with {words!r}")
        return found()


def stand_by(station, pads, qos=10, frame_id=""):
    """Drones that set only what the interface's table names, with no stamp, and never fly."""
    publisher = station.node.create_publisher(DroneStatus, "fleet_status", qos)

    def report():
        for name, (x, y) in pads.items():
            status = DroneStatus(drone_id=name, battery_fraction=1.0)
            status.header.frame_id, status.position = frame_id, Point(x=float(x), y=float(y))
            publisher.publish(status)

    return station.node.create_timer(0.1, report)


def wait_to_be_heard(station, drones, fields):
    def heard():
        progress = station.progress or MissionProgress()
        alive = {drone.drone_id for drone in progress.drones if not drone.silent}
        return alive == set(drones) and {field.name for field in progress.fields} == set(fields)

    station.wait(heard, "the planner to hear the drones and the fields")


def check_paths_come_late(station, response, pads):
    """Subscribes only now, after the plan was dispatched."""
    assert (response.success, response.error_code) == (True, 0), response.message
    length_m = 0.0
    for name, pad in pads.items():
        paths = listen(station, Path, f"{name}/path")
        station.wait(paths.__len__, f"the path of {name}")
        poses = paths[0].poses
        places = [(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in poses]
        stamps = [(p.header.stamp.sec, p.header.stamp.nanosec) for p in poses]
        assert {paths[0].header.frame_id, *(p.header.frame_id for p in poses)} == {"map"}
        assert stamps == sorted(stamps)
        assert math.dist(places[0], (*pad, 0)) < 1e-3
        assert math.dist(places[-1], (*pad, 0)) < 1e-3
        length_m += sum(map(math.dist, places, places[1:]))
    assert math.isclose(length_m, response.alternatives[response.chosen].distance_m, rel_tol=1e-6)


def check_planner_serves_outside_drones(station):
    """For a planner that has been given FIELDS."""
    stand_by(station, PADS)
    wait_to_be_heard(station, PADS, FIELDS)
    response = station.call(PlanMission, "plan_mission", prefer="makespan=1", time_limit_s=0.2)
    check_paths_come_late(station, response, PADS)


def check_flown(plan, log, **changes):
    """Judge a mission from the simulated drones' own records. Returns the sorties of each."""
    assert judge(plan, log, **changes).faults == []
    drones = {entry.sortie.drone for entry in log}
    return {name: [e.sortie for e in log if e.sortie.drone == name] for name in drones}


def check_swarm_sprays_the_farm(flight):
    """For a simulation of FIELDS."""
    flight.wait_until_ready()
    before = flight.log()
    station = flight.station
    response = station.call(PlanMission, "plan_mission", prefer="makespan=1", start_over=True)
    assert response.success, response.message
    station.wait(lambda: station.progress.mission_id == response.mission_id, "its progress")
    progress, plan = flight.finish(timeout_s=PATIENCE_S), flight.plan()
    assert progress.phase == MissionProgress.COMPLETE, progress
    flown = check_flown(plan, [entry for entry in flight.log() if entry not in before])
    assert set(flown) == set(flight.drones)
    assert sum(map(len, flown.values())) == len(plan.sorties)
    for field in progress.fields:
        west, south, east, north = FIELDS[field.name]
        assert math.isclose(field.sprayed_m2, (east - west) * (north - south), rel_tol=0.02)


def check_clean_exit(processes):
    """Ctrl-C ends each node, and none has met an error of its own."""
    assert processes.stop() == dict.fromkeys(processes.running, 0)
    for name in processes.running:
        assert "Traceback" not in processes.log(name)
