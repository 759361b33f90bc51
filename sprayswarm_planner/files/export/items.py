"""One sortie's legs as MAVLink mission items."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sprayswarm_planner.files.export.autopilot import (
    ARDUPILOT,
    CONDITION_DELAY,
    CONDITION_GATE,
    DO_CHANGE_SPEED,
    FRAMES,
    NAV_LAND,
    NAV_TAKEOFF,
    NAV_WAYPOINT,
    Autopilot,
    Item,
    do,
)
from sprayswarm_planner.files.export.heights import height_of
from sprayswarm_planner.files.export.legs import Leg, Step
from sprayswarm_planner.files.export.pump import Pump
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.settings import DroneSettings
from sprayswarm_planner.model.trajectory import Kind, Waypoint

GROUND_SPEED, CLIMB_SPEED, DESCENT_SPEED = 1, 2, 3
"""The values of the first parameter of DO_CHANGE_SPEED."""
_SAME_THROTTLE = -1
"""In DO_CHANGE_SPEED, this value leaves the throttle unchanged."""
_ITEMS_PER_STEP = 2
"""Each step of the flow takes one item to wait and one to set the pump."""
_BRIEF_LEG_S = 0.5
"""A speed that is set on a leg this brief may not take effect, so it is set again."""


@dataclass(frozen=True)
class MissionWriter:
    frame: Frame
    autopilot: Autopilot
    pump: Pump
    heights: str
    drone: DroneSettings

    def items(self, legs: Sequence[Leg]) -> tuple[list[Item], int]:
        """Return the items from take-off to landing, and how many passes lack their flow steps.

        The home position is not included.

        The flow is stepped along as many ramps as the autopilot has room for, the longest passes
        first. Any other pass gets its mean flow, which pumps the same load.
        """
        ramped = [i for i, leg in enumerate(legs) if leg.is_pass and len(leg.steps) > 1]
        ramped = ramped if self.pump.needs_steps else []
        room = (self.drone.max_mission_items or math.inf) - 1 - len(self._items(legs, set()))
        stepped = set()
        for index in sorted(ramped, key=lambda i: -legs[i].whole.liquid_kg):
            # A pass is charged for its first step too, since it may no longer share its flow with
            # the passes beside it.
            if (needed := _ITEMS_PER_STEP * len(legs[index].steps)) <= room:
                stepped.add(index)
                room -= needed
        return self._items(legs, stepped), len(ramped) - len(stepped)

    def _items(self, legs: Sequence[Leg], stepped: set[int]) -> list[Item]:
        """Return the items of the legs. A leg's commands come before the waypoint that ends it."""
        pumping = self.pump.item(legs[0].whole)
        items = [pumping] if self.autopilot.pumps_before_take_off else []
        if self.autopilot.takes_climb_speed:
            items += [
                speed_item(kind, self.drone.climb_mps) for kind in (CLIMB_SPEED, DESCENT_SPEED)
            ]
        commands = [NAV_TAKEOFF, *[NAV_WAYPOINT] * (len(legs) - 2), NAV_LAND]
        pad, set_mps = legs[0].start, 0.0
        places = self._places([leg.end for leg in legs], pad)

        for index, (leg, command, place) in enumerate(zip(legs, commands, places, strict=True)):
            steps = leg.steps if index in stepped else (leg.whole,)
            # The pump comes first: at a corner, ArduPilot drops the commands that it has not begun.
            is_unset = index == 1 and not self.autopilot.pumps_before_take_off
            if self.pump.item(steps[0]) != pumping or is_unset:
                items.append(self.pump.item(steps[0]))
            if (speed_mps := _speed_from(legs, index)) not in (0, set_mps):
                items.append(speed_item(GROUND_SPEED, speed_mps))
                set_mps = speed_mps if leg.whole.seconds > _BRIEF_LEG_S else 0.0
            for before, step in pairwise(steps):
                items += [self._wait(before, step, pad), self.pump.item(step)]
            pumping = self.pump.item(steps[-1])

            radius_m = self.autopilot.acceptance_radius_m if command == NAV_WAYPOINT else 0.0
            params = (self._hold_s(leg), radius_m, 0.0, self.autopilot.yaw_along_leg, *place)
            items.append(Item(command, params, FRAMES[self.heights]))
        return items

    def _wait(self, before: Step, step: Step, pad: Waypoint) -> Item:
        """Return an item that delays the next command in flight.

        A waypoint would slow the drone.
        """
        if self.autopilot is ARDUPILOT:
            return do(CONDITION_DELAY, round(before.seconds, 2))
        (place,) = self._places([step.start], pad)
        return Item(CONDITION_GATE, (0.0, 0.0, 0.0, 0.0, *place), FRAMES[self.heights])

    def _hold_s(self, leg: Leg) -> float:
        """Return how long to hold at a leg's end.

        A hold is a second waypoint at the same place, so that the pump is off before it begins.
        """
        if leg.start.kind is not Kind.HOLD:
            return 0.0
        return round(leg.whole.seconds - 0.001, self.autopilot.hold_digits) + 0.0

    def _places(
        self, points: Sequence[Waypoint], pad: Waypoint
    ) -> list[tuple[float, float, float]]:
        degrees = self.frame.to_wgs84(np.array([point[:2] for point in points])).round(7).tolist()
        return [
            (lat, lon, height_of(p, pad, self.heights))
            for (lon, lat), p in zip(degrees, points, strict=True)
        ]


def _speed_from(legs: Sequence[Leg], index: int) -> float:
    """Return the speed to set as a leg begins, or 0 for no change.

    ArduPilot has begun a leg by the time that it reads the leg's commands, and may then keep to
    the speed that it had. So a speed is set a leg early, wherever that slows nothing.
    """
    leg = legs[index]
    if index + 1 == len(legs):
        return 0.0
    onward = legs[index + 1]
    # A plan that states its speeds has slowed the leg before a slow pass, and is timed for that.
    if leg.start.top_speed_mps and onward.is_pass and onward.speed_mps < leg.speed_mps:
        return leg.speed_mps
    if leg.is_pass:
        return min(leg.speed_mps, onward.speed_mps if onward.is_pass else math.inf) or leg.speed_mps
    return onward.speed_mps if onward.is_pass or not leg.speed_mps else leg.speed_mps


def speed_item(kind: int, speed_mps: float) -> Item:
    return do(DO_CHANGE_SPEED, kind, speed_mps, _SAME_THROTTLE)
