"""The bottleneck of a plan: which resource limits the day, and what more of it would save."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from sprayswarm_planner.flight.batteries import batteries_of
from sprayswarm_planner.flight.timeline import Timeline
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.energy import battery_draw
from sprayswarm_planner.model.job import Battery, Drone, Job
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import Settings

_REMEDIES = {
    "drones": "one more drone",
    "crew": "one more of the crew",
    "chargers": "one more charger",
    "batteries": "one more battery",
    "driving": "moves half as long",
}
_VERDICTS = {
    "drones": "The drones bind the day.",
    "crew": "The crew binds the day.",
    "chargers": "The chargers bind the day.",
    "batteries": "The number of batteries binds the day.",
    "driving": "Driving binds the day.",
}


@dataclass(frozen=True)
class Bottleneck:
    """Estimates of what more of each resource would save, from booking the same sorties again."""

    saves_s: Mapping[str, float]
    """The time that more of each resource takes off the makespan.

    The keys `drones`, `crew`, `chargers` and `batteries` stand for one more of each, and `driving`
    for moves half as long. A resource that has no limit in this day is left out.
    """
    driving_s: float
    """The time from leaving each stop until the next is set up."""

    @property
    def binds(self) -> str:
        """The key in `saves_s` of the resource that saves most."""
        return max(self.saves_s, key=self.saves_s.__getitem__)

    @property
    def verdict(self) -> str:
        """A sentence that names the bottleneck."""
        if not self.saves_s[self.binds]:
            return "The drones' own flights bind the day: no one thing more would shorten it."
        return _VERDICTS[self.binds]

    @property
    def savings(self) -> list[tuple[str, float]]:
        """Each remedy in words, with the seconds that it saves. The best comes first."""
        rows = ((_REMEDIES[name], saved_s) for name, saved_s in self.saves_s.items())
        return sorted(rows, key=lambda row: -row[1])


_Resources = tuple[Job, Settings]


class _Flight(NamedTuple):
    seconds: float
    draw: float


def bottleneck(plan: Plan) -> Bottleneck:
    """Estimate which resource limits the day of a plan.

    Args:
        plan: The plan, of which the chosen alternative is examined.

    Returns:
        The time that one more drone, crew member, charger or battery would save, and the time that
        quicker moves of the truck would.

    Raises:
        InputError: The plan has fewer batteries than drones.
    """
    stops, settings = plan.stops, plan.settings
    drones = {sortie.drone: Drone(sortie.drone, plan.job.base) for sortie in plan.sorties}
    drones |= {drone.name: drone for drone in plan.job.drones}
    job = replace(plan.job, drones=tuple(drones.values()))
    # Batteries that are never charged either last the day or do not. They cause no waiting.
    batteries = batteries_of(job, settings) if settings.batteries.chargers else ()
    job = replace(job, batteries=batteries)
    work: list[tuple[Stop, list[_Flight]]] = [(stop, []) for stop in stops]
    for sortie in plan.sorties:
        draw = battery_draw(drones[sortie.drone], sortie.trajectory, sortie.payload_kg, settings)
        draw = min(draw, 1 - settings.safety.battery_reserve)
        work[sortie.stop][1].append(_Flight(sortie.end_s - sortie.start_s, draw))

    usual_s, saves_s = _makespan_s(work, job, settings), {}
    for name, before, more in _comparisons(job, settings, moves=len(stops) > 1):
        before_s = usual_s if before is job else _makespan_s(work, before, settings)
        saves_s[name] = float(max(round(before_s - _makespan_s(work, *more)), 0))
    return Bottleneck(saves_s, sum(b.arrive_s - a.leave_s for a, b in pairwise(stops)))


def _comparisons(
    job: Job, settings: Settings, *, moves: bool
) -> Iterator[tuple[str, Job, _Resources]]:
    """For each resource: its name, the job to compare with, and a job and settings with more."""
    number = max((one.number for one in job.batteries), default=0) + 1
    stocked = replace(job, batteries=(*job.batteries, Battery(number)))
    # Where one more drone needs one more battery, what that alone saves is not the drone's doing.
    before = stocked if len(job.batteries) == len(job.drones) else job
    first = min(job.drones, key=lambda drone: drone.ready_s)
    drone = replace(first, name="+".join(drone.name for drone in job.drones) + "+")
    yield "drones", before, (replace(before, drones=(*job.drones, drone)), settings)
    if size := settings.crew.size:
        yield "crew", job, (job, settings.updated({"crew.size": min(size + 1, len(job.drones))}))
    if job.batteries:
        chargers = min(settings.batteries.chargers + 1, len(job.batteries))
        yield "chargers", job, (job, settings.updated({"batteries.chargers": chargers}))
        yield "batteries", job, (stocked, settings)
    if moves:
        truck = settings.truck
        quick = {"truck.move_s": truck.move_s / 2, "truck.speed_mps": min(truck.speed_mps * 2, 50)}
        yield "driving", job, (job, settings.updated(quick))


def _makespan_s(work: list[tuple[Stop, list[_Flight]]], job: Job, settings: Settings) -> float:
    """The makespan with the sorties in the plan's order or longest first, whichever is less.

    It ignores the separation between drones.
    """
    longest_first = [(stop, sorted(flights, reverse=True)) for stop, flights in work]
    return min(_booked_s(order, job, settings) for order in (work, longest_first))


def _booked_s(work: list[tuple[Stop, list[_Flight]]], job: Job, settings: Settings) -> float:
    timeline = Timeline(job, settings, work[0][0], swap_always=True)
    names = [drone.name for drone in job.drones]
    for index, (stop, flights) in enumerate(work):
        if index:
            timeline.move_to(stop)
        for seconds, draw in flights:
            drone = min(names, key=timeline.free_s)
            timeline.book(drone, draw, timeline.ready_s(drone, draw) + seconds)
    return timeline.end_s
