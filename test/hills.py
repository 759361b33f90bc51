"""Made-up landforms, as functions of metres east and north, and jobs and rasters over them."""

import json

import numpy as np
import pytest
import shapely
from shapely.geometry import mapping

from sprayswarm_planner import Field, Job, Terrain
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.job import Origin

ORIGIN = Origin(46.1, 14.5)
UTM = "EPSG:32633"
REACH_M = 500

LANDFORMS = {
    "plain": lambda x, y: 400 + 0 * x,
    "slope": lambda x, y: 400 + 0.3 * np.maximum(y - 30, 0),
    "ridge": lambda x, y: 400 + np.maximum(36 - 0.4 * np.abs(y + 0.3 * x - 150), 0),
    "valley": lambda x, y: 400 - np.maximum(45 - 0.5 * np.abs(y - 0.2 * x - 130), 0),
    "terraces": lambda x, y: 400 + 1.5 * np.floor(np.maximum(y - 30, 0) / 17),
    "step": lambda x, y: 400 + 12.0 * (y + 0.2 * x > 130),
    "moguls": lambda x, y: 400 + 2.5 * np.sin(x / 13) * np.sin(np.maximum(y - 30, 0) / 17),
    "polder": lambda x, y: -6 + 0.04 * x + 0.02 * y,
}
"""Each is all but level round the base."""


def terrain(landform, cell_m=2.0, reach_m=REACH_M):
    centres = np.arange(-reach_m + cell_m / 2, reach_m, cell_m)
    return Terrain.grid(landform(*np.meshgrid(centres, -centres)), (-reach_m, reach_m), cell_m)


def hill_job(landform, *shapes, cell_m=2.0, **members):
    shapes = shapes or [shapely.box(-60, 60, 60, 200)]
    fields = tuple(Field(chr(ord("A") + i), shape) for i, shape in enumerate(shapes))
    landform = LANDFORMS.get(landform, landform)
    return Job(fields, origin=ORIGIN, terrain=terrain(landform, cell_m), **members)


def along(path, step_m=0.25):
    """Rows of x, y, altitude, stated height and swath, closely along a trajectory."""
    rows = []
    for a, b in zip(path.waypoints, path.waypoints[1:], strict=False):
        count = int(np.hypot(b.x_m - a.x_m, b.y_m - a.y_m) / step_m) + 2
        ends = [(*one.place, one.height_m, a.swath_m) for one in (a, b)]
        rows.append(np.linspace(*ends, count))
    return np.concatenate(rows)


def write_raster(path, cells, transform, crs=UTM, *, unit=None, scale=None, **profile):
    rasterio = pytest.importorskip("rasterio")
    bands = np.asarray(cells).reshape(-1, *np.shape(cells)[-2:])
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    profile = {"driver": "GTiff", "dtype": bands.dtype, **shape, **profile}
    with rasterio.open(path, "w", crs=crs, transform=transform, **profile) as raster:
        raster.write(bands)
        if unit:
            raster.units = (unit,)
        if scale:
            raster.scales = (scale,)
    return path


def sampled(landform, crs=UTM, cell=2.0, reach=REACH_M, middle=(0, 0)):
    """A landform's cells in a coordinate system, and their transform. Sizes are in its units."""
    from pyproj import Transformer

    affine = pytest.importorskip("affine")
    to_map = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    centre = to_map.transform(*Frame(ORIGIN).to_wgs84(np.array([middle], dtype=float))[0])
    west, north = (np.round(np.divide(centre, cell)) * cell + (-reach, reach)).tolist()
    steps = (np.arange(round(2 * reach / cell)) + 0.5) * cell
    x, y = np.meshgrid(west + steps, north - steps)
    lon_lat = np.column_stack(to_map.transform(x.ravel(), y.ravel(), direction="INVERSE"))
    cells = LANDFORMS.get(landform, landform)(*Frame(ORIGIN).to_local(lon_lat).T).reshape(x.shape)
    return cells.astype(np.float32), affine.Affine(cell, 0, west, 0, -cell, north)


def write_farm(path, job):
    frame = Frame(job.origin)
    named = [({"role": "base"}, shapely.Point(job.base))]
    named += [({"name": field.name}, field.shape) for field in job.fields]
    named += [({"name": zone.name, "role": "keep_out"}, zone.shape) for zone in job.zones]
    features = [
        {"type": "Feature", "properties": own, "geometry": mapping(frame.shape_to_wgs84(shape))}
        for own, shape in named
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
