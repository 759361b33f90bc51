"""Keeps the terrain that the controller holds in step with its fields, zones and stops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Origin
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.survey import Bounds, ground_needed
from sprayswarm_planner.model.terrain import LEVEL, Terrain
from sprayswarm_planner.operations.diagnostics import Level, Notices

Survey = Callable[[Bounds, Origin | None], tuple[Terrain, list[str]]]
"""Gives the terrain of a box in a frame, with warnings. It raises InputError."""

_SAME_GROUND_M = 0.3


class Surveyor:
    def __init__(self, survey: Survey | None, notices: Notices) -> None:
        self._survey, self._notices = survey, notices
        self.failure = ""
        """Why the model cannot be read for the job as it now is."""
        self.warnings: list[str] = []
        self.is_waiting = False
        """Whether the drones in the air fly by other ground than the model's."""
        self._job: Job | None = None
        self._terrain, self._box = LEVEL, shapely.Polygon()

    def terrain_for(self, job: Job, settings: Settings, under_way: Sequence[Sortie]) -> Terrain:
        """The model's or, until that can be had and flown by, the job's own."""
        if self._survey is None:
            # A terrain from the journal stands for as long as the truck is on it.
            is_kept = not job.terrain or under_way or job.terrain.extent.covers(job.start.shape)
            return job.terrain if is_kept else LEVEL
        if not job.fields:
            return job.terrain
        if job is not self._job:
            self._read(self._survey, job, settings, under_way)
        if self.failure or self._terrain is job.terrain:
            self.is_waiting = False
            return job.terrain
        self.is_waiting = not _agree(self._terrain, job.terrain, under_way)
        if self.is_waiting:
            text = "The sorties under way were planned over other ground than the terrain model's."
            text += " No drone leaves until all are down."
            self._notices.post("terrain_waits", "", text, sorties=len(under_way))
        return job.terrain if self.is_waiting else self._terrain

    def retry(self) -> None:
        """The user may have mended the file."""
        self._job = None if self.failure else self._job

    def _read(
        self, survey: Survey, job: Job, settings: Settings, under_way: Sequence[Sortie]
    ) -> None:
        is_same_frame = self._job is not None and self._job.origin == job.origin
        bounds = ground_needed(replace(job, reserved=tuple(under_way)), settings)
        self._job = job
        if is_same_frame and not self.failure and self._box.covers(shapely.box(*bounds)):
            return
        try:
            terrain, self.warnings = survey(bounds, job.origin)
            Airspace(replace(job, terrain=terrain), settings)  # Refused here, it fails no tick.
        except InputError as error:
            self.failure = str(error)
            self._notices.record("terrain_refused", self.failure, Level.ERROR, **_sides(bounds))
            return
        self._terrain, self._box, self.failure = terrain, shapely.box(*bounds), ""
        cell_m = round(max(self._terrain.cell_m), 2)
        text = f"The terrain is read round the fields, in cells of {cell_m:g} m."
        self._notices.record("terrain_taken", text, Level.OK, cell_m=cell_m)


def _sides(bounds: Bounds) -> dict[str, int]:
    return dict(zip(("west_m", "south_m", "east_m", "north_m"), map(round, bounds), strict=True))


def _agree(new: Terrain, old: Terrain, sorties: Sequence[Sortie]) -> bool:
    """A reroute joins a path's altitudes to the terrain's, so the two must be one ground."""
    places = np.concatenate([np.empty((0, 2)), *(sortie.trajectory.xy_m for sortie in sorties)])
    before_m = old.altitudes_at(places)
    is_same = np.abs(new.altitudes_at(places) - before_m) <= _SAME_GROUND_M
    return bool((is_same | np.isnan(before_m)).all())
