"""An alternative's stops and charges as JSON."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from sprayswarm_planner.files.frame import DEGREE_DECIMALS, Frame
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Alternative, Plan

_SAME_PLACE_M = 0.01
"""The most by which a stop's latitude and longitude may disagree with its local place."""


def day_to_dict(plan: Plan, alternative: Alternative, frame: Frame | None) -> dict[str, Any]:
    """Return an alternative's stops and charges.

    An implied stop is written too, so that every sortie's `stop` is an index into the list.
    """
    mark = {} if alternative.stops else {"implied": True}
    return {
        "stops": [stop_to_dict(stop, frame) | mark for stop in plan.stops_of(alternative)],
        "charges": [charge._asdict() for charge in alternative.charges],
    }


def read_stops(owner: Stored, frame: Frame | None) -> tuple[Stop, ...]:
    stored = owner.get("stops", []).items()
    stops = tuple(_stop(stop, frame) for stop in stored)
    return () if len(stops) == 1 and stored[0].get("implied", False).truth() else stops


def read_charges(owner: Stored) -> tuple[Charge, ...]:
    stored = owner.get("charges", [])
    charges = tuple(map(_charge, stored.items()))
    if any(later.start_s < earlier.start_s for earlier, later in pairwise(charges)):
        raise InputError(f"{stored.place} are not in the order in which they start.")
    return charges


def check_references(plan: Plan, alternative: Alternative, sorties: Stored, owner: Stored) -> None:
    """Raise unless each stop, pad, drone and battery that an alternative names is in the plan."""
    drones = {drone.name for drone in plan.job.drones}
    batteries = {battery.number for battery in plan.job.batteries}
    batteries = batteries or set(range(1, plan.settings.batteries.count + 1))
    known = "the number of one of the job's batteries"
    for sortie, stored in zip(alternative.sorties, sorties.items(), strict=True):
        stored.get("stop", 0).whole(0, len(plan.stops_of(alternative)) - 1)
        if alternative.stops and sortie.drone not in alternative.stops[sortie.stop].pads:
            raise stored.get("drone").wrong(f"a drone that has a pad at stop {sortie.stop}")
        if sortie.battery is None:
            continue
        if sortie.battery not in batteries:
            raise stored.get("battery").wrong(known)
        if sortie.drone not in drones:
            raise stored.get("drone").wrong("one of the job's drones")
    for stored in owner.get("charges", []).items():
        if stored.get("battery").value not in batteries:
            raise stored.get("battery").wrong(known)


def stop_to_dict(stop: Stop, frame: Frame | None) -> dict[str, Any]:
    data: dict[str, Any] = {"name": stop.name}
    if frame is not None:
        lon, lat = frame.to_wgs84(np.array([stop.place]))[0].round(DEGREE_DECIMALS).tolist()
        data |= {"lat": lat, "lon": lon}
    times = {"arrive_s": stop.arrive_s, "leave_s": stop.leave_s}
    return {**data, **times, "place": stop.place, "pads": dict(stop.pads)}


def _stop(stop: Stored, frame: Frame | None) -> Stop:
    place, pads = stop.get("place").point(), stop.get("pads")
    if frame is not None:
        lon_lat = [stop.get("lon").number(-180, 180), stop.get("lat").number(-90, 90)]
        apart_m = math.dist(frame.to_local(np.array([lon_lat]))[0], place)
        if not apart_m <= _SAME_PLACE_M:
            raise InputError(f"lat and lon of {stop.place} are {apart_m:,.2f} m from its place.")
    arrive_s = stop.get("arrive_s").number()
    return Stop(
        name=stop.get("name").text(),
        place=place,
        pads={drone: pads.get(drone).point() for drone in pads.members()},
        arrive_s=arrive_s,
        leave_s=stop.get("leave_s").number(arrive_s),
    )


def _charge(charge: Stored) -> Charge:
    start_s = charge.get("start_s").number()
    return Charge(charge.get("battery").whole(0), start_s, charge.get("end_s").number(start_s))
