"""Laying a path's corners over the terrain."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from sprayswarm_planner.airspace.relief_kernel import Relief
from sprayswarm_planner.model.errors import UnsafePlanError
from sprayswarm_planner.model.trajectory import DECIMALS, Waypoint


def grounded(corner: Waypoint, relief: Relief) -> Waypoint:
    """The corner with its floor set to the altitude of the ground right under it."""
    floor_m = relief.ground_m(corner.x_m, corner.y_m)
    return (
        corner._replace(floor_m=round(floor_m, DECIMALS)) if floor_m != corner.floor_m else corner
    )


def draped(corners: Sequence[Waypoint], relief: Relief) -> Sequence[Waypoint]:
    """The corners laid on the terrain, with the bends that are needed to follow it between them."""
    if relief.is_level:
        return corners
    return bent([grounded(corner, relief) for corner in corners], relief)


def bent(corners: Sequence[Waypoint], relief: Relief) -> list[Waypoint]:
    """Add the bends that follow the terrain between corners whose floors are already set.

    Raises UnsafePlanError over unknown ground.
    """
    path = list(corners[:1])
    for start, end in pairwise(corners):
        if (bends := relief.bends(start, end)) is None:
            raise UnsafePlanError(
                f"The terrain model has no data on the way from ({start.x_m:.0f}, {start.y_m:.0f}) "
                f"to ({end.x_m:.0f}, {end.y_m:.0f}), in metres from the origin. Fill its gaps."
            )
        for share, floor_m in bends:
            x_m, y_m, height_m = (
                round(a + share * (b - a), DECIMALS) if a != b else a
                for a, b in zip(start[:3], end[:3], strict=True)
            )
            floor_m = round(floor_m, DECIMALS)
            path.append(start._replace(x_m=x_m, y_m=y_m, height_m=height_m, floor_m=floor_m))
        path.append(end)
    return path
