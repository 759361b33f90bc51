"""What planning returns: the alternatives, the one chosen, and what is left unserved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.energy import battery_draw
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie


class Costs(NamedTuple):
    """The three costs, in the order of `settings.CRITERIA`."""

    distance_m: float
    energy_mah: float
    makespan_s: float


@dataclass(frozen=True)
class Alternative:
    """One way to fly the job, and how it stands among the others."""

    sorties: tuple[Sortie, ...]
    """The sorties, in order of take-off."""
    costs: Costs
    """The distance, energy and makespan of these sorties."""
    acceptability: float = 1.0
    """SMAA's holistic acceptability: the sum of each rank's acceptability divided by that rank."""
    rank_acceptability: tuple[float, ...] = (1.0,)
    """For each rank, from the first, the share of weights and winds that give it that rank."""
    central_weights: tuple[float, ...] = ()
    """The mean of the weights that rank it first, with one entry per `decision.criteria`.

    It is empty if no weights rank it first.
    """
    confidence: float = 1.0
    """The share of the wind range in which its central weights rank it first."""
    worst_loss_percent: float = 0.0
    """The most it loses against the best alternative, under any allowed weights."""
    stops: tuple[Stop, ...] = ()
    """The truck's stops, in order. Empty stands for one stop, where the job's drones are."""
    charges: tuple[Charge, ...] = ()
    """The batteries' times on the chargers, in the order in which they start."""


@dataclass(frozen=True)
class Unserved:
    """A field, or a part of one, that the plan does not spray."""

    field: str
    reason: str
    area_m2: float


@dataclass(frozen=True)
class Coverage:
    """The area that is to be sprayed, and the areas that are missed, spilled on and dosed twice."""

    area_m2: float = 0.0
    missed_m2: float = 0.0
    spilled_m2: float = 0.0
    doubled_m2: float = 0.0


@dataclass(frozen=True)
class Progress:
    """The state of a running search."""

    elapsed_s: float
    share_done: float
    generation: int
    best: Costs
    """The least estimate of each cost so far. The three may belong to different plans."""


@dataclass(frozen=True)
class Simulation:
    """A run of simulated drones."""

    start_utc_s: float | None = None
    """The Unix time at which its mission began, if that is known."""
    complete: bool = True
    """Whether the mission came to its end."""


@dataclass(frozen=True)
class Plan:
    """A verified way to fly a job, with the alternatives it was chosen from."""

    job: Job
    """The job as it was planned: its drones have their pads, and its batteries are listed."""
    settings: Settings
    """The settings that the plan was made with."""
    alternatives: tuple[Alternative, ...]
    """The ways to fly the job that were found, with the recommended one first."""
    chosen: int = 0
    """The index in `alternatives` of the one to fly. Use `pick` to choose another."""
    unserved: tuple[Unserved, ...] = ()
    """The fields, or parts of fields, that are not sprayed, each with the reason."""
    coverage: Coverage = Coverage()
    """How closely the spray of the chosen alternative fits the fields."""
    warnings: tuple[str, ...] = ()
    """The warnings from reading the job, followed by those from planning it."""
    convergence: tuple[Progress, ...] = ()
    """The search's progress over time."""
    flown: Simulation | None = None
    """The simulated run, if the sorties record what drones did in one; None for a real plan."""

    @property
    def sorties(self) -> tuple[Sortie, ...]:
        """The sorties of the chosen alternative, in order of take-off."""
        return self.alternatives[self.chosen].sorties

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The truck's stops in the chosen alternative. There is at least one."""
        return self.stops_of(self.alternatives[self.chosen])

    def stops_of(self, alternative: Alternative) -> tuple[Stop, ...]:
        """List the truck's stops in any alternative.

        Args:
            alternative: One of this plan's alternatives.

        Returns:
            Its stops, in order. If it lists none, there is one, where the job's drones stand.
        """
        job, pads = self.job, {drone.name: drone.pad for drone in self.job.drones}
        only = Stop(job.start.name, job.start_place, pads, leave_s=alternative.costs.makespan_s)
        return alternative.stops or (only,)

    @property
    def charges(self) -> tuple[Charge, ...]:
        """The batteries' times on the chargers in the chosen alternative."""
        return self.alternatives[self.chosen].charges

    @property
    def mix_kg(self) -> list[float]:
        """For each stop, the liquid that is loaded there."""
        loads_kg = [0.0] * len(self.stops)
        for sortie in self.sorties:
            loads_kg[sortie.stop] += sortie.payload_kg
        return loads_kg

    @property
    def take_off_charges(self) -> list[float]:
        """For each sortie, the share of a full charge that it takes off with.

        This assumes that every earlier sortie met the worst wind of the range.
        """
        drones = {drone.name: drone for drone in self.job.drones}
        firsts = {drone.name: drone.charge_share for drone in self.job.drones}
        usable = 1 - self.settings.safety.battery_reserve
        held = {battery.number: battery.charge for battery in self.job.batteries}
        coming, shares = list(reversed(self.charges)), []
        for sortie in self.sorties:
            while coming and coming[-1].start_s < sortie.start_s:
                battery, start_s, end_s = coming.pop()
                gained = (end_s - start_s) / self.settings.batteries.charge_s
                held[battery] = min(held.get(battery, 1.0) + gained, 1.0)
            share = 1 - usable * (1 - firsts.pop(sortie.drone, 1.0))
            if sortie.battery is not None:
                share = held.get(sortie.battery, 1.0)
                drone, path = drones[sortie.drone], sortie.trajectory
                held[sortie.battery] = share - battery_draw(
                    drone, path, sortie.payload_kg, self.settings
                )
            shares.append(share)
        return shares

    @property
    def totals(self) -> Costs:
        """The distance, energy and makespan of the chosen alternative."""
        return self.alternatives[self.chosen].costs
