"""The bays and notches in the fields' outlines. Each may hold a shed, so none is flown low."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings

VERGE_M = 0.5
"""A dent no deeper than this, or a slit no wider than twice this, is the survey's own error."""
_DETAIL_M = 0.03
_TRACK_M = 3.0
"""A gap this narrow between two fields is a bund, a ditch or a track."""


def land_of(job: Job) -> BaseGeometry:
    """The fields with their verges. Those that touch are one polygon."""
    fields = shapely.simplify([field.shape for field in job.fields], _DETAIL_M)
    return shapely.union_all(_grown(fields, VERGE_M))


def notches_in(land: BaseGeometry, job: Job, settings: Settings) -> BaseGeometry:
    """The ground between the arms of each stretch of land, but for the base and for tracks."""
    parts = shapely.get_parts(land)
    tree, outlines = shapely.STRtree(parts), shapely.polygons(shapely.get_exterior_ring(parts))
    bays, owners = shapely.get_parts(shapely.convex_hull(parts) - outlines, return_index=True)
    base = shapely.Point(job.base).buffer(settings.base.radius_m, quad_segs=4)
    found = [shapely.Polygon()]
    is_deep = shapely.area(bays) > _DETAIL_M * shapely.length(bays)
    for bay, owner in zip(bays[is_deep], owners[is_deep], strict=True):
        near = tree.query(bay, predicate="dwithin", distance=_TRACK_M)
        if len(others := near[near != owner]):
            window = bay.envelope.buffer(2 * _TRACK_M, join_style="mitre")
            own, rest = parts[owner] & window, shapely.union_all(parts[others] & window)
            bay = bay - rest - (_closed(own | rest) - _closed(own))
        found.append(bay)
    return shapely.union_all(found).buffer(0) - base


def _grown(shapes: BaseGeometry | np.ndarray, metres: float) -> BaseGeometry:
    return shapely.buffer(shapes, metres, join_style="mitre", mitre_limit=1.5)


def _closed(shape: BaseGeometry) -> BaseGeometry:
    radius_m = _TRACK_M / 2 - VERGE_M
    return _grown(_grown(shape, radius_m), _DETAIL_M - radius_m)
