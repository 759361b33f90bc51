"""A plot, and a way to spray it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.lanes import Tariff, lengths_m
from sprayswarm_planner.model.job import Pass
from sprayswarm_planner.model.trajectory import Floats


@dataclass(frozen=True)
class Sweep:
    """Passes in flying order, which may also be flown backward, and how well they fit."""

    passes: Floats
    """A row for each pass: x0, y0, x1, y1 and the width. In a plot, the rate in kg/ha follows."""
    missed_m2: float = 0.0
    spilled_m2: float = 0.0
    doubled_m2: float = 0.0
    seconds: float = 0.0
    """The time from the start of its first pass to the end of its last."""

    @classmethod
    def measured(cls, passes: Floats, target: BaseGeometry) -> Sweep:
        """Make a sweep of these passes, with its fit to the target measured by overlay."""
        wet = shapely.union_all(strips(passes))
        hit_m2 = float(wet.intersection(target).area)
        doubled_m2 = max(dosed_m2(passes) - wet.area, 0)
        return cls(passes, target.area - hit_m2, wet.area - hit_m2, doubled_m2)

    @property
    def error_m2(self) -> float:
        """The area that is sprayed wrong.

        Ground that is dosed twice counts a quarter, since that harms less than a miss or a spill.
        """
        return self.missed_m2 + self.spilled_m2 + self.doubled_m2 / 4

    def price_m(self, tariff: Tariff) -> float:
        missing_m = tariff.miss_m * (self.missed_m2 + self.doubled_m2 / 4)
        return tariff.second_m * self.seconds + missing_m + tariff.spill_m * self.spilled_m2


@dataclass(frozen=True)
class Plot:
    """Ground that one sweep sprays: a field or a part of one, or several that touch."""

    fields: Mapping[str, BaseGeometry]
    """The ground of each of its fields, by the field's name."""
    area_m2: float
    sweeps: list[Sweep]
    """The sweeps that the search may choose from, the best first."""

    @property
    def field(self) -> str:
        """The field that its passes are named for, until `FieldNames` names each stretch."""
        return next(iter(self.fields))


def as_rows(passes: Iterable[Pass]) -> Floats:
    return np.array([[*one.start, *one.end, one.swath_m] for one in passes]).reshape(-1, 5)


def as_passes(rows: Floats) -> tuple[Pass, ...]:
    return tuple(Pass((a, b), (c, d), swath_m) for a, b, c, d, swath_m, *_ in rows.tolist())


def dosed_m2(passes: Floats) -> float:
    """The area that the passes spray, counting an overlap twice."""
    return float(lengths_m(passes) @ passes[:, 4])


def centre_lines(passes: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(passes[:, :4].reshape(-1, 2, 2)))


def strips(passes: Floats) -> np.ndarray:
    """The ground that each pass wets."""
    return np.asarray(shapely.buffer(centre_lines(passes), passes[:, 4] / 2, cap_style="flat"))


def clipped(passes: Floats, ground: BaseGeometry, shortest_m: float) -> Floats:
    """The parts of the passes whose centre lines lie on this ground, in order.

    Pieces under `shortest_m` are dropped. If nothing is cut, it returns the same object.
    """
    shapely.prepare(ground)
    lines = centre_lines(passes)
    if not (astray := ~shapely.covers(ground, lines)).any():
        return passes
    lines[astray] = shapely.intersection(lines[astray], ground)
    parts, owners = shapely.get_parts(lines, return_index=True)
    is_kept = ~astray[owners] | (shapely.length(parts) >= shortest_m)
    parts, rows = parts[is_kept], passes[owners[is_kept]]
    ends = np.stack([shapely.get_coordinates(shapely.get_point(parts, i)) for i in (0, -1)], axis=1)
    away_m = np.linalg.norm(ends - rows[:, None, :2], axis=2)
    rows[:, :4] = np.take_along_axis(ends, away_m.argsort()[..., None], axis=1).reshape(-1, 4)
    return np.asarray(rows[np.lexsort([away_m.min(axis=1), owners[is_kept]])])
