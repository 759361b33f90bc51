"""A controller and simulated drones on one stepped clock, in one thread and without ROS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any, TypeVar

from sprayswarm_planner.flight.pads import place_drones
from sprayswarm_planner.model.job import Field, Job, Origin, Parking, Point, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.survey import Bounds
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.operations.answers import Answer
from sprayswarm_planner.operations.briefing import MessageInfo
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.policy import Policy
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import Day, Mission, Order
from sprayswarm_planner.operations.record import Store
from sprayswarm_planner.operations.relocation import Place, Projection, Shift, no_projection
from sprayswarm_planner.simulation.drone import SimulatedDrone
from sprayswarm_planner.simulation.faults import Fault
from sprayswarm_planner.simulation.log import Flown
from sprayswarm_planner.simulation.noise import QUIET, Noise
from sprayswarm_planner.simulation.truck import Truck
from sprayswarm_planner.simulation.yard import Yard

T = TypeVar("T")

_AT_REST = (Phase.COMPLETE, Phase.ABORTED, Phase.WAITING)


class _Deferred(Executor):
    """Runs each search in the caller's thread, once a set time has passed on the swarm's clock."""

    def __init__(self, swarm: Swarm) -> None:
        self._swarm = swarm
        self._due: list[tuple[float, Future[Any], Callable[[], Any]]] = []

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        due_s = self._swarm.wall_s + self._swarm.search_s
        self._due.append((due_s, future, lambda: fn(*args, **kwargs)))
        return future

    def work(self) -> None:
        while self._due and self._due[0][0] <= self._swarm.wall_s:
            _, future, task = self._due.pop(0)
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)


class Swarm:
    """A whole simulated mission: a controller, its drones, a truck and a crew.

    Every message takes one step to arrive, and the same input gives the same flights. The drones,
    `job` and `missions` stay in the first frame, even if the controller's frame moves.
    """

    def __init__(
        self,
        job: Job,
        settings: Settings,
        *,
        faults: Mapping[str, Iterable[Fault]] | None = None,
        policy: Policy | None = None,
        journal: Callable[[], Store] | None = None,
        step_s: float = 0.5,
        search_s: float = 2.0,
        speedup: float = 1.0,
        noise: Noise = QUIET,
        projection: Projection = no_projection,
    ) -> None:
        self.job = job
        """The job with the fields, zones, prescription and base that were last given here."""
        self.settings, self.place = settings, Place(job.base, job.origin)
        """The settings and the place that a planner is started with."""
        self._first, self._noise, self._projection = job, noise, projection
        self.step_s, self.search_s, self.speedup = step_s, search_s, speedup
        """A search takes `search_s` on the wall, and the clock runs `speedup` times as fast."""
        self.clock_s, self.wall_s = 1000.0, 0.0
        self.calendar: Callable[[], float] | None = time.time
        """The source of Unix time for missions. With None, the next planner uses `clock_s`."""
        self.pads = {drone.name: drone.pad for drone in job.drones or place_drones(job, settings)}
        self.yard = Yard(settings)
        self.drones = {name: self._drone(name, (faults or {}).get(name, ())) for name in self.pads}
        self.truck = Truck(settings, self.pads, self.drones)
        self.truck.stand_at(job.start_place, -math.inf)
        self.missions: dict[str, Mission] = {}
        """The last mission that was sent to each drone, as a latched topic would hold it."""
        self.planner_alive = True
        self._zero_s = self.clock_s
        self._policy, self._journal = policy, journal
        self._retired: list[Flown] = []
        self._retired_counts: dict[str, int] = {}
        self._mission_id, self._earlier_s = "", 0.0
        self._post: list[Callable[[], None]] = []
        self._store: Store | None = None
        self.start_planner()
        self.send_latched()

    @property
    def time_s(self) -> float:
        """The time since the first mission began, which runs on through later missions.

        The log uses this time too.
        """
        return self.clock_s - self._zero_s + self._earlier_s

    @property
    def log(self) -> list[Flown]:
        return [*self._retired, *(entry for name in self.drones for entry in self._log_of(name))]

    def start_planner(self) -> None:
        """Start a controller that knows only its journal."""
        self._executor = _Deferred(self)
        self._store = self._journal() if self._journal else None
        self.controller = Controller(
            self.settings,
            place=self.place,
            projection=self._projection,
            clock=lambda: self.clock_s,
            wall=lambda: self.wall_s,
            calendar=self.calendar,
            policy=self._policy,
            journal=self._store,
            executor=self._executor,
            survey=self._survey if self.job.terrain else None,
        )
        self.planner_alive = True

    def send_latched(self) -> None:
        """Offer the first inputs, as their publisher does to each planner that starts."""
        mark = MessageInfo(sent_ns=1, digest="first", was_kept=True)
        job = self._outward.job(self._first, self.controller.place)
        if self.controller.heeds_zones(mark):
            self.controller.set_zones(job.zones, mark)
        if job.parking and self.controller.heeds_parking(mark):
            self.controller.set_parking(job.parking, mark)
        if self.controller.heeds_fields(mark):
            self.controller.set_fields(job.fields, mark, prescription=job.prescription)

    def send(
        self,
        *,
        fields: Iterable[Field] | None = None,
        zones: Iterable[Zone] | None = None,
        prescription: Prescription | None = None,
        parking: Iterable[Parking] | None = None,
    ) -> None:
        """Give the planner other fields, zones, doses or parking, once."""
        mark = MessageInfo(sent_ns=2 + round(self.wall_s * 1e9), digest=str(self.wall_s))
        self.job = replace(
            self.job,
            fields=self.job.fields if fields is None else tuple(fields),
            zones=self.job.zones if zones is None else tuple(zones),
            prescription=self.job.prescription if prescription is None else prescription,
            parking=self.job.parking if parking is None else tuple(parking),
        )
        job = self._outward.job(self.job, self.controller.place)
        if zones is not None:
            self.controller.set_zones(job.zones, mark)
        if parking is not None:
            self.controller.set_parking(job.parking, mark)
        if fields is not None or prescription is not None:
            self.controller.set_fields(job.fields, mark, prescription=job.prescription)

    def move_truck(self, base: Point, origin: Origin | None = None) -> None:
        """Carry the drones to another base, and tell the planner, or the next one if it is down.

        With an origin, the planner's frame moves there. Raises InputError if the planner refuses.
        """
        origin = origin or self._first.origin
        place = Place(Shift(self._first.origin, origin, self._projection).point(base), origin)
        values = dict(zip(("base.x_m", "base.y_m"), base, strict=True))
        if self.planner_alive:
            self.controller.configure(self.controller.settings.updated(values), place)
        else:
            self.settings, self.place = self.settings.updated(values), place
        self.job = replace(self.job, base=base, drones=(), parked_at=None)
        self.truck.stand_at(base, self.time_s)
        fleet = self.settings.updated({"fleet.size": len(self.pads)})
        for name, parked in zip(self.pads, place_drones(self.job, fleet), strict=True):
            self.pads[name] = parked.pad
            if name in self.drones:
                self.drones[name].carry_to(parked.pad)

    def kill_planner(self) -> None:
        """Stop the controller with no chance to save anything."""
        self.planner_alive = False
        if self._store:
            self._store.close()

    def start_drone(self, name: str) -> None:
        """Start a drone on its pad, in place of any of that name, and hand it its last mission."""
        if name in self.drones:
            self._retired += self._log_of(name)
            for entry in self.drones[name].log[-1:]:
                self.yard.take_back(name, entry.battery_fraction)
        self._retired_counts.pop(name, None)
        self.drones[name] = self._drone(name, ())
        if name in self.missions:
            self.drones[name].receive(self.missions[name])

    def turn_clock_back(self, seconds: float) -> None:
        self.clock_s, self._zero_s = self.clock_s - seconds, self._zero_s - seconds

    def step(self) -> None:
        self.clock_s += self.step_s
        self.wall_s += self.step_s / self.speedup
        self.yard.step(self.clock_s)
        self.truck.step(self.step_s, self.time_s)
        statuses = [drone.step(self.clock_s) for drone in self.drones.values()]
        post, self._post = self._post, []
        for deliver in post:
            deliver()
        if not self.planner_alive:
            return
        for status in filter(None, statuses):
            if (shift := self._outward).moves:
                place = shift.point(status.position[:2])
                status = replace(status, position=(*place, status.position[2]))
            self.controller.hear(status)
        self._executor.work()
        missions, heartbeat = self.controller.tick()
        missions = tuple(map(self._in_first_frame, missions))
        for mission in missions:
            if self._mission_id not in ("", mission.mission_id):
                self._retired, self._earlier_s = (
                    self.log,
                    self.time_s + mission.start_s - self.clock_s,
                )
                self._retired_counts = {name: len(drone.log) for name, drone in self.drones.items()}
            self._mission_id = mission.mission_id
            self.missions[mission.drone], self._zero_s = mission, mission.start_s

        day = self._day()

        def send() -> None:
            if day:
                self.yard.receive(day)
                self.truck.receive(day)
            for drone in self.drones.values():
                for mission in missions:
                    drone.receive(mission)
                drone.receive(heartbeat)

        self._post.append(send)

    def run(self, seconds: float) -> None:
        for _ in range(round(seconds / self.step_s)):
            self.step()

    def run_until(self, done: Callable[[], object], most_s: float = 20_000.0) -> None:
        for _ in range(round(most_s / self.step_s)):
            if done():
                return
            self.step()
        raise TimeoutError(f"Still waiting after {most_s:g} s: {self.controller.diagnostics()}")

    def request(self, **options: Any) -> Answer:
        """Let the drones report, then ask for a plan and wait for it."""
        self.run(max(self.speedup, 2 * self.step_s))
        reply = self.controller.request(**options)
        self.run_until(reply.done)
        return reply.result()

    def finish(self) -> Phase:
        """Run until nothing flies, and nothing will without help."""
        self.step()
        self.run_until(
            lambda: (
                self.controller.phase in _AT_REST
                and not any(drone.airborne for drone in self.drones.values())
            )
        )
        return self.controller.phase

    def _drone(self, name: str, faults: Iterable[Fault]) -> SimulatedDrone:
        return SimulatedDrone(
            name,
            self.pads[name],
            self.settings,
            faults=faults,
            noise=self._noise,
            yard=self.yard,
            survey=lambda _: self.job.terrain,
        )

    def _survey(self, _: Bounds, origin: Origin | None) -> tuple[Terrain, list[str]]:
        shift = Shift(self._first.origin, origin, self._projection)
        return shift.terrain(self.job.terrain), []

    def _log_of(self, name: str) -> list[Flown]:
        entries = self.drones[name].log[self._retired_counts.get(name, 0) :]
        return [entry.later(self._earlier_s) if self._earlier_s else entry for entry in entries]

    @property
    def _outward(self) -> Shift:
        return Shift(self._first.origin, self.controller.place.origin, self._projection)

    @property
    def _inward(self) -> Shift:
        return Shift(self.controller.place.origin, self._first.origin, self._projection)

    def _day(self) -> Day | None:
        day, shift = self.controller.day(), self._inward
        return replace(day, stops=tuple(map(shift.stop, day.stops))) if day and shift.moves else day

    def _in_first_frame(self, mission: Mission) -> Mission:
        shift = self._inward
        orders = (Order(number, shift.sortie(sortie)) for number, sortie in mission.orders)
        return replace(mission, orders=tuple(orders)) if shift.moves else mission
