"""Load missions with the real pymavlink and MAVSDK, and read their items as an autopilot would."""

import math
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
KNOWN = {"ardupilot": {16, 21, 22, 112, 178, 183}, "px4": {16, 21, 22, 178, 187, 4501}}


class Loaded(NamedTuple):
    command: int
    frame: int
    params: tuple
    latitude: float
    longitude: float
    height_m: float


def load_with_pymavlink(path):
    loader = pytest.importorskip("pymavlink.mavwp").MAVWPLoader()
    loader.load(str(path))
    return [_loaded(item, 1) for item in loader.wpoints]


@contextmanager
def mavsdk_reader(autopilot):
    """A function from a file to its mission and fence. A heartbeat is fed in; no socket opens."""
    mavsdk = pytest.importorskip("mavsdk")
    mavlink = pytest.importorskip("pymavlink.dialects.v20.common")
    from mavsdk.plugins.mission_raw import MissionRaw

    link = mavlink.MAVLink(None, srcSystem=1, srcComponent=1)
    heartbeat = link.heartbeat_encode(2, {"ardupilot": 3, "px4": 12}[autopilot], 0, 0, 3)
    station = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with mavsdk.Mavsdk(station) as sdk:
        sdk.add_any_connection("raw://")
        sdk.pass_received_raw_bytes(heartbeat.pack(link))
        plugin = MissionRaw(sdk.first_autopilot(10.0))

        def read(path):
            if path.suffix == ".plan":
                data = plugin.import_qgroundcontrol_mission(str(path))
                items = data.mission_items
            else:
                data = plugin.import_mission_planner_mission(str(path))
                items = data.mission_items[1:]  # It doubles ArduPilot's home; PX4 stores none.
            return [_loaded(i, 1e-7) for i in items], [
                _loaded(i, 1e-7) for i in data.geofence_items
            ]

        yield read


def _loaded(item, degrees):
    params = (item.param1, item.param2, item.param3, item.param4)
    return Loaded(item.command, item.frame, params, item.x * degrees, item.y * degrees, item.z)


def local(item, origin):
    bearing, _, metres = GEOD.inv(origin.longitude, origin.latitude, item.longitude, item.latitude)
    return metres * math.sin(math.radians(bearing)), metres * math.cos(math.radians(bearing))


class Leg(NamedTuple):
    end: tuple
    hold_s: float
    speed_mps: float
    flows: list
    """Each flow in kg/min, after what it waits for: seconds on ArduPilot, and a place on PX4."""


def replay(items, autopilot, plan):
    """The legs of a metered mission, on the default calibration."""
    top_flow, legs = plan.settings.drone.max_flow_kg_per_min, []
    flows, speed, wait = [(None, 0.0)], None, None
    for item in items:
        assert item.command in KNOWN[autopilot]
        assert autopilot == "px4" or np.isfinite(item.params).all()
        kind, value = item.params[:2]
        if item.command in (183, 187):
            assert kind == 9 if item.command == 183 else np.isnan(item.params[1:]).all()
            flow = top_flow * ((value - 1000) / 1000 if item.command == 183 else (kind + 1) / 2)
            flows = [(None, flow)] if wait is None else [*flows, (wait, flow)]
        elif item.command in (112, 4501):
            wait = kind if item.command == 112 else local(item, plan.job.origin)
        elif item.command == 178 and kind == 1:
            assert value >= 0.2 - 1e-6
            speed = value
        elif item.command == 178:
            assert (autopilot, value) == ("ardupilot", plan.settings.drone.climb_mps)
        else:
            end = (*local(item, plan.job.origin), item.height_m)
            legs.append(Leg(end, kind if item.command == 16 else 0, speed, flows))
            flows, wait = [(None, flows[-1][1])], None
    return legs


def pumped_kg(leg, points):
    """By a drone that keeps to these waypoints, which are the leg's."""
    along_m = [math.dist(points[0][:2], point[:2]) for point in points]
    times_s = [points[0].time_s]
    for wait, _ in leg.flows[1:]:
        if isinstance(wait, tuple):
            gate_m = math.dist(points[0][:2], wait)
            times_s.append(np.interp(gate_m, along_m, [point.time_s for point in points]))
        else:
            times_s.append(times_s[-1] + wait)
    seconds = np.diff([*times_s, points[-1].time_s])
    assert seconds.min() > 0
    return seconds @ [flow for _, flow in leg.flows] / 60


def assert_flies(items, autopilot, plan, sortie, *, has_home):
    """The planned corners, speeds and holds, and each pass's liquid there and nowhere else."""
    if has_home:
        home, *items = items
        assert local(home, plan.job.origin) == pytest.approx(sortie.waypoints[0][:2], abs=0.03)
    commands = [item.command for item in items if item.command < 100]
    assert commands == [22, *[16] * (len(commands) - 2), 21]
    assert items[-1].command == 21
    if autopilot == "px4":
        assert {item.command for item in items[: [i.command for i in items].index(22)]} <= {178}

    points, legs, drone = sortie.waypoints, replay(items, autopilot, plan), plan.settings.drone
    if not drone.acceleration_mps2:
        # Its plans come straight down, and an autopilot is slow over its last leg.
        assert legs.pop(-2).end[2] == plan.settings.spray.height_m
    corners = [i for i, point in enumerate(points) if not point.on_ramp]
    for leg, (first, last) in zip(legs, pairwise(corners), strict=True):
        start, end = points[first], points[last]
        metres, seconds = math.dist(start[:2], end[:2]), end.time_s - start.time_s
        assert leg.end == pytest.approx(end[:3], abs=0.03)
        assert leg.hold_s == pytest.approx(seconds if start[:3] == end[:3] else 0, abs=0.51)
        wanted_kg = metres * start.swath_m * start.rate_kg_per_ha / 1e4
        pumped = pumped_kg(leg, points[first : last + 1])
        assert pumped == pytest.approx(wanted_kg, rel=0.01, abs=0.004 * bool(wanted_kg))
        if start.top_speed_mps:
            assert leg.speed_mps == pytest.approx(start.top_speed_mps, abs=0.001)
        elif start.swath_m:
            assert leg.speed_mps == pytest.approx(metres / seconds, abs=0.001)
