"""A whole simulated mission, from starting the nodes to what the drones flew."""

from __future__ import annotations

import math
import os
import secrets
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sprayswarm_planner.files.plan_json import read_plan
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.nodes.convert.days import day_from_message
from sprayswarm_planner.nodes.simulated.script import parse_fault
from sprayswarm_planner.nodes.station.client import Station, connect
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.operations.answers import Code
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import Day
from sprayswarm_planner.simulation.faults import Fault
from sprayswarm_planner.simulation.log import Flown

_START_S = 120.0
"""How long to wait for the nodes to start, or to answer."""
_STALLED_S = 300.0
"""The mission is given up after this much mission time in which nothing flies and no fault is due
to end.
"""
_HIGHEST_DOMAIN = 101
"""Higher domain ids use ports in Linux's ephemeral range."""


def keep_to_this_machine() -> int:
    """Confine this process and its children to loopback and a domain of their own."""
    domain = 1 + secrets.randbelow(_HIGHEST_DOMAIN)
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    return domain


@contextmanager
def simulate(
    swarm: Swarm, faults: Sequence[str] = (), *, drone_nodes: int = 1
) -> Iterator[tuple[Flight, Processes]]:
    """Start a swarm as processes, in a namespace that nobody else has."""
    with tempfile.TemporaryDirectory(prefix="sprayswarm_") as folder:
        plan_file = Path(folder, "plan.json")
        swarm = replace(swarm, options={**swarm.options, "plan_file": str(plan_file)})
        programs = swarm.simulation(faults, drone_nodes=drone_nodes)
        with Processes(f"swarm_{secrets.token_hex(4)}", Path(folder)) as processes:
            processes.start(programs)
            with connect(processes.namespace, _START_S) as station:
                station.on_poll = processes.check
                drones = [drone.name for drone in swarm.fleet()]
                due = [parse_fault(fault, drones)[1] for fault in faults]
                yield Flight(station, drones, plan_file, due), processes


class Flight:
    """The steps of a mission with simulated drones, however its nodes were started."""

    def __init__(
        self, station: Station, drones: Sequence[str], plan_file: Path, faults: Sequence[Fault] = ()
    ) -> None:
        self.station, self.drones, self._plan_file = station, drones, plan_file
        ends_s = [(fault.at_s or 0) + fault.duration_s for fault in faults]
        self._mended_s = max(filter(math.isfinite, ends_s), default=0.0)

    def wait_until_ready(self, timeout_s: float | None = None) -> None:
        """Wait until the planner has heard the fields and every drone."""
        station = self.station

        def unheard() -> list[str]:
            heard = {drone.drone_id for drone in station.progress.drones}
            return [drone for drone in self.drones if drone not in heard]

        station.wait(lambda: station.progress, "a word from the planner", timeout_s)
        station.wait(lambda: station.progress.fields, "the planner to hear the fields", timeout_s)
        station.wait(
            lambda: not unheard(), lambda: f"the planner to hear {', '.join(unheard())}", timeout_s
        )

    def begin(self, on_feedback: Callable[[Any], None] = lambda _: None) -> Plan:
        """Have a plan made and dispatched."""
        result = self.station.optimize(on_feedback)
        if not result.success:
            kind = InputError if result.error_code == Code.BAD_INPUT else InfeasibleError
            raise kind(result.message)
        return self.plan()

    def plan(self) -> Plan:
        return read_plan(self._plan_file)

    def finish(
        self, on_progress: Callable[[Any], None] = lambda _: None, timeout_s: float = math.inf
    ) -> Any:
        """Wait until the mission is over, or no drone is left to end it. Returns its progress."""
        last: Any = None
        active_s = self._mended_s

        def over() -> bool:
            nonlocal last, active_s
            if self.station.progress is last:
                return False
            last = self.station.progress
            on_progress(last)
            if last.phase != Phase.WAITING and not last.truck_late_s:
                active_s = max(active_s, last.elapsed_s)
            aloft = any(drone.position.z > 0 and not drone.silent for drone in last.drones)
            done = last.phase in (Phase.COMPLETE, Phase.ABORTED) and not aloft
            return done or last.elapsed_s > active_s + _STALLED_S

        self.station.wait(over, "the mission to end", timeout_s)
        return last

    def day(self) -> Day:
        """The stops and charges, as the planner last told them."""
        self.station.wait(lambda: self.station.day, "the day's stops")
        return day_from_message(self.station.day)

    def log(self) -> list[Flown]:
        return [flown for drone in self.drones for flown in self.station.flight_log(drone)]
