"""Where the liquid lands: evenly across the swath, square to the track, with no delay or drift."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from trials.record import CLOSED_US, FULL_US, Floats, Pass, Track, between, places, run_m, spells
from trials.site import FIELDS, SETTINGS

CELL_M = 0.5
DROP_M = CELL_M / 8
RIM_M = 10.0
DUE_KG_PER_M2 = SETTINGS.spray.rate_kg_per_ha / 10_000


class Ground:
    def __init__(self) -> None:
        west, south, east, north = FIELDS.buffer(RIM_M).bounds
        self.edges = (np.arange(west, east, CELL_M), np.arange(south, north, CELL_M))
        self.doses = np.zeros([len(edges) - 1 for edges in self.edges])
        """Of each cell, as a share of the dose that is due."""
        self.liquid_kg = 0.0

    def within(self, area: shapely.Geometry) -> Floats:
        x, y = np.meshgrid(*(edges[:-1] + CELL_M / 2 for edges in self.edges), indexing="ij")
        return self.doses[shapely.contains_xy(area, x, y)]

    def spray_as_planned(self, passes: Sequence[Pass]) -> None:
        for start, end, swath_m in passes:
            liquid_kg = math.dist(start, end) * swath_m * DUE_KG_PER_M2
            self._spread(np.array([start, end])[:, :2], np.array([0, liquid_kg]), swath_m)

    def spray_as_flown(self, track: Track, passes: Sequence[Pass]) -> None:
        """The nozzles are as wide as the nearest pass, which the pump's output does not tell."""
        lines = shapely.linestrings([[start[:2], end[:2]] for start, end, _ in passes])
        opening = np.interp(track.pump_us, (CLOSED_US, FULL_US), (0, 1))
        flow = opening * SETTINGS.drone.max_flow_kg_per_min / 60
        used_kg = np.append(0, np.cumsum((flow[1:] + flow[:-1]) / 2 * np.diff(track.clock_s)))
        xy = places(track)[:, :2]
        nearest = np.full(len(track), -1)
        wet = shapely.points(xy[flow > 0])
        nearest[flow > 0] = shapely.distance(wet[:, None], lines).argmin(axis=1)
        swaths_m = np.array([*(swath_m for _, _, swath_m in passes), 0])[nearest]
        for swath_m in np.unique(swaths_m[swaths_m > 0]):
            for spell in spells(swaths_m == swath_m):
                rows = slice(max(spell.start - 1, 0), spell.stop)
                self._spread(xy[rows], used_kg[rows], swath_m)

    def _spread(self, xy: Floats, used_kg: Floats, swath_m: float) -> None:
        along_m = run_m(xy)
        cuts_m = np.linspace(0, along_m[-1], int(along_m[-1] / DROP_M) + 2)
        middles_m = (cuts_m[1:] + cuts_m[:-1]) / 2
        ahead = between(middles_m + CELL_M, along_m, xy) - between(middles_m - CELL_M, along_m, xy)
        left = np.exp(1j * (np.arctan2(ahead[:, 1], ahead[:, 0]) + np.pi / 2))
        nozzles = math.ceil(swath_m / DROP_M)
        boom_m = ((np.arange(nozzles) + 0.5) / nozzles - 0.5) * swath_m
        drops = ((between(middles_m, along_m, xy) @ [1, 1j])[:, None] + np.outer(left, boom_m)).flat
        drop_kg = np.repeat(np.diff(np.interp(cuts_m, along_m, used_kg)) / nozzles, nozzles)
        cells_kg = np.histogram2d(np.real(drops), np.imag(drops), self.edges, weights=drop_kg)[0]
        self.doses += cells_kg / CELL_M**2 / DUE_KG_PER_M2
        self.liquid_kg += used_kg[-1] - used_kg[0]
