"""How much ground the spray misses, spills on and doses twice. Only gross errors are faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from sprayswarm_planner.flight.verify.fault import Fault
from sprayswarm_planner.flight.verify.ground import less, obstacles, shapes, without
from sprayswarm_planner.flight.verify.legs import Legs, Shapes, wetted
from sprayswarm_planner.model.drift import dry_ground
from sprayswarm_planner.model.job import Job, Pass
from sprayswarm_planner.model.plan import Coverage, Unserved
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import offset
from sprayswarm_planner.model.sortie import Sortie

# Straight strips cannot fit a slanted edge, so this much is no fault however small the field.
_ALLOWANCE_SQUARE_SWATHS = 2
_MOST_MISSED = 0.12
"""The largest share of a field that may be missed without being listed as unserved."""
_MOST_WASTED = 0.2
"""The most ground that may be spilled on, or dosed twice, as a share of the area to spray."""
_OVERHANG_M = 0.5
"""How far the spray may reach beyond ground that is narrower than any pass."""


def measure(
    job: Job, settings: Settings, sorties: Sequence[Sortie], unserved: Sequence[Unserved] = ()
) -> Coverage:
    """Measure the coverage of these sorties.

    Ground in two fields counts once, and a begun field counts only the strips that are left to
    spray.
    """
    return check_coverage(job, settings, sorties, unserved)[0]


def check_coverage(
    job: Job, settings: Settings, sorties: Sequence[Sortie], unserved: Sequence[Unserved]
) -> tuple[Coverage, list[Fault]]:
    """The coverage, and the gross errors in it."""
    wet, dosed_m2 = _wet(sorties)
    grounds, targets, meant_twice_m2 = _grounds_and_targets(job, settings)
    excused: dict[str, float] = defaultdict(float)
    for entry in unserved:
        excused[entry.field] += entry.area_m2
    excused_m2 = np.array([excused[field.name] for field in job.fields])

    dry = without(targets, wet)
    area_m2 = max(_union_area_m2(targets, targets) - excused_m2.sum(), 0)
    dry_m2 = shapely.area(dry)
    missed_m2 = _union_area_m2(dry, targets) - np.minimum(dry_m2, excused_m2).sum()
    coverage = Coverage(
        area_m2=float(area_m2),
        missed_m2=float(max(missed_m2, 0)),
        spilled_m2=_union_area_m2(without(wet, grounds), wet),
        doubled_m2=max(dosed_m2 - _union_area_m2(wet, wet) - meant_twice_m2, 0.0),
    )

    allowance_m2 = _ALLOWANCE_SQUARE_SWATHS * settings.drone.swath_m**2
    allowed_m2 = np.maximum(_MOST_MISSED * shapely.area(targets), allowance_m2)
    texts = [
        f"{dry_m2[i] - excused_m2[i]:.0f} m2 of field {job.fields[i].name!r} are not sprayed"
        for i in np.flatnonzero(~(dry_m2 - excused_m2 <= allowed_m2))
    ]
    most_m2 = max(_MOST_WASTED * area_m2, allowance_m2)
    for how, m2, more_m2 in (
        ("spilled on", coverage.spilled_m2, _OVERHANG_M * _narrow_edges_m(job, settings)),
        ("dosed twice", coverage.doubled_m2, 0.0),
    ):
        if m2 > most_m2 + more_m2:
            texts.append(f"{m2:.0f} m2 are {how}, for {area_m2:.0f} m2 to spray")
    if not dosed_m2:
        texts.append("nothing is sprayed")
    return coverage, [Fault("coverage", text) for text in texts]


def targets_of(job: Job, settings: Settings) -> Shapes:
    """For each field, the ground that must be sprayed."""
    return _grounds_and_targets(job, settings)[1]


def _wet(sorties: Sequence[Sortie]) -> tuple[Shapes, float]:
    """The wetted ground, with one shape for the passes of each field, and the total area dosed."""
    flown = [sortie for sortie in sorties if len(sortie.waypoints) > 1]
    if not flown:
        return shapes([]), 0.0
    legs = Legs.of(flown)
    names = [waypoint.field for sortie in flown for waypoint in sortie.waypoints[:-1]]
    patches = defaultdict(list)
    for row, strip in zip(*legs.strips(), strict=True):
        patches[names[row]].append(strip)
    return shapes(map(shapely.union_all, patches.values())), float(legs.sprayed_m2.sum())


def _grounds_and_targets(job: Job, settings: Settings) -> tuple[Shapes, Shapes, float]:
    """Where spray may fall and where it must, for each field; and the overlap of given passes."""
    grounds = shapes(field.shape for field in job.fields)
    margin_m = settings.spray.edge_margin_m
    targets = offset(grounds, -margin_m) if margin_m else grounds.copy()
    given: list[Pass] = []
    begun = [i for i, field in enumerate(job.fields) if field.passes is not None]
    for i in begun:
        passes = job.fields[i].passes or ()
        lines = shapes(shapely.LineString([p.start, p.end]) for p in passes)
        strips = wetted(lines, np.array([p.swath_m for p in passes]))
        grounds[i] = targets[i] = shapely.union_all([shapely.Polygon(), *strips])
        given += passes
    given_m2 = sum(np.hypot(*np.subtract(p.end, p.start)) * p.swath_m for p in given)
    twice_m2 = float(given_m2 - _union_area_m2(grounds[begun], grounds[begun]))

    hazards = shapes([*obstacles(job), *(zone.shape for zone in job.keep_out_zones)])
    cleared = shapely.buffer(hazards, settings.safety.clearance_m, quad_segs=16)
    spared = [dry_ground(job.no_spray_zones, settings), job.prescription.dry]
    targets = without(targets, np.append(cleared, shapely.get_parts(spared)))
    if settings.spray.unmapped == "none":
        mapped = [job.prescription.reaches(field.shape) for field in job.fields]
        targets[mapped] = shapely.intersection(targets[mapped], job.prescription.extent)
    return grounds, targets, twice_m2


def _narrow_edges_m(job: Job, settings: Settings) -> float:
    """The length of the outlines of rows and spots that are narrower than any pass."""
    parts = shapely.get_parts([field.shape for field in job.fields])
    parts = parts[2 * shapely.area(parts) < settings.min_swath_m * shapely.length(parts)]
    is_narrow = shapely.is_empty(shapely.buffer(parts, -settings.min_swath_m / 2))
    return float(shapely.length(parts[is_narrow]).sum())


def _union_area_m2(parts: Shapes, wholes: Shapes) -> float:
    """The area of the union of the parts.

    Each part lies within its entry in `wholes`, a simpler shape that is used to find which parts
    can overlap.
    """
    later, earlier = shapely.STRtree(wholes).query(wholes)
    pairs = np.array([later, earlier])[:, earlier < later]
    pairs = pairs[:, shapely.relate_pattern(*wholes[pairs], "2********")]
    return float(shapely.area(less(parts, parts, pairs)).sum())
