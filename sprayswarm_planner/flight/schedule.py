"""Giving each course a drone, two transit layers and a departure time that keep drones apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
_LARGEST_PART, _SMALLEST_PART = 0.8, 0.1
"""The shares of a course between which a part of it, and the rest, are each worth a sortie."""
_COURSES_TO_CUT = 3
_HALVINGS = 6
_SLACK_KG = 0.002


class Slot(NamedTuple):
    drone: str
    course: Course
    payload_kg: float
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

    def take(self, slot: Slot, turnaround_s: float) -> None:
        self.drone = replace(self.drone, charge_share=1.0, load_kg=0.0)
        self.free_s, self.quota = slot.path.end_s + turnaround_s, self.quota - 1


class Scheduler:
    """The drone that is free soonest takes the course that it can start with the least delay.

    One that can fly no whole course, for its battery or its load, flies the first part of one.
    So the courses can be sized for the sound drones.
    """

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
        self._cuts: dict[tuple[Drone, Course], tuple[Course, Course] | None] = {}

    def schedule(self, courses: Sequence[Course], tries: int) -> tuple[Sortie, ...]:
        """The best of a few schedules, in order of take-off; empty if a course finds no drone."""
        spans_s = {course: self._span_s(course) for course in courses}
        random = np.random.default_rng(0)
        attempts = [self._attempt(dict(spans_s), random if i else None) for i in range(tries)]
        best = min(filter(None, attempts), key=self._price_s, default=[])
        slots = sorted(best, key=lambda slot: slot.path.start_s)
        for course in courses:
            course.forget()
        self._cuts.clear()
        return tuple(Sortie.along(s.drone, s.payload_kg, s.path.rounded()) for s in slots)

    def _span_s(self, course: Course) -> float:
        return self._lowest(self._job.drones[0], course).end_s + self._settings.fleet.turnaround_s

    def _lowest(self, drone: Drone, course: Course) -> Trajectory:
        _, low_m, _ = self._layers[0]
        return course.trajectory(drone.pad, low_m, low_m)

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
            if not slot and self._cut_for(turn.drone, waiting, spans_s):
                slot = self._best_slot(turn, waiting, airborne)
            if slot:
                slots.append(slot := self._sloped(turn, slot, airborne))
                waiting.remove(slot.course)
                airborne.append(slot.path)
                turn.take(slot, fleet.turnaround_s)
            if not slot or not turn.quota:
                queue.remove(turn)
            if waiting and not queue:
                return []
        return slots

    def _cut_for(self, drone: Drone, waiting: list[Course], spans_s: dict[Course, float]) -> bool:
        """Divide one of the shortest waiting courses, if the drone can then fly its first part."""
        for course in waiting[: -_COURSES_TO_CUT - 1 : -1]:
            if (drone, course) not in self._cuts:
                self._cuts[drone, course] = self._largest_cut(drone, course)
            if parts := self._cuts[drone, course]:
                spans_s.update({part: self._span_s(part) for part in parts})
                waiting.remove(course)
                waiting += parts
                waiting.sort(key=lambda course: -spans_s[course])
                return True
        return False

    def _largest_cut(self, drone: Drone, course: Course) -> tuple[Course, Course] | None:
        # However small a load is, it must be flown off before the drone can take another.
        most = min(_LARGEST_PART, (drone.load_kg or math.inf) / course.liquid_kg)
        best, low, high, share = None, _SMALLEST_PART * most, most, most
        for _ in range(_HALVINGS):
            parts = course.cut(share)
            if parts and not self._can_fly(drone, parts[0], self._lowest(drone, parts[0])):
                high = share
            elif share == most:
                return parts
            else:
                best, low = parts or best, share
            share = (low + high) / 2
        return best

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
                    payload_kg = turn.drone.load_kg or course.payload_kg
                    best = Slot(turn.drone.name, course, payload_kg, path, climbing_s, layers_m)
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
        usable_mah = self._settings.usable_mah * drone.battery_share * drone.charge_share
        payload_kg = drone.load_kg or course.payload_kg
        return bool(
            course.payload_kg <= payload_kg + _SLACK_KG
            and path.is_corner.sum() <= (self._settings.max_waypoints or math.inf)
            and self._energy.worst_mah(path, payload_kg) <= usable_mah
        )
