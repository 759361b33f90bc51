"""One flight from take-off to landing: who flies it, with what load, and along what."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from sprayswarm_planner.model.trajectory import KIND, Floats, Trajectory, Waypoint


@dataclass(frozen=True)
class Sortie:
    """One flight of one drone, from the idling of its motors to touchdown.

    Its waypoints' times count from the start of the mission.
    """

    drone: str
    payload_kg: float
    waypoints: tuple[Waypoint, ...]
    stop: int = 0
    """The stop at which it starts and ends, as an index into its alternative's stops."""
    battery: int | None = None
    """The number of the battery to fit; None if there is always a fresh one."""
    service_s: float | None = None
    """When its refill begins; None if it is made ready while the truck sets up."""

    @classmethod
    def along(cls, drone: str, payload_kg: float, trajectory: Trajectory) -> Sortie:
        """Make a sortie that flies a trajectory."""
        return cls(drone, payload_kg, ()).rerouted(trajectory)

    def rerouted(self, trajectory: Trajectory) -> Sortie:
        """A copy of the sortie that flies another trajectory."""
        sortie = replace(self, waypoints=trajectory.waypoints)
        sortie.__dict__["trajectory"] = trajectory
        return sortie

    @cached_property
    def trajectory(self) -> Trajectory:
        return Trajectory.of(self.waypoints)

    @property
    def track(self) -> Floats:
        """A row for each waypoint: its x, y, height, time, swath and rate."""
        return self.trajectory.table[:, :KIND]

    @property
    def start_s(self) -> float:
        return self.waypoints[0].time_s

    @property
    def end_s(self) -> float:
        return self.waypoints[-1].time_s

    @cached_property
    def distance_m(self) -> float:
        """The length flown, in three dimensions."""
        return float(self.trajectory.length_m.sum())

    @property
    def fields(self) -> tuple[str, ...]:
        """The fields it sprays, in the order first reached."""
        return tuple(dict.fromkeys(w.field for w in self.waypoints if w.swath_m > 0))
