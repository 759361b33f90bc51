"""A prescription: a map of the dose that each patch of ground is due."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.shapes import closed, made_valid
from sprayswarm_planner.model.trajectory import Flags, Floats

MAX_RATE_KG_PER_HA = 10_000.0
_PREPARE_ABOVE_TESTS = 16
"""A patch that is tested more often than this is prepared first, which makes each test faster."""
_SLIVER_M = 0.01
"""Gaps and overlaps narrower than this are taken for rounding."""


class Prescription:
    """Patches of ground, each with the dose that it is due.

    Where two patches overlap, the later one counts. Patches change the doses of the fields beneath
    them, and never make a field or an obstacle. `len` gives the number of patches.

    Args:
        shapes: The patches, each a valid shapely polygon or multipolygon in local metres.
        rates_kg_per_ha: The dose of each patch, from 0 to 10,000. 0 means no spray.

    Attributes:
        shapes: The patches, as a read-only array.
        rates_kg_per_ha: Their doses, as a read-only array.

    Raises:
        InputError: The numbers of shapes and rates differ, or a rate is out of range.
    """

    def __init__(
        self, shapes: Iterable[BaseGeometry] = (), rates_kg_per_ha: Iterable[float] = ()
    ) -> None:
        self.shapes = np.fromiter(shapes, dtype=np.object_)
        self.rates_kg_per_ha: Floats = np.fromiter(rates_kg_per_ha, dtype=np.float64)
        self.shapes.flags.writeable = self.rates_kg_per_ha.flags.writeable = False
        if len(self.shapes) != len(self.rates_kg_per_ha):
            raise InputError(
                f"The prescription has {len(self.shapes)} shapes and "
                f"{len(self.rates_kg_per_ha)} rates. Give each shape one rate."
            )
        rates = self.rates_kg_per_ha
        for index in np.flatnonzero(~((rates >= 0) & (rates <= MAX_RATE_KG_PER_HA)))[:1]:
            raise InputError(
                f"Patch {index + 1} of the prescription has the rate {rates[index]:g} kg/ha. "
                f"Give 0 to {MAX_RATE_KG_PER_HA:,.0f}, and check the unit."
            )

    def __len__(self) -> int:
        return len(self.shapes)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Prescription) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Prescription of {len(self)} patches>"

    @cached_property
    def digest(self) -> bytes:
        """A hash that is equal for maps that have the same corners and rates."""
        counts = shapely.get_num_coordinates(self.shapes)
        arrays = (counts, shapely.get_coordinates(self.shapes), self.rates_kg_per_ha)
        return hashlib.blake2b(b"".join(array.tobytes() for array in arrays)).digest()

    @cached_property
    def index(self) -> shapely.STRtree:
        """A spatial index of the patches."""
        return shapely.STRtree(self.shapes)

    def rates_at(self, xy: Floats) -> Floats:
        """Look up the doses at some places.

        Args:
            xy: An array with a row of x and y for each place.

        Returns:
            The dose at each place in kg/ha, or NaN where there is no patch.
        """
        owners = np.full(len(xy), -1)
        point, patch = self.index.query(shapely.points(xy))
        # Preparing a patch indexes its edges, which pays if it is tested often.
        shapely.prepare(self.shapes[np.bincount(patch, minlength=len(self)) > _PREPARE_ABOVE_TESTS])
        inside = shapely.intersects_xy(self.shapes[patch], *xy[point].T)
        np.maximum.at(owners, point[inside], patch[inside])
        return np.append(self.rates_kg_per_ha, np.nan).take(owners)

    def reaches(self, shape: BaseGeometry) -> bool:
        """Test whether the map covers any of a shape.

        Args:
            shape: A polygon or multipolygon in local metres.

        Returns:
            True if a patch reaches more than a centimetre into the shape.
        """
        if not len(self) or not self.index.query(shape).size:
            return False
        inner = shape.buffer(-_SLIVER_M, quad_segs=1)
        shapely.prepare(inner)
        near = self.shapes[self.index.query(inner)]
        batches = np.array_split(near, len(near) // 1000 + 1)
        return any(shapely.intersects(inner, batch).any() for batch in batches)

    @cached_property
    def extent(self) -> BaseGeometry:
        """The ground that the patches cover."""
        return _united(self.shapes)

    @cached_property
    def dry(self) -> BaseGeometry:
        """The ground that is due no spray."""
        return self._ground(self.rates_kg_per_ha == 0)

    def too_low(self, least_kg_per_ha: float) -> BaseGeometry:
        """Find the ground whose dose is too low, as for a pump to meter.

        Args:
            least_kg_per_ha: The lowest dose that is high enough.

        Returns:
            The ground that is due some spray, but less than that dose.
        """
        return self._ground((self.rates_kg_per_ha > 0) & (self.rates_kg_per_ha < least_kg_per_ha))

    def _ground(self, chosen: Flags) -> BaseGeometry:
        """The union of the chosen patches, less the later patches of other kinds on top."""
        numbers = np.flatnonzero(chosen)
        shapes = self.shapes[numbers]
        own, other = self.index.query(shapes)
        is_above = ~chosen[other] & (other > numbers[own])
        own, other = own[is_above], other[is_above]
        shapely.prepare(shapes[np.bincount(own, minlength=len(shapes)) > _PREPARE_ABOVE_TESTS])
        meets = shapely.intersects(shapes[own], self.shapes[other])
        own, other = own[meets], other[meets]
        overlaps = ~shapely.touches(shapes[own], self.shapes[other])
        own, other = own[overlaps], other[overlaps]
        for index in np.unique(own):
            shapes[index] -= _united(self.shapes[other[own == index]])
        return _united(shapes)


def _united(shapes: np.ndarray) -> BaseGeometry:
    """The union of the shapes.

    Cells that share their corners unite many times faster as a coverage, so that is tried first.
    """
    parts = shapely.get_parts(shapes.copy())  # shapely 2.0 refuses a read-only array.
    parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        return shapely.GeometryCollection()  # An old GEOS would warn of it.
    with suppress(shapely.errors.GEOSException):
        whole = shapely.coverage_union_all(parts)
        if whole.is_valid and math.isclose(whole.area, shapely.area(parts).sum()):
            return made_valid(whole.simplify(_SLIVER_M))
    return made_valid(closed(shapely.union_all(parts), _SLIVER_M).simplify(_SLIVER_M))
