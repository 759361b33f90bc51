"""The area that each field has to spray, which is the total that progress is measured against."""

from __future__ import annotations

from collections import defaultdict

from sprayswarm_planner.operations.record import Record
from sprayswarm_planner.operations.replanning.passes import PassIndex, area_m2, less
from sprayswarm_planner.operations.replanning.remaining import outline_key
from sprayswarm_planner.operations.stages import Stage


class Areas:
    def __init__(self, record: Record) -> None:
        self.m2: dict[str, float] = {}
        """By field name, the area under the passes, less what needs no spray or was sprayed by an
        earlier mission."""
        self._record = record
        self._spared_m2: dict[str, float] = {}
        self.measure()

    def measure(self) -> None:
        record, laid = self._record, self._laid_m2()
        if not (record.job.prescription or record.job.no_spray_zones):
            self._spared_m2 = {}
        elif not record.owed:
            # A search has seen all that was left, so the ground that it skipped needs no spray.
            booked = self._booked_m2()
            self._spared_m2 = {name: max(m2 - booked[name], 0.0) for name, m2 in laid.items()}
        self.m2 = {name: max(m2 - self._spared_m2.get(name, 0), 0.0) for name, m2 in laid.items()}

    def _laid_m2(self) -> dict[str, float]:
        record, laid = self._record, {}
        before = PassIndex(record.sprayed_before)
        for field in record.job.fields:
            passes = record.layouts.get(outline_key(field), ())
            done = before.near(field.shape, record.settings.drone.swath_m)
            laid[field.name] = area_m2(less(passes, done) if done else passes)
        return laid

    def _booked_m2(self) -> dict[str, float]:
        """Return each field's area that is sprayed, planned to be, or listed as unserved."""
        booked: dict[str, float] = defaultdict(float)
        for flight in self._record.flights.values():
            own_m = flight.ground.spray_m if flight.stage is Stage.PLANNED else flight.claimed_m
            for name, m2, _ in flight.ground.tally(own_m):
                booked[name] += m2
        for part in self._record.unserved:
            booked[part.field] += part.area_m2
        return booked
