"""Converts the crew's day, with its stops and charges, to and from messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import sprayswarm_planner.msg as msg
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.convert.stamps import MAP, from_stamp, header, to_stamp
from sprayswarm_planner.operations.protocol import Day


def day_to_message(day: Day, origin: Origin | None, time_s: float, frame_id: str = MAP) -> Any:
    return msg.Day(
        header=header(time_s, frame_id),
        mission_id=day.mission_id,
        start=to_stamp(day.start_s),
        stops=_stops(day.stops, day.sorties, day.mix_kg, origin),
        current=day.current,
        moving=day.moving,
        charges=[
            msg.Charge(battery=battery, start_s=float(start_s), end_s=float(end_s))
            for battery, start_s, end_s in day.charges
        ],
    )


def day_from_message(message: Any) -> Day:
    return Day(
        message.mission_id,
        from_stamp(message.start),
        tuple(map(_stop, message.stops)),
        message.current,
        message.moving,
        tuple(stop.sorties for stop in message.stops),
        tuple(stop.mix_kg for stop in message.stops),
        tuple(Charge(one.battery, one.start_s, one.end_s) for one in message.charges),
    )


def stops_of_plan(plan: Plan) -> list[Any]:
    counts = [sum(one.stop == index for one in plan.sorties) for index in range(len(plan.stops))]
    return _stops(plan.stops, counts, plan.mix_kg, plan.job.origin)


def _stops(
    stops: Sequence[Stop], counts: Sequence[int], mix_kg: Sequence[float], origin: Origin | None
) -> list[Any]:
    places = np.array([stop.place for stop in stops], dtype=np.float64)
    degrees = Frame(origin).to_wgs84(places) if origin else np.full_like(places, math.nan)
    return [
        msg.Stop(
            name=stop.name,
            position=point(*stop.place),
            latitude=latitude,
            longitude=longitude,
            arrive_s=float(stop.arrive_s),
            leave_s=float(stop.leave_s),
            sorties=count,
            mix_kg=float(kg),
            drone_ids=list(stop.pads),
            pads=[point(*pad) for pad in stop.pads.values()],
        )
        for stop, count, kg, (longitude, latitude) in zip(
            stops, counts, mix_kg, degrees.tolist(), strict=True
        )
    ]


def _stop(stop: Any) -> Stop:
    pads = {name: (pad.x, pad.y) for name, pad in zip(stop.drone_ids, stop.pads, strict=False)}
    return Stop(stop.name, (stop.position.x, stop.position.y), pads, stop.arrive_s, stop.leave_s)
