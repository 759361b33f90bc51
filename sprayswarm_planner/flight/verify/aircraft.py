"""What one drone can do on one sortie: tank, nozzles, battery, speeds, turns and heights."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sprayswarm_planner.flight.verify.drone_types import DroneTypes
from sprayswarm_planner.flight.verify.fault import SLACK_M, SLACK_S, SLACK_SHARE, Fault, label
from sprayswarm_planner.flight.verify.motion import motion_faults
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import TIME, Floats, Trajectory, X, Y

_SLACK_KG = 0.005
"""The difference between a load and the liquid sprayed that is put down to rounding."""
_SLACK_SWATH_M = 5e-4
"""How far rounding may put a pass's width outside the nozzles' range."""
_OVERLOAD_KG = 1e-6
_ON_THE_SPOT_M = 0.1
"""A leg no longer than this over the ground has no heading."""


def shape_faults(sortie: Sortie) -> Iterator[str]:
    """The flaws that make a sortie impossible to check.

    NaN matters most, since it would pass the other checks unnoticed.
    """
    if len(sortie.waypoints) < 2:
        yield "has fewer than two waypoints"
    elif not (np.isfinite(sortie.trajectory.table).all() and math.isfinite(sortie.payload_kg)):
        yield "holds a number that is not finite"
    elif any(min(*w[4:6], w.top_speed_mps, w.cut_m, w.doubt_s) < 0 for w in sortie.waypoints):
        yield "has a negative swath, dose, speed, cut or doubt"


def aircraft_faults(job: Job, settings: Settings, sorties: Sequence[Sortie]) -> Iterator[Fault]:
    types, wind_mps = DroneTypes(job, settings), settings.wind.most_mps
    if any(wind_mps > types.settings(sortie.drone).drone.max_wind_mps for sortie in sorties):
        yield Fault("wind", f"{wind_mps:g} m/s is above drone.max_wind_mps")
    firsts = {s.drone: s for s in sorted(sorties, key=lambda sortie: -sortie.start_s)}
    leaving = {id(firsts[drone.name]): drone for drone in job.drones if drone.name in firsts}
    for index, sortie in enumerate(sorties):
        first, own = leaving.get(id(sortie)), types.settings(sortie.drone)
        found = [
            *_load(sortie, first.load_kg if first else 0.0, own),
            *_pace(sortie.trajectory, own),
            *motion_faults(sortie.trajectory, own.drone),
            *_heights(sortie.trajectory, own),
        ]
        needed_mah = types.energy(sortie.drone).worst_mah(sortie.trajectory, sortie.payload_kg)
        usable_mah = types.battery_mah(sortie.drone) * (1 - settings.safety.battery_reserve)
        # A numbered battery has a charge of its own, which the rule `batteries` follows.
        usable_mah *= first.charge_share if first and sortie.battery is None else 1.0
        if not needed_mah <= usable_mah * (1 + SLACK_SHARE):
            found.append(Fault("battery", f"needs {needed_mah:.0f} mAh of {usable_mah:.0f}"))
        if sortie.trajectory.is_corner.sum() > (own.max_waypoints or math.inf):
            found.append(Fault("waypoints", "has more waypoints than the autopilot holds"))
        yield from (Fault(rule, f"{label(index, sortie)} {text}") for rule, text in found)


def _load(sortie: Sortie, fixed_kg: float, settings: Settings) -> Iterator[Fault]:
    """Check the load and the swaths. Only a load that was fixed beforehand may exceed the spray."""
    payload_kg, sprayed_kg = sortie.payload_kg, float(sortie.trajectory.liquid_kg.sum())
    if payload_kg > settings.drone.tank_kg + _OVERLOAD_KG:
        yield Fault("tank", f"loads {payload_kg:.6g} kg, more than the tank holds")
    if fixed_kg and abs(payload_kg - fixed_kg) > _SLACK_KG:
        yield Fault("tank", f"loads {payload_kg:.2f} kg, and the drone holds {fixed_kg:.2f} kg")
    error_kg = sprayed_kg - payload_kg if fixed_kg else abs(sprayed_kg - payload_kg)
    if error_kg > _SLACK_KG + SLACK_SHARE * sprayed_kg:
        yield Fault("tank", f"loads {payload_kg:.2f} kg but sprays {sprayed_kg:.2f} kg")

    passes = [waypoint for waypoint in sortie.waypoints[:-1] if waypoint.swath_m > 0]
    least_m, most_m = settings.min_swath_m - _SLACK_SWATH_M, settings.drone.swath_m + _SLACK_SWATH_M
    if beyond := [w.swath_m for w in passes if not least_m <= w.swath_m <= most_m]:
        yield Fault("swath", f"has a pass {beyond[0]:.3f} m wide, which its nozzles cannot spray")


def _spare_s(path: Trajectory, settings: Settings) -> Floats:
    """How much longer each leg takes than the drone and its pump need."""
    drone, step = settings.drone, path.steps
    ground_m = np.hypot(step[:, X], step[:, Y])
    speed_mps = np.where(path.swath_m > 0, drone.spray_speed_mps, drone.transit_speed_mps)
    moving_s = np.maximum(ground_m / speed_mps, np.abs(path.rise_m) / drone.climb_mps)
    pumping_s = 60 * path.liquid_kg / drone.max_flow_kg_per_min
    return np.asarray(step[:, TIME] - np.maximum(moving_s, pumping_s) * (1 - SLACK_SHARE))


def _pace(path: Trajectory, settings: Settings) -> Iterator[Fault]:
    spare_s = _spare_s(path, settings)
    if spare_s.min() < -SLACK_S or path.duration_s.min() < 0:
        number = spare_s.argmin() + 1
        yield Fault("timing", f"outruns the drone or its pump after waypoint {number}")
    elif not settings.drone.acceleration_mps2:
        yield from _turns(path.corners(), settings)


def _turns(path: Trajectory, settings: Settings) -> Iterator[Fault]:
    """Check that the ideal aircraft has time for its turns.

    A turn is paid for first by time spent on the spot, and then by the time that the legs on either
    side have to spare.
    """
    drone, step, spare_s = settings.drone, path.steps, _spare_s(path, settings)
    headed = np.flatnonzero(path.ground_m > _ON_THE_SPOT_M)
    headings = step[headed, X] + 1j * step[headed, Y]
    turns_s = np.abs(np.angle(headings[1:] / headings[:-1])) / (np.pi / 2) * drone.turn_s
    owed_s = turns_s - (path.time_s[headed[1:]] - path.time_s[headed[:-1] + 1])
    spares_s = spare_s[headed].tolist()
    left_s = sum(spares_s[:1])
    for leg, spare, owed in zip(headed[1:].tolist(), spares_s[1:], owed_s.tolist(), strict=True):
        left_s = spare - max(owed - left_s, 0)
        if left_s < -SLACK_S:
            yield Fault("timing", f"has too little time for its turn at corner {leg + 1}")
            return


def _heights(path: Trajectory, settings: Settings) -> Iterator[Fault]:
    heights_m = path.height_m
    off = np.abs(heights_m - settings.spray.height_m) > SLACK_M
    if ((off[:-1] | off[1:]) & (path.swath_m > 0)).any():
        yield Fault("height", "sprays at another height than spray.height_m")
    if heights_m.max() > settings.transit.max_height_m + SLACK_M:
        yield Fault("height", f"climbs to {heights_m.max():.1f} m, above transit.max_height_m")
    if heights_m.min() < -SLACK_M:
        yield Fault("height", "goes below the ground")
