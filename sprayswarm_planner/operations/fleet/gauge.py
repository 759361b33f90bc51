"""A measured quantity, smoothed as much as its own noise calls for."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

_MOST_AVERAGED = 16
"""The most readings that the value is averaged over."""
_BENDS_KEPT, _FEWEST_BENDS = 63, 5
"""The most and the fewest second differences (bends) that the noise is estimated from."""
_BEND_PER_SIGMA = 1.652
"""The median size of the second difference of readings whose noise has a sigma of 1."""
_DOUBT_SIGMAS, _STEP_SIGMAS = 3.5, 5.0
"""The value is trusted to within the first of these many standard deviations. A reading that is off
by more than the second is a real step, and restarts the average."""


class Gauge:
    """A filter for one sensor, which estimates the sensor's noise from the readings themselves.

    The estimate uses second differences, which a trend or a single step hardly affects. Clean
    readings pass unchanged, and noisy ones are averaged until they are as good as the resolution.
    """

    def __init__(self, resolution: float) -> None:
        self.value = math.nan
        """The filtered value. It is NaN until there is a reading."""
        self.doubt = 0.0
        """How far the value may be off."""
        self._resolution = resolution
        self._recent: deque[float] = deque(maxlen=2)
        self._bends: deque[float] = deque(maxlen=_BENDS_KEPT)
        self._count, self._variance_share = 0, 1.0

    @property
    def knows_noise(self) -> bool:
        return len(self._bends) >= _FEWEST_BENDS

    def add(self, reading: float) -> None:
        """Take in a reading. NaN is ignored."""
        if math.isnan(reading):
            return
        if len(self._recent) == 2:
            self._bends.append(abs(reading - 2 * self._recent[1] + self._recent[0]))
        self._recent.append(reading)
        sigma = self._sigma()
        is_step = not abs(reading - self.value) <= _STEP_SIGMAS * sigma
        self._count = 1 if is_step or sigma <= self._resolution else self._count + 1
        if self._count == 1:
            self.value, self._variance_share = reading, 1.0
        else:
            weight = max((self._resolution / sigma) ** 2, 1 / min(self._count, _MOST_AVERAGED))
            self.value += weight * (reading - self.value)
            self._variance_share = (1 - weight) ** 2 * self._variance_share + weight**2
        self.doubt = _DOUBT_SIGMAS * sigma * math.sqrt(self._variance_share)

    def forget(self) -> None:
        """Drop the value, and keep what is known of the noise."""
        self.value = math.nan
        self._recent.clear()

    def _sigma(self) -> float:
        """Return the noise's standard deviation, overestimated while there are few readings."""
        if not self.knows_noise:
            return 0.0
        return median(self._bends) / _BEND_PER_SIGMA * (1 + 10 / len(self._bends))
