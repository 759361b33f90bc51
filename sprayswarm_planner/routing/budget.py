"""How long a search may go on, and the reports of its progress."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from sprayswarm_planner.model.plan import Costs, Progress
from sprayswarm_planner.model.settings import SearchSettings

REPORT_S = 0.05
"""The least time between two reports of progress."""
_MAX_HISTORY = 400
"""At this length, every second report is dropped from the history."""


class Budget:
    """Goes by the clock, unless a number of generations is set. That makes a search repeatable."""

    def __init__(
        self,
        search: SearchSettings,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.generations = search.generations
        self.limit_s = np.inf if search.generations else search.time_limit_s
        self.generation = 0
        self.history: list[Progress] = []
        self._on_progress, self._stop = on_progress, stop or threading.Event()
        self._started_s = time.monotonic()
        self._best = np.full(len(Costs._fields), np.inf)
        self._lock = threading.Lock()
        self._abandoned = False

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started_s

    @property
    def share_done(self) -> float:
        if self.generations:
            return self.generation / self.generations
        return min(self.elapsed_s / self.limit_s, 1.0) if self.limit_s else 1.0

    @property
    def stopped(self) -> bool:
        return self._abandoned or self._stop.is_set()

    @property
    def spent(self) -> bool:
        return self.stopped or self.share_done >= 1

    def abandon(self) -> None:
        """Make every thread of the search return."""
        self._abandoned = True

    def record(self, costs: Sequence[float] | np.ndarray) -> None:
        """Take note of a feasible plan's costs. Any thread may call this."""
        with self._lock:
            self._best = np.minimum(self._best, costs)

    def report(self, *, final: bool = False) -> None:
        """Report progress, unless that was just done. Call this only on the caller's thread."""
        elapsed_s = self.elapsed_s
        recent = bool(self.history) and elapsed_s < self.history[-1].elapsed_s + REPORT_S
        if np.isinf(self._best).any() or (recent and not final):
            return
        best = Costs(*self._best.round(3).tolist())
        share = 1.0 if final else round(self.share_done, 4)
        if len(self.history) >= _MAX_HISTORY:
            self.history = self.history[::2]
        self.history.append(Progress(round(elapsed_s, 4), share, self.generation, best))
        if self._on_progress:
            self._on_progress(self.history[-1])
