"""The rate of each pass: its field's dose, or that of a prescription, stretch by stretch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.coverage.doses_kernel import rate_changes
from sprayswarm_planner.coverage.lanes import SHORTEST_PIECE_M, lengths_m
from sprayswarm_planner.coverage.snakes import backward
from sprayswarm_planner.coverage.sweep import Sweep
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA, Floats
from sprayswarm_planner.motion.motion_kernel import Motion

SETTLING_S = 1.0
"""The time that a pump is given to reach a rate."""

_FINEST_STEP_M = 0.5
"""The least distance between two samples of the prescription along a pass."""
_MOST_STEPS = 40_000
"""The most samples along all the passes of a job.

A job that would need more is sampled more coarsely, and gets fewer sweeps.
"""
_MOST_STEPS_IN_A_PASS = 1500
"""The most samples along one pass, since the time to divide it grows as their square."""
_ON_THE_PATCH = 0.7
"""A run that has more than this share on ground that is due spray gets that ground's full dose."""
_CHANGE_S = 0.6
"""The price of a change of rate beyond the time that it loses, since it takes up a waypoint."""
_LEAD_IN_S = 1.5
"""A leg beside a slow run is divided if that run's speed would cost it more than this."""
_SPREAD_S_PER_M = 25.0
"""The price of a metre of pass whose rate is 100% off. It grows as the square of the error."""


