"""A drone's pace, which is the share of full speed that it achieves, and its cost in battery."""

from __future__ import annotations

from collections import deque

import numpy as np

_SPANS_S = (5, 8, 12, 24)
"""The spans over which the pace is measured. A short one shows a steep loss of speed soon, and a
long one shows a slight loss reliably."""
_HOLD_UP_S = 4
"""Up to this many slow seconds are put down to one corner or hold that took longer than planned."""
_DOUBT = 0.25
"""A drone may be slower than it was found to be, by this share of the speed that it has lost."""


class PaceGauge:
    """Measures a drone's pace.

    It counts progress in seconds of flight at full speed, so it stays valid across a retiming.
    """

    def __init__(self, from_s: float, pace: float, noise_s: float) -> None:
        """Until `from_s` the drone is taken to have kept to `pace`."""
        self._noise_s, longest_s = noise_s, max(_SPANS_S)
        self._marks = deque([(from_s - longest_s, -longest_s * pace), (from_s, 0.0)])

    def add(self, at_s: float, gained_s: float) -> None:
        """Note that the progress since the last call would take `gained_s` at full speed."""
        marks = self._marks
        last_s, progress_s = marks[-1]
        if at_s >= last_s:
            marks.append((at_s, progress_s + gained_s))
        while marks[1][0] < at_s - max(_SPANS_S):
            marks.popleft()

    @property
    def value(self) -> float:
        """The lowest pace of the recent spans, which the time before a slowdown cannot dilute.

        A span counts as slow only as far as both its whole and most of its seconds were.
        """
        times_s, progress_s = np.transpose(self._marks)
        seconds = times_s[-1] - np.arange(max(_SPANS_S) + 1)
        gains = -np.diff(np.interp(seconds, times_s, progress_s))
        return min(self._over(gains[:span_s]) for span_s in _SPANS_S)

    def _over(self, gains: np.ndarray) -> float:
        usual = np.sort(gains)[max(_HOLD_UP_S, len(gains) // 2)]
        return float(max(usual, (gains.sum() + self._noise_s) / len(gains)))


def battery_share_at(pace: float) -> float:
    """The share of its battery that a path may take at full speed, to be safe at this pace."""
    return pace / (1 + _DOUBT * (1 - pace))
