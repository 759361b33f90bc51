"""The geometry of the ground, worked out afresh from the job."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.flight.verify.legs import Indices, Shapes
from sprayswarm_planner.model.job import Job

_NOISE_M2 = 0.25
"""A smaller hole is digitising noise, and no obstacle."""
_MANY_OTHERS = 20
"""If more shapes than this are to be taken from one, they are united first."""
_SEAM_M = 0.1
"""A gap narrower than this is where two outlines were traced along the same edge."""


def shapes(geometries: Iterable[BaseGeometry]) -> Shapes:
    return np.fromiter(geometries, dtype=np.object_)


def obstacles(job: Job) -> Shapes:
    """What is left of the fields' holes when other fields, seams and noise are taken out."""
    return _obstacles(tuple(field.shape for field in job.fields))


@lru_cache(maxsize=1)
def _obstacles(fields: tuple[BaseGeometry, ...]) -> Shapes:
    """Find the obstacles. The result is cached, since each alternative of a plan needs the same."""
    parts = shapely.get_parts(fields)
    holed = parts[shapely.get_num_interior_rings(parts) > 0]
    holes = shapes(shapely.Polygon(ring) for part in holed for ring in part.interiors)
    inner = shapely.buffer(holes, -_SEAM_M / 4, join_style="mitre")
    fillers = shapely.STRtree(inner).query(parts, predicate="intersects")[::-1]
    cores = shapely.buffer(less(holes, parts, fillers), -_SEAM_M / 2)
    pieces = shapely.get_parts(
        shapely.union_all(shapely.buffer(cores, _SEAM_M / 2, join_style="mitre"))
    )
    return shapes(pieces[shapely.area(pieces) >= _NOISE_M2])


def without(things: Shapes, others: Shapes) -> Shapes:
    """Each thing less all the others. It is overlaid only with those that it meets."""
    return less(things, others, shapely.STRtree(others).query(things, predicate="intersects"))


def less(things: Shapes, others: Shapes, pairs: Indices) -> Shapes:
    """Each thing less the others that it is paired with; a column of `pairs` is a pair."""
    rest = things.copy()
    which, other = pairs[:, pairs[0].argsort(kind="stable")]
    for crowded in np.flatnonzero(np.bincount(which) > _MANY_OTHERS):
        rest[crowded] = _unmixed(rest[crowded] - shapely.union_all(others[other[which == crowded]]))
        which, other = which[which != crowded], other[which != crowded]
    # In each round, every thing loses the next of its others.
    rounds = np.arange(len(which)) - which.searchsorted(which)
    order = rounds.argsort(kind="stable")
    for now in np.split(order, np.bincount(rounds).cumsum()[:-1]):
        left = shapely.difference(rest[which[now]], others[other[now]])
        rest[which[now]] = shapes(map(_unmixed, left))
    return rest


def _unmixed(shape: BaseGeometry) -> BaseGeometry:
    """Drop the lines that an overlay leaves of slivers, since GEOS cannot overlay a mixture."""
    if not isinstance(shape, shapely.GeometryCollection):
        return shape
    parts = shapely.get_parts(shape)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)])


def outside(things: Shapes, regions: Shapes) -> tuple[Indices, Shapes]:
    """The things that stick out of all the regions together, and the parts that do."""
    inside = shapely.STRtree(things).query(regions, predicate="covers")[1]
    doubtful = np.setdiff1d(np.arange(len(things)), inside)
    rest = without(things[doubtful], regions)
    sticking_out = ~shapely.is_empty(rest)
    return doubtful[sticking_out], rest[sticking_out]
