"""The battery's draw: the paper's payload model, and the drag that wind adds to it.

In calm air the draw is `energy.speed_mps` times the paper's rate per metre. Wind multiplies it by
`1 + drag * (airspeed² - ground speed²)`, with `drag = energy.drag_share / energy.speed_mps²`.
Each metre that a flight rises with the terrain adds `energy.climb_s_per_m` seconds of calm draw, at
the load then aboard. Sinking gives nothing back.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from sprayswarm_planner.model.job import Battery, Drone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import HEIGHT, Floats, Trajectory

Load = TypeVar("Load", float, Floats)


@dataclass(frozen=True)
class EnergyModel:
    """The battery draw of one type of aircraft in a range of winds.

    A wind is the air's velocity, east and north. Its speed and its direction are each uniformly
    distributed over their range.
    """

    empty_mah_per_s: float
    mah_per_kg_s: float
    drag_s2_per_m2: float = 0.0
    least_wind_mps: float = 0.0
    most_wind_mps: float = 0.0
    wind_from_rad: float = 0.0
    """The bearing that the wind blows from, clockwise from north."""
    wind_spread_rad: float = 0.0
    climb_s_per_m: float = 0.0

    @classmethod
    def of(cls, settings: Settings) -> EnergyModel:
        energy, wind = settings.energy, settings.wind
        loaded_kg = energy.loaded_kg or settings.drone.tank_kg
        extra_mah_per_m = energy.loaded_mah_per_m - energy.empty_mah_per_m
        return cls(
            empty_mah_per_s=energy.speed_mps * energy.empty_mah_per_m,
            mah_per_kg_s=energy.speed_mps * extra_mah_per_m / loaded_kg,
            drag_s2_per_m2=energy.drag_share / energy.speed_mps**2,
            least_wind_mps=wind.speed_mps,
            most_wind_mps=wind.most_mps,
            wind_from_rad=math.radians(wind.from_deg),
            wind_spread_rad=math.radians(wind.spread_deg),
            climb_s_per_m=energy.climb_s_per_m,
        )

    @property
    def mean_square_wind(self) -> float:
        """The mean of the square of the wind's speed over its range, in m²/s²."""
        low, high = self.least_wind_mps, self.most_wind_mps
        return (low * low + low * high + high * high) / 3

    @cached_property
    def mean_wind(self) -> Floats:
        """The mean velocity of the wind over its range, east and north, in m/s."""
        speed = (self.least_wind_mps + self.most_wind_mps) / 2
        return _blowing(speed * float(np.sinc(self.wind_spread_rad / np.pi)), self.wind_from_rad)

    def winds(self, steps: int) -> Floats:
        """Equally likely winds across the range, a row each; one row if the wind is known."""
        shares = (np.arange(steps) + 0.5) / steps
        speeds = self.least_wind_mps + shares * (self.most_wind_mps - self.least_wind_mps)
        bearings = self.wind_from_rad + (2 * shares - 1) * self.wind_spread_rad
        winds = np.array([_blowing(speed, bearing) for speed in speeds for bearing in bearings])
        return np.unique(winds + 0.0, axis=0)

    def mah_per_s(self, aboard_kg: Load) -> Load:
        """The draw in calm air."""
        return self.empty_mah_per_s + self.mah_per_kg_s * aboard_kg

    def most_mah_per_s(self, aboard_kg: float, speed_mps: float) -> float:
        """The draw at a ground speed, straight into the strongest wind."""
        extra = self.most_wind_mps * (self.most_wind_mps + 2 * speed_mps)
        return self.mah_per_s(aboard_kg) * (1 + self.drag_s2_per_m2 * extra)

    def mean_mah(self, path: Trajectory, payload_kg: float) -> float:
        """A path's energy, as its mean over the range of winds."""
        return float(self.leg_mah(path, payload_kg).sum())

    def leg_mah(self, path: Trajectory, payload_kg: float, wind: Floats | None = None) -> Floats:
        """Each leg's energy in one wind or, by default, its mean over the range."""
        square = self.mean_square_wind if wind is None else float(wind @ wind)
        calm_mah, climb_mah, carried = self._legs(path, payload_kg)
        if not square:
            return calm_mah + climb_mah
        tailwind = carried @ (self.mean_wind if wind is None else wind)
        return calm_mah + climb_mah + self.drag_s2_per_m2 * (square * calm_mah - 2 * tailwind)

    def mah_in(self, path: Trajectory, payload_kg: float, winds: Floats) -> Floats:
        """A path's energy in each of several winds."""
        calm_mah, climb_mah, carried = (legs.sum(axis=0) for legs in self._legs(path, payload_kg))
        extra = (winds**2).sum(axis=1) * calm_mah - 2 * winds @ carried
        return np.asarray(calm_mah + climb_mah + self.drag_s2_per_m2 * extra, dtype=np.float64)

    def worst_mah(self, path: Trajectory, payload_kg: float) -> float:
        """A path's energy in the worst wind of the range."""
        calm_mah, climb_mah, carried = self._legs(path, payload_kg)
        if not self.most_wind_mps:
            return float((calm_mah + climb_mah).sum())
        # The worst wind blows from where the load is carried to, and energy is convex in its speed.
        east, north = carried.sum(axis=0)
        veer = math.remainder(math.atan2(east, north) - self.wind_from_rad, math.tau)
        bearing = self.wind_from_rad + min(max(veer, -self.wind_spread_rad), self.wind_spread_rad)
        winds = np.array([_blowing(v, bearing) for v in (self.least_wind_mps, self.most_wind_mps)])
        return float(self.mah_in(path, payload_kg, winds).max())

    def _legs(self, path: Trajectory, payload_kg: float) -> tuple[Floats, Floats, Floats]:
        """The three terms of each leg's energy.

        They are the energy in calm air, the energy for climbing, and the draw times the leg's step
        over the ground, from which the effect of a tailwind follows.
        """
        liquid_kg = path.liquid_kg
        draw = self.mah_per_s(payload_kg - liquid_kg.cumsum() + liquid_kg / 2)
        climb_s = self.climb_s_per_m * np.maximum(path.floor_m[1:] - path.floor_m[:-1], 0)
        return draw * path.duration_s, draw * climb_s, draw[:, None] * path.steps[:, :HEIGHT]


def battery_draw(drone: Drone, path: Trajectory, payload_kg: float, settings: Settings) -> float:
    """The share of a full battery that a drone uses on a path, in the worst wind."""
    settings = settings.flying(drone.aircraft)
    full_mah = settings.drone.battery_mah * (drone.battery_share or 1)
    return EnergyModel.of(settings).worst_mah(path, payload_kg) / full_mah


def spare_charge(batteries: Iterable[Battery], settings: Settings) -> float:
    """The charge that the batteries hold above the reserve, counted in full batteries."""
    return sum(max(battery.charge - settings.safety.battery_reserve, 0) for battery in batteries)


def _blowing(speed_mps: float, from_rad: float) -> Floats:
    """The velocity, east and north, of a wind that blows from a bearing."""
    return np.array([-speed_mps * math.sin(from_rad), -speed_mps * math.cos(from_rad)])
