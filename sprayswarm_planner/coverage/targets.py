"""The ground of each field that is to be sprayed, and what is said of the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.doses import Doser
from sprayswarm_planner.coverage.lanes import GRAZE_M, SHORTEST_GAP_M
from sprayswarm_planner.coverage.margin import clear_of
from sprayswarm_planner.coverage.needs import Needs
from sprayswarm_planner.coverage.remarks import (
    CUT_OFF,
    NO_DATA,
    SPECK_M2,
    TOO_STEEP,
    WALLED_IN,
    Remarks,
)
from sprayswarm_planner.coverage.site import Site
from sprayswarm_planner.coverage.steady import smoothed, without_spikes
from sprayswarm_planner.coverage.sweep import clipped
from sprayswarm_planner.model.drift import dry_ground
from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.shapes import Region, closed, grown_square, offset, polygons_of
from sprayswarm_planner.model.trajectory import DECIMALS, Floats

_NOTABLE_OVERLAP_M2 = 10.0
"""An overlap of two fields earns a warning above this area, or above a twentieth of the field."""
_SMOOTHED_M = 3.0
"""An upper bound on how far a simplified wall lies beyond the true clearance."""
_EDGE_M = 0.005
"""Hazards are shrunk by this much for clipping, so that a pass may end exactly on their edge."""


@dataclass(frozen=True)
class Claim:
    """The ground that a field has to itself."""

    field: Field
    shape: BaseGeometry
    """The field's ground inside its edge margin, less what smaller or begun fields cover."""
    fringe_m2: float = 0.0
    """The ground that is owed spray, but is too near a hazard or an edge for a pass."""


