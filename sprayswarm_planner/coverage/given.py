"""The plots of fields whose passes are given, which is what remains of a begun field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sprayswarm_planner.coverage.lanes import lengths_m
from sprayswarm_planner.coverage.parcels import GROSS_MISS
from sprayswarm_planner.coverage.remarks import Remarks
from sprayswarm_planner.coverage.snakes import in_nearest_order
from sprayswarm_planner.coverage.sweep import Plot, Sweep, as_rows, centre_lines, dosed_m2, strips
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.shapes import connected_groups
from sprayswarm_planner.model.trajectory import Floats

_SHORTEST_PASS_M = 0.15
"""What remains of a pass is dropped if it is shorter than this."""
_JOINT_M = 0.01
"""Two passes meet if their ends are this close."""
_STRAIGHT_RAD = 0.002
"""Two passes that meet at a smaller angle than this are in one straight line."""


def given_plots(fields: Sequence[Field], ground: Ground, remarks: Remarks) -> list[Plot]:
    """The plots of the fields that have given passes, less what has since been forbidden.

    Fields that share a pass form one plot.
    """
    kept = [(field, _allowed(field, ground, remarks)) for field in fields if field.passes]
    kept = [(field, passes) for field, passes in kept if len(passes)]
    if not kept:
        return []
    passes = np.concatenate([passes for _, passes in kept])
    owners = np.repeat(np.arange(len(kept)), [len(passes) for _, passes in kept])
    rates = [(ground.needs.own_rate(field), ground.needs.unmapped_rate(field)) for field, _ in kept]
    may_share = ground.settings.spray.split_fields
    joints = [
        (a, b)
        for a, b in _straight_joints(passes)
        if owners[a] == owners[b] or (may_share and rates[owners[a]] == rates[owners[b]])
    ]
    whole = defaultdict(list)
    for pieces in connected_groups(len(passes), joints):
        whole[owners[pieces[0]]].append(_fused(passes[pieces]))

    plots = []
    for group in connected_groups(len(kept), [(owners[a], owners[b]) for a, b in joints]):
        members = [kept[i][0] for i in group]
        chain = in_nearest_order(np.array([row for i in group for row in whole[i]]))
        shapes = {field.name: field.shape for field in members}
        land = shapely.union_all(list(shapes.values()))
        if sweeps := ground.doser.dosed([Sweep(chain)], land, rates[group[0]][1]):
            plots.append(Plot(shapes, dosed_m2(chain), sweeps))
    return plots


def _allowed(field: Field, ground: Ground, remarks: Remarks) -> Floats:
    """The parts of a field's given passes that may still be flown. A large loss is reported."""
    swath_m = ground.settings.drone.swath_m
    given = as_rows(field.passes or ()).astype(np.float64)
    given = given[lengths_m(given) >= _SHORTEST_PASS_M]
    passes = ground.less_dry(ground.less_hazards(given, _SHORTEST_PASS_M))
    if passes is not given:
        owed = ground.owed(shapely.union_all(strips(given)))
        lost_m2 = owed.area - ground.owed(shapely.union_all(strips(passes))).area
        if lost_m2 > max(GROSS_MISS * owed.area, swath_m**2):
            remarks.leave(field.name, f"its passes would come too near {ground.hazard}", lost_m2)
    walled = shapely.intersects(centre_lines(passes), ground.walled_off)
    if walled.any():
        remarks.leave(field.name, ground.walled_in, dosed_m2(passes[walled]))
    return np.asarray(passes[~walled])


def _straight_joints(passes: Floats) -> Iterator[tuple[int, int]]:
    """The pairs of passes of one width of which one goes straight on from the other."""
    ends = passes[:, :4].reshape(-1, 2)
    inward = (ends.reshape(-1, 2, 2)[:, ::-1].reshape(-1, 2) - ends) @ [1, 1j]
    points = shapely.points(ends)
    a, b = shapely.STRtree(points).query(points, predicate="dwithin", distance=_JOINT_M)
    is_straight = np.abs(np.angle(-inward[a] / inward[b])) < _STRAIGHT_RAD
    is_joint = (a < b) & is_straight & (passes[a // 2, 4] == passes[b // 2, 4])
    return zip((a[is_joint] // 2).tolist(), (b[is_joint] // 2).tolist(), strict=True)


def _fused(pieces: Floats) -> list[float]:
    """The one pass that spans several pieces of a straight line."""
    ends = pieces[:, :4].reshape(-1, 2)
    along = ends @ (ends[1] - ends[0])
    return [*ends[along.argmin()], *ends[along.argmax()], pieces[0, 4]]
