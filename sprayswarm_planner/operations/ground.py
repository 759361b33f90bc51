"""The fields, zones, doses and parking that the controller holds. No stale message changes them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import shapely

from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Field, Job, Parking, Zone
from sprayswarm_planner.model.limits import (
    MAX_PARKING,
    MAX_RANGE_M,
    check_job,
    check_parking,
    check_zones,
)
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.words import quoted
from sprayswarm_planner.operations.briefing import Age, Briefing, MessageInfo
from sprayswarm_planner.operations.clock import SharedClock
from sprayswarm_planner.operations.diagnostics import Level, Notices
from sprayswarm_planner.operations.persistence import Persistence
from sprayswarm_planner.operations.relocation import (
    Place,
    Projection,
    Shaped,
    Shift,
    like_before,
    map_like_before,
)
from sprayswarm_planner.operations.rerouting.airways import Airways

_MOST_NAMED = 10
"""The most names that one message lists."""


class Ground:
    """Builds the job from the messages of fields, zones and parking, and ignores stale ones."""

    def __init__(
        self,
        settings: Settings,
        place: Place,
        projection: Projection,
        clock: SharedClock,
        notices: Notices,
        persistence: Persistence,
    ) -> None:
        self.settings, self.job = settings, Job((), base=place.base, origin=place.origin)
        self._projection, self._clock = projection, clock
        self._notices, self._persistence = notices, persistence
        self._briefing = Briefing(place.origin)
        self._airways = Airways(self.job, settings)
        self._recalled: set[str] = set()
        """The names of the zones that came from the journal, and have not been sent since."""
        self._are_fields_news = False
        self.recall()

    @property
    def airways(self) -> Airways:
        if self._airways.job is not self.job or self._airways.settings is not self.settings:
            self._airways = Airways(self.job, self.settings)
        return self._airways

    def recall(self) -> None:
        """Restore the zones and parking from before a restart, with or without a mission."""
        stored, self._persistence.stored_briefing = self._persistence.stored_briefing, None
        if stored is None:
            return
        origin, heard = self.job.origin, self._briefing
        stored = Shift(stored.origin, origin, self._projection).briefing(stored, origin)
        self._recalled = {zone.name for zone in stored.zones}
        self._briefing = stored.followed_by(heard)
        self.job = self._briefed(self.job, self._briefing)

    def remark(self) -> str:
        """Return a sentence that names the zones which were restored and not sent again since."""
        recalled = [zone.name for zone in self.job.zones if zone.name in self._recalled]
        if not recalled:
            return ""
        return f"These zones are kept from before the restart: {_listed(recalled)}."

    def heeds_fields(self, mark: MessageInfo, *, in_mission: bool) -> bool:
        age = self._briefing.age_of_fields(mark, self._clock.clock_s, in_mission=in_mission)
        if age is Age.STALE:
            text = "A message of fields is ignored, because newer ones were given."
            self._notices.post("stale_input", "", text, input="fields", source=mark.source)
        return age is Age.NEW or (age is Age.SEEN and not self.job.fields)

    def heeds_zones(self, mark: MessageInfo) -> bool:
        age = self._briefing.age_of_zones(mark, self._clock.clock_s)
        if age is Age.STALE:
            text = "A list of zones is ignored, because a newer one was given."
            self._notices.post("stale_input", "", text, input="zones", source=mark.source)
        return age in (Age.NEW, Age.DOUBTFUL)

    def heeds_parking(self, mark: MessageInfo) -> bool:
        age = self._briefing.age_of_parking(mark, self._clock.clock_s)
        if age in (Age.STALE, Age.DOUBTFUL):
            text = "A list of parking places is ignored, because a newer one was given."
            self._notices.post("stale_input", "", text, input="parking", source=mark.source)
        return age is Age.NEW

    def set_fields(
        self,
        fields: Iterable[Field],
        prescription: Prescription,
        mark: MessageInfo,
        warnings: tuple[str, ...],
    ) -> None:
        old, before = self._briefing, self.job
        job = _like(replace(before, fields=tuple(fields), prescription=prescription), before)
        is_news = not (mark.digest and old.is_last_fields(mark))
        self._take(old.with_fields(mark), replace(job, warnings=warnings))
        self._are_fields_news |= is_news
        self._report_map(before.prescription)

    def set_zones(self, zones: Iterable[Zone], mark: MessageInfo) -> None:
        old, now_s = self._in_this_frame(), self._clock.clock_s
        zones = like_before(zones, self.job.zones)
        if old.age_of_zones(mark, now_s) is Age.DOUBTFUL:
            self._take(old.with_more_listed(zones, mark.source), self.job)
            text = "A list of zones is stamped before the last one, so it adds but lifts none."
            self._notices.post("stale_input", "", text, input="zones", source=mark.source)
        else:
            self._take(old.with_list(zones, mark, now_s), self.job)
        self._recalled -= {zone.name for zone in zones}

    def set_parking(self, places: Iterable[Parking], mark: MessageInfo) -> None:
        places, now_s = like_before(places, self.job.parking), self._clock.clock_s
        if not places and self._briefing.origin != self.job.origin:
            return  # An empty list is no reason to forget the zones of another frame.
        briefing = self._in_this_frame().with_parking(places, mark, now_s)
        if (count := len(briefing.places)) > MAX_PARKING:
            raise InputError(
                f"There would be {count:,} parking places, and the limit is {MAX_PARKING:,}. "
                "Keep those that are near the fields."
            )
        self._take(briefing, self.job)

    def park(self, place: Parking | None) -> None:
        """Note the parking place at which the truck stands. None means the base."""
        self.job = replace(self.job, parked_at=place)

    def lay(self, terrain: Terrain) -> None:
        if terrain is not self.job.terrain:
            self.job = replace(self.job, terrain=terrain)

    def add_zone(self, zone: Zone) -> None:
        old = self._in_this_frame()
        (zone,) = like_before([zone], old.zones)
        if any(other.name == zone.name and other != zone for other in old.zones):
            raise InputError(f"There is a zone {zone.name!r}. Remove it, or choose another name.")
        self._take(replace(old, added=tuple(dict.fromkeys([*old.added, zone]))), self.job)

    def remove_zone(self, name: str) -> None:
        names = [zone.name for zone in self._briefing.zones]
        if name not in names:
            raise InputError(f"There is no zone {name!r}. There are: {_listed(names) or 'none'}.")
        self._take(self._briefing.without(name), self.job)

    def move(self, place: Place) -> None:
        shift = Shift(self._briefing.origin, place.origin, self._projection)
        self._briefing = shift.briefing(self._briefing, place.origin)
        self.job = Shift(self.job.origin, place.origin, self._projection).job(self.job, place)
        self.job = self._briefed(self.job, self._briefing)
        self._persistence.note(self._briefing)

    def take_up(self, job: Job) -> None:
        """Go on with a mission's fields and map, unless others were given since the restart."""
        if self._are_fields_news:
            self.job = _like(self.job, job)
            self._report_map(job.prescription)
        else:
            self.job = replace(
                self.job, fields=job.fields, prescription=job.prescription, warnings=job.warnings
            )
        self.job = replace(
            self.job,
            zones=like_before(self.job.zones, job.zones),
            parking=like_before(self.job.parking, job.parking),
            parked_at=job.parked_at,
            terrain=job.terrain,
        )

    def _take(self, briefing: Briefing, job: Job) -> None:
        """Check a new briefing and job, and put them in force.

        A bad shape is refused here, so that it cannot fail a later tick while drones are flying.
        """
        job = self._briefed(job, briefing)
        if job != self.job:
            self._check(job)
            self._airways = Airways(job, self.settings)
            self._report(self.job.zones, job.zones)
            if job.parking != self.job.parking:
                text = f"Parking places: {_listed([one.name for one in job.parking]) or 'none'}."
                self._notices.record("parking_taken", text, Level.OK, count=len(job.parking))
            self.job = job
        if not briefing.says_the_same(self._briefing):
            self._persistence.note(briefing)
        self._briefing = briefing

    def _check(self, job: Job) -> None:
        """Raise InputError if a change brings something that could not be planned with.

        A change that only lifts zones or parking always passes. The journal, or a move of the base,
        may have brought too many of them, and lifting is the cure.
        """
        old = self.job
        adds_zones = not set(job.zones) <= set(old.zones)
        adds_parking = not set(job.parking) <= set(old.parking)
        is_known = (job.fields, job.prescription) == (old.fields, old.prescription)
        if not job.fields:
            # What comes before the fields is checked now, or good fields would be refused for it.
            if adds_zones:
                check_zones(job)
            if adds_parking:
                check_parking(job, self.settings)
        elif adds_zones or adds_parking or not is_known:
            # A large map is slow to check, and no new zone must wait for that.
            news = replace(job, prescription=Prescription()) if is_known else job
            with suppress(InfeasibleError):  # The wind may drop before a plan is asked for.
                check_job(news, self.settings)

    def _report(self, old: tuple[Zone, ...], new: tuple[Zone, ...]) -> None:
        before, after = set(old), set(new)
        if added := [zone.name for zone in new if zone not in before]:
            text = f"Zones now in force: {_listed(added)}."
            self._notices.record("zone_added", text, Level.OK, **_figures(added))
        if lifted := [zone.name for zone in old if zone not in after]:
            text = f"Zones lifted or redrawn: {_listed(lifted)}."
            self._notices.record("zone_lifted", text, **_figures(lifted))

    def _report_map(self, old: Prescription) -> None:
        new = self.job.prescription
        if new and new is not old:
            low, high = new.rates_kg_per_ha.min(), new.rates_kg_per_ha.max()
            text = (
                f"A prescription of {low:g} to {high:g} kg/ha is in force. Patches: {len(new):,}."
            )
            figures = {"lowest_kg_per_ha": low, "highest_kg_per_ha": high, "patches": len(new)}
            self._notices.record("prescription_taken", text, Level.OK, **figures)
        elif old and not new:
            text = "The last fields came with no prescription, so each gets its own dose again."
            self._notices.record("prescription_lifted", text, patches=len(old))

    def _in_this_frame(self) -> Briefing:
        """Return the briefing, without its zones and parking if they belong to another frame.

        That happens when they are tied to the Earth and the base no longer is.
        """
        old = self._briefing
        if old.origin == self.job.origin:
            return old
        if lost := [z.name for z in old.zones] + [p.name for p in old.places]:
            names = _listed(lost)
            text = f"The base has no latitude, so these earlier zones cannot be placed: {names}."
            self._notices.record("zones_forgotten", text, **_figures(lost))
        return Briefing(field_marks=old.field_marks)

    def _briefed(self, job: Job, briefing: Briefing) -> Job:
        zones = like_before(self._in_range(briefing.zones), self.job.zones)
        parking = like_before(self._in_range(briefing.places), self.job.parking)
        return replace(job, zones=zones, parking=parking)

    def _in_range(self, items: tuple[Shaped, ...]) -> tuple[Shaped, ...]:
        """Return the shapes near the base. Those of a far farm wait until the base comes back."""
        base = shapely.Point(self.job.base)
        is_near = shapely.dwithin([item.shape for item in items], base, MAX_RANGE_M / 2)
        return tuple(item for item, near in zip(items, is_near, strict=True) if near)


def _like(job: Job, before: Job) -> Job:
    """Return a job that reuses the earlier fields and map where only rounding differs."""
    prescription = map_like_before(job.prescription, before.prescription)
    return replace(job, fields=like_before(job.fields, before.fields), prescription=prescription)


def _figures(names: list[str]) -> dict[str, object]:
    return {"count": len(names), "names": names[:_MOST_NAMED]}


def _listed(names: list[str]) -> str:
    return quoted(names, _MOST_NAMED)