class Ground:
    """Works out which ground of each field is to be sprayed.

    It takes away what must stay dry, what another field covers, and what is walled off.
    """

    def __init__(
        self, job: Job, settings: Settings, airspace: Airspace, walled_off: BaseGeometry
    ) -> None:
        self.job, self.settings, self.airspace = job, settings, airspace
        self.walled_off, self.doser = walled_off, Doser(job, settings)
        least_rate = self.doser.least_rate_kg_per_ha(settings.drone.swath_m)
        self.needs = Needs(job.prescription, settings, least_rate)
        self._margin_m = settings.spray.edge_margin_m
        shapes = [field.shape for field in job.fields]
        if self._margin_m:
            # Corners in place of arcs, or an edge pass would fly each arc in many short legs.
            shapes = list(offset(shapes, -self._margin_m, join_style="mitre", mitre_limit=1.1))
        self._inner = shapely.STRtree(shapes)
        self._hazards, self._clearances = Region(airspace.off_limits), Region(airspace.clearances)
        self.dry = Region(grown_square(dry_ground(job.no_spray_zones, settings), 2 * GRAZE_M))
        """No spray at all may fall here."""
        banks, cliffs, voids = airspace.landforms
        self.walled_in = WALLED_IN if cliffs.is_empty and voids.is_empty else CUT_OFF
        self.hazard = "a zone, or steep or unknown ground" if job.terrain else "a zone"
        reach_m = max(settings.safety.clearance_m, settings.drone.swath_m / 2) + _SMOOTHED_M
        self._unflyable = {
            reason: Region(airspace.off_limits & shape.buffer(reach_m, quad_segs=2))
            for reason, shape in ((NO_DATA, voids), (TOO_STEEP, banks | cliffs))
            if not shape.is_empty
        }

    def less_hazards(self, passes: Floats, shortest_m: float) -> Floats:
        """Passes that were laid earlier, less what holes and keep-out zones now forbid."""
        if not len(passes):
            return passes
        window = self._box_round(passes)
        if (hazards := self._hazards.near(window)).is_empty:
            return passes
        return clipped(passes, window - grown_square(hazards, -_EDGE_M), shortest_m)

    def less_dry(self, passes: Floats) -> Floats:
        """Passes that were laid earlier, less what no-spray zones and their buffers now forbid."""
        if not len(passes) or not self.job.no_spray_zones:
            return passes
        return clear_of(self.dry.near(self._box_round(passes)), passes)

    def owed(self, shape: BaseGeometry) -> BaseGeometry:
        """The part of a shape that must be sprayed: all but the clearances and the dry ground."""
        return self.dry.outside(self._clearances.outside(shape))

    def claim(self, index: int, remarks: Remarks) -> Claim | None:
        """The claim of the field with this index; None if nothing of it is to be sprayed.

        What the field loses is noted in `remarks`.
        """
        field, shape = self.job.fields[index], self._inner.geometries[index]
        if shape.area < SPECK_M2:
            why = "spray.edge_margin_m leaves none of it" if self._margin_m else "it is too small"
            remarks.leave(field.name, why, field.shape.area)
            return None
        unflyable_m2 = 0.0
        for reason, unflyable in self._unflyable.items():
            if (rest := unflyable.outside(shape)) is not shape:
                if (lost_m2 := self.owed(shape).area - self.owed(rest).area) > SPECK_M2:
                    remarks.leave(field.name, reason, lost_m2)
                shape, unflyable_m2 = rest, unflyable_m2 + lost_m2
        if shape.area < SPECK_M2:
            return None
        if (free := self._hazards.outside(shape)).area < SPECK_M2:
            why = "all of it lies in keep-out zones, or within the clearance of zones and holes"
            remarks.leave(field.name, why, field.shape.area)
            return None
        if (open_ground := self.dry.outside(free)).area < SPECK_M2:
            why = "all of it lies in no-spray zones, or within their downwind buffers"
            remarks.leave(field.name, why, field.shape.area)
            return None
        remarks.spare(field.name, "for the clearance round holes and zones", shape.area - free.area)
        remarks.spare(field.name, "for no-spray zones", free.area - open_ground.area)
        fringe_m2 = 0.0
        if self._margin_m or open_ground is not shape:
            fringe_m2 = self.owed(offset([field.shape], -self._margin_m)[0]).area - open_ground.area
            fringe_m2 -= unflyable_m2
        if (lost_m2 := (open_ground & self.walled_off).area) > SPECK_M2:
            remarks.leave(field.name, self.walled_in, lost_m2)
        if not self.needs.can_be_dosed(field, open_ground, remarks):
            return None
        for other in sorted(self._inner.query(shape, "intersects")):
            if self._rank(other) < self._rank(index):
                shape = self._less_overlap(field, shape, other, remarks)
        shape = self._less_spikes(field, shape, remarks)
        if self._margin_m:
            smooth = _smoothed(shape, inward=True)
            shape, fringe_m2 = smooth, fringe_m2 + shape.area - smooth.area
        return Claim(field, shape, max(fringe_m2, 0))

    def sprayable(self, shape: BaseGeometry, field: Field) -> list[shapely.Polygon]:
        """The separate parts of a shape to lay passes over, if it has the dose of this field."""
        shape = shape if self._margin_m else _smoothed(shape, inward=False)
        if self.needs.is_mapped(shape):
            # A pump cannot stop for a dry patch shorter than its shortest run, so such a patch only
            # lowers the rate.
            wanted = self.needs.wanted(shape, field)
            shape = shape & closed(wanted, self.doser.shortest_run_m)
        shape = self.dry.outside(self._hazards.outside(shape))
        if not self.walled_off.is_empty:
            shape = shape - self.walled_off.buffer(0.01)
        return [part for part in polygons_of(shape) if part.area >= SPECK_M2]

    def is_offcut(self, part: BaseGeometry, source: BaseGeometry) -> bool:
        """Whether a part is only what something cut off, and not a spot that someone drew."""
        reach = part.buffer(0.1, quad_segs=1)
        if self.needs.is_mapped(part):
            return not source.contains(reach) and part.area < self.settings.min_swath_m**2
        whole_m2 = sum(one.area for one in polygons_of(source) if one.intersects(reach))
        return bool(part.area < whole_m2 / 2)

    def site(self, part: BaseGeometry, field: Field) -> Site:
        """The limits for the sweeps of one part of a field."""
        settings, rates = self.settings, self.needs.rates_on(part, field)
        barred = self.dry.near(part, settings.drone.swath_m)
        if self._margin_m or not barred.is_empty:
            window = grown_square(part.envelope, settings.drone.swath_m)
            barred = barred & window
            if self._margin_m:
                barred = barred | (window - (self._inner.geometries[self._index[field.name]]))
        shortest_gap_m = self.doser.shortest_run_m if self.needs.is_mapped(part) else SHORTEST_GAP_M
        narrowest_m = self.doser.least_rate_kg_per_ha(1.0) / rates.min()
        if narrowest_m > settings.min_swath_m:
            narrowest_m = min(round(narrowest_m + 10**-DECIMALS, DECIMALS), settings.drone.swath_m)
            settings = settings.updated({"drone.min_swath_m": narrowest_m})
        hops = self.airspace.hops
        return Site(settings, float(rates.mean()), hops, self._flyable, barred, shortest_gap_m)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {field.name: index for index, field in enumerate(self.job.fields)}

    @cached_property
    def _flyable(self) -> BaseGeometry:
        hazards = grown_square(self.airspace.off_limits, -_EDGE_M)
        ground = grown_square(self.airspace.land, -2 * GRAZE_M) - hazards
        shapely.prepare(ground)
        return ground

    def _box_round(self, passes: Floats) -> BaseGeometry:
        ends, reach_m = passes[:, :4].reshape(-1, 2), self.settings.drone.swath_m
        return shapely.box(*ends.min(axis=0) - reach_m, *ends.max(axis=0) + reach_m)

    def _rank(self, index: int) -> tuple[bool, float, int]:
        """A sort key for fields that overlap: a begun one wins, and otherwise the smaller."""
        field = self.job.fields[index]
        return field.passes is None, round(field.shape.area, 1), index

    def _less_overlap(
        self, field: Field, shape: BaseGeometry, winner: int, remarks: Remarks
    ) -> BaseGeometry:
        rest = shape - self._inner.geometries[winner]
        shared_m2 = shape.area - rest.area
        if shared_m2 > min(_NOTABLE_OVERLAP_M2, shape.area / 20):
            other = self.job.fields[winner].name
            remarks.warn(
                f"Fields {other!r} and {field.name!r} overlap by {shared_m2:.0f} m². "
                f"That ground is sprayed once, as part of {other!r}."
            )
        return rest if shared_m2 > SPECK_M2 else shape

    def _less_spikes(self, field: Field, shape: BaseGeometry, remarks: Remarks) -> BaseGeometry:
        parts = [without_spikes(part, self.settings.min_swath_m) for part in polygons_of(shape)]
        rest = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
        remarks.spare(field.name, "as a spike in the outline", shape.area - rest.area)
        return rest


def _smoothed(shape: BaseGeometry, *, inward: bool) -> BaseGeometry:
    parts = [smoothed(part, inward=inward) for part in polygons_of(shape)]
    return parts[0] if len(parts) == 1 else shapely.union_all([shapely.Polygon(), *parts])
