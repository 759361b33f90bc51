"""The page's map, as the paths and labels of an SVG picture."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.applied.overlay import union
from sprayswarm_planner.applied.spray_record import SprayRecord
from sprayswarm_planner.applied.strips import Evidence
from sprayswarm_planner.model.units import Measure

WIDTH_PX, _MAX_HEIGHT_PX, _MARGIN_PX = 1000, 520, 30
_SHADES = ("#c7e3c0", "#98cc95", "#64ae6e", "#358a4d", "#136034")
_SAME_DOSE_RATIO, _SINGLE_SHADE_SHARE = 1.01, 0.25
"""If all doses lie within the factor `_SAME_DOSE_RATIO` of one another, they get one shade. It lies
at `_SINGLE_SHADE_SHARE` of the colour scale.
"""


class Band(NamedTuple):
    """The ground that got doses within one range."""

    colour: str
    least_kg_per_ha: float
    most_kg_per_ha: float
    path: str


class Sketch:
    def __init__(self, record: SprayRecord, length: Measure) -> None:
        strips = [one.strip for entry in record.entries for one in entry.passes]
        outlines = [shape for _, shape in record.outlines]
        west, south, east, north = shapely.total_bounds([*outlines, *(s.shape for s in strips)])
        room = (WIDTH_PX - 2 * _MARGIN_PX, _MAX_HEIGHT_PX - 2 * _MARGIN_PX)
        self._scale = min(room[0] / (east - west), room[1] / (north - south))
        self._corner = (
            (west + east) / 2 - WIDTH_PX / 2 / self._scale,
            north + _MARGIN_PX / self._scale,
        )
        self.height = round((north - south) * self._scale) + 3 * _MARGIN_PX
        self.outlines = self._path(outlines)
        self.doubled = self._path(entry.doubled for entry in record.entries)
        self.confirmed, self.unconfirmed = (
            self._path([union(strip.shape for strip in strips if strip.evidence is evidence)])
            for evidence in (Evidence.CONFIRMED, Evidence.UNCONFIRMED)
        )
        self.bands = self._bands([(s.rate_kg_per_ha, s.shape) for s in strips if s.is_sure])
        rows: dict[tuple[str, float | None], list[int]] = defaultdict(list)
        for row, entry in enumerate(record.entries):
            rows[entry.field, entry.field_m2].append(row)
        self.labels = [
            (", ".join(str(row + 1) for row in some), *self._at(record.entries[some[0]].place))
            for some in rows.values()
        ]
        """The label of each field: the numbers of its rows in the table, and its x and y."""
        most = length.of(WIDTH_PX / 5 / self._scale)
        power = 10 ** math.floor(math.log10(most))
        bar = max(step * power for step in (1, 2, 5) if step * power <= most)
        self.bar = (f"{bar:,g} {length.label}", round(bar * length.size * self._scale, 1))

    def _bands(self, dosed: list[tuple[float, BaseGeometry]]) -> list[Band]:
        """Group the doses into equal steps, and leave out the steps that no pass has."""
        rates = [rate for rate, _ in dosed]
        least, most = min(rates, default=0.0), max(rates, default=0.0)
        steps: dict[int, list[tuple[float, BaseGeometry]]] = defaultdict(list)
        for rate, shape in dosed:
            share = (
                (rate - least) / (most - least)
                if most > _SAME_DOSE_RATIO * least
                else _SINGLE_SHADE_SHARE
            )
            steps[round(share * (len(_SHADES) - 1))].append((rate, shape))
        return [
            Band(
                _SHADES[step],
                min(rate for rate, _ in some),
                max(rate for rate, _ in some),
                self._path(shape for _, shape in some),
            )
            for step, some in sorted(steps.items())
        ]

    def _at(self, point: tuple[float, ...]) -> tuple[float, float]:
        x, y = point[0] - self._corner[0], self._corner[1] - point[1]
        return round(float(x * self._scale), 1), round(float(y * self._scale), 1)

    def _path(self, shapes: Iterable[BaseGeometry]) -> str:
        rings = shapely.get_rings(shapely.get_parts(np.array(list(shapes), dtype=np.object_)))
        corners = (dict.fromkeys(map(self._at, ring.coords)) for ring in rings)
        return "".join(
            "M" + " ".join(f"{x:g},{y:g}" for x, y in ring) + "Z"
            for ring in corners
            if len(ring) > 2
        )
