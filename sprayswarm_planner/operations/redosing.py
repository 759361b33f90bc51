"""Finds the fields whose doses a new prescription changes."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.prescription import Prescription


def redosed(old: Job, new: Job) -> set[str]:
    """The names of the old fields on which the two maps do not have the same patches."""
    before, after = old.prescription, new.prescription
    if before == after:
        return set()
    return {f.name for f in old.fields if _on(f.shape, before) != _on(f.shape, after)}


def _on(ground: BaseGeometry, whole: Prescription) -> Prescription:
    patches = np.sort(whole.index.query(ground, predicate="intersects"))
    return Prescription(whole.shapes[patches], whole.rates_kg_per_ha[patches])
