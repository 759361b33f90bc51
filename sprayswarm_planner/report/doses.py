"""The doses that the map shows: their range, and the prescription if it is small enough to draw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.plan import Plan

MAX_DRAWN_VERTICES = 60_000
"""A prescription with more vertices is not drawn, as it would make the page heavy and the map slow.
The passes still show their doses.
"""


class Doses(NamedTuple):
    least_kg_per_ha: float
    most_kg_per_ha: float
    patches: list[tuple[BaseGeometry, float]]
    """The patches on the fields, in order, each with its rate. It is empty if there are too many.
    """


def doses_of(plan: Plan) -> Doses | None:
    """Return the doses, or None if there is no prescription and all passes have one dose."""
    paths = [sortie.trajectory for sortie in plan.sorties]
    rates = np.concatenate([[], *(path.rate_kg_per_ha[path.swath_m > 0] for path in paths)])
    prescription, patches = plan.job.prescription, []
    if not prescription and len(np.unique(rates)) < 2:
        return None
    if 0 < shapely.get_num_coordinates(prescription.shapes).sum() <= MAX_DRAWN_VERTICES:
        fields = [field.shape for field in plan.job.fields]
        shown = np.unique(prescription.index.query(fields, predicate="intersects")[1])
        due = prescription.rates_kg_per_ha[shown]
        patches = list(zip(prescription.shapes[shown], due.tolist(), strict=True))
        rates = np.append(rates, due[due > 0])
    most = float(rates.max(initial=0))
    return Doses(float(rates.min(initial=most)), most, patches)
