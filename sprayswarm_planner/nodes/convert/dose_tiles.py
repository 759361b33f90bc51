"""A prescription as square tiles, few enough to be sent to a viewer twice a second."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.trajectory import Floats

_MAX_SAMPLES = 5000
"""About this many points are sampled from the patches, and as many from a lattice."""


class Tiles(NamedTuple):
    side_m: float
    middles: Floats
    rates_kg_per_ha: Floats


def dose_tiles(job: Job) -> Tiles:
    """Tile the fields where the map covers them.

    A tile gets the highest dose found in it, so that small spots still show.
    """
    fields, patches = [field.shape for field in job.fields], job.prescription.shapes
    side_m = float(
        math.ceil(math.sqrt(shapely.area(shapely.envelope(fields)).sum() / _MAX_SAMPLES))
    )
    samples = [
        shapely.get_coordinates(shapely.centroid(patches[:: len(patches) // _MAX_SAMPLES + 1]))
    ]
    for west, south, east, north in shapely.bounds(fields) / side_m:
        lattice = np.mgrid[math.floor(west) : math.ceil(east), math.floor(south) : math.ceil(north)]
        samples.append((lattice.reshape(2, -1).T + 0.5) * side_m)
    xy = np.concatenate(samples)
    xy = xy[shapely.STRtree(shapely.points(xy)).query(fields, predicate="intersects")[1]]
    # A look-up builds indices within the patches, which a search's thread must not share.
    copies = shapely.transform(patches, lambda corners: corners)
    rates = Prescription(copies, job.prescription.rates_kg_per_ha).rates_at(xy)
    order = np.argsort(-rates)[: np.count_nonzero(~np.isnan(rates))]
    cells, first = np.unique(xy[order] // side_m, axis=0, return_index=True)
    return Tiles(side_m, (cells + 0.5) * side_m, rates[order][first])
