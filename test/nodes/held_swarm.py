"""A hand on the simulated clock, so that a test acts at the moment it means to, on any machine."""

import signal
import time
from dataclasses import replace

from builtin_interfaces.msg import Time
from rclpy.clock import Clock as WallClock
from rclpy.duration import Duration
from rclpy.time import Time as Instant
from swarm_checks import FIELDS, LATCHED, PATIENCE_S, SETTINGS, check_flown, field_array, listen

from sprayswarm_planner.msg import ClockPace, DroneStatus, FieldArray, MissionProgress, ZoneArray
from sprayswarm_planner.srv import InjectFault

HELD = SETTINGS | {"patience_s": 3600, "replan_time_limit_s": 0.1, "speedup": 1000}
FOR_EVER = Time(sec=2**31 - 1)
ON_THE_PAD = (DroneStatus.IDLE, DroneStatus.REFILLING)
AT_REST = (MissionProgress.IDLE, MissionProgress.ABORTED, MissionProgress.COMPLETE)


class Hand:
    """For nodes with the parameters HELD."""

    def __init__(self, station):
        self.station = station
        self._pace = station.node.create_publisher(ClockPace, "clock_pace", 10)
        self._statuses = listen(station, DroneStatus, "fleet_status", 100)
        self._allowed = {}
        # The last word of a node that was killed may reach the clock after what is said for it.
        station.node.create_timer(0.5, self._allow_again, clock=WallClock())
        station.wait(self._pace.get_subscription_count, "the clock")

    @property
    def progress(self):
        return self.station.progress

    def run_until(self, condition):
        """Let time pass until a status meets the condition, and stop it there. Returns that."""
        del self._statuses[:-1]
        for _ in range(5000):
            self.station.wait(self._statuses.__len__, "a status")
            status = self._statuses.pop(0)
            self.allow(status.header.stamp)
            if condition(status):
                return status
        raise AssertionError("The moment never came.")

    def meet_successor(self, old):
        """Creep on until the drone of an old status is heard after a restart.

        It reports only when the clock moves, and discovery may lose its first report.
        """
        now = Instant.from_msg(old.header.stamp)
        due_s = time.monotonic() + 0.5

        def heard():
            nonlocal now, due_s
            if time.monotonic() > due_s:
                now, due_s = now + Duration(seconds=0.1), time.monotonic() + 0.5
                self.allow(now.to_msg())
            return self._statuses and self._statuses[-1].boot_id != old.boot_id

        self.station.wait(heard, "the new drone")

    def allow(self, stamp=FOR_EVER, node="test"):
        """Let the clock go a step beyond this time, as far as that node is concerned."""
        self._allowed[node] = ClockPace(node=node, reached=stamp)
        self._pace.publish(self._allowed[node])

    def _allow_again(self):
        for pace in self._allowed.values():
            self._pace.publish(pace)


class HeldSwarm(Hand):
    """Its processes are slow to start, so it flies one mission after another, as on a real day."""

    def __init__(self, flight, processes):
        flight.wait_until_ready()
        super().__init__(flight.station)
        self.flight, self.processes = flight, processes
        node = self.station.node
        self.fields = node.create_publisher(FieldArray, "field_boundaries", LATCHED)
        self.zones = node.create_publisher(ZoneArray, "keep_out_zones", LATCHED)

    def reset(self):
        """Bring the drones to their pads and the farm to FIELDS, whatever the last test left."""
        self.zones.publish(ZoneArray())
        self.fields.publish(field_array(FIELDS))
        if self.progress.phase not in AT_REST:
            self.station.abort()
            self.allow()
            self.station.wait(lambda: self.progress.phase in AT_REST, "the drones to land")
        for drone in self.flight.drones:
            self.inject(drone, "mend")
        self.allow()
        since_s = self.progress.header.stamp.sec
        self.run_until(lambda _: self.progress.header.stamp.sec > since_s and self._is_ready())
        self._before = {drone: self.station.flight_log(drone) for drone in self.flight.drones}

    def begin(self):
        """Run a new mission until `drone` has begun to spray `sortie`, and has much of it left."""
        self.reset()
        answer = self.station.optimize(start_over=True)
        assert answer.success, answer.message
        self.plan = self.flight.plan()
        self.sortie = next(sortie for sortie in self.plan.sorties if sortie.payload_kg > 2)
        self.drone = self.sortie.drone
        number = self.plan.sorties.index(self.sortie) + 1
        self.run_until(
            lambda s: (s.mission_id, s.sortie) == (answer.mission_id, number) and s.sprayed_m > 10
        )

    def now_s(self):
        """The mission time, by the planner's next report."""
        last = self.progress
        self.station.wait(lambda: self.progress is not last, "progress")
        return self.progress.elapsed_s

    def run_out(self):
        """Let time pass until the mission is over. Returns its phase."""
        self.allow()
        return self.flight.finish(timeout_s=PATIENCE_S).phase

    def log(self):
        """What the drones have flown since `begin`. Two missions may have the very same sortie."""
        entries = []
        for drone, before in self._before.items():
            now = self.station.flight_log(drone)
            restarted = now[: len(before)] != before
            entries += now if restarted else now[len(before) :]
        return entries

    def finish(self, flown_before=(), **changes):
        """Run to the end, and judge what was flown. Returns the sorties of each drone."""
        assert self.run_out() == MissionProgress.COMPLETE, self.processes.log("planner")
        return check_flown(self.plan, [*flown_before, *self.log()], **changes)

    def inject(self, drone, kind, **fault):
        return self.station.call(InjectFault, f"{drone}/inject_fault", kind=kind, **fault)

    def kill(self, name):
        process = self.processes.running.pop(name)
        process.send_signal(signal.SIGKILL)
        process.wait()

    def start(self, name, **changes):
        """From now on the node speaks to the clock for itself."""
        self._allowed.pop(f"{self.station.node.get_namespace()}/{name}", None)
        program = self.processes.programs[name]
        self.processes.start([replace(program, parameters=program.parameters | changes)])

    def _is_ready(self):
        return (
            self.progress.phase in AT_REST
            and {field.name for field in self.progress.fields} == set(FIELDS)
            and all(d.state in ON_THE_PAD and not d.silent for d in self.progress.drones)
        )
