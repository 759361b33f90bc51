"""The clock that the planner and the drones share, compared with real (wall) time.

The shared clock may stand still, run fast or jump back.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from statistics import median

OTHER_CLOCK_S = 1e7
"""A stamp this old counts from another epoch: it is simulated time, or time since boot."""
_MESSAGE_WALL_S = 0.1
"""The real time allowed for a message to arrive and be acted on."""
_JITTER_S = 0.1
"""A step back by no more than this is ignored, and does not count as a jump."""
_WINDOW_WALL_S = 0.25
"""The clock's speed is measured over at least this much real time."""
_YEAR_2020_S, _YEAR_2200_S = 1_577_836_800, 7_258_118_400


def is_dated(clock_s: float) -> bool:
    """Whether a reading can be Unix time. A clock that was never set reads 1970, or 2000."""
    return _YEAR_2020_S <= clock_s < _YEAR_2200_S


class SharedClock:
    """The latest readings of both clocks, and the lead times that follow from the clock's speed."""

    def __init__(
        self,
        clock: Callable[[], float],
        wall: Callable[[], float],
        calendar: Callable[[], float] | None = None,
    ) -> None:
        self._clock, self._wall = clock, wall
        self.calendar = calendar
        """A function that gives the Unix time. It is set only if the clock is a simulated one."""
        self.lockstep = False
        """Whether the clock waits for every node, so that a message takes one step of it."""
        self.clock_s, self.wall_s = clock(), wall()
        self.steady_s = 0.0
        """Time that has passed on the clock, its jumps back left out."""
        self.lag_s = _MESSAGE_WALL_S
        """The clock time that a message may take."""
        self._steps_s: deque[float] = deque(maxlen=5)
        self._speeds: deque[float] = deque([1.0], maxlen=4)
        self._window = (self.steady_s, self.wall_s)

    def read(self) -> float:
        """Bring the readings up to date. Returns how far the clock jumped back, or 0."""
        clock_s, self.wall_s = self._clock(), self._wall()
        step_s = clock_s - self.clock_s
        if step_s < -_JITTER_S:
            self.clock_s = clock_s
            return -step_s
        if step_s > 0:
            # A simulated clock reads 0 until it is first heard, which is no step of it.
            if self.clock_s:
                self._measure(step_s)
            self.clock_s = clock_s
        return 0.0

    @property
    def reaction_s(self) -> float:
        """The shortest time in which a drone can act on a new order."""
        return 0.3 + 2 * self.lag_s

    @property
    def notice_s(self) -> float:
        """The shortest time from planning a take-off to the take-off itself."""
        return 1 + 2 * self.reaction_s

    @property
    def clearance_s(self) -> float:
        """How long before its start a sortie is cleared."""
        return 2 + 6 * self.lag_s

    def _measure(self, step_s: float) -> None:
        self.steady_s += step_s
        self._steps_s.append(step_s)
        steady_s, wall_s = self._window
        if self.wall_s - wall_s >= _WINDOW_WALL_S:
            self._speeds.append((self.steady_s - steady_s) / (self.wall_s - wall_s))
            self._window = (self.steady_s, self.wall_s)
        speed = 1.0 if self.lockstep else max(self._speeds)
        self.lag_s = max(median(self._steps_s), _MESSAGE_WALL_S * speed)
