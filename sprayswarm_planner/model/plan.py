"""What planning returns: the alternatives, the one chosen, and what is left unserved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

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
    """In order of take-off."""
    costs: Costs
    acceptability: float = 1.0
    rank_acceptability: tuple[float, ...] = (1.0,)
    central_weights: tuple[float, ...] = ()
    """One per `decision.criteria`; empty if no weights rank it first."""
    confidence: float = 1.0
    """The share of the wind range in which its central weights rank it first."""
    worst_loss_percent: float = 0.0
    """The most it loses against the best alternative, under any allowed weights."""


@dataclass(frozen=True)
class Unserved:
    """A field, or a part of one, that the plan does not spray."""

    field: str
    reason: str
    area_m2: float


@dataclass(frozen=True)
class Coverage:
    """The ground to be served, and how far the spray departs from it."""

    area_m2: float = 0.0
    missed_m2: float = 0.0
    spilled_m2: float = 0.0
    doubled_m2: float = 0.0


@dataclass(frozen=True)
class Progress:
    """Where a search stands."""

    elapsed_s: float
    share_done: float
    generation: int
    best: Costs
    """The least of each cost so far, as the search estimates it; not one plan's."""


@dataclass(frozen=True)
class Plan:
    """A verified way to fly a job, with the alternatives it was chosen from."""

    job: Job
    """As planned: its drones have their pads."""
    settings: Settings
    alternatives: tuple[Alternative, ...]
    chosen: int = 0
    unserved: tuple[Unserved, ...] = ()
    coverage: Coverage = Coverage()
    """Of the chosen alternative."""
    warnings: tuple[str, ...] = ()
    """The job's, and those of planning."""
    convergence: tuple[Progress, ...] = ()

    @property
    def sorties(self) -> tuple[Sortie, ...]:
        return self.alternatives[self.chosen].sorties

    @property
    def take_off_charges(self) -> list[float]:
        """For each sortie, the share of a battery that it leaves with."""
        shares = {drone.name: drone.charge_share for drone in self.job.drones}
        usable = 1 - self.settings.safety.battery_reserve
        return [1 - usable * (1 - shares.pop(sortie.drone, 1.0)) for sortie in self.sorties]

    @property
    def totals(self) -> Costs:
        return self.alternatives[self.chosen].costs
