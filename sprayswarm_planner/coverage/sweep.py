"""A way to spray a plot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.model.trajectory import Floats


@dataclass(frozen=True)
class Sweep:
    """Passes in flying order, which may also be flown backward, and how well they fit."""

    passes: Floats
    """A row each: x0, y0, x1, y1 and the width."""
    missed_m2: float = 0.0
    spilled_m2: float = 0.0
    doubled_m2: float = 0.0

    @classmethod
    def measured(cls, passes: Floats, target: BaseGeometry) -> Sweep:
        wet = shapely.union_all(strips(passes))
        hit_m2 = float(wet.intersection(target).area)
        doubled_m2 = max(dosed_m2(passes) - wet.area, 0)
        return cls(passes, target.area - hit_m2, wet.area - hit_m2, doubled_m2)

    @property
    def error_m2(self) -> float:
        """A second dose is wasteful, but it harms less than none, or than one on a neighbour."""
        return self.missed_m2 + self.spilled_m2 + self.doubled_m2 / 4


def dosed_m2(passes: Floats) -> float:
    return float(lengths_m(passes) @ passes[:, 4])


def centre_lines(passes: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(passes[:, :4].reshape(-1, 2, 2)))


def strips(passes: Floats) -> np.ndarray:
    """The ground that each pass wets."""
    return np.asarray(shapely.buffer(centre_lines(passes), passes[:, 4] / 2, cap_style="flat"))


def clipped(passes: Floats, pieces: np.ndarray, shortest_m: float) -> Floats:
    """The passes that are left when each centre line gives way to its piece of an overlay."""
    parts, owners = shapely.get_parts(pieces, return_index=True)
    long_enough = shapely.length(parts) >= shortest_m
    parts, owners = parts[long_enough], owners[long_enough]
    ends = [shapely.get_coordinates(shapely.get_point(parts, end)) for end in (0, -1)]
    return np.column_stack([*ends, passes[owners, 4]])
