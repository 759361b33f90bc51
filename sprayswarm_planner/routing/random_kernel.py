"""Random numbers that need no GIL, and are the same on every machine."""

from __future__ import annotations

import cython

MULTIPLIER = cython.declare(cython.ulonglong, 0x2545F4914F6CDD1D)


class Random:
    """Vigna's xorshift64*."""

    def __init__(self, seed: int) -> None:
        self.state = (seed * 0x9E3779B97F4A7C15) % 2**64 | 1

    def uniform(self) -> float:
        """Uniform in (0, 1)."""
        self.state ^= self.state >> 12
        self.state ^= self.state << 25
        self.state ^= self.state >> 27
        bits: cython.longlong = (self.state * MULTIPLIER) >> 12
        return (float(bits) + 0.5) / 4503599627370496.0

    def below(self, count: cython.int) -> cython.int:
        return cython.cast(cython.int, self.uniform() * count)
