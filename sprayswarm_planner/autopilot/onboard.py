"""What the autopilot holds, and the uploads that make it what a sortie needs."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sprayswarm_planner.autopilot import transfers
from sprayswarm_planner.autopilot.fencing import Fencing, fencing_for
from sprayswarm_planner.autopilot.link import Coroutine, Link, RefusedError
from sprayswarm_planner.autopilot.route import Block, Route, frame_of, tag_of
from sprayswarm_planner.following.aircraft import Limits, Task
from sprayswarm_planner.model.settings import Settings


class OnboardMission:
    """The mission and the fence that the autopilot holds.

    Its uploads raise RefusedError, which says what was refused.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self.route, self.fencing = Route([]), Fencing()

    def forget(self) -> None:
        self.route, self.fencing = Route([]), Fencing()

    def read_back(self) -> Coroutine[None]:
        self.route = Route((yield from transfers.download(self._link)))

    def load(self, task: Task, blocks: Sequence[Block], settings: Settings) -> Coroutine[None]:
        """Upload a whole sortie while the aircraft is on the ground, unless it is already there."""
        if self.route.tag == tag_of(task) and self.route.shared_with(blocks) == len(blocks):
            return
        route, self.route = Route.of(task, blocks, settings), Route([])
        try:
            yield from transfers.upload(self._link, route.items)
        except RefusedError as error:
            raise RefusedError(f"a mission of {len(route.items)} items ({error})") from None
        self.route = route

    def reroute(self, blocks: Sequence[Block]) -> Coroutine[None]:
        """Change the mission to these legs while the aircraft is in the air."""
        writes, end = self.route.writes_for(blocks), len(self.route.items)
        added = [item for slot, item in writes if slot >= end]
        longer = Route([*self.route.items, *added])
        try:
            yield from transfers.append(self._link, longer.items, end)
            self.route = longer
            for slot, item in writes[len(added) :]:
                yield from transfers.write(self._link, slot, item, self.route.items)
                self.route = self.route.written(slot, item)
        except RefusedError as error:
            raise RefusedError(f"the new waypoints ({error})") from None

    def fence(self, task: Task, limits: Limits, from_s: float = -math.inf) -> Coroutine[None]:
        """Upload the fence for a sortie from mission time `from_s` on, if it has changed.

        The autopilot keeps its old fence until the new one is complete.
        """
        fencing = fencing_for(task.sortie, frame_of(task), limits, from_s)
        if fencing.items != self.fencing.items:
            self.fencing = Fencing()
            try:
                yield from transfers.upload(self._link, fencing.items, transfers.FENCE)
            except RefusedError as error:
                raise RefusedError(f"a fence of {len(fencing.items)} items ({error})") from None
        self.fencing = fencing
