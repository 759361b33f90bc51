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
"""A function that returns the terrain of a box in a frame, and warnings. It may raise
InputError."""

_SAME_GROUND_M = 0.3
"""Two terrains agree at a point if their altitudes differ by no more than this."""


class Surveyor:
    def __init__(self, survey: Survey | None, notices: Notices) -> None:
        self._survey, self._notices = survey, notices
        self.failure = ""
        """Why the terrain model cannot be read for the present job. It is empty if it can."""
        self.warnings: list[str] = []
        self.is_waiting = False
        """Whether the sorties under way were planned over other terrain than the model's."""
        self._job: Job | None = None
        self._terrain, self._box = LEVEL, shapely.Polygon()

    def terrain_for(self, job: Job, settings: Settings, under_way: Sequence[Sortie]) -> Terrain:
        """Return the terrain to use for a job.

        It is the model's once that can be read and agrees with the sorties under way. Until then it
        is the terrain that the job already has.
        """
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
        """Have a model that failed read again, since the user may have mended the file."""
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
            Airspace(replace(job, terrain=terrain), settings)  # Refuse it here, not in a tick.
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
    """Return whether two terrains have the same altitudes under these sorties.

    A reroute joins the old path to a new one over the new terrain, so there must be no step.
    """
    places = np.concatenate([np.empty((0, 2)), *(sortie.trajectory.xy_m for sortie in sorties)])
    before_m = old.altitudes_at(places)
    is_same = np.abs(new.altitudes_at(places) - before_m) <= _SAME_GROUND_M
    return bool((is_same | np.isnan(before_m)).all())
