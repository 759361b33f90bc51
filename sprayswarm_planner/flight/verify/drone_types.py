"""Each drone's own limits, which follow from its type of aircraft."""

from __future__ import annotations

from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings


class DroneTypes:
    """The settings and the energy model of each drone, by its name.

    A drone that the job does not name is of the type that the settings describe.
    """

    def __init__(self, job: Job, settings: Settings) -> None:
        flying = {kind: settings.flying(kind) for kind in {drone.aircraft for drone in job.drones}}
        self._default = settings
        self._settings = {drone.name: flying[drone.aircraft] for drone in job.drones}
        self._shares = {drone.name: drone.battery_share for drone in job.drones}

    def settings(self, drone: str) -> Settings:
        return self._settings.get(drone, self._default)

    def energy(self, drone: str) -> EnergyModel:
        return EnergyModel.of(self.settings(drone))

    def battery_mah(self, drone: str) -> float:
        """The charge that a full battery really delivers to this drone."""
        return self.settings(drone).drone.battery_mah * (self._shares.get(drone) or 1.0)
