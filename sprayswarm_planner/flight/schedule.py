"""Giving each course a drone, two transit layers and a departure time that keep drones apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.flight.layers import transit_heights
from sprayswarm_planner.flight.separation import first_clear_delay, matters_at
from sprayswarm_planner.flight.sharing import share_out
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Trajectory
from sprayswarm_planner.motion.motion_kernel import Motion

_CLIMB_PRICE = 3.0
"""A second of extra climbing must save this many of waiting on the ground."""
_SHORTLIST = 8
_MOST_LAYER_PAIRS = 10
_LAST_ROUNDS = 4


class Slot(NamedTuple):
    drone: str
    course: Course
    path: Trajectory
    """In mission time."""
    climbing_s: float
    """Beyond what the lowest layer takes."""
    layers_m: tuple[float, float]
    """Out and back."""


@dataclass
class _Turn:
    """A drone's place in the queue."""

    drone: Drone
    free_s: float
    quota: float


class Scheduler:
    """The drone that is free soonest takes the course that it can start with the least delay."""

    def __init__(self, job: Job, settings: Settings) -> None:
        self._job, self._settings, self._energy = job, settings, EnergyModel.of(settings)
        heights = transit_heights(settings)[:_MOST_LAYER_PAIRS]
        if "makespan" not in settings.decision.criteria:
            heights = heights[:1]
        # Of two equal pairs, climb on the way back: the tank is empty then.
        motion, low_m = Motion(settings), settings.spray.height_m
        climbs_s = {h: motion.leg_s(0, h) + motion.leg_s(0, h - low_m) for h in heights}
        least_s = 2 * climbs_s[heights[0]]
        layers = [
            (round(climbs_s[out] + climbs_s[back] - least_s, 6), out, back)
            for out in heights
            for back in heights
        ]
        self._layers = sorted(layers)[:_MOST_LAYER_PAIRS]

    def schedule(self, courses: Sequence[Course], tries: int) -> tuple[Sortie, ...]:
        """The best of a few schedules, in order of take-off; empty if a course finds no drone."""
        _, low_m, _ = self._layers[0]
        pad, rest_s = self._job.drones[0].pad, self._settings.fleet.turnaround_s
        spans_s = {c: c.trajectory(pad, low_m, low_m).end_s + rest_s for c in courses}
        random = np.random.default_rng(0)
        attempts = [self._attempt(spans_s, random if i else None) for i in range(tries)]
        best = min(filter(None, attempts), key=self._price_s, default=[])
        slots = sorted(best, key=lambda slot: slot.path.start_s)
        for course in courses:
            course.forget()
        return tuple(Sortie.along(s.drone, s.course.payload_kg, s.path.rounded()) for s in slots)

    def _price_s(self, slots: list[Slot]) -> float:
        climbing_s = _CLIMB_PRICE * sum(slot.climbing_s for slot in slots) / len(self._job.drones)
        return max(slot.path.end_s for slot in slots) + climbing_s

    def _attempt(
        self, spans_s: dict[Course, float], random: np.random.Generator | None
    ) -> list[Slot]:
        fleet = self._settings.fleet
        queue = [_Turn(d, d.ready_s, fleet.max_sorties or math.inf) for d in self._job.drones]
        if random:
            queue = [queue[i] for i in random.permutation(len(queue))]
        waiting = sorted(spans_s, key=lambda course: -spans_s[course])
        airborne = [sortie.trajectory for sortie in self._job.reserved]
        slots = []
        while waiting:
            turn, shortlist = self._next_turn(queue, waiting, spans_s)
            if random:
                shortlist = [shortlist[i] for i in random.permutation(len(shortlist))]
            past_s = min(t.free_s for t in queue)
            airborne = [path for path in airborne if matters_at(path, past_s, self._settings)]
            slot = self._best_slot(turn, shortlist, airborne)
            slot = slot or self._best_slot(turn, waiting, airborne)
            if slot:
                slots.append(slot := self._sloped(turn, slot, airborne))
                waiting.remove(slot.course)
                airborne.append(slot.path)
                turn.free_s = slot.path.end_s + fleet.turnaround_s
                turn.quota -= 1
            if not slot or not turn.quota:
                queue.remove(turn)
            if waiting and not queue:
                return []
        return slots

    def _next_turn(
        self, queue: list[_Turn], waiting: list[Course], spans_s: dict[Course, float]
    ) -> tuple[_Turn, list[Course]]:
        """A drone, and the courses it may choose from. Short ones are saved to even out the end."""
        if len(waiting) > _LAST_ROUNDS * len(queue):
            stride = max((len(waiting) - 2 * len(queue)) // _SHORTLIST, 1)
            return min(queue, key=lambda turn: turn.free_s), waiting[::stride][:_SHORTLIST]
        shares = share_out(
            [spans_s[course] for course in waiting],
            [turn.free_s for turn in queue],
            [turn.quota for turn in queue],
        )
        work_s = [sum(spans_s[waiting[i]] for i in share) for share in shares]
        busy = [i for i, share in enumerate(shares) if share]
        first = min(busy, key=lambda i: (queue[i].free_s, -work_s[i]))
        return queue[first], [waiting[i] for i in shares[first]]

    def _best_slot(
        self, turn: _Turn, courses: list[Course], airborne: list[Trajectory]
    ) -> Slot | None:
        """The least waiting, with climbs priced in; None if the drone can fly none of them."""
        best, least_s = None, math.inf
        for climbing_s, out_m, back_m in self._layers:
            for course in courses:
                if least_s <= _CLIMB_PRICE * climbing_s + 0.5:
                    return best
                path = course.trajectory(turn.drone.pad, out_m, back_m)
                latest_s = turn.free_s + least_s - _CLIMB_PRICE * climbing_s
                delay_s = first_clear_delay(path, airborne, self._settings, turn.free_s, latest_s)
                price_s = delay_s - turn.free_s + _CLIMB_PRICE * climbing_s
                if delay_s < latest_s and self._can_fly(turn.drone, course, path):
                    path, layers_m = path.retimed(delay_s), (out_m, back_m)
                    best = Slot(turn.drone.name, course, path, climbing_s, layers_m)
                    least_s = price_s
            if best is None:
                break
        return best

    def _sloped(self, turn: _Turn, slot: Slot, airborne: list[Trajectory]) -> Slot:
        """With slopes in place of climbs, if it then keeps clear of the others and ends sooner."""
        for path in slot.course.sloped(turn.drone.pad, *slot.layers_m):
            latest_s = slot.path.end_s - path.end_s
            delay_s = first_clear_delay(path, airborne, self._settings, turn.free_s, latest_s)
            if delay_s <= latest_s and self._can_fly(turn.drone, slot.course, path):
                return slot._replace(path=path.retimed(delay_s))
        return slot

    def _can_fly(self, drone: Drone, course: Course, path: Trajectory) -> bool:
        usable_mah = self._settings.usable_mah * drone.battery_share
        short_enough = path.is_corner.sum() <= (self._settings.max_waypoints or math.inf)
        return short_enough and self._energy.worst_mah(path, course.payload_kg) <= usable_mah
