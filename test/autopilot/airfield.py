"""The planner, the MAVLink node's core and stand-in autopilots, on one stepped clock."""

from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np
import shapely
from stand_in import Radio, StandIn

from sprayswarm_planner.autopilot.arducopter import ArduCopter
from sprayswarm_planner.autopilot.link import Link
from sprayswarm_planner.files.export.outfit import outfit_files
from sprayswarm_planner.files.frame import Frame, reprojected
from sprayswarm_planner.following.aircraft import Limits
from sprayswarm_planner.following.follower import Follower
from sprayswarm_planner.model.job import Field, Origin
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.relocation import Place

ORIGIN = Origin(52.3712, 10.9046)
FRAME = Frame(ORIGIN)
# Each field is four passes of 7 m that run east and west, and a tank holds two of them.
EAST = Field("east", shapely.box(30, -14, 110, 14), sweep_angle_deg=90)
WEST = Field("west", shapely.box(-124, -14, -44, 14), sweep_angle_deg=90)
PADS = {"a": (0.0, 0.0), "b": (-14.0, 0.0)}
SETTINGS = Settings().updated(
    {
        "drone.tank_kg": 2.9,
        "drone.min_swath_m": 7,
        "fleet.turnaround_s": 15,
        "search.generations": 1,
        "search.threads": 1,
        "decision.prefer": "makespan=1",
        "decision.max_alternatives": 1,
    }
)
ONE_SORTIE = {"drone.tank_kg": 6}
STEP_S = 0.1
NODE_STEPS = 5
"""The node steps so many times as often, which matters only while it gets answers."""
PLANNER_EVERY = 2


def on_earth(place):
    longitude, latitude = FRAME.to_wgs84(np.array([place], dtype=float))[0].tolist()
    return latitude, longitude


