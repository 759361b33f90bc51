"""Giving each course a drone, two transit layers and a departure time that keep drones apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.flight.attempt import CLIMB_PRICE, Attempt, QueuedDrone, Slot
from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.flight.layers import transit_heights
from sprayswarm_planner.flight.timeline import Timeline
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Drone, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.motion.motion_kernel import Motion

_SHORTLIST = 8
"""The most courses that a drone chooses among, until the last rounds."""
_MOST_LAYER_PAIRS = 10
"""The most pairs of an outward and a homeward layer that are tried."""
_LAST_ROUNDS = 4
"""Once at most this many courses a drone are waiting, they are shared out anew at each booking."""
_SHORT_COURSES_SAVED = 2
"""A shortlist is spread over a drone's share without this many of its shortest courses."""
_LARGEST_PART, _SMALLEST_PART = 0.8, 0.1
"""The largest and smallest shares of a course that its first part may be, if it is cut."""
_COURSES_TO_CUT = 3
"""The number of the shortest waiting courses on which a cut is tried."""
_HALVINGS = 6
"""The number of bisection steps that look for the largest part that a drone can fly."""
_SWAPS_WORTH = 0.01
"""Swapping every battery at every landing must save this share of the day."""


class Schedule(NamedTuple):
    """The timed sorties, the stops and the charges of one day, as `Alternative` has them."""

    sorties: tuple[Sortie, ...]
    stops: tuple[Stop, ...]
    charges: tuple[Charge, ...]


