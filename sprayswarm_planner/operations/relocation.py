"""Keeps all that is known at its place on Earth, when the frame's origin moves with the base."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Origin, Parking, Pass, Point, Zone
from sprayswarm_planner.model.limits import MAX_RANGE_M
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import LEVEL, Terrain
from sprayswarm_planner.model.trajectory import HEIGHT, Floats, Trajectory
from sprayswarm_planner.operations.briefing import Briefing
from sprayswarm_planner.operations.record import Record
from sprayswarm_planner.operations.replanning.remaining import outline_key

Shaped = TypeVar("Shaped", Field, Zone, Parking)
Projection = Callable[[Floats, Origin, Origin], Floats]
"""A function that converts rows of metres east and north of one origin to those of another."""

_SAME_M = 0.01
"""Shapes whose corners differ by no more than this count as the same shape."""
_HAIR_M = 1e-4
"""A patch that the projection has made invalid is repaired by growing it by this much."""


class Place(NamedTuple):
    """Where the base is in the local frame, and where that frame is on Earth."""

    base: Point = (0.0, 0.0)
    origin: Origin | None = None


def no_projection(rows: Floats, old: Origin, new: Origin) -> Floats:
    raise InputError(f"The origin cannot move from {old} to {new}: no projection was given.")


class Shift:
    """Converts from one frame to another. Nothing moves unless both are tied to the Earth."""

    def __init__(self, old: Origin | None, new: Origin | None, projection: Projection) -> None:
        self._origins = (old, new) if old and new and old != new else None
        self._projection = projection

    @property
    def moves(self) -> bool:
        return self._origins is not None

    def point(self, point: Point) -> Point:
        x_m, y_m = self._rows(np.array([point], dtype=np.float64))[0].tolist()
        return x_m, y_m

    def sortie(self, sortie: Sortie) -> Sortie:
        path = sortie.trajectory
        table = path.table.copy()
        table[:, :HEIGHT] = self._rows(path.xy_m)
        return sortie.rerouted(Trajectory(table, path.fields))

    def stop(self, stop: Stop) -> Stop:
        pads = {drone: self.point(pad) for drone, pad in stop.pads.items()}
        return replace(stop, place=self.point(stop.place), pads=pads)

    def job(self, job: Job, place: Place) -> Job:
        """Return the job in the new frame, with the truck at the new base."""
        fields = tuple(
            replace(one, passes=self._passes(one.passes)) if one.passes else one
            for one in self._shapes(job.fields)
        )
        job = replace(job, fields=fields, prescription=self._prescription(job.prescription))
        job = replace(job, parking=self._shapes(job.parking), parked_at=None)
        job = replace(job, terrain=self.terrain(job.terrain))
        return replace(job, zones=self._shapes(job.zones), base=place.base, origin=place.origin)

    def briefing(self, briefing: Briefing, origin: Origin | None) -> Briefing:
        lists = {source: self._shapes(zones) for source, zones in briefing.lists.items()}
        added = self._shapes(briefing.added)
        parking = {source: self._shapes(places) for source, places in briefing.parking.items()}
        origin = origin or briefing.origin
        return replace(briefing, lists=lists, added=added, parking=parking, origin=origin)

    def record(self, record: Record, place: Place) -> None:
        old, record.job = record.job, self.job(record.job, place)
        if not self.moves:
            return
        pairs = zip(old.fields, record.job.fields, strict=True)
        keys = {outline_key(before): outline_key(after) for before, after in pairs}
        record.layouts = {keys.get(k, k): self._passes(one) for k, one in record.layouts.items()}
        record.sprayed_before = self._passes(record.sprayed_before)
        record.history.former_fields = self._shapes(record.history.former_fields)
        record.stops = tuple(map(self.stop, record.stops))
        for flight in record.flights.values():
            # These three are compared by identity, so those that are one object must stay one.
            sorties = (flight.sortie, flight.held, flight.cleared)
            moved = {id(sortie): self.sortie(sortie) for sortie in sorties}
            flight.sortie, flight.held, flight.cleared = (moved[id(sortie)] for sortie in sorties)

    def _rows(self, rows: Floats) -> Floats:
        return self._projection(rows, *self._origins) if self._origins and len(rows) else rows

    def _shapes(self, items: Sequence[Shaped]) -> tuple[Shaped, ...]:
        if not self.moves:
            return tuple(items)
        shapes = shapely.transform([item.shape for item in items], self._rows)
        return tuple(replace(item, shape=shape) for item, shape in zip(items, shapes, strict=True))

    def _prescription(self, prescription: Prescription) -> Prescription:
        if not (self.moves and prescription):
            return prescription
        shapes = shapely.transform(prescription.shapes, self._rows)
        # A corner that touched an edge may now lie just across it.
        crossed = ~shapely.is_valid(shapes)
        shapes[crossed] = shapely.buffer(shapes[crossed], _HAIR_M, join_style="mitre")
        return Prescription(shapes, prescription.rates_kg_per_ha)

    def terrain(self, terrain: Terrain) -> Terrain:
        """Return the terrain in the new frame, or level ground if it is too far away to be used."""
        if not (self.moves and terrain):
            return terrain
        is_near = math.hypot(*self.point(terrain.extent.centroid.coords[0])) < 2 * MAX_RANGE_M
        return terrain.moved(self._rows) if is_near else LEVEL

    def _passes(self, passes: Sequence[Pass]) -> tuple[Pass, ...]:
        ends = self._rows(np.array([one[:2] for one in passes]).reshape(-1, 2)).reshape(-1, 4)
        rows = zip(ends.tolist(), passes, strict=True)
        return tuple(Pass((a, b), (c, d), one.swath_m) for (a, b, c, d), one in rows)


def like_before(items: Iterable[Shaped], before: Iterable[Shaped]) -> tuple[Shaped, ...]:
    """Return the items, each with its earlier shape if the two differ only by rounding."""
    shapes = {item.name: item.shape for item in before}
    return tuple(
        replace(item, shape=shapes[item.name])
        if shapely.equals_exact(item.shape, shapes.get(item.name), _SAME_M)
        else item
        for item in items
    )


def map_like_before(prescription: Prescription, before: Prescription) -> Prescription:
    """Return the earlier prescription if the new one differs from it only by rounding."""
    is_alike = (
        np.array_equal(prescription.rates_kg_per_ha, before.rates_kg_per_ha)
        and shapely.equals_exact(prescription.shapes, before.shapes, _SAME_M).all()
    )
    return before if is_alike else prescription
