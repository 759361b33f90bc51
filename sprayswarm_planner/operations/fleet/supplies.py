"""Whether a drone on the ground has the liquid and the charge for a sortie."""

from __future__ import annotations

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.record import Handicap
from sprayswarm_planner.operations.rerouting.airways import Airways

_IDLE_DRAIN = 0.01
"""The share of a battery that a drone is expected to use on the ground before it takes off."""
_BATTERY_SLACK = 1.015
"""A sortie may need this many times the usable charge, and still count as fitting it."""
_TANK_SLACK = 0.005
"""A reading may be off by this share of the tank, on top of its measured noise."""
_EMPTY = 0.1
"""With less than this share of a tank, a drone has not been filled."""


def charge_of(member: Member, settings: Settings) -> float:
    """Return the share of the usable charge that a drone will have at take-off; 1 if unmeasured."""
    gauge, reserve = member.battery, settings.safety.battery_reserve
    if not gauge.value + gauge.doubt < 1:
        return 1.0
    return (gauge.value - _IDLE_DRAIN - reserve) / (1 - reserve)


def is_empty(member: Member, settings: Settings) -> bool:
    return member.load_kg is not None and member.load_kg < _EMPTY * settings.drone.tank_kg


def load_slack_kg(member: Member, settings: Settings) -> float:
    """Return how far a tank's reading may be from a load, and still count as that load."""
    return _TANK_SLACK * settings.drone.tank_kg + member.tank.doubt


def lack_for(sortie: Sortie, member: Member, handicap: Handicap, airways: Airways) -> str:
    """Return what a drone has too little of for a sortie, or an empty string if it has enough."""
    settings, load_kg = airways.settings, member.load_kg
    aboard_kg = sortie.payload_kg
    if load_kg is not None:
        needed_kg = min(float(sortie.trajectory.liquid_kg.sum()) / handicap.tank, aboard_kg)
        slack_kg = load_slack_kg(member, settings)
        if load_kg + slack_kg < needed_kg:
            return f"holds {load_kg:.1f} kg of liquid, and its sortie needs {needed_kg:.1f} kg"
        aboard_kg = max(aboard_kg, load_kg - slack_kg)
    charge = charge_of(member, settings) + member.battery.doubt
    if not fits_battery(sortie, aboard_kg, charge * handicap.battery, airways):
        return f"has too little charge for its sortie, with {aboard_kg:.1f} kg aboard"
    return ""


def fits_battery(sortie: Sortie, aboard_kg: float, share: float, airways: Airways) -> bool:
    """Return whether this share of the usable charge covers a sortie in the worst stated wind."""
    needed_mah = airways.energy.worst_mah(sortie.trajectory, aboard_kg)
    return needed_mah <= airways.settings.usable_mah * share * _BATTERY_SLACK
