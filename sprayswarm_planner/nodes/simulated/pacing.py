"""Advances simulated time as fast as asked, but never ahead of the nodes that follow it."""

from __future__ import annotations

from dataclasses import dataclass

FORGET_S = 30.0
"""A node that has been absent for this much wall time no longer slows the clock."""
PERIOD_S = 0.05
"""Call `advance` this often in wall time, and after each `hear`."""


@dataclass
class _Follower:
    reached_s: float
    real_time: bool
    heard_wall_s: float
    absent: bool = False


class Pacer:
    """Decides when simulated time advances.

    A node that lags holds the clock for `patience_s`. After that, time passes at the wall's rate.
    """

    def __init__(self, *, speedup: float, step_s: float, patience_s: float, wall_s: float) -> None:
        self.time_s = 0.0
        self._speedup, self._step_s, self._patience_s = speedup, step_s, patience_s
        self._moved_wall_s = self._asked_wall_s = wall_s
        self._due_s = 0.0
        self._followers: dict[str, _Follower] = {}

    def hear(self, node: str, reached_s: float, *, real_time: bool, wall_s: float) -> None:
        self._followers[node] = _Follower(reached_s, real_time, wall_s)

    def advance(self, wall_s: float) -> bool:
        """Move `time_s` on by at most a step, if it may. Returns whether it did."""
        held = self._held(wall_s)
        followers = self._followers.values()
        may_speed_up = followers and not any(f.real_time or f.absent for f in followers)
        speed = self._speedup if may_speed_up else min(self._speedup, 1.0)
        # Time that is due is made up for between calls, but not after a long hold.
        due_s = self._due_s + speed * (wall_s - self._asked_wall_s)
        self._due_s = min(due_s, max(self._step_s, 2 * speed * PERIOD_S))
        self._asked_wall_s = wall_s
        if held or self._due_s < min(self._step_s, speed * PERIOD_S / 2):
            return False
        step_s = min(self._due_s, self._step_s)
        self.time_s += step_s
        self._due_s -= step_s
        self._moved_wall_s = wall_s
        return True

    def _held(self, wall_s: float) -> bool:
        for node, follower in list(self._followers.items()):
            if follower.absent and wall_s - follower.heard_wall_s > FORGET_S:
                del self._followers[node]
            elif not follower.absent and self.time_s - follower.reached_s > 0.999 * self._step_s:
                if wall_s - self._moved_wall_s < self._patience_s:
                    return True
                follower.absent = True
        return False
