"""Learns from a drone's flights what share of its battery, tank and speed it achieves."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from sprayswarm_planner.operations.fleet.telemetry import Supply, Telemetry
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.record import Flight

CAUTION = 1.05
"""A measured excess is taken to be this much worse, as it began between two reports."""
SLOWEST_PACE, _MOST_SLOWING = 0.1, 3.0
"""The lowest pace that a flight is timed for, and the most that one retiming divides a pace by."""
_NOTABLE = 0.97
"""A handicap that differs from the known one by less than this factor is not worth a replan."""
_FIRST_TRIAL_S, _BACK_OFF = 10.0, 4
"""A slowed drone tries full speed after this long on time, and later after each failed trial."""
_TRIAL_S, _SHORT_TRIAL_S = 90.0, 30.0
"""A drone passes its trial after this long on time at full speed. The shorter time is enough if it
then lands on time."""
_FAIR_TRIAL_S, _FAIR_PACE = 15.0, 0.75
"""A drone that stays on time at full speed for this long has at least this pace."""
_ON_TIME_S = 1.5
"""A drone that is late by no more than this counts as on time."""


@dataclass
class _Lateness:
    """How well one drone has kept time, and how its trials went.

    A drone that keeps to a slow timetable shows nothing of its top speed. So it is timed for full
    speed now and then, which is called a trial.
    """

    failed_trials: int = 0
    on_trial: tuple[int, float] = (0, 1.0)
    """The flight that was last sped up, and the pace that it had kept to until then."""
    on_time_s: float = 0.0
    seen_s: float = 0.0


class Handicaps:
    def __init__(self, table: FlightTable) -> None:
        self._table = table
        self._lateness: dict[str, _Lateness] = defaultdict(_Lateness)

    def watch(self, flight: Flight, telemetry: Telemetry) -> None:
        """Lower the estimates of battery and tank as soon as a flight shows a weakness."""
        drone = flight.drone
        for what, supply in _supplies(telemetry):
            if supply.ratio > 1:
                self._lower(drone, what, _share(supply), f"uses its {what} faster than planned")
        lateness = self._lateness[drone]
        step_s, lateness.seen_s = telemetry.at_s - lateness.seen_s, telemetry.at_s
        if telemetry.late_s > _ON_TIME_S:
            lateness.on_time_s = min(lateness.on_time_s, 0.0)
        elif telemetry.at_s - step_s >= flight.sortie.start_s:
            lateness.on_time_s += step_s
        self._review_trial(flight, _TRIAL_S)

    def land(self, flight: Flight, telemetry: Telemetry) -> None:
        """Raise the estimates that a whole flight has shown to be too low."""
        for what, supply in _supplies(telemetry):
            if supply.is_conclusive:
                self._raise(flight.drone, what, _share(supply))
        self._review_trial(flight, _SHORT_TRIAL_S)

    def is_due_for_trial(self, flight: Flight, telemetry: Telemetry) -> bool:
        """Return whether a slowed drone should try full speed again.

        It should not while it is losing time on its slow timetable, even if it is not yet late.
        """
        lateness = self._lateness[flight.drone]
        wait_s = _FIRST_TRIAL_S * _BACK_OFF ** min(lateness.failed_trials, 4)
        is_due = flight.pace < 1 and lateness.on_time_s > wait_s
        return is_due and telemetry.pace.value >= _NOTABLE * flight.pace

    def begin_trial(self, flight: Flight, after_s: float) -> None:
        lateness = self._lateness[flight.drone]
        lateness.on_trial, lateness.on_time_s = (flight.number, flight.pace), -after_s

    def fall_behind(self, flight: Flight, telemetry: Telemetry) -> float:
        """Note that a drone is late. Returns the pace for the rest of its flight."""
        lateness = self._lateness[flight.drone]
        (number, kept_pace), lateness.on_trial = lateness.on_trial, (0, 1.0)
        lateness.on_time_s = min(lateness.on_time_s, 0.0)
        lateness.failed_trials += number == flight.number
        pace = max(telemetry.pace.value / CAUTION, flight.pace / _MOST_SLOWING, SLOWEST_PACE)
        pace = min(pace, kept_pace if number == flight.number else flight.pace)
        self._lower(flight.drone, "pace", pace, "runs late")
        return pace

    def _review_trial(self, flight: Flight, least_s: float) -> None:
        """Raise a drone's pace if it has stayed on time at full speed for long enough."""
        lateness = self._lateness[flight.drone]
        if flight.pace == 1 and lateness.on_time_s > least_s:
            lateness.failed_trials, lateness.on_trial = 0, (0, 1.0)
            self._raise(flight.drone, "pace", 1.0)
        elif flight.pace == 1 and lateness.on_time_s > _FAIR_TRIAL_S:
            self._raise(flight.drone, "pace", _FAIR_PACE)

    def _lower(self, drone: str, what: str, share: float, why: str) -> None:
        if share < _NOTABLE * getattr(self._table.handicap(drone), what):
            self._table.set_handicap(drone, **{what: share})
            self._table.call_for_replan(f"{drone} {why}")

    def _raise(self, drone: str, what: str, share: float) -> None:
        known = getattr(self._table.handicap(drone), what)
        if _NOTABLE * share > known or share == 1 > known:
            self._table.set_handicap(drone, **{what: share})
            self._table.call_for_replan(f"the {what} of {drone} is better than was thought")


def _supplies(telemetry: Telemetry) -> tuple[tuple[str, Supply], ...]:
    return ("battery", telemetry.battery), ("tank", telemetry.tank)


def _share(supply: Supply) -> float:
    return 1 / (supply.ratio * CAUTION) if supply.ratio > 1 else 1.0