class Doser:
    """Divides passes into runs, each with the one rate that fits the prescription best."""

    def __init__(self, job: Job, settings: Settings) -> None:
        self._job, self._settings, self._motion = job, settings, Motion(settings)
        self.shortest_run_m = self._shortest_run_m()
        """The shortest stretch that can have a rate of its own, or be left dry."""
        passes_m = sum(field.shape.area for field in job.fields) / settings.drone.swath_m
        self._step_m = min(max(passes_m / _MOST_STEPS, _FINEST_STEP_M), settings.drone.swath_m)
        is_large = self._step_m > _FINEST_STEP_M
        self._across, self._most_sweeps = (3, 2) if is_large else (6, 6)

    def least_rate_kg_per_ha(self, width_m: float) -> float:
        """The lowest dose that the pump can meter, at top speed."""
        least_kg_per_s = self._settings.drone.min_flow_kg_per_min / 60
        return float(least_kg_per_s / (self._motion.spray_mps * width_m) * M2_PER_HA)

    def dosed(self, sweeps: Sequence[Sweep], ground: BaseGeometry, own_rate: float) -> list[Sweep]:
        """The sweeps with a rate for each pass. `own_rate` is due where the map says nothing.

        A rate is the mean of the doses across the swath, on `ground` alone.
        """
        if not self._job.prescription.index.query(ground).size:
            return [replace(s, passes=np.insert(s.passes, 5, own_rate, axis=1)) for s in sweeps]
        shapely.prepare(ground)
        # The sweeps from either end share their passes.
        sweeps = sweeps[: self._most_sweeps]
        lines = list({key: None for sweep in sweeps for key, _ in map(_key, sweep.passes)})
        due = self._due(np.array(lines), ground, own_rate)
        runs = {line: self._runs(line, doses) for line, doses in zip(lines, due, strict=True)}
        dosed = []
        for sweep in sweeps:
            keys = map(_key, sweep.passes)
            rows = np.concatenate([backward(runs[k]) if back else runs[k] for k, back in keys])
            dosed += [replace(sweep, passes=rows)] if len(rows) else []
        return dosed

    def _due(self, passes: Floats, ground: BaseGeometry, own_rate: float) -> list[Floats]:
        """For each pass, a table with a row for each step along it.

        A row holds the mean dose across the swath, and the share of the swath that is due any
        spray.
        """
        metres = lengths_m(passes)
        counts = np.minimum(np.ceil(metres / self._step_m), _MOST_STEPS_IN_A_PASS).astype(np.intp)
        row, firsts = np.repeat(np.arange(len(passes)), counts), counts.cumsum() - counts
        starts, spans = passes[:, :2] @ [1, 1j], (passes[:, 2:4] - passes[:, :2]) @ [1, 1j]
        middles = starts[row] + spans[row] * (np.arange(len(row)) - firsts[row] + 0.5) / counts[row]
        sides = (np.arange(self._across) + 0.5) / self._across - 0.5
        points = (
            middles[:, None] + (1j * spans / metres * passes[:, 4])[row, None] * sides
        ).ravel()
        xy = np.c_[points.real, points.imag]
        rates = np.nan_to_num(self._job.prescription.rates_at(xy), nan=own_rate)
        # Points off the ground keep a tiny weight, for a step that has no point on it.
        weights = (shapely.intersects_xy(ground, xy) + 1e-6).reshape(len(row), -1)
        rates = rates.reshape(weights.shape)
        means = [np.average(values, axis=1, weights=weights) for values in (rates, rates > 0)]
        return np.split(np.column_stack(means), firsts[1:])

    def _runs(self, line: tuple[float, ...], due: Floats) -> Floats:
        """Divide a pass into runs of one rate, a row each. Runs that need no spray are left out."""
        doses = np.ascontiguousarray(due[:, 0])
        start, end, width_m = np.array(line[:2]), np.array(line[2:4]), line[4]
        step_m, cuts = math.dist(start, end) / len(doses), [0, len(doses)]
        if np.ptp(doses) > 1e-3 * doses.max():
            speed_mps = self._motion.pass_mps(float(doses.mean()) * width_m / M2_PER_HA)
            lengths = np.linspace(0, step_m * len(doses), len(doses) + 1)
            prices = _CHANGE_S + self._motion.runs_s(lengths, speed_mps)
            fewest = math.ceil(self.shortest_run_m / step_m)
            cuts = rate_changes(doses, prices, fewest, _SPREAD_S_PER_M * step_m)
        means, shares = np.transpose([due[low:high].mean(axis=0) for low, high in pairwise(cuts)])
        # A run that just laps over a patch's edge keeps the patch's full dose, since the passes
        # miss about as much of the patch elsewhere.
        rates = (means / np.where(shares > _ON_THE_PATCH, shares, 1)).round(3)
        marks_m = self._with_lead_ins(step_m * np.array(cuts), rates * width_m / M2_PER_HA)
        rates = rates[np.searchsorted(cuts, (marks_m[1:] + marks_m[:-1]) / 2 / step_m) - 1]
        places = start + np.outer(marks_m / marks_m[-1], end - start)
        metered = np.maximum(rates, self.least_rate_kg_per_ha(width_m))
        rows = np.column_stack([places[:-1], places[1:], np.full(len(rates), width_m), metered])
        return np.asarray(rows[rates > 0])

    def _with_lead_ins(self, marks_m: Floats, kg_per_m: Floats) -> Floats:
        """Add cuts beside slow runs, since an autopilot flies the whole next leg as slowly."""
        if self._motion.is_ideal:
            return marks_m
        paces = 1 / np.array([self._motion.pass_mps(float(kg)) for kg in kg_per_m])
        lead_m, more = self.shortest_run_m, []
        for run, (from_m, to_m) in enumerate(pairwise(marks_m)):
            for other, mark_m in ((run - 1, from_m + lead_m), (run + 1, to_m - lead_m)):
                lost_s = (to_m - from_m - lead_m) * (paces.take(other, mode="clip") - paces[run])
                if to_m - from_m > 3 * lead_m and lost_s > _LEAD_IN_S:
                    more.append(mark_m)
        return np.sort(np.append(marks_m, more))

    def _shortest_run_m(self) -> float:
        """The shortest leg that lasts long enough for the pump to settle, even in mid-pass."""
        lengths = SHORTEST_PIECE_M + np.arange(0, self._motion.spray_mps * SETTLING_S + 1, 0.25)
        is_long = self._motion.runs_s(lengths, self._motion.spray_mps) >= SETTLING_S
        return float(lengths[is_long.argmax()])


def _key(row: Floats) -> tuple[tuple[float, ...], bool]:
    """A key for a pass that is the same in both directions, and whether the row is its reverse."""
    x0, y0, x1, y1, width_m = row[:5].tolist()
    is_back = (x1, y1) < (x0, y0)
    return ((x1, y1, x0, y0, width_m) if is_back else (x0, y0, x1, y1, width_m)), is_back
