"""What the drones send: statuses, and a simulated drone's record of its flights."""

from __future__ import annotations

from typing import Any

import sprayswarm_planner.msg as msg
from sprayswarm_planner.nodes.convert.missions import sortie_from_message, sortie_to_message
from sprayswarm_planner.nodes.convert.places import Site, point
from sprayswarm_planner.nodes.convert.stamps import MAP, from_stamp, header
from sprayswarm_planner.operations.protocol import Status
from sprayswarm_planner.simulation.log import Flown


def status_from_message(message: Any, site: Site) -> Status:
    """Read a status. Raises InputError for an unusable frame; the controller checks the rest."""
    return Status(
        drone=message.drone_id,
        position=site.position(message.position, message.header.frame_id),
        battery_fraction=message.battery_fraction,
        state=message.state,
        stamp_s=from_stamp(message.header.stamp),
        payload_kg=message.payload_kg,
        mission_id=message.mission_id,
        revision=message.revision,
        sortie=message.sortie,
        flown_m=message.flown_m,
        sprayed_m=message.sprayed_m,
        boot_id=message.boot_id,
        has_tank_gauge=message.has_tank_gauge,
    )


def status_to_message(status: Status, frame_id: str = MAP) -> Any:
    return msg.DroneStatus(
        header=header(status.stamp_s, frame_id),
        drone_id=status.drone,
        state=int(status.state),
        position=point(*status.position),
        payload_kg=float(status.payload_kg),
        battery_fraction=float(status.battery_fraction),
        mission_id=status.mission_id,
        revision=status.revision,
        sortie=status.sortie,
        flown_m=float(status.flown_m),
        sprayed_m=float(status.sprayed_m),
        boot_id=status.boot_id,
        has_tank_gauge=status.has_tank_gauge,
    )


def flown_to_message(flown: Flown, number: int) -> Any:
    return msg.FlownSortie(
        drone_id=flown.sortie.drone,
        sortie=sortie_to_message(flown.sortie, number),
        battery_fraction=float(flown.battery_fraction),
        drained=bool(flown.drained),
        silent_from_s=[float(from_s) for from_s, _ in flown.silent],
        silent_to_s=[float(to_s) for _, to_s in flown.silent],
        lag_s=float(flown.lag_s),
    )


def flown_from_message(message: Any) -> Flown:
    return Flown(
        sortie_from_message(message.sortie, message.drone_id),
        message.battery_fraction,
        message.drained,
        tuple(zip(message.silent_from_s, message.silent_to_s, strict=True)),
        message.lag_s,
    )
