"""Checks that the stated heights are true of the terrain, all along each leg."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sprayswarm_planner.flight.verify.fault import Fault, label
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Trajectory

TERRAIN_M = 1.0
"""How far a drone may be below its stated height and, on a pass, above it."""
_FINEST_M, _COARSEST_M = 0.5, 2.0
"""The limits of the distance between samples along a leg, which is otherwise half a cell."""


def terrain_faults(
    terrain: Terrain, settings: Settings, sorties: Sequence[Sortie], slack_m: float = TERRAIN_M
) -> Iterator[Fault]:
    for index, sortie in enumerate(sorties):
        for text in departures(sortie.trajectory, terrain, settings, slack_m):
            yield Fault("terrain", f"{label(index, sortie)} {text}")


def departures(
    path: Trajectory, terrain: Terrain, settings: Settings, slack_m: float = TERRAIN_M
) -> Iterator[str]:
    """How a path departs from its heights over this terrain, if it does."""
    if not terrain and not path.floor_m.any():
        return
    step_m = min(max(min(terrain.cell_m) / 2, _FINEST_M), _COARSEST_M)
    counts = np.maximum(np.ceil(path.ground_m / step_m), 1).astype(np.intp)
    leg = np.repeat(np.arange(len(counts)), counts)
    at = np.append(
        leg + (np.arange(len(leg)) - (counts.cumsum() - counts)[leg]) / counts[leg], len(counts)
    )
    x_m, y_m, stated_m, floor_m = (
        np.interp(at, np.arange(len(path)), values)
        for values in (*path.xy_m.T, path.height_m, path.floor_m)
    )
    off_m = floor_m - terrain.altitudes_at(np.column_stack([x_m, y_m]))
    is_wet = np.append(path.swath_m[leg] > 0, False)
    is_wet[1:] |= is_wet[:-1]
    ceiling_m = settings.transit.max_height_m
    for metres, most_m, text in (
        (np.isnan(off_m), 0, "flies where the terrain model has no data"),
        (-off_m, slack_m, "is {:.1f} m lower than it says"),
        (off_m * is_wet, slack_m, "sprays {:.1f} m higher than it says"),
        (off_m * (stated_m <= 0), slack_m, "begins or ends {:.1f} m above the ground"),
        (stated_m + off_m, ceiling_m + slack_m, "is {:.1f} m up, above transit.max_height_m"),
    ):
        if (is_wrong := metres > most_m).any():
            worst = np.where(is_wrong, metres, 0).argmax()
            yield f"{text.format(metres[worst])}, at ({x_m[worst]:.1f}, {y_m[worst]:.1f})"