class AtOnce(Executor):
    def submit(self, task, /, *args, **kwargs):
        future = Future()
        try:
            future.set_result(task(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class RadioPort(Radio):
    url, trouble = "udpin:127.0.0.1:14550", ""
    is_busy = False

    def write(self, data):
        self.is_busy = True
        super().write(data)


class Drone:
    """An autopilot, its link, and the node, which is None while that is not running."""

    def __init__(self, name, stand_in, arm, **link):
        self.name, self.stand_in, self.copter = name, stand_in, stand_in.copter
        self.radio = RadioPort(stand_in, **link)
        self.mission = None
        """As its latched topic holds it, with the origin."""
        self.named = set()
        """Every diagnostic that the node has given so far."""
        self._arm = arm
        self.start_node()

    def start_node(self, system_id=0):
        aircraft = ArduCopter(Link(self.radio, system_id), arms_itself=self._arm == "auto")
        self.node = Follower(self.name, aircraft)
        if self.mission:
            self.node.receive_mission(*self.mission)

    def kill_node(self):
        self.node = None

    @property
    def now(self):
        return self.stand_in.track[-1]

    @property
    def place(self):
        return FRAME.to_local(np.array([(self.now.longitude, self.now.latitude)]))[0]

    @property
    def says(self):
        return {one.name: one for one in self.node.diagnostics()}

    def step(self, now_s):
        status = None
        for part in range(NODE_STEPS):
            part_s = now_s + part * STEP_S / NODE_STEPS
            self.radio.step(part_s)
            if not self.node:
                self.radio.read()
                return None
            self.radio.is_busy = False
            status = self.node.step(part_s) or status
            if not self.radio.is_busy:
                break
        return status


class Airfield:
    """The aircraft are outfitted for the settings. `parameters` then change theirs."""

    def __init__(
        self,
        fields=(EAST,),
        changes=None,
        *,
        names="a",
        arm="auto",
        parameters=None,
        survey=None,
        **link,
    ):
        self.settings = SETTINGS.updated(changes or {})
        self.fields = fields
        self.now_s, self._steps = 1000.0, 0
        files = outfit_files(self.settings)
        self.drones = {}
        for name in names:
            stand_in = StandIn.outfitted(*on_earth(PADS[name]), files, **(parameters or {}))
            self.drones[name] = Drone(name, stand_in, arm, **link)
        self.a = self.drones["a"]
        self.controller = Controller(
            self.settings,
            place=Place(origin=ORIGIN),
            projection=reprojected,
            clock=lambda: self.now_s,
            wall=lambda: self.now_s,
            executor=AtOnce(),
            survey=survey,
        )
        self.controller.set_fields(fields)
        self.is_planner_alive = True
        self.timetables = {}
        """Clock times and places of each sortie's last revision, by mission, drone and number."""
        self._limits, self._limited_by = None, None

    def step(self):
        self._steps += 1
        self.now_s = 1000.0 + self._steps * STEP_S
        statuses = [drone.step(self.now_s) for drone in self.drones.values()]
        if self._steps % PLANNER_EVERY == 0 and self.is_planner_alive:
            self._step_planner(filter(None, statuses))
        for drone in self.drones.values():
            if drone.node and self._steps % 10 == 0:
                drone.named |= drone.says.keys()

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()

    def run_until(self, has_happened, most_s=300):
        end_s = self.now_s + most_s
        while not has_happened():
            assert self.now_s < end_s, self.story()
            self.step()

    def request(self):
        """Wait for the drones to report, and have a mission planned and dispatched."""
        self.run_until(lambda: len(self.controller.statuses()) == len(self.drones), 60)
        self.run(1)
        reply = self.controller.request()
        self.run_until(reply.done)
        self.plan = reply.result().plan
        return self

    def run_to_mid_pass(self, drone=None):
        """Until it has sprayed for six seconds on end, which is some 25 m."""
        track = (drone or self.a).stand_in.track
        self.run_until(lambda: track and all(one.pump_us > 1000 for one in track[-1:-62:-6]))
        return self

    def run_until_down(self):
        self.run_until(lambda: not any(drone.now.is_armed for drone in self.drones.values()))

    def finish(self, phase=Phase.COMPLETE):
        self.run_until(lambda: self.controller.phase is phase)
        self.run_until(lambda: not any(drone.now.height_m for drone in self.drones.values()))

    def story(self):
        lines = [f"{self.controller.phase.name} at {self.now_s:.0f} s"]
        lines += [f"planner {one.name}: {one.message}" for one in self.controller.diagnostics()]
        for name, drone in self.drones.items():
            lines += [f"{name} at {drone.place} {drone.now}: {drone.stand_in.said[-4:]}"]
            said = drone.says.values() if drone.node else ()
            lines += [f"{name} {one.name}: {one.message}" for one in said]
        return "\n".join(lines)

    def _step_planner(self, statuses):
        controller = self.controller
        origin = controller.place.origin
        frame = Frame(origin)
        for status in statuses:
            x_m, y_m = frame.to_local(np.array([status.position[:2]]))[0].tolist()
            place = (x_m, y_m, status.position[2]) if np.isfinite(x_m) else (np.nan,) * 3
            controller.hear(replace(status, position=place))
        missions, heartbeat = controller.tick()
        settings, zones = controller.settings_in_force, controller.job.keep_out_zones
        if self._limited_by != (settings, zones):
            self._limited_by = (settings, zones)
            zones = tuple(replace(one, shape=frame.shape_to_wgs84(one.shape)) for one in zones)
            self._limits = Limits(settings, zones)
        for mission in missions:
            drone = self.drones[mission.drone]
            drone.mission = (mission, origin)
            for number, sortie in mission.orders:
                rows = [(mission.start_s + one.time_s, *one[:3]) for one in sortie.waypoints]
                self.timetables[mission.mission_id, drone.name, number] = np.array(rows)
            if drone.node:
                drone.node.receive_mission(mission, origin)
        for drone in self.drones.values():
            if drone.node:
                drone.node.aircraft.limits = self._limits
                drone.node.receive_heartbeat(heartbeat)


def spraying(**options):
    """In the first of four passes."""
    return Airfield(changes=ONE_SORTIE, **options).request().run_to_mid_pass()
