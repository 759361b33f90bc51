"""A drone's state machine: the one place that says whether it gets sorties, and may leave on one.

The state is found anew at each tick from the facts of that moment, by the first rule that fits.
docs/operations.md draws it.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.protocol import State

PATIENCE_S = 90.0
"""A sortie waits this long for its drone. Then it is planned anew, or given to another."""
_LEAST_CHARGE = 0.1
"""With a smaller share of the usable battery, a drone is not worth a sortie."""
_MOST_MISSES = 3
"""A drone that misses this many take-offs in a row is left out."""


class Readiness(Enum):
    SILENT = "silent"
    FAILED = "failed"
    STRAY = "stray"
    """The drone is in the air on an unknown path, so no way is sure to be clear."""
    LEFT_OUT = "left out"
    CARRIED = "carried"
    """The drone is done at this stop, and is switched off or picked up. It keeps its later
    sorties."""
    FLYING = "flying"
    RESTING = "resting"
    HELD = "held"
    """The time of its next sortie has come, and something keeps it down."""
    READY = "ready"
    """The only state in which a drone is cleared."""

    @property
    def gets_sorties(self) -> bool:
        return self in (Readiness.FLYING, Readiness.RESTING, Readiness.HELD, Readiness.READY)


@dataclass(frozen=True)
class Facts:
    """What is known of a drone. Each text says what is wrong, and is empty if nothing is."""

    member: Member
    has_twin: bool
    on_sortie: bool
    misplaced: str
    charge: float
    """The share of the usable battery that it is expected to leave with."""
    misses: int
    """How many take-offs in a row it has let pass."""
    leaks: bool
    """Whether it loses liquid, and another drone can do its work."""
    rest_s: float
    """What is left of its turnaround. It is negative once that is over."""
    start_s: float | None
    """The time until its next sortie, if it has one."""
    clearance_s: float
    """How long before its start a sortie is cleared."""
    listens: bool
    """Whether it has just reported that it holds this mission."""
    is_still: bool
    lack: str
    """What it has too little of for the sortie that is due or, if it was passed over, for any
    sortie."""
    passed_over: bool
    """Whether it was held for so long that its sorties went to other drones."""
    may_be_packed: bool = False
    """Whether it has flown its last sortie at this stop, and is to go on with the truck."""


def readiness(facts: Facts) -> tuple[Readiness, str]:
    """Return a drone's state and any reason, worded to follow the drone's name in a sentence."""
    state, why = _at_the_stop(facts)
    if facts.may_be_packed and state in (Readiness.SILENT, Readiness.LEFT_OUT):
        return Readiness.CARRIED, "is packed for the next stop"
    return state, why


def _at_the_stop(facts: Facts) -> tuple[Readiness, str]:
    member = facts.member
    if member.silent:
        return Readiness.SILENT, "is silent"
    if member.state.airborne and not facts.on_sortie:
        return Readiness.STRAY, "is in the air on no sortie of this mission, so no other takes off"
    if member.state is State.FAULT:
        return Readiness.FAILED, "reports a fault"
    if why := _unfit(facts):
        return Readiness.LEFT_OUT, why
    if facts.on_sortie:
        return Readiness.FLYING, ""
    if not (why := _hindrance(facts)):
        return Readiness.RESTING if facts.rest_s > facts.clearance_s else Readiness.READY, ""
    if facts.start_s is not None:
        return Readiness.HELD if max(facts.start_s, facts.rest_s) <= 0 else Readiness.RESTING, why
    lingers = member.state is State.REFILLING and -facts.rest_s > PATIENCE_S
    return Readiness.LEFT_OUT if facts.passed_over or lingers else Readiness.RESTING, why


def _unfit(facts: Facts) -> str:
    """What keeps a drone out of every plan."""
    if facts.has_twin:
        return "shares its drone_id with another drone"
    if facts.misplaced:
        return facts.misplaced
    if facts.charge < _LEAST_CHARGE:
        return f"has only {facts.member.battery.value:.0%} of its battery"
    if facts.misses >= _MOST_MISSES:
        return "keeps missing its take-off"
    return "uses its tank too fast" if facts.leaks else ""


def _hindrance(facts: Facts) -> str:
    """What keeps a drone down for now."""
    member = facts.member
    if member.state is State.REFILLING and facts.rest_s < 0:
        return "is still refilling"
    if not facts.listens:
        return "has not taken up its mission"
    if not member.knows_place:
        return "does not know its position"
    return facts.lack if facts.is_still else "is being moved"
