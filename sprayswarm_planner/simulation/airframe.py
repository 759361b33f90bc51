"""One sortie in the air: the pump, the tank and the battery, as its pilot moves it."""

from __future__ import annotations

import math
from bisect import bisect_right
from random import Random

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import LEVEL, Terrain
from sprayswarm_planner.model.trajectory import M2_PER_HA, Kind, Waypoint
from sprayswarm_planner.operations.paths import SAME_M, Profile
from sprayswarm_planner.simulation.log import Trail
from sprayswarm_planner.simulation.pilots import IdealPilot, Pilot, RealPilot

_TINY = 1e-9
_DREGS_KG = 0.01
"""The pump can still draw this much from a tank that reads empty, since loads are rounded."""
_TRAIL_M = 0.15
"""The log of a real aircraft's flight merges steps into one leg within this tolerance."""
_MARK_M = 0.25
"""The drone counts as on time if it is within this distance of where it is due."""


class Airframe:
    """A simulated drone's body during one sortie.

    The pump meters by the distance flown, so the dose is even whatever the speed.
    """

    def __init__(
        self,
        sortie: Sortie,
        settings: Settings,
        time_s: float,
        noise: Random,
        terrain: Terrain = LEVEL,
    ) -> None:
        """Take off at mission time `time_s`, with the sortie's `payload_kg` aboard.

        Where the terrain has no data, the ground is taken to be the floor of the waypoints.
        """
        path, drone = sortie.trajectory, settings.drone
        self.pilot: Pilot = (
            RealPilot(path, drone, time_s, noise)
            if drone.acceleration_mps2
            else IdealPilot(path, drone, time_s)
        )
        self.here = Waypoint(*path[0][:3], time_s, floor_m=path[0].floor_m)
        self.trail = Trail(self.here, _TRAIL_M if drone.acceleration_mps2 else 1e-6)
        self.loaded_kg = self.payload_kg = min(sortie.payload_kg, drone.tank_kg)
        self.battery_fraction = 1.0
        self.flown_m = self.sprayed_m = self.lag_s = 0.0
        self.late_s = 0.0
        """How far it is behind its waypoints now."""
        self.spraying = False
        self.speed_share = self.battery_share = self.tank_share = 1.0
        self._settings, self._profile, self._given_up = settings, Profile(path), False
        self._wind, self._terrain = _mean_wind(settings), terrain

    @property
    def sensed(self) -> tuple[float, float, float]:
        """The position that the drone measures: east, north and above the ground."""
        x_m, y_m, altitude_m = self.pilot.sensed
        height_m = 0.0 if self.pilot.landed else altitude_m - self._ground_m(x_m, y_m)
        return x_m, y_m, max(height_m, 0.0)

    def follow(self, sortie: Sortie) -> None:
        """Go on along these waypoints, from the distance already flown."""
        self._profile = Profile(sortie.trajectory)
        self.pilot.follow(sortie.trajectory)

    def land(self) -> None:
        """Give up the sortie, and come straight down."""
        self._given_up = True
        self.pilot.land(self._ground_m)

    def fly(self, until_s: float) -> None:
        pilot = self.pilot
        while not pilot.landed and pilot.advance(until_s, self.speed_share):
            x_m, y_m, altitude_m = pilot.place
            floor_m = self._profile.floor_at(pilot.flown_m)
            if self._given_up:
                floor_m = altitude_m if pilot.landed else self._ground_m(x_m, y_m)
            there = Waypoint(x_m, y_m, altitude_m - floor_m, pilot.time_s, floor_m=floor_m)
            while self._move_toward(there, pilot.flown_m):
                pass
            if not self._given_up:
                due_s = self._profile.due_s(self.flown_m, there.time_s, _MARK_M)
                self.lag_s = max(self.lag_s, abs(there.time_s - due_s))
                self.late_s = there.time_s - due_s

    def _ground_m(self, x_m: float, y_m: float) -> float:
        ground_m = float(self._terrain.altitudes_at([x_m, y_m])[0]) if self._terrain else math.nan
        return self._profile.floor_at(self.flown_m) if math.isnan(ground_m) else ground_m

    def _move_toward(self, there: Waypoint, flown_m: float) -> bool:
        """Move until the leg ends or the tank runs dry. Returns whether the step goes on."""
        profile, step_m = self._profile, flown_m - self.flown_m
        index = min(bisect_right(profile.flown_m, self.flown_m + _TINY), len(profile.flown_m) - 1)
        leg, left_m = profile.path.waypoints[index - 1], profile.flown_m[index] - self.flown_m
        metres = min(step_m, left_m) if left_m > _TINY else step_m

        # Spray only onward from what is done, so that `sprayed_m` covers one unbroken run.
        self.spraying = (
            leg.swath_m > 0
            and self.pilot.on_path
            and not self._given_up
            and abs(profile.sprayed_m[index] - left_m - self.sprayed_m) < 10 * SAME_M
            and self.payload_kg > _TINY - _DREGS_KG
        )
        used_kg = 0.0
        if self.spraying:
            kg_per_m = leg.swath_m * leg.rate_kg_per_ha / M2_PER_HA / self.tank_share
            metres = min(metres, (self.payload_kg + _DREGS_KG) / (kg_per_m or _TINY))
            used_kg, self.sprayed_m = metres * kg_per_m, profile.sprayed_m[index] - left_m + metres
        is_part = metres < step_m - _TINY
        if is_part:
            ends = zip(
                (*self.here[:4], self.here.floor_m), (*there[:4], there.floor_m), strict=True
            )
            x_m, y_m, height_m, time_s, floor_m = (a + (b - a) * metres / step_m for a, b in ends)
            there = Waypoint(x_m, y_m, height_m, time_s, floor_m=floor_m)
        self._draw(there, self.payload_kg - used_kg / 2)
        kind = Kind.LANDING if self._given_up else leg.kind
        if self.spraying:
            self.trail.extend(there, leg)
        elif math.dist(there[:4], self.here[:4]) > _TINY:
            self.trail.extend(
                there, Waypoint(*leg[:4], kind=Kind.TURN if kind is Kind.PASS else kind)
            )
        self.here, self.payload_kg = there, self.payload_kg - used_kg
        self.flown_m = self.flown_m + metres if is_part else flown_m
        return is_part

    def _draw(self, there: Waypoint, aboard_kg: float) -> None:
        """Take a step's charge from the battery."""
        rates, drone, here = self._settings.energy, self._settings.drone, self.here
        loaded = aboard_kg / (rates.loaded_kg or drone.tank_kg)
        per_m = rates.empty_mah_per_m + loaded * (rates.loaded_mah_per_m - rates.empty_mah_per_m)
        seconds, (square, east, north) = there.time_s - here.time_s, self._wind
        carried = (there.x_m - here.x_m) * east + (there.y_m - here.y_m) * north
        drag_s = rates.drag_share * (square * seconds - 2 * carried) / rates.speed_mps**2
        climb_s = rates.climb_s_per_m * max(there.floor_m - here.floor_m, 0.0)
        spent_mah = per_m * rates.speed_mps * (seconds + drag_s + climb_s)
        spent = spent_mah / (drone.battery_mah * self.battery_share)
        self.battery_fraction = max(self.battery_fraction - spent, 0.0)


def _mean_wind(settings: Settings) -> tuple[float, float, float]:
    """Return the wind's mean squared speed and mean velocity east and north, over its range."""
    wind = settings.wind
    low, high = wind.speed_mps, max(wind.speed_mps, wind.max_speed_mps)
    spread, bearing = math.radians(wind.spread_deg), math.radians(wind.from_deg)
    mean_mps = (low + high) / 2 * (math.sin(spread) / spread if spread else 1)
    square = (low**2 + low * high + high**2) / 3
    return square, -mean_mps * math.sin(bearing), -mean_mps * math.cos(bearing)
