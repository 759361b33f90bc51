"""The bays and notches in the fields' outlines. Each may hold a shed, so none is flown low."""

from __future__ import annotations

import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import closed, grown_square, made_valid, offset, polygons_of

VERGE_M = 0.5
"""A dent no deeper than this, or a slit no wider than twice this, is the survey's own error."""
_DETAIL_M = 0.03
"""Detail smaller than this is simplified away."""
_TRACK_M = 3.0
"""A gap this narrow between two fields is a bund, a ditch or a track."""


def land_of(job: Job) -> BaseGeometry:
    """The fields, each grown by `VERGE_M`. Those that then touch form one polygon."""
    fields = [field.shape for field in job.fields]
    verged = offset(fields, VERGE_M, join_style="mitre", mitre_limit=1.5)
    return shapely.union_all(list(map(made_valid, shapely.simplify(verged, _DETAIL_M))))


def notches_in(land: BaseGeometry, job: Job, settings: Settings) -> BaseGeometry:
    """The ground between the arms of each polygon of the land.

    Other fields, the tracks between fields, and the radius of a base that stands in a bay are not
    notches.
    """
    parts = shapely.get_parts(land)
    tree, outlines = shapely.STRtree(parts), shapely.polygons(shapely.get_exterior_ring(parts))
    bays, owners = shapely.get_parts(shapely.convex_hull(parts) - outlines, return_index=True)
    stand = shapely.Point(job.base)
    base = stand.buffer(settings.base.radius_m, quad_segs=4)
    found = [shapely.Polygon()]
    is_deep = shapely.area(bays) > _DETAIL_M * shapely.length(bays)
    for bay, owner in zip(bays[is_deep], owners[is_deep], strict=True):
        near = tree.query(bay, predicate="dwithin", distance=_TRACK_M)
        if len(others := near[near != owner]):
            window = bay.envelope.buffer(2 * _TRACK_M, join_style="mitre")
            own, rest = parts[owner] & window, shapely.union_all(parts[others] & window)
            tracks = closed(own | rest, _TRACK_M - 2 * VERGE_M) - closed(
                own, _TRACK_M - 2 * VERGE_M
            )
            tracks = shapely.MultiPolygon([t for t in polygons_of(tracks) if t.intersects(rest)])
            bay = bay - grown_square(rest | tracks, _DETAIL_M)
        found.append(bay - base if bay.intersects(stand) else bay)
    return shapely.union_all(found).buffer(0)