class Scheduler:
    """A greedy list scheduler for the courses of one day.

    The drone that is free soonest takes the course that it can start with the least delay. A drone
    that can fly no whole course, for its battery or its load, flies the first part of one. So the
    courses can be sized for the drones with good batteries.
    """

    def __init__(self, job: Job, settings: Settings) -> None:
        self._job, self._settings = job, settings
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

    def schedule(
        self, courses: Sequence[Course], stops: Sequence[Stop], tries: int
    ) -> Schedule | None:
        """The best schedule of `tries` attempts; None if a course finds no drone or no battery."""
        random = np.random.default_rng(0)
        spans_s = {course: self._span_s(course) for course in courses}
        openings = (False, True) if self._settings.crew.size or self._job.batteries else (False,)

        def best_of(*, swap_always: bool) -> Attempt | None:
            attempts = []
            for index, opens_short in zip(range(tries), cycle(openings)):
                timeline = Timeline(self._job, self._settings, stops[0], swap_always=swap_always)
                shuffle = random if index >= len(openings) else None
                attempt = Attempt(
                    timeline, self._queue(shuffle), dict(spans_s), shuffle, opens_short
                )
                attempts.append(attempt if self._day(attempt, courses, stops) else None)
            return min(filter(None, attempts), key=Attempt.price_s, default=None)

        best = best_of(swap_always=False)
        if self._job.batteries and (not best or best.timeline.has_waited_for_charge):
            other = best_of(swap_always=True)
            if not best or (other and other.price_s() < (1 - _SWAPS_WORTH) * best.price_s()):
                best = other
        for course in courses:
            course.forget()
        self._cuts.clear()
        if not best:
            return None
        booked = sorted(best.booked, key=lambda pair: pair[1].path.start_s)
        sorties = tuple(sortie.rerouted(slot.path.rounded()) for sortie, slot in booked)
        return Schedule(sorties, best.timeline.stops, best.timeline.charges)

    def _span_s(self, course: Course) -> float:
        return course.lowest(self._job.drones[0]).end_s + self._settings.fleet.turnaround_s

    def _queue(self, random: np.random.Generator | None) -> list[QueuedDrone]:
        drones = [
            QueuedDrone(d, self._settings.fleet.max_sorties or math.inf) for d in self._job.drones
        ]
        return [drones[i] for i in random.permutation(len(drones))] if random else drones

    def _day(self, attempt: Attempt, courses: Sequence[Course], stops: Sequence[Stop]) -> bool:
        """Book the courses of every stop in turn. Returns whether all could be booked."""
        for stop in stops:
            if stop is not stops[0]:
                attempt.timeline.move_to(stop)
            if not self._stay(attempt, [course for course in courses if course.stop is stop]):
                return False
        return True

    def _stay(self, attempt: Attempt, waiting: list[Course]) -> bool:
        """Book the courses of the stop where the truck is. Returns whether all could be booked."""
        waiting.sort(key=lambda course: -attempt.spans_s[course])
        queue = [queued for queued in attempt.drones if queued.quota]
        # The opener is the second shortest course, since the very shortest is kept for the end.
        opener = waiting[-2:-1] if attempt.opens_short else []
        while waiting and queue:
            queued, shortlist = self._next_drone(attempt, queue, waiting)
            shortlist, opener = opener or shortlist, []
            if attempt.random:
                shortlist = [shortlist[i] for i in attempt.random.permutation(len(shortlist))]
            slot = self._best_slot(queued.drone, shortlist, attempt.timeline)
            if slot := slot or self._last_resort(queued.drone, waiting, attempt):
                attempt.book(queued, self._sloped(queued.drone, slot, attempt.timeline))
                waiting.remove(slot.course)
            if not slot or not queued.quota:
                queue.remove(queued)
        return not waiting

    def _last_resort(self, drone: Drone, waiting: list[Course], attempt: Attempt) -> Slot | None:
        """Find a slot for a drone that can fly nothing on its shortlist.

        It tries every waiting course, then the other drones' batteries, and then a part of a
        course.
        """
        timeline = attempt.timeline
        if slot := self._best_slot(drone, waiting, timeline):
            return slot
        if not self._settings.batteries.chargers:
            timeline.share_batteries()
            slot = self._best_slot(drone, waiting, timeline)
        if not slot and self._cut_for(drone, waiting, attempt):
            slot = self._best_slot(drone, waiting, timeline)
        return slot

    def _cut_for(self, drone: Drone, waiting: list[Course], attempt: Attempt) -> bool:
        """Divide one of the shortest waiting courses, if the drone can then fly its first part."""
        usable = 1 - self._settings.safety.battery_reserve
        share = min(drone.charge_share, attempt.timeline.most_draw(drone.name) / usable)
        drone = replace(drone, charge_share=share)
        for course in waiting[: -_COURSES_TO_CUT - 1 : -1]:
            if (drone, course) not in self._cuts:
                self._cuts[drone, course] = _largest_cut(drone, course)
            if parts := self._cuts[drone, course]:
                attempt.spans_s.update({part: self._span_s(part) for part in parts})
                waiting.remove(course)
                waiting += parts
                waiting.sort(key=lambda course: -attempt.spans_s[course])
                return True
        return False

    def _next_drone(
        self, attempt: Attempt, queue: list[QueuedDrone], waiting: list[Course]
    ) -> tuple[QueuedDrone, list[Course]]:
        """The next drone, and the courses that it may choose from.

        Short courses are saved to even out the end of the stay.
        """
        is_late = len(waiting) <= _LAST_ROUNDS * len(queue)
        if is_late or sum(len(queued.share) for queued in queue) != len(waiting):
            attempt.share(queue, waiting)
        busy = (queued for queued in queue if queued.share)
        queued = min(busy, key=lambda queued: (attempt.free_s(queued), -queued.work_s))
        stride = max((len(queued.share) - _SHORT_COURSES_SAVED) // _SHORTLIST, 1)
        return queued, queued.share if is_late else queued.share[::stride][:_SHORTLIST]

    def _best_slot(self, drone: Drone, courses: list[Course], timeline: Timeline) -> Slot | None:
        """The slot with the least wait for clear airspace, counting the price of extra climbs.

        It is None if the drone can fly none of the courses.
        """
        best, least_s = None, math.inf
        for climbing_s, out_m, back_m in self._layers:
            for course in courses:
                if least_s <= CLIMB_PRICE * climbing_s + 0.5:
                    return best
                path = course.trajectory(course.stop.pads[drone.name], out_m, back_m)
                if (draw := course.draw(drone, path)) == math.inf:
                    continue
                if (ready_s := timeline.ready_s(drone.name, draw)) == math.inf:
                    continue
                latest_s = ready_s + least_s - CLIMB_PRICE * climbing_s
                if (start_s := timeline.clear_s(path, ready_s, latest_s)) < latest_s:
                    best = Slot(course, path.retimed(start_s), draw, climbing_s, (out_m, back_m))
                    least_s = start_s - ready_s + CLIMB_PRICE * climbing_s
            if best is None:
                break
        return best

    def _sloped(self, drone: Drone, slot: Slot, timeline: Timeline) -> Slot:
        """The slot with slopes in place of climbs, if it then keeps clear and ends sooner."""
        for path in slot.course.sloped(slot.course.stop.pads[drone.name], *slot.layers_m):
            draw, latest_s = slot.course.draw(drone, path), slot.path.end_s - path.end_s
            if draw == math.inf or (ready_s := timeline.ready_s(drone.name, draw)) > latest_s:
                continue
            if (start_s := timeline.clear_s(path, ready_s, latest_s)) <= latest_s:
                return slot._replace(path=path.retimed(start_s), draw=draw)
        return slot


def _largest_cut(drone: Drone, course: Course) -> tuple[Course, Course] | None:
    """Cut a course so that its first part is the largest that the drone can fly, if any is."""
    # However small a load is, it must be flown off before the drone can take another.
    most = min(_LARGEST_PART, (drone.load_kg or math.inf) / course.liquid_kg)
    best, low, high, share = None, _SMALLEST_PART * most, most, most
    for _ in range(_HALVINGS):
        parts = course.cut(share)
        if parts and parts[0].draw(drone, parts[0].lowest(drone)) == math.inf:
            high = share
        elif share == most:
            return parts
        else:
            best, low = parts or best, share
        share = (low + high) / 2
    return best
