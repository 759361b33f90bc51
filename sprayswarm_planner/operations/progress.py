"""How far a mission has come, by field and by drone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.operations.record import Flight, Record
from sprayswarm_planner.operations.stages import Stage


class Phase(IntEnum):
    IDLE = 0
    RUNNING = 1
    REPLANNING = 2
    WAITING = 3
    """Nothing flies, but ground is left or unconfirmed: it needs a drone, or the operator."""
    ABORTING = 4
    ABORTED = 5
    COMPLETE = 6
    MOVING = 7
    """The truck is to go to the next stop, and nothing is cleared until it is there."""


@dataclass(kw_only=True)
class Tally:
    """The sprayed ground and the liquid used, for a field, a drone or a whole mission."""

    sprayed_m2: float = 0.0
    unconfirmed_m2: float = 0.0
    """Ground that a drone may have sprayed while it was not heard. No other drone is sent to it."""
    liquid_used_kg: float = 0.0


@dataclass
class FieldProgress(Tally):
    name: str
    area_m2: float = 0.0
    """The ground under its passes."""


@dataclass
class DroneProgress(Tally):
    name: str
    state: State = State.IDLE
    silent: bool = True
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    battery_fraction: float = 0.0
    payload_kg: float = 0.0
    sorties_flown: int = 0
    sorties_left: int = 0
    late_s: float = 0.0
    time_to_go_s: float = 0.0
    carried: bool = False
    """Whether the drone is packed for the next stop. Such a drone does not count as silent."""


@dataclass
class MissionProgress(Tally):
    mission_id: str = ""
    revision: int = 0
    phase: Phase = Phase.IDLE
    elapsed_s: float = 0.0
    time_to_go_s: float = 0.0
    area_m2: float = 0.0
    fields: list[FieldProgress] = field(default_factory=list)
    drones: list[DroneProgress] = field(default_factory=list)
    unserved: tuple[Unserved, ...] = ()
    stop: str = ""
    next_stop: str = ""
    truck_late_s: float = 0.0


def is_unconfirmed(flight: Flight, members: Mapping[str, Member]) -> bool:
    """Return whether a flight has passes that its drone may have sprayed without saying so."""
    member = members.get(flight.drone)
    return flight.in_doubt and (flight.stage is Stage.ENDED or member is None or member.silent)


def idle_progress(members: Mapping[str, Member]) -> MissionProgress:
    return MissionProgress(drones=[_reported(members[name]) for name in sorted(members)])


def progress_of(
    record: Record,
    phase: Phase,
    members: Mapping[str, Member],
    late_s: Mapping[str, float],
    areas_m2: Mapping[str, float],
) -> MissionProgress:
    drones = {name: _reported(member) for name, member in members.items()}
    whole = MissionProgress(record.mission_id, record.revision, phase, max(record.time_s, 0.0))
    fields: dict[str, FieldProgress] = defaultdict(lambda: FieldProgress(""))
    for flight in record.flights.values():
        drone = drones.setdefault(flight.drone, DroneProgress(flight.drone))
        if flight.stage is Stage.ENDED:
            drone.sorties_flown += 1
        else:
            drone.sorties_left += 1
            drone.late_s = late_s.get(drone.name, 0.0)
            to_go_s = flight.sortie.end_s + drone.late_s - record.time_s
            drone.time_to_go_s = max(drone.time_to_go_s, to_go_s)
        if flight.stage is not Stage.PLANNED:
            _count(flight, is_unconfirmed(flight, members), fields, drone, whole)
    for name, area_m2 in areas_m2.items():
        tally = fields[name]
        tally.name, tally.area_m2 = name, max(area_m2, tally.sprayed_m2)
        whole.fields.append(tally)
    whole.area_m2, whole.unserved = sum(tally.area_m2 for tally in whole.fields), record.unserved
    whole.time_to_go_s = max((drone.time_to_go_s for drone in drones.values()), default=0.0)
    whole.stop, whole.next_stop = record.here.name, getattr(record.next_stop, "name", "")
    whole.drones = [drones[name] for name in sorted(drones)]
    return whole


def _reported(member: Member) -> DroneProgress:
    status = member.status
    return DroneProgress(
        status.drone,
        member.state,
        member.silent,
        status.position,
        status.battery_fraction,
        status.payload_kg,
    )


def _count(flight: Flight, unconfirmed: bool, fields: Mapping[str, Tally], *wholes: Tally) -> None:
    for name, area_m2, liquid_kg in flight.ground.tally(flight.sprayed_m):
        for tally in (fields[name], *wholes):
            tally.sprayed_m2 += area_m2
            tally.liquid_used_kg += liquid_kg
    if unconfirmed:
        for stretch in flight.ground.stretches(flight.sprayed_m, flight.claimed_m):
            for tally in (fields[stretch.field], *wholes):
                tally.unconfirmed_m2 += stretch.area_m2
