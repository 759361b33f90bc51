"""A sortie as the mission that ArduCopter holds, and how to change that safely in flight.

An upload takes effect item by item, so one that is cut short would leave a mixture of two routes.
New legs are therefore added past the end, where nothing leads, and a single jump brings them in.
Followed from its start and through its jumps, the mission is one whole sortie at every instant.

A jump stands in place of a goal and leads straight to a goal. Past a jump to any other item,
ArduCopter looks ahead to the waypoint stored after the jump, and flies there instead.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from sprayswarm_planner.files.export.autopilot import (
    ARDUPILOT,
    DO_CHANGE_SPEED,
    DO_SEND_SCRIPT_MESSAGE,
    FRAME_GLOBAL,
    FRAME_MISSION,
    NAV_LAND,
    NAV_WAYPOINT,
    Item,
    do,
)
from sprayswarm_planner.files.export.calibration import Calibration
from sprayswarm_planner.files.export.items import (
    CLIMB_SPEED,
    DESCENT_SPEED,
    GROUND_SPEED,
    MissionWriter,
    speed_item,
)
from sprayswarm_planner.files.export.legs import legs_of
from sprayswarm_planner.files.export.pump import SCRIPT_MESSAGE, TAG_MESSAGE, ScriptPump
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.following.aircraft import Task
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

DO_JUMP = 177
_FOR_EVER = -1
_FIRST_LEG = 4
"""The slot of the first leg. Home, the tag, and the speeds of climb and descent come before it."""
_SAME_DEGREES, _SAME = 1.5e-7, 0.02
"""The tolerances within which a stored position, and any other stored value, is unchanged."""


class Block(NamedTuple):
    """The three items of one leg.

    They need no other leg's items, so they may be stored anywhere.
    """

    dose: Item
    speed: Item
    goal: Item

    @property
    def kg_per_m(self) -> float:
        return self.dose.params[1] * self.dose.params[2] / 10_000

    @property
    def sprayed_before_m(self) -> float:
        return self.dose.params[3]

    @property
    def speed_mps(self) -> float:
        return self.speed.params[1]

    @property
    def hold_s(self) -> float:
        return self.goal.params[0]

    def holding(self, hold_s: float) -> Block:
        return self._replace(goal=self.goal._replace(params=(hold_s, *self.goal.params[1:])))

    def is_like(self, other: Block) -> bool:
        """Return whether two legs are equal to the precision in which an autopilot stores them.

        Speeds are not compared, since they are adjusted in flight anyway.
        """
        here, there = self.goal.params, other.goal.params
        pairs = [*zip(self.dose.params[:4], other.dose.params[:4], strict=True)]
        pairs += [(here[0], there[0]), (here[6], there[6])]
        return (
            self.goal.command == other.goal.command
            and math.dist(here[4:6], there[4:6]) < _SAME_DEGREES
            and all(abs(a - b) < _SAME for a, b in pairs)
        )


def tag_of(task: Task) -> int:
    """Return the number that identifies a sortie to the pump script.

    It is never 0, and a single-precision float holds it exactly.
    """
    return 1 + zlib.crc32(f"{task.mission_id} {task.number}".encode()) % (2**24 - 1)


def frame_of(task: Task) -> Frame:
    if task.origin is None:
        raise InputError("The mission is tied to no place on Earth. Give the planner its base.")
    return Frame(task.origin)


def blocks_of(task: Task, settings: Settings) -> list[Block]:
    """Return the mission items of a sortie by leg. Raises InputError if it cannot be flown."""
    legs = legs_of(task.sortie, settings)
    pump = ScriptPump(Calibration(ARDUPILOT, settings, None, None), settings)
    items, _ = MissionWriter(frame_of(task), ARDUPILOT, pump, "home", settings.drone).items(legs)
    blocks: list[Block] = []
    speed, sprayed_m = speed_item(GROUND_SPEED, settings.drone.transit_speed_mps), 0.0
    for item in items:
        if item.command == DO_CHANGE_SPEED and item.params[0] == GROUND_SPEED:
            speed = item
        elif item.frame != FRAME_MISSION:
            leg = legs[len(blocks)]
            dose = (*pump.item(leg.whole).params[1:3], sprayed_m)
            blocks.append(Block(do(DO_SEND_SCRIPT_MESSAGE, SCRIPT_MESSAGE, *dose), speed, item))
            sprayed_m += math.dist(leg.start[:3], leg.end[:3]) * leg.is_pass
    return blocks


class Route:
    """The items that the autopilot holds, by slot."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.items = tuple(items)

    @classmethod
    def of(cls, task: Task, blocks: Sequence[Block], settings: Settings) -> Route:
        home = Item(NAV_WAYPOINT, (0, 0, 0, 0, *blocks[-1].goal.params[4:6], 0), FRAME_GLOBAL)
        tag = do(DO_SEND_SCRIPT_MESSAGE, TAG_MESSAGE, tag_of(task))
        climbs = [speed_item(k, settings.drone.climb_mps) for k in (CLIMB_SPEED, DESCENT_SPEED)]
        return cls([home, tag, *climbs, *_flat(blocks)])

    @property
    def tag(self) -> float:
        return self.items[1].params[1] if len(self.items) > _FIRST_LEG else 0

    @cached_property
    def _legs(self) -> list[tuple[int, int]]:
        """For each leg, the slots of the speed that is run for it and of its goal."""
        legs, goal = list[tuple[int, int]](), _FIRST_LEG + 2
        speed = goal - 1
        for _ in self.items:
            if not 2 <= goal < len(self.items):
                break
            if self.items[goal].command == DO_JUMP:
                goal = int(self.items[goal].params[0])
            elif self.items[goal - 2].command == DO_SEND_SCRIPT_MESSAGE:
                legs.append((speed, goal))
                if self.items[goal].command == NAV_LAND:
                    return legs
                speed, goal = goal + 2, goal + 3
        return []

    @cached_property
    def slots(self) -> list[int]:
        """Where each leg of the sortie is stored; empty if this is no mission of ours."""
        return [goal - 2 for _, goal in self._legs]

    @cached_property
    def blocks(self) -> list[Block]:
        items = self.items
        return [Block(items[goal - 2], items[speed], items[goal]) for speed, goal in self._legs]

    def leg_at(self, slot: int) -> int | None:
        """The leg whose goal is in a slot; None if a jump has cut that one off."""
        return self.slots.index(slot - 2) if slot - 2 in self.slots else None

    def shared_with(self, blocks: Sequence[Block]) -> int:
        """How many legs they have in common, from the first."""
        return _alike(self.blocks, blocks)

    def with_past_holds(self, blocks: Sequence[Block], leg: int) -> list[Block]:
        """Return the blocks, with the holds before `leg` as the autopilot already has them.

        A new timetable stretches the holds that are past as well, which is no reason to upload.
        """
        past = zip(blocks[:leg], self.blocks, strict=False)
        kept = [new.holding(old.hold_s) if new.hold_s and old.hold_s else new for new, old in past]
        return [*kept, *blocks[len(kept) :]]

    def writes_for(self, blocks: Sequence[Block]) -> list[tuple[int, Item]]:
        """Return the slots and items to write, in order, to turn the mission into these legs.

        Only the last write changes the way that the aircraft flies.
        """
        fork = self.shared_with(blocks)
        if fork == len(blocks):
            return []
        # If both routes end alike, jump back to the old legs. The first shared leg is still
        # written anew, since it starts from another place.
        rejoined = max(_alike(self.blocks[:fork:-1], blocks[:fork:-1]) - 1, 0)
        # The script looks for a leg's start in the slots before it.
        added = [blocks[fork - 1].goal, *_flat(blocks[fork : len(blocks) - rejoined])]
        if rejoined:
            added += [*blocks[-rejoined][:2], do(DO_JUMP, self._legs[-rejoined][1], _FOR_EVER)]
        end, (speed, goal) = len(self.items), self._legs[fork]
        writes = [*enumerate(added, end)]
        if abs(self.blocks[fork].speed_mps - blocks[fork].speed_mps) > _SAME:
            writes.append((speed, blocks[fork].speed))
        return [*writes, (goal, do(DO_JUMP, end + 3, _FOR_EVER))]

    def written(self, slot: int, item: Item) -> Route:
        return Route([*self.items[:slot], item, *self.items[slot + 1 :]])


def _alike(ours: Sequence[Block], theirs: Sequence[Block]) -> int:
    return len(list(takewhile(bool, map(Block.is_like, ours, theirs))))


def _flat(blocks: Iterable[Block]) -> list[Item]:
    return [item for block in blocks for item in block]
