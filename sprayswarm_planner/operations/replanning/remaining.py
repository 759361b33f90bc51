"""What is left to spray: each field's passes, less the stretches that flights have taken.

Passes stay as first laid, so that a replan misses and doubles no more than the plan did. They
belong to an outline and not to a name, so fields may be renamed, renumbered, split or merged.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.sweep import as_passes, as_rows, dosed_m2
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.model.job import Field, Job, Pass
from sprayswarm_planner.model.plan import Plan, Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.record import TRACE_M
from sprayswarm_planner.operations.replanning.gaps import passes_for_gaps
from sprayswarm_planner.operations.replanning.passes import PassIndex, less, within

Layouts = dict[str, tuple[Pass, ...]]
"""Every pass of each field, by `outline_key`."""

_BARRED = "a keep-out zone or a hole has appeared on it"
_SPARED = "a no-spray zone or its buffer has appeared on it"


class Remainder(NamedTuple):
    job: Job
    """The job in which each field that has a layout holds only its free passes."""
    layouts: Layouts
    """All the passes of those fields, whether free or taken."""
    forbidden: tuple[Unserved, ...]
    """The free passes that zones and holes have ruled out since they were laid, and the
    gaps that are too narrow to spray."""


def outline_key(field: Field) -> str:
    """Return a hash of a field's outline. Journals hold these keys, so it must never change."""
    corners = shapely.get_coordinates(field.shape).astype("<f8")
    return hashlib.blake2b(corners.tobytes(), digest_size=8).hexdigest()


def layouts_of(plan: Plan) -> Layouts:
    keys = {field.name: outline_key(field) for field in plan.job.fields}
    passes = defaultdict(list)
    for sortie in plan.sorties:
        for stretch in Profile(sortie.trajectory).stretches():
            passes[keys[stretch.field]].append(stretch.line)
    return {key: tuple(lines) for key, lines in passes.items()}


def as_taken(layouts: Mapping[str, tuple[Pass, ...]], taken: Sequence[Pass]) -> Layouts:
    """Cut the layouts down to the stretches that flights have taken, leaving the rest as gaps."""
    done, cut = PassIndex(taken), {}
    for key, passes in layouts.items():
        near = done.near(shapely.MultiLineString([one[:2] for one in passes]), TRACE_M)
        if flown := less(passes, less(passes, near)):
            cut[key] = tuple(flown)
    return cut


def remaining(
    job: Job,
    settings: Settings,
    layouts: Mapping[str, tuple[Pass, ...]],
    taken: Sequence[Pass],
    covered: Collection[str],
) -> Remainder:
    """Return what is left of a job once the `taken` stretches are removed from its layouts.

    `covered` names the fields whose layouts are known to have no gaps.
    """
    laid = _laid_before(job, settings, layouts)
    if not laid:
        return Remainder(job, {}, ())
    laid.update(dict.fromkeys(_overlapping(job, settings, laid), ()))
    ground = Ground(job, settings, Airspace(job, settings), shapely.Polygon())
    more, forbidden = passes_for_gaps(ground, laid, covered)
    for name, passes in more.items():
        laid[name] += passes

    done, fields = PassIndex(taken), []
    for field in job.fields:
        if field.name in laid:
            near = done.near(field.shape, settings.drone.swath_m)
            free = as_rows(less(laid[field.name], near))
            clear = ground.less_hazards(free, TRACE_M)
            allowed = ground.less_dry(clear)
            for reason, before, after in ((_BARRED, free, clear), (_SPARED, clear, allowed)):
                if (
                    lost_m2 := dosed_m2(before) - dosed_m2(after)
                ) > TRACE_M * settings.drone.swath_m:
                    forbidden.append(Unserved(field.name, reason, round(lost_m2, 2)))
            field = replace(field, passes=as_passes(allowed))
        fields.append(field)
    whole = {
        outline_key(field): laid[field.name] for field in job.fields[::-1] if field.name in laid
    }
    return Remainder(replace(job, fields=tuple(fields)), whole, tuple(forbidden))


def _laid_before(
    job: Job, settings: Settings, layouts: Mapping[str, tuple[Pass, ...]]
) -> dict[str, tuple[Pass, ...]]:
    """Return the passes that each field already has, by the field's name.

    A new outline inherits the passes that cross it from the outlines that are gone.
    """
    owners = {outline_key(field): field for field in reversed(job.fields)}
    laid = {field.name: layouts[key] for key, field in owners.items() if key in layouts}
    orphans = PassIndex([one for key in layouts if key not in owners for one in layouts[key]])
    for field in job.fields:
        if field.name not in laid and (near := orphans.near(field.shape, 0.0)):
            ground = field.shape
            if margin_m := settings.spray.edge_margin_m:
                ground = ground.buffer(-margin_m - max(one.swath_m for one in near) / 2)
            others = PassIndex([one for passes in laid.values() for one in passes])
            known = others.near(field.shape, 0.0)
            first = len(known)
            for one in near:
                known += less(within(one, ground), known)
            if inherited := tuple(known[first:]):
                laid[field.name] = inherited
    return laid


def _overlapping(job: Job, settings: Settings, laid: Mapping[str, object]) -> list[str]:
    """Return the new fields that overlap those laid out, and so are filled in as gaps."""
    old = shapely.STRtree([field.shape for field in job.fields if field.name in laid])
    new = [field for field in job.fields if field.name not in laid]
    shared = [shapely.intersection(old.geometries[old.query(f.shape)], f.shape) for f in new]
    least_m2 = settings.drone.swath_m**2
    return [
        f.name for f, parts in zip(new, shared, strict=True) if shapely.area(parts).sum() > least_m2
    ]
