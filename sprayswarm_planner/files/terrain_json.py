"""Converts a terrain to JSON and back without loss. docs/plan-format.md describes the format."""

from __future__ import annotations

import base64
import zlib
from functools import lru_cache
from typing import Any

import numpy as np

from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.terrain import CM_PER_M, LEVEL, MAX_CELLS, Terrain

_NO_DATA_CM = -1_000_000
"""The stored altitude of a cell that has no data."""
_WORD = np.dtype("<i4")


def terrain_to_dict(terrain: Terrain) -> dict[str, Any]:
    rows, columns = terrain.altitudes_m.shape
    placement = terrain.placement.ravel().tolist()
    return {"rows": rows, "columns": columns, "placement": placement, "cells": _packed(terrain)}


def read_terrain(stored: Stored) -> Terrain:
    """The inverse of `terrain_to_dict`; level ground for null. Raises InputError."""
    if stored.value is None:
        return LEVEL
    rows = stored.get("rows").whole(1, MAX_CELLS)
    columns = stored.get("columns").whole(1, MAX_CELLS // rows)
    placement, size = stored.get("placement").numbers(), rows * columns * _WORD.itemsize
    if len(placement) != 12 or not np.linalg.det(placement[2:6].reshape(2, 2)):
        raise stored.get("placement").wrong("twelve numbers that place a grid")
    try:
        stream = zlib.decompressobj()
        data = stream.decompress(base64.b64decode(stored.get("cells").text()), size + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) != size or not stream.eof:
        raise InputError(f"{stored.place}.cells is damaged.")
    cells_cm = np.frombuffer(data, _WORD).reshape(rows, columns).cumsum(axis=1, dtype=np.int32)
    altitudes_m = cells_cm.astype(np.float32) / CM_PER_M
    altitudes_m[cells_cm == _NO_DATA_CM] = np.nan
    return Terrain(altitudes_m, placement.reshape(6, 2))


@lru_cache(maxsize=1)
def _packed(terrain: Terrain) -> str:
    """Compress the cells.

    Each is stored as its difference from the one before, which packs well.
    """
    cells_cm = np.nan_to_num(np.rint(terrain.altitudes_m * CM_PER_M), nan=_NO_DATA_CM).astype(_WORD)
    cells_cm[:, 1:] -= cells_cm[:, :-1].copy()
    return base64.b64encode(zlib.compress(cells_cm.tobytes(), 1)).decode()
