"""The rule `terrain`: stated heights are true of an elevation model, all along each leg."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from verifier.site import Site
from verifier.tracks import SLACK_M, Breaches, Track

MOST_OFF_M = 1.0
SPACING_M = 0.5


def breaches(tracks: Sequence[Track], site: Site, model: Path) -> Breaches:
    for track in tracks:
        legs, times_s, _ = track.samples(SPACING_M)
        ground_m = _ground_m(track.at(times_s, track.xy), site, model)
        too_high_m = track.at(times_s, track.altitude_m - track.height_m) - ground_m
        if np.isnan(too_high_m).any():
            yield "terrain", f"{track} leaves the model"
        elif too_high_m.min() < -MOST_OFF_M - SLACK_M:
            yield "terrain", f"{track} is {-too_high_m.min():.1f} m lower than it states"
        elif too_high_m[track.swath_m[legs] > 0].max(initial=0) > MOST_OFF_M + SLACK_M:
            yield "terrain", f"{track} sprays from higher than it states"


def _ground_m(xy: np.ndarray, site: Site, model: Path) -> np.ndarray:
    """The altitudes, bilinear between the centres of cells, and NaN where the model has none."""
    import rasterio  # Only plans over terrain need it.

    with rasterio.open(model) as raster:
        east, north = Transformer.from_crs(
            site.projection.crs, raster.crs, always_xy=True
        ).transform(*xy.T)
        inverse = np.reshape(~raster.transform, (3, 3))
        columns, rows, _ = inverse @ [east, north, np.ones(len(xy))] - 0.5
        top, left = (max(int(along.min()), 0) for along in (rows, columns))
        window = (top, max(int(rows.max()), top) + 2), (left, max(int(columns.max()), left) + 2)
        cells = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
    if not cells.size:
        return np.full(len(xy), np.nan)
    return map_coordinates(cells, [rows - top, columns - left], order=1, cval=np.nan)
