"""Simulators, their nodes and a planner, running in real time, with all that they do recorded."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from examples.simulators import NAMES, PADS_M, Aircraft
from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.msg import DroneStatus, Mission
from sprayswarm_planner.nodes.station.client import Station, connect
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Program, Swarm
from sprayswarm_planner.nodes.topics import LATCHED, Mailbox
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.srv import PlanMission
from trials.links import Relay, Watch
from trials.record import Floats, Record, Sample, Timetable, track_of
from trials.site import FARM_FILE, TO_MAP, VALUES

PATIENCE_S = 180.0
MISSION_S = 900.0
STALLED_S = 120.0
"""With all drones down for this long, a mission is taken to be going nowhere."""
SETTLE_S = 5.0
STATUS_MEMBERS = ("state", "revision", "sortie", "flown_m", "sprayed_m", "battery_fraction")


class Rig:
    def __init__(self, station: Station, processes: Processes) -> None:
        self.station, self.processes = station, processes
        self.record = Record()
        self.watches = {name: Watch(TO_MAP) for name in NAMES}
        self.relays = {name: Relay(name) for name in NAMES}
        self.sorties: dict[str, list[Timetable]] = {}
        """By drone, those of its latest mission."""
        self.statuses: dict[str, Any] = {}
        self.chores: list[Callable[[], None]] = [processes.check]
        """What is done throughout every wait."""
        self._status_lines = [",".join(("time_s", "drone", *STATUS_MEMBERS))]
        station.on_poll = self._do_chores
        self._unread = Mailbox(station.node, DroneStatus, "fleet_status", 50)
        for name in NAMES:
            station.node.create_subscription(
                Mission, f"{name}/mission", self._hear_mission, LATCHED
            )

    def now(self, drone: str) -> Sample:
        return self.watches[drone].samples[-1]

    def place(self, drone: str) -> Floats:
        sample = self.now(drone)
        return np.array([sample.x_m, sample.y_m, sample.height_m])

    def flying(self, drone: str) -> Timetable | None:
        """The sortie that it is due to be on."""
        now_s = time.time()
        return next((s for s in self.sorties[drone] if s.times_s[0] < now_s < s.times_s[-1]), None)

    def all_down(self) -> bool:
        return not any(self.now(name).armed for name in NAMES)

    def phase(self) -> Phase:
        return Phase(self.station.progress.phase) if self.station.progress else Phase.IDLE

    def note(self, event: str) -> float:
        self.record.events.append((time.time(), event))
        return self.record.events[-1][0]

    def wait(self, done: Callable[[], object], what: str, timeout_s: float = PATIENCE_S) -> None:
        self.station.wait(done, what, timeout_s)

    def rest(self, duration_s: float) -> None:
        end_s = time.monotonic() + duration_s
        self.wait(lambda: time.monotonic() > end_s, "time to pass", duration_s + PATIENCE_S)

    def kill(self, node: str) -> float:
        process = self.processes.running.pop(node)
        process.kill()
        process.wait()
        return self.note(f"the node {node} is killed")

    def restart(self, node: str) -> float:
        self.processes.start([self.processes.programs[node]])
        return self.note(f"the node {node} is started again")

    def plan(self) -> None:
        answer = self.station.call(PlanMission, "plan_mission")
        self.note(f"a plan is asked for: {answer.message} {' '.join(answer.warnings)}")
        if not answer.success:
            raise SprayswarmError(answer.message)

    def begin(self) -> None:
        """Wait until every drone is free to fly, and have the farm planned."""

        def unready() -> list[str]:
            heard = self.station.progress.drones if self.station.progress else []
            ready = [d for d in heard if d.state != DroneStatus.FAULT and not d.silent]
            placed = {d.drone_id for d in ready if np.isfinite(d.position.x)}
            return [name for name in NAMES if name not in placed or not self._has_settled(name)]

        self.station.wait(lambda: not unready(), lambda: f"{unready()} to be ready", PATIENCE_S)
        self.rest(SETTLE_S)
        self.plan()
        self.wait(lambda: all(map(self.sorties.get, NAMES)), "a mission for each drone", 10)
        self.record.planned = len(self.record.timetables)

    def finish(self) -> None:
        flown_s = time.monotonic()

        def over() -> bool:
            nonlocal flown_s
            if not self.all_down():
                flown_s = time.monotonic()
                return False
            return self.phase() == Phase.COMPLETE or time.monotonic() > flown_s + STALLED_S

        self.wait(over, "the mission to end", MISSION_S)

    def save(self, folder: Path) -> None:
        self.record.phase = self.phase().name
        self.record.tracks = {name: track_of(w.samples) for name, w in self.watches.items()}
        self.record.write(folder)
        (folder / "statuses.csv").write_text("\n".join(self._status_lines) + "\n")
        for name in NAMES:
            lines = [(time_s, f"autopilot: {text}") for time_s, text in self.watches[name].said]
            lines += [(time_s, f"node: {message}") for time_s, message in self.relays[name].sent]
            lines += [(time_s, f"trial: {event}") for time_s, event in self.record.events]
            text = "".join(f"{time_s:.2f} {line}\n" for time_s, line in sorted(lines))
            (folder / f"{name}_link.txt").write_text(text)

    def _has_settled(self, drone: str) -> bool:
        return any("is using GPS" in text for _, text in self.watches[drone].said)

    def _do_chores(self) -> None:
        for status in self._unread.take():
            self._hear_status(status)
        for chore in self.chores:
            chore()

    def _hear_status(self, status: Any) -> None:
        """Kept to explain a missed bar. Nothing is judged by it."""
        self.statuses[status.drone_id] = status
        cells = [f"{getattr(status, member):.5g}" for member in STATUS_MEMBERS]
        self._status_lines.append(",".join((f"{time.time():.2f}", status.drone_id, *cells)))

    def _hear_mission(self, mission: Any) -> None:
        start_s = mission.start.sec + mission.start.nanosec / 1e9
        self.sorties[mission.drone_id] = []
        for sortie in mission.sorties:
            name = f"{mission.mission_id}/{sortie.number}"
            rows = [
                [round(start_s + w.time_s, 3), w.position.x, w.position.y, w.position.z, w.swath_m]
                for w in sortie.waypoints
            ]
            timetable = Timetable(mission.drone_id, name, time.time(), rows)
            self.sorties[mission.drone_id].append(timetable)
            earlier = [known for known in self.record.timetables if known.sortie == name]
            if not earlier or earlier[-1].waypoints != rows:
                self.record.timetables.append(timetable)


@contextmanager
def rigged(aircraft: Aircraft, folder: Path, arm: str) -> Iterator[Rig]:
    """However the block ends, the record is saved and every process is ended."""
    files = {"journal": str(folder / "mission.journal"), "plan_file": str(folder / "plan.json")}
    with ExitStack() as stack:
        processes = stack.enter_context(Processes(f"trial_{secrets.token_hex(4)}", folder))
        rig = Rig(stack.enter_context(connect(processes.namespace, PATIENCE_S)), processes)
        stack.callback(rig.save, folder)
        for name, pad in zip(NAMES, PADS_M, strict=True):
            links = (rig.relays[name], rig.watches[name])
            for link in links:
                stack.enter_context(_served(link))
            longitude, latitude = TO_MAP(*pad, inverse=True)
            ports = [link.port for link in links]
            stack.enter_context(aircraft.simulated(folder / name, latitude, longitude, ports))
            parameters = {"drone_id": name, "url": rig.relays[name].url, "arm": arm}
            processes.start([Program("mavlink", name, parameters)])
        processes.start(Swarm.of([FARM_FILE], VALUES | files).ground())
        yield rig


@contextmanager
def _served(link: Relay | Watch) -> Iterator[None]:
    ended = threading.Event()
    thread = threading.Thread(target=link.run, args=(ended,))
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        link.socket.close()
