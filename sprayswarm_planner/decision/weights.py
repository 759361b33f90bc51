"""The weights that a preference leaves: a point, a line or a convex polygon of the simplex."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayswarm_planner.decision.preference import conditions
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

_MAX_CRITERIA = 3
_TOLERANCE = 1e-9
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class WeightSpace:
    """All weights in the space are taken to be equally likely."""

    vertices: Floats
    """The corners of the space, a row for each, in order round it."""

    @classmethod
    def parse(cls, prefer: str, criteria: Sequence[str]) -> WeightSpace:
        """Return the space that a preference leaves. An empty one leaves the whole simplex."""
        if not 1 <= len(criteria) <= _MAX_CRITERIA:
            raise InputError(f"{len(criteria)} costs are to be weighed. Give 1 to {_MAX_CRITERIA}.")
        wanted = list(conditions(prefer, criteria))
        corners = list(np.eye(len(criteria)))
        for condition in wanted:
            corners = _clipped(corners, condition.normal)
        if not corners or any(
            strict and (corners @ normal).max() <= _TOLERANCE for normal, strict in wanted
        ):
            raise InputError(
                f"No weights satisfy the preference {prefer!r}. The weights of "
                f"{', '.join(criteria)} lie from 0 to 1 and add up to 1: drop or loosen a part."
            )
        return cls(np.array(corners))

    @cached_property
    def centre(self) -> Floats:
        """The mean of all its weights."""
        if len(self.vertices) < 3:
            return np.asarray(self.vertices.mean(axis=0), dtype=np.float64)
        middles = (self.vertices[0] + self.vertices[1:-1] + self.vertices[2:]) / 3
        return np.asarray(np.diff(self._fan) @ middles, dtype=np.float64)

    def draw(self, rng: np.random.Generator) -> Floats:
        """Draw one weight vector at random."""
        return np.asarray(self._at(rng.random(1), rng.random(1))[0], dtype=np.float64)

    def spread(self, count: int) -> Floats:
        """Return weights on a golden-ratio lattice, which is more even than chance and repeats."""
        steps = np.arange(count) + 0.5
        return self._at(steps / count, steps * _GOLDEN % 1)

    @cached_property
    def _fan(self) -> Floats:
        """The running share of the area, from 0 to 1, of the triangles about the first vertex."""
        spokes = self.vertices[1:] - self.vertices[0]
        areas = np.linalg.norm(np.cross(spokes[:-1], spokes[1:]), axis=1)
        return np.concatenate([[0.0], np.cumsum(areas) / areas.sum()])

    def _at(self, around: Floats, outward: Floats) -> Floats:
        """Maps the unit square onto the space, equal areas onto equal areas."""
        apex, rim = self.vertices[0], self.vertices[1:]
        if len(self.vertices) < 3:
            return np.asarray(apex + around[:, None] * (self.vertices[-1] - apex))
        on_rim = np.column_stack([np.interp(around, self._fan, weight) for weight in rim.T])
        return np.asarray(apex + np.sqrt(outward)[:, None] * (on_rim - apex))


def _clipped(corners: list[Floats], normal: Floats) -> list[Floats]:
    """The corners of the part of a convex ring where `normal @ weights` is at least zero."""
    kept: list[Floats] = []
    for here, there in zip(corners, corners[1:] + corners[:1], strict=True):
        a, b = float(here @ normal), float(there @ normal)
        if a >= -_TOLERANCE:
            kept.append(here)
        if min(a, b) < -_TOLERANCE and max(a, b) > _TOLERANCE:
            kept.append((a * there - b * here) / (a - b))
    return [
        corner
        for i, corner in enumerate(kept)
        if all(np.abs(corner - earlier).max() > _TOLERANCE for earlier in kept[:i])
    ]
