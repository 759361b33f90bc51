"""What the planner sends to the drones: missions, paths and heartbeats."""

from __future__ import annotations

import itertools
import math
from typing import Any

from geometry_msgs.msg import Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path

import sprayswarm_planner.msg as msg
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Kind, Waypoint
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.convert.stamps import MAP, from_stamp, header, to_stamp
from sprayswarm_planner.operations.protocol import Clearance, Heartbeat, Mission, Order

_VERTICAL_M = 1e-6
"""A leg that is shorter than this over the ground is vertical, and has no course."""
_DECIMALS = 9
"""Rounding to this many decimals undoes the error of adding a height to a floor."""


def mission_to_message(
    mission: Mission, origin: Origin | None, time_s: float, frame_id: str = MAP
) -> Any:
    latitude, longitude = origin or (0.0, 0.0)
    return msg.Mission(
        header=header(time_s, frame_id),
        mission_id=mission.mission_id,
        revision=mission.revision,
        drone_id=mission.drone,
        start=to_stamp(mission.start_s),
        has_origin=origin is not None,
        origin_latitude=float(latitude),
        origin_longitude=float(longitude),
        sorties=[sortie_to_message(order.sortie, order.number) for order in mission.orders],
        give_up_late_s=float(mission.give_up_late_s),
    )


def mission_from_message(message: Any) -> Mission:
    drone = message.drone_id
    orders = tuple(Order(s.number, sortie_from_message(s, drone)) for s in message.sorties)
    start_s, late_s = from_stamp(message.start), message.give_up_late_s
    return Mission(message.mission_id, message.revision, drone, start_s, orders, late_s)


def origin_in(mission: Any) -> Origin | None:
    return Origin(mission.origin_latitude, mission.origin_longitude) if mission.has_origin else None


def sortie_to_message(sortie: Sortie, number: int) -> Any:
    path = sortie.trajectory
    speeds_mps = [*path.per_second(path.progress_m).tolist(), 0.0]
    flows_kg_per_min = [*path.per_second(60 * path.liquid_kg).tolist(), 0.0]
    has_altitudes = bool(path.floor_m.any())
    waypoints = [
        msg.Waypoint(
            position=point(*here[:3]),
            time_s=here.time_s,
            speed_mps=speed_mps,
            swath_m=here.swath_m,
            flow_kg_per_min=flow_kg_per_min,
            rate_kg_per_ha=here.rate_kg_per_ha,
            field=here.field,
            kind=int(here.kind),
            top_speed_mps=here.top_speed_mps,
            on_ramp=here.on_ramp,
            cut_m=here.cut_m,
            doubt_s=here.doubt_s,
            has_altitude=has_altitudes,
            altitude_m=here.altitude_m if has_altitudes else 0.0,
        )
        for here, speed_mps, flow_kg_per_min in zip(
            path.waypoints, speeds_mps, flows_kg_per_min, strict=True
        )
    ]
    return msg.Sortie(
        number=number,
        payload_kg=float(sortie.payload_kg),
        waypoints=waypoints,
        stop=sortie.stop,
        battery=sortie.battery or 0,
        has_service=sortie.service_s is not None,
        service_s=float(sortie.service_s or 0),
    )


def sortie_from_message(message: Any, drone: str) -> Sortie:
    waypoints, battery = tuple(map(_waypoint, message.waypoints)), message.battery or None
    service_s = message.service_s if message.has_service else None
    return Sortie(drone, message.payload_kg, waypoints, message.stop, battery, service_s)


def _waypoint(w: Any) -> Waypoint:
    """Read a waypoint. A kind that only a later release knows counts as unnamed."""
    kind = Kind(w.kind) if w.kind < len(Kind) else Kind.UNNAMED
    place = (w.position.x, w.position.y, w.position.z, w.time_s)
    spray = (w.swath_m, w.rate_kg_per_ha, w.field)
    floor_m = round(w.altitude_m - w.position.z, _DECIMALS) if w.has_altitude else 0.0
    return Waypoint(*place, *spray, kind, w.top_speed_mps, w.on_ramp, w.cut_m, w.doubt_s, floor_m)


def path_message(
    mission: Mission,
    time_s: float,
    stop: int = 0,
    frame_id: str = MAP,
    *,
    by_altitude: bool = False,
) -> Any:
    """The sorties' waypoints, stamped with the clock time at which the drone is due there.

    A path cannot say which sorties are cleared, so it leaves out those of later stops than `stop`.
    Its z is the height above the ground, or the altitude if `by_altitude` is set.
    """
    poses = [
        PoseStamped(
            header=header(mission.start_s + waypoint.time_s, frame_id),
            pose=Pose(
                position=point(*(waypoint.place if by_altitude else waypoint[:3])),
                orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
            ),
        )
        for _, sortie in sorted(mission.orders, key=lambda order: order.sortie.start_s)
        if sortie.stop <= stop
        for waypoint, yaw in zip(sortie.waypoints, _yaws(sortie), strict=True)
    ]
    return Path(header=header(time_s, frame_id), poses=poses)


def _yaws(sortie: Sortie) -> list[float]:
    """Return each waypoint's yaw: along its leg or, on a climb, along the next with a course."""
    courses = [
        math.atan2(b.y_m - a.y_m, b.x_m - a.x_m) if math.dist(a[:2], b[:2]) > _VERTICAL_M else None
        for a, b in itertools.pairwise(sortie.waypoints)
    ]
    yaws = [next((course for course in reversed(courses) if course is not None), 0.0)]
    for course in reversed(courses):
        yaws.append(yaws[-1] if course is None else course)
    return yaws[::-1]


def heartbeat_to_message(heartbeat: Heartbeat) -> Any:
    return msg.Heartbeat(
        mission_id=heartbeat.mission_id,
        valid_until=to_stamp(heartbeat.valid_until_s),
        clearances=[
            msg.Clearance(drone_id=drone, sortie=sortie, revision=revision)
            for drone, sortie, revision in heartbeat.clearances
        ],
    )


def heartbeat_from_message(message: Any) -> Heartbeat:
    clearances = tuple(Clearance(c.drone_id, c.sortie, c.revision) for c in message.clearances)
    return Heartbeat(message.mission_id, from_stamp(message.valid_until), clearances)
