"""A sortie's state machine. docs/operations.md draws it."""

from __future__ import annotations

from enum import Enum


class Stage(Enum):
    PLANNED = "planned"
    """It may be put off or replaced, since no drone leaves without a clearance."""
    CLEARED = "cleared"
    """Its drone may leave on it at any moment, so its airspace and its passes are its own."""
    REVOKED = "revoked"
    """Its clearance is taken back, but the drone may have left before it heard so."""
    FLYING = "flying"
    ENDED = "ended"
    """Its drone is down, or must be by now."""
    DROPPED = "dropped"
    """It was never flown, and is taken out of the record."""

    def after(self, event: Event) -> Stage:
        return TRANSITIONS[event][self]


class Event(Enum):
    CLEAR = "cleared to leave"
    REVOKE = "no longer safe"
    STAY = "take-off missed"
    FLY = "reported in the air"
    END = "landed or overdue"
    DROP = "withdrawn or not flown"


TRANSITIONS: dict[Event, dict[Stage, Stage]] = {
    Event.CLEAR: {Stage.PLANNED: Stage.CLEARED},
    Event.REVOKE: {Stage.CLEARED: Stage.REVOKED},
    Event.STAY: {Stage.CLEARED: Stage.PLANNED},
    Event.FLY: {
        Stage.CLEARED: Stage.FLYING,
        Stage.REVOKED: Stage.FLYING,
        Stage.ENDED: Stage.FLYING,  # It was taken for over, and its drone is heard again.
    },
    Event.END: {
        Stage.CLEARED: Stage.ENDED,
        Stage.REVOKED: Stage.ENDED,
        Stage.FLYING: Stage.ENDED,
        Stage.ENDED: Stage.ENDED,  # A later report, or the operator, settles its ground.
    },
    Event.DROP: {
        Stage.PLANNED: Stage.DROPPED,
        Stage.CLEARED: Stage.DROPPED,
        Stage.REVOKED: Stage.DROPPED,
        Stage.ENDED: Stage.DROPPED,  # It was taken for flown, and its drone denies that.
    },
}
"""Every change of stage that there is: by event, from which stage to which."""
